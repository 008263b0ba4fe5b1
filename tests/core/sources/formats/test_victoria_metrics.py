"""VictoriaMetrics speaks Prometheus's API, but aligns expressions, indexes series and reports errors in its own way."""

import contextlib
import shutil
import socket
import struct
import subprocess
import time

import httpx
import pyarrow as pa
import pytest

from outlast.core.errors import UsageError
from tests.core.sources.formats.monitor_support import HOUR, LOGS, T0, iso, project, read, scraped

STALE_MARKER = struct.pack("<Q", 0x7FF0000000000002)
DOWN, MISSING, STALE = (HOUR, HOUR + 600), (2 * HOUR, 2 * HOUR + 1200), 2 * HOUR - 20
TARGETS = {
    "a": sorted([*scraped(0, 8 * HOUR + 1, 60, [DOWN], [MISSING]), (STALE, None)]),
    "b": scraped(0, 8 * HOUR + 1, 60),
}


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def message(field, content):
    return varint(field << 3 | 2) + varint(len(content)) + content


def remote_write(name, samples):
    """A series in the remote write protocol, the only way to send a stale marker."""
    labels = [
        message(1, message(1, key) + message(2, text))
        for key, text in [(b"__name__", b"up"), (b"instance", name.encode())]
    ]
    values = ((STALE_MARKER if value is None else struct.pack("<d", value), T0 + second) for second, value in samples)
    points = [message(2, b"\x09" + value + b"\x10" + varint(1000 * second)) for value, second in values]
    return pa.compress(message(1, b"".join(labels + points)), "snappy", asbytes=True)


@pytest.fixture(scope="module")
def victoria(tmp_path_factory):
    """A real server that scrapes nothing, and limits the samples of one query."""
    if not shutil.which("victoria-metrics"):
        pytest.skip("victoria-metrics is not on PATH")
    folder = tmp_path_factory.mktemp("victoria")
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{free.getsockname()[1]}"
    options = [f"-httpListenAddr={address}", "-retentionPeriod=100y", "-search.maxSamplesPerQuery=2000"]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(["victoria-metrics", *options], cwd=folder, stderr=log)
    try:
        with httpx.Client(base_url=f"http://{address}", trust_env=False) as client:

            def wait_for(condition):
                deadline = time.monotonic() + 60
                while time.monotonic() < deadline and process.poll() is None:
                    with contextlib.suppress(httpx.TransportError):
                        if condition():
                            return
                    time.sleep(0.2)
                pytest.fail((folder / "log").read_text())

            wait_for(lambda: client.get("/health").is_success)
            for name, samples in TARGETS.items():
                client.post("/api/v1/write", content=remote_write(name, samples)).raise_for_status()
            asked = {"query": "up[1h]", "time": T0 + HOUR}
            wait_for(
                lambda: (
                    client.get("/internal/force_flush").is_success
                    and len(client.get("/api/v1/query", params=asked).json()["data"]["result"]) == 2
                )
            )
        yield f"http://{address}"
    finally:
        process.terminate()
        process.wait()


def spans(tables):
    rows = tables["intervals"].query("state != 'up'").itertuples()
    return [(row.asset, row.state, row.start_time.timestamp() - T0, row.end_time.timestamp() - T0) for row in rows]


def test_a_real_server_gives_the_outage_and_the_stale_marker_over_two_runs(victoria, workspace):
    workspace.totals(project("prometheus", url=victoria, until=iso(HOUR + 300)))
    tables = workspace.totals(project("prometheus", url=victoria))
    assert spans(tables) == [("a", "down", *DOWN), ("a", "unknown", STALE, MISSING[1])]
    assert tables["asset_totals"].up_h.max() == 8


def test_a_real_server_computes_an_expression_on_whole_steps_and_explains_a_bad_one(victoria, workspace):
    window = {"url": victoria, "since": iso(HOUR - 607), "until": iso(HOUR + 1013)}
    tables = workspace.totals(project("prometheus", query="min by (instance) (up)", **window))
    assert [span for span in spans(tables) if span[1] == "down"] == [("a", "down", *DOWN)]
    with pytest.raises(UsageError, match="unparsed data"):
        workspace.totals(project("prometheus", query="min by (up", **window))


def test_a_reply_that_version_1_79_sent(tmp_path):
    found = read(tmp_path, "prometheus", (LOGS / "victoria-metrics.json").read_text())
    assert found.events == [("a", HOUR - 300, "up", True), ("a", DOWN[0], "down", False), ("a", DOWN[1], "up", False)]
    assert found.gaps == [("a", STALE, MISSING[1])]
