from tests.public_surface import current, missing, recorded


def test_nothing_that_was_released_is_gone():
    assert missing(recorded(), current()) == []


def test_nothing_becomes_public_by_accident():
    assert missing(current(), recorded()) == [], "if it is meant to last, run python -m tests.public_surface"


def test_a_moved_argument_or_a_lost_default_is_a_break_and_a_new_default_is_none():
    promised = {"call f": ["0=a", "1=b?", "c"], "table t": []}
    assert missing(promised, {"call f": ["0=a?", "1=b?", "c", "d?"], "table t": ["x"]}) == []
    assert missing(promised, {"call f": ["1=a", "1=b", "c"]}) == ["call f: 0=a", "call f: 1=b?", "table t: all of it"]
