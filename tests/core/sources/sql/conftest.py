import pytest

from outlast.core.sources.monitoring import server
from tests.postgres import programs, running_postgres


@pytest.fixture(scope="package")
def postgres():
    if not programs():
        pytest.skip("PostgreSQL is not installed (Debian's package is postgresql)")
    with running_postgres() as running:
        yield running


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(server, "FIRST_PAUSE_S", 0.001)
