"""The kinds of table in which a row is one stop of an asset: `outages`, and `failures`, which have no duration."""

from collections.abc import Mapping
from functools import partial

import pyarrow as pa

from ...database import Relation, literal
from ...errors import InputError
from ..reader import Note, Outcome, Write
from . import durations, numbers, words
from .logs import details, is_planned, span, uses_duration
from .mapping import Mapped
from .placeholders import asset_or_none, is_placeholder
from .query import is_empty
from .suspicious_names import MAX_ROWS_COMPARED

MAX_COUNTED_FAILURES = 5_000_000
"""The limit on a file's `count` beyond one for each row, since each failure becomes a row of the results."""
_CURRENCY = r"^(\p{Sc}|[A-Z]{3}) ?| ?(\p{Sc}|[A-Z]{3})$"
_LIST_OF_NAMES = """list_transform(json_extract({0}, '$[*]'), lambda item: CASE WHEN json_type(item) = 'OBJECT'
    THEN coalesce(item ->> 'name', item ->> 'title', item ->> 'id', item::VARCHAR) ELSE item ->> '$' END)"""


def outages(table: Mapped, write: Write) -> Outcome:
    asset, planned, times = _asset(table), is_planned(table), span(table)
    start, end = times["start_time"], times["end_time"]
    end_is_unknown = getattr(table.source, "missing_end", None) == "unknown"
    if planned and not end_is_unknown:
        table.count(f"{planned} AND {end} IS NULL", _planned_without_end)
    unrecorded = f"{end} IS NULL" if end_is_unknown else planned and f"{planned} AND {end} IS NULL"
    if unrecorded:
        times["end_time"] = f"CASE WHEN {unrecorded} THEN {start} ELSE {end} END"
    dated = _has_dates_only(table, start)
    separate = ("true" if uses_duration(table) else f"{times['end_time']} = {start}") if dated else None
    fields = {"asset": asset, **times, "unrecorded": unrecorded, "planned": planned, "separate": separate}
    return _write(table, write, fields, dated=dated)


def failures(table: Mapped, write: Write) -> Outcome:
    asset, (time,) = _asset(table), table.times(table.time_column("time"))
    count = table.optional("count")
    if count is not None:
        count = table.whole_number(count, table.decimal_mark(count))
        table.skip(f"{count} = 0")
        [(extra,)] = table.query.all(f"SELECT sum({count} - 1) FROM {table.query.table(count)} WHERE {count} > 0")
        if (extra or 0) > MAX_COUNTED_FAILURES:
            cause = f"the counts add up to more than {MAX_COUNTED_FAILURES:,} failures."
            raise InputError(table.query.shown, cause, f"Check {table.key('columns.count')}, or use `kind: totals`.")
    dated = _has_dates_only(table, time)
    fields = {"asset": asset, "start_time": time, "end_time": time, "unrecorded": "true", "count": count}
    return _write(table, write, fields | {"planned": is_planned(table), "separate": str(dated)}, dated=dated)


def _asset(table: Mapped) -> str:
    if getattr(table.source, "tickets", False):
        return "NULL::VARCHAR"
    if table.knows("asset"):
        return asset_or_none(table)[0]
    likely = [name for name in table.columns if words.ASSET_NAMES.intersection(durations.words_of(name))]
    if likely:
        message = (
            f'All rows are taken as outages of one asset, "{table.reading.name}". If "{likely[0]}" names their '
            f"assets, set {table.key('columns.asset')}; if not, name the asset in {table.key('asset')}, or set "
            f"{table.key('tickets')} if the rows are separate tickets."
        )
        table.notes.append(Note("one_asset", message, table.query.rows.count))
    return literal(table.reading.name)


def _planned_without_end(place: str, count: int) -> Note:
    message = f"From {place}: a planned row has no end, and is taken to last no time. If it took time, give its end."
    return Note("planned_without_end", message, count)


def _has_dates_only(table: Mapped, time: str) -> bool:
    has_clock = f"timezone({literal(table.reading.timezone)}, {time})::TIME <> TIME '00:00'"
    return not table.query.any_row(table.wanted_rows(time), has_clock)


def cost_of(table: Mapped) -> str | None:
    """A cost that cannot be read is left empty, since the failure still happened."""
    if (value := table.optional("cost")) is None:
        return None
    amount = table.query.step(f"regexp_replace({value}, '{_CURRENCY}', '', 'g')")
    try:
        cost = table.query.step(numbers.number(table.decimal_mark(amount), amount))
    except InputError as error:
        table.notes.append(Note("unread_cost", f"The costs are left empty. {error}"))
        return None
    message = f"a value in {table.label(value)} is not a number, so its row has no cost."
    unread = f"NOT coalesce(isfinite({cost}), false) AND NOT {is_empty(value)}"
    table.count(unread, lambda place, count: Note("unread_cost", f"From {place}: {message}", count))
    return f"CASE WHEN isfinite({cost}) THEN {cost} END"


def _write(table: Mapped, write: Write, fields: Mapping[str, str | None], *, dated: bool) -> Outcome:
    names = _several_assets(table, str(fields["asset"]))

    def write_stops(kind: str, records: Relation | pa.Table) -> int:
        if kind != "outages" or not isinstance(records, Relation):
            return write(kind, records)
        if dated and table.query.rows.count <= MAX_ROWS_COMPARED:
            table.notes += _sharing_a_day(table, records)
        if names is None:
            return write(kind, records)
        write(kind, _one_for_each_asset(records))
        return int(records.count("*").fetchall()[0][0])

    columns = {**fields, **details(table), "cost": cost_of(table), "assets": names}
    return table.write(write_stops, "outages", columns)


def _several_assets(table: Mapped, asset: str) -> str | None:
    """SQL for the list of each row's assets, or None if no row has a list."""
    if not table.knows("asset") or getattr(table.source, "asset", None) or getattr(table.source, "tickets", False):
        return None
    separator, query = getattr(table.source, "asset_separator", None), table.query
    is_json = f"starts_with({asset}, '[') AND json_valid({asset})"
    was_list = table.was_list(table.column("asset"))
    ways = [(is_json, _LIST_OF_NAMES.format(asset)), (was_list, f"string_split({asset}, ', ')")]
    if separator is not None:
        ways.append(("true", f"string_split({asset}, {literal(separator)})"))
    elif not query.any_row(query.table(asset), f"{is_json} OR {was_list}"):
        table.notes += _unsplit_lists(table, asset) if query.rows.count <= MAX_ROWS_COMPARED else []
        return None
    parts = f"CASE {' '.join(f'WHEN {test} THEN {names}' for test, names in ways)} ELSE [{asset}] END"
    trimmed = f"list_transform({parts}, lambda part: trim(part))"
    named = f"list_filter({trimmed}, lambda part: NOT {is_placeholder(table, 'part')})"
    names = query.step(f"list_sort(list_distinct({named}))")
    return f"CASE WHEN len({names}) > 0 THEN {names} ELSE [NULL] END"


def _one_for_each_asset(records: Relation) -> Relation:
    """A record for each asset of a row. The assets share the row's cost equally."""
    cost = " REPLACE (cost / len(assets) AS cost)" if "cost" in records.columns else ""
    return records.project(
        f"* EXCLUDE (asset, assets){cost}, unnest(assets) AS asset, unnest(range(len(assets))) > 0 AS further"
    )


def _unsplit_lists(table: Mapped, asset: str) -> list[Note]:
    """Warn of a name such as "api, web", if one of its parts is also a name."""
    found = table.query.all(
        f"""WITH names AS (SELECT DISTINCT {asset} AS name FROM {table.wanted_rows(asset)})
            SELECT name, regexp_extract(name, '[,;|]')
            FROM (SELECT name, trim(unnest(regexp_split_to_array(name, '[,;|]'))) AS part FROM names)
            WHERE part <> name AND part IN (FROM names) ORDER BY name LIMIT 1"""
    )
    remedy = f"If it lists several, set {table.key('asset_separator')} to"
    return [Note("several_assets", f'"{name}" is taken as one asset. {remedy} "{mark}".') for name, mark in found]


def _sharing_a_day(table: Mapped, records: Relation) -> list[Note]:
    """With dates alone, all of a day's rows start at 00:00."""
    unplanned = records.filter("asset IS NOT NULL" + " AND NOT planned" * ("planned" in records.columns))
    days = unplanned.aggregate(
        """CASE WHEN separate THEN count(*) ELSE count(DISTINCT end_time) END - 1 AS others,
            min(line) AS line, separate""",
        "asset, start_time, separate",
    )
    found = days.filter("others > 0").aggregate("separate, sum(others), min(line)", "separate").order("1").fetchall()
    return list(map(partial(_same_day, table), found))


def _same_day(table: Mapped, found: tuple[bool, int, int]) -> Note:
    separate, others, line = found
    start = f"From {table.query.shown}, line {line}: the rows have no time of day, so an asset's rows of one day"
    if separate:
        return Note("same_day", f"{start} count as separate failures. If they are one stop, add its time.", others)
    return Note("same_day", f"{start} overlap, and count as one failure. Add the time of day.", others)
