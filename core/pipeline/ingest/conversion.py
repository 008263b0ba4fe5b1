"""The work of the tasks that turn raw rows into records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...database import Relation
from ...errors import InputError
from ...sources.reader import CannotResume, CannotShare, Outcome, Rows
from ...store.catalog import Carried, RecordFile, Tally
from ...store.records import as_records, keep_records, records_sql, write_records
from ...store.results import copy_to
from ..job import Job
from .sharing import Group, in_groups
from .source import ANY_NAME, BoundSource, RawBatch, digest
from .timing import shared_timing, timing_of


@dataclass(frozen=True)
class Records:
    tally: Tally
    files: list[RecordFile]
    carried: Carried | None = None
    rewritten: tuple[str, ...] = ()


Converted = Records | InputError | None
"""None means that the reader cannot resume."""


@dataclass(frozen=True)
class Conversion:
    source: str
    batches: tuple[RawBatch, ...]
    hints: Mapping[str, Any]
    was_converted: bool = False
    """If so, a mapping that no longer fits is returned as an error, since the earlier records may stay."""
    carried: Mapping[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.batches[0].file if len(self.batches) == 1 else self.source


@dataclass(frozen=True)
class Merge:
    kind: str
    files: tuple[RecordFile, ...]
    batches: frozenset[int]

    def __str__(self) -> str:
        return self.kind


def survey_each(job: Job, surveys: Sequence[Conversion]) -> list[dict[str, Any]]:
    """The hints of like sources. If all their rows together add no hint, which is usual, then no one source's do."""
    first = surveys[0]
    if surveys[1:] and all(survey.hints == first.hints for survey in surveys):
        batches = _renumbered([batch for survey in surveys for batch in survey.batches])
        if _survey(BoundSource(job, first.source).anonymous(), batches, first.hints) == first.hints:
            return [dict(first.hints) for _ in surveys]
    return [_survey(BoundSource(job, survey.source), survey.batches, survey.hints) for survey in surveys]


def _renumbered(batches: Sequence[RawBatch]) -> Group:
    """Each source numbers its own batches, so those of several need new numbers."""
    return tuple(replace(batch, id=position) for position, batch in enumerate(batches))


def _survey(source: BoundSource, batches: Group, earlier: Mapping[str, Any]) -> dict[str, Any]:
    survey, hints = source.reader.survey, earlier
    assert survey is not None
    with source.reading() as reading:

        def add(group: Group) -> Mapping[str, Any]:
            return survey(reading, [source.rows(reading, group, earlier)], hints)

        if source.reader.whole_source:
            return dict(add(batches))
        for _, added in in_groups(source, batches, add):
            hints = added
        return dict(hints)


def convert_each(job: Job, conversions: Sequence[Conversion]) -> list[Converted]:
    """The results of conversions of one source, or of like sources. If there are several, each has one batch."""
    if len(conversions) == 1:
        return [convert_rows(job, conversions[0])]

    def convert_group(group: Group) -> Sequence[Converted]:
        members = {batch.id: conversions[batch.id] for batch in group}
        return _convert_shared(job, group, members) if group[1:] else [convert_rows(job, members[group[0].id])]

    by_hints: dict[str, list[RawBatch]] = {}
    for batch in _renumbered([conversion.batches[0] for conversion in conversions]):
        by_hints.setdefault(digest(conversions[batch.id].hints), []).append(batch)
    results: dict[int, Converted] = {}
    for batches in by_hints.values():
        for group, converted in in_groups(BoundSource(job, conversions[0].source), batches, convert_group):
            results.update(zip((batch.id for batch in group), converted, strict=True))
    return [results[position] for position in range(len(conversions))]


def convert_rows(job: Job, conversion: Conversion) -> Converted:
    try:
        return _convert_rows(job, conversion)
    except CannotResume:
        return None
    except InputError as error:
        if conversion.was_converted:
            return error
        raise


def _convert_rows(job: Job, conversion: Conversion) -> Records:
    source = BoundSource(job, conversion.source)
    files: list[RecordFile] = []
    with source.reading() as reading:
        earlier = source.carried(conversion.carried)
        rows = replace(source.rows(reading, conversion.batches, conversion.hints), carried=earlier)

        def write(kind: str, records: Relation | pa.Table) -> int:
            about = len(records) if isinstance(records, pa.Table) else rows.count
            written = write_records(
                job.draft, reading.database, reading.scratch, kind, records, list(rows.files), about
            )
            files.extend(written)
            return sum(file.rows for file in written)

        outcome = source.reader.convert(reading, rows, write)
        timing = timing_of(job.draft, reading.database, source.settings.kind, files)
        carry, tables = outcome.carry, {}
        for name, table in carry.tables.items() if carry else ():
            copy_to(reading.database, table, "*", reading.scratch / "carried")
            tables[name] = job.draft.keep(reading.scratch / "carried", "carried")
    rejected = sum(file.rows for file in files if file.kind == "rejects")
    _check_counts(conversion, rows, outcome, rejected)
    tally = Tally(
        recipe=source.recipe,
        kept=outcome.kept,
        filtered=outcome.filtered,
        rejected=rejected,
        duplicates=outcome.duplicates,
        notes=outcome.all_notes,
        span=outcome.span,
        removals=list(reading.removals.values()),
    )
    tally = tally.model_copy(update=timing.get(conversion.batches[0].id))
    if carry is None:
        return Records(tally, files)
    return Records(tally, files, Carried(tables=tables, notes=list(outcome.notes)), carry.rewritten)


def _check_counts(conversion: Conversion, rows: Rows, outcome: Outcome, rejected: int) -> None:
    if outcome.kept + outcome.filtered + rejected != rows.count:
        counts = f"{outcome.kept} kept, {outcome.filtered} filtered and {rejected} rejected"
        raise InputError(str(conversion), f"{rows.count} rows became {counts}.", "This is a bug in Outlast: report it.")


def _convert_shared(job: Job, group: Group, members: Mapping[int, Conversion]) -> list[Records]:
    """A result for each batch. `members` has each one's conversion, by the batch's number in the group."""
    first = members[group[0].id]
    source, written = BoundSource(job, first.source).anonymous(), list[tuple[str, pa.Table]]()
    with source.reading() as reading:

        def write(kind: str, records: Relation | pa.Table) -> int:
            written.append((kind, as_records(reading.database, kind, records)))
            return len(written[-1][1])

        rows = source.rows(reading, group, first.hints)
        outcome = source.reader.convert(reading, rows, write)
        if outcome.all_notes:  # A note is about one file, and does not say which.
            raise CannotShare
        _check_counts(first, rows, outcome, 0)
        timing = shared_timing(reading.database, source.settings.kind, written)
        results, by_source = {}, dict[str, dict[int, int]]()
        for number, member in members.items():
            by_source.setdefault(member.source, {})[number] = member.batches[0].id
        for name, ids in by_source.items():
            own = BoundSource(job, name)
            parts = ((kind, _own_records(table, ids, own.sole_asset)) for kind, table in written)
            files = [keep_records(job.draft, kind, part, list(ids.values())) for kind, part in parts if len(part)]
            for number, id_ in ids.items():
                removed = outcome.filtered_by_batch.get(number, 0)
                removals = [replace(reading.removals[number], batch=id_)] if number in reading.removals else []
                counts = {"kept": members[number].batches[0].rows - removed, "filtered": removed, "rejected": 0}
                tally = Tally(recipe=own.recipe, removals=removals, **counts, **timing.get(number, {}))
                results[number], files = Records(tally, files), []
    return [results[batch.id] for batch in group]


def _own_records(records: pa.Table, ids: Mapping[int, int], sole_asset: str) -> pa.Table:
    """The records of one source, whose batches get their own numbers back."""
    position = pc.index_in(records["batch"], pa.array(ids.keys(), pa.int32()))
    columns = dict(zip(records.column_names, records.filter(position.is_valid()).columns, strict=True))
    columns["batch"] = pa.array(ids.values(), pa.int32()).take(position.drop_null())
    columns["asset"] = pc.if_else(pc.equal(columns["asset"], ANY_NAME), sole_asset, columns["asset"])
    return pa.table(columns)


def merge_records(job: Job, merge: Merge) -> list[RecordFile]:
    batches = sorted({batch for file in merge.files for batch in file.batches} & merge.batches)
    with job.database() as (database, scratch):
        rows = database.sql(
            f"{records_sql(job.draft, merge.kind, merge.files)} WHERE batch IN (SELECT unnest({batches}))"
        )
        return write_records(job.draft, database, scratch, merge.kind, rows, batches, sum(f.rows for f in merge.files))
