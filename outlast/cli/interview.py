"""What `outlast init` says about each source, and the questions that it asks at a terminal."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from outlast.core.errors import OutlastError
from outlast.core.sources.formats import readers
from outlast.core.sources.guess import totals
from outlast.core.sources.guess.project_text import project_text
from outlast.core.sources.guess.proposal import Proposal, Question
from outlast.core.sources.reader import File
from outlast.flows.trial import trial_totals

from .output import say

MAX_TRIAL_ROWS = 1_000_000
"""A larger source gets its totals only from `outlast run`, so that `init` stays quick."""


def describe(proposal: Proposal, every: Sequence[Proposal], *, may_ask: bool) -> None:
    more = f" and {len(proposal.files) - 1:,} more" * (len(proposal.files) > 1)
    say(f"{proposal.name}: {proposal.kind or 'left out'}, from {proposal.files[0].shown}{more}")
    _say_totals(proposal, every)
    if columns := proposal.assumed_keys.get("columns") if proposal.kind else None:
        joined = {role: name if isinstance(name, str) else '" with "'.join(name) for role, name in columns.items()}
        say("  - " + ", ".join(f'{role} is "{name}"' for role, name in joined.items()))
    for remark in proposal.remarks:
        say(f"  - {remark}")
    if proposal.is_test_record:
        say("  - to judge these tests against a required reliability, add `demonstrations`, as the file shows")
    asked = proposal.open_questions
    for question in proposal.questions if may_ask else ():
        if question.name in proposal.open_questions:
            _ask(question)
    if chosen := [question for question in proposal.questions if question.chosen and question.name in asked]:
        if any(question.answers[str(question.chosen)].keys() & {"kind", "columns"} for question in chosen):
            proposal.row = ""
        if any(question.answers[str(question.chosen)] != question.assumed for question in chosen):
            _say_totals(proposal, every)
    for text in proposal.open_questions.values():
        say(f"  TO DO: {text}")


def _say_totals(proposal: Proposal, every: Sequence[Proposal]) -> None:
    if proposal.kind is None:
        return
    groups: totals.Groups = []
    if _role(proposal) in ("log", "lifetimes"):
        sources = [proposal, *(other for other in every if _role(other) in ("roster", "maintenance"))]
        if all(each.is_read_whole for each in sources) and proposal.rows <= MAX_TRIAL_ROWS:
            try:
                groups = trial_totals(project_text(Path("/"), [_with_absolute_paths(each) for each in sources]))
            except OutlastError as error:
                say(f"  A run would stop: {' '.join(str(error).splitlines())}")
    totals.ask_if_absurd(proposal, groups)
    if text := totals.sentence(proposal, groups):
        say(f"  {text}")


def _role(proposal: Proposal) -> str | None:
    return proposal.kind and readers()[proposal.kind].role


def _with_absolute_paths(proposal: Proposal) -> Proposal:
    shared = {name: getattr(proposal, name) for name in ("name", "keys", "questions")}
    return Proposal(files=[replace(file, shown=_absolute(file)) for file in proposal.files], **shared)


def _absolute(file: File) -> str:
    inside_zip = "" if file.member is None else file.shown.partition(file.path.name)[2]
    return f"{file.path}{inside_zip}"


def _ask_for_values(question: Question) -> None:
    words = {str(number): word for number, word in enumerate(question.values, 1)}
    for number, word in words.items():
        say(f"    {number}. {word or '(empty)'}")
    while reply := _read("  Type their numbers, such as 1 3, or 0 for none; or press Enter to answer later: "):
        numbers = reply.replace(",", " ").split()
        if numbers == ["0"] or (numbers and all(number in words for number in numbers)):
            question.chosen = question.add([words[number] for number in numbers if number != "0"])
            return


def _ask(question: Question) -> None:
    labels = list(question.answers)
    say(f"  {question.text}")
    if question.values:
        _ask_for_values(question)
        return
    for number, label in enumerate(labels, 1):
        say(f"    {number}. {question.described(label)}")
    while reply := _read(f"  Type 1 to {len(labels)}, or press Enter to answer later: "):
        if reply in map(str, range(1, len(labels) + 1)):
            label = labels[int(reply) - 1]
            if "size" in question.answers[label]:
                if not (size := _read("  How many? ").replace(",", "")).isdecimal():
                    return
                question.answers[label] = {"size": size}
            if "origin" not in (time := question.answers[label].get("time", {})) or _ask_origin(question, label, time):
                question.chosen = label
            return


def _ask_origin(question: Question, label: str, time: dict[str, str]) -> bool:
    while reply := _read("  From which date, as YYYY-MM-DD? "):
        try:
            question.answers[label] = {"time": time | {"origin": date.fromisoformat(reply).isoformat()}}
        except ValueError:
            continue
        return True
    return False


def _read(prompt: str) -> str:
    print(prompt, end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip()
