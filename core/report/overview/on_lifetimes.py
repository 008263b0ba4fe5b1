"""Findings about failure rates and lifetime distributions. Each function yields at most one finding."""

import math
from collections import Counter
from collections.abc import Iterator

from scipy.special import betainc

from ...plain_text import counted
from ...tables.lifetime import MAX_EARLY_FAILURE_SHAPE, MIN_WEAR_OUT_SHAPE, Groups, Trends
from .. import formatting
from ..ages import failure_rate, horizon_of, is_tickets, unit_of
from ..document import anchor, sentences
from ..formatting import DOWN, Format, listed, number, percent, probability, quoted
from ..results import Results
from .remark import Remark, also

NOTABLE_AGE_RATIO = 2
"""A comparison of two groups mentions their ages if one was observed to this multiple of the other's greatest age."""


def confidence_interval(results: Results, low: float | None, high: float | None, show: Format) -> str:
    return f"{percent(results.run.confidence)} confidence interval: {formatting.interval(low, high, show)}"


def _shape(results: Results, group: Groups) -> str:
    interval = confidence_interval(results, group.weibull_shape_lo, group.weibull_shape_hi, number)
    return f"The Weibull shape is {number(group.weibull_shape)} ({interval})"


def steady_groups(results: Results) -> list[Groups]:
    """Under a trend, or at several stress levels, lives have no single distribution, and its shape would mislead."""
    groups = [group for group in results.ranked_groups if group.name not in results.with_pooled_stress]
    return [group for group in groups if not results.has_trend(group.name) and not is_tickets(group)]


def wears_out(group: Groups) -> bool:
    return (group.weibull_shape_lo or 0) > MIN_WEAR_OUT_SHAPE


def wear_out(results: Results) -> Iterator[Remark]:
    if rows := [group for group in steady_groups(results) if wears_out(group)]:
        group, b10 = rows[0], ""
        if group.b10_h:
            beyond = " (extrapolated)" if group.b10_h > (group.observed_until_h or 0) else ""
            b10 = f", and the B10 life is {unit_of(group).age(group.b10_h)}{beyond}"
        yield Remark(
            f"Units of {quoted(group.name)} wear out.",
            sentences(f"{_shape(results, group)}{b10}. Replacing units at a set age can prevent failures.", also(rows)),
            link=anchor("group", group.name),
        )


def early_failures(results: Results) -> Iterator[Remark]:
    if rows := [group for group in steady_groups(results) if (group.weibull_shape_hi or 1) < MAX_EARLY_FAILURE_SHAPE]:
        group = rows[0]
        is_repaired = group.name in results.with_repeat_failures
        mixture = "" if group.units == 1 else ", or a mix of weak and strong units"
        when = "soon after a repair" if is_repaired else "early in life"
        worn = [quoted(row.cause) for row in results.failure_modes.get(group.name, ()) if row.pattern == "wear-out"]
        longest = unit_of(group).age(group.observed_until_h)
        later = f"Nothing is known of wear-out after {longest}, the greatest age observed."
        yield Remark(
            f"Failures in {quoted(group.name)} tend to come {when}.",
            f"{_shape(results, group)}. Look for "
            f"{'repairs that do not fix the fault' if is_repaired else 'defects in new units'}{mixture}. "
            + (f"Even so, failures by {listed(worn)} come from wear-out." if worn else later),
            link=anchor("group", group.name),
        )


def _fails_more_often(results: Results, group: Groups, others: list[Groups]) -> bool:
    """The exact test of two Poisson rates, Bonferroni-corrected because this group was picked as the worst."""
    trends = results.named(Trends)
    dispersion = max([trends[row.name].dispersion or 1 for row in (group, *others) if row.name in trends], default=1)
    failures, uptime = sum(map(Groups.failures, others)), sum(map(Groups.up_h, others))
    p_value = betainc(group.failures / dispersion, failures / dispersion + 1, group.up_h / (group.up_h + uptime))
    return bool(p_value <= (1 - results.run.confidence) / (len(others) + 1))


def _rates(worst: Groups, best: Groups, others: list[Groups]) -> str:
    """The worst group's rate, beside that of the only other group or of all the others together."""
    high, low = failure_rate(worst, like=best), failure_rate(best)
    assert high is not None and low is not None
    failures, uptime = sum(map(Groups.failures, others)), sum(map(Groups.up_h, others))
    rest = f"{low.in_full} in {quoted(best.name)}"
    if len(others) > 1:
        pooled = high.value * worst.mtbf_h * failures / uptime
        rest = f"{high.show(pooled)} {high.per} in the other {len(others):,} groups together"
    return (
        f"The failure rate is {high.in_full} in {quoted(worst.name)}, from {counted(worst.failures, 'failure')}, "
        f"and {rest}, from {f'{failures:,}' if failures else 'none'}."
    )


def _comparable_groups(results: Results) -> list[Groups]:
    """The groups that have a failure rate in the most common unit of age."""
    rated = [group for group in results.table(Groups) if failure_rate(group)]
    rated = [group for group in rated if group.name not in results.with_pooled_stress]
    units = Counter(map(unit_of, rated)).most_common(1)
    return [group for group in rated if unit_of(group) == units[0][0]]


def _excess(group: Groups, rate: float) -> float:
    """The evidence that the group's rate is above this one: half its Poisson deviance, negative if it is below."""
    expected = rate * group.up_h
    deviance = group.failures * math.log(group.failures / expected) - (group.failures - expected)
    return math.copysign(deviance, group.failures - expected)


def failure_rates(results: Results) -> Iterator[Remark]:
    groups = _comparable_groups(results)
    if len(groups) < 2 or not any(map(Groups.failures, groups)):
        return
    pooled = sum(map(Groups.failures, groups)) / sum(map(Groups.up_h, groups))
    worst = max((group for group in groups if group.failures), key=lambda group: _excess(group, pooled))
    others = [group for group in groups if group is not worst]
    best = max(others, key=Groups.mtbf_h_lo)
    rates = _rates(worst, best, others)
    if worst.mtbf_h_hi >= best.mtbf_h_lo or not _fails_more_often(results, worst, others):
        text = "No group has a clearly higher failure rate than the rest."
        yield Remark(text, sentences(rates, "Such a difference can be random variation."), link="groups")
        return
    is_highest = len(others) > 1 and all(worst.mtbf_h_hi < group.mtbf_h_lo for group in others)
    than = "any other group" if is_highest else "the other groups together" if len(others) > 1 else quoted(best.name)
    yield Remark(
        f"Units of {quoted(worst.name)} fail more often than those of {than}.",
        sentences(rates, _ages_differ(results, worst, best) if len(others) == 1 else ""),
        link=anchor("group", worst.name),
    )


def _ages_differ(results: Results, *pair: Groups) -> str:
    if any(not group.observed_until_h or group.name in results.with_repeat_failures for group in pair):
        return ""
    young, old = sorted(pair, key=Groups.observed_until_h)
    if old.observed_until_h < NOTABLE_AGE_RATIO * young.observed_until_h:
        return ""
    age = unit_of(old).age
    return (
        f"Age may explain this: {quoted(old.name)} was observed up to {age(old.observed_until_h)}, and "
        f"{quoted(young.name)} only up to {age(young.observed_until_h)}."
    )


def no_failure(results: Results) -> Iterator[Remark]:
    if rows := [row for row in results.ranked_groups if row.failures == 0 and row.up_h and row.mtbf_h_lo]:
        rows.sort(key=lambda row: -row.up_h)
        group, unit = rows[0], unit_of(rows[0])
        longest = group.observed_until_h
        yield Remark(
            f"No failure was observed in {listed([quoted(row.name) for row in rows])}.",
            sentences(
                f"With {unit.exposure(group.up_h)}{f' in {quoted(group.name)}' if len(rows) > 1 else ''}, its "
                f"MTBF is at least {unit.age(group.mtbf_h_lo, rounding=DOWN)} if the failure rate is constant.",
                f"That is not a life: no unit was observed for longer than {unit.age(longest)}."
                if longest and group.mtbf_h_lo > longest
                else "",
            ),
            link=anchor("group", group.name),
        )


def survival(results: Results) -> Iterator[Remark]:
    """How long the units of the main group of life data last. It compares nothing, since groups differ in age."""
    rows = [row for row in steady_groups(results) if row.availability is None and row.failures and row.observed_until_h]
    group = next((row for row in rows if row.name not in results.with_repeat_failures), None)
    if group is None or wears_out(group):
        return
    unit, longest, link = unit_of(group), group.observed_until_h, anchor("group", group.name)
    assumed = "It assumes a constant failure rate." if group.method == "constant rate" else ""
    # A log counts ages from its own start, and not from new, so it gives no B10 life worth stating.
    if group.since is None and group.b10_h is not None and group.b10_h <= longest:
        interval = confidence_interval(results, group.b10_h_lo, group.b10_h_hi, unit.age)
        text = f"An estimated 10 % of the units in {quoted(group.name)} fail by {unit.age(group.b10_h)}."
        yield Remark(text, sentences(f"That is the B10 life ({interval}).", assumed), link=link)
    elif group.reliability is not None and (group.since is None or group.horizon_h <= longest):
        interval = confidence_interval(results, group.reliability_lo, group.reliability_hi, probability)
        beyond = f"It is extrapolated: no unit was observed for longer than {unit.age(longest)}."
        yield Remark(
            f"An estimated {probability(group.reliability)} of the units in {quoted(group.name)} survive "
            f"{horizon_of(group)}.",
            sentences(f"That is the reliability ({interval}).", assumed, beyond if group.horizon_h > longest else ""),
            link=link,
        )
