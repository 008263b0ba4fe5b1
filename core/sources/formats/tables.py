"""The readers of the kinds of table. They differ only in their keys and in how rows become records."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ..reader import Outcome, Reader, Role, Write
from ..table import life_keys, lifetimes, logs, model, repairs, stops, trials
from ..table.checks import checks
from ..table.checks.model import Checks
from ..table.extraction import extract
from ..table.file_names import FromFile
from ..table.mapping import Mapped, convert_with
from ..table.raw import layout
from ..table.survey import survey


def _asset_in_name(source: model.Table, shown: str) -> str | None:
    named = getattr(source, "asset", None)
    return named.asset_of(shown) if isinstance(named, FromFile) else None


def _reader(
    kind: str,
    keys: type[model.Table],
    role: Role,
    write_records: Callable[[Mapped, Write], Outcome],
    *,
    polls: bool = False,
) -> Reader[Any]:
    convert = partial(convert_with, write_records, role == "log" and not polls)
    return Reader(
        kind,
        keys,
        role,
        extract,
        convert,
        whole_source=polls,
        lists_healthy_assets=polls,
        extraction_keys=model.EXTRACTION_KEYS,
        survey=survey,
        layout=layout if role == "log" and not polls else None,
        name_in_file=_asset_in_name,
    )


READERS = (
    _reader("events", model.Events, "log", logs.events),
    _reader("outages", model.Outages, "log", stops.outages),
    _reader("failures", model.Failures, "log", stops.failures),
    _reader("checks", Checks, "log", checks, polls=True),
    _reader("assets", model.Assets, "roster", logs.assets),
    _reader("maintenance", model.Maintenance, "maintenance", logs.maintenance),
    _reader("lifetimes", life_keys.Lifetimes, "lifetimes", lifetimes.lifetimes),
    _reader("repairs", life_keys.Repairs, "lifetimes", repairs.repairs),
    _reader("totals", life_keys.Totals, "lifetimes", repairs.totals),
    _reader("trials", model.Trials, "tests", trials.trials),
    _reader("readings", model.Readings, "tests", trials.readings),
)
