from functools import partial

import pytest

from tests.core.sources.table.reading import read_table


@pytest.fixture
def read(tmp_path):
    return partial(read_table, tmp_path)
