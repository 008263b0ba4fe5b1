"""What is different from the run before."""

from collections.abc import Iterator

from ...plain_text import counted
from .. import targets
from ..document import Tone, anchor
from ..figures import DOWN, beside, listed, percent, quoted
from ..results import Results, Row
from .remark import Remark

_VERDICTS: dict[str, tuple[Tone, str]] = {
    "missed": ("bad", "Newly missed"),
    "not judged": ("warn", "No longer judged"),
    "met": ("good", "Now met"),
}


def changes_since_previous(results: Results) -> list[Remark]:
    before = results.previous
    if before is None:
        return [Remark("There is no earlier run of this kind to compare with.")]
    if before.run.period != results.run.period:
        kinds = (_other_period, _targets, _groups)
        return [remark for kind in kinds for remark in kind(results, before)]
    every_kind = (_settings, _targets, _failures, _trends, _trials, _groups, _warnings)
    found = [remark for kind in every_kind for remark in kind(results, before)]
    return found or [Remark("No verdict or trend changed, and there is no new failure, trial or data warning.")]


def _failure_count(results: Results) -> int:
    return sum(group.failures or 0 for group in results.table("groups"))


def _other_period(now: Results, before: Results) -> Iterator[Remark]:
    failures = f", with {counted(_failure_count(before), 'failure')} against {_failure_count(now):,} here"
    covered = before.run.period or "the whole history"
    yield Remark(f"The run compared with is that of {covered}{failures if now.table('groups') else ''}.")


def _settings(now: Results, before: Results) -> Iterator[Remark]:
    if now.run.as_of < before.run.as_of:
        yield Remark(f"This run looks back: the one before was as of {now.time(before.run.as_of)}.")
    if now.run.horizon_h != before.run.horizon_h:
        yield Remark(f"The horizon went from {before.horizon} to {now.horizon}.")
    if now.run.confidence != before.run.confidence:
        yield Remark(f"The confidence went from {percent(before.run.confidence)} to {percent(now.run.confidence)}.")


def _identity(target: Row) -> tuple[str, str, str]:
    return target.kind, target.name, target.measure


def _targets(now: Results, before: Results) -> Iterator[Remark]:
    earlier = {_identity(target): target for target in before.table("targets")}
    for target in targets.worst_first(now.table("targets")):
        old = earlier.pop(_identity(target), None)
        what, link = f"{quoted(target.name)}, {targets.MEASURES[target.measure]}", anchor(target.kind, target.name)
        tone, wording = _VERDICTS[target.verdict]
        actual, required = targets.actual_and_required(target)
        if old is None:
            yield Remark(f"New target, {target.verdict}: {what}.", tone=tone, link=link)
        elif old.required != target.required:
            was = targets.actual_and_required(old)[1]
            yield Remark(f"Target moved from {was} to {required}, and {target.verdict}: {what}.", tone=tone, link=link)
        elif old.verdict != target.verdict:
            was_actual = targets.actual_and_required(old)[0]
            move = f", from {was_actual} to {actual}" if was_actual and actual else ""
            yield Remark(f"{wording}: {what}{move}.", tone=tone, link=link)
    for old in earlier.values():
        yield Remark(f"Target removed: {quoted(old.name)}, {targets.MEASURES[old.measure]}.")


def _failures(now: Results, before: Results) -> Iterator[Remark]:
    new = now.query("new_failures", since=before.run.as_of)
    total = sum(row.failures for row in new)
    if len(new) == 1:
        yield Remark(f"{counted(total, 'new failure')}, in {quoted(new[0].name)}.", tone="warn", link="outages")
    elif new:
        where = listed([f"{row.failures:,} in {quoted(row.name)}" for row in new[:3]])
        rest = f", among {len(new):,} groups" if len(new) > 3 else ""
        yield Remark(f"{counted(total, 'new failure')}: {where}{rest}.", tone="warn", link="outages")
    if (other := _failure_count(now) - _failure_count(before) - total) and now.run.as_of >= before.run.as_of:
        change = "added to" if other > 0 else "taken from"
        yield Remark(f"{counted(abs(other), 'failure')} {change} the earlier history, by new records or settings.")


def _trends(now: Results, before: Results) -> Iterator[Remark]:
    earlier, marked = before.named("trends"), {trend.name for run in (now, before) for trend in run.worsening}
    for name, trend in now.named("trends").items():
        was = earlier.get(name, trend).verdict
        if was != trend.verdict and name in marked:
            text = f"The trend of {quoted(name)} went from {was} to {trend.verdict}."
            yield Remark(text, tone="warn" if trend.verdict == "worsening" else "plain", link=anchor("group", name))


def _trials(now: Results, before: Results) -> Iterator[Remark]:
    earlier = before.named("demonstrations")
    for name, row in now.named("demonstrations").items():
        if (old := earlier.get(name)) and (more := (row.trials or 0) - (old.trials or 0)) > 0:
            failed = (row.failures or 0) - (old.failures or 0)
            bound = "" if row.lower_bound is None else f"; it now shows {percent(row.lower_bound, rounding=DOWN)}"
            text = f"{counted(more, 'new trial')} for {quoted(name)}, {max(failed, 0) or 'none'} failed{bound}."
            yield Remark(text, tone="warn" if failed > 0 else "plain", link=anchor("demonstration", name))


def _groups(now: Results, before: Results) -> Iterator[Remark]:
    groups, earlier = now.named("groups"), before.named("groups")
    for label, names in (("New", groups.keys() - earlier.keys()), ("Gone", earlier.keys() - groups.keys())):
        if names:
            yield Remark(
                f"{label}: {'group' if len(names) == 1 else 'groups'} {listed([*map(quoted, sorted(names))])}."
            )
    moved = [
        (name, earlier[name].availability, group.availability)
        for name, group in groups.items()
        if name in earlier and None not in (group.availability, earlier[name].availability)
    ]
    moved = [(name, old, new) for name, old, new in moved if abs(new - old) > 0.05 * (1 - old) + 1e-12]
    for name, old, new in sorted(moved, key=lambda each: -abs(each[2] - each[1]))[:2]:
        way = "rose" if new > old else "fell"
        text = f"Availability of {quoted(name)} {way} from {beside(old, new, percent)} to {beside(new, old, percent)}."
        yield Remark(text, link="availability")


def _warnings(now: Results, before: Results) -> Iterator[Remark]:
    current, earlier = (
        {(row.subject or "", row.kind) for row in run.table("quality") if row.severity != "info"}
        for run in (now, before)
    )
    if new := current - earlier:
        subjects = listed([quoted(subject) for subject in sorted({subject for subject, _ in new})])
        yield Remark(f"{counted(len(new), 'new data warning')}, on {subjects}.", tone="warn", link="quality")
    if gone := earlier - current:
        yield Remark(f"{counted(len(gone), 'data warning')} cleared.", tone="good")
