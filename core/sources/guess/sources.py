"""Proposes each source, and tries it with the real reader, so that whatever would stop a run is asked now."""

import re
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from ...errors import InputError, OutlastError
from ...project.questions import changed
from .. import archives
from ..checking import newest
from ..formats import readers
from ..monitoring.zabbix_words import SEVERITIES
from ..preview import Preview, previewing
from ..reader import File
from ..table.model import Table, TableFile
from ..table.time_formats import order_of
from .choice import best_reading, name_unused, side_by_side, unreadable
from .companions import compare_sources
from .files import families, name_for, sort_files, source_of
from .problems import choose_problem
from .proposal import LEAVE_OUT, Candidate, Keys, Proposal
from .sample import sampled
from .times import describe_times
from .units import ask_for_origin
from .verdicts import MAX_TEXTS, of_word
from .window import set_window, start_with_sales

_MAX_ATTEMPTS = 4
_MAX_REASONS = 12
_EVERY_SEVERITY = "every_problem_counts"


def propose_sources(files: Sequence[File], now: datetime) -> list[Proposal]:
    files = [member for file in files for member in archives.members(file)]
    waiting, proposals = deque(sort_files(files)), list[Proposal]()
    while waiting:
        given = waiting.popleft()
        given.name = name_for(given, {other.name for other in proposals})
        try:
            found = [given] if given.questions else _propose(given, now)
        except OutlastError as error:
            if len(files) == 1 and "the source's" not in error.remedy and "kind" not in given.keys:
                raise
            proposal = unreadable(" ".join(str(error).splitlines()))
            proposal.name, proposal.files, proposal.keys = given.name, given.files, given.keys
            found = [proposal]
        if not found:
            waiting.extendleft(Proposal(files=each, keys=dict(given.keys)) for each in reversed(families(given.files)))
        for proposal in found:
            proposal.name = name_for(proposal, {other.name for other in proposals}) if proposal.label else given.name
            proposals.append(proposal)
    start_with_sales(proposals)
    compare_sources(proposals)
    return proposals


def _propose(given: Proposal, now: datetime) -> list[Proposal]:
    """Empty if the files are about different things, and must be separate sources."""
    chosen = newest(given.files)
    with previewing(given.name, source_of(given.keys), "UTC", chosen) as preview:
        proposal = given
        if "kind" not in given.keys:
            table = sampled(preview, given.name)
            proposal = (
                best_reading(table) if table.rows else unreadable("The file has no rows yet. What will a row be?")
            )
            proposal.name, proposal.files, proposal.keys = given.name, given.files, proposal.keys | given.keys
            if not _names_its_subjects(proposal) and len(families(given.files)) > 1:
                return []
        proposal.rows = preview.rows
        found = side_by_side(proposal)
        for each in found:
            if "kind" in each.keys:
                _try(each, preview, now, is_whole=len(chosen) == len(given.files))
    return found


def _names_its_subjects(proposal: Proposal) -> bool:
    named = proposal.keys.get("columns", {}).keys() & {"asset", "item", "sensor"}
    return bool(named and proposal.keys["kind"] != "lifetimes") or isinstance(proposal.keys.get("asset"), dict)


def _try(proposal: Proposal, preview: Preview, now: datetime, *, is_whole: bool) -> None:
    for _ in range(_MAX_ATTEMPTS):
        source = source_of(keys := proposal.keys_to_try)
        preview.reading = replace(preview.reading, timezone=keys.get("timezone", "UTC"))
        try:
            preview.convert(source)
            break
        except OutlastError as error:
            if not _ask_about(error, proposal):
                return
    else:
        return
    if any(note.kind == _EVERY_SEVERITY for note in preview.notes):
        _ask_for_severity(proposal)
        preview.convert(source := source_of(proposal.keys_to_try))
    if source.kind == "slurm":
        _ask_about_reasons(proposal, preview)
        preview.convert(source := source_of(proposal.keys_to_try))
    asked = {question.name for question in proposal.questions}
    if isinstance(source, Table):
        describe_times(proposal, preview, source)
    else:
        proposal.has_local_times = isinstance(source, TableFile)
    if isinstance(proposal, Candidate):
        choose_problem(proposal, preview)
        name_unused(proposal)
    _count_rows(proposal, preview, is_whole=is_whole)
    proposal.is_read_whole = is_whole and not preview.has_too_many_rejects
    reader = readers()[source.kind]
    failures_only = not reader.lists_healthy_assets or any(note.kind == "failures_only" for note in preview.notes)
    if reader.role == "log" and failures_only and is_whole and "time" not in asked:
        if source.where:
            _convert_every_row(proposal, preview)
        set_window(proposal, preview, now)


def _ask_for_severity(proposal: Proposal) -> None:
    """Zabbix also lists problems, such as a busy link, during which the host works."""
    answers: dict[str, Keys] = {
        f"{SEVERITIES[lowest]} or worse": {"where": {"severity": list(SEVERITIES[lowest:])}} for lowest in (4, 3, 2)
    }
    text = "From which severity does a problem mean that its host is down? High or worse is assumed."
    proposal.ask("which_rows", text, answers | {"any": {}}, answers["High or worse"])


def _ask_about_reasons(proposal: Proposal, preview: Preview) -> None:
    """Nodes are also drained for planned work, which only the reason tells."""
    if "outages" not in preview.counts:
        return
    found = preview.records("outages").filter("cause IS NOT NULL").aggregate("cause, count(*) AS n")
    rows = dict(found.order("n DESC, cause").limit(MAX_TEXTS).fetchall())
    planned = [reason for reason in rows if of_word(reason) in ("planned", "work")]
    if planned:
        unknown = [reason for reason in rows if of_word(reason) is None]
        asked = {reason: rows[reason] for reason in [*planned, *unknown][:_MAX_REASONS]}

        def keys_for(failures: list[str]) -> Keys:
            others = [reason for reason in asked if reason not in failures]
            return {"where": {"Reason": {"not": others}}} if others else {}

        assumed = [reason for reason in asked if reason not in planned]
        proposal.ask_which("which_rows", "Which of these reasons are failures", asked, assumed, keys_for)


def _convert_every_row(proposal: Proposal, preview: Preview) -> None:
    """Rows that `where` leaves out still show when the log was being written."""
    try:
        preview.convert(source_of(changed(proposal.keys_to_try, {"where": None})))
    except InputError:
        preview.convert(source_of(proposal.keys_to_try))


def _ask_about(error: OutlastError, proposal: Proposal) -> bool:
    """Turn a reader's error into a question. Returns whether there is an assumption with which to try again."""
    found = re.search(rf"sources\.{re.escape(proposal.name)}\.([a-z_]+(\.[a-z_]+)?)", error.remedy)
    key, text = found[1] if found else "reading", str(error).splitlines()[0]
    is_new = "time" not in proposal.keys_to_try
    if key == "time.format" and is_new and (formats := re.findall(r'"(%[^"]+)"', error.remedy)):
        proven = proposal.table.order if isinstance(proposal, Candidate) and "settles" in text else None
        if settled := [each for each in formats if proven and order_of(each) == proven]:
            proposal.keys["time"] = {"format": settled[0]}
            return True
        labels = {"day": "the day first", "month": "the month first", None: "the year first"}
        answers = {labels[order_of(each)]: {"time": {"format": each}} for each in formats}
        likely = labels[proposal.table.shorter_order] if isinstance(proposal, Candidate) else None
        assumed = likely if likely in answers and likely != labels[None] else next(iter(answers))
        proposal.ask(
            "time", f"{text} How are the dates written? They are assumed to have {assumed}.", answers, answers[assumed]
        )
    elif key == "time" and is_new:
        ask_for_origin(proposal, "The time", "s")
    elif key == "decimal" and key not in proposal.keys_to_try:
        if isinstance(proposal, Candidate) and proposal.table.has_decimal_commas:
            proposal.keys["decimal"] = ","
            return True
        marks = {"a point": {"decimal": "."}, "a comma": {"decimal": ","}}
        proposal.ask(key, f"{text} Which is the decimal mark? A point is assumed.", marks, marks["a point"])
    else:
        answers_left = {"I have corrected the source or the file": {}, "leave the file out": LEAVE_OUT}
        proposal.ask("unreadable", " ".join(str(error).splitlines()), answers_left)
        return False
    return True


def _count_rows(proposal: Proposal, preview: Preview, *, is_whole: bool) -> None:
    proposal.remarks += dict.fromkeys(note.message for note in preview.notes)
    left_out = f", and {preview.filtered:,} left out" if preview.filtered else ""
    where = "" if is_whole else f" in the last {len(preview.files):,} files"
    proposal.remarks.append(f"{preview.kept:,} of {preview.rows:,} rows{where} are read{left_out}")
    if rejected := preview.counts.get("rejects", 0):
        ((reason, _, batch, line),) = preview.records("rejects").limit(1).fetchall()
        text = f"{rejected:,} of the rows cannot be read, such as {preview.files[batch]}, line {line}: {reason}"
        if preview.has_too_many_rejects or rejected > preview.rows / 5:
            allowed = {"max_rejects": f"{min(rejected / preview.rows + 0.05, 1):.2f}"}
            answers = {"yes": allowed, "no, I have corrected the source or the file": {}}
            proposal.ask("max_rejects", f"{text}. Should the run go on without them?", answers)
        else:
            proposal.remarks.append(text)
