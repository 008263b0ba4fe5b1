"""Each finding survives the obvious second look."""

import json

import numpy as np
import pandas as pd
import pytest

from outlast.core.report.formatting import SPACE

LIVES = "sources: {lives: {kind: lifetimes, path: lives.csv, unit: d}}"
START = pd.Timestamp("2010-01-01")


def read(workspace, name):
    return (workspace.folder / "reports/latest" / name).read_text(encoding="utf-8").replace(SPACE, " ")


def findings(workspace):
    return " ".join(f"{row['text']} {row['detail']}" for row in json.loads(read(workspace, "summary.json"))["findings"])


def run_log(workspace, days, until, causes=("",)):
    starts = [(START + pd.Timedelta(days=day)).round("min") for day in days]
    rows = [f"m,{at},{at + pd.Timedelta(minutes=5 + n % 7)},{causes[n % len(causes)]}" for n, at in enumerate(starts)]
    workspace.write("log.csv", "\n".join(["asset,start,end,cause", *rows]))
    window = f"since: {START:%F}, until: {START + pd.Timedelta(days=until):%F}"
    return workspace.run(f"sources: {{log: {{kind: outages, path: log.csv, {window}}}}}")


def test_groups_are_compared_by_failure_rate_and_not_by_one_early_failure(workspace):
    rows = ["good,3,1,1", "good,365,0,999", *(f"poor,{400 + 10 * n},1,2" for n in range(30)), "poor,800,0,40"]
    workspace.write("lives.csv", "\n".join(["group,duration,failed,count", *rows]))
    workspace.run(LIVES)
    said = findings(workspace)
    poor = 60 * 365 / (2 * sum(range(400, 700, 10)) + 800 * 40)
    assert (
        f"Units of “poor” fail more often than those of “good”. The failure rate is {100 * poor:.1f} % a year" in said
    )
    assert "Age may explain this" in said
    assert "outlast_group_annual_failure_rate_upper{project=" in read(workspace, "metrics.prom")


def test_the_unluckiest_of_many_equal_groups_is_not_singled_out(workspace):
    failures = [21, 5, *np.random.default_rng(1).poisson(12, 38)]
    workspace.write(
        "totals.csv", "\n".join(["group,exposure,failures", *(f"g{n},9000,{k}" for n, k in enumerate(failures))])
    )
    groups = workspace.run("sources: {fleet: {kind: totals, path: totals.csv, unit: d}}")["groups"]
    assert groups.afr_lo.max() > groups.afr_hi.min()
    assert findings(workspace).startswith("No group has a clearly higher failure rate")


def test_an_ageing_machine_gets_no_advice_from_its_weibull_shape(workspace):
    tables = run_log(workspace, 2000 * np.sort(np.random.default_rng(2).random(120)) ** (1 / 5), 2001)
    assert tables["groups"].weibull_shape_hi.item() < 0.8
    assert "becoming more frequent" in findings(workspace)
    assert "Weibull" not in findings(workspace)
    assert "soon after a repair" not in read(workspace, "index.html")


@pytest.mark.parametrize("gap", ["before", "after"])
def test_a_gap_in_the_record_is_not_called_a_trend(workspace, gap):
    steady = np.sort(np.random.default_rng(3).uniform(0, 1000, 80))
    days = {"before": [5, 900, *(3000 + steady)], "after": steady}
    tables = run_log(workspace, days[gap], 4001)
    assert tables["trends"].verdict.item() == "gap in the record"
    assert findings(workspace).startswith("No failure in “log” is on record from")
    assert "more frequent" not in findings(workspace)
    assert "Trend: gap in the record" in read(workspace, "index.html")


def test_a_trend_that_outlasts_a_gap_is_reported(workspace):
    run_log(workspace, [5, *(3000 + 1000 * np.sort(np.random.default_rng(4).random(150)) ** (1 / 3))], 4001)
    assert "becoming more frequent" in findings(workspace)


def test_a_life_beyond_the_test_states_its_assumption(workspace):
    workspace.write("lives.csv", "duration,failed,count\n7,1,1\n31,1,1\n50,0,60")
    workspace.run(LIVES)
    page = read(workspace, "index.html")
    b10, median = (page.partition(f"<dt>{name}")[2].partition("</dd>")[0] for name in ("B10", "Median"))
    assert "extrapolated past 50 d, assuming" in b10
    assert median.endswith("≥ 50 d<small>too few have failed</small>")
    assert "a mean rate, not a life" in page


def test_a_label_that_never_recurs_is_not_called_a_cause(workspace):
    run_log(workspace, range(10, 80, 10), 100, [f"INC-{n}" for n in range(7)])
    assert "One incident, “INC-6”, accounts for 19.6 %" in findings(workspace)
    assert "largest cause" not in read(workspace, "index.html")


def test_a_large_group_is_not_named_for_its_size(workspace):
    rows = [f"a{n},many,2025-01-05 00:00,2025-01-05 01:00" for n in range(20)]
    workspace.write("log.csv", "\n".join(["asset,group,start,end", *rows, "b,lone,2025-01-05 00:00,2025-01-05 10:00"]))
    workspace.run("sources: {log: {kind: outages, path: log.csv, since: 2025-01-01, until: 2025-02-01}}")
    assert "Group “lone” had the lowest availability, 98.7 %." in findings(workspace)
