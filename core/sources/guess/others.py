"""Candidate readings that count no failures in service: a roster, and sensor readings."""

import re
from collections.abc import Iterator

from . import hints, labels
from .assets import ranked_assets
from .profile import Table
from .proposal import LEAVE_OUT, Candidate

_PURCHASE = re.compile(r"(?i)bought|purchas|manufact|buil[dt]")
"""Dates that may come long before an asset entered service."""


def candidates(table: Table) -> Iterator[Candidate]:
    yield from filter(None, (_readings(table), _roster(table)))


def _readings(table: Table) -> Candidate | None:
    candidate = Candidate(table, "readings", 9)
    if not table.moments or not candidate.take_named("sensor", "sensor", lambda column: column.is_label):
        return None
    candidate.take("time", table.moments[0])
    if not all(
        candidate.take_named(role, role, lambda column: 0 < len(column.words) <= 4) for role in ("truth", "alarm")
    ):
        return None
    candidate.row = f"one reading of {candidate.roles['sensor'][0]}"
    return candidate


def _roster(table: Table) -> Candidate | None:
    asset = next(iter(ranked_assets(table.columns, repeats=False)), None)
    if asset is None or asset.variety < 1 or not asset.suggests("asset"):
        # Whatever its name, a tag on each row of a table that only describes equipment is the asset.
        is_list = table.mentions("model", "install", "asset") and not table.tells_of_trouble
        is_list &= all(moment.suggests("install", "removal") for moment in table.moments)
        asset = next((c for c in table.columns if is_list and c.is_tag and c.variety == 1 and c.filled == 1), None)
    if asset is None:
        return None
    candidate = Candidate(table, "assets", 3)
    candidate.take("asset", asset)
    candidate.ids = asset.codes
    for role, names in (("since", ("install", "start")), ("until", ("removal", "end"))):
        for moment in [
            m
            for m in table.moments
            if m.suggests(*names)
            and not _PURCHASE.search(str(m))
            and not m.is_counted
            and m.columns[0] not in candidate.used
        ][:1]:
            candidate.take(role, moment)
            is_service = moment.suggests("install", "removal") or moment.columns[0].name.lower() == role
            candidate.score += (2 if role == "since" else 0.75) if is_service else -1
    labels.find_properties(candidate)
    candidate.row = f"one asset of the fleet, named by {asset}"
    outcomes = [c for c in candidate.spare if c.suggests("passed") and any(map(hints.is_failure, c.words))]
    if failures := [column for column in candidate.spare if column.suggests("trouble")] + outcomes:
        text = f"{failures[0]} seems to record failures, but a list of assets counts none. Is the file only a list?"
        candidate.ask("reading", text, {"yes": {}, "no, leave the file out": LEAVE_OUT})
        candidate.score -= 2
    return candidate
