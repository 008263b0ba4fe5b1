"""Collects hints, such as date order and decimal mark, from all of a source's files, for files that lack them."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...errors import OutlastError
from ..reader import Reading, Rows
from . import durations, names, numbers
from .mapping import Mapped
from .times import Times

NUMBER_ROLES = ("duration", "count", "entry", "lower", "upper", "trials", "failures", "value", "age", "exposure")
MAX_FIELDS = 2_000


def survey(reading: Reading[Any], batches: Sequence[Rows], last: Mapping[str, Any]) -> Mapping[str, Any]:
    hints = dict(last)
    for rows in batches:
        if rows.count:
            try:
                _add(Mapped(reading, rows), hints)
            except OutlastError:  # the conversion will raise it again, with the hints in hand
                if rows.shared:
                    raise
    return hints


def _add(table: Mapped, hints: dict[str, Any]) -> None:
    if table.form == "json":
        hints["fields"] = sorted({*hints.get("fields", ()), *map(names.key, table.columns)})[:MAX_FIELDS]
    known = [role for role in table.source.ROLES if table.knows(role)]
    clocks = table.time_columns()
    if clocks and table.source.time.format is None:
        _agree(hints, "order", Times(table.reading, table.query, clocks, table.form).shown_order())
    amounts = [durations.leading_number(table.column(role)) for role in known if role in NUMBER_ROLES]
    amounts += clocks if table.source.time.unit else []
    if amounts and table.source.decimal is None:
        _agree(hints, "decimal", numbers.evidence(table.query, amounts).mark)


def _agree(hints: dict[str, Any], name: str, shown: str | None) -> None:
    """Record a hint, or "mixed" if files disagree, in which case the hint decides nothing."""
    if shown is not None:
        hints[name] = shown if hints.get(name, shown) == shown else "mixed"
