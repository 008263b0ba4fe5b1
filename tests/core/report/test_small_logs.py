"""The first screen claims no more than a small file of records can show."""

import re
from datetime import datetime, timedelta

import pytest

from outlast.core.methods.lifetime import changes, forecast
from outlast.core.report import page
from outlast.core.report.document import anchor
from outlast.core.report.formatting import SPACE
from tests.support import Workspace

PROJECT = """
    horizon: 100h
    sources:
      log: {kind: outages, path: log.csv, unit: h, since: 2025-01-01, until: 2025-01-15}
      bench: {kind: lifetimes, path: bench.csv, unit: h}
    groups:
      presses: {source: log, size: 2, target: {mtbf: 50h}, costs: {unit: 10}, spares: {lead_time: 1w, stock: 2}}
"""
CAUSES = ["Jam"] * 4 + ["jam"] * 3 + ["Sensor"] * 5
LIVES = [131, 229, 307, 353, 397, 431]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    workspace, start = Workspace(tmp_path_factory.mktemp("small")), datetime(2025, 1, 2)
    stops = [f"press-{n % 2},{start + timedelta(days=n)},1,{cause}" for n, cause in enumerate(CAUSES)]
    workspace.write("log.csv", "\n".join(["asset,start,duration,cause", *stops]))
    workspace.write("bench.csv", "\n".join(["duration,failed,count", *(f"{age},1,1" for age in LIVES), "480,0,6"]))
    tables = workspace.run(PROJECT)
    folder = workspace.folder / "reports" / "latest"
    files = {name: (folder / name).read_text("utf-8").replace(SPACE, " ") for name in ("summary.md", "index.html")}
    card = files["index.html"].partition(f'id="{anchor("group", "bench")}"')[2]
    return files | {"bench": card, "forecasts": tables["forecasts"].set_index("name")}


def test_a_cause_in_two_spellings_is_pointed_out(report):
    assert "“Jam” and “jam” count as separate causes in “presses”." in report["summary.md"]
    assert f"the cause has {100 * 7 / 12:.1f} % of the group's outages" in report["summary.md"]


def test_a_log_too_short_to_test_is_not_called_steady(report):
    assert "No sudden change" not in report["summary.md"]
    assert "needs 10 failures and three weeks" in report["summary.md"]
    assert page.MIN_TESTED_FAILURES == forecast.MIN_FAILURES
    assert page.MIN_TESTED_TIME.days == changes._MIN_REFERENCE_DAYS + changes._WINDOWS.min()


def test_a_forecast_for_the_survivors_of_a_test_is_marked_as_extrapolated(report):
    assert report["forecasts"].expected["bench"] > 1
    assert "working units in “bench”" not in report["summary.md"]
    assert "extrapolated" in report["bench"].partition("<dt>Expected to fail")[2].partition("</dd>")[0]


def test_the_markdown_marks_an_uncertain_verdict(report):
    assert "| met, uncertain | group presses |" in report["summary.md"]


def test_the_weibull_plot_has_its_dots_at_the_ages_of_failure(report):
    chart = report["bench"].partition("Weibull probability plot")[0].rpartition("<figure")[2]
    days = re.findall(r"Age: ([\d.]+)[^:]+?Failed", chart)
    assert list(map(float, days)) == pytest.approx([age / 24 for age in LIVES], rel=0.004)


def test_the_price_of_a_stock_is_that_of_the_spares_not_in_hand(report):
    needed = int(re.search(r"Stock (\d+) spares", report["summary.md"])[1])
    assert f"Buying {needed - 2} more costs {10 * (needed - 2)}." in report["summary.md"]
