"""Questions about a source that only its owner can answer, and how an answer changes the source's keys."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .fields import Section

FILE_KEYS = ("path", "mode", "timezone", "encoding", "delimiter", "header", "sheet", "rows", "decimal", "drop")
"""The keys that say how a file is saved, and so hold whatever its kind."""
_OF_DOWNTIME = ("unit", "missing_end", "end", "duration", "problem")
"""The keys and columns of `outages` that `failures` do not have."""
_MERGED_KEYS = ("columns", "states", "where")


class Question(Section):
    """A question that changes the results. While it is open, `outlast run --check` fails."""

    ask: str
    """The question, in words."""
    assumed: dict[str, Any] | None = None
    """Keys of the source that apply while the question is open."""
    answer: dict[str, Any] | None = None
    """Keys that replace the source's own, and close the question. `{}` accepts the source as it is written."""


@dataclass(frozen=True)
class OpenQuestion:
    source: str
    name: str
    ask: str
    place: str
    is_left_out: bool
    """Whether the source is not read until the question is answered."""

    @property
    def message(self) -> str:
        effect = "The source is not read until this is answered." if self.is_left_out else "The results may be wrong."
        return f"{self.ask} {effect} Uncomment or write an answer in {self.place}."


def _starts_afresh(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> bool:
    """`outages` and `failures` are one log, with and without downtime, so its other keys and questions still hold."""
    return changes.get("kind") is not None and {changes["kind"], keys.get("kind")} != {"outages", "failures"}


def _without_downtime(keys: Mapping[str, Any]) -> dict[str, Any]:
    kept = {key: value for key, value in keys.items() if key not in _OF_DOWNTIME}
    return kept | {"columns": _without_downtime(kept["columns"])} if isinstance(kept.get("columns"), dict) else kept


def changed(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A source's keys after an answer. An empty value removes a key.

    >>> changed({"unit": "h", "columns": {"start": "A", "end": "B"}}, {"columns": {"end": None, "duration": "C"}})
    {'unit': 'h', 'columns': {'start': 'A', 'duration': 'C'}}
    """
    result = dict(keys)
    for key, value in changes.items():
        if key in _MERGED_KEYS and isinstance(value, dict):
            before = result[key] if isinstance(result.get(key), dict) else {}
            value = {name: item for name, item in (before | value).items() if item is not None}
        result[key] = value
    return {key: value for key, value in result.items() if value is not None or key not in changes}


def settled(keys: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """A source's keys with its answers and assumptions applied, and the text of each open question.

    A question that is named after a key, such as `unit`, is also closed by setting that key.
    """
    questions = {name: Question.model_validate(question) for name, question in (keys.get("questions") or {}).items()}
    own = {key: value for key, value in keys.items() if key != "questions"}
    answers = [question.answer for question in questions.values() if question.answer is not None]
    for answer in answers:
        if _starts_afresh(own, answer):
            return settled(changed({key: value for key, value in own.items() if key in FILE_KEYS}, answer))
    for answer in answers:
        own = changed(own, answer)
    if any("kind" in answer and answer["kind"] is None for answer in answers):
        return own, {}
    unanswered = {name: question for name, question in questions.items() if question.answer is None and name not in own}
    for question in unanswered.values():
        own = changed(own, question.assumed or {})
    if (keys.get("kind"), own.get("kind")) == ("outages", "failures"):
        own, unanswered = _without_downtime(own), _without_downtime(unanswered)
    return own, {name: question.ask for name, question in unanswered.items()}
