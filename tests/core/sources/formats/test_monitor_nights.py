"""A history that arrives night by night gives the same results as one read of all of it."""

import random
import re
from dataclasses import replace
from itertools import pairwise

import pytest

from outlast.core.database import connect, parquet
from outlast.core.pipeline.ingest import conversion
from outlast.core.sources.formats import readers
from outlast.core.sources.reader import CannotResume, File, Reading, Rows
from tests.core.sources.formats.monitor_support import (
    DAY,
    HOUR,
    T0,
    iso,
    nagios_log,
    project,
    reply,
    rotation,
    scraped,
    series,
    serving,
)
from tests.support import Workspace, assert_same_tables

DAYS = 30
ASSETS = {"a": "HOST", "b": "HOST", "c": "HOST", "a;disk": "SERVICE", "b;web": "SERVICE"}
STATES = {"HOST": ["UP", "UP", "DOWN", "UNREACHABLE"], "SERVICE": ["OK", "OK", "WARNING", "CRITICAL", "UNKNOWN"]}


def nagios_history(rng):
    """Lines with restarts, crashes, missing days, lost and repeated alerts, downtime, and assets that come and go."""
    lines, absent = [], {"c"}
    states = {name: f"{STATES[kind][0]};HARD" for name, kind in ASSETS.items()}

    def roster(second, word):
        listed = [name for name in ASSETS if name not in absent]
        return [
            (second + n // 2, f"{word} {ASSETS[name]} STATE: {name};{states[name]};1;{'' if name == 'c' else 'out'}")
            for n, name in enumerate(listed)
        ]

    for midnight in range(0, DAYS * DAY, DAY):
        absent ^= {name for name in ASSETS if rng.random() < 0.06}
        day = [(midnight, "LOG ROTATION: DAILY")] * (rng.random() < 0.9) + roster(midnight, "CURRENT")
        for second in sorted(rng.sample(range(midnight + 30, midnight + DAY - 900, 30), rng.randrange(9))):
            name, what = rng.choice(list(ASSETS)), rng.random()
            if what < 0.5:
                states[name] = f"{rng.choice(STATES[ASSETS[name]])};{rng.choice(['HARD', 'HARD', 'SOFT'])}"
                day += [(second, f"{ASSETS[name]} ALERT: {name};{states[name]};1;why {second}")] * (what < 0.45)
            elif what < 0.65:
                change = rng.choice(["STARTED", "STARTED", "STOPPED", "STOPPED", "CANCELLED"])
                day.append((second, f"{ASSETS[name]} DOWNTIME ALERT: {name};{change}; Checkable has changed"))
            elif what < 0.75:
                day += [(second, "Caught SIGTERM, shutting down...")] * (what < 0.7)
                day += [(second + 20, "Nagios 4.4.6 starting... (PID=1)"), *roster(second + 20, "INITIAL")]
            else:
                day.append((second, "Auto-save completed." if what < 0.98 else "HOST ALERT: cut"))
        lines += day * (rng.random() < 0.92)
    return lines


def nagios_nights(rng, nights):
    lines = nagios_history(rng)
    cuts = [0, *sorted(rng.sample(range(1, len(lines)), nights - 1)), len(lines)]
    return [nagios_log(*lines[max(start - rng.choice([0, 0, 2]), 0) : end]) for start, end in pairwise(cuts)]


def prometheus_history(rng):
    """Series with outages, gaps, NaN, late scrapes and a new interval. Two share an asset, and one is an alert."""

    def spans(count):
        return [(start, start + rng.choice([HOUR, 2 * DAY])) for start in rng.sample(range(DAYS * DAY), count)]

    found = []
    for name, labels in [("a", {}), ("a", {"job": "db"}), ("b", {}), ("c", {}), ("d", {"name": "ALERTS"})]:
        start, change, end = sorted(rng.randrange(low * DAY, high * DAY) for low, high in [(0, 4), (9, 30), (22, 40)])
        down, missing, blind = spans(2), spans(1), spans(rng.randrange(2))
        samples = scraped(start, change, 1800, down, missing)
        samples += scraped(change, end, rng.choice([1800, 1800, 1500, 3600]), down, missing)
        samples = [
            (at + 7 * (rng.random() < 0.002), "NaN" if any(a <= at < b for a, b in blind) else value)
            for at, value in samples
        ]
        found.append((name, samples, labels))
    return found


def between(history, start, end):
    parts = [(name, [s for s in samples if start <= s[0] <= end], labels) for name, samples, labels in history]
    return reply(*(series(name, samples, **labels) for name, samples, labels in parts if samples))


def prometheus_nights(rng, nights):
    """Replies for eight hours each, some of which overlap."""
    history, replies = prometheus_history(rng), []
    for start in range(0, DAYS * DAY, 8 * HOUR):
        [overlap] = rng.choices([-1, 0, 3 * HOUR, DAY], [20, 5, 5, 1])
        replies.append(between(history, start - overlap, start + 8 * HOUR) + "\n")
    cuts = [0, *sorted(rng.sample(range(DAYS, len(replies)), nights - 1)), len(replies)]
    return ["".join(replies[start:end]) for start, end in pairwise(cuts)]


class Conversions:
    """Converts files with a reader, keeping what it carries as the pipeline does."""

    def __init__(self, folder, kind, contents, keys):
        self.folder, self.reader, self.database = folder, readers()[kind], connect()
        source = self.reader.model.model_validate({"kind": kind, "path": "logs/*", **keys})
        self.database.execute("SET threads = 1")
        self.reading = Reading("log", source, "UTC", self.database, folder)
        for batch, content in enumerate(contents):
            (folder / "file").write_text(content)
            self.reader.extract(self.reading, File(folder / "file", "file"), folder / str(batch))

    def start(self, batches):
        self.carried, self.rejects, self.removals, self.kept, self.filtered = {}, [], [], 0, 0
        return self.add(batches)

    def add(self, batches):
        """Every record with its batch and line, the counts and the notes."""
        parts = (f"SELECT *, {batch} AS __batch FROM {parquet([self.folder / str(batch)])}" for batch in batches)
        self.database.execute(f"CREATE OR REPLACE VIEW raw AS {' UNION ALL '.join(parts)}")
        records, reading = {"rejects": self.rejects}, replace(self.reading, removals={})

        def write(kind, rows):
            table = rows.to_arrow_table() if hasattr(rows, "to_arrow_table") else rows
            records.setdefault(kind, []).extend(map(repr, table.to_pylist()))

        outcome = self.reader.convert(reading, Rows("raw", 0, dict.fromkeys(batches, ""), carried=self.carried), write)
        assert records.keys() == {"rejects", *outcome.carry.rewritten}
        for name, table in outcome.carry.tables.items():
            table.write_parquet(str(path := self.folder / f"{name}{batches[-1]}"))
            self.carried = self.carried | {name: parquet([path])}
        self.kept, self.filtered = self.kept + outcome.kept, self.filtered + outcome.filtered
        self.removals += reading.removals.values()
        notes = [replace(note, amount=round(note.amount, 9)) for note in outcome.all_notes]
        counts = {"kept": self.kept, "filtered": self.filtered, "removals": list(self.removals)}
        return {kind: sorted(rows) for kind, rows in records.items()} | counts | {"notes": notes, "span": outcome.span}


NIGHTS = {"nagios": nagios_nights, "prometheus": prometheus_nights}
KEYS = {
    "nagios": [{"lost_after": "1d"}, {"soft": True, "where": {"host": ["b", "c"]}}],
    "prometheus": [{}, {"max_gap": "40min", "where": {"instance": ["a", "d"]}}],
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", NIGHTS)
def test_any_split_into_nights_gives_the_records_of_one_conversion(tmp_path, kind, seed):
    conversions = Conversions(tmp_path, kind, NIGHTS[kind](random.Random(seed), 3), KEYS[kind][seed])
    conversions.start([0])
    for night in (1, 2):
        resumed = conversions.add([night])
    assert resumed == conversions.start([0, 1, 2])


@pytest.fixture
def converted(monkeypatch):
    """For each conversion, whether it went on from the last one."""
    resumed, convert = [], conversion.convert_rows
    monkeypatch.setattr(conversion, "convert_rows", lambda job, c: resumed.append(bool(c.carried)) or convert(job, c))
    return resumed


def test_a_nagios_log_that_grows_and_rotates_gives_the_tables_of_one_read(tmp_path, converted):
    lines, settings = nagios_history(random.Random(11)), project("nagios", path="logs/*")
    old, new = [line for line in lines if line[0] < 20 * DAY], [line for line in lines if line[0] >= 20 * DAY]
    nightly, at_once = Workspace(tmp_path / "1" / "p"), Workspace(tmp_path / "2" / "p")
    nightly.write("logs/nagios.log", nagios_log(*old[:-30]))
    nightly.totals(settings)
    for workspace in (nightly, at_once):
        workspace.write("logs/archive.log", nagios_log(*old)), workspace.write("logs/nagios.log", nagios_log(*new))
    tables = nightly.totals()
    assert converted == [False, True]
    assert len(tables["outages"]) > 3
    assert_same_tables(tables, at_once.totals(settings))


def test_a_server_that_is_read_night_by_night_gives_the_tables_of_one_read(tmp_path, converted):
    history = [(name, scraped(0, 13 * DAY, 300, [(n * DAY, n * DAY + HOUR)]), {}) for name, n in [("a", 11), ("b", 12)]]
    present = 0

    def answer(path, parameters, headers):
        if path.endswith("series"):
            return 404, ""
        end, reach = float(parameters["time"]) - T0, int(re.search(r"\[(\d+)s", parameters["query"])[1])
        return 200, between(history, end - reach, min(end, present))

    nightly, at_once = Workspace(tmp_path / "1" / "p"), Workspace(tmp_path / "2" / "p")
    with serving(answer) as url:
        settings = project("prometheus", url=url, since=iso(0), until=iso(13 * DAY))
        for present in (11 * DAY + 600, 13 * DAY):  # noqa: B007
            tables = nightly.totals(settings)
        assert converted == [False, True]
        assert tables["asset_totals"].down_h.tolist() == [1, 1]
        expected = at_once.totals(settings)
    # The samples are stored in other rows, so the counts of rows and the outages' lines differ.
    assert_same_tables(tables, expected, but=["sources", "outages"])
    assert tables["outages"].drop(columns="line").equals(expected["outages"].drop(columns="line"))


def quiet_days(kind, days, step=300):
    if kind == "nagios":
        return "".join(nagios_log(*rotation(day * DAY, **dict.fromkeys("abcdefgh", "UP"))) for day in days)
    return "".join(reply(series("a", scraped(day * DAY, (day + 1) * DAY, step))) + "\n" for day in days)


@pytest.mark.parametrize(("kind", "table", "most"), [("nagios", "lines", 2 * 60 + 4 * 8), ("prometheus", "runs", 11)])
def test_quiet_days_are_not_carried_and_a_late_one_is_refused(tmp_path, kind, table, most):
    conversions = Conversions(tmp_path, kind, [quiet_days(kind, range(60)), quiet_days(kind, [30])], {})
    conversions.start([0])
    assert len(conversions.database.read_parquet(str(tmp_path / f"{table}0"))) <= most
    with pytest.raises(CannotResume):
        conversions.add([1])


def unnamed(labels, start, end):
    return reply(series("", scraped(start, end, HOUR), job="", **labels))


@pytest.mark.parametrize(
    "contents",
    [
        [quiet_days("prometheus", range(20), step=HOUR), quiet_days("prometheus", [21], step=60)],
        [unnamed({"x": "1"}, 0, DAY), unnamed({"x": "2"}, DAY, 2 * DAY)],
    ],
    ids=["a shorter interval makes gaps of the earlier spacings", "two series need names"],
)
def test_samples_that_change_the_meaning_of_earlier_ones_are_refused(tmp_path, contents):
    conversions = Conversions(tmp_path, "prometheus", contents, {})
    conversions.start([0])
    with pytest.raises(CannotResume):
        conversions.add([1])
