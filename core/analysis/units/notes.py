"""Notes that say why a unit's estimates are missing or rest on little data."""

import math
from collections.abc import Iterator, Sequence

from ...methods.arrays import Ints
from ...methods.lifetime import Curve
from ...methods.lifetime.model_curves import CONSTANT_RATE
from ...plain_text import some
from .kinds import Kind, Life
from .roster import Roster


def lifetime_note(kind: Kind, life: Life | None, t_h: float, roster: Roster) -> str:
    if life is None:
        totals = roster.group_totals[kind.group or kind.name]
        if totals.up_h:
            return f"{kind.name} has no lifetime: its repair rate changes with age, as `trends` shows."
        return f"{kind.name} has no lifetime: {'no uptime is known' if totals.up_h is None else 'it was never up'}."
    if not isinstance(life, Curve):
        return (
            f"{kind.name} has no lifetime: give it `mtbf`."
            if math.isnan(kind.mtbf_h) and not kind.fixed_probability
            else ""
        )
    if not life.failures:
        return f"{kind.group} has never failed, so half a failure is assumed. Rely on the lower confidence bounds."
    if t_h > life.observed_until:
        return f"No unit of {kind.group} was observed for as long as the horizon, so its reliability is extrapolated."
    return ""


def constant_rate_notes(kinds: Sequence[Kind], lives: Sequence[Life | None]) -> list[str]:
    groups = some(
        kind.group
        for kind, life in zip(kinds, lives, strict=True)
        if kind.group and kind.untimed and isinstance(life, Curve) and life.method == CONSTANT_RATE
    )
    return [f"A constant failure rate is assumed for {groups}."] if groups else []


def membership_notes(group: str, rows: Ints, roster: Roster) -> Iterator[str]:
    if roster.is_final[rows].any():
        return
    if (present := roster.in_service(rows)) < 0.9 * (units := roster.units(rows)):
        yield (
            f"On average {present:,.1f} of the {units:,} members of {group} were in service, but all are counted. "
            "Give `count` if some have replaced others."
        )
    if roster.availabilities_differ(rows):
        yield (
            f"The members of {group} differ widely in availability, but the model uses one value for all. "
            "Name them one by one."
        )


def record_notes(kinds: Sequence[Kind], rows: Sequence[list[int]], roster: Roster) -> Iterator[str]:
    """Notes on what the units' records leave out. `rows` has the assets of each kind."""
    named = {row for each in rows for row in each}
    if failed := [roster.names[row] for row in sorted(named) if roster.has_failed[row]]:
        yield f"The model has new units in the place of {some(failed)}, which failed and left service."
    for group in dict.fromkeys(kind.group for kind in kinds if kind.group):
        totals, members, remaining = roster.group_totals[group], roster.members(group), roster.remaining(group)
        if len(remaining) < len(members) and named.issuperset(remaining.tolist()):
            yield (
                f"Of the {roster.units(members):,} members of {group}, the model has the {roster.units(remaining):,} "
                "still in service. Give `count` for another number."
            )
        if totals.unassigned_failures and not totals.is_unassigned:
            yield (
                f"No asset is named for {totals.unassigned_failures:,} of the {totals.failures:,} failures of {group}. "
                "They are left out, so the results are optimistic."
            )
