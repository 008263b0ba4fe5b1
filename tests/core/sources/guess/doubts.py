"""Tables with a column that changes the results if it is overlooked, and tables that only seem to have one."""

from datetime import datetime, timedelta

from .exports import PUMPS, changes, later, polls, rows


def stops(header, extra, count=24):
    """A log of outages with further columns."""
    return rows(
        f"Asset,Start,End,{header}",
        lambda r, n, t: (r.choice(PUMPS), later(t, 0), later(t, 30 + 7 * n), *extra(n)),
        count,
    )


def dated(header, extra):
    return rows(f"Date,Asset,{header}", lambda r, n, t: (t.date(), r.choice(PUMPS), *extra(r, n)), 24)


def lives(header, extra):
    return rows(f"Serial,{header}", lambda r, n, t: (f"K{n}7", *extra(r.randint(100, 900), n)), 24)


def turns(*words):
    return lambda n: words[n % len(words)].split("|")


def sessions(name):
    """Each charger has two sockets, whose states interleave."""
    cycle = ("Available", "Charging", "Available", "Faulted")
    times = [(datetime(2024, 3, 14) + timedelta(minutes=97 * n + n**3 % 89), n) for n in range(40)]
    lines = [
        f"{later(t, 31 * socket + unit, '%Y-%m-%d %H:%M')},CP-{unit},{socket},{cycle[n % 4]}\n"
        for t, n in times
        for unit in (1, 2)
        for socket in (1, 2)
    ]
    return f"Time,Charger,{name},Status\n" + "".join(lines)


def runs(removed):
    """Units that failed, were taken out in working order, or still worked on 1 June 2035."""

    def run(r, n, t):
        days = (datetime(2035, 6, 1).date() - t.date()).days if n % 3 == 2 else r.randint(100, 900)
        end = t.date() + timedelta(days)
        return f"K{n}7", t.date(), *((end, end + timedelta(3)), ("", end), ("", ""))[n % 3], days

    return rows(f"Serial,Installed,Fail date,{removed},Age (days)", run, 24)


def visits(r, n, t):
    """Eight devices, each with the day on which it was installed, are called on again and again."""
    unit = r.randrange(8)
    called = t.date()
    return (
        7100 + 13 * unit,
        f"201{unit}-03-2{unit}",
        r.choice(["Corrective", "Preventive"]),
        called,
        called + timedelta(n % 4 + 1),
    )


def runs_then_removal(r, n, t):
    """The units that still work do so on 1 June 2026."""
    days = r.randint(200, 500) if n % 3 else (datetime(2026, 6, 1).date() - t.date()).days
    stopped = t.date() + timedelta(days)
    ends = (stopped, stopped + timedelta(n % 9 + 2)) if n % 3 else ("", "")
    return f"K{n % 20}7", t.date(), *ends, days, "Failed" if n % 3 else "Running"


def in_messages(header, messages):
    """Each of 30 incidents is logged in several rows, given with their minutes since it began."""

    def incident(r, n, t):
        asset = r.choice(PUMPS)
        return ["\n".join(f"{later(t, minutes)},{asset},{cells}" for minutes, cells in messages(n))]

    return rows(f"Time,Asset,{header}", incident, 30)


def journal(n):
    """An alarm is raised (7), acknowledged (9) and cleared (8), but sometimes acknowledged only when it is over."""
    alarm = "Belt fault,5" if n % 2 else "Belt warning,2"
    return [(0, f"7,{alarm}"), (5 if n % 4 else 70, f"9,{alarm}"), (20 + n, f"8,{alarm}")]


def under_warranty(r, n, t):
    return f"K{n}7", t.date(), t.date() + timedelta(730), "" if n % 4 else t.date() + timedelta(r.randint(70, 99))


def retested(r, n, t):
    """Every fifth unit fails early in its test, and passes the next."""
    again = f"{later(t, 0)},K{n}7,{r.randint(5, 20)},Fail\n" * (n % 5 == 0)
    return f"{again}{later(t, 9)}", f"K{n}7", r.randint(50, 60), "Pass"


DOUBTS = {
    "warranties that have not run out": (
        rows("Serial,Installed,Cover end,Failed on", under_warranty, 24),
        {"kind": "lifetimes", "failed_at": "Failed on"},
        ["until"],
    ),
    "tests with their lengths, and retests": (
        rows("Date,Serial,Test time,Status", retested),
        {"kind": "trials", "passed": "Status"},
        [],
    ),
    "jobs of which a few failed": (
        stops("Status", turns("Completed", "Completed", "Completed", "Failed")),
        {},
        ["reading"],
    ),
    "another way of being down, beside a fault": (
        in_messages("State", lambda n: [(0, "Fault" if n % 3 else "Offline"), (40 + n, "Running")]),
        {"kind": "events"},
        ["which_states"],
    ),
    "repairs that give the day of installation, with assets under an unknown name": (
        rows("Plaque,Installed,Work type,Called,Returned", visits),
        {"kind": "outages", "asset": "Plaque", "start": "Called"},
        ["which_asset"],
    ),
    "lives that end before the removal, going by their ages": (
        rows("Well,Installed,Halted,Removed,Age (days),Status", runs_then_removal, 24),
        {"kind": "lifetimes", "end": "Halted"},
        [],
    ),
    "two messages for each failure": (
        in_messages("Fault", lambda n: [(0, "Power failure"), (1, "Watchdog tripped")]),
        {"kind": "failures"},
        ["repeated_rows"],
    ),
    "alarms with codes for their start, acknowledgement and end": (
        in_messages("State,Origin,Priority", journal),
        {"states": {"down": ["7"], "up": ["8"], "ignore": ["9"]}, "where": {"Priority": {"not": ["2"]}}},
        ["reading", "which_states", "which_rows"],
    ),
    "a second type that sets some of the failures apart": (
        stops("Type,Category", turns(*["Fault|Forced outage"] * 3, "Planned|Overhaul", "Fault|Storm")),
        {"planned": {"Type": ["Planned"]}},
        ["which_rows"],
    ),
    "a lot's size under an unknown name": (
        lives("Hours,Pcs,Failures", lambda age, n: (500 + n % 2 * 500, 40 + n % 5 * 20, n % 4)),
        {"kind": "totals", "per_unit": None},
        ["summed"],
    ),
    "a meter's first reading under an unknown name": (
        lives("Prior hours,Running hours,Failures", lambda age, n: (n * 997, n * 997 + age, n % 5)),
        {"kind": "totals", "entry": None},
        ["readings"],
    ),
    "Unix times under unknown names": (
        rows("host,fault,t0,t1", lambda r, n, t: (r.choice(PUMPS), "Hang", (s := 1_700_000_000 + n**4), s + 90 + n)),
        {"kind": "outages", "start": "t0", "end": "t1"},
        ["which_times"],
    ),
    "an outage's number is no number of days": (
        stops("Outage ref,Cause", lambda n: (70_000 + 13 * n, "Leak")),
        {"end": "End", "duration": None},
        [],
    ),
    "a stop and a start that a duration proves": (
        rows("Machine,Stop,Start,Minutes", lambda r, n, t: (r.choice(PUMPS), later(t, 0), later(t, 9 + n), 9 + n)),
        {"start": "Stop", "end": "Start"},
        [],
    ),
    "a type that sounds planned, in rows that tell of failures": (
        stops("Type,Description", turns("Corrective|Seal leaking", "Request|Belt broken", "PM|Weekly check")),
        {"planned": {"Type": ["PM"]}},
        ["which_rows"],
    ),
    "subunits with states of their own": (sessions("Connector"), {"asset": ["Charger", "Connector"]}, []),
    "subunits under an unknown name": (sessions("Gun"), {"asset": ["Charger", "Gun"]}, ["which_asset"]),
    "units removed in working order": (runs("Pull date"), {"end": "Pull date", "until": "2035-06-01"}, []),
    "an unexplained last date": (runs("Workover"), {"failed_at": "Fail date", "end": None}, ["which_end"]),
    "customers are not failures": (
        stops("Customers interrupted,Customer minutes lost", lambda n: (n * 37 % 400 + 9, n * 9973 % 70_000 + 900)),
        {"kind": "outages", "end": "End"},
        [],
    ),
    "an exposure that does not fit into its row": (
        stops("Alarms,Engine hours", lambda n: (n % 7 + 1, n * 9973 % 7000 + 900)),
        {"kind": "outages"},
        ["count"],
    ),
    "approved records are not tests": (
        dated("Status,Problem,Downtime (h)", lambda r, n: ("Rejected" if n == 5 else "Approved", "Leak", n % 7 + 0.5)),
        {"kind": "outages", "where": {"Status": {"not": ["Rejected"]}}},
        [],
    ),
    "initials for verdicts": (
        dated("Test mileage,Result", lambda r, n: (9000 + 71 * n, "PPF"[n % 3])),
        {"kind": "trials", "item": "export", "states": {"passed": ["P"], "failed": ["F"]}},
        [],
    ),
    "an identifier that ends like a time": (
        rows(
            "BREAK_DATE,ASSETID,ASSET_SIZE",
            lambda r, n, t: (t.date(), (pipe := r.randrange(7000, 7009)), 100 + pipe % 3 * 50),
        ),
        {"kind": "failures", "asset": "ASSETID"},
        [],
    ),
    "a class of assets beside their tags": (
        rows("Unit,Callsign,Fault start,Fault end", lambda r, n, t: ("Truck", f"T-{n % 4}", later(t, 0), later(t, 50))),
        {"asset": "Callsign"},
        [],
    ),
    "a code for each message": (
        rows(
            "Start,End,Code,Message",
            lambda r, n, t: (later(t, 0), later(t, 50), 70 + n % 3, ("Pitch fault", "Yaw limit", "Gust")[n % 3]),
        ),
        {"cause": "Message", "asset": "export"},
        ["which_rows"],
    ),
    "what was found is not a state": (
        dated("Part condition", lambda r, n: (("Failed", "Corroded", "Cracked", "Odd")[n % 4],)),
        {"kind": "failures"},
        ["which_rows"],
    ),
    "cycles to failure": (
        lives("Nf,Result", lambda age, n: (age * 1000, "Fracture" if n % 4 else "Run-out")),
        {"kind": "lifetimes", "duration": "Nf", "unit": "cycles"},
        [],
    ),
    "outcomes with no known age": (
        lives("Q,Result", lambda age, n: (age * 1000, "Fracture" if n % 4 else "Run-out")),
        {"kind": "lifetimes", "duration": "Q"},
        ["unit"],
    ),
    "a patient's death": (
        lives("Age (days),Outcome", lambda age, n: (age, ("Lead fracture", "Patient death", "Active")[n % 3])),
        {"states": {"failed": ["Lead fracture"], "censored": ["Patient death", "Active"]}},
        [],
    ),
    "an abbreviated time zone": (
        changes("Time,Asset,State", lambda t, a, down: (f"{t} CET", a, "Offnormal" if down else "Normal"), PUMPS),
        {"kind": "events", "timezone": "Europe/Berlin"},
        ["timezone"],
    ),
    "readings that differ in their dates": (
        lives("Hours 2023-12-31,Hours 2024-12-31,Failures", lambda age, n: (n * 997, n * 997 + age, n % 5)),
        {"exposure": "Hours 2024-12-31", "entry": "Hours 2023-12-31"},
        [],
    ),
    "readouts of a test": (
        "Batch,Hours,Failures\n" + "".join(f"{b},{h},{h % 7}\n" for b in "XY" for h in (100, 250, 500, 1000, 2000)),
        {"kind": None},
        ["reading"],
    ),
    "an installed base": (
        "Month,Units in service,Sold in month,Failures\n2024-01,900,31,4\n2024-02,931,50,2\n2024-03,981,12,7\n",
        {"exposure": "Units in service", "unit": "months"},
        [],
    ),
    "a length in an unknown unit": (
        dated("Stop (aq)", lambda r, n: (n / 8 + 0.3,)),
        {"duration": "Stop (aq)"},
        ["unit"],
    ),
    "times of day in either order": (
        dated("Fault,Time off,Time back on", lambda r, n: ("Leak", "07:00", f"{9 + n % 8:02}:30")),
        {"start": ["Date", "Time off"]},
        [],
    ),
    "a state with no fault code": (
        polls(
            "time,unit,state,error",
            lambda t, a, down: (
                t,
                a,
                *(("Faulted", "E4") if down else (["Available", "Brewing"][t.minute > 50], "none")),
            ),
            PUMPS[:2],
        ),
        {"states": {"up": ["Available", "Brewing"], "down": ["Faulted"]}},
        [],
    ),
    "a fleet with the period of its report": (
        lives("Period start,Period end,Period hours", lambda age, n: ("2024-01-01", "2025-01-01", 8784)),
        {"kind": "assets"},
        [],
    ),
    "a type whose rows look like the planned ones": (
        stops("Type,Piece", turns("Repair|Door", "Preventive|", "Repair|Brake", "Insurer|")),
        {"planned": {"Type": ["Preventive", "Insurer"]}},
        [],
    ),
    "causes beside a failure of equipment": (
        stops("Cause category", turns("Equipment failure", "Squirrel", "Planned", "Failure")),
        {"planned": {"Cause category": ["Planned"]}},
        [],
    ),
    "off and on again": (
        stops("Cause", turns("Tree")).replace("Start,End", "Time off,Time on"),
        {"end": "Time on"},
        [],
    ),
    "a record that is created after the start": (
        rows("service,created,started,resolved", lambda r, n, t: ("api", later(t, 20), later(t, 0), later(t, 60))),
        {"start": "started"},
        [],
    ),
    "the one column of names that is left": (
        rows(
            "Ding,Grund,Wer,Von,Bis",
            lambda r, n, t: (*turns("Wender|Riss|AB", "Leger|Naht|CD", "Leger|Riss|AB")(n), t, t + timedelta(0.1)),
        ),
        {"asset": "Ding"},
        ["which_rows"],
    ),
    "tests that were not made": (
        lives("Result", lambda age, n: turns("Pass", "Fail", "Pass", "Not tested")(n)),
        {"states": {"passed": ["Pass"], "failed": ["Fail"], "ignore": ["Not tested"]}},
        [],
    ),
    "an unknown verdict": (lives("Result", lambda age, n: turns(*["Pass"] * 4, "Marginal")(n)), {}, ["which_states"]),
    "a number of breakdowns": (
        lives("Run hours,No. breakdowns", lambda age, n: (age, n % 4)),
        {"kind": "totals"},
        [],
    ),
    "codes that the descriptions explain": (
        stops("Order type,Description", turns("Z1|Seal leaking", "Z2|Annual inspection", "Z1|Will not start")),
        {"planned": {"Order type": ["Z2"]}},
        [],
    ),
    "codes that an empty cause explains": (
        stops("Job type,Failure code", turns("A|K4", "B|", "A|K9")),
        {"planned": {"Job type": ["B"]}},
        [],
    ),
    "one type beside planned work": (
        stops("Visit type", turns("Routine", "Attendance")),
        {"planned": {"Visit type": ["Routine"]}},
        [],
    ),
    "types that are trades": (stops("Type", turns("Mechanical", "Electrical")), {"planned": None}, []),
    "a break that is no rest": (
        stops("Reason", turns("Web break", "Jam", "Break")),
        {"planned": {"Reason": ["Break"]}},
        [],
    ),
    "a cause that is also a task": (
        stops("Type,Root cause", turns("Corrective|Lubrication", "Corrective|Wear", "Preventive|")),
        {"planned": {"Type": ["Preventive"]}, "where": None},
        [],
    ),
    "stops with an outside reason": (
        stops("Reason", turns("Jam", "No operator", "Seal")),
        {"planned": {"Reason": ["No operator"]}},
        ["which_rows"],
    ),
    "no fault found": (stops("Type,Finding", turns("Repair|Worn", "Repair|NFF", "PM|")), {}, ["which_rows"]),
    "duplicates among closed tickets": (
        stops("Fault,Resolution", turns("Jam|Fixed", "Jam|Fixed", "Leak|Duplicate")),
        {"where": {"Resolution": {"not": ["Duplicate"]}}},
        [],
    ),
    "a flag for exclusions": (stops("Fault,Excluded", turns("Jam|N", "Leak|N", "Jam|Y")), {}, ["which_rows"]),
    "partial outages": (stops("Fault,Derate MW", turns("Leak|40", "Trip|120", "Leak|15")), {}, ["which_rows"]),
    "a unit in a column": (
        dated("Fault,Downtime,UoM", lambda r, n: ("Jam", r.randint(1, 9), "MIN")),
        {"unit": "min"},
        [],
    ),
    "several units in a column": (
        dated("Fault,Downtime,Unit", lambda r, n: ("Jam", r.randint(1, 9), r.choice(["H", "MIN"]))),
        {"asset": "Asset"},
        ["unit"],
    ),
    "several stops in a row": (
        dated("Breakdowns,Downtime (min)", lambda r, n: (r.randint(1, 4), r.randint(5, 90))),
        {},
        ["count"],
    ),
    "failures counted by day": (dated("Faults", lambda r, n: (r.randint(0, 4),)), {"count": "Faults"}, []),
    "hours that may be labour": (
        dated("Problem,Hours,Cost", lambda r, n: ("Leak", r.randint(1, 9), r.randint(50, 99))),
        {},
        ["which_times"],
    ),
    "a row for each part of a job": (
        rows(
            "Work order,Seq,Date,Asset,Fault",
            lambda r, n, t: (
                f"W{n // 3}",
                1 + n % 3,
                f"2024-03-{(n // 3) ** 2 % 23 + 1:02}",
                PUMPS[n // 3 % 4],
                "Leak",
            ),
        ),
        {},
        ["repeated_rows"],
    ),
    "equipment under a name with no hint": (
        rows(
            "Thing,Fault,Start,End",
            lambda r, n, t: (r.choice(["Old boiler", "Roof fan"]), "Leak", later(t, 0), later(t, 9)),
        ),
        {"asset": "Thing"},
        [],
    ),
    "a code that is no asset": (
        rows(
            "Ref,Message,Start,End",
            lambda r, n, t: (*turns("E-11|Oil low", "E-12|Fan stuck", "E-31|Leak")(n), later(t, 0), later(t, 9)),
        ),
        {"asset": "export"},
        [],
    ),
    "removals for many reasons": (
        lives("Hours,Removal reason", lambda age, n: (age, *turns("Leak", "Scheduled", "Cannibalised", "Campaign")(n))),
        {},
        ["which_states"],
    ),
    "returns that had not failed": (
        lives("Hours,Status,Finding", lambda age, n: (age, *turns("F|Cracked", "S|", "F|No fault found")(n))),
        {},
        ["which_failed"],
    ),
    "a multiple in the name": (
        lives("Life (kcycles),Status", lambda age, n: (age, *turns("F", "S")(n))),
        {"unit": "thousand cycles"},
        [],
    ),
    "a thing that is counted": (
        lives("Actuations,Outcome", lambda age, n: (age, *turns("Contact welded", "Survived")(n))),
        {"unit": "actuations"},
        [],
    ),
    "parts between two readings of a meter": (
        lives(
            "Fitted at km,Removed at km,Status", lambda age, n: (n * 997, n * 997 + age, *turns("Failed", "Running")(n))
        ),
        {"duration": "Removed at km", "entry": "Fitted at km", "new_at_entry": True},
        [],
    ),
    "lives between inspections": (
        lives("Last seen OK (h),Found failed (h)", lambda age, n: (age, age + 100 if n % 3 else "")),
        {"lower": "Last seen OK (h)", "upper": "Found failed (h)"},
        [],
    ),
    "a register with the year of failure and ratings": (
        lives(
            "Voltage kV,Year installed,Year failed", lambda age, n: (33 + 33 * (n % 2), 1970 + n, 2020 if n % 3 else "")
        ),
        {"kind": "lifetimes"},
        [],
    ),
    "returned units": (
        rows("RMA,Serial,Failure date", lambda r, n, t: (f"R{n}", f"K{n}7", t.date())),
        {"repairable": False},
        ["size"],
    ),
    "links": (
        changes("time,device,trap", lambda t, a, down: (t, a, "linkDown" if down else "linkUp"), PUMPS),
        {"kind": "events"},
        [],
    ),
    "alarms that a severity clears": (
        changes("time,node,alarm,severity", lambda t, a, down: (t, a, "LOS", "Major" if down else "Cleared"), PUMPS),
        {"kind": "events", "states": {"up": ["Cleared"], "down": ["Major"]}},
        [],
    ),
    "running beside tripped": (
        polls(
            "time,pump,Running,Tripped", lambda t, a, down: (t, a, int(not down and t.minute > 5), int(down)), PUMPS[:2]
        ),
        {"state": "Tripped"},
        [],
    ),
    "jobs with a result": (
        stops("Result", turns("Success", "Success", "Success", "Failed")).replace("Asset", "Job name"),
        {"kind": "trials"},
        [],
    ),
    "starts on demand": (
        dated("Start attempts,Failed starts", lambda r, n: (r.randint(10, 30), r.randint(0, 2))),
        {"kind": "trials", "trials": "Start attempts", "failures": "Failed starts"},
        [],
    ),
    "a counter of restarts": (
        polls("time,host,restarts", lambda t, a, down: (t, a, t.hour), PUMPS[:2]),
        {},
        ["reading"],
    ),
    "minutes lost in each shift": (
        dated("Run time (min),Breakdown (min),Changeover (min)", lambda r, n: (400 + n, n % 3 * 11, n % 2 * 20)),
        {"duration": "Breakdown (min)"},
        ["no_downtime"],
    ),
    "a last inspection": (
        rows(
            "Pole,Installed,Failed on,Last inspected",
            lambda r, n, t: (f"Q{n}", (t - timedelta(3000)).date(), *((t.date(), "") if n % 3 else ("", t.date()))),
        ),
        {"failed_at": "Failed on", "end": "Last inspected"},
        [],
    ),
    "totals by meter readings": (
        lives("Start odometer (km),End odometer (km),Breakdowns", lambda age, n: (n * 997, n * 997 + age, n % 5)),
        {"kind": "totals", "entry": "Start odometer (km)"},
        [],
    ),
}
