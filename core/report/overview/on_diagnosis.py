"""Findings about why units fail: failure modes, attributes, groups compared at the same age, and stress."""

import math
from collections import defaultdict
from collections.abc import Iterator

from ...plain_text import counted
from ...tables.diagnosis import AttributeLevels, Effects, FailureModes, StressFits, StressRelations
from ...tables.lifetime import Groups
from ..ages import failure_rate, unit_of
from ..document import anchor, sentences
from ..formatting import listed, number, quoted, shortened
from ..results import Results
from . import on_lifetimes
from .on_lifetimes import confidence_interval
from .remark import Remark

MAX_ATTRIBUTES = 3
"""How many attributes get a finding."""
LAW_NAMES = {"weibull": "Weibull", "lognormal": "lognormal"}
_ASSOCIATION = "This is an association, and need not be the cause."


def wearing_modes(results: Results) -> Iterator[Remark]:
    """A mode that wears out, in a group whose failures together do not show it."""
    for group in on_lifetimes.steady_groups(results):
        modes = results.failure_modes.get(group.name, [])
        worn = [mode for mode in modes if mode.pattern == "wear-out"]
        if not worn or len(modes) == 1 or on_lifetimes.wears_out(group):
            continue
        mode = max(worn, key=lambda mode: mode.life_gained_h or 0)
        early = [quoted(each.cause) for each in modes if each.pattern == "early failures"]
        interval = confidence_interval(results, *FailureModes.weibull_shape.limits(mode), number)
        yield Remark(
            f"In {quoted(group.name)}, the failure mode {quoted(mode.cause)} wears out.",
            sentences(
                f"Its Weibull shape is {number(mode.weibull_shape)} ({interval}), from "
                f"{counted(mode.failures, 'failure')}.",
                f"Early failures by {listed(early)} hide this in the group's overall fit."
                if early
                else "The other modes hide this in the group's overall fit.",
                "Replacing units at a set age can prevent these failures, but not the others.",
            ),
            link=anchor("why", group.name),
        )
        return


def use_level(results: Results) -> Iterator[Remark]:
    fitted = [row for row in results.table(StressFits) if row.b10_h is not None]
    if not fitted:
        if row := next(iter(results.table(StressFits)), None):
            text = f"The accelerated test of {quoted(row.name)} gives no life at the use level."
            yield Remark(text, row.note, "warn", anchor("why", row.name))
        return
    best, *others = sorted((row for row in fitted if row.name == fitted[0].name), key=lambda row: not row.best)
    age = unit_of(results.named(Groups)[best.name]).age
    relations = [row for row in results.table(StressRelations) if (row.name, row.law) == (best.name, best.law)]
    interval = confidence_interval(results, *StressFits.b10_h.limits(best), age)
    energies = [number(row.coefficient) for row in relations if row.relation == "arrhenius"]
    yield Remark(
        f"At {shortened(best.use, 80)}, an estimated 10 % of the units in {quoted(best.name)} fail by "
        f"{age(best.b10_h)}{' (extrapolated)' if best.extrapolated else ''}.",
        sentences(
            f"That is the {LAW_NAMES[best.law]} fit ({interval}).",
            *(f"The {LAW_NAMES[row.law]} fit gives {age(row.b10_h)}." for row in others),
            *(f"The activation energy is {energy} eV." for energy in energies),
            *(_observed(results, row.name, row.attribute) for row in relations[:1]),
            best.note,
        ),
        link=anchor("why", best.name),
    )


def _is_clear(row: Effects) -> bool:
    return row.verdict in ("higher", "lower")


def _strength(row: Effects) -> float:
    """The logarithm of the least ratio that the confidence interval allows. A ratio with no limit comes first."""
    if row.hazard_ratio_lo is None or row.hazard_ratio_hi is None:
        return math.inf
    return max(math.log(row.hazard_ratio_lo), -math.log(row.hazard_ratio_hi)) * (row.step or 1)


def _notable(results: Results, *, between_groups: bool) -> list[Effects]:
    rows = [row for row in results.table(Effects) if row.between_groups == between_groups]
    return sorted((row for row in rows if _is_clear(row) or row.crosses), key=lambda row: -_strength(row))


def _power(row: Effects) -> float:
    """The power that turns the row's ratios into those of the worse level against the better, or of one step."""
    return row.step or (-1 if row.verdict == "lower" else 1)


def _pair(row: Effects) -> tuple[str, str]:
    level, reference = quoted(row.level), quoted(row.reference)
    return (reference, level) if row.verdict == "lower" else (level, reference)


def _times(row: Effects) -> str:
    return (
        "more often than"
        if row.hazard_ratio is None
        else f"{number(row.hazard_ratio ** _power(row))} times as often as"
    )


def _ratio(results: Results, row: Effects) -> str:
    if row.hazard_ratio_lo is None or row.hazard_ratio_hi is None:
        return ""
    low, high = sorted(limit ** _power(row) for limit in (row.hazard_ratio_lo, row.hazard_ratio_hi))
    interval = confidence_interval(results, low, high, number)
    clock = "age" if results.named(Groups)[row.name].since is None else "uptime"
    return f"That is the hazard ratio at the same {clock} ({interval})." if _is_clear(row) else ""


def _change(results: Results, row: Effects) -> str:
    if row.changes_at_h is None:
        return ""
    age = unit_of(results.named(Groups)[row.name]).age(row.changes_at_h)
    what = "The hazards cross" if row.crosses else "The ratio changes with age"
    if row.early_ratio is None or row.late_ratio is None:
        return f"{what} at about {age}."
    early, late = (number(ratio ** _power(row)) for ratio in (row.early_ratio, row.late_ratio))
    return f"{what}: {'the ratio' if row.crosses else 'it'} is {early} up to {age}, and {late} after."


def _observed(results: Results, name: str, attribute: str) -> str:
    """Describe the levels at which no unit failed, or all did."""
    age, said = unit_of(results.named(Groups)[name]).age, []
    for row in results.rows_by_name(AttributeLevels, [name])[name]:
        at = f"{shortened(attribute, 40)} {quoted(row.level)}"
        if row.attribute == attribute and row.failures == 0:
            said.append(f"With {at}, none of {row.units:,} failed, in up to {age(row.longest_h)}.")
        elif row.attribute == attribute and row.failures == row.units > 1 and name not in results.with_repeat_failures:
            said.append(f"With {at}, all {row.units:,} failed by {age(row.longest_h)}.")
    return sentences(*said[:3])


def _order(rows: list[Effects]) -> str:
    """Set each level against the best, since the reference may be the worst."""
    ratios = {row.level: row.hazard_ratio for row in rows if row.hazard_ratio} | {rows[0].reference: 1.0}
    best, *others = sorted(ratios, key=ratios.__getitem__)
    if not 2 <= len(others) <= 4:
        return ""
    each = [f"{number(ratios[level] / ratios[best])} for {quoted(level)}" for level in others]
    return f"Against {quoted(best)}, the ratio is {listed(each, 4)}."


def attributes(results: Results) -> Iterator[Remark]:
    stresses = {(row.name, row.attribute) for row in results.table(StressRelations)}
    by_attribute = defaultdict(list)
    for row in _notable(results, between_groups=False):
        if (row.name, row.attribute) not in stresses:
            by_attribute[row.attribute].append(row)
    for notable in list(by_attribute.values())[:MAX_ATTRIBUTES]:
        row = notable[0]
        levels = [each for each in results.table(Effects) if (each.name, each.attribute) == (row.name, row.attribute)]
        others = sorted({quoted(each.name) for each in notable if each.name != row.name})
        crossing = next((each for each in notable if each.name == row.name and each.crosses and not row.crosses), None)
        yield Remark(
            f"In {quoted(row.name)}, {_claim(row)}.",
            sentences(
                _ratio(results, row),
                _change(results, row),
                _order(levels) if row.level else "",
                f"The hazards of {' and '.join(_pair(crossing))} cross." if crossing else "",
                _observed(results, row.name, row.attribute),
                row.note if row.changes_at_h is None else "",
                f"It matters in {listed(others)} too." if others else "",
                _ASSOCIATION,
            ),
            link=anchor("why", row.name),
        )


def _claim(row: Effects) -> str:
    attribute = shortened(row.attribute, 40)
    if row.level is None:
        if not _is_clear(row):
            return f"failures depend on {attribute}"
        sooner = f"units with a {'higher' if row.verdict == 'higher' else 'lower'} {attribute} fail sooner"
        if row.hazard_ratio is None:
            return sooner
        factor = number(row.hazard_ratio**row.step)
        return f"{sooner}: each {number(row.step)} more multiplies the failure rate by {factor}"
    worse, better = _pair(row)
    if not _is_clear(row):
        return f"units with {attribute} {worse} fail at other ages than those with {better}"
    if row.hazard_ratio is None:
        return f"units with {attribute} {worse} fail sooner than those with {better}"
    return f"units with {attribute} {worse} fail sooner: {_times(row)} those with {better}"


def compared_groups(results: Results) -> Iterator[Remark]:
    """Compare groups at the same age where that shows a difference, and otherwise by their overall failure rates."""
    by_rate, rows = list(on_lifetimes.failure_rates(results)), _notable(results, between_groups=True)
    if singled_out := {remark.link for remark in by_rate} - {"groups"}:
        rows = [
            row for row in rows if anchor("group", row.reference if row.verdict == "lower" else row.name) in singled_out
        ]
    if not (rows := [row for row in rows if row.hazard_ratio_lo is not None]):
        yield from by_rate
        return
    row, (worse, better) = rows[0], _pair(rows[0])
    pair = [results.named(Groups)[name] for name in (row.name, row.reference)][:: int(_power(row))]
    rates = [f"{rate.in_full} in {quoted(group.name)}" for group in pair if (rate := failure_rate(group, pair[1]))]
    yield Remark(
        f"Units of {worse} fail {_times(row) if _is_clear(row) else 'at other ages than'} those of {better}.",
        sentences(
            _ratio(results, row),
            _change(results, row),
            f"Over all ages, the failure rate is {' and '.join(rates)}." if len(rates) == 2 else "",
        ),
        link="group-ratios",
    )
