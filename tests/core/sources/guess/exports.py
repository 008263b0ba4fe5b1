"""Made-up tables in the shapes that other systems export, each with the reading that its owner would give it."""

import random
from datetime import datetime, timedelta


def rows(header, row, count=40, *, step_h=(20, 140), separator=","):
    """`row` gets a random generator, the row's number, and a time that rises by an irregular step."""
    generator, time, lines = random.Random(header), datetime(2024, 1, 13, 6), [header]
    for number in range(count):
        time += timedelta(minutes=round(60 * generator.uniform(*step_h) * generator.choice([0.2, 1, 3])))
        lines.append(separator.join(map(str, row(generator, number, time))))
    return "\n".join(lines) + "\n"


def polls(header, row, assets, count=60, minutes=5):
    times = [datetime(2024, 5, 13) + timedelta(minutes=minutes * step) for step in range(count)]
    cells = [row(time, asset, step % 23 in (7, 8)) for step, time in enumerate(times) for asset in assets]
    return "\n".join([header, *(",".join(map(str, each)) for each in cells)]) + "\n"


def changes(header, row, assets, separator=","):
    generator, time, lines = random.Random(header), datetime(2024, 2, 14), [header]
    for _ in range(20):
        asset, start = generator.choice(assets), time + timedelta(minutes=generator.randint(300, 4000))
        time = start + timedelta(minutes=generator.randint(5, 90))
        lines += [separator.join(map(str, row(moment, asset, moment is start))) for moment in (start, time)]
    return "\n".join(lines) + "\n"


def later(time, minutes, form="%Y-%m-%d %H:%M"):
    return (time + timedelta(minutes=minutes)).strftime(form)


PUMPS = ["P-101", "P-102", "P-201", "K-301"]
DE, FR, US = "%d.%m.%Y %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p"

# name: (text, the keys that must be proposed, the questions that must be asked)
EXPORTS = {
    "work orders": (
        rows(
            "WONUM,DESCRIPTION,ASSETNUM,LOCATION,WORKTYPE,STATUS,REPORTDATE,TARGCOMPDATE,ACTFINISH,ACTLABHRS,ACTTOTALCOST",
            lambda r, n, t: (
                *(1000 + n, f"Look at seal number {n} again", (p := r.choice(PUMPS)), f"L{p[2]}"),
                *(r.choice(["CM", "PM", "EM"]), r.choice(["CLOSE", "COMP"]), later(t, 0), later(t, 10080)),
                *(later(t, r.randint(30, 600)), r.randint(1, 9) / 2, r.randint(50, 900)),
            ),
        ),
        {
            "kind": "outages",
            "asset": "ASSETNUM",
            "start": "REPORTDATE",
            "end": "ACTFINISH",
            "planned": {"WORKTYPE": ["PM"]},
        },
        [],
    ),
    "work orders with codes for types": (
        rows(
            "Order,Order Type,Equipment,Malfunction start,Malfunction end",
            lambda r, n, t: (4000 + n, r.choice(["ZM01", "ZM02"]), r.choice([10001, 10002]), later(t, 0), later(t, 95)),
        ),
        {"kind": "outages", "asset": "Equipment"},
        ["which_rows"],
    ),
    "work orders with labour but no downtime": (
        rows(
            "WO #,Date,Asset,Work Type,Labor Hours,Due Date,Technician",
            lambda r, n, t: (
                *(f"WO-{n}", t.date(), r.choice(PUMPS), r.choice(["Corrective", "Preventive", "Inspection"])),
                *(r.randint(1, 8), (t + timedelta(7)).date(), r.choice(["Ann", "Bo"])),
            ),
        ),
        {"kind": "failures", "asset": "Asset", "time": "Date"},
        [],
    ),
    "a downtime that is shorter than the work order": (
        rows(
            "Asset ID,Created,Completed,Downtime (hrs),Failure Code",
            lambda r, n, t: (
                r.choice(PUMPS),
                later(t, 0),
                later(t, r.randint(900, 3000)),
                r.randint(1, 9) / 2,
                r.choice("ABC"),
            ),
        ),
        {"kind": "outages", "start": "Created", "duration": "Downtime (hrs)", "cause": "Failure Code", "unit": "h"},
        [],
    ),
    "reported, begun and finished": (
        rows(
            "Equipment,Reported,Actual Start,Actual Finish,Problem",
            lambda r, n, t: (r.choice(PUMPS), later(t, 0), later(t, 2000), later(t, 2090), r.choice(["Leak", "Noise"])),
        ),
        {"kind": "outages", "end": "Actual Finish"},
        ["which_times"],
    ),
    "service desk": (
        rows(
            "number,opened_at,resolved_at,closed_at,sys_updated_on,priority,state,business_service,cmdb_ci,assignment_group,category",
            lambda r, n, t: (
                *(f"INC{n:07}", later(t, 0), later(t, r.randint(20, 500)), later(t, 7200), later(t, 7300)),
                *(r.choice(["1 - Critical", "3 - Moderate"]), "Closed", r.choice(["Mail", "Shop"])),
                *(r.choice(["db01", "web01", "web02"]), r.choice(["Ops", "DBA"]), r.choice(["network", "software"])),
            ),
        ),
        {"kind": "outages", "asset": "cmdb_ci", "start": "opened_at", "end": "resolved_at", "cause": "category"},
        [],
    ),
    "tickets with no asset": (
        rows(
            "Issue key,Summary,Status,Priority,Assignee,Created,Resolved",
            lambda r, n, t: (
                f"OPS-{n}",
                f"It is slow for user {n}",
                "Done",
                r.choice(["High", "Low"]),
                r.choice("AB"),
                later(t, 0),
                later(t, r.randint(60, 9000)),
            ),
        ),
        {"kind": "outages", "tickets": True},
        [],
    ),
    "status page": (
        rows(
            "id,name,impact,started_at,resolved_at,components",
            lambda r, n, t: (
                f"x{n}k{n * 7}",
                f"Errors in some region {n}",
                r.choice(["minor", "major", "maintenance"]),
                later(t, 0),
                later(t, 70),
                r.choice(["API", "Web", '"API, Web"']),
            ),
        ),
        {"kind": "outages", "asset": "components", "asset_separator": ",", "planned": {"impact": ["maintenance"]}},
        [],
    ),
    "downtime sheet": (
        rows(
            "Date,Shift,Line,Machine,Start,End,Minutes,Reason,Operator",
            lambda r, n, t: (
                *(
                    t.strftime("%m/%d/%Y"),
                    r.choice("ABC"),
                    r.choice(["Line 1", "Line 2"]),
                    r.choice(["Filler", "Capper"]),
                ),
                *(
                    later(t, 0, "%H:%M"),
                    later(t, (m := r.randint(4, 80)), "%H:%M"),
                    m,
                    r.choice(["Jam", "Changeover", "Sensor"]),
                    "Kim",
                ),
            ),
        ),
        {
            "kind": "outages",
            "asset": ["Line", "Machine"],
            "start": ["Date", "Start"],
            "planned": {"Reason": ["Changeover"]},
            "cause": "Reason",
        },
        ["which_rows"],
    ),
    "a flag for planned stops": (
        rows(
            "Machine,Stopped,Restarted,Planned?",
            lambda r, n, t: (r.choice(PUMPS), later(t, 0), later(t, 45), r.choice(["Yes", "No"])),
        ),
        {"kind": "outages", "start": "Stopped", "end": "Restarted", "planned": {"Planned?": ["Yes"]}},
        [],
    ),
    "German": (
        rows(
            "Nr;Anlage;Störungsbeginn;Störungsende;Dauer (Std);Ursache;Art",
            lambda r, n, t: (
                n,
                r.choice(["Presse 1", "Ofen"]),
                later(t, 0, DE),
                later(t, 90, DE),
                "1,5",
                r.choice(["Lager", "Riemen"]),
                r.choice(["geplant", "ungeplant"]),
            ),
            separator=";",
        ),
        {
            "kind": "outages",
            "asset": "Anlage",
            "end": "Störungsende",
            "cause": "Ursache",
            "planned": {"Art": ["geplant"]},
        },
        [],
    ),
    "French": (
        rows(
            "Équipement;Date panne;Durée (minutes);Type d'intervention",
            lambda r, n, t: (r.choice(PUMPS), later(t, 0, FR), r.randint(5, 200), r.choice(["Curatif", "Préventif"])),
            separator=";",
        ),
        {"kind": "outages", "asset": "Équipement", "unit": "min", "planned": {"Type d'intervention": ["Préventif"]}},
        [],
    ),
    "Spanish": (
        rows(
            "Fecha,Hora inicio,Hora fin,Máquina,Causa,Tipo de mantenimiento",
            lambda r, n, t: (
                later(t, 0, "%d/%m/%Y"),
                later(t, 0, "%H:%M"),
                later(t, 50, "%H:%M"),
                r.choice(["Torno", "Prensa"]),
                r.choice(["Correa", "Motor"]),
                r.choice(["Correctivo", "Preventivo"]),
            ),
        ),
        {
            "kind": "outages",
            "asset": "Máquina",
            "end": ["Fecha", "Hora fin"],
            "planned": {"Tipo de mantenimiento": ["Preventivo"]},
        },
        [],
    ),
    "a language with no hints": (
        rows(
            "Seade,Lõpp,Algus,Kestus,Põhjus",
            lambda r, n, t: (
                r.choice(PUMPS),
                later(t, (m := r.randint(9, 99))),
                later(t, 0),
                m,
                r.choice(["leke", "laager"]),
            ),
        ),
        {"kind": "outages", "asset": "Seade", "start": "Algus", "end": "Lõpp"},
        ["which_rows"],
    ),
    "every interval, the good ones too": (
        "Turbine,From,To,Status\n"
        + "".join(
            f"T1,2025-01-{d:02},2025-01-{d:02} 22:00,Running\nT1,2025-01-{d:02} 22:00,2025-01-{d + 1:02},Fault\n"
            for d in range(1, 9)
        ),
        {"kind": "outages", "where": {"Status": {"not": ["Running"]}}},
        [],
    ),
    "every interval, in unknown words": (
        "Machine,From,To,State\n"
        + "".join(
            f"T1,2025-01-{d:02},2025-01-{d:02} 22:00,S1\nT1,2025-01-{d:02} 22:00,2025-01-{d + 1:02},S4\n"
            for d in range(1, 9)
        ),
        {"where": {"State": {"not": ["S1"]}}},
        ["which_rows"],
    ),
    "alarms of several severities": (
        rows(
            "Tag,Raised,Acknowledged,Cleared,Severity",
            lambda r, n, t: (
                r.choice(PUMPS),
                later(t, 0),
                later(t, 2),
                later(t, 30),
                r.choice(["Critical", "Warning", "Info"]),
            ),
        ),
        {"kind": "outages", "start": "Raised", "end": "Cleared"},
        ["which_rows"],
    ),
    "alarms that come and go": (
        changes(
            "EventTime,TagName,AlarmState,Priority",
            lambda t, a, down: (t, a, "ACTIVE" if down else "CLEARED", 2),
            PUMPS,
        ),
        {"kind": "events", "asset": "TagName", "states": {"down": ["ACTIVE"], "up": ["CLEARED"]}},
        [],
    ),
    "German alarms": (
        changes(
            "Zeit;Anlage;Status;Meldetext",
            lambda t, a, down: (t.strftime(DE), a, "kommt" if down else "geht", "Druck"),
            PUMPS,
            ";",
        ),
        {"kind": "events", "states": {"down": ["kommt"], "up": ["geht"]}},
        [],
    ),
    "a monitor's changes, with their durations": (
        changes(
            "Event,Monitor,Date-Time,Reason,Duration (in mins.)",
            lambda t, a, down: ("Down" if down else "Up", a, t, "Timeout" if down else "OK", 20 if down else 900),
            ["Shop", "Blog"],
        ),
        {"kind": "events", "asset": "Monitor", "state": "Event"},
        [],
    ),
    "changes in unknown words": (
        changes("Aika,Laite,Tila", lambda t, a, down: (t, a, "seis" if down else "käy"), PUMPS),
        {"kind": "events", "states": {"up": ["käy"], "down": ["seis"]}},
        ["which_states"],
    ),
    "HTTP codes": (
        polls(
            "timestamp,url,status_code,response_ms",
            lambda t, a, down: (t, a, 503 if down else 200, 80 + t.minute),
            ["a.example", "b.example"],
        ),
        {"kind": "checks", "asset": "url", "states": {"up": ["200"], "down": ["503"]}},
        [],
    ),
    "heartbeats": (
        polls("monitor_id,time,status,ping", lambda t, a, down: (a, t, int(not down), 20 + t.minute), [3, 4]),
        {"kind": "checks", "asset": "monitor_id", "states": {"up": ["1"], "down": ["0"]}},
        [],
    ),
    "measurements with no state": (
        polls("time,machine,volt,rotate", lambda t, a, down: (t, a, 170.5 + t.minute, 400 + t.hour), ["M1", "M2"]),
        {"kind": None},
        ["reading"],
    ),
    "pipe breaks": (
        rows(
            "Break Date,Pipe ID,Material,Diameter,Install Year,X,Y",
            lambda r, n, t: (
                t.date(),
                (p := r.randint(1, 12)) + 500,
                "CI" if p % 2 else "PVC",
                150,
                1950 + p,
                43.1 + p / 99,
                -80.2,
            ),
        ),
        {"kind": "failures", "asset": "Pipe ID", "time": "Break Date", "group": "Material"},
        [],
    ),
    "dated repairs with an odometer": (
        rows(
            "Vehicle,Repair Date,Odometer (km),Component,Cost",
            lambda r, n, t: (
                r.choice(["V1", "V2", "V3"]),
                t.date(),
                90000 + 700 * n,
                r.choice(["Brakes", "Engine"]),
                120,
            ),
        ),
        {"kind": "failures", "asset": "Vehicle", "cost": "Cost"},
        [],
    ),
    "repairs by odometer": (
        "bus,km,part\n" + "".join(f"{b},{k * k * 900 + b},door\n" for b in (11, 12, 13) for k in range(1, 6)),
        {"kind": "repairs", "asset": "bus", "age": "km", "unit": "km"},
        [],
    ),
    "times between failures": (
        rows("pump,hours,failed", lambda r, n, t: (r.choice(PUMPS), r.randint(10, 900), int(n < 35))),
        {"kind": "lifetimes", "duration": "hours", "asset": None},
        [],
    ),
    "warranty": (
        rows(
            "Serial,Model,Ship Date,Return Date",
            lambda r, n, t: (
                f"S{n}",
                r.choice("XY"),
                t.date(),
                (t + timedelta(r.randint(30, 400))).date() if n % 4 == 0 else "",
            ),
        ),
        {"kind": "lifetimes", "start": "Ship Date", "failed_at": "Return Date", "group": "Model"},
        [],
    ),
    "claims alone": (
        rows(
            "VIN,Sale Date,Claim Date", lambda r, n, t: (f"W{n}", t.date(), (t + timedelta(r.randint(30, 400))).date())
        ),
        {"kind": "lifetimes"},
        ["reading", "all_failed"],
    ),
    "removals": (
        rows(
            "Part S/N,Installed,Removed,Removal reason",
            lambda r, n, t: (
                f"A{n}",
                t.date(),
                *(((t + timedelta(300 + n)).date(), r.choice(["Failed", "Scheduled"])) if n % 3 else ("", "")),
            ),
        ),
        {"kind": "lifetimes", "start": "Installed", "end": "Removed", "failed": "Removal reason"},
        [],
    ),
    "F and S": (
        rows(
            "Number in State,State F or S,Time to F or S (hr),Subset ID",
            lambda r, n, t: (r.randint(1, 3), r.choice("FS"), r.randint(50, 900), r.choice(["Seal", "Shaft"])),
        ),
        {"kind": "lifetimes", "count": "Number in State", "failed": "State F or S", "unit": "h"},
        [],
    ),
    "a fatigue test": (
        rows(
            "Probe;Spannung MPa;Lastwechsel;Ausgefallen",
            lambda r, n, t: (n + 1, r.choice([300, 400]), r.randint(10**4, 10**6), r.choice(["ja", "nein"])),
            separator=";",
        ),
        {"kind": "lifetimes", "duration": "Lastwechsel", "unit": "cycles", "group": "Spannung MPa"},
        [],
    ),
    "a count of failures at each age": (
        "Hours,Failures,Suspensions\n100,2,0\n250,3,1\n500,5,0\n1000,4,30\n",
        {},
        ["reading"],
    ),
    "a yearly summary": (
        "Equipment type,Units,Operating hours,Failures\nPump,12,96000,7\nFan,30,250000,3\nValve,80,700000,11\n",
        {"kind": "totals", "group": "Equipment type", "exposure": "Operating hours", "units": "Units"},
        [],
    ),
    "Unix times": (
        rows(
            "host,down_at,up_at",
            lambda r, n, t: (r.choice(["a1", "b2"]), (s := 1_700_000_000 + 86_400 * n + r.randint(0, 9999)), s + 600),
        ),
        {"kind": "outages", "start": "down_at", "end": "up_at"},
        [],
    ),
    "a prompt response": (
        rows(
            "Asset,Reported,Work start,Work finish,Fault",
            lambda r, n, t: (r.choice(PUMPS), later(t, 0), later(t, 50), later(t, r.randint(70, 200)), "Leak"),
        ),
        {"start": "Reported", "end": "Work finish"},
        [],
    ),
    "a flag for breakdowns": (
        rows(
            "Machine,Order type,Breakdown,Start,End",
            lambda r, n, t: (r.choice(PUMPS), *(("Z2", "Y") if n % 5 else ("Z1", "N")), later(t, 0), later(t, 45)),
        ),
        {"where": {"Breakdown": ["Y"]}, "cause": None},
        [],
    ),
    "row numbers and coordinates": (
        rows(
            "POINTID,Failure date,Pipe,Northing",
            lambda r, n, t: (n + 1, t.date(), r.choice(PUMPS), round(r.uniform(5100, 5200), 1)),
        ),
        {"kind": "failures"},
        [],
    ),
    "weekly visits with an hour meter": (
        "Date,Loader,Meter hours,Job type\n"
        + "".join(
            f"{datetime(2024, 1, 1) + timedelta(7 * n):%F},L-{k},{900 * k + 41 * n + n % 3},"
            f"{'Breakdown' if n % 4 == k else 'Inspection'}\n"
            for n in range(9)
            for k in (1, 2, 3)
        ),
        {"kind": "repairs", "age": "Meter hours", "between_rows": True},
        [],
    ),
    "a test's frequency": (
        rows(
            "Rig,Frequency,Cycles,Result",
            lambda r, n, t: (r.choice("AB"), 20, r.randint(10**4, 10**6), r.choice(["Failed", "Runout"])),
        ),
        {"kind": "lifetimes", "count": None},
        [],
    ),
    "a register": (
        rows("Plaque,Model,Installed", lambda r, n, t: (f"QX{700 + n}", r.choice(["Alto", "Basso"]), t.date())),
        {"kind": "assets", "asset": "Plaque"},
        [],
    ),
    "a period in the heading": (
        "Faults from 2024-01-01 to 2025-06-30\n"
        + rows("Pump,Failed at,Cause", lambda r, n, t: (r.choice(PUMPS), later(t, 0), "Seal")),
        {"since": "2024-01-01", "until": "2025-07-01"},
        [],
    ),
    "a date in three columns": (
        rows(
            "Year,Month,Day,Pump,Fault,Hours down",
            lambda r, n, t: (t.year, t.month, t.day, r.choice(PUMPS), "Seal", r.randint(1, 9)),
        ),
        {"start": ["Year", "Month", "Day"], "duration": "Hours down", "since": "2024-01-23"},
        [],
    ),
    "a list of objects": (
        rows(
            "started\tresolved\tservices",
            lambda r, n, t: (later(t, 0), later(t, 30), f'[{{"name": "{r.choice(["Web", "Mail"])}", "state": "up"}}]'),
            separator="\t",
        ),
        {"asset": "services"},
        [],
    ),
    "a start with no hint, before a time with a weak one": (
        rows("Machine,Fault,Taken away,Brought in", lambda r, n, t: (r.choice(PUMPS), "Jam", t, t + timedelta(0.1))),
        {"start": "Taken away", "end": "Brought in"},
        ["which_times"],
    ),
    "tags under a misleading name": (
        rows("Model no,Fault,Start,End", lambda r, n, t: (r.choice(PUMPS), "Jam", later(t, 0), later(t, 9))),
        {"asset": "Model no"},
        [],
    ),
    "tags within places": (
        rows(
            "Location,Damper,Fault,Start,End",
            lambda r, n, t: (f"Hall {n % 2}", f"D-{n % 6}", "Stuck", later(t, 0), later(t, 9)),
        ),
        {"asset": "Damper"},
        [],
    ),
    "weekly proof tests": (
        polls("Date,Pump,Result", lambda t, a, bad: (t.date(), a, "Fail" if bad else "Pass"), PUMPS, 12, 7 * 1440),
        {"kind": "trials"},
        [],
    ),
    "lots on test": (
        "Lot,Quantity,Hours,Failures\nA,50,500,0\nB,120,500,3\nC,80,500,1\nD,45,500,0\n",
        {"kind": "totals", "per_unit": True, "units": "Quantity"},
        [],
    ),
    "monthly counts": (
        rows("Crane,Run hours,No. of faults", lambda r, n, t: (r.choice(PUMPS), r.randint(300, 700), r.randint(0, 5))),
        {"kind": "totals", "failures": "No. of faults"},
        [],
    ),
    "generators' codes": (
        rows("Unit,Type,Start,End", lambda r, n, t: ("G1", r.choice(["U1", "U3", "PO"]), later(t, 0), later(t, 99))),
        {"planned": {"Type": ["PO"]}},
        [],
    ),
    "downtime and a meter": (
        rows(
            "Date,Truck,Meter hours,Job type,Hours down",
            lambda r, n, t: (
                t.date(),
                f"T{n % 3}",
                n % 3 * 900 + 30 * n + n % 7,
                r.choice(["Repair", "PM"]),
                n % 5 + 1,
            ),
        ),
        {"kind": "outages", "duration": "Hours down"},
        [],
    ),
    "faults among notices": (
        rows("Unit,Type,From,To", lambda r, n, t: ("U7", r.choice(["Fault", "Info"]), t, t + timedelta(0.1)), 12),
        {"where": {"Type": {"not": ["Info"]}}},
        [],
    ),
    "breakdowns among other stops": (
        rows(
            "Machine,Stop type,From,To",
            lambda r, n, t: ("M1", ["Breakdown", "Cleaning", "New reel"][n % 3], t, t + timedelta(0.1)),
            12,
        ),
        {"planned": {"Stop type": ["Cleaning", "New reel"]}},
        ["which_rows"],
    ),
    "all outages beside the unplanned ones": (
        "Lift,Outages,Planned outages,Unplanned outages,Operating hours\nL1,5,2,3,700\nL2,9,1,8,650\n",
        {"failures": "Unplanned outages"},
        [],
    ),
    "a last letter that is no unit": (
        "State,Time to F or S\nF,120\nS,400\nF,310\n",
        {"kind": "lifetimes"},
        ["unit"],
    ),
    "a verdict and its negation": (
        "Pièce,Résultat\n" + "".join(f"A{n},{'non ' * (n == 3)}conforme\n" for n in range(8)),
        {"kind": "trials", "states": {"passed": ["conforme"], "failed": ["non conforme"]}},
        [],
    ),
    "counts that add up": (
        "Erä,Testattu,Hyväksytty,Hylätty\na,90,88,2\nb,75,75,0\nc,120,113,7\n",
        {"kind": "trials", "trials": "Testattu", "failures": "Hylätty"},
        ["reading"],
    ),
    "readings until failure": (
        "Specimen,Cycles,Status\n"
        + "".join(f"S{k},{500 * n},{'Failed' if n == k + 3 else 'OK'}\n" for k in (1, 2) for n in range(k + 4)),
        {"kind": "repairs", "between_rows": True},
        [],
    ),
    "sales": (
        rows("date,customer,amount", lambda r, n, t: (t.date(), r.choice("ABC"), r.randint(1, 99))),
        {"kind": None},
        ["reading"],
    ),
}
