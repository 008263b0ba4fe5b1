"""The units of durations, ages and numeric times."""

import re
from collections.abc import Collection, Sequence

from ...project.fields import HOURS_IN
from ..table import durations, zones
from ..table.names import listed
from . import hints, values
from .columns import Column
from .profile import Moment
from .proposal import Candidate, Proposal

TIME_UNITS = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days"}
_AGE_UNITS = {"h": "hours", "d": "days", "months": "months", "y": "years", "km": "km", "miles": "miles"}
_AGE_UNITS |= {"cycles": "cycles"}
_ZONES = (
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles", "America/Halifax"),
    *("Europe/London", "Europe/Berlin", "Europe/Athens", "Europe/Lisbon", "Asia/Kolkata", "Europe/Dublin"),
    *("Asia/Jerusalem", "Asia/Shanghai", "Asia/Tokyo", "Asia/Seoul", "Africa/Johannesburg", "Australia/Sydney"),
    *("Australia/Adelaide", "Australia/Perth", "Pacific/Auckland"),
)
"""The zones that are offered for an abbreviation such as EST."""


def hours_per_unit(column: Column) -> float | None:
    return 1.0 if column.is_spelled else HOURS_IN.get(column.unit or "")


def possible_units(column: Column) -> list[str | None]:
    """The units that a duration may be in, the likeliest first. None stands for those that its cells spell out."""
    if column.is_spelled or column.unit in HOURS_IN:
        return ["h" if any(value.count(":") == 1 for value in column.distinct) else column.unit]
    usual = values.median(column.known)
    likely = "s" if usual > 600 else "min" if usual > 12 or (column.is_whole and column.known.max() > 24) else "h"
    likely = "min" if re.match(r"(?i)min\b", column.name) else likely
    return sorted(("min", "h", "s"), key=lambda unit: unit != likely)


def likely_hours(column: Column) -> float:
    return hours_per_unit(column) or HOURS_IN[str(possible_units(column)[0])]


def settle_duration(candidate: Candidate, column: Column, unit: str | None = None) -> float:
    """Set or ask for the unit of a duration, and return the hours in it."""
    unit = unit or (column.unit if column.unit in HOURS_IN else None)
    if column.is_spelled:
        if any(value.count(":") == 1 for value in column.distinct):
            candidate.keys["unit"] = "h"
            candidate.remarks.append(f"{column} is read as hours:minutes")
        return 1
    if unit is None and _from_column(candidate, column, TIME_UNITS):
        return HOURS_IN[candidate.assumed_keys["unit"]]
    if unit is None:
        unit = str(possible_units(column)[0])
        text = f"What is the unit of {column}? {TIME_UNITS[unit].capitalize()} are assumed."
        candidate.ask("unit", text, {name: {"unit": each} for each, name in TIME_UNITS.items()}, {"unit": unit})
    else:
        candidate.keys["unit"] = unit
    return HOURS_IN[unit]


def _unit_in_cell(word: str) -> str | None:
    return durations.unit_in_name(word) or durations.usage_in_name(word) or hints.unit_of_name(word)


def _from_column(candidate: Candidate, amounts: Column, allowed: Collection[str] | None) -> bool:
    """Take the unit from a column that holds nothing but units. A source has one unit, so several need a choice."""
    for column in candidate.spare:
        found = {
            word: _unit_in_cell(word)
            for word in column.words
            if column.is_text and len(word.split()) < 3 and not column.is_tag
        }
        if (
            not found
            or len(found) < len(column.words)
            or (column.suggests("other") and "uom" not in column.name.lower())
        ):
            continue
        if not all(unit and (allowed is None or unit in allowed) for unit in found.values()):
            continue
        candidate.used.add(column)
        if len(set(found.values())) == 1:
            candidate.keys["unit"] = found[column.words[0]]
            candidate.remarks.append(f"the unit of {amounts} is in {column}")
        else:
            answers = {f'"{word}"': {"unit": unit, "where": {column.name: [word]}} for word, unit in found.items()}
            text = (
                f"{amounts} is in several units, going by {column}. Which rows should be read? Only those in "
                f'"{column.words[0]}" are assumed. For the others, copy the source.'
            )
            candidate.ask("unit", text, answers, next(iter(answers.values())))
        return True
    return False


def settle_age(candidate: Candidate, columns: Sequence[Column]) -> None:
    units = {column.unit for column in columns if column.unit}
    if len(units) == 1:
        candidate.keys["unit"] = units.pop()
    elif not units and not columns[0].is_spelled and not _from_column(candidate, columns[0], None):
        is_distance = bool({"odometer", "odo", "distance"}.intersection(durations.words_of(columns[0].name)))
        unit = "km" if is_distance else "h"
        text = f"What is the unit of {columns[0]}? It is assumed to be {_AGE_UNITS[unit]}."
        candidate.ask("unit", text, {name: {"unit": each} for each, name in _AGE_UNITS.items()}, {"unit": unit})


def ask_for_origin(proposal: Proposal, name: str, unit: str) -> None:
    text = f"{name} holds plain numbers. What do they count, and from which date? Put the true date in the answer."
    answers = {each: {"time": {"unit": short, "origin": "2000-01-01"}} for short, each in TIME_UNITS.items()}
    assumed = answers[TIME_UNITS[unit]]
    proposal.ask("time", f"{text} {TIME_UNITS[unit].capitalize()} from 2000-01-01 are assumed.", answers, assumed)


def _ask_for_zone(candidate: Candidate, time: Moment) -> None:
    """The reader takes an abbreviation only from the source's own zone, since many have several meanings."""
    written = {found[1] for cell in time.columns[-1].distinct if (found := re.search(r" ([A-Z]{3,4})( \d{4})?$", cell))}
    written -= {"UTC", "GMT"}
    if fitting := [zone for zone in _ZONES if written and written <= zones.abbreviations(zone).keys()]:
        answers = {zone: {"timezone": zone} for zone in fitting}
        text = f"The times are marked {listed(sorted(written))}. Which time zone is that? {fitting[0]} is assumed."
        candidate.ask("timezone", text, answers, answers[fitting[0]])


def settle_time(candidate: Candidate, time: Moment) -> None:
    _ask_for_zone(candidate, time)
    if time.pattern:
        candidate.keys["time"] = {"format": time.pattern}
    elif time.is_counted:
        column = time.columns[0]
        latest = column.known.max()
        unit = column.unit if column.unit in TIME_UNITS else "s" if latest > 1e5 else "h" if latest > 2000 else "d"
        ask_for_origin(candidate, str(time), str(unit))
