"""Many small cases as the sources of one project, because a further source costs much less than a further run."""

import re
import tempfile
from functools import cached_property
from pathlib import Path

from tests.support import Workspace


class SharedRun:
    """Add the cases as the module is imported. The project runs when a test first asks for a table.

    Assets and groups belong to the whole project, so a case writes `@` before their names to make them its own.
    """

    def __init__(self, run=Workspace.tables):
        self._run, self._files, self._sources = run, {}, {}

    def add(self, kind, files, keys=""):
        """`files` is the text of log.csv, or several texts by name."""
        assert "tables" not in vars(self), "the project has already run"
        name = f"case{len(self._sources):03}"
        for file, text in ({"log.csv": files} if isinstance(files, str) else files).items():
            self._files[f"{name}/{file}"] = text.replace("@", f"{name}-")
        self._sources[name] = f"{{kind: {kind}, path: '{name}/*', {keys}}}".replace("@", f"{name}-")
        return Case(self, name)

    @cached_property
    def tables(self):
        self._folder = tempfile.TemporaryDirectory()
        workspace = Workspace(Path(self._folder.name))
        for file, text in self._files.items():
            workspace.write(file, text)
        return self._run(workspace, "sources:\n" + "".join(f"  {n}: {keys}\n" for n, keys in self._sources.items()))


class Case:
    """One case's rows of each table, with the names as it wrote them."""

    def __init__(self, run, name):
        self._run, self.name = run, name

    def __getitem__(self, table):
        rows = self._run.tables[table]
        owners = rows[next(column for column in ("group_name", "source", "name", "subject") if column in rows)]
        assert owners.str.match(r"case\d{3}").all(), f"{table} has rows of no case: {set(owners)}"
        own = rows[owners.str.startswith(self.name).astype(bool)].reset_index(drop=True)
        return own.replace(re.compile(f"{self.name}[-/]"), "")
