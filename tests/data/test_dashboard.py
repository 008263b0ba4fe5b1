"""The Grafana dashboard's queries, on a real Prometheus that scrapes real runs."""

import contextlib
import json
import re
import shutil
import subprocess
import time
from datetime import datetime
from importlib import resources

import duckdb
import httpx
import pytest

from tests.core.sources.formats.monitor_support import serving
from tests.operation import PLANT, eventually, free_port, plant
from tests.support import Workspace, command

NAME = """O'Hara's "north" works (2)"""
DASHBOARD = json.loads(command("dashboard").out)
PANELS = [panel for panel in DASHBOARD["panels"] if panel["type"] != "row"]


def columns(labels, source, *values):
    return [f"SELECT {labels}, {value} AS value FROM {source}" for value in values]


GROUP, TARGET = 'name AS "group"', "kind, name, measure"
HOURS = [f"3600 * shortfall_h{limit}" for limit in ("", "_lo", "_hi")]
EXPECTED = {
    "Results as of": ["SELECT epoch_ms(as_of) AS value FROM run"],
    "Targets not met": ["SELECT count(*) AS value FROM targets WHERE verdict != 'met'"],
    "Data problems": ["SELECT count(*) AS value FROM quality WHERE severity IN ('warning', 'error')"],
    "Rejected rows": ["SELECT count(*) AS value FROM rejects"],
    "State now": columns("section, name, state", "outlook", "1"),
    "Outlook": columns("section, name", "outlook", "units_down", "spare_failures", "p_shortfall", *HOURS),
    "Verdicts": columns(TARGET, "targets", "verdict = 'met'", "p_miss"),
    "Error budget left": columns(TARGET, "targets", "budget_left_h / budget_h"),
    "Availability in the last 30 days": columns(GROUP, "periods WHERE period = 'month'", "availability"),
    "Failures in the last 30 days": columns(GROUP, "periods WHERE period = 'month'", "failures"),
    "Whole history": columns(
        GROUP, "groups", "availability", "afr", "afr_lo", "afr_hi", "3600 * mtbf_h", "3600 * mttr_h"
    ),
    "System availability": columns("name AS system", "systems", "availability", "observed_availability"),
    "Demand met": columns("name AS model", "vitality WHERE basis = 'availability'", "p_demand", "p_demand_observed"),
    "Pass rate": ["SELECT 1 - sum(failures) / sum(runs) AS value FROM tests"],
    "Failing tests": ["SELECT count(*) AS value FROM tests WHERE last_result IN ('failed', 'mixed')"],
    "Flaky tests": ["SELECT count(*) AS value FROM tests WHERE flaky"],
}


@pytest.fixture(scope="module")
def works(tmp_path_factory):
    """The demo, with a row that is rejected, under a name that needs quoting."""
    workspace = Workspace(tmp_path_factory.mktemp("works"))
    shutil.copytree(resources.files("outlast.data") / "plant", workspace.folder, dirs_exist_ok=True)
    log = workspace.folder / "logs/alarms-2025.csv"
    last = log.read_text().splitlines()[-1]
    log.write_text(log.read_text() + re.sub(r"2025", "soon", last) + "\n")
    text = (workspace.folder / "outlast.yaml").read_text()
    workspace.run(re.sub(r"(?m)^name: .*", lambda _: f"name: {json.dumps(NAME)}", text))
    return workspace


@pytest.fixture(scope="module")
def ask(works, tmp_path_factory):
    """Prometheus also scrapes what must not show: a second copy, another project, and a report on one period."""
    if not shutil.which("prometheus"):
        pytest.skip("prometheus is not on PATH (Debian's package is prometheus)")
    folder = tmp_path_factory.mktemp("prometheus")
    plant(month := Workspace(folder / "month"))
    month.run(PLANT.replace("Pump house", json.dumps(NAME)), period="2025-02")
    whole, period = ((each.folder / "reports/latest/metrics.prom").read_text() for each in (works, month))
    other = re.sub(r'project=.*,report_period="2025-02"', 'project="Pump house"', period)
    scraped = {"works": whole, "copy": whole, "other": other, "month": period}

    def answer(path, *_):
        return 200, scraped[path[1:]], {"Content-Type": "text/plain; version=0.0.4"}

    address = f"127.0.0.1:{free_port()}"
    with serving(answer) as url, httpx.Client(base_url=f"http://{address}/api/v1/", trust_env=False) as client:
        targets = [{"targets": [url.removeprefix("http://")]}]
        jobs = [{"job_name": name, "metrics_path": f"/{name}", "static_configs": targets} for name in scraped]
        (folder / "prometheus.yml").write_text(
            json.dumps({"global": {"scrape_interval": "3s"}, "scrape_configs": jobs})
        )

        def ask(path, **parameters):
            return client.get(path, params=parameters).raise_for_status().json()["data"]

        def has_scraped():
            with contextlib.suppress(httpx.HTTPError):
                return len(ask("query", query="outlast_run_info")["result"]) == len(scraped)

        # Debian's build would otherwise use the machine's own configuration and data.
        options = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", f"--web.listen-address={address}"]
        with (folder / "log").open("w") as log:
            process = subprocess.Popen(["prometheus", *options], cwd=folder, stderr=log)
        process.said = (folder / "log").read_text
        try:
            eventually(has_scraped, process)
            yield ask
        finally:
            process.terminate()
            process.wait()


def interpolated(text, group=".*"):
    """As Grafana does it."""
    return text.replace("${project:doublequote}", '"' + NAME.replace('"', '\\"') + '"').replace("$group", group)


def samples(ask, target, **variables):
    expression, now = interpolated(target["expr"], **variables), time.time()
    if target["range"]:
        found = ask("query_range", query=expression, start=now - 60, end=now, step=10)["result"]
    else:
        found = ask("query", query=expression)["result"]
    return {frozenset(each["metric"].items()): float(each.get("values", [each.get("value")])[-1][1]) for each in found}


def test_every_panel_shows_the_values_of_the_result_tables(ask, works):
    [age, *panels] = PANELS
    started = datetime.fromisoformat(works.command("runs", "--format", "json").json[0]["started"]).timestamp()
    assert samples(ask, *age["targets"]) == {frozenset(): pytest.approx(time.time() - started, abs=5)}
    assert [panel["title"] for panel in panels] == list(EXPECTED)
    with duckdb.connect(works.folder / "store/outlast.duckdb", read_only=True) as database:
        for panel in panels:
            for target, sql in zip(panel["targets"], EXPECTED[panel["title"]], strict=True):
                rows = database.sql(f"FROM ({sql}) WHERE value IS NOT NULL").to_arrow_table().to_pylist()
                expected = {frozenset(row.items()): float(value) for row in rows for value in [row.pop("value")]}
                assert expected, sql
                assert samples(ask, target) == pytest.approx(expected, rel=1e-9), sql
                in_legend = set(re.findall(r"{{(\w+)}}", target.get("legendFormat", "")))
                assert all(in_legend <= dict(labels).keys() for labels in expected)


def test_the_variables_offer_the_projects_and_the_groups_and_narrow_the_panels(ask, works):
    source, *variables = DASHBOARD["templating"]["list"]
    assert (source["type"], source["query"]) == ("datasource", "prometheus")
    offered = {}
    for variable in variables:
        series, label = re.fullmatch(r"label_values\((.*), (\w+)\)", interpolated(variable["query"])).groups()
        offered[variable["name"]] = set(ask(f"label/{label}/values", **{"match[]": series}))
    groups = {row["name"] for row in works.command("query", "FROM groups", "--format", "json").json}
    assert offered == {"project": {NAME, "Pump house"}, "group": groups}

    by_group = [target for panel in PANELS for target in panel["targets"] if "by (group)" in target["expr"]]
    assert by_group
    for target in by_group:
        assert list(samples(ask, target, group="filters")) == [frozenset([("group", "filters")])]


def test_panels_use_the_chosen_data_source_and_do_not_overlap():
    users = [
        *PANELS,
        *(target for panel in PANELS for target in panel["targets"]),
        *DASHBOARD["templating"]["list"][1:],
    ]
    assert all(user["datasource"] == {"type": "prometheus", "uid": "${datasource}"} for user in users)
    boxes = [panel["gridPos"] for panel in DASHBOARD["panels"]]
    cells = [(box["x"] + x, box["y"] + y) for box in boxes for x in range(box["w"]) for y in range(box["h"])]
    assert len(cells) == len(set(cells)) and max(cells)[0] < 24
    assert len({panel["id"] for panel in DASHBOARD["panels"]}) == len(boxes)
