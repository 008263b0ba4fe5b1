"""Says in one sentence what a row was taken to be, with the totals that a run will report."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...plain_text import counted
from .proposal import LEAVE_OUT, Candidate, Proposal

Groups = Sequence[Mapping[str, Any]]
"""The rows of `group_totals`."""

_ABSURD_AVAILABILITY = 0.5


def _sum(groups: Groups, column: str) -> float:
    return float(sum(group[column] or 0 for group in groups))


def _availability(groups: Groups) -> float | None:
    timed = [group for group in groups if group["availability"] is not None]
    return _sum(timed, "up_h") / (_sum(timed, "up_h") + _sum(timed, "down_h")) if timed else None


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def sentence(proposal: Proposal, groups: Groups) -> str:
    """
    >>> totals = {"failures": 3, "units": 2, "logged_units": 2, "up_h": 99, "down_h": 1, "availability": 0.99}
    >>> sentence(Proposal(row='an outage of "Tag"'), [totals])
    'Each row is an outage of "Tag": 3 failures on 2 assets, 1 h down, 99 % available.'
    """
    opening = f"Each row is {proposal.row}" if proposal.row else "The records give"
    if not groups:
        return f"{opening}." if proposal.row else ""
    units, failures = _sum(groups, "units"), _sum(groups, "failures")
    noun = "asset" if _sum(groups, "logged_units") else "unit"
    parts = [counted(failures, "failure") + (f" on {counted(units, noun)}" if units else "")]
    if len(groups) > 1:
        parts[0] += f" in {len(groups):,} groups"
    unassigned = sum(group.get("unassigned_failures") or 0 for group in groups)
    if unassigned:
        parts = [counted(failures, "failure"), f"{unassigned:,} of them with no asset"]
    if (availability := _availability(groups)) is not None:
        shown = f"{100 * availability:.4g}" if not 0.99995 <= availability < 1 else "over 99.99"
        parts += [f"{_amount(_sum(groups, 'down_h'))} h down", f"{shown} % available"]
        if proposal.kind == "totals" and failures:
            parts.append(f"MTBF {_amount(_sum(groups, 'up_h') / failures)} h")
    elif unassigned:
        if len(groups) == 1 and groups[0]["mttr_h"]:
            parts.append(f"resolved in {_amount(groups[0]['mttr_h'])} h on average")
    elif up := _sum(groups, "up_h"):
        unit = groups[0].get("age_unit") or "h"
        parts += [f"{_amount(up)} {unit} in service", *([f"MTBF {_amount(up / failures)} {unit}"] if failures else [])]
    return f"{opening}{':' * bool(proposal.row)} {', '.join(parts)}."


def ask_if_absurd(proposal: Proposal, groups: Groups) -> None:
    """The last test of a reading: its totals."""
    availability = _availability(groups)
    is_doubted = proposal.kind in ("events", "outages", "failures")
    if isinstance(proposal, Candidate) and proposal.kind == "checks":
        # Polls may all pass, or all fail. Dates alone that are never up are more likely records of something else.
        is_doubted = availability == 0 and not any(moment.has_clock for moment in proposal.table.moments)
    if proposal.open_questions or not groups or proposal.rows < 4 or not is_doubted:
        return
    if availability is not None and availability < _ABSURD_AVAILABILITY:
        text = f"As read, the assets are available for only {100 * availability:.0f} % of the time."
    elif not _sum(groups, "failures"):
        text = "As read, the log has no failure."
    else:
        return
    proposal.ask("reading", f"{text} Is that right?", {"yes": {}, "no, leave the file out": LEAVE_OUT})
