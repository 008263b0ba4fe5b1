"""The reading in which a row is a failure: with a start and an end, with a duration, or with a time alone."""

from collections.abc import Iterator

import numpy as np

from . import hints, labels, units, values
from .amounts import check_amounts, counts_failures
from .assets import find_asset
from .columns import Codes, Column
from .downtime import Timing, ask_about_timing, take_timing, timings
from .profile import Moment, Table
from .proposal import Candidate, Keys, mapped
from .row_types import sort_rows
from .sequences import in_sequence, overlapping, steadiness
from .spans import start_score
from .values import Floats

_ABSURD_DOWN_SHARE = 0.5
_DOUBTFUL_DOWN_SHARE = 0.2
"""Being down for this share of the time is questioned unless something in the table tells of trouble."""
_LONG_H = 60 * 24
"""Periods that usually last this long are more likely lives than outages."""


def candidates(table: Table) -> Iterator[Candidate]:
    if table.rows > 2 and len(table.moments) > 1 and all(np.ptp(moment.hours) == 0 for moment in table.moments):
        return  # one period for all is that of a report
    if not (found := timings(table)):
        return
    best, start = found[0], found[0].start
    unfinished = [column for column in table.columns if column.is_empty and column.suggests("end", "restored")]
    is_timed = bool(best.span or best.duration or unfinished)
    candidate = Candidate(table, "outages" if is_timed else "failures", _score(table, best))
    lengths = take_timing(candidate, best)
    if is_timed and not (best.span or best.duration):
        candidate.take("end", unfinished[0])
    units.settle_time(candidate, start)
    has_periods = is_timed and start.has_clock

    def clashes(ids: Codes) -> int:
        """Rounding may make one period seem to reach a minute into the next."""
        return int((overlapping(ids, start.hours, start.hours + lengths) > 1 / 50).sum()) if has_periods else 0

    find_asset(candidate, start, clashes)
    if is_timed and _is_schedule(candidate, start) and "asset" in candidate.roles:
        candidate.keys["kind"], candidate.row = "maintenance", f"planned work on {candidate.roles['asset'][-1]}"
        candidate.keys.pop("asset_separator", None)
        yield candidate
        return
    shares = _time_shares(candidate, start, lengths)
    labels.find_cause(candidate, *sort_rows(candidate, shares))
    if is_timed:
        _as_outages(candidate, start, lengths, float(shares[candidate.counts].sum()))
    else:
        _as_failures(candidate, start)
    check_amounts(candidate, start)
    ask_about_timing(candidate, found)
    labels.find_cost(candidate)
    labels.find_properties(candidate)
    yield candidate


def _score(table: Table, timing: Timing) -> float:
    if timing.span:
        is_long = not timing.start.is_counted and values.median(timing.lengths) > _LONG_H
        return 3.5 + float(np.clip(timing.span.score, -2, 5)) / 2 - 3 * is_long
    if column := timing.duration:
        return (
            3 + min(start_score(timing.start), 1) + column.suggests("trouble", "stop") + column.suggests("duration") / 2
        )
    return 2 + min(start_score(timing.start), 1) + table.tells_of_trouble


def _time_shares(candidate: Candidate, start: Moment, lengths: Floats) -> Floats:
    """For each row, the share of all the assets' time that it adds to the time covered."""
    added = np.nan_to_num(lengths - np.nan_to_num(overlapping(candidate.ids, start.hours, start.hours + lengths)))
    window = np.nanmax(start.hours + np.nan_to_num(lengths)) - np.nanmin(start.hours)
    window += 24 * (not start.is_counted and candidate.table.rows <= 3)
    return np.asarray(added.clip(0) * (candidate.ids >= 0) / max(window * len(np.unique(candidate.ids)), 1e-9))


def _as_outages(candidate: Candidate, start: Moment, lengths: Floats, down_share: float) -> None:
    table = candidate.table
    candidate.row = f"an outage{candidate.subject}"
    _settle_missing_ends(candidate, start, lengths)
    if _are_tickets(candidate, start):
        candidate.keys["tickets"], candidate.row = True, "a ticket that names no asset"
        return
    if "replac" in table.title and "asset" in candidate.roles and "cause" not in candidate.roles:
        columns = {role: mapped(each) for role, each in candidate.roles.items() if role in ("asset", "start", "end")}
        planned = {"kind": "maintenance", "columns": columns, "renews": True}
        text = "Are these replacements planned? They are assumed to be failures."
        candidate.ask("reading", text, {"no": {}} | ({"yes": planned} if "end" in columns else {}))
    is_work = table.mentions("production") and "cause" not in candidate.roles
    # Runs of one length, each with a status, are cycles of work.
    known = lengths[np.isfinite(lengths)]
    is_alike = len(known) > 20 and known.max() < 1.5 * known.min()
    is_work |= is_alike and table.mentions("state") and not candidate.is_sorted
    if outcome := next(filter(_says_how_runs_ended, table.columns), None):
        candidate.doubt(f"Going by {outcome}, the rows may be jobs of which a few failed. Is each an outage?")
    elif not table.tells_of_trouble and (down_share > _DOUBTFUL_DOWN_SHARE or is_work):
        text = "Nothing in the table tells of failures, and its rows may be periods of normal work. Is each an outage?"
        candidate.doubt(text, is_left_out=not candidate.guessed)
    elif down_share > _ABSURD_DOWN_SHARE and table.rows > 3 and not candidate.open_questions:
        candidate.doubt(
            f"As read, the assets are down for {100 * down_share:.0f} % of the time. Is every row an outage?"
        )


def _says_how_runs_ended(column: Column) -> bool:
    """Whether most rows are completed and some have failed, which an outage cannot do."""
    failed = column.rows_hinting("rejected") & column.rows_hinting("trouble")
    is_state = bool(column.words) and column.is_plainly("state")
    return is_state and bool(failed.any()) and values.share(column.rows_hinting("ends") & ~failed) > 0.5


def _are_tickets(candidate: Candidate, start: Moment) -> bool:
    """Tickets are opened and resolved side by side, so they cannot be merged into the outages of one asset."""
    table = candidate.table
    if "asset" in (*candidate.roles, *candidate.keys) or start.suggests("trouble", "start", "stop"):
        return False
    return start.suggests("reported") and (table.mentions("severity", "person") or "ticket" in table.title)


def _is_schedule(candidate: Candidate, start: Moment) -> bool:
    """Whether the file lists planned work alone. A maintenance department's log of breakdowns does not."""
    table = candidate.table
    is_named = hints.meaning(table.title) in ("planned", "maintenance") and "service" not in table.title.lower()
    is_plain = len(table.columns) <= 5 or "planned" in table.hints
    is_mixed = any(c.meaning("down") or c.suggests("trouble", "repair") for c in table.columns)
    return ((is_named and is_plain) or start.suggests("planned")) and not is_mixed


def _settle_missing_ends(candidate: Candidate, start: Moment, lengths: Floats) -> None:
    """An outage cannot still be open if its asset has failed again since."""
    missing = np.isnan(lengths) & np.isfinite(start.hours) & candidate.counts
    if not missing.any():
        return
    earlier, later = in_sequence(np.where(candidate.counts, candidate.ids, -1), start.hours)
    longest = np.nanmax(np.append(lengths[candidate.counts], 0))
    is_old = np.nanmax(start.hours) - start.hours > max(3 * longest, 24)
    count = f"rows with no end or duration ({missing.sum():,})"
    if (missing & is_old)[earlier[start.hours[later] > start.hours[earlier]]].any():
        candidate.keys["missing_end"] = "unknown"
        candidate.remarks.append(f"{count} are failures of unknown length, since later rows show that they ended")
    elif (missing & is_old).any():
        text = f"Some {count} are old. Are those assets still down? It is assumed that the ends were not recorded."
        answers = {"no, the length is unknown": {"missing_end": "unknown"}, "yes": {"missing_end": "open"}}
        candidate.ask("missing_end", text, answers, {"missing_end": "unknown"})
    else:
        candidate.remarks.append(f"{count} are outages that are still open")


def _settle_single_failures(candidate: Candidate) -> None:
    """If no asset fails twice, most of the fleet has probably not failed at all, and is missing from the log."""
    table, seen = candidate.table, len(candidate.roles["asset"][-1].distinct)
    if table.mentions("final"):
        candidate.keys["repairable"] = False
        candidate.remarks.append(
            "no asset fails twice, and failed units are taken out, so a failure ends their service"
        )
    else:
        text = "No asset fails twice. Does a failure end the asset's service? It is assumed that it does."
        answers = {"yes": {"repairable": False}, "no, it is repaired": {"repairable": True}}
        candidate.ask("repairable", text, answers, {"repairable": False})
    text = f"How many units were in service, with those that did not fail? Only the {seen:,} that failed are assumed."
    candidate.ask("size", text, {"this many (put the true number)": {"size": str(seen)}, "only those": {}})


def _as_failures(candidate: Candidate, time: Moment) -> None:
    table = candidate.table
    if counts := [column for column in candidate.spare if counts_failures(column) and column.filled == 1]:
        candidate.take("count", counts[0])
    else:
        labels.find_count(candidate)
    candidate.row = f"a failure{candidate.subject}, with no duration"
    is_steady = table.rows > 8 and steadiness(candidate.ids, time.hours) > 0.8 and "count" not in candidate.roles
    is_ticket = table.mentions("record") and any(len(column.distinct) == table.rows for column in candidate.spare)
    if is_steady:
        text = "The rows come at a steady beat, like measurements. Is each row a failure?"
        candidate.doubt(text, is_left_out=not table.tells_of_trouble or len(candidate.spare) > 1)
    elif not (table.tells_of_trouble or is_ticket or "planned" in candidate.keys):
        answers: dict[str, Keys] = {}
        if "asset" in candidate.roles:
            columns = {
                "asset": mapped(candidate.roles["asset"]),
                **dict.fromkeys(("start", "end"), mapped(time.columns)),
            }
            answers["no, each is a planned replacement"] = {"kind": "maintenance", "columns": columns, "renews": True}
        candidate.doubt("Nothing in it tells of failures. Is each row a failure?", answers, is_left_out=True)
    elif labels.is_unique(candidate) and table.rows >= 10:
        _settle_single_failures(candidate)
