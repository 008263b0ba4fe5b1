"""YAML to plain values, with the line of every key.

Every scalar stays text until its field's type reads it: YAML's own rules would turn the state `off` into False,
the asset `0320` into 208 and the time `12:30` into 750.
"""

import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import yaml

from ..errors import UsageError

Key = tuple[str | int, ...]
MAX_VALUES = 1_000_000
"""Limits the size of the project file after YAML aliases are expanded."""
MAX_DEPTH = 64
_EMPTY = {"", "~", "null"}
_FILE_KEYS = {"path", "open_psa"}


@dataclass
class Document:
    name: str
    values: Any = None
    lines: dict[Key, int] = field(default_factory=dict)

    def place(self, key: Key) -> str:
        """Where a key is, for an error message: the file, the line and the dotted key."""
        line = next((self.lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self.lines), None)
        where = self.name if line is None else f"{self.name}, line {line}"
        return f"{where} ({'.'.join(map(str, key))})" if key else where


@lru_cache(maxsize=1)
def _yaml_tree(text: str) -> yaml.Node | None:
    """The report reads the project file again, and PyYAML is slow."""
    root: yaml.Node | None = yaml.compose(text, yaml.BaseLoader)
    return root


def parse(text: str, name: str) -> Document:
    document = Document(name)
    try:
        root = _yaml_tree(text)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        raise UsageError(
            f"{name}, line {mark.line + 1}" if mark else name,
            f"this is not valid YAML: {', '.join(filter(None, [error.context, error.problem]))}.",
            "Check the indentation (spaces, not tabs), close brackets and quotes, and quote values that start with *.",
        ) from None
    except yaml.YAMLError:
        raise UsageError(name, "the file contains control characters.", "Save it as plain UTF-8 text.") from None
    except RecursionError:
        raise _too_large(name) from None
    document.values = {} if root is None else _value(root, (), document)
    return document


def _too_large(place: str) -> UsageError:
    cause = f"the file has more than {MAX_DEPTH} levels or {MAX_VALUES:,} values."
    return UsageError(place, cause, "Name nested systems, and put long lists of assets in an `assets` source.")


def _value(node: yaml.Node, key: Key, document: Document) -> Any:
    if len(key) > MAX_DEPTH or len(document.lines) > MAX_VALUES:
        raise _too_large(document.name)
    document.lines.setdefault(key, node.start_mark.line + 1)
    if isinstance(node, yaml.ScalarNode):
        return None if node.style is None and node.value in _EMPTY else _composed(node.value, key)
    if isinstance(node, yaml.SequenceNode):
        return [_value(item, (*key, index), document) for index, item in enumerate(node.value)]
    return _mapping(node, key, document)


def _composed(text: str, key: Key) -> str:
    """Normalise text to Unicode NFC, as the records are. File names must keep the form that they have on disk."""
    return text if _FILE_KEYS.intersection(key[-2:]) else unicodedata.normalize("NFC", text)


def _mapping(node: yaml.Node, key: Key, document: Document) -> dict[str, Any]:
    own: dict[str, Any] = {}
    inherited: dict[str, Any] = {}
    for name_node, value_node in node.value:
        name, line = name_node.value, name_node.start_mark.line + 1
        place = f"{document.name}, line {line}"
        if not isinstance(name, str):
            raise UsageError(place, "a key is a list or a mapping.", "Use a plain name as the key.")
        name = _composed(name, ())
        if name in own:
            cause = f'"{name}" is already set on line {document.lines[(*key, name)]}.'
            raise UsageError(place, cause, "Remove or rename one of the two.")
        document.lines[(*key, name)] = line
        value = _value(value_node, (*key, name), document)
        if name == "<<" and isinstance(value, dict):
            inherited |= value
        else:
            own[name] = value
    return inherited | own
