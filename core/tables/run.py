"""What a run read, and how far it can be trusted."""

from .table import Table, count, flag, moment, number, text

RUN = Table(
    "run",
    "the run",
    (),
    {
        "project": text("the project's name"),
        "as_of": moment("the moment that the figures describe"),
        "period": text("the period that was asked for; empty for the whole history"),
        "period_start": moment("its start"),
        "timezone": text("the zone of the days and months"),
        "horizon_h": number("the t of every R(t), and the reach of forecasts"),
        "recent_h": number("the length of the recent period"),
        "confidence": number("the confidence of the bounds"),
        "seed": count("the seed of every simulation"),
    },
)

SOURCES = Table(
    "sources",
    "a source; rows read = kept + duplicates + filtered + rejected",
    ("name",),
    {
        "name": text("the source"),
        "kind": text("its kind"),
        "mode": text("append or snapshot"),
        "files": count("files whose rows are in use"),
        "rows_read": count("rows in them, each stored version counted once"),
        "rows_kept": count("rows that gave a record"),
        "duplicates": count("rows whose record another row gave too"),
        "filtered": count("rows left out by `where`, or that the format does not use"),
        "rejected": count("rows that could not be read"),
        "first_record": moment("its earliest record"),
        "last_record": moment("its latest record"),
        "since": moment("start of its window"),
        "until": moment("end of its window"),
    },
)

REJECTS = Table(
    "rejects",
    "a row not read",
    ("source", "file", "line", "reason"),
    {
        "source": text("its source"),
        "file": text("its file"),
        "line": count("its line"),
        "reason": text("why it was not read"),
        "text": text("the row, less dropped columns"),
    },
    detail=True,
)

QUALITY = Table(
    "quality",
    "a finding about the data",
    ("subject", "kind", "message"),
    {
        "subject": text("the source or group"),
        "kind": text("what was found, such as rejects, duplicates, unknown_time, stale or no_roster"),
        "severity": text("info, warning or error"),
        "amount": number("how many rows, assets or hours"),
        "message": text("the finding and its remedy, in a sentence"),
        "fails_check": flag("whether it makes `run --check` fail"),
    },
)

_ORIGIN = {"source": text("its source"), "file": text("its file"), "line": count("its line")}

TRIAL_RECORDS = Table(
    "trial_records",
    "a trial, or a count of trials, as of the run",
    ("source", "item", "time", "file", "line"),
    {
        "item": text("what was tried"),
        "trials": count("how many times"),
        "failures": count("how many of them failed; empty for a measured value"),
        "value": number("the measured value"),
        "time": moment("when"),
        "id": text("its id"),
        **_ORIGIN,
    },
    detail=True,
)

READING_RECORDS = Table(
    "reading_records",
    "a sensor's reading, as of the run",
    ("source", "time", "sensor"),
    {
        "time": moment("when"),
        "sensor": text("the sensor"),
        "alarm": flag("whether it signalled"),
        "truth": flag("whether there was an event"),
        **_ORIGIN,
    },
    detail=True,
)
