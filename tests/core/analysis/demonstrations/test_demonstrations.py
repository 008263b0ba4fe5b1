import math

import pandas as pd
import pytest

from outlast.core.errors import UsageError

COUNTS = "item,trials,failures\n"
ONLY = ["demonstrations"]
PRIOR = "prior: {lower: 0.87, confidence: 0.8}"


def run(workspace, records, *demonstrations, more="", report=False):
    workspace.write("trials/first.csv", records)
    listed = "".join(f"  {each}\n" for each in demonstrations)
    sources = "sources:\n  bench: {kind: trials, path: trials/*.csv}\n"
    project = f"confidence: 0.8\n{sources}{more}demonstrations:\n{listed}"
    return workspace.run(project) if report else workspace.tables(project, only=ONLY)


def by_name(tables, table="demonstrations", key="name"):
    return {getattr(row, key): row for row in tables[table].itertuples()}


def test_trials_accumulate_until_the_published_example_is_met(workspace):
    nights = [f"reactor,pass,2025-01-{day:02}\n" for day in range(1, 11)]
    header = "item,passed,time\n"
    first = by_name(run(workspace, header + "".join(nights[:9]), f"reactor: {{require: 0.912, {PRIOR}}}"))["reactor"]
    assert (first.verdict, first.trials_needed, first.trials_needed_classical) == ("not met", 1, 9)
    assert (first.lower_bound, first.lower_classical) == pytest.approx((0.910442669, 0.836251031), abs=1e-9)

    workspace.write("trials/overlapping.csv", header + "".join(nights[7:]))
    tables = workspace.tables(only=ONLY)
    row = by_name(tables)["reactor"]
    assert (row.trials, row.verdict, row.trials_needed, row.trials_saved) == (10, "met", 0, 8)
    assert (row.consumer_risk, row.consumer_risk_classical) == pytest.approx((0.398, 0.191), abs=5e-4)
    history = tables["demonstration_history"]
    assert history.trials.tolist() == list(range(1, 11))
    assert history.lower_bound.tolist()[-2:] == [first.lower_bound, row.lower_bound]
    assert history.time.iloc[-1] == pd.Timestamp("2025-01-10", tz="UTC")
    curve = tables["demonstration_curves"]
    assert curve.p_pass.tolist() == pytest.approx((curve.reliability**10).tolist())

    assert by_name(workspace.tables(only=ONLY, as_of="2025-01-05T12:00"))["reactor"].trials == 5


def test_priors_from_parts_contradicted_priors_and_mtbf(workspace):
    tables = run(
        workspace,
        COUNTS + "a,20,0\nb,30,1\nc,100,4\nwhole,5,0\npoor,10,4\nchip,1000000000,0\n",
        "whole: {require: 0.9, prior: {parts: [a, b, c], confidence: 0.8}}",
        f"poor: {{require: 0.9, {PRIOR}}}",
        "chip: {require_mtbf: 1000h, trial_length: 1d, confidence: 0.9}",
        "known: {item: a, require_mtbf: 1000h, trial_length: 1d, prior: {mtbf: 800h, confidence: 0.8}}",
        "untested_part: {item: whole, require: 0.9, prior: {parts: [a, d], confidence: 0.8}}",
        report=True,
    )
    rows = by_name(tables)
    assert rows["whole"].prior_lower == pytest.approx(0.830897996, abs=1e-9)
    poor = rows["poor"]
    assert (poor.compatibility, poor.prior_used, poor.lower_bound) == ("worse", False, poor.lower_classical)
    assert "prior is dropped" in poor.note
    assert rows["chip"].mtbf_h_lo == pytest.approx(24e9 / math.log(10), rel=1e-12)
    assert "constant failure rate" in rows["chip"].note
    assert rows["known"].prior_lower == pytest.approx(math.exp(-24 / 800))
    assert rows["untested_part"].method == "classical"
    assert '"d" has no records' in rows["untested_part"].note


def test_a_specification_of_measured_and_counted_conditions(workspace):
    workspace.write("trials/volts.csv", "item,value\n" + "volts,5.0\n" * 58 + "volts,5.1\nvolts,5.11\n")
    tables = run(
        workspace,
        COUNTS + "start,30,0\nstart faults,20,0\n",
        """supply:
    require: 0.96
    conditions:
      volts: {min: 4.9, max: 5.1, redundancy: 0.5}
      start: {redundancy: {injected: start faults}}""",
        report=True,
    )
    whole, conditions = by_name(tables)["supply"], by_name(tables, "demonstration_conditions", "condition")
    volts, start = conditions["volts"], conditions["start"]
    assert (volts.trials, volts.failures, volts.verdict, start.verdict) == (60, 1, "not met", "met")
    assert (volts.require, volts.confidence) == pytest.approx((math.sqrt(0.96), 0.9))
    assert start.lower_bound == pytest.approx(1 - (1 - 0.05 ** (1 / 20)) * (1 - 0.05 ** (1 / 30)))
    assert whole.lower_bound == pytest.approx(volts.lower_bound * start.lower_bound)
    assert (whole.verdict, whole.trials, whole.trials_saved) == ("not met", 90, volts.trials_saved + start.trials_saved)
    assert "specification is complete" in whole.note
    assert tables["demonstration_history"].lower_bound.iloc[-1] == whole.lower_bound

    workspace.write("trials/more.csv", "item,value\n" + "volts,4.95\n" * whole.trials_needed)
    assert by_name(workspace.tables(only=ONLY))["supply"].verdict == "met"


PUMPS = """components: {a: {reliability: 0.999}, b: {reliability: 0.999}, valve: {reliability: 0.999}}
systems: {pair: {parallel: [a, b]}, line: {series: [valve, pair]}}
"""


def test_structure_credits_only_what_the_other_units_have_shown(workspace):
    both = "{a: {redundancy: {system: pair}}, b: {redundancy: {system: pair}}}"
    demonstrations = f"both: {{require: 0.9, conditions: {both}}}", "a: {require: 0.9, redundancy: {system: pair}}"
    untested = by_name(run(workspace, COUNTS + "other,1,0\n", *demonstrations, more=PUMPS))
    assert [(row.lower_bound, row.verdict) for row in untested.values()] == [(0, "not met")] * 2

    workspace.write("trials/pumps.csv", COUNTS + "a,10,0\nb,20,0\n")
    rows = by_name(workspace.tables(only=ONLY))
    pair = 1 - (1 - 0.1 ** (1 / 10)) * (1 - 0.1 ** (1 / 20))
    assert (rows["a"].redundancy, rows["a"].lower_bound) == pytest.approx((0.1 ** (1 / 20), pair))
    assert rows["both"].lower_bound == pytest.approx(pair**2)


def test_a_missing_item_a_requirement_out_of_reach_and_more_failures_than_trials_are_named(workspace):
    tables = run(
        workspace,
        COUNTS + "reactor,5,0\nrod[1],2,1\nrod[2],3,0\n" + "a,5,0\n" * 30 + "a,3,4\n",
        "a: {require: 0.9}",
        "reactr: {require: 0.9}",
        "reactor: {require: 0.99999999999999}",
        'rods: {item: "rod[*]", require: 0.9}',
        report=True,
    )
    rows = by_name(tables)
    assert (rows["reactr"].trials, rows["reactr"].verdict, rows["reactr"].trials_needed) == (0, "not met", 16)
    assert 'The item "reactr" has no records. Did you mean "reactor"?' in tables["quality"].message.tolist()
    assert pd.isna(rows["reactor"].trials_needed)
    assert "cannot be reached" in rows["reactor"].note
    assert (rows["rods"].trials, rows["rods"].failures) == (5, 1)
    assert (rows["a"].trials, tables["rejects"].line.tolist()) == (150, [35])
    assert "failures" in tables["rejects"].reason[0]


def test_a_misspelt_item_never_shows_more_than_its_records_would(workspace):
    strong = "prior: {lower: 0.99, confidence: 0.95}"
    demonstrations = {
        "prior": f"{{item: ITEM, require: 0.9, {strong}}}",
        "whole": f"{{require: 0.9, conditions: {{c: {{item: ITEM, {strong}}}}}}}",
        "both": f"{{item: ITEM, require: 0.9, redundancy: 0.5, {strong}}}",
        "spared": "{item: ITEM, require: 0.9, redundancy: 0.95}",
    }
    lines = [f"{name} {item}: {text.replace('ITEM', item)}" for name, text in demonstrations.items() for item in "ab"]
    published = f"published: {{require: 0.912, confidence: 0.8, {PRIOR}}}"
    rows = by_name(run(workspace, COUNTS + "a,10,10\n", *lines, published))
    for name, bound in {"prior": 0, "whole": 0, "both": 0.5, "spared": 0.95}.items():
        failed, misspelt = rows[f"{name} a"], rows[f"{name} b"]
        assert (misspelt.lower_bound, misspelt.verdict) == (pytest.approx(bound), failed.verdict)
        assert misspelt.trials_needed == (name != "spared")
        assert '"b" has no records' in misspelt.note
    assert (rows["published"].trials_needed, rows["published"].trials_saved) == (10, 8)


@pytest.mark.parametrize(
    ("demonstration", "message"),
    [
        ("a: {require: 1}", "cannot be reached"),
        ("a: {confidence: 0.9}", "Add one of `require:`"),
        ("a: {require_mtbf: 5h}", "trial_length"),
        ("a: {require: 0.9, min: 2, max: 1}", "no value could pass"),
        ("a: {require: 0.9, redundancy: 80}", "80 is not a probability"),
        ("a: {require: 0.9, redundancy: 0.5, conditions: {a: }}", "Move it into each condition"),
        ("volts: {require: 0.9}", "no limits"),
        ("a: {require: 0.9, prior: {parts: [a], confidence: 0.8}}", '"a" would count twice'),
        ("a: {require: 0.9, redundancy: {system: pear}}", 'Did you mean "pair"'),
        ("valve: {require: 0.9, redundancy: {system: pair}}", '"valve" is not a unit of "pair"'),
        ("a: {require: 0.9, redundancy: {system: line}}", "can fail while every condition holds"),
    ],
)
def test_a_wrong_demonstration_is_named_with_its_line(workspace, demonstration, message):
    workspace.write("trials/volts.csv", "item,value\nvolts,5\n")
    with pytest.raises(UsageError, match=message) as raised:
        run(workspace, COUNTS + "a,5,0\n", demonstration, more=PUMPS)
    assert "line 7" in raised.value.place
