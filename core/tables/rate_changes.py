"""Changes in the groups' failure rates."""

from .table import Count, Flag, Number, Text, Timestamp
from .timeline import OfGroup

RECENT_DAYS = 30
"""A change is news for this many days after it was detected."""


class RateChanges(OfGroup, table="rate_changes", row="a change in a group's failure rate", key=("name", "detected")):
    direction = Text("Whether the change is a `rise` or a `fall`.")
    since = Timestamp("Estimated start of the change.")
    detected = Timestamp("End of the day on which the evidence first sufficed.")
    until = Timestamp("End of the time that measures the new rate: at most 30 observed days after `detected`.")
    recent = Flag(f"Whether this is the group's latest change, and was detected within {RECENT_DAYS} days of `as_of`.")
    afr_before = Number(
        "Annualised failure rate (failures per unit-year of uptime) in the year before `since`, or from the previous "
        "change if that is later."
    )
    afr_after = Number("Annualised failure rate from `since` to `until`.")
    failures = Count("Number of failures from `since` to `until`.")
    failures_expected = Number("Number of failures that `afr_before` would have given in that time.")
    cause = Text("The cause whose failures grew most in a rise, or shrank most in a fall. Empty if none is recorded.")
    cause_failures = Count("Number of failures with that cause from `since` to `until`.")
    cause_failures_expected = Number("Number of failures that the cause's earlier rate would have given in that time.")
