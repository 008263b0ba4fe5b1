"""XML as elements that know their line. Entities are refused, and nothing outside the file is read."""

import codecs
from dataclasses import dataclass, field
from xml.parsers import expat

from ...errors import InputError
from ..limits import MAX_DEPTH, too_deep

MAX_BYTES = 20_000_000
_DESCRIPTIONS = ("label", "attributes")


@dataclass(eq=False, slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    within: str = ""
    """Such as ` of "g1"`: the definition that it belongs to."""
    children: list["Element"] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(self.place, cause, remedy)

    def attribute(self, key: str) -> str:
        if not (value := self.attributes.get(key, "").strip()):
            raise self.error(f"<{self.tag}>{self.within} has no {key}.", f'Add {key}="…" to it.')
        return value

    def truth(self) -> bool:
        value = self.attribute("value").lower()
        if value not in ("true", "false", "1", "0"):
            raise self.error(f'"{value}" is neither true nor false.', "Write one of them.")
        return value in ("true", "1")

    def child(self, tag: str) -> "Element":
        found = [child for child in self.children if child.tag == tag]
        if len(found) != 1:
            raise self.error(f"<{self.tag}>{self.within} holds {len(found)} of <{tag}>.", "Give it exactly one.")
        return found[0]

    def only_child(self) -> "Element":
        if len(self.children) != 1:
            cause = f"<{self.tag}>{self.within} holds {len(self.children)} elements."
            raise self.error(cause, "Give it exactly one formula or value.")
        return self.children[0]


def parse(content: bytes, shown: str) -> Element:
    """The document's root, less labels and other descriptions."""
    if len(content) > MAX_BYTES:
        cause = f"the file is larger than the limit of {MAX_BYTES // 1_000_000} MB."
        raise InputError(shown, cause, "Export only the fault tree that is needed.")
    # A byte-order mark is surer than the declaration, which editors leave as it was when they save.
    marks = {codecs.BOM_UTF8: "UTF-8", codecs.BOM_LE: "UTF-16", codecs.BOM_BE: "UTF-16"}
    parser = expat.ParserCreate(next((name for mark, name in marks.items() if content.startswith(mark)), None))
    stack = [Element("", {}, shown, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        within = f' of "{attributes.get("name", "")}"' if tag.startswith("define-") else stack[-1].within
        element = Element(tag, attributes, shown, parser.CurrentLineNumber, within)
        if len(stack) > MAX_DEPTH:
            raise too_deep(element.place)
        if tag not in _DESCRIPTIONS or len(stack) == 1:
            stack[-1].children.append(element)
        stack.append(element)

    def refuse(*_: object) -> None:
        place = f"{shown}, line {parser.CurrentLineNumber}"
        raise InputError(place, "the XML declares entities or default values.", "Remove its DOCTYPE.")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.EntityDeclHandler = parser.AttlistDeclHandler = parser.SkippedEntityHandler = refuse
    try:
        parser.Parse(content.lstrip(b" \t\r\n") if content.lstrip().startswith(b"<?xml") else content, True)
    except expat.ExpatError as error:
        cause = f"the XML is broken: {expat.ErrorString(error.code)}."
        remedy = "Mend it there, and check that the file is saved in the encoding that it declares, or as UTF-8."
        raise InputError(f"{shown}, line {error.lineno}", cause, remedy) from None
    except (LookupError, ValueError) as error:
        raise InputError(shown, f"its encoding cannot be read: {error}.", "Save it as UTF-8.") from None
    return stack[0].children[0]
