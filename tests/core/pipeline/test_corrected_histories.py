"""`python -m benchmarks.corrections` plays many more histories."""

from tests.corrected_histories import play


def test_any_way_to_a_final_history_gives_its_outages_or_a_warning_of_the_span(workspace):
    outcomes = play(workspace, range(12))
    assert sum(len(outcome.history.corrections) for outcome in outcomes) >= 20
    assert [outcome.history.name for outcome in outcomes if outcome.unwarned] == []
    assert sum(bool(outcome.warned) for outcome in outcomes) <= 1
