"""The reference part of docs/tables.md. `python -m tests.table_reference` rewrites it."""

from collections.abc import Iterator
from pathlib import Path

from outlast.core.tables import all_tables
from outlast.core.tables.table import Table

PAGE = Path(__file__).parents[1] / "docs/tables.md"


def _lines(table: Table) -> Iterator[str]:
    key = f" Key: {', '.join(f'`{column}`' for column in table.key)}." if table.key else ""
    yield from [f"### {table.name}", "", f"A row is {table.row}.{key}", "", "| column | meaning |", "|---|---|"]
    for name, column in table.columns.items():
        if name.endswith(("_lo", "_hi")) and {name[:-3], f"{name[:-3]}_lo", f"{name[:-3]}_hi"} <= set(table.columns):
            continue
        bounds = " ±" if {f"{name}_lo", f"{name}_hi"} <= set(table.columns) else ""
        yield f"| `{name}`{bounds} | {column.meaning.replace('|', '&#124;')} |"
    yield ""


def reference() -> str:
    lines = []
    for heading, detail in (("## Figures", False), ("## What lies behind them", True)):
        tables = [table for table in all_tables().values() if table.detail == detail]
        lines += [heading, "", " · ".join(f"[{table.name}](#{table.name})" for table in tables), ""]
        lines += [line for table in tables for line in _lines(table)]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text().partition("## Figures")[0] + reference())
