"""What to do: the actions that gain most, each with its gain."""

from collections import Counter

from ...plain_text import counted
from ...tables.decisions import REPLACE_BY_AGE, STOCK_SPARES, Actions, Replacement, Spares
from ...tables.lifetime import Groups
from ..ages import unit_of
from ..document import sentences
from ..formatting import (
    forecast_probability,
    hours,
    is_are,
    money,
    number,
    percent,
    quoted,
    shortened,
    with_interval,
)
from ..results import Results
from .remark import Remark

MAX_ACTIONS, MAX_FOR_ONE = 5, 3
"""The first screen shows this many actions, and this many for any one system, model or group."""
_SUBJECTS = {"systems": "system", "vitality": "model"}


def what_to_do(results: Results) -> list[Remark]:
    """An action that helps several models is shown once. The best replacement and stock always get a place."""
    chosen: dict[str, Actions] = {}
    taken: Counter[tuple[str, str]] = Counter()
    for row in results.table(Actions):
        is_policy = row.kind in (REPLACE_BY_AGE, STOCK_SPARES)
        if row.action not in chosen and (is_policy or taken[row.section, row.name] < MAX_FOR_ONE):
            is_new = is_policy and all(each.kind != row.kind for each in chosen.values())
            if len(chosen) < MAX_ACTIONS or is_new:
                chosen[row.action] = row
                taken[row.section, row.name] += 1
    rows = list(chosen.values())
    for row in [row for row in reversed(rows) if row.kind not in (REPLACE_BY_AGE, STOCK_SPARES)]:
        if len(rows) > MAX_ACTIONS and row is not rows[0]:
            rows.remove(row)
    return [Remark(f"{shortened(row.action, 200)}.", _detail(results, row), link="actions") for row in rows]


def _detail(results: Results, row: Actions) -> str:
    if row.kind == STOCK_SPARES:
        spares = results.named(Spares)[row.name]
        lacking = f"{spares.stock_needed - spares.stock:,} more" if spares.stock else f"{spares.stock_needed:,}"
        price = f"Buying {lacking} costs {money(row.investment)}." if row.investment else ""
        return sentences(_stock(results, spares), price, row.note)
    price = f"The purchase costs {money(row.investment)}." if row.investment else ""
    advice = _replacement(results.named(Replacement)[row.name]) if row.kind == REPLACE_BY_AGE else ""
    return sentences(advice, _gain(row), price, row.note)


def _gain(row: Actions) -> str:
    gains, share = [], f"{percent(row.share)} of" if row.share else ""
    if (row.down_h_saved or 0) > 0:
        amount = with_interval(row.down_h_saved, *Actions.down_h_saved.limits(row), hours)
        lost = "shortfall" if row.section == "vitality" else "downtime"
        whose = "its units" if row.section == "groups" else f"{_SUBJECTS[row.section]} {quoted(row.name)}"
        gains.append(f"{amount} a year, which is {share} the {lost} of {whose}")
    elif (row.failures_avoided or 0) > 0:
        gains.append(f"{number(row.failures_avoided, digits=2)} failures a year, which is {share} the group's failures")
    elif share:
        gains.append(f"{share} the failures")
    if row.cost_saved:
        gains.append(f"{with_interval(row.cost_saved, *Actions.cost_saved.limits(row), money)} a year in costs")
    return f"It would save {', and '.join(gains)}." if gains else ""


def _replacement(row: Replacement) -> str:
    saving = with_interval(row.saving, *Replacement.saving.limits(row), percent)
    due = f" {counted(row.units_due, 'unit')} {is_are(row.units_due)} due now." if row.units_due else ""
    return f"That costs {saving} less than running to failure.{due}"


def _stock(results: Results, row: Spares) -> str:
    lead_time = unit_of(results.named(Groups)[row.name]).age(row.lead_time_h)
    text = f"That lasts the lead time of {lead_time} with a probability of at least {percent(row.service_level)}"
    if row.stock is None:
        return f"{text}."
    return f"{text}, against {forecast_probability(row.p_enough)} for the {row.stock:,} in hand."
