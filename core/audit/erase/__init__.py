"""Removes values or columns from every file of a store and its reports, and records that in the ledger.

The redacted files are staged, and one ledger entry commits them. Before that entry, a kill changes nothing. After it,
the next command that writes to the store moves the rest of them into place.
"""

import contextlib
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from ...errors import OutlastError, StoreError, UsageError
from ...pipeline.ingest.source import BoundSource
from ...pipeline.job import Job, system_errors_explained
from ...plain_text import some
from ...project.load import FILE_NAME, read_text
from ...project.sources import Source
from ...remote import is_url
from ...sources.paths import matching_files, named_file
from ...store.ledger import Entry, live_files
from ...store.store import Store
from ...store.writer import commit, delete_removed_files, finish_overwriting, plan_overwriting, started, writing
from ..repair import refresh
from ..verify import check_chain, check_hashes
from .columns import plan_columns
from .contents import parquet_holds, redact_bytes
from .published import earlier_destinations, redact_published
from .redaction import Redaction, why_unsafe
from .rewriting import DERIVED, Rewriting

__all__ = ["Erasure", "erase"]


@dataclass(frozen=True)
class Erasure:
    """The field names are the keys of `outlast erase --format json`."""

    dry_run: bool
    pseudonyms: dict[str, str]
    spellings: dict[str, int]
    """How often each text is replaced."""
    files: list[str]
    """The files that are rewritten."""
    still_held_by: list[str]
    """The user's own files that hold a value. Outlast does not change them."""
    notes: list[str]
    still_published: str | None = None
    """Why the published reports could not be redacted, if they could not."""


def erase(project: Path, values: Sequence[str], columns: Sequence[str], *, dry_run: bool) -> Erasure:
    values = list(dict.fromkeys(unicodedata.normalize("NFC", value).strip() for value in values))
    if not values and not columns:
        raise UsageError("erase", "nothing is named to erase.", "Give --value TEXT or --column NAME.")
    for value in values:
        if why := why_unsafe(value):
            remedy = "Give a longer text, such as the full name, or erase its column with --column."
            raise UsageError("--value", f'"{value}" cannot be erased: {why}.', remedy)
    store = Store.open(project)
    with system_errors_explained(store.project), writing(store.project) as draft:
        job, entries = Job(draft, datetime.now(UTC)), _intact_entries(store)
        job.set_project_text(read_text(store.project))
        delete_removed_files(store)
        live = [name for name in live_files(entries) if (store.project / name).exists()]
        plan = plan_columns(job, live, columns)
        used = sum(entry.get("erased_values", 0) for entry in entries)
        every = dict.fromkeys([*values, *sorted(plan.values)])
        pseudonyms = {value: f"erased-{number}" for number, value in enumerate(every, used + 1)}
        named = {value: pseudonyms[value] for value in values}
        _refuse_if_in_project_file(job, named)
        redaction = Redaction(pseudonyms, frozenset(plan.withheld))
        rewriting = Rewriting(draft, redaction, plan.columns)
        rewriting.stage(entries)
        notes, spellings = (
            plan.notes + rewriting.notes + list(_notes(job, redaction, named)),
            dict(redaction.spellings.most_common()),
        )
        held_by = list(_own_files_holding(job, entries, Redaction(named), notes)) if named else []
        if rewriting.names and not dry_run:
            about = {"user": started(draft)["user"], "erased_columns": list(columns)}
            replaced = rewriting.replaced
            plan_overwriting(draft, DERIVED)
            commit(
                draft,
                "erase",
                {*replaced.values()},
                overwritten=rewriting.overwritten,
                replaced=replaced,
                removed=sorted(replaced),
                packed=rewriting.packed,
                redacted=rewriting.redacted,
                erased_values=len(pseudonyms),
                **redaction.within(about),
            )
            finish_overwriting(draft)
        if not dry_run:
            refresh(Store(store.project), draft.folder)
        notes += earlier_destinations(job)
        still_published = redact_published(job, notes, dry_run=dry_run)
    return Erasure(dry_run, pseudonyms, spellings, rewriting.names, held_by, notes, still_published)


def _intact_entries(store: Store) -> list[Entry]:
    """A damaged file cannot be searched, and a copy of it must not get a new hash. A missing one holds nothing."""
    entries, problems = check_chain(store)
    problems = problems or [each for each in check_hashes(store, live_files(entries)) if each.problem != "removed"]
    for each in problems:
        remedy = "Run `outlast repair` first. If it cannot rebuild a file other than a ledger entry, delete that file."
        raise StoreError(each.file, f"this file is damaged ({each.problem}), so nothing was erased.", remedy)
    return entries


def _refuse_if_in_project_file(job: Job, pseudonyms: dict[str, str]) -> None:
    search = Redaction(pseudonyms)
    for number, line in enumerate(job.project_text.splitlines(), 1):
        if search.is_in(line):
            remedy = f"Remove it, or write the line as it will be in the store: {search.text(line).strip()}"
            raise UsageError(f"{FILE_NAME}, line {number}", "every run would store the value again from here.", remedy)


def _has_server(source: Source) -> bool:
    return not source.path or any(map(is_url, source.path))


def _notes(job: Job, redaction: Redaction, named: dict[str, str]) -> Iterator[str]:
    for value in named:
        if value not in redaction.found:
            yield f'No stored file holds "{value}".'
    if redaction.longer_words:
        yield f"These longer words stay, unless you erase them too: {some(sorted(redaction.longer_words), 20)}."
    if named and (servers := [name for name, source in job.project.sources.items() if _has_server(source)]):
        yield f"The servers of these sources were not searched, and may send the value again: {some(servers)}."


def _own_files_holding(job: Job, entries: list[Entry], search: Redaction, notes: list[str]) -> Iterator[str]:
    """Each source file is read as a run would read it, so a column in `drop` does not count."""
    project = job.draft.project
    for name, settings in job.project.sources.items():
        source = BoundSource(job, name)
        for file in (file for pattern in settings.path for file in matching_files(project, pattern)):
            try:
                with source.reading() as reading:
                    source.reader.extract(reading, file, rows := reading.scratch / "rows.parquet")
                    is_holder = search.is_in(file.shown) or parquet_holds(rows, search)
                yield from [file.shown] * is_holder
            except (OutlastError, PermissionError, FileNotFoundError):
                notes.append(f"{file.shown} cannot be read, and was not searched.")
    for name in next((entry["named_files"] for entry in reversed(entries) if "named_files" in entry), ()):
        with contextlib.suppress(OutlastError):
            content = named_file(project, name)
            yield from [name] * (redact_bytes(name, content, search) != content)
