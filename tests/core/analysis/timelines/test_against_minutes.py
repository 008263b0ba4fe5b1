import random
from collections import defaultdict
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from tests.core.analysis.timelines.reference import paired, walk

ORIGIN = datetime(2024, 3, 1, tzinfo=UTC)
SINCE, UNTIL, ASSETS = 10, 110, 150
PROJECT = """
sources:
  log: {{kind: events, path: "events*.csv", since: {since}, until: {until},
        states: {{down: [down], up: [up], unknown: [lost]}}, repairable: {repairable}}}
  tickets: {{kind: outages, path: outages.csv, since: {since}, until: {until}, repairable: {repairable}}}
  orders: {{kind: failures, path: orders.csv, since: {since}, until: {until}, repairable: {repairable},
           planned: {{type: swap}}, renews: true}}
  swaps: {{kind: maintenance, path: swaps.csv, renews: true}}
  works: {{kind: maintenance, path: works.csv}}
  roster: {{kind: assets, path: roster.csv}}
"""


def at(minute):
    return "" if minute is None else f"{ORIGIN + timedelta(minutes=minute):%Y-%m-%dT%H:%M:%SZ}"


def minute_of(moment):
    return None if pd.isna(moment) else round((moment - ORIGIN) / timedelta(minutes=1))


def table(header, rows, rng):
    rows = [*rows, *rng.sample(rows, len(rows) // 5)]
    rng.shuffle(rows)
    return "\n".join([header, *(",".join(row) for row in rows)]) + "\n"


class History:
    """Times fall on a coarse grid, so that they often coincide."""

    def __init__(self, seed, repairable=True):
        self.repairable, self.orders, self.swaps = repairable, {}, {}
        self.rng = rng = random.Random(seed)
        self.names = [f"unit-{n:03d}" for n in range(ASSETS)]
        self.events, self.tickets, self.works, self.lost = {}, {}, {}, {}
        for name in self.names:
            grid = range(0 if repairable else SINCE, 125, rng.choice([1, 5, 10]))
            self.events[name] = {
                problem: [(rng.choice(grid), rng.choice(["up", "down"])) for _ in range(rng.randrange(9))]
                for problem in rng.sample(["disk", "fan", ""], rng.randrange(4))
            }
            starts = rng.sample(grid, rng.choice([0, 0, 1, 3]))
            self.tickets[name] = [(s, rng.choice([None, s, s + 5, s + 10, s + 17, s + 5])) for s in starts]
            self.works[name] = [(s, s + rng.choice([5, 10, 30])) for s in rng.sample(grid, rng.randrange(3))]
            start = rng.choice(grid)
            self.lost[name] = (start, start + 10) if not starts and rng.random() < 0.4 else None
            orders = [] if self.lost[name] else rng.sample(grid, rng.randrange(4))
            self.orders[name] = [(minute, rng.choice(["break", "swap"])) for minute in orders]
            self.swaps[name] = [(s, s + rng.choice([0, 5])) for s in rng.sample(grid, rng.randrange(3))]

    def event_rows(self):
        rows = [
            (name, at(minute), state, problem)
            for name, problems in self.events.items()
            for problem, events in problems.items()
            for minute, state in events
        ]
        for name, lost in self.lost.items():
            rows += [(name, at(lost[0]), "lost", "link"), (name, at(lost[1]), "up", "link")] if lost else []
        return rows

    def write(self, workspace):
        def spans(of):
            return [(name, at(start), at(end)) for name, found in of.items() for start, end in found]

        workspace.write("outages.csv", table("asset,start,end", spans(self.tickets), self.rng))
        workspace.write("works.csv", table("asset,start,end", spans(self.works), self.rng))
        workspace.write("swaps.csv", table("asset,start,end", spans(self.swaps), self.rng))
        orders = [(name, at(minute), kind) for name, found in self.orders.items() for minute, kind in found]
        workspace.write("orders.csv", table("asset,time,type", orders, self.rng))
        workspace.write("roster.csv", "asset,group\n" + "".join(f"{name},all\n" for name in self.names))
        workspace.write("outlast.yaml", PROJECT.format(since=at(SINCE), until=at(UNTIL), repairable=self.repairable))

    def expected(self, name, as_of):
        spans = [span for events in self.events[name].values() for span in paired(events, as_of)]
        spans += [(s, e if e is not None and e <= as_of else None) for s, e in self.tickets[name] if s <= as_of]
        unknown = range(*self.lost[name]) if self.lost[name] else ()
        untimed, renewals = ([m for m, k in self.orders[name] if k == kind] for kind in ("break", "swap"))
        renewals += [start for start, _ in self.swaps[name]]
        windows = self.works[name] + self.swaps[name]
        return walk(spans, windows, unknown, SINCE, as_of, untimed, renewals, self.repairable)

    def check(self, tables, as_of):
        assets = tables["asset_totals"].set_index("name")
        assert sorted(assets.index) == self.names
        outages, spells = defaultdict(list), defaultdict(list)
        for outage in tables["outages"].itertuples():
            outages[outage.asset].append((minute_of(outage.start_time), minute_of(outage.end_time)))
        for spell in tables["spells"].itertuples():
            spells[spell.asset].append((round(spell.duration_h * 60), spell.failed))
        for name in self.names:
            expected, row = self.expected(name, as_of), assets.loc[name]
            if pd.isna(row.down_h):
                assert not expected.timed and not expected.minutes["down"], name
            else:
                assert self.repairable and (expected.timed or not expected.untimed), name
            assert row.untimed_failures == expected.untimed, name
            for state in ("up", "planned", "unknown", *["down"] * pd.notna(row.down_h)):
                assert row[f"{state}_h"] * 60 == pytest.approx(expected.minutes[state]), (name, state)
            assert (row.failures, row.ended_outages) == (expected.failures, expected.ended), name
            assert (outages[name], spells[name]) == (expected.outages, expected.spells), name
        intervals = tables["intervals"]
        hours = ((intervals.end_time - intervals.start_time) / timedelta(hours=1)).groupby(intervals.state).sum()
        assert hours.to_dict() == pytest.approx({state: assets[f"{state}_h"].sum() for state in hours.index})


@pytest.mark.parametrize(("seed", "repairable"), [(0, True), (1, True), (2, False)])
def test_timelines_match_a_walk_through_every_minute(workspace, seed, repairable):
    history = History(seed, repairable)
    history.write(workspace)
    workspace.write("events.csv", table("asset,time,state,problem", history.event_rows(), history.rng))
    history.check(workspace.totals(), UNTIL)
    history.check(workspace.totals(as_of=at(60)), 60)


def test_nightly_files_with_late_rows_give_the_same_timelines(workspace):
    history = History(7)
    history.write(workspace)
    nights = [[], [], []]
    for row in history.event_rows():
        night = sum(row[1] >= at(edge) for edge in (40, 80))
        nights[2 if history.rng.random() < 0.03 else night].append(row)
    for number, rows in enumerate(nights):
        workspace.write(f"events-{number}.csv", table("asset,time,state,problem", rows, history.rng))
        tables = workspace.totals() if number == 2 else workspace.ingest()
    history.check(tables, UNTIL)
