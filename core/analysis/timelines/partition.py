"""Builds the timeline tables for one partition of the assets."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...database import Connection, script
from ...methods.arrays import Flags, Floats, Ints
from ...moments import HOUR_US
from ...threads import thread_pool
from .by_hand import Corrector, Evidence, Row
from .causes import joint_causes
from .spans import Points, Spans, owners, points, times
from .states import DOWN, STATES, UP, Timelines, Watches

ENDINGS = ("known", "open", "unrecorded", "final")
_LAST_STATES = (*STATES, "failed")
Uncounted = dict[str, Counter[str]]
"""For each reason why an outage may not count, the number of such outages in each source."""


def _spans(database: Connection, view: str) -> Spans:
    owner, start, end = (column.to_numpy() for column in database.sql(f"FROM {view}").to_arrow_table().columns)
    return Spans.union(points(owner, start), points(owner, end))


def _moments(at: Points, known: Flags | None = None) -> pa.Array:
    return pa.array(times(at), pa.timestamp("us", "UTC"), mask=None if known is None else ~known)


def _texts(values: pa.ChunkedArray | tuple[str, ...], which: Ints) -> pa.Array:
    """The values at the given indices, dictionary-encoded so that repeated names are not copied."""
    coded = (values.combine_chunks() if isinstance(values, pa.ChunkedArray) else pa.array(values)).dictionary_encode()
    return coded.take(which)


def _ratio(top: Floats, bottom: Floats | Ints) -> Floats:
    return top / np.where(bottom > 0, bottom, np.nan)


@dataclass(frozen=True)
class _Cut:
    """Timelines restricted to the time from `since` on, which is the start of each window or of the run's period."""

    timelines: Timelines
    assets: pa.Table
    since: Points
    records: pa.Table
    """The cause, source, file and line of each problem span."""

    @property
    def present(self) -> Flags:
        """A unit that left service at `since` is present only if its failure counts."""
        timelines, outages = self.timelines, self.timelines.outages
        failed = owners(outages.start[outages.final & outages.seen])
        present: Flags = (self.since < timelines.until) | ((self.since == timelines.since) & ~timelines.retired)
        present[failed] |= self.since[failed] == timelines.until[failed]
        return present

    def names(self, of: Points) -> dict[str, pa.Array]:
        return {column: _texts(self.assets[column], owners(of)) for column in ("asset", "group_name")}

    def reaches(self, start: Points, end: Points) -> Flags:
        since = self.since[owners(start)]
        return ((start >= since) | (end > since)) & self.present[owners(start)]

    def clipped(self, start: Points) -> Points:
        return np.maximum(start, self.since[owners(start)])

    def hours(self, state: int, start: Points, end: Points) -> Floats:
        return self.timelines.in_state[state].time_between(start, end) / HOUR_US

    def intervals(self) -> pa.Table:
        in_state = self.timelines.in_state
        start, end = (np.concatenate([getattr(spans, side) for spans in in_state]) for side in ("start", "end"))
        state = np.repeat(np.arange(len(STATES)), [len(spans) for spans in in_state])
        order = np.argsort(start, kind="stable")
        order = order[self.reaches(start, end)[order]]
        start = self.clipped(start[order])
        spans = {"state": _texts(STATES, state[order]), "start_time": _moments(start), "end_time": _moments(end[order])}
        return pa.table(self.names(start) | spans)

    def outages(self, joint: pd.DataFrame) -> dict[str, pa.Table]:
        """The tables `outages` and `joint_causes`."""
        every = self.timelines.outages
        shown = self.reaches(every.start, every.end)
        outages, planned = every.take(shown), self.timelines.wholly_planned[shown]
        start, untimed = self.clipped(outages.start), outages.unrecorded | outages.final
        origin = self.records.take(outages.record)
        causes = np.bincount(joint["record"], minlength=len(self.records))[outages.record]
        columns = {
            "start_time": _moments(start),
            "end_time": _moments(outages.end, outages.ended & ~untimed),
            "ending": _texts(ENDINGS, np.select([outages.final, outages.unrecorded, ~outages.ended], [3, 2, 1], 0)),
            "down_h": np.where(untimed, np.nan, self.hours(DOWN, start, outages.end)),
            "failure": outages.seen & ~planned & (start == outages.start),
            "planned": planned,
            "causes": np.maximum(causes, origin["cause"].is_valid().to_numpy()),
            "cost": np.where(start == outages.start, outages.cost, np.nan),
        }
        table = pa.table(self.names(start) | columns | dict(zip(origin.column_names, origin.columns, strict=True)))
        rows = np.flatnonzero((causes > 1) & ~planned)
        parts = pd.DataFrame({"row": rows, "record": outages.record[rows]}).merge(joint, on="record")
        stops = table.select(["asset", "group_name", "start_time", "failure", "down_h", "cost"])
        stops = stops.take(parts["row"].to_numpy())
        shared = {name: stops[name].to_numpy() * parts["share"].to_numpy() for name in ("down_h", "cost")}
        by_cause = dict(zip(stops.column_names, stops.columns, strict=True)) | shared
        return {"outages": table, "joint_causes": pa.table(by_cause | {"cause": pa.array(parts["cause"], pa.string())})}

    def spells(self) -> pa.Table:
        spells = self.timelines.spells
        since = self.since[owners(spells.start)]
        start = np.minimum(np.maximum(spells.start, since), spells.end)
        duration, entry = self.hours(UP, spells.start, spells.end), np.zeros(len(start))
        if (late := start > spells.start).any():
            entry[late] = self.hours(UP, spells.start[late], start[late])
        shown = (spells.end >= since) & self.present[owners(start)] & (spells.failed | (duration > entry))
        columns = {
            "number": spells.number[shown],
            "start_time": _moments(start[shown]),
            "end_time": _moments(spells.end[shown]),
            "duration_h": duration[shown],
            "failed": spells.failed[shown],
            "entry_h": entry[shown],
            "count": np.ones(shown.sum(), np.int64),
            "cause": self.records["cause"].take(pa.array(spells.record[shown], mask=~spells.failed[shown])),
        }
        by_group = pc.rank(self.assets["group_name"], tiebreaker="dense").to_numpy()
        order = np.argsort(by_group[owners(start[shown])], kind="stable")
        return pa.table(self.names(start[shown]) | columns).take(order)

    def totals(self) -> pa.Table:
        timelines, count = self.timelines, len(self.since)
        outages, spells = timelines.outages, timelines.spells
        counted = self.reaches(outages.start, outages.end) & ~timelines.wholly_planned
        owner = owners(outages.start)
        failed, untimed = (
            counted & outages.seen & (outages.start >= self.since[owner]),
            outages.unrecorded | outages.final,
        )
        failures, untimed_failures, ended, timed_outages = (
            np.bincount(owner[which], minlength=count)
            for which in (failed, failed & untimed, counted & outages.ended & ~untimed, counted & ~untimed)
        )
        since = np.minimum(self.since, timelines.until)
        hours = {f"{name}_h": self.hours(state, since, timelines.until) for state, name in enumerate(STATES)}
        is_timed = self.assets["timed"].to_numpy() & ((timed_outages > 0) | (untimed_failures == 0))
        hours["down_h"] = np.where(is_timed, hours["down_h"], np.nan)
        last = np.searchsorted(owners(spells.start), np.arange(count), side="right") - 1
        broken = np.isin(np.arange(count), owner[~outages.ended & ~timelines.wholly_planned]) | timelines.retired
        table = {
            "name": self.assets["asset"],
            "group_name": self.assets["group_name"],
            "source": self.assets["named_by"],
            "since": _moments(since),
            "until": _moments(timelines.until),
            **hours,
            "failures": failures,
            "ended_outages": ended,
            "untimed_failures": untimed_failures,
            "repairable": self.assets["repairable"],
            "availability": _ratio(hours["up_h"], hours["up_h"] + hours["down_h"]),
            "mtbf_h": _ratio(hours["up_h"], failures),
            "mttr_h": _ratio(hours["down_h"], ended),
            "state": _texts(_LAST_STATES, np.where(timelines.retired, len(STATES), timelines.last_state)),
            "age_h": np.where(broken, np.nan, self.hours(UP, spells.start[last], spells.end[last])),
        }
        return pa.table(table).filter(self.present)


def timeline_tables(
    database: Connection, period_start_us: int | None, corrector: Corrector
) -> tuple[dict[str, pa.Table], Uncounted, list[Row]]:
    """The tables, each sorted by its key; the outages that do not count; and what each correction did."""
    database.execute(script(__package__, "partition"))
    numbered = database.sql("FROM numbered ORDER BY watch").to_arrow_table()
    settings = ("owner", "since_us", "until_us", "min_outage_us", "flap_gap_us", "repairable")
    watches = Watches(*(numbered[name].to_numpy() for name in settings))
    problems = database.sql(
        "FROM problems ORDER BY watch, start_us, turn, seen DESC, cause, file, line"
    ).to_arrow_table()
    renewals = points(*(column.to_numpy() for column in database.sql("FROM renewals").to_arrow_table().columns))
    unseen, planned = _spans(database, "unseen"), _spans(database, "in_maintenance")
    evidence, corrections = corrector.apply(Evidence(watches, problems, unseen, planned, renewals), numbered)
    if not len(numbered):
        return {}, {}, corrections
    problems, spans, (_, short) = evidence.problems, evidence.spans, evidence.watched
    timelines, after_final = evidence.timelines.in_service()
    since = timelines.since
    if period_start_us is not None:
        since = np.maximum(since, points(owners(since), period_start_us))
    records = problems.select(["file", "line"]).append_column("source", _texts(numbered["source"], spans["watch"]))
    records = records.append_column("cause", problems["cause"].combine_chunks().dictionary_encode())
    cut = _Cut(timelines, database.sql("FROM owners ORDER BY owner").to_arrow_table(), since, records)
    with thread_pool() as pool:
        stops = pool.submit(lambda: cut.outages(joint_causes(problems, watches.until)))
        made = {
            "asset_totals": pool.submit(cut.totals),
            "intervals": pool.submit(cut.intervals),
            "spells": pool.submit(cut.spells),
        }
    tables = stops.result() | {name: table.result() for name, table in made.items()}
    uncounted = {"short_outages": short, "after_final_failure": spans["watch"][after_final]}
    counts = {kind: Counter(numbered["source"].take(watch).to_pylist()) for kind, watch in uncounted.items()}
    return tables, counts, corrections
