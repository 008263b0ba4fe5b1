"""The proposals as a commented project file."""

import glob
import re
import sys
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from ..paths import matching_files
from ..table.names import shortened
from .proposal import Proposal, shared_start

_HEAD = """\
# `outlast check` shows how each source is read, and `outlast run` writes the report.
name: {name}
timezone: UTC   # for times without an offset, and for the report's days and months
horizon: 30d    # the t of every R(t), and the reach of forecasts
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
#     target: {availability: 0.99}
"""


def project_text(folder: Path, proposals: Sequence[Proposal]) -> str:
    sources = "\n".join("".join(f"  {line}\n" for line in _source(folder, proposal)) for proposal in proposals)
    return _HEAD.format(name=_flow(folder.name or "Outlast project")) + (sources or _NO_SOURCE) + _TAIL


def _source(folder: Path, proposal: Proposal) -> Iterator[str]:
    paths = _paths(folder, proposal)
    keys = {"kind": proposal.kind or "KIND", "path": paths[0] if len(paths) == 1 else paths} | proposal.keys
    lines = [f"{_flow(proposal.name)}:"]
    for key, value in keys.items():
        comment = f"  # {proposal.comments[key]}" if key in proposal.comments else ""
        if len(line := f"  {key}: {_flow(value)}{comment}") <= 110 or isinstance(value, str):
            lines.append(line)
        elif isinstance(value, dict):
            lines += [f"  {key}:", *(f"    {name}: {_flow(item)}" for name, item in value.items())]
        else:
            lines += [f"  {key}:", *(f"    - {_flow(item)}" for item in value)]
    yield from lines if proposal.kind else (f"# {line}" for line in lines)
    indent = "  # " if proposal.kind else "#   "
    for question in proposal.questions:
        text = f"TO DO: {shortened(question.text, 1000)}"
        yield from (indent + line for line in textwrap.wrap(text, 108, break_on_hyphens=False))
        if question.example:
            yield indent + question.example
    if proposal.questions and proposal.kind in ("events", "outages") and "since" not in proposal.keys:
        yield f"{indent}Say when watching began and ended, or the first and last records stand in for that."
        yield from (f"{indent}since: YYYY-MM-DD", f"{indent}until: now")


def _paths(folder: Path, proposal: Proposal) -> list[str]:
    """A glob, which will find tomorrow's file too, if one matches just these."""
    shown = [file.shown for file in proposal.files]
    if len(shown) > 1:
        start = shared_start(shown)
        end = shared_start(name[len(start) :][::-1] for name in shown)[::-1]
        pattern = f"{glob.escape(start)}*{glob.escape(end)}"
        if {file.path.resolve() for file in matching_files(folder, pattern)} == {
            f.path.resolve() for f in proposal.files
        }:
            return [pattern]
    return shown


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_flow(name)}: {_flow(item)}' for name, item in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    if re.fullmatch(r"[\w/][\w./*-]*( [\w./-]+)*", value) and value != "null":
        return str(value)
    return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=sys.maxsize).strip()
