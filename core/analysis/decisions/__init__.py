"""The decisions analysis: replacement ages, spares, and one ranked list of what to do."""

import pandas as pd

from ..named_rows import Row
from ..step import Inputs, Results
from . import causes, replacement, replay, spares
from .fleets import read_fleets
from .outages import Outages

__all__ = ["analyse"]


def analyse(inputs: Inputs) -> Results:
    outages, tables = Outages(inputs), {}
    actions, covered = replay.model_actions(inputs, outages)
    actions += causes.logged_actions(inputs, outages, covered) + causes.mode_actions(inputs)
    if fleets := read_fleets(inputs):
        rows, due, advised = replacement.advise(inputs, fleets)
        stocks, short = spares.advise(inputs, fleets, {row["name"]: row["age_h"] for row in rows if "age_h" in row})
        tables = {"replacement": pd.DataFrame(rows), "replacements_due": due, "spares": pd.DataFrame(stocks)}
        actions += advised + short
    ranked = pd.DataFrame([row | {"rank": rank} for rank, row in enumerate(sorted(actions, key=_priority), 1)])
    tables["actions"] = ranked.drop(columns=["has_ceased", "is_priced"], errors="ignore")
    return {name: rows for name, rows in tables.items() if len(rows)}


def _priority(row: Row) -> tuple[object, ...]:
    """A model's hours and a group's are not comparable, so the models come first. Gains that have ceased come last."""
    money, hours, failures, share = (
        row.get(column) or 0.0 for column in ("cost_saved", "down_h_saved", "failures_avoided", "share")
    )
    is_group = row["section"] == "groups"
    gains = (money if is_group or row["is_priced"] else 0.0, hours, failures, share)
    return row.get("has_ceased", False), is_group, *(-float(f"{gain:.9g}") for gain in gains)
