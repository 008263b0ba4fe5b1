"""What has changed since the previous run."""

from collections.abc import Iterator

from ...plain_text import counted
from ...tables.demonstration import Demonstrations
from ...tables.lifetime import GAP, Groups, Trends
from ...tables.pass_rate import TrialTotals
from ...tables.run import Quality
from ...tables.summary import Targets
from .. import targets
from ..document import Tone, anchor
from ..formatting import DOWN, distinct_from, listed, percent, quoted
from ..query_rows import ChangedTest, NewFailures
from ..results import Results
from .remark import Remark

MIN_DOWNTIME_CHANGE = 0.05
"""A change in a group's availability is reported if its unavailability moved by more than this fraction of itself."""

_VERDICTS: dict[str, tuple[Tone, str]] = {
    "missed": ("bad", "Newly missed"),
    "not judged": ("warn", "Can no longer be judged"),
    "met": ("good", "Now met"),
}


def changes_since_previous(results: Results) -> list[Remark]:
    before = results.previous
    if before is None:
        return [Remark("There is no earlier run of this kind to compare with.")]
    if before.run.period != results.run.period:
        kinds = (_other_period, _targets, _groups)
        return [remark for kind in kinds for remark in kind(results, before)]
    every_kind = (_settings, _targets, _failures, _trends, _trials, _tests, _groups, _warnings)
    found = [remark for kind in every_kind for remark in kind(results, before)]
    return found or [Remark("No verdict changed, and there is no new failure, trial or data warning.")]


def _failure_count(results: Results) -> int:
    return sum(group.failures or 0 for group in results.table(Groups))


def _other_period(now: Results, before: Results) -> Iterator[Remark]:
    failures = f", which had {counted(_failure_count(before), 'failure')} against this run's {_failure_count(now):,}"
    covered = before.run.period or "the whole history"
    yield Remark(f"This run is compared with the run for {covered}{failures if now.table(Groups) else ''}.")


def _settings(now: Results, before: Results) -> Iterator[Remark]:
    if now.run.as_of < before.run.as_of:
        yield Remark(f"This run describes an earlier time than the previous run, {now.time(before.run.as_of)}.")
    if now.run.horizon_h != before.run.horizon_h:
        yield Remark(f"The horizon changed from {before.horizon} to {now.horizon}.")
    if now.run.confidence != before.run.confidence:
        old, new = percent(before.run.confidence), percent(now.run.confidence)
        yield Remark(f"The confidence level changed from {old} to {new}.")


def _identity(target: Targets) -> tuple[str, str, str]:
    return target.kind, target.name, target.measure


def _targets(now: Results, before: Results) -> Iterator[Remark]:
    earlier = {_identity(target): target for target in before.table(Targets)}
    for target in targets.worst_first(now.table(Targets)):
        old = earlier.pop(_identity(target), None)
        what, link = f"{quoted(target.name)}, {targets.MEASURES[target.measure]}", anchor(target.kind, target.name)
        tone, wording = _VERDICTS[target.verdict]
        actual, required = targets.actual_and_required(target)
        if old is None:
            yield Remark(f"New target, {target.verdict}: {what}.", tone=tone, link=link)
        elif old.required != target.required:
            was = targets.actual_and_required(old)[1]
            text = f"Target changed from {was} to {required}, and is {target.verdict}: {what}."
            yield Remark(text, tone=tone, link=link)
        elif old.window_name != target.window_name:
            text = f"Target's window changed to {target.window_name or 'the whole history'}, and it is {target.verdict}"
            yield Remark(f"{text}: {what}.", tone=tone, link=link)
        elif now.run.period == before.run.period and targets.window(old) != targets.window(target):
            text = f"New window, {targets.window(target)}, {target.verdict} so far: {what}."
            last = f"The last run had it {old.verdict} in {targets.window(old)}."
            if target.previous_met is not None:
                last = f"It was {'met' if target.previous_met else 'missed'} in {targets.previous_window(target)}."
            yield Remark(f"{text} {last}", tone="bad" if target.previous_met is False else tone, link=link)
        elif old.verdict != target.verdict:
            was_actual = targets.actual_and_required(old)[0]
            move = f", from {was_actual} to {actual}" if was_actual and actual else ""
            yield Remark(f"{wording}: {what}{move}.", tone=tone, link=link)
    for old in earlier.values():
        yield Remark(f"Target removed: {quoted(old.name)}, {targets.MEASURES[old.measure]}.")


def _failures(now: Results, before: Results) -> Iterator[Remark]:
    new = now.query(NewFailures, since=before.run.as_of)
    total = sum(row.failures for row in new)
    if len(new) == 1:
        yield Remark(f"{counted(total, 'new failure')}, in {quoted(new[0].name)}.", tone="warn", link="outages")
    elif new:
        where = listed([f"{row.failures:,} in {quoted(row.name)}" for row in new[:3]])
        spread = f" in {len(new):,} groups, including" if len(new) > 3 else ":"
        yield Remark(f"{counted(total, 'new failure')}{spread} {where}.", tone="warn", link="outages")
    if (other := _failure_count(now) - _failure_count(before) - total) and now.run.as_of >= before.run.as_of:
        failures = counted(abs(other), "failure")
        change = f"added {failures} to" if other > 0 else f"removed {failures} from"
        yield Remark(f"Changed records or settings {change} the time that the previous run covered.")


def _trends(now: Results, before: Results) -> Iterator[Remark]:
    earlier, significant = before.named(Trends), {trend.name for run in (now, before) for trend in run.worsening}
    for name, trend in now.named(Trends).items():
        was = earlier.get(name, trend).verdict
        if was != trend.verdict and name in significant and trend.verdict != GAP:
            text = f"The failure trend of {quoted(name)} changed from {was} to {trend.verdict}."
            yield Remark(text, tone="warn" if trend.verdict == "worsening" else "plain", link=anchor("group", name))


def _trials(now: Results, before: Results) -> Iterator[Remark]:
    earlier = before.named(Demonstrations)
    for name, row in now.named(Demonstrations).items():
        if (old := earlier.get(name)) and (more := (row.trials or 0) - (old.trials or 0)) > 0:
            failed = (row.failures or 0) - (old.failures or 0)
            text = f"{counted(more, 'new trial')} for {quoted(name)}, {max(failed, 0) or 'none'} failed."
            if row.lower_bound is not None:
                text += f" The demonstrated reliability is now {percent(row.lower_bound, rounding=DOWN)}."
            yield Remark(text, tone="warn" if failed > 0 else "plain", link=anchor("demonstration", name))


def _tests(now: Results, before: Results) -> Iterator[Remark]:
    if not now.sizes[TrialTotals.table.name] or not before.sizes[TrialTotals.table.name]:
        return
    runs = now.trial_counts.runs - before.trial_counts.runs
    failures = now.trial_counts.failures - before.trial_counts.failures
    if runs > 0 and not now.table(Demonstrations):
        yield Remark(f"{counted(runs, 'new test run')}, {max(failures, 0) or 'none'} failed.", link="tests")
    changed = now.query(ChangedTest)
    for failing, label in ((True, "Newly failing"), (False, "Passing again")):
        if rows := [row for row in changed if row.failing == failing]:
            names = listed([quoted(row.name) for row in rows], total=rows[0].total)
            yield Remark(f"{label}: {names}.", tone="warn" if failing else "good", link="tests")


def _groups(now: Results, before: Results) -> Iterator[Remark]:
    groups, earlier = now.named(Groups), before.named(Groups)
    added, removed = groups.keys() - earlier.keys(), earlier.keys() - groups.keys()
    for label, names in (("New", added), ("No longer present", removed)):
        if names:
            yield Remark(
                f"{label}: {'group' if len(names) == 1 else 'groups'} {listed([*map(quoted, sorted(names))])}."
            )
    moved = [
        (name, earlier[name].availability, group.availability)
        for name, group in groups.items()
        if name in earlier and None not in (group.availability, earlier[name].availability)
    ]
    moved = [(name, old, new) for name, old, new in moved if abs(new - old) > MIN_DOWNTIME_CHANGE * (1 - old) + 1e-12]
    for name, old, new in sorted(moved, key=lambda each: -abs(each[2] - each[1]))[:2]:
        way = "rose" if new > old else "fell"
        move = f"from {distinct_from(old, new, percent)} to {distinct_from(new, old, percent)}"
        yield Remark(f"Availability of {quoted(name)} {way} {move}.", link="availability")


def _warnings(now: Results, before: Results) -> Iterator[Remark]:
    current, earlier = (
        {(row.subject or "", row.kind) for row in run.table(Quality) if row.severity != "info"} for run in (now, before)
    )
    if new := current - earlier:
        subjects = listed([quoted(subject) for subject in sorted({subject for subject, _ in new})])
        yield Remark(f"{counted(len(new), 'new data warning')}, about {subjects}.", tone="warn", link="quality")
    if gone := earlier - current:
        yield Remark(f"{counted(len(gone), 'data warning')} cleared.", tone="good")
