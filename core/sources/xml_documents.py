"""XML, element by element. Entities are refused, and nothing outside the file is read."""

import codecs
import re
from collections.abc import Callable
from xml.parsers import expat

from ..errors import InputError
from .limits import MAX_DEPTH, too_deep

_MARKS = {codecs.BOM_UTF8: "UTF-8", codecs.BOM_LE: "UTF-16", codecs.BOM_BE: "UTF-16"}
_DECLARED = re.compile(rb"""<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)["']""")


def walk(
    content: bytes, shown: str, start: Callable[[str, dict[str, str], int], None], end: Callable[[], object]
) -> None:
    """`start` is given each element's tag without its prefix, its attributes and its line."""
    content, encoding = _readable(content, shown)
    parser, depth = expat.ParserCreate(encoding), 0

    def place() -> str:
        return f"{shown}, line {parser.CurrentLineNumber}"

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MAX_DEPTH:
            raise too_deep(place())
        start(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber)

    def leave(_: str) -> None:
        nonlocal depth
        depth -= 1
        end()

    def refuse(*_: object) -> None:
        raise InputError(place(), "the XML declares entities or default values.", "Remove its DOCTYPE.")

    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.EntityDeclHandler = parser.AttlistDeclHandler = parser.SkippedEntityHandler = refuse
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        cause = f"the XML is broken: {expat.ErrorString(error.code)}."
        remedy = "Check that the file is complete, and saved in the encoding that it declares, or as UTF-8."
        raise InputError(f"{shown}, line {error.lineno}", cause, remedy) from None
    except (LookupError, ValueError) as error:
        raise _unreadable(shown, error) from None


def _readable(content: bytes, shown: str) -> tuple[bytes, str | None]:
    """Choose the encoding. A byte-order mark overrides the XML declaration, which editors do not update."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return content, encoding
    if re.match(rb"\s+<\?xml", content):
        content = content.lstrip()
    declared = _DECLARED.match(content)
    if declared is None:
        return content, None
    if declared[1].lower().startswith(b"utf"):  # .NET often declares UTF-16 and saves UTF-8; true UTF-16 cannot match.
        return content, "UTF-8"
    try:  # Expat reads no multi-byte encoding but UTF-8 and UTF-16.
        return content.decode(declared[1].decode()).encode(), "UTF-8"
    except (LookupError, ValueError) as error:
        raise _unreadable(shown, error) from None


def _unreadable(shown: str, error: Exception) -> InputError:
    return InputError(shown, f"its encoding cannot be read: {error}.", "Save it as UTF-8.")
