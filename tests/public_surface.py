"""What programs may rely on. `python -m tests.public_surface` adds what is new to the record, and removes nothing."""

import dataclasses
import importlib
import inspect
import pkgutil
import re
import typing
from pathlib import Path

import typer
from pydantic import BaseModel

from outlast.cli import _app
from outlast.core import methods
from outlast.core.project.model import Project
from outlast.core.sources.formats import readers
from outlast.core.tables import all_tables

RECORD = Path(__file__).with_suffix(".txt")
_METHODS = [f"{methods.__name__}.{found.name}" for found in pkgutil.iter_modules(methods.__path__) if found.ispkg]
PUBLIC_MODULES = ["outlast", "outlast.flows", *_METHODS]


def _parameters(function):
    """Each with its position, unless it is keyword-only, and with `?` if it has a default."""
    found = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    return [
        f"{'' if each.kind == each.KEYWORD_ONLY else f'{index}='}{each.name}{'?' * (each.default is not each.empty)}"
        for index, each in enumerate(found)
    ]


def _members(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("outlast")]
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return sorted({name for name in [*fields, *(name for base in own for name in vars(base))] if name[0] != "_"})


def _python():
    modules = map(importlib.import_module, PUBLIC_MODULES)
    values = {f"{it.__name__}.{name}": getattr(it, name) for it in modules for name in getattr(it, "__all__", ())}
    calls = {name: getattr(it, "fn", it) for name, it in values.items() if inspect.isfunction(getattr(it, "fn", it))}
    taken = str([each.annotation for call in calls.values() for each in inspect.signature(call).parameters.values()])
    for name, value in values.items():
        if inspect.isclass(value):
            yield f"class {name}", _members(value)
            members = {f"{name}.{member}": getattr(value, member, None) for member in _members(value)}
            calls |= {member: it for member, it in members.items() if inspect.isroutine(it) and callable(it)}
            # A dataclass that no function takes is a result: it is read, and not built.
            is_built = "__init__" in vars(value) and not dataclasses.is_dataclass(value)
            if is_built or re.search(rf"\b{value.__name__}\b", taken):
                calls[name] = value
        elif name not in calls:
            yield f"type {name}", [each for each in typing.get_args(value) if isinstance(each, str)]
    yield from ((f"call {name}", _parameters(call)) for name, call in calls.items())


def _models_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in typing.get_args(annotation) for model in _models_in(part)]


def _keys(path, model, above=()):
    yield f"keys {path}", [field.alias or name for name, field in model.model_fields.items()]
    for name, field in model.model_fields.items():
        for below in _models_in(field.annotation):
            if below not in (*above, model):
                yield from _keys(f"{path}.{field.alias or name}", below, (*above, model))


def _flags(command):
    return [flag for each in command.params for flag in (*each.opts, *each.secondary_opts)]


def current():
    commands = typer.main.get_command(_app()).commands
    surface = {}
    for name, words in [
        *_python(),
        *((f"command {name}", _flags(it)) for name, it in commands.items()),
        *_keys("project", Project),
        *(found for kind, reader in readers().items() for found in _keys(kind, reader.model)),
        *((f"table {name}", list(table.columns)) for name, table in all_tables().items()),
    ]:
        surface[name] = list(dict.fromkeys([*surface.get(name, ()), *words]))
    return surface


def recorded():
    lines = (line.partition(":") for line in RECORD.read_text().splitlines())
    return {name: words.split() for name, _, words in lines}


def missing(promised, given):
    """What the first surface has and the second lacks. An argument may gain a default."""
    return [
        f"{name}: {word}"
        for name, words in promised.items()
        for word in (words if name in given else ["all of it"])
        if not {word, f"{word}?"} & set(given.get(name, ()))
    ]


if __name__ == "__main__":
    record = recorded()
    for name, words in current().items():
        record[name] = list(dict.fromkeys([*record.get(name, ()), *words]))
    RECORD.write_text("".join(f"{' '.join([f'{name}:', *words])}\n" for name, words in sorted(record.items())))
