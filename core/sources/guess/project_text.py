"""The proposals as a commented project file."""

import glob
import re
import sys
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from ..downloads import matches_only
from ..table.names import shortened
from .file_names import shared_start
from .proposal import Proposal, Question

_HEAD = """\
# `outlast check` shows how each source is read, and `outlast run` writes the report.
name: {name}
timezone: UTC   # for times without an offset, and for the report's days and months
horizon: 30d    # the mission time at which reliability is reported, and how far ahead forecasts look
confidence: 0.9

sources:
"""
_NO_SOURCE = """\
  # faults:
  #   kind: events
  #   path: logs/*.csv
  #   columns: {asset: host, time: timestamp, state: status}
  #   since: 2025-01-01
  #   until: now
"""
_TAIL = """
# An asset that never failed is in no failure log. Give each group's size, or add a source of kind `assets`.
# groups:
#   fleet: {match: "*", size: 400}

# systems:
#   service:
#     series: [{at_least: 380, of: fleet}]
#     target: {availability: 0.99, window: 30d}
"""
_STRESS = """\
  {0}:
    source: {0}
    stress: {1}  # `use` is the lowest level tested: set the level in use
"""
_DEMONSTRATION = """
# To judge whether the tests demonstrate a required reliability:
# demonstrations:
#   release: {{source: {source}, require: 0.9}}
"""


def project_text(folder: Path, proposals: Sequence[Proposal]) -> str:
    sources = "\n".join("".join(f"  {line}\n" for line in _source(folder, proposal)) for proposal in proposals)
    tests = [_DEMONSTRATION.format(source=_flow(each.name)) for each in proposals if each.is_test_record]
    stresses = "".join(_STRESS.format(_flow(each.name), _flow(each.stress)) for each in proposals if each.has_stress)
    return (
        _HEAD.format(name=_flow(folder.name or "Outlast project"))
        + (sources or _NO_SOURCE)
        + "".join(tests[:1])
        + (_TAIL.replace("# groups:\n", f"groups:\n{stresses}") if stresses else _TAIL)
    )


def _source(folder: Path, proposal: Proposal) -> Iterator[str]:
    paths = _paths(folder, proposal)
    kind = {"kind": proposal.keys["kind"]} if "kind" in proposal.keys else {}
    yield f"{_flow(proposal.name)}:"
    for key, value in (kind | {"path": paths[0] if len(paths) == 1 else paths} | proposal.keys).items():
        comment = f"  # {proposal.comments[key]}" if key in proposal.comments else ""
        if len(line := f"  {key}: {_flow(value)}{comment}") <= 110 or isinstance(value, str):
            yield line
        elif isinstance(value, dict):
            yield from [f"  {key}:", *(f"    {_flow(name)}: {_flow(item)}" for name, item in value.items())]
        else:
            yield from [f"  {key}:", *(f"    - {_flow(item)}" for item in value)]
    if proposal.questions:
        yield "  questions:" + "  # TO DO: uncomment one answer to each that has none" * bool(proposal.open_questions)
        yield from (f"    {line}" for question in proposal.questions for line in _question(question))


def _question(question: Question) -> Iterator[str]:
    yield from (f"{question.name}:", "  ask: >-")
    text = " ".join(shortened(question.text, 1000).split())
    yield from (f"    {line}" for line in textwrap.wrap(text, 104, break_on_hyphens=False, break_long_words=False))
    if question.assumed:
        yield f"  assumed: {_flow(question.assumed)}"
    for label, keys in question.answers.items():
        meaning = shortened(question.described(label), 250)
        yield f"  {'' if label == question.chosen else '# '}answer: {_flow(keys)}  # {meaning}"


def _paths(folder: Path, proposal: Proposal) -> list[str]:
    """A glob, which will find tomorrow's file too, if one matches just these files."""
    shown = [file.shown for file in proposal.files]
    if len(shown) > 1:
        start = shared_start(shown).rstrip("0123456789-_ ")
        end = shared_start(name[len(start) :][::-1] for name in shown).rstrip("0123456789-_ ")[::-1]
        pattern = f"{glob.escape(start)}*{glob.escape(end)}"
        if matches_only(folder, pattern, proposal.files):
            return [pattern]
    return shown


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_flow(name)}: {_flow(item)}' for name, item in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if re.fullmatch(r"[\w/][\w./*-]*( [\w./-]+)*", value) and value != "null":
        return str(value)
    return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=sys.maxsize).strip()
