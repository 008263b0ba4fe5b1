"""One run, from locking the store to releasing it."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import duckdb

from ..database import Connection, borrowed_database
from ..errors import OutlastError, StoreError, UsageError
from ..interrupts import unmasking_ctrl_c
from ..memory import memory_errors_explained
from ..project.fields import in_utc, parse_moment
from ..project.load import ProjectFile, read_text
from ..project.model import Project
from ..project.period import Period, parse_period
from ..sources.project_file import load_project
from ..store.catalog import Catalog
from ..store.draft import Draft
from ..store.store import Store
from ..store.writer import commit, roll_back, writing

_PROJECT_FILE = "outlast.yaml"
_CATALOG = "catalog.json.gz"


@dataclass(frozen=True)
class Job:
    """What every task of a run is given. It is small, since everything large is in the work folder."""

    draft: Draft
    started: datetime
    as_of: datetime | None = None
    period: Period | None = None
    named_files: dict[str, str] | None = None
    """In a replay, the stored copies of the files that the project file names."""

    @property
    def run_id(self) -> str:
        return self.draft.folder.name

    @property
    def store(self) -> Store:
        return Store(self.draft.project)

    @property
    def project_text(self) -> str:
        return (self.draft.folder / _PROJECT_FILE).read_bytes().decode()

    @property
    def project_file(self) -> ProjectFile:
        return load_project(self.project_text)

    @property
    def project(self) -> Project:
        return self.project_file.project

    @property
    def when(self) -> str:
        """For a run about the past, the words that say so at the end of a sentence."""
        as_of = self.as_of and self.as_of.astimezone(ZoneInfo(self.project.timezone))
        return (f" in {self.period.name}" if self.period else "") + (f" as of {as_of:%Y-%m-%d %H:%M}" if as_of else "")

    def set_project_text(self, text: str) -> None:
        (self.draft.folder / _PROJECT_FILE).write_bytes(text.encode())

    @property
    def has_own_catalog(self) -> bool:
        return (self.draft.folder / _CATALOG).exists()

    def catalog_content(self) -> bytes:
        """The catalog as this job has updated it, or else as it was last committed."""
        if self.has_own_catalog:
            return (self.draft.folder / _CATALOG).read_bytes()
        last = self.store.last_with_catalog()
        return self.draft.read_checked(last["catalog"]) if last else Catalog().encode()

    def set_catalog(self, catalog: Catalog) -> None:
        (self.draft.folder / _CATALOG).write_bytes(catalog.encode())

    @contextlib.contextmanager
    def database(self) -> Iterator[tuple[Connection, Path]]:
        """A database that spills past the project's memory limit, and a folder for temporary files."""
        with (
            self.draft.scratch() as scratch,
            borrowed_database(self.project.engine.memory_limit, self.draft.folder) as database,
        ):
            yield database, scratch


@contextlib.contextmanager
def open_job(folder: Path | str, as_of: str | date | None = None, period: str | None = None) -> Iterator[Job]:
    """Locks the project's store for a run. If the run fails, only the fact of its failure is committed."""
    folder = Path(folder).absolute()
    started = datetime.now(UTC).replace(microsecond=0)
    with system_errors_explained(folder):
        try:
            text = read_text(folder)
            project = load_project(text).project
        except UsageError as error:
            if Store(folder).exists():
                with writing(folder) as draft:
                    _record_failure(draft, error)
            raise
        moment, cut = _resolve(as_of, period, project.timezone, started)
        with writing(folder) as draft:
            try:
                with system_errors_explained(folder), unmasking_ctrl_c():
                    job = Job(draft, started, moment, cut)
                    job.set_project_text(text)
                    yield job
            except BaseException as error:
                _record_failure(draft, error)
                raise


def check_call(folder: Path | str, as_of: str | date | None, period: str | None) -> None:
    """Raises what `open_job` would for a wrong project file, as-of time or period, and writes nothing."""
    _resolve(as_of, period, load_project(read_text(Path(folder))).project.timezone, datetime.now(UTC))


def _resolve(
    as_of: str | date | None, period: str | None, zone: str, now: datetime
) -> tuple[datetime | None, Period | None]:
    try:
        moment = None if as_of is None else in_utc(parse_moment(as_of), zone)
    except ValueError as error:
        raise UsageError("--as-of", *str(error).split("\n", 1)) from None
    if period is None:
        return moment, None
    cut = parse_period(str(period), zone, (moment or now).astimezone(ZoneInfo(zone)).date())
    if moment is not None and moment <= cut.start:
        raise UsageError("--as-of", f"it is not after the start of {cut.name}.", "Leave it out, or give a later time.")
    return moment, cut


def _record_failure(draft: Draft, error: BaseException) -> None:
    message = str(error) if isinstance(error, OutlastError) else f"{type(error).__name__}: {error}"
    with contextlib.suppress(OSError, StoreError):
        roll_back(draft)
        commit(draft, "failure", error="The run was interrupted." if isinstance(error, KeyboardInterrupt) else message)


@contextlib.contextmanager
def system_errors_explained(folder: Path) -> Iterator[None]:
    try:
        with memory_errors_explained():
            yield
    except duckdb.OutOfMemoryException as error:
        remedy = "Raise engine.memory_limit in outlast.yaml, and leave room on the store's disk for spilling."
        raise StoreError(str(folder), f"DuckDB ran out of room. {str(error).splitlines()[0]}", remedy) from error
    except (OSError, duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        if not isinstance(error, OSError | duckdb.IOException) and "Could not " not in str(error):
            raise
        cause = error.strerror if isinstance(error, OSError) and error.strerror else str(error).splitlines()[0]
        remedy = "Free some space or fix the permissions, and run again; `outlast verify` checks the store."
        raise StoreError(str(getattr(error, "filename", None) or folder), f"{cause.rstrip('.')}.", remedy) from error
