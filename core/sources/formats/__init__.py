"""The formats. Every `Reader` in a module of this package is a kind of source."""

import importlib
import pkgutil
from functools import cache
from typing import Any

from ..reader import Reader


@cache
def readers() -> dict[str, Reader[Any]]:
    modules = [importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)]
    found = {value.kind: value for module in modules for value in vars(module).values() if isinstance(value, Reader)}
    return dict(sorted(found.items()))
