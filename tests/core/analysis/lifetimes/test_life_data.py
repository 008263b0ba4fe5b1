"""Repair histories, totals, lives from dates, units of use and attributes, from files to result tables."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

from outlast.core.errors import UsageError
from tests.shared_run import SharedRun
from tests.support import findings

case = SharedRun().add


def run(workspace, kind, text, keys="", rest="", **options):
    workspace.write("a.csv", text)
    return workspace.tables(f"sources:\n  a: {{kind: {kind}, path: '*.csv', {keys}}}\n{rest}", **options)


def one_row(tables, name="groups"):
    [row] = tables[name].itertuples()
    return row


def test_valve_seats_give_the_published_values(workspace, reference_data):
    text = (reference_data / "life/valveseat.csv").read_text()
    tables = run(workspace, "repairs", text, "columns: {asset: engine, age: days}", only=["trends"])
    curve, trend = tables["mean_cumulative"], one_row(tables, "trends")
    at = [curve[curve.t_h <= 24 * days].iloc[-1] for days in (400, 653)]
    assert [row.failures for row in at] == pytest.approx([0.658537, 1.54269], rel=1e-5)
    assert [row.failures_se for row in at] == pytest.approx([0.131842, 0.311656], rel=1e-5)
    found = trend.growth_shape, trend.growth_scale_h / 24, trend.laplace
    assert found == pytest.approx((1.39958, 553.643, 2.37869), rel=1e-5)
    assert (one_row(tables).units, one_row(tables).failures) == (41, 48)


RUNNING = """
    asset,age,event,count,cause
    @van,100,repair,2,belt
    @van,250,repair,1,pump
    @van,400,end,,
    @bus,300,end,,
    @cab,50,start,,
    @cab,20,repair,1,old
    @cab,150,repair,1,belt
    @cab,150,repair,1,belt
    @cab,200,end,,
"""


@pytest.mark.parametrize(
    "tables", [case("repairs", {"copy.csv": RUNNING, "a.csv": RUNNING}, "unit: hours, resets: false")]
)
def test_running_ages_give_gaps_and_count_each_unit_once(tables):
    group, van = one_row(tables), tables["spells"].query("asset == 'van'")
    assert (group.units, group.failures, group.up_h, group.mtbf_h) == (3, 5, 850, 170)
    assert van.duration_h.tolist() == [100, 0, 150, 150]
    assert van.cause.tolist()[:3] == ["belt", "belt", "pump"]
    assert tables["mean_cumulative"].failures.tolist() == pytest.approx([2 / 3, 4 / 3, 11 / 6, 11 / 6])
    assert findings(tables) == {"duplicates": 9, "repair_before_start": 1}
    assert tables["assets"].age_h.tolist() == [300, 50, 150]


MID_LIFE = """
    asset,age,event
    @van,5000,reading
    @van,5300,repair
    @van,5400,repair
    @bus,900,repair
    @bus,1100,repair
    @bus,1500,reading
"""


@pytest.mark.parametrize("tables", [case("repairs", MID_LIFE, "unit: km, between_rows: true")])
def test_a_log_that_began_in_mid_life_counts_only_the_use_between_its_rows(tables):
    assert (one_row(tables).failures, one_row(tables).up_h) == (3, 400 + 600)
    assert findings(tables) == {"repair_at_first_row": 1}


AGES = 1000 * (np.arange(1, 41) / 40) ** (1 / 3)


@pytest.mark.parametrize("tables", [case("repairs", "age\n" + "\n".join(map(str, AGES)), "unit: h, asset: '@press'")])
def test_gaps_are_no_lives_where_repairs_come_ever_faster(tables):
    group, trend, ranges = one_row(tables), one_row(tables, "trends"), tables["mtbf_by_age"]
    assert (trend.verdict, trend.failures) == ("worsening", 39)
    assert trend.growth_shape == pytest.approx(39 / np.log(1000 / AGES).sum())
    assert (1000 / trend.growth_scale_h) ** trend.growth_shape == pytest.approx(40)
    assert np.isnan([group.reliability, group.b10_h, group.weibull_shape, one_row(tables, "forecasts").expected]).all()
    assert "changes with age" in group.note
    assert (ranges.failures.sum(), ranges.up_h.sum()) == (40, pytest.approx(1000))
    assert ranges.mtbf_h.dropna().is_monotonic_decreasing
    assert findings(tables) == {"no_end_age": 1}


FALLING = "asset,age,event\n@x,500,repair\n@x,900,repair\n@x,100,repair\n@x,400,end\n"


@pytest.mark.parametrize(
    ("tables", "up_h", "finding"),
    [
        (case("repairs", FALLING, "unit: km"), 900, "falling_ages"),
        (case("repairs", FALLING, "unit: km, resets: true"), 1300, "meter_resets"),
    ],
)
def test_a_meter_that_falls_is_never_passed_over(tables, up_h, finding):
    assert one_row(tables).up_h == up_h
    assert finding in findings(tables)


@pytest.mark.parametrize(
    ("tables", "flagged"),
    [
        (case("lifetimes", "vin,duration,failed" + f" {rows}".replace(" ", "\n@"), f"unit: h{keys}"), flagged)
        for keys, rows, flagged in [
            ("", "A,10,1 A,30,1 A,40,0 B,20,1 B,40,0", True),
            ("", "A,10,1 B,20,1 A,30,1 A,40,0 B,45,0", True),
            ("", "A,10,1 A,30,1 B,5,1 B,40,1 C,7,1 C,9,1", True),
            (", columns: {asset: vin}", "A,10,1 A,30,1 B,5,0", True),
            (", attributes: vin", "A,10,1 A,30,1 A,40,0 B,20,1 B,40,0", False),
            ("", "A,10,1 B,12,0 A,20,0 B,25,1 A,30,1 B,31,0", False),
        ]
    ],
)
def test_running_ages_are_noticed_in_life_data(tables, flagged):
    assert ("running_ages" in findings(tables)) == flagged


TOTALS = "group,days,failures,units\n@old,73000,6,200\n@new,36500,0,\nTotal,109500,6,200\n"


@pytest.mark.parametrize("tables", [case("totals", TOTALS, "columns: {exposure: days}")])
def test_totals_give_rates_and_no_distribution(tables):
    new, old = tables["groups"].itertuples()
    limits = chi2.ppf(0.05, 12) / 400, chi2.ppf(0.95, 14) / 400
    assert (old.afr, old.afr_lo, old.afr_hi, old.units) == pytest.approx((0.03, *limits, 200))
    assert (new.afr, new.afr_lo, new.afr_hi) == pytest.approx((0, 0, -np.log(0.05) / 100))
    assert (old.method, old.reliability) == ("constant rate", pytest.approx(np.exp(-0.03 * 30 / 365), rel=1e-6))
    assert np.isnan([old.b10_h, old.median_life_h_lo, old.mean_life_h, old.weibull_shape]).all()
    assert tables["curves"].empty
    assert tables["forecasts"].expected.isna().all()


DATED = """
    asset,start,end,failed_at,cause
    a,2020-01-01,2020-01-31,2020-01-21,seal
    a,2020-02-01,,,
    b,2020-01-01,2020-01-06,,
    c,2020-01-16,,,
    d,2020-01-11,,2020-03-01,motor
"""


@pytest.mark.parametrize(
    ("keys", "options", "days", "failures", "units", "working"),
    [
        ("", {}, 20 + 29 + 5 + 45 + 50, 2, 4, 2),
        ("until: 2020-02-10", {}, 20 + 9 + 5 + 25 + 30, 1, 4, 3),
        ("since: 2020-01-11, until: 2020-03-11", {}, 10 + 39 + 55 + 50, 2, 3, 2),
        ("", {"as_of": datetime(2020, 1, 13, tzinfo=UTC)}, 12 + 5 + 2, 0, 3, 2),
    ],
)
def test_lives_from_dates_are_cut_to_the_window(workspace, keys, options, days, failures, units, working):
    tables = run(workspace, "lifetimes", DATED, keys, only=["groups"], **options)
    group = one_row(tables)
    assert (group.up_h / 24, group.failures, group.units) == (days, failures, units)
    assert one_row(tables, "forecasts").units == working
    assert tables["spells"].cause.count() == failures
    assert tables["spells"].entry_h.max() == 240 * ("since" in keys)
    assert ("open_lives" in findings(tables)) == (not keys and not options)


PULLED = "fitted,pulled,days,why\n2021-01-01,2021-01-11,10,wear\n2021-01-01,2021-01-21,20,\n"


@pytest.mark.parametrize(
    "tables",
    [
        case("lifetimes", PULLED, f"columns: {{{columns}, failed: why}}, states: {{failed: wear, censored: ['']}}")
        for columns in ("duration: days", "start: fitted, end: pulled")
    ],
)
def test_an_empty_outcome_can_mean_censored(tables):
    assert one_row(tables).mtbf_h == 720


WORN = "distance,failed\n" + "".join(f"{1000 * n} km,{int(n % 3 > 0)}\n" for n in range(5, 25))
KM = "columns: {duration: distance}, unit: kilometres"


@pytest.mark.parametrize("tables", [case("lifetimes", WORN, KM)])
def test_kilometres_have_no_calendar_and_take_only_their_own_horizon(workspace, tables):
    group = one_row(tables)
    assert (group.age_unit, group.up_h) == ("km", 290_000)
    assert np.isnan([group.horizon_h, group.reliability, group.afr, one_row(tables, "forecasts").expected]).all()
    assert "`horizon` in km" in group.note
    tables = run(workspace, "lifetimes", WORN, KM, "groups: {a: {horizon: 5500 km, target: {mtbf: 9000km}}}")
    assert (one_row(tables).horizon_h, one_row(tables).km_reliability) == (5500, pytest.approx(0.95))
    assert one_row(tables, "targets").verdict == "met"


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("groups: {a: {horizon: 30d}}", "this is in time, but the ages of .a. are in km"),
        ("groups: {a: {target: {mtbf: 500 miles}}}", "this is in miles"),
        ("groups: {a: {target: {reliability: 0.9}}}", "`horizon` of its own"),
        ("  b: {kind: totals, path: t, unit: d}", 'mixes units of age: time in the source "b", and km in'),
        ("  b: {kind: totals, path: t, unit: huors}", 'Did you mean "hours"'),
        ("components: {c: {mtbf: 1y}}\nsystems: {s: {series: [a, c]}}", "the model mixes units of age"),
    ],
)
def test_units_are_never_mixed(workspace, rest, message):
    workspace.write("t", "group,exposure,failures\na,10,1\n")
    with pytest.raises(UsageError, match=message):
        run(workspace, "lifetimes", WORN, KM, rest)


def test_miles_read_as_hours_keep_their_project_file_and_gain_their_name(workspace):
    text, rest = WORN.replace(" km", "").replace("distance", "miles"), "horizon: 5500h\nsystems: {s: {series: [a]}}"
    group = one_row(run(workspace, "lifetimes", text, "columns: {duration: miles}, unit: h", rest))
    assert (group.age_unit, group.horizon_h) == ("miles", 5500)


def test_attributes_follow_assets_and_anonymous_lives(workspace):
    workspace.write(
        "log", "asset,start,duration,site\np,2024-01-01,1h,north\np,2024-02-01,1h,south\nq,2024-01-05,2h,\n"
    )
    rest = "  b: {kind: outages, path: log, attributes: site}"
    text = "duration,failed,Batch\n5,1,x\n6,0,y\n7,1,z\n"
    tables = run(workspace, "lifetimes", text, "unit: h, attributes: [batch], where: {batch: [x, y]}", rest, only=[])
    found = tables["attributes"]
    assert found[["attribute", "value"]].to_numpy().tolist() == [["batch", "x"], ["batch", "y"], ["site", "south"]]
    assert pd.merge(found, tables["spells"], on=["source", "file", "line"]).duration_h.tolist() == [5, 6]
    assert findings(tables)["several_values"] == 1


@pytest.mark.parametrize(
    "tables",
    [
        case("lifetimes", f"duration,failed,count\n{failures}500,0,2000\n", "unit: h")
        for failures in ["", "3,1,1\n", "1,1,5\n4,1,5\n30,1,4\n200,1,2\n"]
    ],
)
def test_a_short_test_shows_only_that_life_exceeds_it(tables):
    group = one_row(tables)
    assert (group.b10_h_lo, group.median_life_h_lo) == (500, 500)
    assert 490 < group.mean_life_h_lo < 500
    assert np.isnan([group.b10_h_hi, group.median_life_h_hi]).all()
    assert "wear-out could begin" in group.note


def test_daily_snapshots_keep_one_value_for_each_asset(workspace):
    early = "".join(f"{name},2024-01-0{day},up,r1\n" for name in "xy" for day in (1, 2))
    workspace.write("0.csv", f"asset,time,state,rack\n{early}")
    text = "asset,time,state,rack\nx,2024-01-03,up,r2\ny,2024-01-03,up,r1\n"
    tables = run(workspace, "checks", text, "attributes: rack", only=[])
    found = tables["attributes"][["asset", "value", "file", "line"]].to_numpy().tolist()
    assert found == [["x", "r2", "a.csv", 2], ["y", "r1", "a.csv", 3]]
    assert findings(tables)["several_values"] == 1


def test_a_system_takes_a_constant_rate_from_totals_once_it_knows_their_units(workspace):
    text, system = "exposure,failures\n72000,10\n", "systems: {s: {series: [a]}}"
    with pytest.raises(UsageError, match="how many units"):
        run(workspace, "totals", text, "unit: h", system)
    tables = run(workspace, "totals", text, "unit: h", f"{system}\ngroups: {{a: {{size: 3}}}}")
    assert one_row(tables, "systems").reliability == pytest.approx(np.exp(-0.3), rel=1e-6)


def test_units_with_no_history_are_reported(workspace):
    tables = run(workspace, "repairs", "asset,age,event\nx,5,repair\nx,9,end\n", "unit: d", "groups: {a: {size: 4}}")
    assert findings(tables) == {"no_history": 3}


UNNAMED = "asset,age,failed,cost\n?,5,1,\n?,9,1,\n@x,7,1,$12\n@x2,8,1,tbc\n"


@pytest.mark.parametrize(
    ("lives", "tables"),
    [(case("lifetimes", UNNAMED, "unit: h, columns: {duration: age}"), case("repairs", UNNAMED, "unit: h"))],
)
def test_a_placeholder_is_no_unit(lives, tables):
    assert one_row(lives).failures == 4
    assert (one_row(tables).failures, len(tables["rejects"]), tables["spells"].cost.sum()) == (2, 2, 12)


METERS = """
    day,age,event
    2024-05-01,30,repair
    2024-01-01,800,repair
    2024-02-01,900,end
    2024-02-02,10,start
    2024-06-01,5,end
"""


@pytest.mark.parametrize(
    "tables", [case("repairs", METERS, "unit: km, asset: '@x', resets: true, columns: {time: day}")]
)
def test_a_new_meter_goes_on_from_the_old_one(tables):
    assert tables["spells"].end_age_h.tolist() == [800, 920, 925]
