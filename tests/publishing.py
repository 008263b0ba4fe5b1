"""A project that publishes, and what a reader finds at its destination."""

import re

import pytest

from outlast import OutlastError
from outlast.core.pipeline.job import open_job
from outlast.core.publishing import publish
from outlast.core.store.runs import reported_runs
from outlast.core.store.store import Store
from tests.operation import PLANT
from tests.support import Workspace

NAME = "Ingrid Muster"


class Site(Workspace):
    @property
    def public(self):
        return self.folder / "public"

    @property
    def runs(self):
        return reported_runs(Store(self.folder))

    def configure(self, keys):
        self.write("outlast.yaml", f"{PLANT}publish: {{{keys}}}")

    def fail_a_run(self):
        """The cheapest way to add a ledger entry."""
        with pytest.raises(RuntimeError), open_job(self.folder):
            raise RuntimeError

    def publish(self):
        """The last task alone. Its error, if any, is returned, so that the ledger records no failure."""
        with open_job(self.folder) as job:
            try:
                return publish(job)
            except OutlastError as error:
                return error


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def published_in(folder):
    """Without Outlast's own records."""
    return {name: content for name, content in files_in(folder).items() if not name.startswith((".outlast", "ledger"))}


def assert_mirrors(folder, project):
    """The destination holds exactly the project's reports."""
    reports = project / "reports"
    expected = {name: content for name, content in files_in(reports).items() if not name.startswith(".")}
    expected |= {f"latest/{name}": content for name, content in files_in(reports / "latest").items()}
    found = published_in(folder)
    assert found.keys() == expected.keys()
    assert [name for name in found if found[name] != expected[name]] == []


def broken_links(folder):
    pages = [*folder.glob("index.html"), *folder.glob("*/index.html")]
    links = {(page, link) for page in pages for link in re.findall(r'<a href="([^"#]+)"', page.read_text())}
    return sorted((str(page), link) for page, link in links if not (page.parent / link).is_file())
