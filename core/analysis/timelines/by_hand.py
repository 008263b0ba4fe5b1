"""Applies the project file's corrections to the problem spans, and measures what each one removed.

An asset's timeline is built again after each of its corrections. So each correction finds an outage as the report
would show it, and the removed downtimes add up to the difference that the corrections make.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from datetime import datetime
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa

from ...methods.arrays import Flags
from ...moments import HOUR_US, from_microseconds, to_microseconds
from ...plain_text import counted, some
from ...project.corrections import Correction
from ...project.fields import in_utc
from ...project.load import ProjectFile
from ...sources.reader import Note
from .spans import Points, Spans, owners, points, times
from .states import DOWN, Outages, Timelines, Watches, watched_outages

Row = dict[str, Any]
SPAN_COLUMNS = ("watch", "start_us", "end_us", "seen", "unrecorded", "turn", "cost")
_ORDER = [(column, "ascending") for column in ("watch", "start_us", "turn")]
_WHENEVER = 1 << 53


@dataclass(frozen=True)
class Evidence:
    """What timelines are built from."""

    watches: Watches
    problems: pa.Table
    unseen: Spans
    planned: Spans
    renewals: Points

    @cached_property
    def spans(self) -> dict[str, Any]:
        return {name: self.problems[name].to_numpy() for name in SPAN_COLUMNS}

    @cached_property
    def watched(self) -> tuple[Outages, Any]:
        return watched_outages(self.spans, self.watches)

    @cached_property
    def timelines(self) -> Timelines:
        return Timelines.of(self.watches, self.watched[0], self.unseen, self.planned, self.renewals)

    def of_asset(self, owner: int) -> "Evidence":
        """One asset's part, with the asset and its watches numbered from 0."""
        first, after = np.searchsorted(self.watches.asset, [owner, owner + 1])
        start, stop = np.searchsorted(self.spans["watch"], [first, after])
        watches = Watches(*(getattr(self.watches, field.name)[first:after] for field in fields(Watches)))
        return Evidence(
            replace(watches, asset=watches.asset - owner),
            _with(self.problems[start:stop], watch=self.spans["watch"][start:stop] - first),
            _owned(self.unseen, first, after),
            _owned(self.planned, owner, owner + 1),
            self.renewals[owners(self.renewals) == owner] - owner,
        )

    def totals(self, since_us: int) -> tuple[float, int]:
        """The downtime and the failures of the only asset, from this time on."""
        timelines = self.timelines.in_service()[0]
        since = np.minimum(np.maximum(timelines.since, points(0, since_us)), timelines.until)
        failed = timelines.outages.seen & ~timelines.wholly_planned & (times(timelines.outages.start) >= since_us)
        return int(timelines.in_state[DOWN].time_between(since, timelines.until)[0]) / HOUR_US, int(failed.sum())


def _owned(spans: Spans, first: int, after: int) -> Spans:
    part = slice(*np.searchsorted(spans.start, points([first, after], -np.inf)))
    return Spans(spans.start[part] - first, spans.end[part] - first)


def _with(table: pa.Table, **columns: Any) -> pa.Table:
    for name, values in columns.items():
        table = table.set_column(table.column_names.index(name), name, pa.array(values, table[name].type))
    return table


def _joined(parts: Iterable[tuple[Points, Points]]) -> Spans:
    return Spans.union(*map(np.concatenate, zip(*parts, strict=True)))


class _NotApplied(Exception):
    """The arguments are the status and the reason."""


@dataclass(frozen=True)
class Corrector:
    corrections: Mapping[int, Correction]
    """The corrections of this partition's outages, by their number."""
    zone: str
    since_us: int = -_WHENEVER
    """The start of the run's period."""
    until_us: int = _WHENEVER
    """For a run about the past, its as-of time. A later outage is not missing: it has not happened yet."""

    def apply(self, evidence: Evidence, watches: pa.Table) -> tuple[Evidence, list[Row]]:
        """The corrected evidence, and the rows of the table `corrections`."""
        if not self.corrections:
            return evidence, []
        first_watch = {name: watch for watch, name in reversed(list(enumerate(watches["asset"].to_pylist())))}
        by_asset, rows = defaultdict(list), []
        for number, correction in self.corrections.items():
            rows.append(row_of(number, correction))
            by_asset[correction.asset].append((correction, rows[-1]))
        problems, planned, corrected = [], [(evidence.planned.start, evidence.planned.end)], []
        for name, own in by_asset.items():
            if (watch := first_watch.get(name)) is None:
                for correction, row in own:
                    row |= self._unknown_asset(correction)
                continue
            owner = int(evidence.watches.asset[watch])
            asset = evidence.of_asset(owner)
            for correction, row in own:
                row["group_name"] = watches["group_name"][watch].as_py()
                try:
                    asset = self._correct(asset, correction, row, watches["source"][watch:])
                except _NotApplied as why:
                    row["status"], row["note"] = why.args
            corrected.append(owner)
            problems.append(_with(asset.problems, watch=asset.spans["watch"] + watch))
            planned.append((asset.planned.start + owner, asset.planned.end + owner))
        others = evidence.problems.filter(~np.isin(evidence.watches.asset[evidence.spans["watch"]], corrected))
        every = pa.concat_tables([others, *problems]).sort_by(_ORDER)
        return replace(evidence, problems=every, planned=_joined(planned)), rows

    def _at(self, correction: Correction) -> tuple[int, int]:
        assert correction.at is not None
        first, after = correction.at.in_utc(self.zone)
        return to_microseconds(first), to_microseconds(after)

    def _unknown_asset(self, correction: Correction) -> Row:
        if self._at(correction)[1] > self.until_us:
            return {"status": "outside"}
        return {"status": "unmatched", "note": "No log observes an asset of this name."}

    def _time(self, at_us: int) -> str:
        return f"{from_microseconds(int(at_us)).astimezone(ZoneInfo(self.zone)):%Y-%m-%d %H:%M:%S}".removesuffix(":00")

    def _given(self, moment: datetime | None, otherwise: int) -> int:
        return to_microseconds(in_utc(moment, self.zone)) if moment else int(otherwise)

    def _find(self, outages: Outages, correction: Correction) -> int:
        (first, after), start = self._at(correction), np.minimum(outages.began, times(outages.start))
        end = np.where(outages.ended, times(outages.end), np.minimum(times(outages.end) + 1, _WHENEVER))
        found = np.flatnonzero((start < after) & ((end > first) | (start >= first)))
        if len(found) > 1:
            starts = some(map(self._time, start[found]))
            raise _NotApplied("ambiguous", f"It fits {len(found)} outages, which start at {starts}. Make `at` precise.")
        if len(found):
            return int(found[0])
        if after > self.until_us:
            raise _NotApplied("outside", None)
        nearest = f" The nearest starts at {self._time(start[np.abs(start - first).argmin()])}." if len(start) else ""
        when = f"on {self._time(first)[:10]}" if after - first > HOUR_US else f"at {self._time(first)}"
        raise _NotApplied("unmatched", f"The asset has no outage {when}.{nearest}")

    def _correct(self, asset: Evidence, correction: Correction, row: Row, sources: pa.ChunkedArray) -> Evidence:
        outages = asset.timelines.outages
        found = self._find(outages, correction)
        own = _problems_of(asset, found)
        start, end = int(asset.spans["start_us"][own].min()), int(asset.spans["end_us"][own].max())
        [record] = asset.problems.take([outages.record[found]]).to_pylist()
        has_end = outages.ended[found] and not outages.unrecorded[found]
        row |= {"start_time": from_microseconds(start), "end_time": from_microseconds(end) if has_end else None}
        row |= {"source": sources[record["watch"]].as_py(), "file": record["file"], "line": record["line"]}
        new_start, new_end = self._given(correction.start, start), self._given(correction.end, end)
        later = own & (asset.spans["start_us"] > start)
        is_lost = not outages.ended[found] and (asset.spans["end_us"][later] < end).any()
        if is_lost and correction.action != "amend" and not correction.end:
            raise _NotApplied("ambiguous", "The outage has no end, so it takes in later ones. Amend its end first.")
        if correction.action == "strike":
            note = f"The time of its {counted(own.sum(), 'record')} counts as up."
            after = replace(asset, problems=asset.problems.filter(~own))
        elif correction.action == "planned":
            after, note = self._plan(asset, (start, end), max(start, new_start), min(end, new_end))
        else:
            after, note = self._amend(asset, own, correction, new_start, new_end)
        (down_before, failures_before), (down_h, failures) = asset.totals(self.since_us), after.totals(self.since_us)
        removed = {"removed_down_h": down_before - down_h, "removed_failures": failures_before - failures}
        is_outside = max(end, new_end) <= self.since_us and max(start, new_start) < self.since_us
        row |= {"status": "outside"} if is_outside else {"status": "applied", "note": note, **removed}
        return after

    def _plan(self, asset: Evidence, whole: tuple[int, int], start: int, end: int) -> tuple[Evidence, str]:
        if (start, end) != whole and start >= end:
            raise _NotApplied(*self._misfit(start, "`start` and `end` cover no part of the outage."))
        # An outage of no length needs a window of some length to lie in.
        window = points([0], start), points([0], max(end, start + 1))
        part = "" if (start, end) == whole else f" from {self._time(start)} to {self._time(end)}"
        planned = _joined([(asset.planned.start, asset.planned.end), window])
        return replace(asset, planned=planned), f"The time{part} counts as planned."

    def _misfit(self, start: int, why: str) -> tuple[str, str | None]:
        return ("outside", None) if start > self.until_us else ("unmatched", why)

    def _amend(self, asset: Evidence, own: Flags, correction: Correction, start: int, end: int) -> tuple[Evidence, str]:
        spans, changes = asset.spans, {}
        if correction.end is None and spans["unrecorded"][own].all():
            end = start
        elif end < start:
            if start <= self.until_us:
                raise _NotApplied("unmatched", "The outage would end before it starts. Give both `start` and `end`.")
            end = start
        # A wrong or missing end may have hidden later outages, which must come back.
        hidden = own & (spans["start_us"] > max(end, spans["start_us"][own].min()))
        own = own & ~hidden
        for column, edge, outermost in (("start_us", start, np.min), ("end_us", end, np.max)):
            old = spans[column]
            changes[column] = np.where(own, np.where(old == outermost(old[own]), edge, old.clip(start, end)), old)
        notes = []
        if correction.start:
            changes["seen"] = spans["seen"] | own
            notes.append(f"The start is now {self._time(start)}.")
        if correction.end:
            changes["unrecorded"] = spans["unrecorded"] & ~own
            notes.append(f"The end is now {self._time(end)}.")
        if correction.cause:
            changes["cause"] = np.where(own, correction.cause, asset.problems["cause"].to_numpy())
            notes.append(f'The cause is now "{correction.cause}".')
        if hidden.any():
            notes.append(f"It no longer takes in {counted(hidden.sum(), 'later record')}.")
        return replace(asset, problems=_with(asset.problems, **changes).sort_by(_ORDER)), " ".join(notes)


def _problems_of(asset: Evidence, outage: int) -> Flags:
    """Which problem spans were merged into this outage of the only asset."""
    outages, spans = asset.timelines.outages, asset.spans
    since, reach = asset.watches.since[spans["watch"]], asset.watches.flap_gap[spans["watch"]]
    start, end = np.maximum(spans["start_us"], since), times(outages.end)[outage]
    latest = np.searchsorted(times(outages.start), start, side="right") - 1
    is_inside = (spans["end_us"] > since) | (spans["start_us"] >= since)
    own: Flags = (latest == outage) & is_inside & (start <= end + reach)
    own[outages.record[outage]] = True
    return own


def row_of(number: int, correction: Correction) -> Row:
    return {"number": number, "action": correction.action, "asset": correction.asset, "reason": correction.reason}


def results_of(rows: list[Row]) -> pd.DataFrame:
    return pd.DataFrame(rows).astype(object).where(pd.notna, None)


def findings_of(rows: list[Row], project_file: ProjectFile) -> Iterator[tuple[str, Note]]:
    """A correction that was not applied fails `--check`: someone believes that it is in the results."""
    for row in rows:
        if row["status"] in ("unmatched", "ambiguous"):
            place = project_file.document.place(("corrections", row["number"] - 1)).partition(" (")[0]
            message = f"The correction at {place}, was not applied. {row['note']}"
            yield row["asset"], Note(f"{row['status']}_correction", message, severity="error")
