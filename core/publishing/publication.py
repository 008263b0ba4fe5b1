"""Makes the destination hold the reports that the store holds.

The work is found by comparing the two. So the store records nothing, and a publication makes up for all that failed.
"""

import logging
import posixpath
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel

from ..errors import UnreachableError
from ..pipeline.job import Job, system_errors_explained
from ..plain_text import some
from ..report.index import index_page
from ..store.integrity import DamageError
from ..store.ledger import Entry
from ..store.runs import summary_hashes
from .contents import Contents
from .destination import RECORDS, Destination, RefusedError
from .file_set import MANIFESTS, FileSet, read_record
from .heads import Head, published_heads, unmatched
from .placement import check_placement

RETRY_DELAYS_S = [2.0, 10.0]
"""The wait before each further attempt, if the destination cannot be reached or written."""
_STATE = f"{RECORDS}/publication.json"
_INDEX, _LATEST = "index", "latest"
log = logging.getLogger("outlast.progress")


class _Edition(BaseModel):
    """All that can change a run's published files."""

    erasure: int
    """The number of the ledger's last erasure, or 0."""
    tables: bool


class _State(BaseModel):
    store: str
    """The hash of the ledger's first entry, which tells this project from any other."""
    runs: dict[str, _Edition] = {}
    """The runs whose folders are complete."""


@dataclass(frozen=True)
class Publication:
    link: str | None
    """Where a reader can open the latest run's report, if that is known."""
    unknown_runs: list[str]
    """Reports at the destination that the ledger does not know, as after a restored backup. They are left alone."""


def publish(job: Job, *, after_erasure: bool = False) -> Publication | None:
    """Publish what the destination lacks, and remove what the store no longer has. The job holds the store's lock.

    `after_erasure` compares every published report with the store again, and gives None where nothing is published.
    """
    check_placement(job.project_file, job.store.project)
    with system_errors_explained(job.store.project):
        for delay in RETRY_DELAYS_S:
            try:
                return _Attempt(job, after_erasure).publish()
            except UnreachableError as error:
                log.warning("Publishing to %s failed, and is tried again in %g s: %s", error.place, delay, error.cause)
                time.sleep(delay)
        return _Attempt(job, after_erasure).publish()


class _Attempt:
    def __init__(self, job: Job, after_erasure: bool) -> None:
        assert job.project.publish is not None
        self._settings, self._store, self._after_erasure = job.project.publish, job.store, after_erasure
        self._destination = Destination(self._store.project, self._settings.to)
        self._entries = self._store.ledger.entries()
        self._reported = summary_hashes(self._store)
        self._contents = Contents(job, self._entries, with_tables=self._settings.tables)
        erasure = max((entry["number"] for entry in self._entries if entry["kind"] == "erase"), default=0)
        self._edition = _Edition(erasure=erasure, tables=self._settings.tables)
        self._state = read_record(self._destination, _STATE, _State)

    def publish(self) -> Publication | None:
        """Nothing is named before it is there, and nothing is deleted while it is named."""
        if self._after_erasure and self._state is None:
            return None
        destination, index = self._destination, FileSet(self._destination, _INDEX)
        self._claim(index)
        top = destination.listing()
        if "index.html" not in top:  # Every report links to the index.
            index.update({"index.html": index_page(self._store.reports, {})})
        complete = self._publish_runs({run: edition for run, edition in self._recorded().items() if run in top})
        listed = {run: sha256 for run, sha256 in self._reported.items() if run in complete}
        index.update({"index.html": index_page(self._store.reports, listed)})
        self._record(complete)
        others = {Path(name).stem for name in destination.listing(MANIFESTS)} - {_INDEX, _LATEST, *complete}
        for run in sorted(others & self._contents.runs.keys()):
            FileSet(destination, run).update({})
        return Publication(self._link(), sorted(others - self._contents.runs.keys()))

    def _claim(self, index: FileSet) -> None:
        """Refuse a destination that is not this store's, before anything is written. Then add the ledger's head."""
        destination, last = self._destination, self._entries[-1]
        heads, head = published_heads(destination), Head(last["number"], last["hash"])
        if self._state and self._state.store != self._entries[0]["hash"]:
            cause = "it holds the reports of another project, or of a store that this one has replaced."
            raise RefusedError(destination.place, cause, "Name a folder of its own in `publish.to`.")
        _refuse_lost_heads(destination, heads, self._entries)
        if self._state is None:
            index.own_files(["index.html"])
            FileSet(destination, _LATEST).own_files([f"{_LATEST}/index.html"])
            self._record({})
        if head not in heads:
            destination.write(head.name, f"{head.hash}\n".encode())

    def _publish_runs(self, published: Mapping[str, _Edition]) -> dict[str, _Edition]:
        """Write the runs' folders and then `latest/`, and return the runs that are complete."""
        complete = {} if self._after_erasure else {run: was for run, was in published.items() if was == self._edition}
        self._record(complete)
        for run in self._reported:
            is_latest = run == self._latest
            if run in complete and not is_latest:
                continue
            log.info("Publish report: %s", run)
            try:
                with self._contents.of(run) as files:
                    for folder in [run] * (run not in complete) + [_LATEST] * is_latest:
                        wanted = {posixpath.join(folder, name): path for name, path in files.items()}
                        FileSet(self._destination, folder).update(wanted)
                complete[run] = self._edition
            except DamageError as error:
                if is_latest:
                    raise
                # The published copy may be the last good one. It goes only if it could hold an erased value.
                if run in published and published[run].erasure == self._edition.erasure and not self._after_erasure:
                    complete[run] = published[run]
                log.warning("The report %s cannot be published. %s", run, " ".join(str(error).splitlines()))
        return {run: complete[run] for run in self._reported if run in complete}

    @property
    def _latest(self) -> str | None:
        return next(reversed(self._reported), None)

    def _recorded(self) -> dict[str, _Edition]:
        return self._state.runs if self._state else {}

    def _record(self, complete: Mapping[str, _Edition]) -> None:
        state = _State(store=self._entries[0]["hash"], runs=dict(complete))
        if state != self._state:
            self._destination.write(_STATE, state.model_dump_json().encode())
            self._state = state

    def _link(self) -> str | None:
        base = self._settings.public_url or (self._destination.folder and self._destination.place)
        return f"{base.rstrip('/')}/{self._latest}/index.html" if base and self._latest else None


def _refuse_lost_heads(destination: Destination, heads: Sequence[Head], entries: Sequence[Entry]) -> None:
    if lost := unmatched(heads, entries):
        numbers = some(str(head.number) for head in lost)
        raise RefusedError(
            f"{destination.place}/{lost[0].name}",
            f"the ledger no longer has what was published as entry {numbers}: "
            "the store was rolled back or rewritten, or is a copy of another.",
            "Find out why. If a backup was restored on purpose, move the files that `outlast verify --published` lists "
            "out of ledger/ and keep them. A copy of a project needs its own `publish.to`.",
        )
