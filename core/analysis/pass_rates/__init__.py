"""The summary of test records, which needs no set-up: pass rates, and the failing and flaky tests."""

from collections import defaultdict

import pyarrow as pa

from ...database import has_rows, script
from ..demonstrations.evidence import conditions_of
from ..demonstrations.records import Records
from ..step import Inputs, Results

__all__ = ["analyse"]

RECENT_RESULTS = 50
"""Flakiness is judged on this many of a test's latest results, so that a test that was fixed stops being flaky."""
MIN_REVERSALS = 2
"""A flaky test's result changed for one run and changed back this often. Once may be a fault that was soon fixed."""
MIN_TESTS_IN_BROKEN_RUN, MIN_FAILED_IN_BROKEN_RUN = 5, 0.9
"""A run of at least this many tests, of which this fraction failed, shows a broken build and not a flaky test."""

_LIMITS = pa.schema([("item", pa.string()), ("low", pa.float64()), ("high", pa.float64())])


def analyse(inputs: Inputs) -> Results:
    database = inputs.database
    if not has_rows(database, "trial_records"):
        return {}
    database.register("limits", _limits(inputs))
    database.execute(script(__name__, "judged"), {"since": inputs.period_start})
    flakiness = {
        "recent": RECENT_RESULTS,
        "min_reversals": MIN_REVERSALS,
        "min_tests": MIN_TESTS_IN_BROKEN_RUN,
        "min_failed": MIN_FAILED_IN_BROKEN_RUN,
        "unnamed": [
            name
            for name, source in inputs.project.sources.items()
            if source.kind == "trials" and getattr(source, "item", None)
        ],
    }
    zone = {"zone": inputs.project.timezone}
    return {
        "tests": database.sql(script(__name__, "tests"), params=flakiness).to_arrow_table(),
        "pass_rates": database.sql(script(__name__, "days"), params=zone).to_arrow_table(),
    }


def _limits(inputs: Inputs) -> pa.Table:
    """The limits that the demonstrations set on each item's values, unless they disagree."""
    records, found = Records(inputs), defaultdict(set)
    for name, demonstration in inputs.project.demonstrations.items():
        for label, condition in conditions_of(name, demonstration).items():
            if (condition.min, condition.max) != (None, None):
                for item in records.matching(*(condition.item or (label,))):
                    found[item].add((condition.min, condition.max))
    agreed = {item: limits.pop() for item, limits in found.items() if len(limits) == 1}
    rows = [{"item": item, "low": low, "high": high} for item, (low, high) in agreed.items()]
    return pa.Table.from_pylist(rows, schema=_LIMITS)
