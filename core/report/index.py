"""The index of all runs, with charts of their headline metrics over time.

Reading a thousand summary.json files every night would be slow, so the few values needed from each are cached. The
cache can always be rebuilt: if an entry is missing, damaged or out of date, the run's summary is read again.
"""

import hashlib
import os
import uuid
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Annotated, NamedTuple
from urllib.parse import quote
from zoneinfo import ZoneInfo

from pydantic import AwareDatetime, BaseModel, Field, TypeAdapter

from ..plain_text import counted
from . import targets
from .ages import AgeUnit
from .charts import Plot, axes
from .document import Cell, Chart, Column, Grid, Section, Tone, charts, grid, text_column, value_cell
from .formatting import count, distinct_from, percent, probability
from .rendering import render

CACHE = ".index-cache.json"
MAX_RUNS = 2000
"""The index lists at most this many runs, the latest first."""
MAX_READOUTS = 400
"""A chart shows the values of this many of the latest runs on hover or focus."""
Finite = Annotated[float, Field(allow_inf_nan=False)]


class Headline(BaseModel):
    kind: str
    name: str
    measure: str
    value: Finite
    observed: bool
    target: Finite | None
    age_unit: str | None = None

    @property
    def title(self) -> str:
        return f"{targets.KINDS.get(self.kind)} {self.name}: {targets.MEASURES.get(self.measure)}"


class Entry(BaseModel):
    """What the index takes from a run's summary.json, and that file's size and modification time."""

    stamp: tuple[int, int] = (0, 0)
    project: str
    timezone: ZoneInfo
    started: AwareDatetime
    as_of: AwareDatetime
    period: str | None
    verdict: str
    status: Tone
    ledger_head: str
    warnings: int
    headlines: list[Headline]


_ENTRIES = TypeAdapter(dict[str, Entry])


def write_index(reports: Path, run_ids: Sequence[str], hashes: Mapping[str, str] | None = None) -> None:
    """Replace `reports/index.html`. `run_ids` are the runs in the store, oldest first; each names a report folder.

    A summary.json is used only if it has the SHA-256 that `hashes` gives for its run.
    """
    entries = _entries(reports, run_ids, hashes or {})
    readable = {run_id: entry for run_id, entry in entries.items() if entry}
    reports.mkdir(parents=True, exist_ok=True)
    _replace(reports / "index.html", _page(entries, list(readable.values())))
    content = _ENTRIES.dump_json(readable)
    _replace(reports / CACHE, f"{_sha256(content)}\n".encode() + content)


def index_page(reports: Path, hashes: Mapping[str, str]) -> bytes:
    """An index of only these runs, given with the SHA-256 of their summary.json."""
    entries = _entries(reports, list(hashes), hashes)
    return _page(entries, list(filter(None, entries.values())))


def _entries(reports: Path, run_ids: Sequence[str], hashes: Mapping[str, str]) -> dict[str, Entry | None]:
    try:
        checksum, _, content = (reports / CACHE).read_bytes().partition(b"\n")
        cached = _ENTRIES.validate_json(content) if checksum.decode() == _sha256(content) else {}
    except (OSError, ValueError):
        cached = {}
    return {
        run_id: _entry(reports / run_id / "summary.json", cached.get(run_id), hashes.get(run_id)) for run_id in run_ids
    }


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _entry(path: Path, cached: Entry | None, sha256: str | None) -> Entry | None:
    try:
        status = path.stat()
        stamp = (status.st_size, status.st_mtime_ns)
        if cached and cached.stamp == stamp:
            return cached
        content = path.read_bytes()
        if sha256 not in (None, _sha256(content)):
            return None
        return Entry.model_validate_json(content).model_copy(update={"stamp": stamp})
    except (OSError, ValueError):
        return None


def _page(entries: dict[str, Entry | None], readable: list[Entry]) -> bytes:
    zone = readable[-1].timezone if readable else ZoneInfo("UTC")
    whole = sorted((entry for entry in readable if entry.period is None), key=lambda entry: entry.as_of)
    history: defaultdict[str, dict[float, float]] = defaultdict(dict)
    for entry in whole:
        day = axes.day_number(entry.as_of.astimezone(zone))
        for headline in entry.headlines:
            history[headline.title][day] = headline.value
    drawn = charts(*(_chart(latest, history[latest.title]) for entry in whole[-1:] for latest in entry.headlines))
    lead = "Each point is a run over the whole history, placed at the time that its results describe."
    sections = [Section("metrics", "Headline metrics", lead, [drawn])] if drawn else []
    sections.append(Section("runs", "Runs", f"Times are in {zone.key}.", [_runs(entries, zone)]))
    latest = next(((run_id, entry) for run_id, entry in list(entries.items())[-1:] if entry), None)
    return render("index.html", latest=latest, runs=counted(len(entries), "run"), sections=sections, too_long=())


class _Run(NamedTuple):
    id: str
    entry: Entry | None


def _runs(entries: dict[str, Entry | None], zone: ZoneInfo) -> Grid | None:
    def moment(at: datetime | None) -> Cell:
        return (
            Cell("unknown", missing=True)
            if at is None
            else Cell(f"{at.astimezone(zone):%Y-%m-%d %H:%M}", at.timestamp())
        )

    def verdict(entry: Entry | None) -> Cell:
        if entry is None:
            return Cell("its summary.json is missing or damaged", missing=True)
        return Cell(entry.verdict, tone=None if entry.status == "plain" else entry.status)

    columns: list[Column[_Run]] = [
        text_column("Run", lambda row: Cell(row.id, address=f"{quote(row.id)}/index.html" if row.entry else None)),
        text_column("Verdict", lambda row: verdict(row.entry)),
        text_column("Period", lambda row: row.entry.period if row.entry else None, optional=True),
        Column("As of", lambda row: moment(row.entry.as_of if row.entry else None)),
        Column("Started", lambda row: moment(row.entry.started if row.entry else None)),
        Column("Data warnings", lambda row: value_cell(row.entry.warnings if row.entry else None, count, "unknown")),
        text_column("Ledger head", lambda row: row.entry.ledger_head[:12] if row.entry else None),
    ]
    rows = [_Run(run_id, entry) for run_id, entry in reversed(entries.items())]
    return grid("", rows, columns, max_rows=MAX_RUNS)


def _chart(headline: Headline, by_day: dict[float, float]) -> Chart | None:
    measure, latest, required = headline.measure, headline.value, headline.target
    unit = AgeUnit(headline.age_unit or "h")
    show = targets.format_for(measure, unit, required)
    values, size, title = [*by_day.values(), required], 1.0, headline.title
    if measure.endswith("_h"):
        size, unit_name = unit.axis_scale(2 * max(axes.finite(values)))
        y, title = axes.linear([value / size for value in axes.finite(values)]), f"{title}, {unit_name}"
    else:
        y = axes.linear(values) if measure in ("mean", "afr") else axes.shares(values, top=latest > 0.5)
    plot = Plot(axes.dates(min(by_day), max(by_day)), y)
    found = [(day, value / size) for day, value in sorted(by_day.items())]
    plot.line(found, "main")
    plot.dots(found if len(found) <= 40 else found[-1:], "main")
    if required is not None:
        plot.horizontal(required / size, f"Target, {show(required, digits=6)}")
    computed = probability if show is percent and not headline.observed else show
    for day, value in found[-MAX_READOUTS:]:
        plot.readout(day, value, plot.x.show(day), computed(value * size))
    now = computed(latest) if required in (None, latest) else distinct_from(latest, required or 0, computed)
    return plot.chart(title, f"The latest value is {now}.", small=True)
