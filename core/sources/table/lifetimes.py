"""Tables of life data: exact failure times, and right-, left- and interval-censored ones."""

from ...errors import InputError
from ..reader import Note, Outcome, Write
from . import durations, words
from .ages import Ages
from .life_keys import DATE_ROLES
from .mapping import Mapped
from .placeholders import asset_or_none
from .query import EMPTY_WORDS, is_empty
from .running_ages import running_ages

_NO_BOUND = (*EMPTY_WORDS, "inf", "+inf", "infinity", "∞", "*")


def lifetimes(table: Mapped, write: Write) -> Outcome:
    bounded = any(map(table.is_mapped, ("lower", "upper"))) or (table.knows("lower") and table.knows("upper"))
    dated = any(map(table.is_mapped, DATE_ROLES)) or (table.knows("start") and not (bounded or table.knows("duration")))
    roles = [] if dated else ["duration"] * (table.knows("duration") or not bounded) + ["lower", "upper"] * bounded
    values = {role: table.column(role) for role in roles + ["entry"] * table.knows("entry")}
    counts = table.optional("count")
    hours = dict.fromkeys(("duration", "lower", "upper", "entry"), "NULL::DOUBLE")
    count, unit = "1", None
    if values or counts:
        ages = Ages(table, list(values.values()), [counts])
        unit = ages.unit_sql
        for role, value in values.items():
            empty = is_empty(value, _NO_BOUND if role == "upper" else EMPTY_WORDS)
            hours[role] = ages.read(value, empty=empty if bounded or role == "entry" else "false")
        if counts is not None:
            count = table.whole_number(counts, ages.mark)
            table.skip(f"{count} = 0")
    entry = f"coalesce({hours['entry']}, 0)"
    if getattr(table.source, "new_at_entry", False):
        table.reject(f"{hours['entry']} IS NULL", f"{table.label(table.column('entry'))} is empty")
        hours = {role: table.query.step(f"{age} - {entry}") for role, age in hours.items()}
        table.reject(f"least({', '.join(hours.values())}) < 0", "the life ends before it starts")
        entry = "0"
    if dated:
        if unit:
            cause = f"dates give ages in time, but the column {table.label(values['entry'])} counts use."
            raise InputError(table.query.shown, cause, "Give the age at the start in time, or leave it out.")
        fields = _between_dates(table)
    else:
        state = _state(table, f"coalesce({hours['lower']}, {hours['upper']}) IS NULL", bounded)
        fields = _ending(table, hours, state)
        latest = f"coalesce({fields['upper_h']}, {fields['duration_h']})"
        table.reject(f"{entry} > {latest}", "the unit entered observation after its life ended")
    asset = asset_or_none(table)[0] if table.knows("asset") else None
    group = table.name("group", required=False) if table.knows("group") else None
    table.reject_totals(asset)
    if not dated and not bounded and "entry" not in values:
        table.notes += running_ages(table, asset, hours["duration"], fields["failed"], count)
    mode = table.optional("cause")
    others = {"count": count, "entry_h": entry, "asset": asset, "group_name": group, "age_unit": unit}
    others["cause"] = mode and f"CASE WHEN {fields['failed']} THEN {mode} END"
    return table.write(write, "lifetimes", {**fields, **others})


def _between_dates(table: Mapped) -> dict[str, str]:
    """A life runs from `start` to `failed_at`, or else to `end`. With neither, the unit is still in service."""
    roles = ["start", *filter(table.knows, ("end", "failed_at"))]
    if len(roles) == 1:
        raise table.missing('"end" or "failed_at"', "columns.end")
    times = dict(zip(roles, table.times(*map(table.time_column, roles)), strict=True))
    end = table.query.step(f"coalesce({', '.join(times[role] for role in reversed(roles[1:]))})")
    table.reject(f"{end} < {times['start']}", "the life ends before it starts")
    if len(roles) == 3:
        table.reject(f"{times['failed_at']} > {times['end']}", "the unit failed after it left service")
    if "failed_at" in times and not any(map(table.is_mapped, ("failed", "censored"))):
        failed = f"({times['failed_at']} IS NOT NULL)"
    else:
        state = _state(table, f"{end} IS NOT NULL", has_bounds=False)
        table.reject(f"{state} IN ('left', 'interval')", "a life from dates cannot be left- or interval-censored")
        if not getattr(table.source, "all_failed", False):
            table.reject(f"{state} = 'failed' AND {end} IS NULL", "the unit failed, but the row does not say when")
        if "failed_at" in times:
            has_date = f"{times['failed_at']} IS NOT NULL"
            table.reject(f"{state} = 'censored' AND {has_date}", "a unit that did not fail has a date of failure")
        failed = f"coalesce({state} = 'failed' AND {end} IS NOT NULL, false)"
    return {"start_time": times["start"], "end_time": end, "failed": failed}


def _state(table: Mapped, unbounded: str, has_bounds: bool) -> str:
    """SQL for the row's outcome. Only a row with `lower` or `upper` may leave the outcome empty."""
    roles = [role for role in ("failed", "censored") if table.is_mapped(role)]
    roles = roles or [role for role in ("failed", "censored") if table.knows(role)]
    if getattr(table.source, "all_failed", False):
        if roles:
            cause = f'`all_failed` is set, but the column "{roles[0]}" says which units failed.'
            raise InputError(table.query.shown, cause, f"Remove {table.key('all_failed')}.")
        return "'failed'"
    if not roles and has_bounds:
        table.reject(unbounded, "the row has no bounds, and does not say if the unit failed")
        return "NULL::VARCHAR"
    role = roles[0] if roles else "failed"
    value = table.column(role)
    name = table.labels[value]
    reverse = role == "censored" or words.name_means(name, words.MEANS_SURVIVED, words.MEANS_DOWN) is True
    if reverse:
        vocabulary = words.with_flags(words.LIFETIMES, "censored", "failed", letters=True)
    elif words.MEANS_EITHER.intersection(durations.words_of(name)):
        vocabulary = words.LIFETIMES
    else:
        vocabulary = words.with_flags(words.LIFETIMES, "failed", "censored")
    configured = getattr(table.source, "states", {})
    if reverse and role == "failed" and not configured and not words.has_legend(name):
        message = f'By its name, 1 or true in the column "{name}" means that the unit had not failed.'
        table.notes.append(Note("reversed_flag", f"{message} If not, set {table.key('states')}.", severity="info"))
    state = table.state(value, vocabulary, required=False)
    table.reject(f"{value} IS NULL AND {state} IS NULL AND {unbounded}", f"{table.label(value)} is empty")
    return state


def _ending(table: Mapped, hours: dict[str, str], state: str) -> dict[str, str]:
    """A row with `upper` failed by then. `lower` alone is right-censored, and equal limits are an exact age."""
    duration, lower, upper = hours["duration"], hours["lower"], hours["upper"]
    step = table.query.step
    survived = f"coalesce({state} = 'censored', false)"
    table.reject(f"coalesce({duration}, {lower}, {upper}) IS NULL", "the row has no duration and no bounds")
    table.reject(f"{lower} > {upper}", "the lower bound is above the upper bound")
    table.reject(
        f"{survived} AND {upper} > coalesce({lower}, {duration})", "a unit that did not fail has an upper bound"
    )
    table.reject(f"{state} = 'interval' AND {upper} IS NULL", "the row is interval-censored, but has no upper bound")
    table.reject(
        f"{state} = 'failed' AND {upper} IS NULL AND {duration} IS NULL", "a unit that failed has only a lower bound"
    )
    high = step(
        f"""CASE WHEN {survived} THEN NULL WHEN {upper} IS NOT NULL THEN {upper}
                 WHEN {state} = 'left' THEN coalesce({duration}, {lower}) END"""
    )
    low = step(
        f"""CASE WHEN {high} IS NULL THEN coalesce({duration}, {lower}, {upper})
                 WHEN {state} = 'left' THEN 0 ELSE coalesce({lower}, 0) END"""
    )
    between = f"{low} < {high}"
    # A failure cannot have come before observation began (left truncation).
    start = step(f"CASE WHEN {between} THEN least(greatest({low}, {hours['entry']}), {high}) ELSE {low} END")
    return {
        "duration_h": start,
        "failed": f"({high} IS NOT NULL OR coalesce({state} = 'failed', false))",
        "lower_h": f"CASE WHEN {start} < {high} THEN {start} END",
        "upper_h": f"CASE WHEN {start} < {high} THEN {high} END",
    }
