import duckdb
import pytest

from outlast.core.alerts import unmasking_ctrl_c


@pytest.mark.parametrize(
    ("error", "seen"),
    [
        (RuntimeError("Query interrupted"), KeyboardInterrupt),
        (duckdb.InterruptException("INTERRUPT Error: Interrupted!"), KeyboardInterrupt),
        (RuntimeError("another fault"), RuntimeError),
    ],
)
def test_an_interrupted_query_is_ctrl_c_even_with_no_trace_of_it(error, seen):
    with pytest.raises(seen), unmasking_ctrl_c():
        raise error
