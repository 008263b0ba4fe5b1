"""Raw rows to records, for the batches that the present mapping has not yet been applied to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from ...database import Relation
from ...errors import InputError
from ...sources.limits import TOLERATED_REJECTS
from ...sources.reader import CannotResume, CannotShare, Note, added_up
from ...store.catalog import Carried, RecordFile, StoredSource, Tally
from ...store.records import BUCKETED_FROM_ROWS, records_sql, write_records
from ...store.results import copy_to
from ..job import Job
from .collection import raw_batches
from .pairing import PAIRED_KINDS
from .sharing import Group, in_groups
from .source import BoundSource, RawBatch, RunTask
from .timing import timing_of

_SMALL_FILES_BEFORE_MERGING = 24
"""Merging rewrites records, so it waits until a source has more small files of one kind than this."""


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


def survey_rows(job: Job, conversion: Conversion) -> dict[str, Any]:
    source = BoundSource(job, conversion.source)
    survey, hints = source.reader.survey, conversion.hints
    assert survey is not None
    with source.reading() as reading:

        def add(batches: Group) -> Mapping[str, Any]:
            return survey(reading, [source.rows(reading, batches, conversion.hints)], hints)

        if source.reader.whole_source:
            return dict(add(conversion.batches))
        for _, added in in_groups(source, conversion.batches, add):
            hints = added
        return dict(hints)


def _convert_rows(job: Job, conversion: Conversion) -> list[Records]:
    """One result, or one for each of the batches that share the conversion."""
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
    if outcome.kept + outcome.filtered + rejected != rows.count:
        counts = f"{outcome.kept} kept, {outcome.filtered} filtered and {rejected} rejected"
        raise InputError(str(conversion), f"{rows.count} rows became {counts}.", "This is a bug in Outlast: report it.")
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
    if rows.shared:
        first, *others = (
            _share_of(tally, batch, outcome.filtered_by_batch).model_copy(update=timing.get(batch.id))
            for batch in conversion.batches
        )
        return [Records(first, files), *(Records(other, []) for other in others)]
    tally = tally.model_copy(update=timing.get(conversion.batches[0].id))
    if carry is None:
        return [Records(tally, files)]
    return [Records(tally, files, Carried(tables=tables, notes=list(outcome.notes)), carry.rewritten)]


def _share_of(tally: Tally, batch: RawBatch, filtered: Mapping[int, int]) -> Tally:
    if tally.notes:  # A note is about one file, and does not say which.
        raise CannotShare
    removed, removals = filtered.get(batch.id, 0), [found for found in tally.removals if found.batch == batch.id]
    return Tally(recipe=tally.recipe, kept=batch.rows - removed, filtered=removed, rejected=0, removals=removals)


def convert_each(job: Job, conversions: Sequence[Conversion]) -> list[Converted]:
    """The results of one source's conversions, which differ only in their batches."""
    if len(conversions) == 1:
        return [convert_rows(job, conversions[0])]
    by_batch = {conversion.batches[0]: conversion for conversion in conversions}

    def convert_group(batches: Group) -> Sequence[Converted]:
        first = by_batch[batches[0]]
        return _convert_rows(job, replace(first, batches=batches)) if batches[1:] else [convert_rows(job, first)]

    results: dict[RawBatch, Converted] = {}
    for batches, converted in in_groups(BoundSource(job, conversions[0].source), list(by_batch), convert_group):
        results.update(zip(batches, converted, strict=True))
    return [results[batch] for batch in by_batch]


def convert_rows(job: Job, conversion: Conversion) -> Converted:
    try:
        return _convert_rows(job, conversion)[0]
    except CannotResume:
        return None
    except InputError as error:
        if conversion.was_converted:
            return error
        raise


def merge_records(job: Job, merge: Merge) -> list[RecordFile]:
    batches = sorted({batch for file in merge.files for batch in file.batches} & merge.batches)
    with job.database() as (database, scratch):
        rows = database.sql(
            f"{records_sql(job.draft, merge.kind, merge.files)} WHERE batch IN (SELECT unnest({batches}))"
        )
        return write_records(job.draft, database, scratch, merge.kind, rows, batches, sum(f.rows for f in merge.files))


def convert(
    source: BoundSource,
    stored: StoredSource,
    survey_rows: RunTask[Conversion, dict[str, Any]],
    convert_rows: RunTask[Conversion, Converted],
    merge_records: RunTask[Merge, list[RecordFile]],
) -> None:
    """Updates `stored`."""
    if source.reader.whole_source:
        _convert_whole(source, stored, survey_rows, convert_rows, merge_records)
    else:
        _convert_batches(source, stored, survey_rows, convert_rows, merge_records)
    _refuse_many_rejects(source, stored)


def _survey(
    source: BoundSource,
    stored: StoredSource,
    batches: tuple[RawBatch, ...],
    survey_rows: RunTask[Conversion, dict[str, Any]],
) -> None:
    if source.reader.survey and batches:
        recipe = source.recipe
        earlier = stored.hints if any(tally.recipe == recipe for tally in stored.tallies()) else {}
        [stored.hints] = survey_rows([Conversion(source.name, batches, earlier)])


def _convert_whole(
    source: BoundSource,
    stored: StoredSource,
    survey_rows: RunTask[Conversion, dict[str, Any]],
    convert_rows: RunTask[Conversion, Converted],
    merge_records: RunTask[Merge, list[RecordFile]],
) -> None:
    batches = raw_batches(stored)
    ids = [batch.id for batch in batches]
    done, hints = stored.tallied_batches, stored.hints
    if stored.tally and stored.tally.recipe == source.recipe and done == ids[: len(done)]:
        if done == ids:
            return
        if stored.carried:
            _survey(source, stored, batches[len(done) :], survey_rows)
            resumed = Conversion(source.name, batches[len(done) :], hints, carried=stored.carried.tables)
            [added] = convert_rows([resumed]) if stored.hints == hints else [None]
            if isinstance(added, Records) and added.carried:
                _add_resumed(stored, added)
                stored.records, stored.tallied_batches = _tidied(stored.records, frozenset(ids), merge_records), ids
                return
    stored.carried = None
    _survey(source, stored, batches, survey_rows)
    stored.tally, stored.records, stored.pairs, stored.tallied_batches = None, [], None, ids
    if batches:
        conversion = Conversion(source.name, batches, stored.hints)
        [converted] = convert_rows([conversion])
        assert isinstance(converted, Records)
        stored.tally, stored.records, stored.carried = converted.tally, converted.files, converted.carried


def _add_resumed(stored: StoredSource, added: Records) -> None:
    old, new = stored.tally, added.tally
    assert old is not None and stored.carried is not None and added.carried is not None
    for count in ("kept", "filtered", "rejected", "duplicates"):
        setattr(new, count, getattr(old, count) + getattr(new, count))
    if moments := [*(old.span or ()), *(new.span or ())]:
        new.span = min(moments), max(moments)
    new.removals = [*old.removals, *new.removals]
    new.notes = added_up([*stored.carried.notes, *new.notes])
    added.carried.notes = added_up([*stored.carried.notes, *added.carried.notes])
    stored.tally, stored.carried = new, added.carried
    stored.records = [file for file in stored.records if file.kind not in added.rewritten] + added.files
    if not set(PAIRED_KINDS).isdisjoint(added.rewritten):
        stored.pairs = None


def _convert_batches(
    source: BoundSource,
    stored: StoredSource,
    survey_rows: RunTask[Conversion, dict[str, Any]],
    convert_rows: RunTask[Conversion, Converted],
    merge_records: RunTask[Merge, list[RecordFile]],
) -> None:
    recipe, by_id = source.recipe, {batch.id: batch for batch in stored.batches()}
    done = frozenset(id_ for id_, batch in by_id.items() if batch.tally and batch.tally.recipe == recipe)
    waiting = tuple(batch for batch in raw_batches(stored) if batch.id not in done)
    _survey(source, stored, waiting, survey_rows)
    conversions = [Conversion(source.name, (batch,), stored.hints, bool(by_id[batch.id].tally)) for batch in waiting]
    results = dict(zip((batch.id for batch in waiting), convert_rows(conversions), strict=True))
    misfits = {id_: result for id_, result in results.items() if isinstance(result, InputError)}
    # A log's columns may change over the years, but a mapping that does not fit its newest file is wrong.
    if misfits and max(by_id) in misfits:
        raise misfits[max(by_id)]
    stored.records = _tidied(stored.records, done.union(misfits), merge_records)
    for id_, result in results.items():
        if isinstance(result, InputError):
            by_id[id_].tally = _kept_as_it_was(by_id[id_].tally, recipe, result)
        else:
            assert result is not None
            by_id[id_].tally = result.tally
            stored.records += result.files


def _kept_as_it_was(tally: Tally | None, recipe: str, error: InputError) -> Tally:
    assert tally is not None
    message = f"Older files do not fit the mapping, and keep the records that an earlier one gave: {error.cause}"
    notes = [note for note in tally.notes if note.kind != "earlier_mapping"]
    return tally.model_copy(update={"recipe": recipe, "notes": [*notes, Note("earlier_mapping", message)]})


def _tidied(
    records: list[RecordFile], batches: frozenset[int], merge_records: RunTask[Merge, list[RecordFile]]
) -> list[RecordFile]:
    """The records of those batches alone, with small files merged so that years of nights stay quick to read."""
    kept = [file for file in records if file.kind == "withdrawn"]
    merges = []
    for kind in sorted({file.kind for file in records} - {"withdrawn"}):
        files = [file for file in records if file.kind == kind and not batches.isdisjoint(file.batches)]
        merged = {file.path: file for file in files if not batches.issuperset(file.batches)}
        small = {file.path: file for file in files if file.buckets == 1 and file.rows < BUCKETED_FROM_ROWS}
        if len(small) > _SMALL_FILES_BEFORE_MERGING:
            merged |= small
        kept += [file for file in files if file.path not in merged]
        if merged:
            merges.append(Merge(kind, tuple(merged.values()), batches))
    return kept + [file for files in merge_records(merges) for file in files]


def _refuse_many_rejects(source: BoundSource, stored: StoredSource) -> None:
    rows = sum(batch.rows for batch in stored.batches())
    rejected = sum(tally.rejected for tally in stored.tallies())
    if rejected <= max(TOLERATED_REJECTS, source.settings.max_rejects * rows):
        return
    with source.job.database() as (database, _):
        [(batch, line, reason)] = database.execute(
            f"SELECT batch, line, reason {records_sql(source.job.draft, 'rejects', stored.files_of('rejects'))} "
            "ORDER BY batch DESC, line LIMIT 1"
        ).fetchall()
    raise InputError(
        f"{stored.files_by_batch()[batch]}, line {line}",
        f"{reason.rstrip('.')}. In all, {rejected:,} of the source's {rows:,} rows cannot be read, "
        f"which is more than {100 * source.settings.max_rejects:g} %.",
        f"Correct the rows or the mapping (see `outlast check`), or raise sources.{source.name}.max_rejects.",
    )
