"""Reads a project file, and turns what is wrong with it into one message."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ..errors import UsageError
from .document import Document, Key, parse
from .fields import KeyProblem
from .model import Project
from .questions import OpenQuestion, Question, settled
from .sources import Source

FILE_NAME = "outlast.yaml"
MAX_BYTES = 5_000_000
_MAPPING = "Give it keys and values, as in docs/project-file.md."
_QUESTION = "Give it `ask`, and keys of the source under `answer`, such as {unit: h}; or delete it."
_EXPECTED = {
    "dict_type": _MAPPING,
    "model_type": _MAPPING,
    "tuple_type": "Write a list, such as [a, b].",
    "list_type": "Write a list, such as [a, b].",
    "string_type": "Write one name or text here.",
}


@dataclass(frozen=True)
class ProjectFile:
    project: Project
    document: Document
    open_questions: tuple[OpenQuestion, ...] = ()

    def error(self, key: Key, cause: str, remedy: str) -> UsageError:
        """An error at a key's line, for a mistake that can be found only after the records are read."""
        return UsageError(self.document.place(key), cause, remedy)


def read_text(folder: Path) -> str:
    path = folder / FILE_NAME
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except (FileNotFoundError, NotADirectoryError):
        remedy = "Run `outlast init FILE…` to write one, or name the project's folder with -p."
        raise UsageError(str(path), "there is no project file.", remedy) from None
    except OSError as error:
        raise UsageError(
            str(path), f"{error.strerror}.", "Check that it is a file, and that you may read it."
        ) from None
    if len(content) > MAX_BYTES:
        raise UsageError(str(path), "the file is larger than 5 MB.", "Put long lists of assets in an `assets` source.")
    try:
        return content.decode("utf-16" if content[:2] in (codecs.BOM_LE, codecs.BOM_BE) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise UsageError(f"{FILE_NAME}, line {line}", "the text is not UTF-8.", "Save the file as UTF-8.") from None


def load(text: str, kinds: Mapping[str, type[Source]]) -> ProjectFile:
    document = parse(text, FILE_NAME)
    questions = _apply_answers(document)
    try:
        project = Project.model_validate(_without_empty_keys(document.values), context={"kinds": kinds})
    except ValidationError as error:
        raise _explain(max(error.errors(), key=lambda found: _rank(found, document)), document) from None
    return ProjectFile(project, document, questions)


def _apply_answers(document: Document) -> tuple[OpenQuestion, ...]:
    """Rewrite each source that has questions, and return the open ones. A source left with no kind is not read."""
    sources = document.values.get("sources") if isinstance(document.values, dict) else None
    if not isinstance(sources, dict):
        return ()
    unanswered = []
    for source, keys in list(sources.items()):
        if not isinstance(keys, dict) or not isinstance(keys.get("questions"), dict):
            continue
        at = ("sources", source, "questions")
        for name, question in keys["questions"].items():
            _check_question(document, (*at, name), question)
        try:
            sources[source], asked = settled(keys)
        except (ValidationError, AttributeError):
            raise UsageError(document.place(at), "a question inside an answer is malformed.", _QUESTION) from None
        if is_left_out := "kind" not in sources[source]:
            del sources[source]
        elif "size" in sources[source] and "size" not in keys:
            _give_size(document, source, sources[source].pop("size"))
        unanswered += [OpenQuestion(source, n, ask, document.place((*at, n)), is_left_out) for n, ask in asked.items()]
    return tuple(unanswered)


def _give_size(document: Document, source: str, size: object) -> None:
    """An answer's `size` is that of a group of all the source's assets, unless the project sizes that group itself."""
    groups = document.values["groups"] = document.values.get("groups") or {}
    if isinstance(groups, dict) and isinstance(own := groups.get(source) or {}, dict):
        groups[source] = {"source": source, "size": size} | own
        if line := document.lines.get(("sources", source, "size")):
            document.lines.setdefault(("groups", source, "size"), line)


def _check_question(document: Document, at: Key, question: Any) -> None:
    """Also gives the answer's keys their lines as keys of the source, so that an error in one points at it."""
    try:
        Question.model_validate(question)
    except ValidationError:
        raise UsageError(document.place(at), "this is not a question.", _QUESTION) from None
    answer = (*at, "answer")
    for key, line in list(document.lines.items()):
        if key[: len(answer)] == answer and len(key) > len(answer):
            document.lines[(*at[:2], *key[len(answer) :])] = line


def _without_empty_keys(values: Any) -> Any:
    """Treat a top-level key as absent if all its entries are commented out."""
    if not isinstance(values, dict):
        return values
    return {key: value for key, value in values.items() if value is not None or key not in Project.model_fields}


def _written_key(error: ErrorDetails, document: Document) -> Key:
    """The key as the user wrote it, without the labels that pydantic adds for the members of a union."""
    key: Key = ()
    for part in error["loc"]:
        if (*key, part) in document.lines:
            key = (*key, part)
    return key


def _rank(error: ErrorDetails, document: Document) -> tuple[int, bool]:
    """Rank errors by depth: of a union's errors, the deepest comes from the member that the user meant."""
    return len(_written_key(error, document)), error["type"] == "value_error"


def _explain(error: ErrorDetails, document: Document) -> UsageError:
    key = _written_key(error, document)
    if error["type"] == "missing":
        cause, remedy = f'the key "{error["loc"][-1]}" is missing.', f"Add `{error['loc'][-1]}:` to it."
    elif error["type"] == "value_error":
        raised = error["ctx"]["error"]
        key += raised.key if isinstance(raised, KeyProblem) else ()
        cause, _, remedy = str(raised).partition("\n")
    else:
        given = error["input"]
        shown = f'"{given}"' if isinstance(given, str) else "an empty value" if given is None else "this value"
        cause = f"{shown} is not allowed here."
        expected = error["msg"].split(", unable")[0].replace("Input should", "It should")
        remedy = _EXPECTED.get(error["type"], f"{expected}.")
    return UsageError(document.place(key), cause, remedy or "Correct it, as in docs/project-file.md.")
