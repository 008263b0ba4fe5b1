import numpy as np
import pandas as pd
import pytest
from scipy import stats

from outlast.core.errors import UsageError

SENSOR = "correct: 0.9, false_alarm: 0.06, miss: 0.04"
READINGS = "sources:\n  panel: {kind: readings, path: '*.csv'}\n"


def run(workspace, *voters, sources="", report=False):
    project = sources + "voters:\n" + "".join(f"  {each}\n" for each in voters)
    return workspace.run(project) if report else workspace.tables(project, only=["voters"])


def by_name(tables):
    return {row.name: row for row in tables["voters"].itertuples()}


def write_readings(workspace, alarms, truth, name="panel.csv", first=0):
    times = pd.date_range("2025-01-01", periods=first + len(truth), freq="h")[first:]
    rows = [
        f"{time:%Y-%m-%dT%H:%M},s{sensor},{alarm:d},{event:d}\n"
        for time, row, event in zip(times, alarms, truth, strict=True)
        for sensor, alarm in enumerate(row)
        if alarm is not None
    ]
    workspace.write(name, "time,sensor,alarm,truth\n" + "".join(rows))


def test_stated_voters_need_no_source(workspace):
    tables = run(
        workspace,
        f"fire: {{sensors: 3, quorum: 2, {SENSOR}, health: 0.95}}",
        "gas: {sensors: {a: , b: , c: {silent: 0.2, health: 0.5}}, quorum: 2, silent: 0.1, spurious: 0.01}",
        "trip: {sensors: 1, quorum: 1, silent: 0.05, spurious: 0.02, target: {p_silent: 0.001, p_spurious: 0.001}}",
        "coin: {sensors: 1, quorum: 1, silent: 0.5, spurious: 0.5, target: {p_silent: 0.1, p_spurious: 0.1}}",
        "cheap: {sensors: 3, quorum: 2, silent: 0.1, spurious: 0,"
        " costs: {sensor: 1, silent: 1000, spurious: 5, event_probability: 0.1}}",
        report=True,
    )
    rows = by_name(tables)
    fire = rows["fire"]
    expected = (0.943022250, 0.021869056, 0.035108694, 0.0793701)
    assert (fire.p_correct, fire.p_miss, fire.p_false_alarm, fire.balance_miss) == pytest.approx(expected, abs=5e-8)
    assert pd.isna(fire.p_silent)
    assert rows["gas"].p_silent == pytest.approx(0.1 * 0.1 + 2 * 0.9 * 0.1 * 0.6)
    assert (rows["trip"].design_sensors, rows["trip"].design_quorum) == (6, 3)
    assert rows["trip"].design_p_silent == pytest.approx(stats.binom.cdf(2, 6, 0.95))
    assert pd.isna(rows["coin"].design_sensors)
    assert "cannot be reached" in rows["coin"].note
    assert (rows["cheap"].design_sensors, rows["cheap"].design_cost) == (2, pytest.approx(2 + 100 * 0.01))
    assert tables["voter_quorums"].query("name == 'fire'").in_use.tolist() == [False, True, False]


def test_health_is_the_availability_in_the_logs(workspace):
    workspace.write("log.csv", "asset,start,end\na,2025-01-02,2025-01-03\nb,2025-01-05,2025-01-08\n")
    rates = "quorum: 1, silent: 0, spurious: 0"
    rows = by_name(
        run(
            workspace,
            f"own: {{sensors: [a, b], health: logs, {rates}}}",
            f"pooled: {{sensors: 3, health: {{of: log}}, {rates}}}",
            f"unlogged: {{sensors: [a, c], health: logs, {rates}}}",
            sources="sources:\n  log: {kind: outages, path: log.csv, since: 2025-01-01, until: 2025-01-11}\n",
        )
    )
    assert (rows["own"].p_silent, rows["pooled"].p_silent) == pytest.approx((0.1 * 0.3, 0.2**3))
    assert pd.isna(rows["unlogged"].p_silent)
    assert 'availability of "c"' in rows["unlogged"].note


def test_real_detectors_give_the_known_counts(workspace, reference_data):
    workspace.write("nab.csv", (reference_data / "detectors/readings.csv").read_bytes())
    tables = run(workspace, "anomaly: {quorum: 2}", sources=READINGS, report=True)
    quorums = tables["voter_quorums"]
    assert list(zip(quorums.missed, quorums.false_alarms, strict=True))[:3] == [(3, 21), (9, 5), (11, 1)]
    voter = by_name(tables)["anomaly"]
    assert (voter.sensors, voter.events, voter.quiet, voter.p_silent_observed) == (5, 12, 68, 0.75)


def test_sensors_that_err_together_are_found_out_as_readings_accumulate(workspace):
    truth = np.arange(400) % 2 == 0
    alarms = np.repeat((truth ^ (np.arange(400) % 20 < 2))[:, None], 3, axis=1).tolist()
    write_readings(workspace, alarms[:300], truth[:300].tolist())
    assert by_name(run(workspace, "v: {quorum: 2, target: {p_silent: 0.06}}", sources=READINGS))["v"].events == 150
    write_readings(workspace, alarms[200:], truth[200:].tolist(), "later.csv", first=200)
    tables = workspace.tables()
    voter = by_name(tables)["v"]
    assert (voter.events, voter.model_fits) == (200, False)
    assert (voter.p_silent_model, voter.p_silent_observed, voter.p_silent) == pytest.approx((0.028, 0.1, 0.1))
    assert pd.isna(voter.design_sensors)
    assert tables["quality"].message.str.contains("errors may be correlated").any()
    sensor = tables["voter_sensors"].iloc[0]
    assert (sensor.p_silent_lo, sensor.p_silent_hi) == pytest.approx(stats.binomtest(20, 200).proportion_ci(0.9))


def test_a_few_flawless_readings_do_not_meet_a_strict_target(workspace):
    write_readings(workspace, [[1, 1], [0, 0]] * 6, [1, 0] * 6)
    voter = by_name(run(workspace, "v: {quorum: 1, target: {p_silent: 0.0001}}", sources=READINGS))["v"]
    assert pd.isna(voter.design_sensors)
    assert "too few readings to show that p_silent is at most 0.0001: it could be 0.393" in voter.note
    assert voter.p_silent_observed_hi == pytest.approx(1 - 0.05 ** (1 / 6))


def test_gaps_disagreements_and_unknown_sensors_are_named(workspace):
    write_readings(workspace, [[0, None], [1, 0], [0, 0], [0, None]], [0, 0, 0, 0])
    write_readings(workspace, [[None, 1]], [1], "other.csv")
    tables = run(workspace, "v: {quorum: 1}", "typo: {sensors: [s0, s11], quorum: 1}", sources=READINGS, report=True)
    voter, typo = by_name(tables)["v"], by_name(tables)["typo"]
    assert (voter.quiet, voter.false_alarms, voter.health) == (3, 1, pytest.approx(5 / 6))
    assert pd.isna(voter.p_silent)
    assert "disagree on whether there was an event: 1" in voter.note
    assert "1 of 6 readings are missing" in voter.note
    assert '"s11" has no records. Did you mean "s1"?' in typo.note


@pytest.mark.parametrize(
    ("voter", "message"),
    [
        (f"sensors: 3, quorum: 4, {SENSOR}", r"quorum \(4\) is above the count of sensors \(3\)"),
        ("quorum: 3", r"above the count of sensors in the readings \(2\)"),
        ("sensors: 3, quorum: 1", "the readings name 2"),
        ("sensors: 3, quorum: 2, correct: 0.9, false_alarm: 0.06, miss: 0.05", "add to 1.01, not 1"),
        ("sensors: 3, quorum: 2, correct: 0.9", "`false_alarm` is missing"),
        ("sensors: [a, a], quorum: 1", "named twice"),
        ("sensors: 2, quorum: 1, silent: 0.1", "`spurious` is missing"),
        (f"sensors: 3, quorum: 2, {SENSOR}, target: {{p_silent: 0.1}}", "conditional error rates"),
        (f"sensors: 3000000, quorum: 2, {SENSOR}", "2000"),
        ("quorum: 1, readings: pannel", 'Did you mean "panel"'),
    ],
)
def test_a_wrong_voter_is_named_with_its_line(workspace, voter, message):
    write_readings(workspace, [[1, 0]], [1])
    with pytest.raises(UsageError, match=message) as raised:
        run(workspace, f"v: {{{voter}}}", sources=READINGS)
    assert "line 4" in raised.value.place
