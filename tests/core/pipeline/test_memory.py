import pytest

from outlast import OutlastError
from outlast.core.pipeline.job import open_job

LIMITED = "engine: {memory_limit: 128MB}"
ROWS = 20_000_000


def test_duckdb_spills_into_the_store_past_the_limit_and_leaves_nothing(workspace):
    workspace.write("outlast.yaml", LIMITED)
    with open_job(workspace.folder) as job, job.database() as (database, _):
        database.execute(f"CREATE TEMP TABLE numbers AS SELECT i, hash(i) AS filler FROM range({ROWS}) AS t(i)")
        [(held, spilled)] = database.sql(
            "SELECT sum(memory_usage_bytes), sum(temporary_storage_bytes) FROM duckdb_memory()"
        ).fetchall()
        assert held <= 128e6 and spilled > 0
        assert any(path.is_file() for path in job.store.work.glob("*/spill-*/*"))
        assert database.sql("SELECT sum(i) FROM numbers").fetchall() == [(ROWS * (ROWS - 1) // 2,)]
    assert not list(job.store.work.iterdir())


def test_what_cannot_spill_names_the_limit(workspace):
    workspace.write("outlast.yaml", LIMITED)
    with (
        pytest.raises(OutlastError, match=r"Raise engine\.memory_limit"),
        open_job(workspace.folder) as job,
        job.database() as (database, _),
    ):
        database.execute(f"SELECT median(i) FROM range({2 * ROWS}) AS t(i)").fetchall()
