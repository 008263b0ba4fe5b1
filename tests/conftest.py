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


def pytest_collection_modifyitems(items):
    """The longest tests go first, so that no worker is left alone with one at the end."""
    items.sort(key=lambda item: item.path.name not in ("test_crashes.py", "test_thirty_nights.py"))
