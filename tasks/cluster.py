"""The pipeline's steps on a Dask cluster whose workers see the project's folder."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import distributed
from distributed.comm.core import CommClosedError
from prefect.client.schemas.objects import State
from prefect.settings import get_current_settings
from prefect_dask.task_runners import DaskTaskRunner

from outlast.core.database import hasher
from outlast.core.errors import OutlastError
from outlast.core.pipeline.job import Job
from outlast.core.pipeline.runner import Item, Result, announce, progress
from outlast.core.store.writer import software_versions

from .steps import MOST_TASKS, Portion, carry_out, portions, task_named

CONNECT_WITHIN_S = 15
WORKERS_WITHIN_S = 300
_TASKS_FOR_A_THREAD = 4
_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_ELSE = "Or run on this machine alone, with --direct."


@contextlib.contextmanager
def on_cluster(address: str, job: Job) -> Iterator["OnCluster"]:
    if not urlsplit(address if "://" in address else f"tcp://{address}").hostname:
        remedy = "Give the scheduler's address, such as tcp://scheduler:8786."
        raise job.project_file.error(("engine", "dask"), f'"{address}" is not an address.', remedy)
    with DaskTaskRunner(address=address, client_kwargs={"timeout": CONNECT_WITHIN_S}) as runner:
        try:
            cluster = OnCluster(address, runner, runner.client)
        except (OSError, ValueError) as error:
            remedy = f"Start it, or correct engine.dask. {_ELSE}"
            raise _fault(address, f"its scheduler cannot be reached ({error}).", remedy) from None
        with cluster.faults_explained():
            cluster.check_workers(job)
        yield cluster


def _fault(address: str, cause: str, remedy: str) -> OutlastError:
    return OutlastError(f"The Dask cluster at {address}", cause, remedy)


def _view_of(folder: Path) -> tuple[bool, dict[str, str]]:
    """Whether this process sees the folder, and what it computes with."""
    versions = software_versions() | {"python": software_versions()["python"].rpartition(".")[0]}
    return folder.is_dir(), versions | {"DuckDB's hash": str(hasher())}


class OnCluster:
    """Dask runs a lost worker's task again on another, which is safe since only the flow commits."""

    def __init__(self, address: str, runner: DaskTaskRunner, client: Any) -> None:
        self.address, self.runner, self.client = address, runner, client

    @contextlib.contextmanager
    def faults_explained(self) -> Iterator[None]:
        try:
            yield
        except distributed.KilledWorker:
            remedy = "Give the workers more memory, or lower engine.memory_limit, which holds for each thread."
            raise _fault(self.address, "one task killed every worker that tried it.", remedy) from None
        except (CommClosedError, ConnectionError, distributed.CancelledError, distributed.client.ClosedClientError):
            raise _fault(self.address, "its scheduler went away.", f"Start it, and run again. {_ELSE}") from None

    def workers(self) -> dict[str, int]:
        """The threads of each worker. A cluster that scales itself gets a while to start one."""
        deadline = time.monotonic() + WORKERS_WITHIN_S
        if not self.client.nthreads():
            progress.warning("Waiting for a worker to join %s", self.address)
        while not (threads := self.client.nthreads()):
            if time.monotonic() > deadline:
                raise _fault(self.address, f"it has had no worker for {WORKERS_WITHIN_S} s.", f"Start one. {_ELSE}")
            time.sleep(0.5)
        return dict(threads)

    def check_workers(self, job: Job) -> None:
        """The ledger names one set of versions for a run, so every worker must have that set."""
        self.workers()
        _, ours = _view_of(job.draft.folder)
        for worker, view in self.client.run(_view_of, job.draft.folder, on_error="return").items():
            if isinstance(view, OSError):
                continue  # It has just left.
            if isinstance(view, BaseException):
                cause = f"the worker {worker} cannot run Outlast ({view})."
                raise _fault(self.address, cause, 'Install "outlast[dask]" for every worker.')
            sees_folder, theirs = view
            if not sees_folder:
                cause = f"the worker {worker} does not see {job.draft.project}."
                raise _fault(self.address, cause, "Mount the project's folder at that path on every worker.")
            for name in (name for name in ours if theirs.get(name) != ours[name]):
                cause = f"the worker {worker} has {name} {theirs.get(name)}, and this machine {ours[name]}."
                raise _fault(self.address, cause, "Install the same versions everywhere.")

    def map(self, work: Callable[[Job, Item], Result], job: Job, items: Sequence[Item]) -> list[Result]:
        futures: list[Any] = []
        results: list[Result] = []
        with self.faults_explained():
            workers = self.workers()
            most = max(MOST_TASKS, _TASKS_FOR_A_THREAD * sum(workers.values()))
            shares, tracked = portions(work, job, items, most), _reach_prefect(list(workers))
            try:
                futures.extend(self._submit(portion, tracked=tracked) for portion in shares)
                for portion, future in zip(shares, futures, strict=True):
                    announce(work.__name__, portion, len(results), len(items))
                    results += self._result(future)
            except BaseException:
                with contextlib.suppress(Exception):
                    self.client.cancel(futures)
                raise
        return results

    def _submit(self, portion: Portion[Any, Any], *, tracked: bool) -> Any:
        if tracked:
            return self.runner.submit(task_named(portion.work.__name__), {"portion": portion}).wrapped_future
        return self.client.submit(carry_out, portion, pure=False)

    def _result(self, future: Any) -> Any:
        while not future.done():
            try:
                future.exception(timeout=5)
            except TimeoutError:
                self.workers()
        result = future.result()
        return result.result() if isinstance(result, State) else result


def _reach_prefect(workers: list[str]) -> bool:
    """A server on 127.0.0.1 serves only this machine. Workers elsewhere do the work without reporting each task."""
    api = get_current_settings().api.url
    return bool(api) and (not _is_local(str(api)) or all(map(_is_local, workers)))


def _is_local(address: str) -> bool:
    return urlsplit(address).hostname in _LOOPBACK
