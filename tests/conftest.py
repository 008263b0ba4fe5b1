import gc
import os
from pathlib import Path

import pytest

from tests.support import Workspace, command

LONGEST = ["flows", "test_crashes.py", "audit", "report"]
"""Folders and files whose tests take longest. Those of the numerical methods are the shortest."""


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("OUTLAST_REFERENCE_DATA")
    if not folder:
        pytest.skip("OUTLAST_REFERENCE_DATA does not name a folder of public data sets")
    return Path(folder).resolve()


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "project")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The folder of a finished demo. A test that changes it must make a copy."""
    folder = tmp_path_factory.mktemp("demo")
    ended = command("demo", folder, "--direct")
    assert ended.status == 0, ended.err
    assert ended.out.splitlines()[-1].endswith("reports/latest/index.html")
    return folder


def pytest_collection_finish():
    """All that the tests import lasts to the end, and each full collection would go through it again."""
    gc.freeze()
    gc.set_threshold(100_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a fixture share a worker. The longest go first and the shortest last, so all end together."""
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            shared = {"demo", "_three_nights"}.intersection(item.fixturenames)
            item.add_marker(pytest.mark.xdist_group(min(shared, default=f"{item.path.parent.name}.{item.path.stem}")))
    items.sort(key=turn)


def turn(item):
    if "methods" in item.path.parts[-3:]:
        return len(LONGEST) + 1
    return next((number for number, name in enumerate(LONGEST) if name in item.path.parts[-2:]), len(LONGEST))
