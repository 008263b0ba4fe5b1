"""The seven kinds of table. The work is in `..table`, which is imported only when a file is read."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, Literal

from ..reader import Outcome, Reader, Reading, Rows, Write
from ..table import model


def _late(module: str, name: str) -> Callable[..., Any]:
    return lambda *arguments: getattr(import_module(f"..table.{module}", __package__), name)(*arguments)


def _reader(
    kind: str, keys: type[model.Table], role: Literal["log", "lifetimes", "roster", "maintenance", "tests"], module: str
) -> Reader[Any]:
    def convert(reading: Reading[model.Table], rows: Rows, write: Write) -> Outcome:
        from ..table.mapping import convert_with

        return convert_with(_late(module, kind), reading, rows, write)

    extract, survey = _late("extraction", "extract"), _late("survey", "survey")
    return Reader(kind, keys, role, extract, convert, extraction_keys=model.EXTRACTION_KEYS, survey=survey)


EVENTS = _reader("events", model.Events, "log", "logs")
OUTAGES = _reader("outages", model.Outages, "log", "logs")
ASSETS = _reader("assets", model.Assets, "roster", "logs")
MAINTENANCE = _reader("maintenance", model.Maintenance, "maintenance", "logs")
LIFETIMES = _reader("lifetimes", model.Lifetimes, "lifetimes", "lifetimes")
TRIALS = _reader("trials", model.Trials, "tests", "trials")
READINGS = _reader("readings", model.Readings, "tests", "trials")
