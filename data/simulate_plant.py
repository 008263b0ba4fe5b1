"""Writes the logs of the simulated water works in `plant/`. Run `python -m outlast.data.simulate_plant`."""

import json
import math
import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

START = datetime(2022, 1, 1)
HOURS = (datetime(2026, 1, 1) - START) / timedelta(hours=1)
SEED = 11


@dataclass(frozen=True, order=True)
class Outage:
    start_h: float
    end_h: float
    asset: str
    cause: str


def clock(hours: float, form: str = "%Y-%m-%d %H:%M") -> str:
    return f"{START + timedelta(hours=hours):{form}}" if hours < HOURS else ""


def failing(
    rng: random.Random, asset: str, life: Callable[[float], float], repair_h: float, causes: dict[str, int]
) -> Iterator[Outage]:
    """`life` gives the next spell's hours, from the time at which it begins."""
    now = 0.0
    while (now := now + life(now)) < HOURS:
        [cause] = rng.choices(list(causes), list(causes.values()))
        yield Outage(now, now := now + rng.lognormvariate(math.log(repair_h), 0.6), asset, cause)


def at_random(rng: random.Random, mtbf_h: float) -> Callable[[float], float]:
    return lambda _: rng.expovariate(1 / mtbf_h)


def pumps(rng: random.Random) -> Iterator[Outage]:
    """Intake pumps wear out, and each overhaul lasts less long than the one before. High-lift pump 3 is a bad actor."""
    wear = {"bearing wear": 6, "impeller erosion": 3, "seal leak": 2}
    for n in range(1, 7):
        yield from failing(
            rng, f"intake-{n}", lambda now: rng.weibullvariate(4600 * math.exp(-1.2 * now / HOURS), 3), 40, wear
        )
    trips = {"motor trip": 5, "drive fault": 2, "seal leak": 2}
    for n in range(1, 9):
        yield from failing(rng, f"high-lift-{n}", at_random(rng, 1100 if n == 3 else 7000), 10, trips)


def filters(rng: random.Random) -> Iterator[Outage]:
    """Each filter fails seldom on its own, but a storm's silt blinds several at once."""
    names = [f"filter-{n:02d}" for n in range(1, 17)]
    own = {"valve stuck": 3, "membrane breach": 2, "backwash fault": 3}
    for name in names:
        yield from failing(rng, name, at_random(rng, 6000), 20, own)
    storm = 0.0
    while (storm := storm + rng.expovariate(1 / 1100)) < HOURS:
        share = rng.betavariate(2.5, 5)
        for name in names:
            if rng.random() < share:
                start = storm + rng.uniform(0, 6)
                yield Outage(start, start + rng.lognormvariate(math.log(55), 0.35), name, "silt after a storm")


def table(header: str, rows: Iterable[Iterable[object]]) -> str:
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def alarm_logs(outages: list[Outage]) -> dict[str, str]:
    """One file a year, as the control system exports them."""
    events = sorted(
        (clock(hours), outage.asset, state, outage.cause)
        for outage in outages
        for hours, state in ((outage.start_h, "TRIP"), (outage.end_h, "RUNNING"))
        if hours < HOURS
    )
    years = sorted({time[:4] for time, *_ in events})
    header = "Timestamp,Tag,Status,Alarm"
    return {f"alarms-{year}.csv": table(header, (e for e in events if e[0].startswith(year))) for year in years}


def alerts(rng: random.Random) -> str:
    """The two control servers, as Alertmanager's webhook tells of them."""
    bodies = []
    for server in ("scada-a", "scada-b"):
        for outage in failing(rng, server, at_random(rng, 4000), 2, {"HostDown": 3, "DiskFull": 1}):
            times = [clock(hours, "%Y-%m-%dT%H:%M:%SZ") for hours in (outage.start_h, outage.end_h)]
            labels = {"alertname": outage.cause, "instance": server}
            alert = {"status": "resolved", "labels": labels, "startsAt": times[0], "endsAt": times[1]}
            bodies.append((times[0], json.dumps({"version": "4", "status": "resolved", "alerts": [alert]})))
    return "".join(f"{body}\n" for _, body in sorted(bodies))


def seal_tests(rng: random.Random) -> Iterator[tuple[object, ...]]:
    """Three lots on the bench for 6,000 hours. Two in five of lot C have a flaw."""
    for lot in "ABC":
        for n in range(1, 41):
            flawed = lot == "C" and rng.random() < 0.4
            life = rng.weibullvariate(700, 1.3) if flawed else rng.weibullvariate(7000, 3.5)
            yield (
                f"seal-{lot}{n:02d}",
                f"seal-lot-{lot}",
                round(min(life, 6000)),
                "failed" if life < 6000 else "running",
            )


def proof_tests(rng: random.Random) -> Iterator[tuple[object, ...]]:
    for item, count, failure in [
        ("shutoff-valve", 12, 0.01),
        ("generator-start", 48, 0.04),
        ("dosing-loop", 60, 0.002),
    ]:
        for n in range(count):
            yield clock(HOURS * (n + 0.5) / count), item, "fail" if rng.random() < failure else "pass"


def leak_readings(rng: random.Random) -> Iterator[tuple[object, ...]]:
    """A check each week, one in three with test gas. Detector 3 is drifting."""
    for week in range(int(HOURS // 168)):
        gas = week % 3 == 0
        for n, (silent, spurious) in enumerate([(0.03, 0.02), (0.05, 0.03), (0.15, 0.08)], 1):
            alarm = rng.random() >= silent if gas else rng.random() < spurious
            yield clock(168 * week + 58), f"detector-{n}", int(alarm), int(gas)


def logs() -> dict[str, str]:
    rng = random.Random(SEED)
    outages = [*pumps(rng), *filters(rng)]
    kinds = {"intake": "intake-pumps", "high": "high-lift-pumps", "filter": "filters"}
    roster = [(name, kinds[name.split("-")[0]]) for name in sorted({outage.asset for outage in outages})]
    relining = [(f"filter-{n:02d}", clock(12000 + 200 * n), clock(12096 + 200 * n)) for n in range(1, 17)]
    return alarm_logs(outages) | {
        "equipment.csv": table("asset,group", roster),
        "planned-work.csv": table("asset,start,end", relining),
        "alerts.jsonl": alerts(rng),
        "seal-bench.csv": table("serial,lot,hours,status", seal_tests(rng)),
        "proof-tests.csv": table("time,item,passed", sorted(proof_tests(rng))),
        "leak-checks.csv": table("time,sensor,alarm,truth", leak_readings(rng)),
    }


if __name__ == "__main__":
    for file_name, content in logs().items():
        (Path(__file__).parent / "plant" / "logs" / file_name).write_text(content, newline="\n")
