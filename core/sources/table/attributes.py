"""The records of a table's `attributes`."""

from collections.abc import Mapping, Sequence

from ..reader import BATCH, LINE
from .columns import Columns
from .query import is_empty, texts

_NO_VALUE = ("n/a", "#n/a", "<na>", "nan", "null", "-", "?", "\\n")
"""Cells that give no attribute. "NA" and "none" may well be a region and a coating."""


def attribute_records(
    table: Columns, fields: Mapping[str, str | None], left_out: Sequence[str], *, of_lives: bool
) -> str:
    """SQL for the attribute records: each asset's distinct values, and those of each life that names no asset.

    `left_out` has the conditions of the rows to skip. To spare a second parsing of every row, rejected rows count too.
    """
    wanted = list(dict.fromkeys(table.reading.source.attributes))
    values = f"[{', '.join(f'a{n}' for n in range(len(wanted)))}]"
    cells = ", ".join(f"{table.text(name, 'attributes')}::VARCHAR AS a{n}" for n, name in enumerate(wanted))
    asset, several = fields.get("asset") or "NULL::VARCHAR", fields.get("assets")
    left_out = left_out if of_lives else [*left_out, f"{asset} IS NULL"]
    kept = f"({' OR '.join(f'({test})' for test in left_out) or 'false'}) IS NOT TRUE"
    # Grouping comes first, and across batches, so that daily snapshots give one record an asset, not one a day.
    distinct = f"""SELECT {several or asset} AS asset, {cells}, max(({BATCH}::BIGINT << 40) + {LINE}) AS origin,
                       CASE WHEN {asset} IS NULL THEN {LINE} END AS own_line,
                       {BATCH if table.query.rows.shared else "NULL"} AS own_batch
                   FROM {table.query.table(asset, several or "", kept)} WHERE {kept} GROUP BY ALL"""
    if several:
        distinct = f"SELECT * REPLACE (unnest(asset) AS asset) FROM ({distinct})"
    pairs = f"unnest([{texts(wanted)}]) AS attribute, unnest({values}) AS value"
    origin = "origin >> 40 AS batch, origin % (1::BIGINT << 40) AS line"
    return f"FROM (SELECT asset, {pairs}, {origin} FROM ({distinct})) WHERE NOT {is_empty('value', _NO_VALUE)}"
