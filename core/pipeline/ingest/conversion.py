"""Raw rows to records, for the batches that the present mapping has not yet been applied to."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from ...database import Relation
from ...errors import InputError
from ...sources.limits import TOLERATED_REJECTS
from ...sources.reader import Note
from ...store.catalog import RecordFile, StoredSource, Tally
from ...store.records import BUCKETED_FROM_ROWS, records_sql, write_records
from ..job import Job
from ..runner import Runner
from .collection import raw_batches
from .source import BoundSource, RawBatch

_SMALL_FILES_BEFORE_MERGING = 24


@dataclass(frozen=True)
class Conversion:
    source: str
    batches: tuple[RawBatch, ...]
    hints: Mapping[str, Any]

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
    assert source.reader.survey is not None
    with source.reading() as reading:
        each = [source.rows(reading, [batch], conversion.hints) for batch in conversion.batches]
        return dict(source.reader.survey(reading, each, conversion.hints))


def convert_rows(job: Job, conversion: Conversion) -> tuple[Tally, list[RecordFile]]:
    source = BoundSource(job, conversion.source)
    files: list[RecordFile] = []
    with source.reading() as reading:
        rows = source.rows(reading, conversion.batches, conversion.hints)

        def write(kind: str, records: Relation | pa.Table) -> int:
            about = len(records) if isinstance(records, pa.Table) else rows.count
            written = write_records(
                job.draft, reading.database, reading.scratch, kind, records, list(rows.files), about
            )
            files.extend(written)
            return sum(file.rows for file in written)

        outcome = source.reader.convert(reading, rows, write)
    rejected = sum(file.rows for file in files if file.kind == "rejects")
    if outcome.kept + outcome.filtered + rejected != rows.count:
        counts = f"{outcome.kept} kept, {outcome.filtered} filtered and {rejected} rejected"
        raise InputError(
            str(conversion), f"{rows.count} rows became {counts}.", "This is a fault in Outlast: report it."
        )
    tally = Tally(
        recipe=source.recipe,
        kept=outcome.kept,
        filtered=outcome.filtered,
        rejected=rejected,
        notes=list(outcome.notes),
        span=outcome.span,
    )
    return tally, files


def convert_again(job: Job, conversion: Conversion) -> tuple[Tally, list[RecordFile]] | InputError:
    try:
        return convert_rows(job, conversion)
    except InputError as error:
        return error


def merge_records(job: Job, merge: Merge) -> list[RecordFile]:
    batches = sorted({batch for file in merge.files for batch in file.batches} & merge.batches)
    with job.database() as (database, scratch):
        rows = database.sql(
            f"{records_sql(job.draft, merge.kind, merge.files)} WHERE batch IN (SELECT unnest({batches}))"
        )
        return write_records(job.draft, database, scratch, merge.kind, rows, batches, sum(f.rows for f in merge.files))


def convert(source: BoundSource, stored: StoredSource, runner: Runner) -> None:
    """Updates `stored`."""
    if source.reader.whole_source:
        _convert_whole(source, stored, runner)
    else:
        _convert_batches(source, stored, runner)
    _refuse_many_rejects(source, stored)


def _surveyed(source: BoundSource, stored: StoredSource, batches: tuple[RawBatch, ...], runner: Runner) -> None:
    if source.reader.survey and batches:
        recipe = source.recipe
        earlier = stored.hints if any(tally.recipe == recipe for tally in stored.tallies()) else {}
        [stored.hints] = runner.map(survey_rows, source.job, [Conversion(source.name, batches, earlier)])


def _convert_whole(source: BoundSource, stored: StoredSource, runner: Runner) -> None:
    batches = raw_batches(stored)
    ids = [batch.id for batch in batches]
    if stored.tally and stored.tally.recipe == source.recipe and stored.tallied_batches == ids:
        return
    _surveyed(source, stored, batches, runner)
    stored.tally, stored.records, stored.pairs, stored.tallied_batches = None, [], None, ids
    if batches:
        conversion = Conversion(source.name, batches, stored.hints)
        [(stored.tally, stored.records)] = runner.map(convert_rows, source.job, [conversion])


def _convert_batches(source: BoundSource, stored: StoredSource, runner: Runner) -> None:
    recipe, by_id = source.recipe, {batch.id: batch for batch in stored.batches()}
    done = frozenset(id_ for id_, batch in by_id.items() if batch.tally and batch.tally.recipe == recipe)
    waiting = tuple(batch for batch in raw_batches(stored) if batch.id not in done)
    _surveyed(source, stored, waiting, runner)
    conversions = {batch.id: Conversion(source.name, (batch,), stored.hints) for batch in waiting}
    results: dict[int, tuple[Tally, list[RecordFile]] | InputError] = {}
    for work, was_converted in ((convert_rows, False), (convert_again, True)):
        ids = [id_ for id_ in conversions if bool(by_id[id_].tally) == was_converted]
        results |= zip(ids, runner.map(work, source.job, [conversions[id_] for id_ in ids]), strict=True)
    misfits = {id_: result for id_, result in results.items() if isinstance(result, InputError)}
    # A log's columns may change over the years, but a mapping that does not fit its newest file is wrong.
    if misfits and max(by_id) in misfits:
        raise misfits[max(by_id)]
    stored.records = _tidied(source.job, stored.records, done.union(misfits), runner)
    for id_, result in results.items():
        if isinstance(result, InputError):
            by_id[id_].tally = _kept_as_it_was(by_id[id_].tally, recipe, result)
        else:
            by_id[id_].tally = result[0]
            stored.records += result[1]


def _kept_as_it_was(tally: Tally | None, recipe: str, error: InputError) -> Tally:
    assert tally is not None
    message = f"Older files do not fit the mapping, and keep the records that an earlier one gave: {error.cause}"
    notes = [note for note in tally.notes if note.kind != "earlier_mapping"]
    return tally.model_copy(update={"recipe": recipe, "notes": [*notes, Note("earlier_mapping", message)]})


def _tidied(job: Job, records: list[RecordFile], batches: frozenset[int], runner: Runner) -> list[RecordFile]:
    """The records of those batches alone, with small files merged so that years of nights stay quick to read."""
    kept: list[RecordFile] = []
    merges = []
    for kind in sorted({file.kind for file in records}):
        files = [file for file in records if file.kind == kind and not batches.isdisjoint(file.batches)]
        merged = {file.path: file for file in files if not batches.issuperset(file.batches)}
        small = {file.path: file for file in files if file.buckets == 1 and file.rows < BUCKETED_FROM_ROWS}
        if len(small) > _SMALL_FILES_BEFORE_MERGING:
            merged |= small
        kept += [file for file in files if file.path not in merged]
        if merged:
            merges.append(Merge(kind, tuple(merged.values()), batches))
    return kept + [file for files in runner.map(merge_records, job, merges) for file in files]


def _refuse_many_rejects(source: BoundSource, stored: StoredSource) -> None:
    rows = sum(batch.rows for batch in stored.batches())
    rejected = sum(tally.rejected for tally in stored.tallies())
    if rejected <= max(TOLERATED_REJECTS, source.settings.max_rejects * rows):
        return
    with source.job.database() as (database, _):
        [(batch, line, reason)] = database.execute(
            f"SELECT batch, line, reason {records_sql(source.job.draft, 'rejects', stored.records)} "
            "ORDER BY batch DESC, line LIMIT 1"
        ).fetchall()
    raise InputError(
        f"{stored.files_by_batch()[batch]}, line {line}",
        f"{reason.rstrip('.')}. In all, {rejected:,} of the source's {rows:,} rows cannot be read, "
        f"which is more than {100 * source.settings.max_rejects:g} %.",
        f"Correct the rows or the mapping (see `outlast check`), or raise sources.{source.name}.max_rejects.",
    )
