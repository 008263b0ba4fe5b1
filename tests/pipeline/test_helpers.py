"""A large project shares its analyses with helper processes."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from outlast import OutlastError
from outlast.core.pipeline.job import open_job
from outlast.tasks.runners import helpers
from outlast.tasks.runners.direct import Direct
from outlast.tasks.task import task
from tests.support import Workspace, assert_same_tables

PROJECT = """
sources: {log: {kind: outages, path: log.csv, since: 2025-01-01, until: 2026-01-01}}
groups: {line-0: {target: {availability: 0.99, window: year}}}
systems: {both: {series: [line-0, line-1]}}
"""


@task()
def report_process(job, item):
    """Where the run took place. It waits for the other run, so both must be in progress at once."""
    own, in_helper = job.draft.folder / f"run-{item}", "helper_main" in sys.argv[0]
    if in_helper and item.endswith("dies"):
        own.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    own.write_text(str(os.getpid()))
    deadline = time.monotonic() + 100
    while len(list(job.draft.folder.glob("run-*"))) < 2 and time.monotonic() < deadline:
        time.sleep(0.02)
    if item.endswith("fails"):
        raise OutlastError(item, "it failed.", "Fix it.")
    return os.getpid()


@pytest.fixture
def runner(workspace, monkeypatch):
    monkeypatch.setattr(helpers, "cores", lambda: 2)
    workspace.write("outlast.yaml", "")
    with open_job(workspace.folder) as job, helpers.helpers_allowed():
        helpers.start_helpers(job, helpers.MIN_RECORDS, [report_process])
        yield Direct(job)


def test_the_tables_are_those_of_one_process_bit_for_bit(tmp_path, monkeypatch, caplog):
    caplog.set_level("INFO", "outlast.progress")
    rng, rows = np.random.default_rng(5), ["asset,group,start,end"]
    for number in range(400):
        start = np.datetime64("2025-01-01T00:00") + int(rng.integers(500_000))
        rows.append(f"m{number % 18},line-{number % 6},{start},{start + int(rng.exponential(300)) + 1}")
    alone, shared = Workspace(tmp_path / "alone"), Workspace(tmp_path / "shared")
    for workspace in (alone, shared):
        workspace.write("log.csv", "\n".join(rows))
    expected, sent, send, start = alone.run(PROJECT), [], helpers._Helper.send, helpers.Helpers.start

    def start_and_wait(pool, *arguments):
        start(pool, *arguments)
        if pool._helpers:
            own, helper = pool._free.get(), pool._free.get(timeout=100)
            pool._free.put(helper)
            pool._free.put(own)

    def note_and_send(helper, request):
        sent.append(request[1])
        send(helper, request)

    monkeypatch.setattr(helpers, "MIN_RECORDS", 1)
    monkeypatch.setattr(helpers, "cores", lambda: 2)
    monkeypatch.setattr(helpers.Helpers, "start", start_and_wait)
    monkeypatch.setattr(helpers._Helper, "send", note_and_send)
    assert_same_tables(shared.run(PROJECT), expected)
    assert sent == ["build_timelines", "estimate_lifetimes", "forecast_groups"]
    assert "ended early" not in caplog.text
    for name in ("groups", "outlook"):
        ours, theirs = ((each.folder / f"reports/latest/tables/{name}.csv").read_text() for each in (alone, shared))
        assert ours == theirs


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")
class TestTwoRunsAtOnce:
    def test_the_work_of_a_helper_that_is_killed_is_done_again(self, runner):
        assert runner.map(report_process, ["one dies", "other dies"]) == [os.getpid()] * 2

    def test_the_first_error_is_raised_wherever_it_arose(self, runner):
        with pytest.raises(OutlastError, match="one fails: it failed"):
            runner.map(report_process, ["one fails", "other fails"])


def test_a_low_memory_limit_or_a_small_project_gets_no_helper(workspace, monkeypatch):
    monkeypatch.setattr(helpers, "cores", lambda: 8)
    for project, records in (("engine: {memory_limit: 900MB}", 10**7), ("", helpers.MIN_RECORDS - 1)):
        workspace.write("outlast.yaml", project)
        with open_job(workspace.folder) as job, helpers.helpers_allowed():
            helpers.start_helpers(job, records, [report_process])
            assert helpers.processes_for(report_process) == 1


def test_a_helper_ends_when_its_run_is_gone():
    command = [sys.executable, "-m", "outlast.tasks.runners.helper_main"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as helper:
        assert helper.stdout.read(1) and helper.poll() is None
        helper.stdin.close()
        assert helper.wait(timeout=60) == 0
