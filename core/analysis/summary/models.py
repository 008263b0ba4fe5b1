"""The observed timelines of systems and vitality models, and their totals by calendar month."""

from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from ...methods.arrays import Floats, Ints
from ...moments import HOUR_US
from ..step import Inputs
from ..units.history import DOWN, EXCLUDED, STATES, UP, History, shared_history
from .calendar import MOMENT, day_of, midnights

Histories = dict[tuple[str, str], History]
"""By section and name."""


def model_histories(inputs: Inputs) -> Histories:
    models = [(section, name) for section in ("systems", "vitality") for name in getattr(inputs.project, section)]
    return {model: history for model in models if (history := shared_history(inputs, *model))}


def model_tables(histories: Histories, zone: ZoneInfo) -> dict[str, pa.Table]:
    def stacked(tables: list[pa.Table]) -> pa.Table:
        return pa.concat_tables(
            table.append_column("section", pa.repeat(section, len(table))).append_column(
                "name", pa.repeat(name, len(table))
            )
            for (section, name), table in zip(histories, tables, strict=True)
        )

    if not histories:
        return {}
    return {
        "model_intervals": stacked([_intervals(history) for history in histories.values()]),
        "model_monthly": stacked([_monthly(history, zone) for history in histories.values()]),
    }


def totals_from(history: History, starts: Ints) -> dict[str, Floats | Ints]:
    """The totals from each of these times to the next, and from the last to the end of the history."""
    edges, states = history.edges, history.states
    cuts = np.append(np.clip(starts, edges[0], edges[-1]), edges[-1])
    times, means = np.zeros((len(STATES), len(starts))), np.full(len(starts), np.nan)
    for index, (start, end) in enumerate(pairwise(cuts)):
        first, last = np.searchsorted(edges, start, side="right") - 1, np.searchsorted(edges, end)
        lengths, inside = np.diff(edges[first : last + 1].clip(start, end)), states[first:last]
        times[:, index] = np.bincount(inside, lengths, len(STATES)) / HOUR_US
        if len(history.throughputs) and (weights := lengths * (inside != EXCLUDED)).any():
            means[index] = np.average(history.throughputs[first:last], weights=weights)
    up, down = times[UP], times[DOWN]
    counted = np.flatnonzero(states != EXCLUDED)
    failed_at = edges[counted[1:][(states[counted[1:]] == DOWN) & (states[counted[:-1]] == UP)]]
    return {
        "up_h": up,
        "down_h": down,
        "excluded_h": times[EXCLUDED],
        "failures": np.diff(np.searchsorted(failed_at, cuts)),
        "availability": up / np.where(up + down > 0, up + down, np.nan),
        "mean": means,
    }


def _intervals(history: History) -> pa.Table:
    first = np.flatnonzero(np.append(True, history.states[1:] != history.states[:-1]))
    edges = pa.array(history.edges[np.append(first, -1)], MOMENT)
    state = pa.array(STATES).take(history.states[first])
    return pa.table({"state": state, "start_time": edges[:-1], "end_time": edges[1:]})


def _monthly(history: History, zone: ZoneInfo) -> pa.Table:
    first, last = (day_of(int(at), zone).astype("datetime64[M]") for at in (history.edges[0], history.edges[-1] - 1))
    months = np.arange(first, last + np.timedelta64(1, "M")).astype("datetime64[D]")
    return pa.table({"month": months, **totals_from(history, midnights(months, zone))})
