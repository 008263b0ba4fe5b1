"""Proposes `since` and `until` for a log that has records only when something fails."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from ...database import literal
from ..preview import Preview
from ..table import decoding
from . import values
from .proposal import Candidate, Proposal

_DATE = re.compile(
    r"\d{1,4}[-./](?:\d\d?|[A-Za-z]{3})[-./]\d{1,4}|\d\d? [A-Za-z]{3,9} \d{4}|[A-Za-z]{3,9} \d\d?, \d{4}"
)
_MAX_HEADING_LINES = 20
_TIMES = {"events": ("time", "time"), "outages": ("start_time", "coalesce(end_time, start_time)")}
_MAX_STRAY_SHARE = 0.05
_MIN_RECORDS = 12
_STRAY_GAP = 12
"""A gap of this many mean gaps has a probability of 6e-6 if failures come at a steady rate."""
_MIN_STRAY_SPAN = 0.2
"""Stray records are asked about if they lengthen the period by more than this share."""


def set_window(proposal: Proposal, preview: Preview, now: datetime) -> None:
    """Whole days, in the source's time zone, around the records, except for a few that lie far from the rest."""

    def day(time: str) -> str:
        zone = preview.reading.timezone
        return f"{time}::DATE" if zone == "UTC" else f"timezone({literal(zone)}, {time}::TIMESTAMPTZ)::DATE"

    rows = [
        row
        for kind, (start, end) in _TIMES.items()
        if kind in preview.counts
        for row in preview.records(kind).aggregate(f"{day(start)}, max({day(end)}), count(*)").fetchall()
    ]
    if not rows:
        return
    rows.sort()
    days, counts = np.array([row[0].toordinal() for row in rows]), np.array([row[2] for row in rows])
    first, last = _strays(days, counts), len(rows) - _strays(-days[::-1], counts[::-1])

    def end_of(some: list[tuple[date, date, int]]) -> str:
        until = max(row[1] for row in some) + timedelta(days=1)
        return "now" if rows[0][0] <= now.date() < until else until.isoformat()

    if period := _stated_period(proposal, rows[0][0], rows[-1][0]):
        proposal.keys["since"] = period[0].isoformat()
        proposal.keys["until"] = end_of([*rows, (*period, 0)])
        proposal.comments["until"] = "later records are left out; for a log that is still written, put: now"
        proposal.remarks.append(f"observed from {period[0]} to {period[1]}, as the file's heading says")
        return
    since, until = rows[first][0].isoformat(), end_of(rows[:last])
    until = _end_in_name(proposal, rows[first][0], rows[-1][0]) or until
    if first:
        text = f"A few records ({counts[:first].sum()}), from {rows[0][0]}, come long before the rest."
        _ask(proposal, "since", f"{text} When did observation begin?", since, rows[0][0].isoformat())
    else:
        proposal.keys["since"] = since
    if last < len(rows):
        text = f"A few records ({counts[last:].sum()}), up to {rows[-1][0]}, come long after the rest."
        _ask(proposal, "until", f"{text} When did observation end?", until, end_of(rows))
    else:
        proposal.keys["until"] = until
    proposal.comments["since"] = "the first record's day; put the day on which observation began"
    proposal.comments["until"] = "later records are left out; for a log that is still written, put: now"
    proposal.remarks.append(
        f"observed from {since} until {until}, going by the records; for a log that is still written, set `until: now`"
    )


def _end_in_name(proposal: Proposal, first: date, last: date) -> str | None:
    """The day after the date in the file's name, if the records stop shortly before it, as they do in an export."""
    found = re.findall(r"(?<!\d)\d{4}-\d\d-\d\d(?!\d)", max(file.shown for file in proposal.files))
    hours = values.dates(found[-1:], "day")
    if len(proposal.files) > 1 or not np.isfinite(hours).any():
        return None
    named = date(1970, 1, 1) + timedelta(hours=hours[0])
    return (named + timedelta(days=1)).isoformat() if last < named <= last + (last - first) / 5 else None


def start_with_sales(proposals: Sequence[Proposal]) -> None:
    """Units that are sold while a log is kept were not at risk before, and such a log begins with the first sale."""
    tables = [each for each in proposals if isinstance(each, Candidate)]
    for roster, log in permutations(tables, 2):
        if roster.kind != "assets" or "since" in roster.roles or not {"since", "until"} <= log.keys.keys():
            continue
        since = date.fromisoformat(log.keys["since"])
        for sale in [m for m in roster.table.moments if m.suggests("install") and m.filled == 1][:1]:
            days = sale.hours / 24 - (since - date(1970, 1, 1)).days
            if (days <= 0).all():
                continue
            roster.take("since", sale)
            roster.remarks = [remark for remark in roster.remarks if str(sale) not in remark]
            if 0 < -days.min() < days.max():
                log.keys["since"] = (since + timedelta(days=np.floor(days.min()))).isoformat()
                log.comments["since"] = f"the first {sale}; put the day on which observation began"
                log.remarks = [remark.replace(str(since), log.keys["since"]) for remark in log.remarks]


def _stated_period(proposal: Proposal, first: date, last: date) -> tuple[date, date] | None:
    """Two dates on a line above the header, if the records lie between them."""
    if not isinstance(proposal, Candidate) or len(proposal.files) > 1:
        return None
    lines = decoding.first_bytes(proposal.files[0]).decode(errors="replace").splitlines()[:_MAX_HEADING_LINES]
    names = [column.name for column in proposal.table.columns]
    header = max(range(len(lines)), key=lambda number: sum(name in lines[number] for name in names), default=0)
    periods = set()
    for texts in (_DATE.findall(line) for line in lines[:header]):
        for order in ("day", "month"):
            hours = values.dates(texts, order)
            if len(hours) == 2 and np.isfinite(hours).all() and proposal.table.order in (None, order):
                periods.add(tuple(date(1970, 1, 1) + timedelta(hours=each) for each in hours))
    fitting = [(since, until) for since, until in periods if since <= first <= last <= until]
    return fitting[0] if len(fitting) == 1 else None


def _ask(proposal: Proposal, key: str, text: str, without: str, with_strays: str) -> None:
    answers = {"without those records": {key: without}, "with them: the log has no gap": {key: with_strays}}
    proposal.ask(key, f"{text} {without} is assumed.", answers, {key: without})


def _strays(days: NDArray[np.int64], counts: NDArray[np.int64]) -> int:
    """How many of the first days hold only a few records, and are cut off from the rest by a long gap."""
    if len(days) < _MIN_RECORDS:
        return 0
    few = int(np.searchsorted(np.cumsum(counts), max(3, _MAX_STRAY_SHARE * counts.sum()), side="right"))
    for first in range(min(few, len(days) // 3), 0, -1):
        span = days[-1] - days[first]
        is_far = days[first] - days[first - 1] > _STRAY_GAP * span / (len(days) - first - 1)
        if is_far and days[first] - days[0] > _MIN_STRAY_SPAN * span:
            return first
    return 0
