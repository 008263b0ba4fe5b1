"""The corrections that the project file makes by hand."""

from .table import Count, Number, Row, Text, Timestamp


class Corrections(
    Row,
    table="corrections",
    row="a correction in the project file; a rename has one row for each earlier name",
    key=("number", "earlier_name"),
):
    number = Count("Position in the project file's `corrections`, from 1. They are applied in this order.")
    earlier_name = Text("For a rename, the earlier name.")
    action = Text("What the correction does: `strike`, `amend`, `planned` or `rename`.")
    asset = Text("Present name of the asset.")
    group_name = Text("Name of the asset's group.")
    reason = Text("The reason that the project file gives.")
    status = Text("`applied`; `outside` the time that the run describes; or not applied: `unmatched` or `ambiguous`.")
    start_time = Timestamp("Start of the outage before this correction.")
    end_time = Timestamp("End of the outage before this correction. Empty if it had none.")
    removed_down_h = Number("Downtime that the correction removed, in hours. Negative if it added some.")
    removed_failures = Count("Number of failures that the correction removed.")
    note = Text("What was changed, or why nothing was.")
    source = Text("Source of the outage's first record.")
    file = Text("File that holds the outage's first record.")
    line = Count("Line of the outage's first record.")
