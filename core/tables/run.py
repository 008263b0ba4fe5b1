"""A run's settings, the records that it read, and the problems that it found in them."""

from .analysis import Analysis
from .table import Count, Flag, Number, Row, Text, Timestamp


class Run(Row, table="run", row="the run itself, so there is exactly one"):
    project = Text("Name of the project.")
    as_of = Timestamp("The time that the results describe. Later records are ignored.")
    period = Text("The reporting period that was requested. Empty for the whole history.")
    period_start = Timestamp("Start of the reporting period.")
    timezone = Text("Time zone that defines calendar days and months.")
    horizon_h = Number(
        "The horizon, in hours: the mission time t of each reliability R(t), and the length of forecasts."
    )
    recent_h = Number("Length of the recent period, in hours.")
    confidence = Number("Confidence level of the confidence and prediction intervals.")
    seed = Count("Random seed of every simulation.")


class Sources(
    Row, table="sources", row="a source of records; rows read = kept + duplicates + filtered + rejected", key=("name",)
):
    name = Text("Name of the source.")
    kind = Text("The source's `kind` in the project file.")
    mode = Text("The source's `mode`: `append`, `replace` or `snapshot`.")
    files = Count("Number of files whose rows are in use.")
    rows_read = Count("Number of rows in the files that are in use. Each stored version of a file is counted once.")
    rows_kept = Count("Number of rows that produced a record.")
    duplicates = Count("Number of rows that repeat the record of another row.")
    filtered = Count("Number of rows that `where` excludes, that the format does not use, or that were withdrawn.")
    withdrawn = Count("Number of the filtered rows that a newer file has withdrawn.")
    rejected = Count("Number of rows that could not be read.")
    first_record = Timestamp("Time of the source's earliest record.")
    last_record = Timestamp("Time of the source's latest record.")
    since = Timestamp("Start of the source's observation window.")
    until = Timestamp("End of the source's observation window.")


class Origin(Row):
    source = Text("Name of the source that the row came from.")
    file = Text("File that the row came from.")
    line = Count("Line of the row in that file.")


class Rejects(
    Origin,
    table="rejects",
    row="an input row that could not be read",
    key=("source", "file", "line", "reason"),
    detail=True,
):
    reason = Text("Why the row could not be read.")
    text = Text("Text of the row, without the columns listed in `drop`.")


class Withdrawn(
    Origin,
    table="withdrawn",
    row="a record that no longer counts, because a newer file has corrected it",
    key=("source", "time", "asset", "file", "line"),
    detail=True,
):
    asset = Text("Name of the record's asset, item or sensor.")
    time = Timestamp("Time of the record, or the start of its outage.")
    end_time = Timestamp("End of its outage, if it had one.")
    detail = Text("The record's state, cause or result.")
    reason = Text("What the newer file did: `removed` the record, `changed` its end, or `renamed` its asset.")
    new_name = Text("The asset's name in the newer file, if it was renamed.")
    newer_file = Text("The file that corrected the record.")
    read = Timestamp("Start of the run that first read that file.")


class Quality(Row, table="quality", row="a finding about data quality", key=("subject", "kind", "message")):
    subject = Text("Name of the source or group that the finding is about.")
    kind = Text("Type of finding, such as `rejects`, `duplicates`, `unknown_time`, `stale` or `no_roster`.")
    severity = Text("Severity of the finding: `info`, `warning` or `error`.")
    amount = Number("Number of rows, assets or hours affected.")
    message = Text("The finding and its remedy, in words.")
    fails_check = Flag("Whether the finding makes `outlast run --check` fail.")


class _Trial(Row):
    item = Text("Name of the item that was tested.")
    trials = Count("Number of trials that the record represents.")
    failures = Count("Number of those trials that failed. Empty if the record is a measured value.")
    value = Number("The measured value, if the record has one.")
    time = Timestamp("Time of the trial.")
    id = Text("Identifier of the trial in its source.")


class TrialRecords(
    _Trial,
    Origin,
    table="trial_records",
    row="a record of one or more trials, up to the run's `as_of` time",
    key=("source", "item", "time", "file", "line"),
    detail=True,
):
    pass


class _Reading(Row):
    time = Timestamp("Time of the reading.")
    sensor = Text("Name of the sensor.")
    alarm = Flag("Whether the sensor signalled an alarm.")
    truth = Flag("Whether there really was an event.")


class ReadingRecords(
    _Reading,
    Origin,
    table="reading_records",
    row="a sensor reading, up to the run's `as_of` time",
    key=("source", "time", "sensor"),
    detail=True,
):
    pass


ROSTER = Analysis(
    "roster",
    tables=(
        "run",
        "sources",
        "rejects",
        "withdrawn",
        "quality",
        "trial_records",
        "reading_records",
        "asset_totals",
        "spells",
    ),
)
