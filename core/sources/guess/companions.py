"""What one file says about another: a list of the fleet, or its use, beside a log of its failures."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from .ages import age_columns, first_reading, is_meter
from .assets import ranked_assets
from .columns import Column
from .proposal import Candidate, Proposal


def compare_sources(proposals: Sequence[Proposal]) -> None:
    for log, other in permutations([each for each in proposals if isinstance(each, Candidate)], 2):
        if log.kind not in ("failures", "outages") or "asset" not in log.roles:
            continue
        failed = set(log.roles["asset"][-1].distinct)
        names = [
            c
            for c in ranked_assets(other.table.columns, repeats=False)
            if len(failed & set(c.distinct)) > len(failed) / 2
        ]
        if not names or other.kind in ("failures", "outages", "events", "checks", "maintenance"):
            continue
        if other.kind == "assets":
            log.questions = [question for question in log.questions if question.name != "size"]
        if use := _use(other):
            failures = max(int(log.counts.sum()), 1)
            text = (
                f"{other.files[0].shown} gives the assets' use, {use[0]:,.0f} by {use[1]}, but is not joined to this "
                f"log. If both cover the same period, the MTBF by use is {use[0] / failures:,.0f}. Is an MTBF in "
                "calendar time what you want? If not, add each asset's failures to that file, and read it as `totals`."
            )
            log.ask("clock", text, {"yes": {}})


def _use(table: Candidate) -> tuple[float, Column] | None:
    """The total of a column of use, or the difference between two readings of a meter."""
    meters = [column for column in age_columns(table.table) if column.suggests("age") or column.unit not in (None, "y")]
    meters = [column for column in meters if not column.suggests("calendar")]
    if not meters or table.kind not in (None, "assets", "lifetimes"):
        return None
    first = first_reading(table.table, meters[0])
    if first is None and is_meter(meters[0]):
        return None
    return float(np.nansum(meters[0].numbers - (first.numbers if first else 0))), meters[0]
