"""What the records hold, in total. The first screen always says this, whether or not there is a finding."""

from collections.abc import Iterator

from ...moments import YEAR_H
from ...plain_text import counted
from ...tables.corrections import Corrections
from ...tables.demonstration import Demonstrations
from ...tables.lifetime import Groups
from ...tables.summary import NOTABLE_UNKNOWN_SHARE, Tickets
from ..ages import failure_rate, is_tickets, unit_of
from ..document import sentences
from ..formatting import duration, hours, is_are, listed, percent, quoted
from ..results import Results
from .remark import Remark

MAX_RATES = 3
"""The totals give the failure rates of this many groups."""


def totals_of(results: Results) -> list[Remark]:
    """Each remark's text is a headline with no full stop."""
    return [*_failures(results), *_tests(results)]


def _failures(results: Results) -> Iterator[Remark]:
    groups = results.table(Groups)
    if not groups:
        return
    failures, units = (sum(column(row) or 0 for row in groups) for column in (Groups.failures, Groups.units))
    text = counted(failures, "failure") if failures else "No failure"
    unassigned = sum(group.unassigned_failures or 0 for group in groups)
    if any(map(is_tickets, groups)):
        text += " with no asset named" if unassigned == failures else f", {unassigned:,} of them with no asset named"
    else:
        text += f" {'on' if units == 1 else 'among'} {counted(units, 'unit')}" if all(map(Groups.units, groups)) else ""
        text += f" in {len(groups):,} groups" if len(groups) > 1 else ""
    yield Remark(
        text,
        sentences(_time_to_resolve(results), _availability(results), effect_of_corrections(results), _rates(groups)),
    )


def effect_of_corrections(results: Results) -> str:
    rows = [row for row in results.table(Corrections) if row.removed_down_h is not None]
    if not rows:
        return ""
    removed, added = (sum(max(sign * row.removed_down_h, 0) for row in rows) for sign in (1, -1))
    failures = sum(map(Corrections.removed_failures, rows))
    text = f"{counted(len(rows), 'correction')} by hand removed {f'{hours(removed)} of' if removed else 'no'} downtime"
    text += f" and {counted(failures, 'failure')}" if failures > 0 else ""
    return f"{text}, and added {hours(added)}." if added else f"{text}."


def _time_to_resolve(results: Results) -> str:
    rows = [row for row in results.table(Tickets) if is_tickets(results.named(Groups)[row.name])]
    resolved, still_open = sum(map(Tickets.resolved, rows)), sum(map(Tickets.open, rows))
    text = ""
    if resolved:
        mean = sum(row.mean_h * row.resolved for row in rows if row.resolved) / resolved
        median = f", and the median {duration(rows[0].median_h)}" if len(rows) == 1 else ""
        text = f"The mean time to resolve {counted(resolved, 'ticket')} was {duration(mean)}{median}."
    return sentences(text, f"{counted(still_open, 'ticket')} {is_are(still_open)} still open." if still_open else "")


def _availability(results: Results) -> str:
    groups = [group for group in results.timed_groups if group.availability is not None]
    if not groups:
        first = next((group for group in results.logged_groups if not is_tickets(group)), None)
        if first is None:
            return ""
        if first.down_h is not None:
            return "No uptime or downtime was observed."
        why = "Failed units are not repaired" if first.repairable is False else "The log has no repair times"
        return f"{why}, so there is no availability."
    up, down = results.logged_up_h, sum(map(Groups.down_h, groups))
    unknown, untimed = sum(map(Groups.unknown_h, groups)), sum(group.untimed_failures or 0 for group in groups)
    left_out = [
        f"{hours(unknown)} of unknown time" if unknown > NOTABLE_UNKNOWN_SHARE * (up + down) else "",
        f"{counted(untimed, 'failure')} of unknown length" if untimed else "",
    ]
    where = " where downtime is logged" if len(groups) < len(results.table(Groups)) else ""
    return sentences(
        f"Availability{where} was {percent(up / (up + down))}, with {hours(down)} of downtime.",
        f"That leaves out {listed(list(filter(None, left_out)))}." if any(left_out) else "",
    )


def _rates(groups: list[Groups]) -> str:
    """Each group's own rate: one rate for unlike groups together would describe none of them."""
    rated = [(group, rate) for group in groups if (rate := failure_rate(group))]
    if not rated:
        return ""
    if len(groups) == 1:
        [(group, rate)] = rated
        unit = unit_of(group)
        # An MTBF beyond every observed spell would be taken for a life.
        is_shown = group.mtbf_h and group.mtbf_h <= (group.observed_until_h or group.mtbf_h)
        mtbf = f", and the MTBF is {unit.age(group.mtbf_h)}" if is_shown else ""
        is_short = group.afr is not None and not is_shown and 0 < (group.observed_until_h or 0) < YEAR_H
        short = f"No unit was seen to last longer than {unit.age(group.observed_until_h)}." if is_short else ""
        return sentences(f"In {unit.exposure(group.up_h)}, the failure rate is {rate.in_full}{mtbf}.", short)
    rated.sort(key=lambda pair: -pair[0].failures)
    each = [f"{rate.in_full} in {quoted(group.name)}" for group, rate in rated[:MAX_RATES]]
    which = " of the groups with the most failures" if len(rated) > MAX_RATES else ""
    return f"The failure {f'rates{which} are' if len(each) > 1 else 'rate is'} {listed(each)}."


def _tests(results: Results) -> Iterator[Remark]:
    totals = results.trial_counts
    unjudged = f"{counted(totals.unjudged, 'measured value')} with no limits to judge by" if totals.unjudged else ""
    if not totals.runs:
        yield from [Remark(unjudged, "Set `min` or `max` in a demonstration to get a pass rate.")] if unjudged else []
        return
    if totals.mixed or totals.untimed_repeats or totals.tests == 1 or results.table(Demonstrations):
        text = f"{totals.failures:,} of {counted(totals.runs, 'test run')} failed"
        detail = f"The pass rate is {percent(totals.pass_rate)}, over {counted(totals.tests, 'test')}."
    else:
        tests = counted(totals.tests, "test")
        text = f"{totals.failing or totals.tests:,} of {tests} {'failed' if totals.failing else 'passed'}"
        text += " in their latest run" if totals.max_runs > 1 else ""
        passed = f"{totals.runs - totals.failures:,} of {counted(totals.runs, 'test run')}"
        detail = f"The pass rate is {percent(totals.pass_rate)}: {passed}."
    yield Remark(text, sentences(detail, unjudged and f"It leaves out {unjudged}."))
