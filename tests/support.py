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
from outlast.core.pipeline.job import open_job
from outlast.core.store.frames import Tables
from outlast.core.tables.run import ROSTER
from outlast.core.tables.timeline import TIMELINES, TOTALS
from outlast.flows.pipeline import analyse, compute_totals, ingest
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


class Totals(Tables):
    """The tables of a run that stopped after the totals. Asking for a later table is an error, not an empty frame."""

    NAMES = tuple(dict.fromkeys([*ROSTER.tables, *TIMELINES.tables, *TOTALS.tables, "quality"]))

    def __getitem__(self, name):
        assert name in self.NAMES, f"{name} needs Workspace.tables"
        return super().__getitem__(name)

    def __iter__(self):
        return iter(self.NAMES)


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

    def tables(self, project=None, **options):
        """As `run`, but quicker, with no report."""
        if project is not None:
            self.write("outlast.yaml", project)
        with open_job(self.folder, **options) as job:
            ingest(Direct(job))
            return Tables(job.store, analyse(Direct(job)))

    def totals(self, project=None, **options):
        """As `tables`, in half the time: from the files to `asset_totals` and `group_totals`, with no estimates."""
        if project is not None:
            self.write("outlast.yaml", project)
        with open_job(self.folder, **options) as job:
            ingest(Direct(job))
            return Totals(job.store, commit_run(job, compute_totals(Direct(job)).so_far))

    def command(self, *arguments):
        return command(*arguments, "-p", self.folder)


def assert_same_tables(got, expected, *, but=()):
    for name in expected:
        if name not in but:
            pd.testing.assert_frame_equal(got[name], expected[name], check_exact=True, obj=name)


def findings(tables):
    """The amount of each kind of finding about the data."""
    return dict(zip(tables["quality"].kind, tables["quality"].amount, strict=True))
