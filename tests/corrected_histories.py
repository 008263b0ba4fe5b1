"""Random histories of outages that reach a project night by night, through appends, rotations, exports and corrections.

Each history is a source of its own. It knows its final outages, which are what one fresh read of them would give.
"""

import os
import random
import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

START = datetime(2025, 1, 1, tzinfo=UTC)
NIGHTS = 4
DAYS_A_NIGHT = 10
STYLES = ("log", "whole", "rolling", "sites", "severities", "months")
_SPAN = re.compile(r"From (.{16}) to (.{16}) UTC")


@dataclass(frozen=True, order=True)
class Outage:
    start: datetime
    end: datetime
    asset: str
    severity: str


def _day(number):
    return START + timedelta(days=number)


class History:
    def __init__(self, seed, folder):
        self.name, self.random = f"h{seed}", random.Random(seed)
        self.folder = folder / self.name
        self.folder.mkdir()
        self.style = STYLES[seed % len(STYLES)]
        self.kind = self.random.choice(["events", "outages"])
        self.old_files = self.random.choice(["overwritten", "deleted", "kept"])
        self.assets = [f"{self.name}-{number}" for number in range(self.random.choice([2, 4, 8]))]
        self.per_night = self.random.choice([6, 12, 40])
        self.outages, self.corrections, self.rotated, self.header = [], [], set(), True

    def night(self, night):
        if self.style == "log" and night and self.random.random() < 0.4:
            self._rotate(night)
        for _ in range(self.random.choice([0, 1, 1, 2]) if night else 0):
            self._correct(night)
        for _ in range(0 if night and self.random.random() < 0.15 else self.per_night):
            self._add(_day((night + self.random.random() * 0.97) * DAYS_A_NIGHT))
        for part, outages in self._parts(night).items():
            self._write(part, outages, night)

    def _parts(self, night):
        """What each of tonight's files holds."""
        since = _day((night - 1) * DAYS_A_NIGHT if self.style == "rolling" else 0)
        part_of = {
            "sites": lambda outage: f"site{int(outage.asset.split('-')[1]) % 2}",
            "severities": lambda outage: outage.severity,
            "months": lambda outage: f"{outage.start:%b}",
        }.get(self.style, lambda _: "log")
        parts = {"log": []} if self.style == "log" else {}
        for outage in sorted(self.outages):
            if outage.start >= since and outage not in self.rotated:
                parts.setdefault(part_of(outage), []).append(outage)
        return parts

    def _fits(self, new):
        gap = timedelta(minutes=1)
        return not any(
            old.asset == new.asset and old.start - gap <= new.end and new.start <= old.end + gap for old in self.outages
        )

    def _add(self, start, asset=None):
        start = start.replace(second=0, microsecond=0)
        end = start + timedelta(minutes=self.random.randint(5, 400))
        outage = Outage(start, end, asset or self.random.choice(self.assets), self.random.choice(["minor", "major"]))
        if self._fits(outage):
            self.outages.append(outage)

    def _correct(self, night):
        """A file says nothing of the time before its first record, so that record is never struck or moved."""
        parts = [outages for outages in self._parts(night).values() if len(outages) > 1]
        if not parts:
            return
        first, *others = self.random.choice(parts)
        old, how = self.random.choice(others), self.random.choice(["strike", "move", "end", "late", "asset", "rename"])
        shift = timedelta(minutes=self.random.randint(-600, 600))
        if how == "late":
            self._add(old.start - (old.start - first.start) * self.random.random())
        elif how == "rename" and self.style in ("whole", "sites", "severities", "months"):
            name = f"{old.asset}-renamed"
            self.assets[self.assets.index(old.asset)] = name
            self.outages = [replace(each, asset=name) if each.asset == old.asset else each for each in self.outages]
        else:
            self.outages.remove(old)
            new = {
                "move": replace(old, start=old.start + shift, end=old.end + shift),
                "end": replace(old, end=old.start + abs(shift) + timedelta(minutes=1)),
                "asset": replace(old, asset=self.random.choice(self.assets)),
            }.get(how)
            if new and self._fits(new) and first.start < new.start < _day(night * DAYS_A_NIGHT):
                self.outages.append(new)
        self.corrections.append((night, how, old))

    def _rotate(self, night):
        self.rotated = set(self.outages)
        if self.old_files == "kept":
            (self.folder / "log.csv").rename(self.folder / f"log.csv.{night}")
        self.header = self.random.random() < 0.5

    def _write(self, part, outages, night):
        if self.kind == "outages":
            lines = ["asset,start,end", *(f"{o.asset},{o.start:%F %R},{o.end:%F %R}" for o in outages)]
        else:
            events = sorted([(o.start, o.asset, "down") for o in outages] + [(o.end, o.asset, "up") for o in outages])
            lines = ["asset,time,state", *(f"{asset},{time:%F %R},{state}" for time, asset, state in events)]
        is_dated = self.style != "log" and self.old_files != "overwritten"
        path = self.folder / (f"{part}-{night}.csv" if is_dated else f"{part}.csv")
        if is_dated and self.old_files == "deleted":
            (self.folder / f"{part}-{night - 1}.csv").unlink(missing_ok=True)
        path.write_text("".join(f"{line}\n" for line in lines[not self.header :]))
        os.utime(path, (_day((night + 1) * DAYS_A_NIGHT).timestamp(),) * 2)


@dataclass(frozen=True)
class Outcome:
    history: History
    wrong: set
    """The outages that only the run or only the final history has."""
    warned: list

    @property
    def unwarned(self):
        return {
            (asset, start, end)
            for asset, start, end in self.wrong
            if not any(first <= (end or last) and start <= last for first, last in self.warned)
        }


def play(workspace, seeds):
    """Runs the histories as one project. Some keep their files from the run until the last night."""
    histories = [History(seed, workspace.folder) for seed in seeds]
    for night in range(NIGHTS):
        for history in histories:
            history.night(night)
        is_last = night == NIGHTS - 1
        read = [each for each in histories if is_last or each.old_files != "kept" or each.per_night != 12]
        window = "since: 2025-01-01, until: 2025-03-01"
        sources = (f"  {each.name}: {{kind: {each.kind}, path: '{each.name}/*', {window}}}\n" for each in read)
        workspace.write("outlast.yaml", "sources:\n" + "".join(sources) + "groups: {all: {match: '*'}}")
        if not is_last:
            workspace.ingest()
    tables = workspace.totals()
    return [_outcome(history, tables) for history in histories]


def _outcome(history, tables):
    found = tables["outages"].query("source == @history.name")
    ends = found.end_time.astype(object).where(found.end_time.notna(), None)
    got = set(zip(found.asset, found.start_time, ends, strict=True))
    messages = tables["quality"].query("subject == @history.name and kind == 'unclear_overlap'").message
    spans = [[datetime.fromisoformat(f"{time}Z") for time in _SPAN.match(text).groups()] for text in messages]
    return Outcome(history, got ^ {(outage.asset, outage.start, outage.end) for outage in history.outages}, spans)
