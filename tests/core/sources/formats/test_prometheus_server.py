import base64
import contextlib
import json
import logging
import re
import shutil
import socket
import subprocess
import time

import httpx
import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal

from outlast.core.errors import OutlastError, UnreachableError, UsageError
from outlast.core.sources.monitoring import server
from outlast.core.sources.monitoring.prometheus.source import PrometheusSource
from outlast.core.sources.project_file import load_project
from tests.core.sources.formats.monitor_support import DAY, HOUR, T0, iso, project, reply, scraped, series, serving
from tests.support import Workspace

END = 11_520 * 5 + 1800
OUTAGE, GAP = (5 * HOUR + 5, 6 * HOUR + 905), (10 * HOUR, 10 * HOUR + 1800)
TARGETS = {"a:9100": scraped(0, END + 1, 5, [OUTAGE], [GAP]), "b:9100": scraped(0, END + 1, 5)}
SECRET = "s3cr3t-t0ken"


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(server, "FIRST_PAUSE_S", 0)


@pytest.fixture(scope="module")
def prometheus(tmp_path_factory):
    """A real server that scrapes nothing, and loads so few samples at once that chunks must shrink."""
    if not (shutil.which("prometheus") and shutil.which("promtool")):
        pytest.skip("prometheus and promtool are not on PATH (Debian's package is prometheus)")
    folder = tmp_path_factory.mktemp("prometheus")
    samples = sorted((second, name, value) for name in TARGETS for second, value in TARGETS[name])
    lines = [f'up{{job="node",instance="{name}"}} {value} {T0 + second}\n' for second, name, value in samples]
    (folder / "samples.txt").write_text("".join([*lines, "# EOF\n"]))
    (folder / "prometheus.yml").write_text("scrape_configs: []\n")
    fill = ["promtool", "tsdb", "create-blocks-from", "openmetrics", "samples.txt", "data"]
    subprocess.run(fill, cwd=folder, check=True, capture_output=True)
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{free.getsockname()[1]}"
    options = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", "--query.max-samples=5000"]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(["prometheus", f"--web.listen-address={address}", *options], cwd=folder, stderr=log)
    try:
        deadline = time.monotonic() + 120
        while True:
            assert process.poll() is None and time.monotonic() < deadline, (folder / "log").read_text()
            with contextlib.suppress(httpx.TransportError):
                if httpx.get(f"http://{address}/-/ready", trust_env=False).status_code == 200:
                    break
            time.sleep(0.1)
        yield f"http://{address}"
    finally:
        process.terminate()
        process.wait()


def test_a_real_server_gives_the_outage_and_the_gap_exactly_in_one_run_and_in_three(prometheus, tmp_path):
    assert min(map(len, TARGETS.values())) > 11_000
    once = Workspace(tmp_path / "once").totals(project("prometheus", url=prometheus))
    intervals = once["intervals"].query("state != 'up'")
    assert [
        (row.asset, row.state, row.start_time.timestamp(), row.end_time.timestamp()) for row in intervals.itertuples()
    ] == [
        ("a:9100", "down", T0 + OUTAGE[0], T0 + OUTAGE[1]),
        ("a:9100", "unknown", T0 + GAP[0], T0 + GAP[1]),
    ]
    assert once["asset_totals"][["failures", "down_h", "unknown_h"]].values.tolist() == [[1, 1.25, 0.5], [0, 0, 0]]
    assert once["sources"].rows_read.item() < 100

    nightly = Workspace(tmp_path / "nightly")
    for until, state in [(6 * HOUR, "down"), (GAP[0] + 900, "unknown")]:
        tables = nightly.totals(project("prometheus", url=prometheus, until=iso(until)))
        assert tables["asset_totals"].state.tolist() == [state, "up"]
    thrice = nightly.totals(project("prometheus", url=prometheus))
    for name in ("asset_totals", "intervals", "spells"):
        assert_frame_equal(thrice[name], once[name], check_exact=True)
    stored = thrice["sources"].rows_read.item()
    assert nightly.totals()["sources"].rows_read.item() == stored


def test_a_real_server_computes_an_expression_and_explains_a_bad_one(prometheus, workspace):
    window = {"url": prometheus, "since": iso(0), "until": iso(8 * HOUR), "step": "5s"}
    tables = workspace.totals(project("prometheus", query="min by (job) (up)", **window))
    assert tables["asset_totals"][["name", "failures", "down_h"]].values.tolist() == [["node", 1, 1.25]]
    assert "computed_samples" in set(tables["quality"].kind)
    with pytest.raises(UsageError, match="parse error"):
        workspace.totals(project("prometheus", query="min by (up", **window))


class Mock:
    """Answers range selectors as Prometheus 3 does, without a range's start, and has no index of series."""

    def __init__(self, samples):
        self.samples = samples
        self.asked = []
        self.fault = lambda end, headers: None

    def __call__(self, path, parameters, headers):
        if path != "/api/v1/query":
            return 404, "not found"
        end = float(parameters["time"]) - T0
        start = end - int(re.search(r"\[(\d+)s", parameters["query"])[1])
        self.asked.append((start, end))
        inside = [sample for sample in self.samples if start < sample[0] <= end]
        return self.fault(end, headers) or (200, reply(*([series("a", inside)] if inside else [])))


def window(url, end=DAY, **keys):
    return project("prometheus", **{"url": url, "since": iso(0), "until": iso(end), **keys})


def test_a_fault_midway_keeps_what_came_and_the_next_run_resumes_there(workspace):
    mock = Mock(scraped(0, DAY + 1, 60, down=[(20 * HOUR, 21 * HOUR)]))
    mock.fault = lambda end, _: (503, '{"error": "too busy"}') if end > 6 * HOUR else None
    with serving(mock) as url:
        tables = workspace.totals(window(url))
        [finding] = tables["quality"].query("kind == 'unreachable'").itertuples()
        assert finding.fails_check and "too busy (4 tries)" in finding.message
        assert tables["asset_totals"][["up_h", "unknown_h"]].values.tolist() == [[5, 19]]
        mock.fault, mock.asked = lambda *_: None, []
        tables = workspace.totals()
    assert min(mock.asked)[0] > 1.5 * HOUR, "only the lookback is read again"
    assert tables["asset_totals"][["failures", "up_h", "unknown_h"]].values.tolist() == [[1, 23, 0]]
    assert "unreachable" not in set(tables["quality"].kind)


def test_late_samples_an_earlier_since_and_lost_retention_are_all_accounted_for(workspace):
    samples = scraped(-2 * HOUR, DAY + 1, 60)
    mock = Mock([sample for sample in samples if sample[0] < 3 * HOUR - 180])
    with serving(mock) as url:
        workspace.totals(window(url, 3 * HOUR))
        mock.samples = [sample for sample in samples if not 4 * HOUR <= sample[0] < 10 * HOUR]
        tables = workspace.totals(window(url, since=iso(-2 * HOUR)))
    assert tables["asset_totals"][["up_h", "unknown_h"]].values.tolist() == [[20, 6]]
    assert "retention" in tables["quality"].query("kind == 'hole'").message.item()


@pytest.mark.parametrize("keys", [{"token_env": "SECRET"}, {"user": "me", "password_env": "SECRET"}])
def test_a_secret_is_sent_and_kept_nowhere_even_if_the_server_repeats_it(workspace, monkeypatch, caplog, keys):
    monkeypatch.setenv("SECRET", SECRET)
    caplog.set_level(logging.DEBUG)
    pair = base64.b64encode(f"me:{SECRET}".encode()).decode()
    sent, mock = set(), Mock(scraped(0, DAY, 60))

    def repeat(end, headers):
        sent.add(((said := headers["Authorization"]), headers["X-Scope-OrgID"]))
        if end > HOUR:
            return 401, json.dumps({"error": f"bad {said}"})
        return 200, reply(series("a", scraped(0, HOUR, 60)), warnings=[said])

    mock.fault = repeat
    with serving(mock) as url:
        workspace.write("outlast.yaml", window(url, tenant="team-a", **keys))
        messages = " ".join(workspace.run()["quality"].message)
    assert sent == {(f"Bearer {SECRET}" if "token_env" in keys else f"Basic {pair}", "team-a")}
    assert messages.count("[secret]") == 2
    files = [path for path in workspace.folder.rglob("*") if path.is_file()]
    kept = [str(pq.read_table(p).to_pylist() if p.suffix == ".parquet" else p.read_bytes()) for p in files]
    assert not any(secret in text for secret in (SECRET, pair) for text in [*kept, messages, caplog.text])


@pytest.mark.parametrize(
    "keys",
    [
        {"url": f"http://me:{SECRET}@127.0.0.1"},
        {"url": f"me:{SECRET}@127.0.0.1"},
        {"url": f"http://127.0.0.1/?token={SECRET}"},
        {"url": "http://127.0.0.1", "token_env": SECRET},
        {"url": "http://127.0.0.1", "token": SECRET},
    ],
)
def test_a_secret_in_the_project_file_is_refused_and_not_repeated(keys):
    with pytest.raises(UsageError, match=r"_env|variable") as refused:
        load_project(project("prometheus", **keys))
    assert SECRET not in str(refused.value)


def test_there_is_no_default_address():
    with pytest.raises(UsageError, match="either `url` or `path`"):
        load_project(project("prometheus"))


def ask(url, **keys):
    with server.Server("log", PrometheusSource(kind="prometheus", url=url, **keys)) as asked:
        return asked.get("/api/v1/query", {})


def test_passing_faults_are_tried_again_and_final_ones_are_not():
    answers = [(502, "<html>"), (429, ""), (200, "{}"), (403, ""), (200, "<html>Sign in"), (200, "{}")]
    with serving(lambda *_: answers.pop(0)) as url:
        assert ask(url) == {}
        with pytest.raises(UnreachableError, match="403"):
            ask(url)
        with pytest.raises(UnreachableError, match="not JSON"):
            ask(url)
    assert len(answers) == 1


def test_a_silent_server_and_an_unset_variable_are_named(monkeypatch):
    monkeypatch.delenv("SECRET", raising=False)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(UnreachableError, match=r"in time \(2 tries\)"):
            ask(url, timeout="50ms", retries=1)
        with pytest.raises(UnreachableError, match="SECRET is not set"):
            ask(url, token_env="SECRET")


def test_a_redirect_is_followed_only_on_the_same_server_and_no_proxy_is_used(monkeypatch):
    strays = []
    with serving(lambda *asked: (strays.append(asked), (200, "{}"))[1]) as other:
        monkeypatch.setenv("HTTP_PROXY", other)
        moves = {"/old/api/v1/query": "/api/v1/query", "/away/api/v1/query": other}
        with serving(lambda path, *_: (302, "", {"Location": moves[path]}) if path in moves else (200, "[1]")) as url:
            assert ask(f"{url}/old") == [1]
            with pytest.raises(UnreachableError, match="not followed"):
                ask(f"{url}/away")
    assert strays == []


def test_an_address_that_is_no_prometheus_is_named(workspace):
    with serving(lambda *_: (404, "not found")) as url, pytest.raises(OutlastError, match="without /api/v1"):
        workspace.totals(window(url))
