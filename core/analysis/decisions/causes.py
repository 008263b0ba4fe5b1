"""What a group would gain by itself, without one of its leading causes or with faster repair."""

from collections.abc import Collection

import numpy as np

from ...methods.arrays import Floats, Ints
from ...tables.decisions import HALVE_REPAIR, REMOVE_CAUSE
from ...tables.diagnosis import OTHER_CAUSES, UNKNOWN_CAUSE
from ..named_rows import Row, with_limits
from ..step import Inputs
from .gains import MIN_SHARE, Gain, faster_repair, removal
from .outages import Outages

MAX_GROUPS, MAX_CAUSES = 50, 3
"""Actions are sought in this many groups by each of downtime, cost and failures, and for this many of their causes."""

Covered = Collection[tuple[int, str, str]]
"""The group's number, and the kind and subject of each action that is already listed for a model."""

_MODES = """
SELECT name, cause, 1 - mean_life_h / mean_life_without_h AS share
FROM failure_modes SEMI JOIN (FROM group_totals WHERE since IS NULL) USING (name)
WHERE share >= ? AND NOT list_contains(?, cause)
QUALIFY row_number() OVER (PARTITION BY name ORDER BY share DESC, cause) <= ?
ORDER BY share DESC, name, cause LIMIT ?
"""


def logged_actions(inputs: Inputs, outages: Outages, covered: Covered) -> list[Row]:
    weights = (outages.down_h, np.nan_to_num(outages.cost), outages.failure)
    totals = [np.bincount(outages.group, weight) for weight in weights]
    chosen = {int(group) for each in totals for group in np.argsort(-each, kind="stable")[:MAX_GROUPS] if each[group]}
    actions = []
    for number in sorted(chosen):
        name, since, until, is_timed = outages.groups[number]
        if since is None or until is None or until <= since:
            continue
        rows, span = np.arange(*np.searchsorted(outages.group, [number, number + 1])), (since, until)
        down_h, cost, failure = (weight[rows] for weight in weights)
        size = down_h if (is_timed := is_timed and bool(down_h.any())) else failure
        leading = [cause for each in (size, cost) for cause in outages.leading_causes(rows, each, MAX_CAUSES)]
        options: list[tuple[Row, Floats, Floats]] = []
        for cause in dict.fromkeys(leading):
            part, subject = outages.cause[rows] == cause, outages.causes[cause]
            row = {"kind": REMOVE_CAUSE, "subject": subject, "action": f"{removal(subject)} in “{name}”"}
            options.append((row | failures_avoided(outages, rows[part], span), 1.0 * part, outages.cost))
        if is_timed:
            row = {"kind": HALVE_REPAIR, "subject": name, "action": faster_repair(name)}
            options.append((row, np.full(len(rows), 0.5), outages.downtime_cost))
        for row, removed, prices in options:
            gain = Gain.of(outages.start[rows], np.asarray(size * removed, np.float64), *span)
            money = money_saved(inputs, outages.start[rows], prices[rows] * removed, span)
            share = gain.total / size.sum() if size.any() else 0.0
            if (number, row["kind"], row["subject"]) in covered or (share < MIN_SHARE and money is None):
                continue
            row |= with_limits("down_h_saved", gain.yearly(inputs.project.confidence) if is_timed else None)
            row |= with_limits("cost_saved", money) | gain.caveats()
            actions.append(row | {"name": name, "section": "groups", "share": share, "basis": "log"})
    return actions


def failures_avoided(outages: Outages, rows: Ints, span: tuple[int, int]) -> Row:
    gain = Gain.of(outages.start[rows], outages.failure[rows].astype(np.float64), *span)
    return {"failures_avoided": gain.total / gain.years}


def money_saved(inputs: Inputs, times: Ints, prices: Floats, span: tuple[int, int]) -> Floats | None:
    gain = Gain.of(times, np.nan_to_num(prices), *span)
    return gain.yearly(inputs.project.confidence) if gain.total > 0 else None


def mode_actions(inputs: Inputs) -> list[Row]:
    """Life data have no calendar, so a failure mode's gain is only a fraction of the long-run failures."""
    parameters = [MIN_SHARE, [UNKNOWN_CAUSE, OTHER_CAUSES], MAX_CAUSES, MAX_GROUPS]
    common = {"section": "groups", "kind": REMOVE_CAUSE, "basis": "fit"}
    common["note"] = "It assumes that the other failure modes stay as they are, also past the ages observed."
    return [
        common | {"name": name, "subject": cause, "action": f"{removal(cause)} in “{name}”", "share": share}
        for name, cause, share in inputs.database.execute(_MODES, parameters).fetchall()
        if not getattr(inputs.project.groups.get(name), "stress", None)
    ]
