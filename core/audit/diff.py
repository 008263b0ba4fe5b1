"""Which figures moved between two runs, and what could have moved them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..database import connect
from ..pipeline.origin import project_values, stored_files
from ..plain_text import counted
from ..store.ledger import Entry
from ..store.store import Store
from ..store.views import tables_of
from ..tables import all_tables
from .compare import Move, TableChange, moves, table_change, view_both


@dataclass(frozen=True)
class Cause:
    what: str
    """data, project file, software or scope."""
    name: str
    a: Any
    b: Any


@dataclass(frozen=True)
class Diff:
    a: str
    b: str
    causes: list[Cause]
    figures: list[Move]
    details: list[TableChange]
    """The changed tables that lie behind the figures."""


def _flat(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict) and value:
        for name, item in value.items():
            yield from _flat(item, f"{key}.{name}" if key else name)
    else:
        yield key, value


def _facts(store: Store, run: Entry) -> dict[str, Mapping[str, Any]]:
    files: dict[str, str] = {}
    for file in stored_files(store, run):
        name = f"{file.source}: {file.file}"
        files[name] = ", ".join(filter(None, [files.get(name), f"{counted(file.rows, 'row')} ({file.sha256[:12]})"]))
    named = {name: Path(stored).stem[:12] for name, stored in run["named_files"].items()}
    values = project_values(store, run)
    # The first group that matches an asset takes it, so their order counts.
    order = {"(order of groups)": list(values["groups"])} if len(values.get("groups") or ()) > 1 else {}
    return {
        "data": files,
        "project file": dict(_flat(values)) | named | order,
        "software": run["versions"],
        "scope": {"as of": run["as_of"], "period": run["period"]},
    }


def diff(project: Path, first: str, second: str) -> Diff:
    store = Store.open(project)
    a, b = store.run(first), store.run(second)
    before, after = _facts(store, a), _facts(store, b)
    causes = [
        Cause(what, name, before[what].get(name), after[what].get(name))
        for what in before
        for name in {**before[what], **after[what]}
        if before[what].get(name) != after[what].get(name)
    ]
    with connect() as database:
        view_both(database, tables_of(store, a), tables_of(store, b))
        filled = [
            table for name, table in all_tables().items() if name in {**a["tables"], **b["tables"]} and name != "run"
        ]
        figures = [move for table in filled if not table.detail for move in moves(database, table)]
        details = [table_change(database, table.name, list(table.columns)) for table in filled if table.detail]
    return Diff(a["run_id"], b["run_id"], causes, figures, [change for change in details if not change.same])
