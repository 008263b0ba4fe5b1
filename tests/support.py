"""A project folder to write files into and run."""

import contextlib
import io
import json
import textwrap
from dataclasses import dataclass

import pandas as pd

import outlast
from outlast.cli import main
from outlast.core.pipeline.analyse import commit_run
from outlast.core.pipeline.ingest import commit_ingest
from outlast.core.pipeline.job import open_job
from outlast.core.store.frames import Tables
from outlast.core.tables import all_analyses
from outlast.flows.pipeline import analyse, compute_tables, ingest
from outlast.tasks.runners.direct import Direct


@dataclass
class Ended:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def command(*arguments):
    """Runs the command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            return Ended(stop.code or 0, out.getvalue(), err.getvalue())
    raise AssertionError("the command line did not exit")


class SomeTables(Tables):
    """The tables of a run that left out some analyses. Asking for one of theirs is an error, not an empty frame.

    `quality` has the findings of the analyses that ran, which include all those about the records.
    """

    def __init__(self, store, run, left_out):
        super().__init__(store, run)
        self._missing = {name for analysis in left_out for name in analysis.tables}

    def __getitem__(self, name):
        assert name not in self._missing, f"this run did not compute {name}"
        return super().__getitem__(name)

    def __iter__(self):
        return (name for name in super().__iter__() if name not in self._missing)


class LeavingOut(Direct):
    """Runs only the analyses that the wanted tables need."""

    def __init__(self, job, wanted):
        super().__init__(job)
        wanted, self.left_out = {"group_totals", *wanted}, set(all_analyses())
        while needed := {analysis for analysis in self.left_out if wanted & set(analysis.tables)}:
            self.left_out -= needed
            wanted.update(*(analysis.reads for analysis in needed))

    def map(self, task, items, source=None):
        return [] if task.computes in self.left_out else super().map(task, items, source)


class Workspace:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode())
        return path

    def run(self, project=None, **options):
        """The whole pipeline without Prefect; gives the tables as frames."""
        if project is not None:
            self.write("outlast.yaml", project)
        return outlast.run(self.folder, **options)

    def tables(self, project=None, *, only=None, **options):
        """As `run`, but with no report. `only` names the tables to compute, beside those that they need."""
        with self._ingested(project, options) as job:
            if only is None:
                return Tables(job.store, analyse(Direct(job)))
            runner = LeavingOut(job, only)
            return SomeTables(job.store, commit_run(job, compute_tables(runner)), runner.left_out)

    def totals(self, project=None, **options):
        """As `tables`, in half the time: from the files to `asset_totals` and `group_totals`, with no estimates."""
        return self.tables(project, only=[], **options)

    def ingest(self, project=None, **options):
        """Stores the records and their pairs, which is all that the next night takes over, and computes no table."""
        with self._ingested(project, options) as job:
            commit_ingest(job)

    @contextlib.contextmanager
    def _ingested(self, project, options):
        if project is not None:
            self.write("outlast.yaml", project)
        with open_job(self.folder, **options) as job:
            ingest(Direct(job))
            yield job

    def command(self, *arguments):
        return command(*arguments, "-p", self.folder)


def assert_same_tables(got, expected, *, but=()):
    for name in expected:
        if name not in but and not _have_the_same_files(got, expected, name):
            pd.testing.assert_frame_equal(got[name], expected[name], check_exact=True, obj=name)


def _have_the_same_files(got, expected, name):
    """Equal bytes give equal frames, and are far quicker to compare."""
    if not all(isinstance(tables, Tables) and name in list(tables) for tables in (got, expected)):
        return False
    ours, theirs = ([path.read_bytes() for path in t._store.table_files(t._run, name)] for t in (got, expected))
    return ours == theirs


def findings(tables):
    """The amount of each kind of finding about the data."""
    return dict(zip(tables["quality"].kind, tables["quality"].amount, strict=True))
