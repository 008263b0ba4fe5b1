"""Candidate readings in which a row is a failure: with a start and an end, with a duration, or with a time alone."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from . import hints, labels, units, values
from .amounts import check_amounts, counts_failures
from .profile import Column, Moment, Table, in_sequence, steadiness
from .proposal import LEAVE_OUT, Candidate, Keys, mapped
from .row_types import sort_rows
from .spans import Span, differ, is_part_of, is_response, length_columns, matching_unit, possible_spans, start_score
from .values import Floats

_ABSURD_DOWN_SHARE = 0.5
_DOUBTFUL_DOWN_SHARE = 0.2
"""Being down for this share of the time is questioned unless something in the table tells of trouble."""
_LONG_H = 60 * 24
"""Periods that usually last this long are more likely lives than outages."""


def candidates(table: Table) -> Iterator[Candidate]:
    if table.rows > 2 and len(table.moments) > 1 and all(np.ptp(moment.hours) == 0 for moment in table.moments):
        return  # one period for all is that of a report
    spans = possible_spans(table)
    if spans and spans[0].score > -2:
        yield _from_span(table, spans)
        return
    start = max(table.moments, key=start_score, default=None)
    if start is None or (start.is_counted and not start.suggests("start", "trouble")):
        return
    # A time that always follows another is unlikely to be the start, whatever its name suggests.
    before = [s for s in spans if s.end is start and not s.start.suggests("clerical", "install", "planned", "reported")]
    if before and not start.suggests("start", "trouble") and values.median(before[0].lengths) < _LONG_H:
        candidate = _from_span(table, before)
        text = f"Is the asset down from {before[0].start} until {start}? That is assumed; if not, correct `columns`."
        candidate.ask("which_times", text, {"yes": {}})
        yield candidate
        return
    lengths = length_columns(table, start)
    unfinished = [column for column in table.columns if column.is_empty and column.suggests("end", "restored")]
    if lengths or unfinished:
        candidate = Candidate(table, "outages", 3 + min(start_score(start), 1))
        candidate.take("start", start)
        if lengths:
            candidate.take("duration", lengths[0])
            candidate.score += lengths[0].suggests("trouble", "stop") + lengths[0].suggests("duration") / 2
            hours = lengths[0].numbers * units.settle_duration(candidate, lengths[0])
        else:
            candidate.take("end", unfinished[0])
            hours = np.full(table.rows, np.nan)
        _completed(candidate, start, hours)
        if lengths and candidate.keys["kind"] == "outages":
            _ask_if_downtime(candidate, lengths)
        yield candidate
    else:
        yield _failures(table, start)


def _ask_if_downtime(candidate: Candidate, lengths: list[Column]) -> None:
    """With no end to prove it, a length is the downtime only if its name says so, and no other has the same claim."""

    def claim(column: Column) -> int:
        if column.suggests("trouble", "stop"):
            return 3
        if column.suggests("delay"):
            return 0
        is_job = candidate.table.mentions("work", "effort", "cost") and not column.is_spelled
        return 2 if column.suggests("duration", "repair", "restored", "end") else 0 if is_job else 1

    first = lengths[0]
    hours = first.numbers * (units.hours_per_unit(first) or np.nan)
    rivals = [c for c in lengths[1:3] if claim(c) >= claim(first) and not matching_unit(c, hours)]
    if rivals or not claim(first):
        answers: dict[str, Keys] = {"yes": {}}
        for column in rivals:
            unit: Keys = {} if column.is_spelled else {"unit": column.unit or "min"}
            answers[f"no, {column} is"] = {"columns": {"duration": column.name}} | unit
        columns = {"time" if role == "start" else role: name for role, name in candidate.keys["columns"].items()}
        del columns["duration"]
        keys = {key: value for key, value in candidate.keys.items() if key not in ("unit", "missing_end")}
        answers["no, the downtime is not recorded"] = keys | {"kind": "failures", "columns": columns}
        candidate.ask("downtime", f"Is {first} the time for which the asset was down? That is assumed.", answers)


def _from_span(table: Table, spans: list[Span]) -> Candidate:
    best = spans[0]
    start, lengths = best.start, best.lengths
    candidate = Candidate(table, "outages", 3.5 + float(np.clip(best.score, -2, 5)) / 2)
    candidate.score -= 3 * (not start.is_counted and values.median(lengths) > _LONG_H)
    candidate.take("start", start)
    columns = length_columns(table, start)
    matching = [(column, unit) for column in columns if (unit := matching_unit(column, lengths))]
    is_coarse = not best.end.has_clock or (start.columns[0] is best.end.columns[0] and np.nanmax(lengths) > 12)
    downtime = next((column for column in columns if column.suggests("trouble", "stop")), None)
    if downtime is None and is_coarse and columns and not matching:
        downtime = columns[0]
    if matching and is_coarse:
        candidate.take("duration", matching[0][0])
        units.settle_duration(candidate, *matching[0])
    elif downtime is not None and downtime not in dict(matching) and downtime.known.any():
        candidate.take("duration", downtime)
        lengths = downtime.numbers * units.settle_duration(candidate, downtime)
        candidate.remarks.append(f"the downtime is {downtime}, which differs from the time until {best.end}")
        candidate.used.update(best.end.columns)
    else:
        candidate.take("end", best.end)
        candidate.used.update(column for column, _ in matching)
        for column, unit in matching[:1]:
            if (np.isnan(lengths) & (column.numbers > 0)).any() and not table.mentions("state"):
                candidate.take("duration", column)
                lengths = np.where(
                    np.isnan(lengths), column.numbers * units.settle_duration(candidate, column, unit), lengths
                )
        if not matching:
            _ask_about_rivals(candidate, spans, [column for column in columns if column.suggests("duration")])
    return _completed(candidate, start, lengths)


def _ask_about_rivals(candidate: Candidate, spans: list[Span], durations: list[Column]) -> None:
    best = spans[0]
    rivals = [s for s in spans[1:4] if s is not best and best.score - s.score < 0.5 and differ(best.lengths, s.lengths)]
    for span in [span for span in rivals if is_response(span, best)]:
        starts: dict[str, Keys] = {
            f"at {each.start}": {"columns": {"start": mapped(each.start.columns)}} for each in (best, span)
        }
        remark = f"downtime includes the wait from {best.start} until {span.start}"
        candidate.decide("which_start", "When does the downtime begin?", starts, remark)
        rivals.remove(span)
    answers: dict[str, Keys] = {
        f"from {span.start} to {span.end}": {
            "columns": {"start": mapped(span.start.columns), "end": mapped(span.end.columns)}
        }
        for span in rivals
    }
    if best.start.suggests("trouble"):
        # An asset cannot be down for longer than from its failure to its return.
        longer = 1.1 * best.lengths
        durations = [c for c in durations if values.share(c.numbers * (units.hours_per_unit(c) or 0) > longer) < 0.2]
    for column in durations[:2]:
        unit: Keys = {} if column.is_spelled else {"unit": column.unit or "min"}
        answers[f"for {column}"] = {"columns": {"end": None, "duration": column.name}} | unit
    if answers:
        assumed = f"from {best.start} to {best.end}"
        candidate.ask("which_times", f"When is the asset down? It is assumed to be {assumed}.", {assumed: {}} | answers)


def _completed(candidate: Candidate, start: Moment, lengths: Floats) -> Candidate:
    table = candidate.table
    units.settle_time(candidate, start)
    labels.find_asset(candidate, start)
    if _is_schedule(candidate, start) and "asset" in candidate.roles:
        return _as_maintenance(candidate)
    labels.find_cause(candidate, *sort_rows(candidate, np.isfinite(lengths)))
    labels.find_cost(candidate)
    labels.find_properties(candidate)
    candidate.row = f"an outage{candidate.subject}"
    _settle_missing_ends(candidate, start, lengths)
    check_amounts(candidate, start)
    if _are_tickets(candidate, start):
        candidate.keys["tickets"], candidate.row = True, "a ticket that names no asset"
        return candidate
    if "replac" in table.title and "asset" in candidate.roles and "cause" not in candidate.roles:
        columns = {role: mapped(each) for role, each in candidate.roles.items() if role in ("asset", "start", "end")}
        planned = {"kind": "maintenance", "columns": columns, "renews": True}
        text = "Are these replacements planned? They are assumed to be failures."
        candidate.ask("reading", text, {"no": {}} | ({"yes": planned} if "end" in columns else {}))
    share = _down_share(candidate, start, lengths)
    is_work = table.mentions("production") and "cause" not in candidate.roles
    if not table.tells_of_trouble and (share > _DOUBTFUL_DOWN_SHARE or is_work):
        text = "Nothing in the table tells of failures, and its rows may be periods of normal work. Is each an outage?"
        candidate.ask(
            "reading", text, {"yes": {}, "no, leave the file out": LEAVE_OUT} | _filters(candidate), LEAVE_OUT
        )
        candidate.score -= 1
    elif share > _ABSURD_DOWN_SHARE and table.rows > 3 and not candidate.open_questions:
        text = f"As read, the assets are down for {100 * share:.0f} % of the time. Is every row an outage?"
        candidate.ask("reading", text, {"yes": {}} | _filters(candidate) | {"no, leave the file out": LEAVE_OUT})
        candidate.score -= 1
    return candidate


def _are_tickets(candidate: Candidate, start: Moment) -> bool:
    """Tickets are opened and resolved side by side, so they cannot be merged into the outages of one asset."""
    table = candidate.table
    if "asset" in (*candidate.roles, *candidate.keys) or start.suggests("trouble", "start", "stop"):
        return False
    return start.suggests("reported") and (table.mentions("severity", "person") or "ticket" in table.title)


def _filters(candidate: Candidate) -> dict[str, Keys]:
    """Answers that leave out the rows with one value of a category."""
    columns = [*candidate.roles.get("cause", ()), *candidate.spare]
    columns = [c for c in columns if 1 < len(c.words) <= 8 and c.variety < 0.6 and not c.suggests("production")]
    columns.sort(key=lambda column: not column.suggests("state", "type"))
    return {
        f'all but those in which {column} is "{word}"': {"where": {column.name: {"not": [word]}}}
        for column in columns[:2]
        for word in column.words[:4]
    }


def _is_schedule(candidate: Candidate, start: Moment) -> bool:
    """Whether the file lists planned work alone. A maintenance department's log of breakdowns does not."""
    table = candidate.table
    is_named = hints.meaning(table.title) in ("planned", "maintenance") and "service" not in table.title.lower()
    is_plain = len(table.columns) <= 5 or hints.meaning(table.title) == "planned"
    is_mixed = any(c.meaning("down") or c.suggests("trouble", "repair") for c in table.columns)
    return ((is_named and is_plain) or start.suggests("planned")) and not is_mixed


def _as_maintenance(candidate: Candidate) -> Candidate:
    candidate.keys["kind"] = "maintenance"
    candidate.keys.pop("asset_separator", None)
    candidate.row = f"planned work on {candidate.roles['asset'][-1]}"
    return candidate


def _down_share(candidate: Candidate, start: Moment, lengths: Floats) -> float:
    rows = candidate.counts & np.isfinite(start.hours + lengths) & (candidate.ids >= 0)
    if not rows.any():
        return 0
    spans = pd.DataFrame({"id": candidate.ids, "start": start.hours, "end": start.hours + lengths})[rows]
    spans = spans.sort_values(["id", "start"])
    reached = spans.groupby("id")["end"].cummax().groupby(spans["id"]).shift()
    down = (spans["end"] - np.fmax(spans["start"], reached)).clip(lower=0).sum()
    window = max(spans["end"].max(), np.nanmax(start.hours)) - np.nanmin(start.hours)
    window = window if start.is_counted or len(spans) > 3 else window + 24
    return float(down / max(window * len(np.unique(candidate.ids)), 1e-9))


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


def _down_at_zero(candidate: Candidate, time: Moment) -> dict[str, Keys]:
    """Answers that read a level of output, such as a percentage of full power, as a check."""
    answers: dict[str, Keys] = {}
    for level in [c for c in candidate.spare if c.is_whole and "0" in c.distinct and 2 < len(c.distinct) <= 101][:2]:
        columns = {"time": mapped(time.columns), "asset": mapped(candidate.roles["asset"]), "state": level.name}
        states = {"down": ["0"], "up": [value for value in level.distinct if value != "0"]}
        keys = {"kind": "checks", "columns": columns, "states": states}
        answers[f"no, each is a check, and the asset is down while {level} is 0"] = keys
    return answers


def _failures(table: Table, time: Moment) -> Candidate:
    candidate = Candidate(table, "failures", 2 + min(start_score(time), 1) + table.tells_of_trouble)
    candidate.take("time", time)
    units.settle_time(candidate, time)
    labels.find_asset(candidate, time)
    labels.find_cause(candidate, *sort_rows(candidate))
    if counts := [column for column in candidate.spare if counts_failures(column) and column.filled == 1]:
        candidate.take("count", counts[0])
    else:
        labels.find_count(candidate)
    check_amounts(candidate, time)
    labels.find_cost(candidate)
    labels.find_properties(candidate)
    candidate.row = f"a failure{candidate.subject}, with no duration"
    is_steady = table.rows > 8 and steadiness(candidate.ids, time.hours) > 0.8 and "count" not in candidate.roles
    is_ticket = table.mentions("record") and any(len(column.distinct) == table.rows for column in candidate.spare)
    if is_steady or not (table.tells_of_trouble or is_ticket or "planned" in candidate.keys):
        why = "The rows come at a steady beat, like measurements" if is_steady else "Nothing in it tells of failures"
        answers: dict[str, Keys] = {"yes": {}} | _filters(candidate) | {"no, leave the file out": LEAVE_OUT}
        if "asset" in candidate.roles and not is_steady:
            columns = {
                role: mapped(each)
                for role, each in (("asset", candidate.roles["asset"]), ("start", time.columns), ("end", time.columns))
            }
            answers["no, each is a planned replacement"] = {"kind": "maintenance", "columns": columns, "renews": True}
        if is_steady and "asset" in candidate.roles:
            answers = _down_at_zero(candidate, time) | answers
        is_doubted = not table.tells_of_trouble or len(candidate.spare) > 1
        candidate.ask("reading", f"{why}. Is each row a failure?", answers, LEAVE_OUT if is_doubted else None)
        candidate.score -= 1
    elif labels.is_unique(candidate) and table.rows >= 10:
        _settle_single_failures(candidate)
    unexplained = [c for c in candidate.spare if c.hints <= {"trouble", "stop", "repair", "time", "lower", "upper"}]
    for column in [c for c in unexplained if c.is_measure and not c.is_flag and c.variety > 0.3][:1]:
        # Downtimes vary severalfold, unlike coordinates or temperatures.
        is_spread = column.known.max() > 3 * column.known.min()
        if is_spread and not is_part_of(column, time) and not column.unit and not (np.diff(column.known) > 0).all():
            columns = {"start" if role == "time" else role: name for role, name in candidate.keys["columns"].items()}
            columns.pop("count", None)
            outages = candidate.keys | {"kind": "outages", "columns": columns | {"duration": column.name}}
            answers = {f"yes, in {name}": outages | {"unit": unit} for unit, name in units.TIME_UNITS.items()}
            candidate.ask("duration", f"Is {column} the downtime? It is assumed not to be.", {"no": {}} | answers)
    return candidate
