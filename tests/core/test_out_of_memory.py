import resource
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pytest

from outlast.core.errors import InputError, OutlastError
from outlast.core.memory import is_out_of_memory
from outlast.core.pipeline.job import open_job

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces `ulimit -v`")


def python_under_limit(limit, *arguments):
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (limit, limit)),
        capture_output=True,
        text=True,
        timeout=60,
        check=False,
    )


@pytest.mark.parametrize("allocate", [bytearray, lambda size: np.empty(size, np.int8), pa.allocate_buffer])
def test_a_failed_allocation_ends_a_run_with_a_remedy(workspace, allocate):
    workspace.write("outlast.yaml", "components: {pump: {mtbf: 1y}}")
    with pytest.raises(OutlastError, match=r"Out of memory: .*\n.*engine.memory_limit"), open_job(workspace.folder):
        allocate(1 << 60)
    assert "Out of memory" in workspace.command("runs").out


def test_a_users_text_is_no_sign():
    assert not is_out_of_memory(InputError("log.csv", '"cannot allocate memory" is not a state.', "Map it."))


def test_libraries_that_do_not_fit_give_a_plain_message(workspace):
    workspace.write("outlast.yaml", "components: {pump: {mtbf: 1y}}")
    ended = python_under_limit(200_000_000, "-m", "outlast", "run", "--direct", "-p", workspace.folder)
    assert ended.returncode == 1 and "only 0.2 GB" in ended.stderr and "Traceback" not in ended.stderr


@pytest.mark.parametrize(
    "work",
    [
        "import threading; threading.stack_size(1 << 30); threading.Thread().start()",
        "import duckdb; duckdb.sql('SELECT list(range) FROM range(1000000000)').fetchall()",
        "import os; os.abort()",
    ],
)
def test_a_command_that_meets_the_limit_gives_a_plain_message(work):
    script = f"from outlast import cli; cli._app = lambda: exec({work!r}); cli.main()"
    ended = python_under_limit(700_000_000, "-c", script)
    assert ended.returncode == 1 and "only 0.7 GB" in ended.stderr and "Traceback" not in ended.stderr


def test_a_command_within_the_limit_keeps_its_output_and_status():
    ended = python_under_limit(700_000_000, "-m", "outlast", "run", "--no-such-flag")
    assert ended.returncode == 2 and "--no-such-flag" in ended.stderr
