"""The results for one asset, group or model: what each value means, and the records behind it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..database import Connection, identifier, script
from ..errors import UsageError
from ..pipeline.origin import project_values, stored_files
from ..project.fields import suggestion
from ..report.provenance import InputFile
from ..sources.open_psa import read_model
from ..store.ledger import Entry
from ..store.query import open_run
from ..store.store import Store
from ..tables import all_analyses, all_tables, main_tables

_SUBJECTS = ("assets", *main_tables(), "trends", "tests")
_MODEL_SECTIONS = [analysis.sections[0] for analysis in all_analyses() if analysis.sections]
_EVIDENCE = ("outages", "corrections", "lifetimes", "repairs", "totals", "trials", "readings")

Row = dict[str, Any]


@dataclass(frozen=True)
class Metric:
    table: str
    row: str
    column: str
    value: Any
    meaning: str


@dataclass(frozen=True)
class Explanation:
    """The field names are the keys of `outlast explain --format json`."""

    run_id: str
    name: str
    figures: list[Metric]
    stated: dict[str, Any]
    """The project file's entries for this name, and for everything that those entries refer to."""
    evidence: dict[str, list[Row]]
    files: list[InputFile]


def _rows(database: Connection, sql: str, *parameters: object) -> list[Row]:
    answer = database.execute(sql, parameters)
    columns = [column[0] for column in answer.description]
    return [dict(zip(columns, row, strict=True)) for row in answer.fetchall()]


def _metrics(database: Connection, name: str) -> Iterator[Metric]:
    for table in (all_tables()[subject] for subject in _SUBJECTS):
        order = ", ".join(map(identifier, table.key))
        for row in _rows(database, f"FROM {table.name} WHERE name = ? ORDER BY {order}", name):
            label = " / ".join(str(row[column]) for column in table.key)
            for column, value in row.items():
                if column not in table.key:
                    yield Metric(table.name, label, column, value, table.columns[column].meaning)


def _referenced_names(value: Any, read_file: Callable[[str], bytes]) -> Iterator[str]:
    """Every string in a project-file entry that could name something else, including a fault tree's events."""
    if isinstance(value, dict):
        if isinstance(paths := value.get("open_psa"), str | list):
            tree = read_model([paths] if isinstance(paths, str) else paths, read_file, value.get("top"))
            yield from (event.name for event in tree.events if event.probability is None)
        for key, item in value.items():
            # A condition with no `item` is tested under its own name.
            if key == "conditions" and isinstance(item, dict):
                yield from item
            yield from _referenced_names(item, read_file)
    elif isinstance(value, list):
        for item in value:
            yield from _referenced_names(item, read_file)
    elif isinstance(value, str):
        yield value


def _dependencies(store: Store, run: Entry, name: str) -> tuple[set[str], dict[str, Any]]:
    """The names that a model depends on, directly or indirectly, and their entries in the project file."""

    def read_file(path: str) -> bytes:
        return store.read(run["named_files"][path])

    values, names, waiting, configured = project_values(store, run), {name}, [name], {}
    while waiting:
        current = waiting.pop()
        for section in (*_MODEL_SECTIONS, "components", "groups"):
            if (entry := (values.get(section) or {}).get(current)) is None:
                continue
            configured[f"{section}.{current}"] = entry
            fresh = set(_referenced_names(entry, read_file)) - names if section in _MODEL_SECTIONS else set()
            names |= fresh
            waiting += sorted(fresh)
    return names, configured


def explain(project: Path, asked: str, run_name: str | None = None) -> Explanation:
    """`asked` is a name, or a name and a column such as `nodes.availability`."""
    store = Store.open(project)
    run = store.run(run_name)
    with open_run(store, run) as database:
        name, metrics = asked, list(_metrics(database, asked))
        if not metrics and "." in asked:
            name, _, column = asked.rpartition(".")
            metrics = _select_column(list(_metrics(database, name)), asked, column)
        if not metrics:
            every = " UNION ".join(f"SELECT name FROM {table}" for table in _SUBJECTS)
            known = [row["name"] for row in _rows(database, f"{every} ORDER BY name")]
            raise UsageError(
                asked,
                f"run {run['run_id']} has no asset, group or model of this name.",
                suggestion(asked, known, "names"),
            )
        names, configured = _dependencies(store, run, name)
        database.execute("CREATE TEMP TABLE reached AS SELECT unnest(?::VARCHAR[]) AS name", [sorted(names)])
        database.execute(script(__package__, "evidence"))
        evidence = {kind: rows for kind in _EVIDENCE if (rows := _rows(database, f"FROM {kind}_behind"))}
        polled = {row["name"] for row in _rows(database, "FROM polls_behind")}
    used = {(row["source"], row["file"]) for rows in evidence.values() for row in rows}
    files = [file for file in stored_files(store, run) if (file.source, file.file) in used or file.source in polled]
    return Explanation(run["run_id"], name, metrics, configured, evidence, files)


def _select_column(metrics: list[Metric], asked: str, column: str) -> list[Metric]:
    """One column's values, with their interval, method and note."""
    tables = {metric.table for metric in metrics if metric.column == column}
    if metrics and not tables:
        columns = dict.fromkeys(metric.column for metric in metrics)
        raise UsageError(asked, f'there is no column "{column}".', suggestion(column, columns, "columns"))
    wanted = {column, f"{column}_lo", f"{column}_hi", "method", "note"}
    return [metric for metric in metrics if metric.table in tables and metric.column in wanted]
