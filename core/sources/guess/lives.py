"""Candidate readings in which a row is one life: given by an age, or by the dates between which a unit served."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from ...project.fields import HOURS_IN
from ...project.groups import scale_in_name
from . import labels, units, values
from .ages import age_columns, first_reading, is_meter, other_ages, unnamed_ages
from .assets import asset_score, ranked_assets
from .columns import Column
from .outcomes import ask_if_all_failed, find_outcome, outcome_evidence, survivors
from .profile import Moment, Table
from .proposal import LEAVE_OUT, Candidate, Keys, mapped
from .spans import matching_unit, possible_spans

_LONG_H = 60 * 24
_MAX_LEVELS = 12
"""A numeric column with at most this many different values may be a level of stress."""


def _describe_units(candidate: Candidate) -> Column | None:
    """Take the columns that describe a unit. Returns the column that names units, even if they repeat."""
    labels.find_count(candidate)
    named = [column for column in candidate.spare if column.suggests("asset", "id") and not column.suggests("place")]
    asset = next(iter(ranked_assets(named, repeats=False)), None)
    if asset is not None and asset.variety == 1:
        candidate.take("asset", asset)
    elif asset is not None:
        candidate.used.add(asset)
        candidate.remarks.append(f"{asset} repeats, and each of its rows is taken as a separate life")
    if "cause" not in candidate.roles:
        modes = [c for c in candidate.spare if c.is_text and c.words and c.suggests("cause", "trouble")]
        if modes:
            candidate.take("cause", modes[0])
    levels = _stress_levels(candidate)
    labels.find_properties(candidate)
    # In the field, where lives have dates, a voltage or a load is a rating.
    if not _take_temperature(candidate, levels) and "start" not in candidate.roles:
        _ask_about_stress(candidate, levels)
    return asset


def _stress_levels(candidate: Candidate) -> list[Column]:
    is_narrow = len(candidate.table.columns) <= 5
    return [
        column
        for column in candidate.spare
        if 1 < len(column.words) <= _MAX_LEVELS and column.variety < 0.7 and not column.is_flag
        if (column.suggests("stress") and all(re.match(r"[-+]?\d", word) for word in column.words))
        or (is_narrow and column.is_number and not column.hints)
    ]


def _take_temperature(candidate: Candidate, levels: list[Column]) -> bool:
    """Lives whose only stress is a temperature on a known scale are an accelerated test. Returns whether they are."""
    if len(levels) != 1 or "group" in candidate.roles or not (column := levels[0]).is_number:
        return False
    scale, lowest = scale_in_name(column.name), column.known.min()
    if not scale or column.name not in candidate.keys.get("attributes", ()) or lowest <= -273 * (scale != "kelvin"):
        return False
    candidate.stress = {column.name: {"relation": "arrhenius", "use": f"{lowest:g}"}}
    candidate.remarks.append(
        f"{column} is taken as the stress of an accelerated test, with {lowest:g} as its use level"
    )
    return True


def _ask_about_stress(candidate: Candidate, levels: list[Column]) -> None:
    """Lives at different levels of stress have different distributions, so pooling them describes none."""
    if levels:
        name = " and ".join(map(str, levels[:2]))
        apart = [column.name for column in levels[:2]]
        answers: dict[str, Keys] = {"yes": {"columns": {"group": apart[0] if len(apart) == 1 else apart}}}
        answers |= {f"use only {levels[0]} = {w}": {"where": {levels[0].name: [w]}} for w in levels[0].words[:4]}
        text = f"Were the units run under different conditions, given by {name}, so that each level is a group?"
        if levels[0].suggests("stress"):
            candidate.decide("conditions", text, answers | {"no, pool them": {}}, f"each level of {name} is a group")
        else:
            candidate.ask("conditions", f"{text} Until you say, they are pooled.", answers | {"no, pool them": {}})


def _ask_about_other_ages(candidate: Candidate, age: Column) -> None:
    others = [column for column in other_ages(candidate.table, age) if column.suggests("age") >= age.suggests("age")]
    others = [column for column in others if not column.suggests("repair", "duration") or age.suggests("duration")]
    # A repaired part's life starts again when it is installed.
    since_fitted = [c for c in (age, *others) if re.search(r"(?i)\b[tc]s[ior]\b|since (inst|over|rep)|on.wing", c.name)]
    if len(since_fitted) == 1:
        candidate.used.discard(age)
        candidate.take("duration", since_fitted[0])
    elif others and not (age.suggests("trouble") and age.filled == 1):
        _ask_for_age(candidate, [age, *others])


def _ask_for_age(candidate: Candidate, ages: list[Column]) -> None:
    answers: dict[str, Keys] = {str(column): {"columns": {"duration": column.name}} for column in ages[:5]}
    candidate.ask("which_age", f"Which column is the length of each life? {ages[0]} is assumed.", answers)


def candidates(table: Table) -> Iterator[Candidate]:
    yield from filter(None, (_by_age(table), _by_dates(table)))


def _by_age(table: Table) -> Candidate | None:
    candidate, ages = Candidate(table, "lifetimes", 2.5), age_columns(table)
    amounts = [
        column for column in table.columns if column.is_number and column.is_amount and not column.suggests("id")
    ]
    lower = next((column for column in amounts if column.suggests("lower")), None)
    upper = next((column for column in amounts if column.suggests("upper") and column is not lower), None)
    if lower and not upper and not lower.suggests("start"):
        upper = next((c for c in amounts if c is not lower and c.suggests("trouble") and c.unit == lower.unit), None)
    is_interval = lower and upper and not (lower.numbers > upper.numbers).any()
    if lower and upper and is_interval and (not lower.suggests("start") or table.mentions("count")):
        candidate.take("lower", lower)
        candidate.take("upper", upper)
        candidate.score += 2 + 2 * table.mentions("count")
    elif ages:
        candidate.take("duration", ages[0])
        if entry := first_reading(table, ages[0]):
            candidate.take("entry", entry)
            candidate.score += 1
            if is_meter(entry):
                candidate.keys["new_at_entry"] = True
                candidate.remarks.append(f"each unit was new at {entry}, which is taken from {ages[0]}")
        else:
            _ask_about_other_ages(candidate, ages[0])
    elif unnamed := unnamed_ages(table):
        candidate.take("duration", unnamed[0])
        _ask_for_age(candidate, unnamed)
    else:
        return None
    measured = [columns[0] for columns in candidate.roles.values()]
    units.settle_age(candidate, measured)
    outcome = find_outcome(candidate, survivors(measured[-1].numbers))
    candidate.score -= (2 if outcome < 2 else 1) * (not ages and "lower" not in candidate.roles)
    if "lower" in candidate.roles and outcome < 2 and outcome:
        return None
    if not outcome and table.rows > 2 and len(measured[0].distinct) == 1:
        return None
    asset = _describe_units(candidate)
    if not outcome and re.search(r"(?i)between|tbf", measured[0].name) and asset is not None and asset.variety < 0.9:
        candidate.keys["all_failed"] = True
        candidate.remarks.append("the time since each unit's last failure is not in the file, and does not count")
    elif not outcome and "duration" in candidate.roles:
        ask_if_all_failed(candidate)
    is_log = any(not m.is_counted and not m.suggests("install", "removal") for m in table.moments)
    candidate.score += outcome + ("unit" in candidate.keys) + 1.5 * ("asset" in candidate.roles and outcome > 2)
    recurs = any(column.variety < 0.5 and asset_score(column) > 2 for column in ranked_assets(table.columns)[:1])
    is_downtime = recurs and any(matching_unit(measured[0], span.lengths) for span in possible_spans(table)[:1])
    # A table is no log if each unit has one row, which says how its life ended.
    is_log &= not (
        asset and asset.variety == 1 and asset.suggests("asset") and outcome > 2 and not table.mentions("duration")
    )
    candidate.score -= is_log * (
        2 + any(m.has_clock for m in table.moments) + 3 * (is_downtime or (asset.variety < 0.9 if asset else recurs))
    )
    if asset is not None and asset.variety < 0.9 and "unit" not in candidate.keys:
        candidate.score -= 2 * bool((np.diff(measured[0].known) >= 0).all())  # a log in order of time
    count = " (or several alike)" * ("count" in candidate.roles)
    candidate.row = (
        f"one unit's life{count}, as long as {' to '.join(map(str, measured[: 1 + ('lower' in candidate.roles)]))}"
    )
    return candidate


def _by_dates(table: Table) -> Candidate | None:
    moments = [moment for moment in table.moments if not moment.is_counted and not moment.suggests("clerical")]
    starts = [moment for moment in moments if moment.filled > 0.9 and not moment.suggests("trouble")]
    if not starts:
        return None
    # Of the dates of manufacture, sale and installation, the last starts the life.
    start = max(
        starts, key=lambda m: (m.suggests("install"), values.median(m.hours) * (1 if m.suggests("install") else -1))
    )
    later = [m for m in moments if m is not start and not m.suggests("install") and _follows(m, start)]
    failure = next((m for m in later if m.suggests("trouble", "repair", "record") or "return" in str(m).lower()), None)
    ends = [moment for moment in later if moment is not failure and (failure is None or _follows(moment, failure, 1))]
    end = next((m for m in ends if m.suggests("removal", "end")), ends[0] if ends and failure is None else None)
    if end is not None and failure is None:
        end = _end_of_ages(table, start, end, ends)
    doubtful: list[Moment] = []
    if end is None and failure is not None:
        # Some other date may say until when the units that did not fail were observed.
        survived = np.isnan(failure.hours)
        seen = [m for m in ends if np.isfinite(m.hours[survived]).any()]
        end = next((m for m in seen if not np.isfinite(m.hours[~survived]).any()), None)
        doubtful = [m for m in seen if end is None and len(m.columns[0].distinct) > 1]  # not the date of the export
    last = failure or end
    if last is None or (failure is None and table.rows > 2 and np.ptp(start.hours) == np.ptp(last.hours) == 0):
        return None  # one period for all is that of a report
    is_long = values.median(last.hours - start.hours) > _LONG_H
    if not is_long and not start.suggests("install"):
        return None
    candidate = Candidate(table, "lifetimes", 2 + 2 * start.suggests("install") + 1.5 * is_long)
    candidate.take("start", start)
    units.settle_time(candidate, start)
    if end is not None:
        candidate.take("end", end)
    if failure is not None:
        candidate.take("failed_at", failure)
    for moment in doubtful[:1]:
        text = f"Did the units that have not failed leave service, or observation, at {moment}? It is assumed not."
        candidate.ask("which_end", text, {"yes": {"columns": {"end": mapped(moment.columns)}}, "no": {}})
    if end is not None and failure is not None:
        _ask_if_ends_are_ahead(candidate, start, failure, end)
    survived = survivors(last.hours)
    evidence = max((outcome_evidence(column, survived) for column in candidate.spare), default=0)
    outcome = failure is not None or evidence > 2
    if failure is None and evidence > 0.5:
        find_outcome(candidate, survived)
    asset = _describe_units(candidate)
    if asset is not None and asset.variety < 0.9 and start.columns[0].is_constant_within(asset):
        return None  # a log of repairs that gives each asset's date of installation
    if "asset" not in candidate.roles and (owner := _owner_of(start, table)):
        candidate.doubt(
            f"Rows with the same {owner} have the same {start}, as the repairs of one asset do. "
            "Is each row a different unit? That is assumed."
        )
        # A repair has a start and an end of its own.
        candidate.score -= 2 * any(span.start in later and span.end in later for span in possible_spans(table))
    if last.filled == 1 and "failed" not in candidate.roles:
        ask_if_all_failed(candidate)
    elif not outcome and "failed" not in candidate.roles:
        _ask_if_ends_are_failures(candidate, last)
    candidate.score += 1.5 * outcome - (not outcome and last.filled < 0.5) / 2
    if (working := np.isnan(last.hours) & np.isnan((end or last).hours)).any():
        latest = max(np.nanmax(moment.hours) for moment in (start, *later))
        day, why = int(latest // 24) + 1, "after the last date in the file"
        if (aged := _day_of_ages(table, start, last, working)) and aged[0] >= day:
            day, why = aged[0], f"going by {aged[1]}"
        until = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(days=day)
        named = [int(year) for year in re.findall(r"(?<!\d)20\d\d(?!\d)", table.title)] if start.pattern == "%Y" else []
        until = max([until, *(datetime(year, 1, 1, tzinfo=UTC) for year in named)])
        candidate.keys["until"] = f"{until:%Y-%m-%d}"
        candidate.comments["until"] = "units with no end were still working then; put the date of the export"
        candidate.remarks.append(f"units with no end count as working until {until:%Y-%m-%d}, {why}")
    candidate.row = f"one unit's life, from {start} to {last}"
    return candidate


def _end_of_ages(table: Table, start: Moment, named: Moment, ends: list[Moment]) -> Moment:
    """Of several dates that could end a life, the one to which the file's own ages lead."""
    for column in age_columns(table):
        errors = {
            end: np.nanmean(np.abs(start.hours + column.numbers * HOURS_IN[unit] - end.hours))
            for end in ends
            if end.filled >= named.filled and (unit := matching_unit(column, end.hours - start.hours))
        }
        if errors:
            return min(errors, key=lambda end: (errors[end], end is not named))
    return named


def _ask_if_ends_are_ahead(candidate: Candidate, start: Moment, failure: Moment, end: Moment) -> None:
    """Ends that run on long after the last start and the last failure may be those of a warranty or a design life."""
    latest = np.nanmax(np.fmax(start.hours, failure.hours))
    ahead = end.hours[end.hours > latest + (latest - np.nanmin(start.hours)) / 10]
    if len(np.unique(ahead)) > 3 and not end.suggests("removal") and not np.isnan(end.hours).any():
        until = f"{datetime(1970, 1, 1, tzinfo=UTC) + timedelta(days=int(latest // 24) + 1):%Y-%m-%d}"
        text = (
            f"{end} runs on long after the file's other dates. Have the units already served until then? "
            f"It is assumed that they count only until {until}."
        )
        answers: dict[str, Keys] = {"no (put the date of the export)": {"until": until}, "yes": {}}
        candidate.ask("until", text, answers, {"until": until})


def _owner_of(start: Moment, table: Table) -> Column | None:
    """A column whose values recur, each with a start of its own, whatever its name."""
    dates = start.columns[0]
    found = [c for c in table.columns if c.is_label and c.variety < 0.7 and not c.suggests("model", "place")]
    found = [c for c in found if 3 < len(c.distinct) < 2 * len(dates.distinct) and dates.is_constant_within(c)]
    return next((column for column in found if column not in start.columns), None)


def _day_of_ages(table: Table, start: Moment, end: Moment, working: NDArray[np.bool_]) -> tuple[int, Column] | None:
    """The day of the export, counted from 1970, if the working units' ages all lead to it; and the column of ages."""
    for column in age_columns(table):
        if unit := matching_unit(column, end.hours - start.hours):
            days = (start.hours + column.numbers * HOURS_IN[unit])[working] / 24
            if len(days) > 1 and np.ptp(days) <= 1:
                return round(values.median(days)), column
    return None


def _ask_if_ends_are_failures(candidate: Candidate, end: Moment) -> None:
    roster = {"asset": candidate.keys["columns"].get("asset"), "since": candidate.keys["columns"]["start"]}
    answers: dict[str, Keys] = {"yes": {"all_failed": True}}
    if roster["asset"]:
        columns = roster | {"until": candidate.keys["columns"]["end"]}
        answers["no, the file only lists the assets"] = {"kind": "assets", "columns": columns}
    text = f"Did each unit with a date in {end} fail then? That is assumed."
    candidate.ask("all_failed", text, answers | {"no, leave the file out": LEAVE_OUT}, {"all_failed": True})


def _follows(later: Moment, earlier: Moment, if_none: float = 0) -> bool:
    lengths = later.hours - earlier.hours
    known = lengths[np.isfinite(lengths)]
    return (values.share(known >= 0) if len(known) else if_none) >= 0.9
