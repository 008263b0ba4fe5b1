"""Draws the sample of rows from which a table is profiled."""

from pathlib import PurePosixPath

from ...database import identifier
from ..preview import Preview
from ..reader import BATCH, REJECT
from .assets import asset_score
from .columns import MAX_WORDS, Column
from .profile import Table

MAX_COLUMNS = 300
MAX_ROWS = 30_000
MAX_CELLS = 600_000
_MIN_ASSETS_TO_CHOOSE = 200
"""With this many assets, the first rows may hold only one row of each, so whole histories are sampled instead."""


def sampled(preview: Preview, title: str) -> Table:
    database = preview.reading.database
    database.execute(
        f"CREATE OR REPLACE VIEW all_rows AS {' UNION ALL BY NAME '.join(f'FROM {b.view}' for b in preview.batches)}"
    )
    names = [name for name in database.sql("FROM all_rows").columns if not name.startswith("__")][:MAX_COLUMNS]
    limit = min(MAX_ROWS, MAX_CELLS // max(len(names), 1))
    if preview.rows <= limit:
        return _table(preview, names, title, "", limit)
    first_of_each = f"AND __line <= {limit // len(preview.batches) + 50}" * (len(preview.batches) > 1)
    table = _table(preview, names, title, first_of_each, 2 * limit if first_of_each else limit)
    asset = max(table.columns, key=asset_score)
    if asset_score(asset) >= 3 and len(asset.distinct) >= min(
        _MIN_ASSETS_TO_CHOOSE, table.rows // len(preview.batches)
    ):
        some = f"AND hash({identifier(asset.name)}) % {preview.rows // limit + 1} = 0"
        table = max(
            table, _table(preview, names, title, some, 2 * limit), key=lambda t: (t.rows > limit / 10, t is not table)
        )
    for column in table.columns:
        if len(column.distinct) <= MAX_WORDS and (column.is_text or column.hints):
            query = f"SELECT DISTINCT {identifier(column.name)} AS word FROM all_rows WHERE word IS NOT NULL"
            column.rare = sorted(word for (word,) in database.execute(f"{query} LIMIT {2 * MAX_WORDS}").fetchall())
    table.is_whole = False
    return table


def _table(preview: Preview, names: list[str], title: str, condition: str, limit: int) -> Table:
    select = ", ".join([BATCH, *map(identifier, names)])
    query = f"SELECT {select} FROM all_rows WHERE {REJECT} IS NULL {condition} LIMIT {limit}"
    batches, *cells = (column.to_pylist() for column in preview.reading.database.sql(query).to_arrow_table().columns)
    file_names = {batch: PurePosixPath(shown).name for batch, shown in preview.files.items()}
    if len(set(file_names.values())) < len(file_names):
        file_names = preview.files
    return Table(list(map(Column, names, cells)), Column("file", [file_names[batch] for batch in batches]), title)
