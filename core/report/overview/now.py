"""How things stand at the run's as-of time: what is short, what is down, and what has no spare left."""

from collections.abc import Iterator
from datetime import datetime
from itertools import groupby, islice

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
    timed = {group.name for group in results.timed_groups}
    groups = [row for row in results.table(Outlook) if row.section == "groups" and row.name in timed]
    models = [row for row in results.table(Outlook) if (row.section, row.name) in results.observed_models]
    if groups and all(row.state == "unknown" for row in groups):
        last = max(group.until for group in results.timed_groups)
        ended = f"The logs end at {results.time(last)}." if last < results.run.as_of else ""
        return [Remark("No log shows which units are up now.", ended, "warn", "outlook")]
    short = short_now(results)
    affected = sorted(filter(Outlook.units_down, groups), key=lambda row: -row.units_down)
    # If one shortfall accounts for all the units that are down, its remark speaks for them.
    is_one_event = len(affected) == 1 and [row.units_down for row in short[:1]] == [affected[0].units_down]
    remarks = [
        *_shortfalls(results, short, affected[0] if is_one_event else None),
        *_working(models),
        *(_assets(results, groups, affected) if groups and not is_one_event else ()),
        *_unknown([*models, *groups]),
    ]
    return sorted(remarks, key=lambda remark: ("bad", "warn", "good", "plain").index(remark.tone))


def short_now(results: Results) -> list[Outlook]:
    """The systems and vitality models that are down, the largest first."""
    rows = [row for row in results.table(Outlook) if row.section != "groups" and row.state == "down"]
    return sorted(rows, key=lambda row: -(row.units or 0))


def _link(row: Outlook) -> str:
    return history_anchor(outlook.kind_of(row), row.name)


def _ago(results: Results, moment: datetime) -> str:
    return duration((results.run.as_of - moment).total_seconds() / 3600, digits=2)


def _units_down(row: Outlook) -> str:
    units = counted(row.units, "unit")
    of = f"{units} in {quoted(row.name)}" if row.section == "groups" else f"its {units}"
    cause = _for_cause(row.cause, row.cause_units, row.units_down)
    return f"{row.units_down:,} of {of} {is_are(row.units_down)} down{cause}."


def _shortfalls(results: Results, rows: list[Outlook], group: Outlook | None) -> Iterator[Remark]:
    rest = listed([quoted(row.name) for row in rows[MAX_SHORTFALLS:]])
    for position, row in enumerate(rows[:MAX_SHORTFALLS], 1):
        amount = "" if row.throughput is None else f": it can deliver {outlook.throughput(results, row)}"
        restore = ""
        if row.restore_h is not None:
            median = with_interval(row.restore_h, row.restore_h_lo, row.restore_h_hi, forecast_duration)
            restore = f"It is likely to recover in about {median}."
        yield Remark(
            f"{outlook.subject(row)} is {outlook.not_up(row)} now{amount}.",
            sentences(
                _units_down(group if group and position == 1 else row),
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


def _assets(results: Results, groups: list[Outlook], affected: list[Outlook]) -> Iterator[Remark]:
    units, unseen = (sum(column(row) or 0 for row in groups) for column in (Outlook.units, Outlook.units_unknown))
    doubt = f"{counted(unseen, 'unit')} {is_are(unseen)} in planned or unknown time." if unseen else ""
    if results.down_assets:
        text, detail = _down_assets(results, affected)
        yield Remark(text, sentences(detail, doubt), "warn", "open-outages")
    elif unseen or any(row.state != "up" for row in groups):
        up = units - unseen - sum(row.units_down or 0 for row in groups)
        yield Remark(f"{counted(up, 'unit')} {is_are(up)} known to be up.", doubt, link="outlook")
    else:
        text = {1: "The unit is up.", 2: "Both units are up."}.get(units, f"All {units:,} units are up.")
        yield Remark(text, tone="good", link="outlook")


def _down_assets(results: Results, affected: list[Outlook]) -> tuple[str, str]:
    longest = results.down_assets[0]
    total, where = longest.total, listed([f"{row.units_down:,} in {quoted(row.name)}" for row in affected])
    cause = _for_cause(longest.common_cause, longest.with_common_cause, total)
    text = _units_down(affected[0]) if len(affected) == 1 else f"{counted(total, 'unit')} {is_are(total)} down{cause}."
    length = f"{'' if longest.failure else 'at least '}{_ago(results, longest.start_time)}"
    remaining = ""
    if longest.remaining_h is not None:
        median = with_interval(longest.remaining_h, longest.remaining_h_lo, longest.remaining_h_hi, forecast_duration)
        remaining = f", and is likely to be back in about {median}"
    return text, sentences(
        f"There {is_are(affected[0].units_down)} {where}." if len(affected) > 1 else "",
        f"{quoted(longest.asset)} has been down {'longest, ' if total > 1 else ''}for {length}{remaining}.",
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
            sentences(_units_down(first), f"The same is true of {others}." if others else ""),
            "warn",
            _link(first),
        )
    if rows := [row for row in rows if row not in exposed]:
        names = listed([quoted(row.name) for row in rows])
        assumed = "Units whose state is unknown are taken to be up." if any(map(Outlook.units_unknown, rows)) else ""
        yield Remark(
            f"{outlook.subject(rows[0]) if len(rows) == 1 else names} {is_are(len(rows))} up.",
            sentences(_margins(rows), assumed),
            "good",
            _link(rows[0]) if len(rows) == 1 else "outlook",
        )


def _margins(rows: list[Outlook]) -> str:
    """The two smallest numbers of failures that the models can take. The rows are in that order."""
    parts = []
    known = (row for row in rows if row.spare_failures is not None)
    for spare, alike in islice(groupby(known, Outlook.spare_failures), 2):
        names = [quoted(row.name) for row in alike]
        who = listed(names, 2) if len(rows) > 1 else "It"
        has = "has" if len(names) == 1 else "each have"
        parts.append(
            f"{who} can take {counted(spare, 'more failure')}" if spare else f"{who} {has} a single point of failure"
        )
    return f"{'; '.join(parts)}." if parts else ""


def _unknown(rows: list[Outlook]) -> Iterator[Remark]:
    if names := list(dict.fromkeys(quoted(row.name) for row in rows if row.state == "unknown")):
        yield Remark(f"The logs do not show the state of {listed(names)} now.", tone="warn", link="outlook")
