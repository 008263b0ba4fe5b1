"""How things stand at the run's as-of time: what is short, what is down, and what has no spare left."""

from collections.abc import Iterator
from datetime import datetime

from ...plain_text import counted
from ...tables.outlook import Outlook
from .. import outlook
from ..document import history_anchor, sentences
from ..formatting import duration, is_are, listed, quoted, with_interval
from ..outlook import forecast_duration
from ..results import Results
from .remark import Remark

MAX_SHORTFALLS = 2
"""This many systems and vitality models that are down get a remark each. The last names the rest."""


def present_state(results: Results) -> list[Remark]:
    """Empty if no log shows units up and down."""
    rows = [row for row in results.table(Outlook) if row.section == "groups"]
    if not results.timed_groups or not rows:
        return []
    models = [row for row in results.table(Outlook) if row.section != "groups"]
    if all(row.state == "unknown" for row in rows):
        last = max(group.until for group in results.logged_groups)
        ended = f"The logs end at {results.time(last)}." if last < results.run.as_of else ""
        return [Remark("No log shows which units are up now.", ended, "warn", "outlook")]
    return [*_shortfalls(results), *_assets(results, rows), *_working(models), *_unknown(results, models)]


def short_now(results: Results) -> list[Outlook]:
    """The systems and vitality models that are down, the largest first."""
    rows = [row for row in results.table(Outlook) if row.section != "groups" and row.state == "down"]
    return sorted(rows, key=lambda row: -(row.units or 0))


def _link(row: Outlook) -> str:
    return history_anchor(outlook.kind_of(row), row.name)


def _ago(results: Results, moment: datetime) -> str:
    return duration((results.run.as_of - moment).total_seconds() / 3600, digits=2)


def _shortfalls(results: Results) -> Iterator[Remark]:
    rows = short_now(results)
    rest = listed([quoted(row.name) for row in rows[MAX_SHORTFALLS:]])
    for position, row in enumerate(rows[:MAX_SHORTFALLS], 1):
        amount = "" if row.throughput is None else f": {outlook.throughput(results, row)}"
        units = f"{row.units_down:,} of its {counted(row.units, 'unit')} {is_are(row.units_down)} down"
        restore = ""
        if row.restore_h is not None:
            median = with_interval(row.restore_h, row.restore_h_lo, row.restore_h_hi, forecast_duration)
            restore = f"It is likely to recover in {median}."
        yield Remark(
            f"{outlook.subject(row)} is {outlook.not_up(row)} now{amount}.",
            sentences(
                f"{units}{_for_cause(row.cause, row.cause_units, row.units_down)}.",
                f"It has been {outlook.not_up(row)} for {_ago(results, row.down_since)}." if row.down_since else "",
                restore,
                f"The same is true of {rest}." if rest and position == MAX_SHORTFALLS else "",
            ),
            "bad",
            _link(row),
        )


def _for_cause(cause: str | None, with_cause: int | None, down: int) -> str:
    if not cause or not with_cause or with_cause == 1 < down:
        return ""
    which = "" if down == 1 else "both " if with_cause == down == 2 else "all " if with_cause == down else None
    return f", {f'{with_cause:,} of them ' if which is None else which}for {quoted(cause)}"


def _assets(results: Results, groups: list[Outlook]) -> Iterator[Remark]:
    units, unseen = (sum(column(row) or 0 for row in groups) for column in (Outlook.units, Outlook.units_unknown))
    doubt = f"{counted(unseen, 'unit')} {is_are(unseen)} in planned or unknown time." if unseen else ""
    if not results.down_assets:
        text = (
            f"{units - unseen:,} of {counted(units, 'unit')} {is_are(units - unseen)} up, and none is known to be down."
        )
        all_up = (
            "The unit is up." if units == 1 else "Both units are up." if units == 2 else f"All {units:,} units are up."
        )
        yield Remark(text if unseen else all_up, doubt, "plain" if unseen else "good", "outlook")
        return
    longest, affected = results.down_assets[0], sorted(filter(Outlook.units_down, groups), key=Outlook.units_down)[::-1]
    total, where = longest.total, listed([f"{row.units_down:,} in {quoted(row.name)}" for row in affected])
    text = f"{counted(total, 'unit')} {is_are(total)} down"
    if len(affected) == 1:
        text = f"{total:,} of {counted(affected[0].units, 'unit')} in {quoted(affected[0].name)} {is_are(total)} down"
    cause = _for_cause(longest.common_cause, longest.with_common_cause, total)
    if any((row.cause, row.units_down) == (longest.common_cause, total) for row in short_now(results)[:MAX_SHORTFALLS]):
        cause = ""
    length = f"{'' if longest.failure else 'at least '}{_ago(results, longest.start_time)}"
    remaining = ""
    if longest.remaining_h is not None:
        median = with_interval(longest.remaining_h, longest.remaining_h_lo, longest.remaining_h_hi, forecast_duration)
        remaining = f", and is likely to be back in {median}"
    yield Remark(
        f"{text}{cause}.",
        sentences(
            f"There {is_are(affected[0].units_down)} {where}." if len(affected) > 1 else "",
            f"{quoted(longest.asset)} has been down {'longest, ' if total > 1 else ''}for {length}{remaining}.",
            doubt,
        ),
        "warn",
        "open-outages",
    )


def _working(models: list[Outlook]) -> Iterator[Remark]:
    """One remark on all that are up, which leads with those whose spares are used up."""
    rows = sorted((row for row in models if row.state == "up"), key=lambda row: row.spare_failures or 0)
    if not rows:
        return
    if exposed := [row for row in rows if row.spare_failures == 0 and row.units_down]:
        first, others = exposed[0], listed([quoted(row.name) for row in exposed[1:]])
        yield Remark(
            f"{outlook.subject(first)} is up, but one more failure can leave it {outlook.not_up(first)}.",
            sentences(
                f"{first.units_down:,} of its {counted(first.units, 'unit')} {is_are(first.units_down)} down.",
                f"The same is true of {others}." if others else "",
            ),
            "warn",
            _link(first),
        )
    if rows := [row for row in rows if row not in exposed]:
        names = listed([quoted(row.name) for row in rows])
        margins = [
            f"{quoted(row.name) if len(rows) > 1 else 'It'} "
            + (
                f"can take {counted(row.spare_failures, 'more failure')}"
                if row.spare_failures
                else "has a single point of failure"
            )
            for row in rows[:3]
            if row.spare_failures is not None
        ]
        assumed = "Units that no log shows now are taken to be up." if any(map(Outlook.units_unknown, rows)) else ""
        yield Remark(
            f"{outlook.subject(rows[0]) if len(rows) == 1 else names} {is_are(len(rows))} up.",
            sentences(f"{'; '.join(margins)}." if margins else "", assumed),
            "good",
            _link(rows[0]) if len(rows) == 1 else "outlook",
        )


def _unknown(results: Results, models: list[Outlook]) -> Iterator[Remark]:
    """A model that never has a log is left out: its state is unknown every night."""
    names = [
        quoted(row.name)
        for row in models
        if row.state == "unknown" and (row.section, row.name) in results.observed_models
    ]
    if names:
        yield Remark(f"The logs do not show the state of {listed(names)} now.", tone="warn", link="outlook")
