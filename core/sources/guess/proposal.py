"""One source, as `outlast init` proposes it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

from ..reader import File


@dataclass(frozen=True)
class Question:
    """Something that only the user can tell."""

    text: str
    example: str = ""
    """A line of YAML to fill in."""


@dataclass
class Proposal:
    name: str
    files: list[File]
    keys: dict[str, Any] = field(default_factory=dict)
    """The source's keys but `path`; with no `kind`, the source is left as a comment."""
    comments: dict[str, str] = field(default_factory=dict)
    """By key."""
    guesses: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    has_local_times: bool = False

    @property
    def kind(self) -> str | None:
        return self.keys.get("kind")


def shared_start(names: Iterable[str]) -> str:
    """What the names of one log's files begin with, short of their date or number.

    >>> shared_start(["faults-2024-03.csv", "faults-2024-04.csv"])
    'faults'
    """
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in alike).rstrip("0123456789-_ ")
