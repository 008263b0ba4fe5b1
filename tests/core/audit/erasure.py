"""A project with a person's name in every place that we could think of, for the tests and the benchmark of `erase`."""

import gzip
import io
import json

import duckdb
import pyarrow.parquet as pq

from outlast.core.audit.verify import verify
from outlast.core.store.store import Store
from outlast.core.store.writer import writing
from tests.support import Workspace

NAME = "Zoë O'Quill"
ERASE = ("erase", "--value", NAME, "--yes")
PROJECT = """
sources:
  log: {kind: outages, path: "logs/*.csv", since: 2024-01-01, until: 2024-03-01%s}
"""
HEADER = "asset,start,end,cause,group,who\n"
FIRST = f"""{HEADER}p1,2024-01-02 00:00,2024-01-02 02:00,"Cable cut by {NAME}, again",pumps,{NAME}
ZOË O'QUILL laptop,2024-01-03 00:00,2024-01-03 04:00,battery,{NAME} team,Yusuf Vantongeren
p1,yesterday,,{NAME},pumps,Yusuf Vantongeren
"""
TOTALS = "SELECT sum(failures) AS failures, sum(down_h) AS down_h, sum(units) AS units FROM groups"
EXPECTED = [{"failures": 4, "down_h": 15, "units": 3}]


def with_a_name(folder):
    """Two runs, of which the first one's raw rows are packed, and a failed run between them."""
    workspace = Workspace(folder)
    workspace.write("logs/a.csv", FIRST)
    workspace.write("logs/zoë_o'quill.csv", HEADER + "p2,2024-01-05 00:00,2024-01-05 01:00,seal,pumps,\n")
    workspace.run(f"# Kept by {NAME}{PROJECT % ''}")
    assert workspace.command("prune").status == 0
    workspace.write("outlast.yaml", f"horizon: {NAME}")
    assert workspace.command("run", "--direct").status == 2
    workspace.write("logs/a.csv", FIRST + f"p2,2024-02-05 00:00,2024-02-05 08:00,seal,pumps,{NAME}\n")
    (folder / "logs/zoë_o'quill.csv").unlink()
    workspace.run(PROJECT % "")
    workspace.write(".unsent-alerts.json", json.dumps([{"kind": "run.failed", "subject": "run", "message": NAME}]))
    return workspace


def unpacked(content):
    """The bytes, and everything that is compressed in them, as text."""
    yield content.decode(errors="ignore")
    if content.startswith(b"\x1f\x8b"):
        yield from unpacked(gzip.decompress(content))
    if content.startswith(b"PAR1"):
        file = pq.ParquetFile(io.BytesIO(content))
        yield str(file.metadata.to_dict())
        for column in file.read(use_threads=False).columns:
            for cell in column.to_pylist():
                yield from unpacked(cell) if isinstance(cell, bytes) else [str(cell)]


def holders(workspace, text="quill"):
    """Every file of the project that has the text, other than the logs."""
    found = []
    for path in sorted(workspace.folder.rglob("*")):
        name = path.relative_to(workspace.folder).as_posix()
        if path.is_file() and not name.startswith("logs/"):
            texts = [name, *unpacked(path.read_bytes())]
            if path.suffix == ".duckdb":
                with duckdb.connect(path, read_only=True) as database:
                    texts.append(str(database.execute("SELECT error, read FROM runs").fetchall()))
            found += [name] * any(text in each.lower() for each in texts)
    return found


def totals(workspace):
    return workspace.command("query", TOTALS, "--format", "json").json


def check_killed_erasure(workspace):
    """Nothing is lost and no result is wrong, and whatever next takes the store's lock finishes the job."""
    verified, is_committed = verify(workspace.folder), Store(workspace.folder).latest("erase")
    assert verified.problems == []
    if verified.unfinished_erasure:
        assert "only partly done" in workspace.command("query", TOTALS).err
    with writing(workspace.folder):
        pass
    assert (verify(workspace.folder).problems, totals(workspace)) == ([], EXPECTED)
    assert not list(Store(workspace.folder).work.iterdir())
    assert not is_committed or holders(workspace) == []
    return "partly done" if verified.unfinished_erasure else "done" if is_committed else "not begun"
