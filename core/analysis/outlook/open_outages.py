"""How long the outages that are open now are likely to last."""

from collections.abc import Sequence

import numpy as np

from ...methods.arrays import Ints
from ...methods.outlook.repairs import MIN_REPAIRS, RepairTimes
from ...methods.outlook.scores import quantile_levels, quantiles
from ...methods.outlook.simulation import time_short
from ...methods.outlook.units import Logged, Outages, Units
from ..named_rows import Row, with_limits
from ..step import Inputs
from .logs import Logs
from .subject import FEW_REPAIRS, Subject

_SAMPLES, _PATH_RANGE = 200_000, (50, 2000)
"""The time to restore is simulated with about this many remaining times, on a number of paths in this range."""
_OUTLASTED = f"fewer than {MIN_REPAIRS} earlier outages lasted as long"
_NEVER_H = 1e5
"""A shortfall that lasts this long is taken to have no foreseeable end."""


def open_outage_rows(logs: Logs, group: str, rows: Ints, repairs: RepairTimes | None) -> list[Row]:
    outages, project = logs.open_outages(rows), logs.inputs.project
    found: list[Row] = [
        {"asset": logs.roster.names[row], "group_name": group, **outage._asdict()} for row, outage in outages.items()
    ]
    if repairs is None:
        return [row | {"note": f"The remaining time is empty: {FEW_REPAIRS}."} for row in found]
    ages = np.array([outage.down_h or 0.0 for outage in outages.values()])
    remaining = np.transpose([repairs.remaining_quantile(ages, level) for level in quantile_levels(project.confidence)])
    estimates = zip(found, remaining, repairs.p_ends(ages, project.horizon), repairs.longer_than(ages), strict=True)
    for row, hours, p_ends, longer in estimates:
        if longer >= MIN_REPAIRS:
            row |= with_limits("remaining_h", hours) | {"p_ends": p_ends}
        else:
            row["note"] = f"The remaining time is empty: {_OUTLASTED}. Check that the outage's end was not lost."
    return found


def add_time_to_restore(inputs: Inputs, subject: Subject, kinds: Sequence[Units | None]) -> None:
    """Further failures are left out. An outage that has outlasted nearly all the earlier ones is taken not to end."""
    logged = {index: kind for index, kind in enumerate(kinds) if isinstance(kind, Logged) and not kind.copies}
    ages = {index: kind.known.down_h(kind.known.open)[0] for index, kind in logged.items() if len(kind.known.open)}
    outlasted = {index: logged[index].repairs.longer_than(age) < MIN_REPAIRS for index, age in ages.items()}
    if stuck := sum(map(np.count_nonzero, outlasted.values())):
        subject.notes.append(
            f"For {stuck:,} of the open outages, {_OUTLASTED}, so the forecast extrapolates their repair times."
        )
    if not ages or subject.row["state"] not in ("down", "degraded"):
        return
    paths, rng = int(np.clip(_SAMPLES / sum(map(len, ages.values())), *_PATH_RANGE)), subject.random(inputs, "repairs")
    outages: list[Outages | None] = [None] * len(kinds)
    for index in ages:
        outages[index] = each = logged[index].open_outages(paths, rng)
        each.end[outlasted[index][each.unit]] = np.inf
    if subject.works is None:
        hours = np.max([each.end.reshape(paths, -1).max(axis=1) for each in outages if each], axis=0)
    else:
        hours = time_short(kinds, outages, subject.works, _NEVER_H, paths)
    hours[hours > 0.999 * _NEVER_H] = np.inf
    subject.row |= with_limits("restore_h", quantiles(hours, quantile_levels(inputs.project.confidence)))
    if "restore_h" not in subject.row:
        subject.row.pop("restore_h_lo", None)
        subject.notes.append("The logs cannot say when the shortfall will end.")
