"""Decides which raw rows must be converted, and enters the records in the catalog."""

from collections.abc import Sequence
from typing import Any

from ...errors import InputError
from ...sources.limits import TOLERATED_REJECTS
from ...sources.reader import MAX_SHARED_ROWS, Note, added_up
from ...store.catalog import RecordFile, StoredSource, Tally
from ...store.records import BUCKETED_FROM_ROWS, records_sql
from .collection import raw_batches
from .conversion import Conversion, Converted, Merge, Records
from .pairing import PAIRED_KINDS
from .sharing import MIN_SOURCES
from .source import BoundSource, RawBatch, RunTask

_SMALL_FILES_BEFORE_MERGING = 24
"""Merging rewrites records, so it waits until a source has more small files of one kind than this."""

Sources = Sequence[tuple[BoundSource, StoredSource]]


def converted_together(sources: Sources) -> list[Sources]:
    """Divides the sources into sets of small ones that are alike, and single ones."""
    alike: dict[object, list[tuple[BoundSource, StoredSource]]] = {}
    for source, stored in sources:
        is_small = source.reader.layout and 0 < sum(batch.rows for batch in _waiting(source, stored)) < MAX_SHARED_ROWS
        alike.setdefault((source.anonymous().recipe,) if is_small else source.name, []).append((source, stored))
    return [
        part for each in alike.values() for part in ([each] if len(each) >= MIN_SOURCES else [[one] for one in each])
    ]


def convert(
    sources: Sources,
    survey_rows: RunTask[Conversion, dict[str, Any]],
    convert_rows: RunTask[Conversion, Converted],
    merge_records: RunTask[Merge, list[RecordFile]],
) -> None:
    """Updates the stored sources of one set from `converted_together`."""
    if sources[0][0].reader.whole_source:
        _convert_whole(*sources[0], survey_rows, convert_rows, merge_records)
    else:
        _convert_batches(sources, survey_rows, convert_rows, merge_records)
    for source, stored in sources:
        _refuse_many_rejects(source, stored)


def _waiting(source: BoundSource, stored: StoredSource) -> tuple[RawBatch, ...]:
    recipe = source.recipe
    done = {batch.id for batch in stored.batches() if batch.tally and batch.tally.recipe == recipe}
    return tuple(batch for batch in raw_batches(stored) if batch.id not in done)


def _survey(
    sources: Sources, batches: Sequence[tuple[RawBatch, ...]], survey_rows: RunTask[Conversion, dict[str, Any]]
) -> None:
    surveys = []
    for (source, stored), new in zip(sources, batches, strict=True):
        if source.reader.survey and new:
            recipe = source.recipe
            earlier = stored.hints if any(tally.recipe == recipe for tally in stored.tallies()) else {}
            surveys.append((stored, Conversion(source.name, new, earlier)))
    for (stored, _), hints in zip(surveys, survey_rows([survey for _, survey in surveys]), strict=True):
        stored.hints = hints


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
            _survey([(source, stored)], [batches[len(done) :]], survey_rows)
            resumed = Conversion(source.name, batches[len(done) :], hints, carried=stored.carried.tables)
            [added] = convert_rows([resumed]) if stored.hints == hints else [None]
            if isinstance(added, Records) and added.carried:
                _add_resumed(stored, added)
                stored.records, stored.tallied_batches = _tidied(stored.records, frozenset(ids), merge_records), ids
                return
    stored.carried = None
    _survey([(source, stored)], [batches], survey_rows)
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
    sources: Sources,
    survey_rows: RunTask[Conversion, dict[str, Any]],
    convert_rows: RunTask[Conversion, Converted],
    merge_records: RunTask[Merge, list[RecordFile]],
) -> None:
    waiting = [_waiting(source, stored) for source, stored in sources]
    _survey(sources, waiting, survey_rows)
    conversions = []
    for (source, stored), batches in zip(sources, waiting, strict=True):
        converted = {batch.id for batch in stored.batches() if batch.tally}
        conversions += [Conversion(source.name, (batch,), stored.hints, batch.id in converted) for batch in batches]
    results = iter(convert_rows(conversions))
    for (source, stored), batches in zip(sources, waiting, strict=True):
        _enter(source, stored, {batch.id: next(results) for batch in batches}, merge_records)


def _enter(
    source: BoundSource,
    stored: StoredSource,
    results: dict[int, Converted],
    merge_records: RunTask[Merge, list[RecordFile]],
) -> None:
    by_id = {batch.id: batch for batch in stored.batches()}
    misfits = {id_: result for id_, result in results.items() if isinstance(result, InputError)}
    # A log's columns may change over the years, but a mapping that does not fit its newest file is wrong.
    if misfits and max(by_id) in misfits:
        raise misfits[max(by_id)]
    stored.records = _tidied(stored.records, frozenset(by_id.keys() - results.keys()).union(misfits), merge_records)
    for id_, result in results.items():
        if isinstance(result, InputError):
            by_id[id_].tally = _kept_as_it_was(by_id[id_].tally, source.recipe, result)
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
