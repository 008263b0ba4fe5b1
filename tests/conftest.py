import gc
import os
from pathlib import Path

import pytest

from tests.support import Workspace


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("OUTLAST_REFERENCE_DATA")
    if not folder:
        pytest.skip("OUTLAST_REFERENCE_DATA does not name a folder of public data sets")
    return Path(folder).resolve()


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "project")


def pytest_collection_finish():
    """All that the tests import lasts to the end, and each full collection would go through it again."""
    gc.freeze()
    gc.set_threshold(100_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share a worker, and so their fixtures. The longest go first, so that the workers end together."""
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(f"{item.path.parent.name}.{item.path.stem}"))
    items.sort(key=lambda item: not {"flows", "test_crashes.py", "test_thirty_nights.py"} & set(item.path.parts[-2:]))
