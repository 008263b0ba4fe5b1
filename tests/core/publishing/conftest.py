import shutil

import pytest

from outlast.core.publishing import publication
from tests.operation import LONG_OUTAGE, plant, receiving
from tests.publishing import NAME, Site
from tests.support import Workspace


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(publication, "RETRY_DELAYS_S", [0, 0])


@pytest.fixture
def receiver(monkeypatch):
    with receiving() as receiver:
        monkeypatch.setenv("OUTLAST_NOTIFY_URL", receiver.url)
        yield receiver


@pytest.fixture(scope="session")
def nights(tmp_path_factory):
    """A project that publishes to `public` in its folder, as it was after each of two runs. Both name a person."""
    home = tmp_path_factory.mktemp("nights")
    workspace = Workspace(home / "second")
    plant(workspace, missing_its_target=False, more="publish: {to: public}")
    workspace.write("short.csv", f"asset,start,end,cause\na,2025-01-05T00:00,2025-01-05T02:00,{NAME}\n")
    workspace.run()
    shutil.copytree(workspace.folder, home / "first", symlinks=True)
    workspace.write("long.csv", LONG_OUTAGE)
    workspace.run()
    return home


@pytest.fixture
def site(nights, tmp_path):
    """After the second run."""
    return Site(shutil.copytree(nights / "second", tmp_path / "project", symlinks=True))
