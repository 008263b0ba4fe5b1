"""The tasks that turn files and servers into stored records."""

from typing import Any

from outlast.core.pipeline.ingest import conversion, queries, reading, reexports, shared_pairing
from outlast.core.pipeline.ingest.conversion import Conversion, Converted, Merge
from outlast.core.pipeline.ingest.pairing import Pairing
from outlast.core.pipeline.ingest.queries import Queried, QueryRequest
from outlast.core.pipeline.ingest.reading import ExtractRequest, Fetched, FetchRequest, HashRequest, RawFile
from outlast.core.pipeline.ingest.reexports import Compared, CompareRequest
from outlast.core.pipeline.ingest.versions import HashedFile
from outlast.core.pipeline.job import Job
from outlast.core.store.catalog import RecordFile

from .task import WorkBatch, task

_BYTES_WORTH_A_RUN = 1_000_000
_ROWS_WORTH_A_RUN = 20_000
"""Files with less than this between them share a task run, which would cost more than reading them."""


@task(concurrent=True, weight=lambda request: request.file.size / _BYTES_WORTH_A_RUN)
def hash_files(job: Job, requests: WorkBatch[HashRequest]) -> list[HashedFile]:
    """Hash the files that have changed, to tell new content from renamed or grown files."""
    return [reading.hash_file(job, request) for request in requests]


@task(
    needs=[hash_files],
    concurrent=True,
    weight=lambda request: request.hashed.content.content_bytes / _BYTES_WORTH_A_RUN,
)
def extract_rows(job: Job, requests: WorkBatch[ExtractRequest]) -> list[RawFile | None]:
    """Store the new rows of each file as Parquet, as they were written."""
    return reading.extract_rows(job, requests.items)


@task()
def fetch_rows(job: Job, requests: WorkBatch[FetchRequest]) -> list[Fetched]:
    """Ask a monitoring server for the samples that the store does not have yet."""
    return [reading.fetch_rows(job, request) for request in requests]


@task()
def query_rows(job: Job, requests: WorkBatch[QueryRequest]) -> list[Queried]:
    """Run a source's query on its database, and store the rows that are new or changed."""
    return [queries.query_rows(job, request) for request in requests]


def _pairing_weight(request: Pairing) -> float:
    """Each partition is a run of its own, so that a cluster's workers share them."""
    return request.size / _ROWS_WORTH_A_RUN if request.partitions == 1 else 1


def _by_rows(request: Conversion) -> float:
    return sum(batch.rows for batch in request.batches) / _ROWS_WORTH_A_RUN


@task(needs=[extract_rows, fetch_rows, query_rows], weight=_by_rows)
def survey_rows(job: Job, requests: WorkBatch[Conversion]) -> list[dict[str, Any]]:
    """Settle what holds for a whole source, such as whether its dates put the day or the month first."""
    return conversion.survey_each(job, requests.items)


@task(needs=[extract_rows, fetch_rows, query_rows, survey_rows], weight=_by_rows)
def convert_rows(job: Job, requests: WorkBatch[Conversion]) -> list[Converted]:
    """Apply the source's mapping to its raw rows, which gives records and rejected rows."""
    return conversion.convert_each(job, requests.items)


@task(needs=[convert_rows])
def merge_records(job: Job, requests: WorkBatch[Merge]) -> list[list[RecordFile]]:
    """Merge small files of records, so that years of nightly runs stay quick to read."""
    return [conversion.merge_records(job, request) for request in requests]


@task(needs=[convert_rows, merge_records])
def compare_exports(job: Job, requests: WorkBatch[CompareRequest]) -> list[Compared]:
    """Withdraw the records that a newer export of the same assets and time has corrected."""
    return [reexports.compare_exports(job, request) for request in requests]


@task(needs=[convert_rows, merge_records, compare_exports], weight=_pairing_weight)
def pair_events(job: Job, requests: WorkBatch[Pairing]) -> list[tuple[str, str]]:
    """Pair the start of each problem with its end."""
    return shared_pairing.pair_each(job, requests.items)
