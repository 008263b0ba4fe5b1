"""The timeline and history of each asset, group, system and vitality model that the page names.

There can be hundreds, so the page holds them as data, and `templates/history.js` draws the one that is asked for.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from ..plain_text import counted
from .charts import axes
from .document import anchor, history_anchor, sentences
from .formatting import duration, hours, number, percent, shortened
from .query_rows import HistoryEvent, HistoryMonth, HistorySubject
from .results import Results

MAX_EVENTS = 8000
"""The most outages and gaps in all the histories together. Those that have the most are cut to their latest."""
MAX_EVENTS_EACH = 1000
MAX_MONTHS = 2400
"""The most months in all the histories together, although each keeps at least a year."""
MAX_GROUPS, MAX_MODELS = 250, 250
MAX_LANES = 20
_TICKS = 8
_KINDS = {"asset": "Asset", "group": "Group", "system": "System", "vitality": "Vitality model"}
_STYLES = {"planned": "planned", "unknown": "unknown", "excluded": "unknown"}
_STATES = {"planned": "Planned", "unknown": "Unknown", "excluded": "Planned or unknown"}
_ENDINGS = {"open": "open", "final": "not repaired", "unrecorded": "not recorded"}

Link = tuple[str, str]
"""A text, and the id of an element on the page."""


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[str]
    rows: list[list[str | Link]]
    note: str = ""


@dataclass(frozen=True)
class Span:
    """A stretch of time to draw. Times are in days, from the start of the earliest span."""

    title: str
    start: float
    end: float
    ticks: list[tuple[float, str]]


@dataclass
class History:
    title: str
    subtitle: str
    links: list[Link]
    note: str = ""
    spans: list[Span] = field(default_factory=list)
    lanes: list[str] = field(default_factory=list)
    legend: dict[str, str] = field(default_factory=dict)
    marks: list[tuple[int, float, float, str, int | str]] = field(default_factory=list)
    """A lane, a start, an end and a style; then the number of a row of the last table, or else a text."""
    tables: list[Table] = field(default_factory=list)


def histories_of(results: Results, assets: Collection[str]) -> dict[str, History]:
    """By the id of each history."""
    if not results.logged_groups:
        return {}
    groups = [group.name for group in results.logged_groups[:MAX_GROUPS]]
    subjects = results.query(HistorySubject, assets=list(assets), groups=groups, models=MAX_MODELS)
    each = _most_each([count for row in subjects for count in (row.outages, row.gaps)])
    names = {f"{kind}_names": [row.name for row in subjects if row.kind == kind] for kind in ("asset", "group")}
    events, months = defaultdict(list), defaultdict(list)
    for event in results.query(HistoryEvent, each=each, **names):
        events[event.kind, event.name].append(event)
    with_months = max(1, sum(row.kind != "asset" for row in subjects))
    for month in results.query(HistoryMonth, groups=groups, each=max(12, MAX_MONTHS // with_months)):
        months[month.kind, month.name].append(month)
    linked = set(names["asset_names"])
    return {
        history_anchor(row.kind, row.name): _history(
            results, row, events[row.kind, row.name], months[row.kind, row.name], linked
        )
        for row in subjects
    }


def _most_each(counts: list[int]) -> int:
    """The highest limit on each count that keeps their sum within MAX_EVENTS."""
    limits = range(1, MAX_EVENTS_EACH + 1)
    return max(1, bisect_right(limits, MAX_EVENTS, key=lambda limit: sum(min(count, limit) for count in counts)))


def _history(
    results: Results, subject: HistorySubject, events: list[HistoryEvent], months: list[HistoryMonth], linked: set[str]
) -> History:
    links = [("Estimates", anchor(subject.kind, subject.name))]
    if subject.group_name is not None:
        links = [(f"Group {shortened(subject.group_name, 80)}", history_anchor("group", subject.group_name))]
    subtitle = (
        f"{_KINDS[subject.kind]}, logged from {results.date(subject.since)} to {results.date(subject.until)}. "
        f"Times are in {results.run.timezone}."
    )
    history = History(shortened(subject.name, 200), subtitle, links)
    outages, gaps = ([event for event in events if (event.state == "down") == is_down] for is_down in (True, False))
    # Before the earliest event that was kept, the timeline would show uptime where there was none.
    lists = ((outages, subject.outages), (gaps, subject.gaps))
    since = max([subject.since, *(kept[-1].start_time for kept, total in lists if len(kept) < total)])
    _draw(results, history, subject, outages, gaps, since)
    history.tables = [*_months(subject, months), _outages(results, subject, outages, linked)]
    return history


def _draw(
    results: Results,
    history: History,
    subject: HistorySubject,
    outages: list[HistoryEvent],
    gaps: list[HistoryEvent],
    since: datetime,
) -> None:
    origin = axes.day_number(since.astimezone(results.zone))

    def days(moment: datetime) -> float:
        return round(axes.day_number(moment.astimezone(results.zone)) - origin, 4)

    def span(title: str, start: float) -> Span:
        axis = axes.dates(origin + start, origin + days(subject.until))
        ticks = [(round(tick - origin, 4), label) for tick, label in axis.ticks(_TICKS).items()]
        return Span(title, round(axis.low - origin, 4), round(axis.high - origin, 4), ticks)

    recent = days(subject.until) - results.run.recent_h / 24
    history.spans = [span("Timeline" if since == subject.since else f"Timeline since {results.date(since)}", 0)]
    if recent > 0 and any(days(event.end_time or event.start_time) > recent for event in outages):
        history.spans.append(span(f"The last {duration(results.run.recent_h)}", recent))

    lane_of: dict[str | None, int] = {None: 0}
    history.lanes, history.legend = [""], {"down": "Down"}
    if subject.kind == "group":
        assets = Counter(event.asset for event in outages if event.asset is not None)
        most = sorted(asset for asset, _ in assets.most_common(MAX_LANES))
        lane_of |= {asset: lane for lane, asset in enumerate(most, 1)}
        history.lanes = ["any unit", *(shortened(asset, 20) for asset in most)]
        which = f"Of {len(assets):,} assets, the {len(most)} with the most of these outages have a row of their own."
        history.note = sentences("Planned and unknown time is not drawn.", which if len(assets) > len(most) else "")
    else:
        history.legend["up"] = "Up"
        history.marks.append((0, 0, days(subject.until), "up", ""))
    for row, event in enumerate(outages):
        ends = days(event.start_time), days(event.end_time or event.start_time)
        history.marks += [(lane, *ends, "down", row) for lane in sorted({0, lane_of.get(event.asset, 0)})]
    for event in gaps:
        text = f"{_STATES[event.state]}\n{results.time(event.start_time)} to {results.time(event.end_time)}"
        history.marks.append((0, days(event.start_time), days(event.end_time), _STYLES[event.state], text))
        history.legend[_STYLES[event.state]] = _STATES[event.state]


def _outages(results: Results, subject: HistorySubject, outages: Sequence[HistoryEvent], linked: set[str]) -> Table:
    def asset(name: str | None) -> str | Link:
        text = "none named" if name is None else shortened(name, 60)
        return (text, history_anchor("asset", name)) if name in linked else text

    columns: dict[str, list[str | Link]] = {
        "Asset": [asset(event.asset) for event in outages] if subject.kind == "group" else [],
        "Start": [results.time(event.start_time) for event in outages],
        "End": [_ENDINGS.get(event.ending) or results.time(event.end_time) for event in outages],
        "Downtime": [_downtime(event) for event in outages],
        "Cause": [shortened(event.cause or "", 80) for event in outages],
        "Record": [shortened(event.record or "", 44) for event in outages] if subject.kind == "asset" else [],
    }
    filled = {title: cells for title, cells in columns.items() if any(cells)}
    noun = "shortfall" if subject.kind == "vitality" else "outage"
    table = "outages" if subject.kind in ("asset", "group") else "model_intervals"
    note = f"The latest {len(outages):,} are listed. All are in the table {table}."
    title = counted(subject.outages, noun) if subject.outages else f"No {noun}"
    rows = [list(row) for row in zip(*filled.values(), strict=True)]
    return Table(title, list(filled), rows, note if len(outages) < subject.outages else "")


def _downtime(event: HistoryEvent) -> str:
    return "planned" if event.planned else "not known" if event.down_h is None else duration(event.down_h)


def _months(subject: HistorySubject, months: list[HistoryMonth]) -> Iterator[Table]:
    columns: dict[str, list[str | Link]] = {
        "Month": [f"{row.month:%b %Y}" for row in months],
        "Demand met" if subject.kind == "vitality" else "Availability": [
            "" if row.availability is None else percent(row.availability) for row in months
        ],
        "Downtime": ["" if row.down_h is None else hours(row.down_h) for row in months],
        "Failures": [f"{row.failures:,}" for row in months],
        "Planned or unknown": [hours(row.excluded_h) if row.excluded_h else "" for row in months],
        "Mean throughput": ["" if row.mean is None else number(row.mean) for row in months],
    }
    if filled := {title: cells for title, cells in columns.items() if any(cells)}:
        yield Table("By calendar month", list(filled), [list(row) for row in zip(*filled.values(), strict=True)])
