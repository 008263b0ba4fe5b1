"""Tables of repair histories by running age, and of totals by group."""

from ...errors import UsageError
from ..reader import Note, Outcome, Write
from . import durations, words
from .ages import Ages
from .mapping import Mapped
from .placeholders import asset_or_none
from .stops import cost_of

_MAX_AT_ONE_AGE = 1_000
_EVENTS: words.Vocabulary = {
    "repair": words.LIFETIMES["failed"]
    | {"repair", "repaired", "replacement", "replaced", "fault", "breakdown", "corrective", "event", "report"},
    "end": words.LIFETIMES["censored"] | {"end", "ended", "last", "reading", "retired", "sold", "scrapped"},
    "start": frozenset({"start", "started", "begin", "entry", "first"}),
}


def _vocabulary(name: str) -> words.Vocabulary:
    """The column's name decides what 1 and 0 mean."""
    if words.name_means(name, words.MEANS_SURVIVED | {"end"}, words.MEANS_DOWN):
        return words.with_flags(_EVENTS, "end", "repair")
    if words.MEANS_EITHER.intersection(durations.words_of(name)):
        return _EVENTS
    return words.with_flags(_EVENTS, "repair", "end")


def repairs(table: Mapped, write: Write) -> Outcome:
    asset, _ = asset_or_none(table)
    table.reject(f"{asset} IS NULL", "the row names no unit, so its age belongs to no history")
    age, counts = table.column("age"), table.optional("count")
    ages = Ages(table, [age], [counts])
    event = "'repair'"
    if (word := table.optional("event")) is not None:
        event = table.state(word, _vocabulary(table.labels[word]))
    count = "1"
    if counts is not None:
        count = table.whole_number(counts, ages.mark, required=False)
        table.reject(f"{count} IS NULL AND {event} = 'repair'", f"{table.label(counts)} is empty")
        table.reject(f"{count} > {_MAX_AT_ONE_AGE}", f"a unit has more than {_MAX_AT_ONE_AGE:,} repairs at one age")
        # No repair at an age still shows that the unit was observed until then.
        event = f"CASE WHEN {event} = 'repair' AND {count} = 0 THEN 'end' ELSE {event} END"
    fields = {
        "asset": asset,
        "age_h": ages.read(age),
        "event": event,
        "count": count,
        "cause": table.optional("cause"),
        "cost": cost_of(table),
        "time": table.times(table.time_column("time"))[0] if table.is_mapped("time") else None,
        "group_name": table.optional("group"),
        "age_unit": ages.unit_sql,
    }
    table.reject_totals(asset)
    return table.write(write, "repairs", fields)


def _downtime(table: Mapped, column: str, ages: Ages, has_no_failure: str) -> str:
    """SQL for the hours down. Only a row with no failure may leave them out."""
    if ages.usage:
        cause = f"an exposure in {ages.usage} and a downtime give no availability."
        raise UsageError(table.key("columns.downtime"), cause, "Remove the column.")
    mark = table.decimal_mark(durations.leading_number(column))
    unit_h = getattr(table.source, "downtime_unit", None) or table.unit([column], None)[0]
    if unit_h is None:
        cause = f"the name of {table.label(column)} gives no unit."
        raise UsageError(table.key("downtime_unit"), cause, "Set this key to the unit, such as h or min.")
    return f"coalesce({table.hours(column, mark, unit_h, m_is_minutes=True, empty=f'({has_no_failure})')}, 0)"


def totals(table: Mapped, write: Write) -> Outcome:
    exposure, counts, units = table.column("exposure"), table.column("failures"), table.optional("units")
    if per_unit := getattr(table.source, "per_unit", False):
        units = table.column("units")
    downtime = table.column("downtime") if table.is_mapped("downtime") else None
    entries = [table.column("entry")] if table.is_mapped("entry") else []
    ages = Ages(table, [exposure, *entries], [counts, units])
    group = table.name("group") if table.knows("group") else None
    fields = {
        "group_name": group,
        "exposure_h": ages.read(exposure),
        "failures": table.whole_number(counts, ages.mark),
        "units": units and table.whole_number(units, ages.mark, required=per_unit),
        "age_unit": ages.unit_sql,
    }
    for entry in entries:
        fields["exposure_h"] = table.query.step(f"{fields['exposure_h']} - {ages.read(entry)}")
        table.reject(f"{fields['exposure_h']} < 0", "the meter's last reading is below its first")
    if per_unit:
        fields["exposure_h"] = f"({fields['exposure_h']} * {fields['units']})"
    if downtime is not None:
        fields["down_h"] = _downtime(table, downtime, ages, f"{fields['failures']} = 0")
        if getattr(table.source, "includes_downtime", False):
            table.reject(f"{fields['down_h']} > {fields['exposure_h']}", "the downtime is longer than the exposure")
            fields["exposure_h"] = f"({fields['exposure_h']} - {fields['down_h']})"
    table.reject_totals(group)
    table.reject(f"{fields['exposure_h']} = 0 AND {fields['failures']} > 0", "the row has failures, but no exposure")
    if group is None and table.query.rows.count > 1:
        message = f"All rows are added up as one group. If they are separate groups, set {table.key('columns.group')}."
        table.notes.append(Note("one_group", message, table.query.rows.count))
    return table.write(write, "totals", fields)
