"""What the result tables hold. Every `Table` in a module of this package is part of every run."""

import importlib
import pkgutil
from functools import cache

from .table import Table


@cache
def all_tables() -> dict[str, Table]:
    modules = [importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)]
    tables = {value.name: value for module in modules for value in vars(module).values() if isinstance(value, Table)}
    return dict(sorted(tables.items()))
