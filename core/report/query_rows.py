"""The row types of the report's own queries. `Results.query` checks each against the columns that its query returns."""

from typing import ClassVar

from ..tables.decisions import ReplacementsDue
from ..tables.lifetime import Assets
from ..tables.outlook import OpenOutages
from ..tables.pass_rate import RunCounts, TrialTotals
from ..tables.run import Rejects, Withdrawn
from ..tables.summary import DayTotals, Monthly
from ..tables.table import Count, Day, Flag, Number, Row, Text, Timestamp
from ..tables.timeline import OfGroup, Outages


class QueryRow(Row):
    query: ClassVar[str]
    """The name of the .sql file in `queries/`."""


class ListedAsset(QueryRow, Assets):
    query = "assets"
    total = Count("Number of assets that could be listed.")


class AssetAttribute(QueryRow):
    query = "attributes"
    asset = Text("Name of the asset.")
    attribute = Text("Name of the attribute.")
    value = Text("Its value.")


class DueUnit(QueryRow, ReplacementsDue):
    query = "due_units"


class FailureAge(QueryRow, OfGroup):
    query = "failure_ages"
    t_h = Number("An age in the table `curves`.")
    failed_at_h = Number("The greatest age up to it at which a unit failed.")


class FailureCount(QueryRow):
    query = "failure_counts"
    first_day = Day("First day of the day, month or year.")
    failures = Count("Number of failures in it.")


class LeadingCause(QueryRow):
    query = "causes"
    cause = Text("The recorded cause, or empty.")
    outages = Count("Number of outages with this cause, in all groups.")
    down_h = Number("Downtime of those outages.")
    timed_outages = Count("Number of those outages that have a downtime.")
    main_group = Text("The group that has most of that downtime.")
    outage_share = Number("Fraction of all outages.")
    down_share = Number("Fraction of all downtime.")
    total = Count("Number of distinct causes, listed or not.")


class MainCause(QueryRow, OfGroup):
    """`name` is empty in the row for all groups together."""

    query = "main_causes"
    cause = Text("The cause with the most downtime, or with the most failures if there is no downtime.")
    by_downtime = Flag("Whether the causes are ranked by downtime.")
    size = Number("Its downtime, or its number of failures.")
    all_down_h = Number("Downtime of all the causes.")
    one_incident = Flag("Whether all of its outages overlap.")
    tied = Flag("Whether another cause has the same size.")
    causes = Count("Number of distinct causes.")
    unrepeated_share = Number("Of the outages that have a cause, the fraction whose cause is that of one incident.")


class SplitCause(QueryRow, OfGroup):
    query = "split_cause"
    cause = Text("The commonest spelling of a cause.")
    other = Text("The next commonest, which differs only in letter case or spacing.")
    share = Number("Fraction of the group's outages that have this cause in any spelling.")


class RecentMonth(QueryRow, Monthly):
    """`name` is empty in the rows for all groups together."""

    query = "months"


class NewFailures(QueryRow, OfGroup):
    query = "new_failures"
    failures = Count("Number of failures since the previous run.")


class DownAsset(QueryRow, OpenOutages):
    query = "down_assets"
    failure = Flag("Whether the outage counts as a failure; if not, it may have begun earlier.")
    total = Count("Number of assets that are down, listed or not.")
    common_cause = Text("The most common cause among them.")
    with_common_cause = Count("Number of them that have that cause.")


class ListedOutage(QueryRow, Outages):
    query = "outages"


class OutageTotals(QueryRow):
    query = "outage_totals"
    outages = Count("Number of outages.")
    failures = Count("Number of outages that count as failures.")
    planned = Count("Number of outages wholly in maintenance.")
    untimed = Count("Number of outages that have no downtime, because their end is unrecorded or final.")
    last_end = Timestamp("Latest end of an unplanned outage; the run's `as_of` time if one is open.")


class Outlier(QueryRow):
    query = "outliers"
    name = Text("Name of the asset.")
    group_name = Text("Name of its group.")
    failures = Count("Number of its failures.")
    failures_expected = Number("Number expected of a typical asset of the group.")
    total = Count("Number of outliers, listed or not.")


class PooledDay(QueryRow, DayTotals):
    query = "pooled_days"


class ListedReject(QueryRow, Rejects):
    query = "rejects"


class ListedWithdrawal(QueryRow, Withdrawn):
    query = "withdrawn"
    total = Count("Number of withdrawn records, listed or not.")


class ListedTest(QueryRow, TrialTotals):
    query = "tests"


class ChangedTest(QueryRow):
    query = "test_changes"
    name = Text("Name of the test.")
    failing = Flag("True if it has begun to fail; false if it has stopped.")
    total = Count("Number of tests that changed in the same way, listed or not.")


class TrialCounts(QueryRow, RunCounts):
    query = "test_totals"
    tests = Count("Number of tests that have a run.")
    failing = Count("Number of tests whose last result is `failed` or `mixed`.")
    mixed = Count("Number of tests whose last result is `mixed`.")
    failing_idle = Count("Number of failing tests that did not run in the last 7 days of the records.")
    untimed_repeats = Count("Number of tests that have several runs, and no times.")
    flaky = Count("Number of flaky tests.")
    max_runs = Count("The most runs of one test.")
    unjudged = Count("Number of measured values that no limits judge.")


class TimelineInterval(QueryRow):
    query = "timeline"
    asset = Text("Name of the asset.")
    assets = Count("Number of assets with downtime in the period, drawn or not.")
    state = Text("`down`, `planned` or `unknown`.")
    start_time = Timestamp("Start of the interval.")
    end_time = Timestamp("End of the interval.")
    intervals = Count("Number of intervals that were merged into this one.")
    length_h = Number("Their summed length.")


class _OfSubject(QueryRow):
    kind = Text("`asset`, `group`, `system` or `vitality`.")
    name = Text("Name of the asset, group or model.")


class HistorySubject(_OfSubject):
    query = "history_subjects"
    group_name = Text("An asset's group.")
    since = Timestamp("Start of the logs.")
    until = Timestamp("End of the logs.")
    outages = Count("Number of outages.")
    gaps = Count("Number of planned, unknown or excluded intervals. 0 for a group.")


class HistoryEvent(_OfSubject):
    query = "history_events"
    state = Text("`down` for an outage; otherwise `planned`, `unknown` or `excluded`.")
    asset = Text("The asset that had the outage.")
    start_time = Timestamp("When the event began.")
    end_time = Timestamp("When it ended, or the end of the log if it is open.")
    ending = Text("As in `outages`.")
    down_h = Number("Downtime of the outage.")
    planned = Flag("Whether the outage lies wholly inside maintenance windows.")
    cause = Text("The recorded cause, or empty.")
    record = Text("The file and line of the outage's first record.")


class HistoryMonth(_OfSubject):
    query = "history_months"
    month = Day("First day of the calendar month.")
    down_h = Number("Downtime.")
    excluded_h = Number("Planned and unknown time.")
    failures = Count("Number of failures.")
    availability = Number("Uptime divided by the sum of uptime and downtime.")
    mean = Number("A vitality model's mean throughput.")
