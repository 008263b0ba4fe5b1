"""A candidate reading of a table, and the source that `outlast init` proposes from the best one."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np

from ...plain_text import counted
from ...project.questions import settled
from ..reader import File
from ..table.names import listed
from .columns import Codes, Column
from .profile import Moment, Table

Keys = dict[str, Any]

LEAVE_OUT: Keys = {"kind": None}
_MAX_COMBINED = 4
"""Up to this many values, every combination of them is offered as an answer."""


@dataclass(eq=False)
class Question:
    """Something that only the user can tell. `core/project/questions.py` describes it in the project file."""

    name: str
    text: str
    answers: dict[str, Keys]
    """For each answer in words, the keys that it changes."""
    assumed: Keys = field(default_factory=dict)
    chosen: str | None = None
    """The answer that was given at the terminal."""
    totals: dict[str, str] = field(default_factory=dict)
    """For an answer, the totals that follow from it."""
    values: dict[str, int] = field(default_factory=dict)
    """If the answer is any number of a column's values, each value with its number of rows."""
    keys_for: Callable[[list[str]], Keys] | None = None
    """The answer that chooses those values."""

    def described(self, label: str) -> str:
        return f"{label}: {self.totals[label]}" if label in self.totals else label

    def add(self, chosen: list[str]) -> str:
        """Add the answer that chooses these values, and return its label."""
        assert self.keys_for is not None
        chosen, others = ([word for word in self.values if (word in chosen) == side] for side in (True, False))
        label = f"all but {listed(others, 20)}" if len(chosen) > max(len(others), 2) else listed(chosen, 20)
        label = "none" if not chosen else label if others else "all"
        self.answers[label] = self.keys_for(chosen)
        return label


@dataclass
class Proposal:
    name: str = ""
    label: str = ""
    """What to name the source after, if not its files."""
    files: list[File] = field(default_factory=list)
    keys: Keys = field(default_factory=dict)
    """The source's keys, except `path`."""
    row: str = ""
    """What a row is taken to be, such as 'an outage of "Tag"'."""
    comments: dict[str, str] = field(default_factory=dict)
    """By key."""
    remarks: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    stress: Keys = field(default_factory=dict)
    """For an accelerated life test, the key `stress` of the source's group."""
    has_local_times: bool = False
    rows: int = 0
    is_read_whole: bool = False
    """Whether every file was read and converted."""

    @property
    def assumed_keys(self) -> Keys:
        """The keys with which the source is read, given its answers and assumptions."""
        return settled(self._as_written)[0]

    @property
    def open_questions(self) -> dict[str, str]:
        return settled(self._as_written)[1]

    @property
    def _as_written(self) -> Keys:
        asked = {
            q.name: {"ask": q.text, "assumed": q.assumed, "answer": q.answers.get(q.chosen or "")}
            for q in self.questions
        }
        return self.keys | {"questions": asked}

    @property
    def keys_to_try(self) -> Keys:
        """As `assumed_keys`, but a source that is left out for now is read, as it will be once that is answered."""
        asked = {name: each for name, each in self._as_written["questions"].items() if each["assumed"] != LEAVE_OUT}
        return settled(self.keys | {"questions": asked})[0]

    def keys_if(self, question: Question, label: str) -> Keys:
        asked = self._as_written["questions"]
        asked = {name: each for name, each in asked.items() if each["assumed"] != LEAVE_OUT}
        return settled(
            self.keys | {"questions": asked | {question.name: {"ask": "", "answer": question.answers[label]}}}
        )[0]

    @property
    def has_stress(self) -> bool:
        """An answer may have made the source something else."""
        attributes = self.assumed_keys.get("attributes") or ()
        return self.kind == "lifetimes" and bool(self.stress) and all(name in attributes for name in self.stress)

    @property
    def is_test_record(self) -> bool:
        return self.kind in ("trials", "junit")

    @property
    def kind(self) -> str | None:
        """None if the source is left out."""
        return self.assumed_keys.get("kind")

    def ask(self, name: str, text: str, answers: dict[str, Keys], assumed: Keys | None = None) -> None:
        taken = [question.name for question in self.questions]
        name = next(each for each in (name, *(f"{name}_{n}" for n in range(2, len(taken) + 3))) if each not in taken)
        self.questions.append(Question(name, text, answers, assumed or {}))

    def ask_which(
        self, name: str, text: str, values: dict[str, int], assumed: list[str], keys_for: Callable[[list[str]], Keys]
    ) -> None:
        """Ask for any number of a column's values, given with their numbers of rows."""
        self.ask(name, "", {}, keys_for(assumed))
        question, words = self.questions[-1], list(values)
        question.values, question.keys_for = values, keys_for
        shown = ", ".join(f"{listed([word])} ({counted(rows, 'row')})" for word, rows in values.items())
        question.text = f"{text}: {shown}? Assumed: {question.add(assumed)}."
        if len(words) <= _MAX_COMBINED:
            choices = [list(each) for size in range(len(words) + 1) for each in combinations(words, size)]
        else:
            toggled = [list(set(assumed) ^ {word}) for word in words]
            choices = [words, [], *toggled, *([word] for word in words if len(words) <= 2 * _MAX_COMBINED)]
            question.text += " An answer may list any of them."
        for each in choices:
            question.add(each)

    def decide(self, name: str, text: str, answers: dict[str, Keys], remark: str) -> None:
        """Follow the usual convention, which is the first answer, and leave the others ready in the project file."""
        self.ask(name, text, answers)
        self.questions[-1].chosen = next(iter(answers))
        self.remarks.append(f"{remark}; see `{self.questions[-1].name}` in the project file")


class Candidate(Proposal):
    """One reading of a table. Its score adds up the evidence: about 2 for a bare fit, and 5 or more for a clear one."""

    def __init__(self, table: Table, kind: str, score: float) -> None:
        super().__init__(keys={"kind": kind, "columns": {}})
        self.table, self.score = table, score
        self.roles: dict[str, tuple[Column, ...]] = {}
        self.used: set[Column] = set()
        self.ids: Codes = np.zeros(table.rows, np.intp)
        """A number for each row's asset."""
        self.counts = np.ones(table.rows, bool)
        """Which rows are read as failures."""
        self.doubted = np.zeros(table.rows, bool)
        """Which of those a question is about."""
        self.is_sorted = False
        """Whether a column is known to tell failures from other rows, so that no other column need."""
        self.planned_by: Column | None = None
        """The one column that `planned` may name."""
        self.guessed: list[Column] = []
        """The columns that are asked about because their words are unknown."""
        self.is_other_clock = False
        """Whether it measures the same failures by a meter, in a table whose downtime needs the calendar."""

    def take(self, role: str, found: Column | Moment | tuple[Column, ...]) -> None:
        columns = (found,) if isinstance(found, Column) else found.columns if isinstance(found, Moment) else found
        self.roles[role] = columns
        self.used.update(columns)
        self.keys["columns"][role] = mapped(columns)

    def take_named(self, role: str, hint: str, fits: Callable[[Column], object]) -> Column | None:
        """Take the column with the plainest name that gives the hint, if its values fit."""
        found = [column for column in self.spare if column.suggests(hint) and fits(column)]
        column = min(found, key=lambda column: len(column.hints), default=None)
        if column is not None:
            self.take(role, column)
        return column

    def doubt(self, text: str, others: dict[str, Keys] | None = None, *, is_left_out: bool = False) -> None:
        """Ask whether this is the right reading at all. The table's other readings are added as answers later."""
        answers: dict[str, Keys] = {"yes": {}} | (others or {}) | {"no, leave the file out": LEAVE_OUT}
        self.ask("reading", text, answers, LEAVE_OUT if is_left_out else None)
        self.score -= 1 + is_left_out

    def varies(self, column: Column) -> bool:
        """Whether the column has several values among the failures."""
        return len(np.setdiff1d(column.codes[self.counts], [-1])) > 1

    @property
    def spare(self) -> list[Column]:
        return [column for column in self.table.columns if column not in self.used and not column.is_empty]

    @property
    def subject(self) -> str:
        """Words for whose row it is, such as ' of "Tag"'."""
        if "asset" in self.roles:
            return f" of {' and '.join(map(str, self.roles['asset']))}"
        return " of the asset in its file's name" if isinstance(self.keys.get("asset"), dict) else ""


def mapped(columns: tuple[Column, ...]) -> str | list[str]:
    return columns[0].name if len(columns) == 1 else [column.name for column in columns]
