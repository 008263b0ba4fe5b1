"""Sorts files into sources, and tries each proposal on them."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from ...errors import InputError, OutlastError
from ...project.sources import Source
from ..formats import readers
from ..preview import Preview, previewing
from ..reader import File
from ..table import decoding, names
from ..table.model import Table, TableFile
from . import tables
from .problems import problem_column
from .profile import Column
from .proposal import Proposal, Question, shared_start
from .times import describe_times

_TIMES = {"events": ("time", "time"), "outages": ("start_time", "coalesce(end_time, start_time)")}
_EXAMPLES = {
    "time": "time: {unit: UNIT, origin: YYYY-MM-DD}",
    "decimal": 'decimal: ","',
    "unit": "unit: h",
}
_STAND_INS: dict[str, dict[str, Any]] = {"unit: h": {"unit": "h"}, "all_failed: true": {"all_failed": True}}


def propose_sources(files: Sequence[File], now: datetime) -> list[Proposal]:
    """Files of one format make one source; so do tables with the same columns, if they are parts of one log."""
    alike: dict[tuple[object, ...], Proposal] = {}
    unread = []
    for file in files:
        try:
            for likeness, keys in _likenesses(file):
                alike.setdefault(likeness, Proposal("", [], keys)).files.append(file)
        except InputError as error:
            if len(files) == 1 and "the source's" not in error.remedy:
                raise
            unread.append(Proposal("", [file], questions=[Question(" ".join(str(error).splitlines()))]))
    proposals: list[Proposal] = []
    for proposal in (*alike.values(), *unread):
        proposal.name = _name(proposal, {other.name for other in proposals})
        proposals.append(proposal)
        if not proposal.questions:
            _try(proposal, now)
    return proposals


def _source(keys: dict[str, Any]) -> Source:
    """Any kind of table will do to extract one."""
    keys = {"kind": "assets", **keys}
    model: type[Source] = readers()[keys["kind"]].model
    return model.model_validate({**keys, "path": "*"})


def _likenesses(file: File) -> Iterator[tuple[tuple[object, ...], dict[str, Any]]]:
    for kind, reader in readers().items():
        if reader.recognise and reader.recognise(file):
            yield (kind,), {"kind": kind}
            return
    sheets: list[str] = []
    if decoding.first_bytes(file).startswith(b"PK\x03\x04") and file.path.suffix.lower() != ".gz":
        from ..table.workbook import table_sheets

        sheets = table_sheets(file.path, file.shown)
    for keys in [{"sheet": sheet} for sheet in sheets] if len(sheets) > 1 else [{}]:
        probe = Proposal("probe", [file])
        with previewing("probe", _source(keys), "UTC", [file]) as preview:
            tables.propose(probe, preview)
            columns = preview.reading.database.sql(f"FROM {preview.batches[0].view}").columns
        # Files named for different things stay apart, unless a column says what each row is about.
        named = probe.kind != "lifetimes" and probe.keys.get("columns", {}).keys() & {"asset", "item", "sensor"}
        family = "" if named else re.sub(r"[\W\d_]+", "", _stem(file))
        yield (frozenset(map(names.key, columns)), probe.kind, family, keys.get("sheet")), dict(keys)


def _stem(file: File) -> str:
    return file.path.name.lstrip(".").partition(".")[0].lower()


def _name(proposal: Proposal, taken: set[str]) -> str:
    stems = {_stem(file) for file in proposal.files}
    shared = min(stems) if len(stems) == 1 else shared_start(stems)
    text = proposal.keys.get("sheet") or (shared if len(shared) > 2 and not shared.isdigit() else "")
    first = re.sub(r"\W+", "_", text.lower()).strip("_")[:40] or proposal.kind or "log"
    return next(name for name in (first, *(f"{first}_{n}" for n in range(2, len(taken) + 3))) if name not in taken)


def _try(proposal: Proposal, now: datetime) -> None:
    """Reads the files as a run would, so that whatever would stop it is asked now."""
    try:
        with previewing(proposal.name, _source(proposal.keys), "UTC", proposal.files) as preview:
            spare = [] if proposal.kind else tables.propose(proposal, preview)
            if proposal.kind is None:
                return
            is_read = _convert(proposal, preview)
            _choose_problem(proposal, preview, spare)
            source = _source(proposal.keys)
            if is_read and isinstance(source, Table):
                describe_times(proposal, preview, source)
            else:
                proposal.has_local_times = isinstance(source, TableFile) and proposal.kind != "lifetimes"
            if is_read:
                _report(proposal, preview, now)
    except OutlastError as error:
        _ask(proposal, error)


def _convert(proposal: Proposal, preview: Preview) -> bool:
    """Whether it took no stand-in. Those let later questions come out too."""
    stand_ins: dict[str, Any] = {}
    for question in proposal.questions:
        stand_ins |= _STAND_INS.get(question.example, {})
    while True:
        try:
            preview.convert(_source(proposal.keys | stand_ins))
        except InputError as error:
            key = _ask(proposal, error)
            if key == "time" and "time" not in stand_ins:
                stand_ins["time"] = {"unit": "s"}
            elif key == "time.format" and "time" not in stand_ins:
                stand_ins["time"] = {"format": error.remedy.split('"')[1]}
            elif key == "decimal" and "decimal" not in stand_ins:
                stand_ins["decimal"] = "."
            else:
                return False
        else:
            return not stand_ins


def _ask(proposal: Proposal, error: OutlastError) -> str:
    """Gives the key that the error asks for."""
    found = re.search(rf"sources\.{re.escape(proposal.name)}\.([a-z_]+(\.[a-z_]+)?)", error.remedy)
    key = found[1] if found else ""
    example = _EXAMPLES.get(key, "")
    if key == "time.format":
        example = f'time: {{format: "{error.remedy.split(chr(34))[1]}"}}'
    if key == "states" and "states" not in proposal.keys:
        states = readers()[str(proposal.kind)].model.STATES
        example = f"states: {{{states[0]}: [WORD], {states[1]}: [WORD]}}"
    proposal.questions.append(Question(" ".join(str(error).splitlines()), example))
    return key


def _choose_problem(proposal: Proposal, preview: Preview, spare: list[Column]) -> None:
    if proposal.kind not in _TIMES or "columns" not in proposal.keys or any(c.words == ["problem"] for c in spare):
        return
    cause = Column(proposal.keys["columns"].get("cause", ""), ("a",))
    if found := problem_column(preview, proposal.kind, [*spare, cause] if cause.name else spare):
        proposal.keys["columns"]["problem"] = found.name
        proposal.guesses.append(
            f"problem is the column {names.listed([found.name])}, which tells overlapping ones apart"
        )


def _report(proposal: Proposal, preview: Preview, now: datetime) -> None:
    rejected = preview.counts.get("rejects", 0)
    proposal.guesses += dict.fromkeys(note.message for note in preview.notes)
    passed_over = f", and {preview.filtered:,} passed over" if preview.filtered else ""
    proposal.guesses.append(f"{preview.kept:,} of {preview.rows:,} rows are read{passed_over}")
    if rejected:
        ((reason, _, batch, line),) = preview.records("rejects").limit(1).fetchall()
        text = f"{rejected:,} cannot be read, such as {preview.files[batch]}, line {line}: {reason}"
        if preview.has_too_many_rejects:
            proposal.questions.append(Question(f"Of the rows, {text}."))
        else:
            proposal.guesses.append(text)
    reader = readers()[str(proposal.kind)]
    failures_only = not reader.lists_healthy_assets or any(note.kind == "failures_only" for note in preview.notes)
    if reader.role == "log" and failures_only:
        _state_the_window(proposal, preview, now)


def _state_the_window(proposal: Proposal, preview: Preview, now: datetime) -> None:
    """Whole days in UTC, around all the records."""
    days = [
        day
        for kind, (first, last) in _TIMES.items()
        if kind in preview.counts
        for day in preview.records(kind).aggregate(f"min({first})::DATE, max({last})::DATE").fetchall()[0]
    ]
    if not days:
        return
    since, until = min(days), max(days) + timedelta(days=1)
    proposal.keys["since"] = since.isoformat()
    proposal.keys["until"] = "now" if since <= now.date() < until else until.isoformat()
    proposal.comments["since"] = "the first record's day; put the day on which watching began"
    proposal.comments["until"] = "later records are left out; for a log that is still written, put: now"
    proposal.guesses.append(
        f"watched from {since} until {proposal.keys['until']}, going by the records; "
        "for a log that is still written, set `until: now`"
    )
