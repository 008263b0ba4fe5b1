"""Chooses the columns that describe a row: its cause, cost and count, and its asset's group and attributes."""

import re

import numpy as np

from . import values
from .amounts import counts_failures
from .columns import Column
from .proposal import Candidate

MAX_ATTRIBUTES = 6


def find_cause(candidate: Candidate, *also: Column) -> None:
    """A cause repeats, and is neither an identifier nor a property of the asset."""

    def score(column: Column) -> float:
        if counts_failures(column):
            return 0
        if not column.is_label or column.is_flag or column.suggests("person", "severity", "cost", "count", "time"):
            return 0
        if len(column.distinct) > 1 and not candidate.varies(column) and not column.suggests("cause"):
            return 0
        is_unique = column.variety > 0.9 and candidate.table.rows > 8
        if column.suggests("cause"):
            return 4 - 2 * is_unique - column.is_number - column.suggests("text", "id") / 2 + column.filled / 2
        if (
            is_unique
            or column.unit
            or (column.suggests("id") and column.variety == 1)
            or column.suggests("asset", "state", "work")
        ):
            return 0
        if column.suggests("part") and column.suggests("id", "name") and "asset" in candidate.roles:
            return 0 if column.is_constant_within(candidate.roles["asset"][-1]) else 1.5
        if column.suggests("trouble", "category", "stop"):
            return 2.5 + column.suggests("category") / 2 - column.is_number - column.suggests("text") / 2
        return (
            1.5 if column.is_text and column.suggests("type", "part") and not describes_asset(candidate, column) else 0
        )

    best = max([*candidate.spare, *also], key=score, default=None)
    if best is not None and score(best) >= 1.5:
        candidate.take("cause", best)


def find_cost(candidate: Candidate) -> None:
    """Only a cost that the reader can take as it is, since an unreadable one would reject its row."""
    costs = [column for column in candidate.spare if column.suggests("cost") and column.is_number]
    costs = [c for c in costs if all(re.fullmatch(r"\d+([.,]\d\d?)?", value) for value in c.distinct)]
    costs = [c for c in costs if not re.search(r"(?i)cent(er|re)|stelle|code", c.name)]
    if costs and (len(costs) == 1 or any("total" in column.name.lower() for column in costs)):
        candidate.take("cost", max(costs, key=lambda column: "total" in column.name.lower()))


def find_count(candidate: Candidate) -> None:
    for column in candidate.spare:
        is_plain = not column.unit and not column.suggests(
            "cost", "time", "duration", "age", "stress", "part", "person"
        )
        # A frequency that has a unit, or is the same in every row, is a setting of the test.
        is_plain &= not re.search(r"(?i)hz|rpm" + "|freq" * (len(column.distinct) == 1), column.name)
        if column.suggests("count") and is_plain and column.is_whole and column.is_measure and column.filled == 1:
            candidate.take("count", column)
            return


def describes_asset(candidate: Candidate, column: Column, *, by_name: bool = True) -> bool:
    """Whether each asset has one value. With few repeats that could be chance, so the name must agree."""
    asset = candidate.roles.get("asset", (None,))[-1]
    if asset is not None and (not column.is_constant_within(asset) or len(column.distinct) >= len(asset.distinct) > 3):
        return False
    if not by_name:
        return asset is not None and asset.variety < 0.4 and len(column.distinct) > 1
    if column.suggests("model", "place", "stress") or (
        column.suggests("type", "category") and column.suggests("asset")
    ):
        return asset is not None or candidate.keys["kind"] == "lifetimes"
    is_proven = asset is not None and asset.variety < 0.4 and len(column.distinct) < len(asset.distinct)
    return column.is_text and is_proven and not column.suggests("state", "person", "text", "severity")


def find_properties(candidate: Candidate) -> None:
    """The group, and the attributes, from columns that are constant within an asset."""
    found = [
        column
        for column in candidate.spare
        if (column.is_label or column.words) and not column.is_flag and not column.is_prose
        if len(column.distinct) > 1 and (column.variety < 1 or candidate.table.rows < 4 or column.suggests("model"))
        if describes_asset(candidate, column)
    ]
    groups = [c for c in found if c.suggests("model", "type") and c.filled == 1 and len(c.distinct) <= 200]
    groups.sort(key=lambda column: not re.search(r"(?i)group|model", column.name))
    if groups and (groups[0].variety <= 0.5 or candidate.table.rows < 20):
        candidate.take("group", groups[0])
    if attributes := [column for column in found if column not in candidate.used][:MAX_ATTRIBUTES]:
        candidate.keys["attributes"] = [column.name for column in attributes]
        candidate.used.update(attributes)


def is_unique(candidate: Candidate) -> bool:
    """Whether almost every row has an asset of its own."""
    named = candidate.ids[candidate.ids >= 0]
    return "asset" in candidate.roles and values.share(np.bincount(named)[named] == 1) >= 0.95
