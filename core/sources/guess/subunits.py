"""Finds the column that splits an asset's states into separate histories, such as a charger's connectors."""

import numpy as np

from .profile import Codes, Column, Moment, in_sequence
from .proposal import Candidate, Keys, mapped

_MAX_SUBUNITS = 16
_MIN_CLASHES = 3
_NOT_SUBUNIT = ("cause", "trouble", "category", "text", "severity", "state", "type", "person", "other", "time")


def find_subunit(candidate: Candidate, time: Moment, state: Column) -> None:
    """Read as one history, a working subunit's row would end the outage of its neighbour."""
    assets = candidate.roles.get("asset")
    if assets is None or any(question.name == "which_asset" for question in candidate.questions):
        return

    def clashes(ids: Codes) -> int:
        """Two rows of one instant; or a repeated state, in a log of several states of normal work."""
        earlier, later = in_sequence(ids, time.hours)
        is_repeated = (state.codes[earlier] == state.codes[later]) & (len(state.meaning("up", "idle", None)) > 1)
        at_once = int((time.hours[earlier] == time.hours[later]).sum())
        return at_once if at_once > len(later) / 4 else int(is_repeated.sum())

    merged = clashes(candidate.ids)
    for column in candidate.spare:
        is_few = column.is_label and 1 < len(column.words) <= _MAX_SUBUNITS and column.filled == 1
        if not is_few or column.unit or column.suggests(*_NOT_SUBUNIT) or column.is_constant_within(assets[-1]):
            continue
        ids = np.where(candidate.ids < 0, -1, candidate.ids * len(column.distinct) + column.codes)
        is_proven = merged >= _MIN_CLASHES and clashes(ids) <= merged / 10 and len(np.unique(ids)) < len(ids) / 4
        is_named = column.suggests("subunit") and not column.suggests("count", "stress", "dimension")
        if not (is_proven or is_named) or column.is_constant_within(state):
            continue
        if is_named and is_proven:
            candidate.take("asset", (*assets, column))
            candidate.ids = ids
        else:
            each: Keys = {"columns": {"asset": mapped((*assets, column))}}
            text = f"Does each {column} of an asset have states of its own? They are assumed to be one history."
            candidate.ask("which_asset", text, {"yes, each is an asset": each, "no": {}})
        return
