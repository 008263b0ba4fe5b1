"""Finds the rows of a log that are not failures: planned work, normal running, and cancelled records.

Every value of every category is either shown to be a failure, shown not to be, or asked about. A value that says
nothing itself is judged by what the other columns say in its rows.
"""

import re
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..table.durations import words_of
from ..table.names import listed
from . import hints, values
from .labels import is_unique
from .profile import Column
from .proposal import Candidate, Keys

_MAX_ANSWERS = 6
_MAX_TEXTS = 2_000
_MIN_TEXT_SHARE = 0.05
_CODES = (
    ({"U1", "U2", "U3", "SF"}, {"PO", "PE", "MO", "ME", "RS"}),  # NERC's Generating Availability Data System
    ({"FO"}, {"PO", "MO", "RS"}),
    ({"U"}, {"P", "S"}),
    ({"C", "B", "E"}, {"P"}),
)
"""Codes of failures, and of the other stops beside them. Codes this short are trusted only as a set."""
_FLAG_WORDS = {"is", "flag", "ind", "indicator", "y", "n", "yn"}
_RENEWAL = re.compile(r"(?i)replac|renew|overhaul|rebuil|exchang|swap|tausch|rempla|reempla|sostitu|troca|vervang")

Verdict = Literal["failure", "other"] | None


def sort_rows(candidate: Candidate, has_end: NDArray[np.bool_] | None = None) -> list[Column]:
    """Set `where` and `planned`, or ask. Returns the columns used, which may still give the cause."""
    columns = [c for c in candidate.spare if c.words and c.is_label and not c.suggests("person", "other")]
    columns = [c for c in columns if c.is_flag or not c.suggests("asset") or c.suggests("state", "trouble", "stop")]
    before = set(candidate.used)
    for column in columns:
        if column.is_flag:
            _by_flag(candidate, column)
        elif column.is_text and not column.suggests("text"):
            _leave_out_normal_rows(candidate, column, has_end)
    categories = [c for c in columns if not c.is_flag and not _is_workflow(c) and not _is_of_asset(candidate, c)]
    for column in sorted(categories, key=_rank, reverse=True):
        _sort_by(candidate, column)
    for column in [c for c in candidate.table.columns if c.is_text and (c in candidate.spare or c in columns)]:
        if not column.suggests("person", "other") and not _is_of_asset(candidate, column):
            _ask_about_remaining(candidate, column)
    _ask_about_renewal(candidate)
    return [column for column in columns if column in candidate.used - before]


def _is_workflow(column: Column) -> bool:
    """Whether it holds the state of a ticket, such as Closed, which says nothing of the asset."""
    is_closed = column.rows_hinting("ends") & ~column.rows_hinting("trouble", "symptom", "unplanned")
    return bool(is_closed.mean() > 0.3) and not column.suggests("type")


def _is_of_asset(candidate: Candidate, column: Column) -> bool:
    """Whether it describes the asset, and not the row."""
    asset = candidate.roles.get("asset", (None,))[-1]
    is_constant = asset is not None and asset.variety < 0.4 and column.is_constant_within(asset)
    is_named = column.suggests("place", "part", "model") and not column.suggests("type", "state", "cause", "category")
    return is_named or (is_constant and len(column.distinct) > 1)


def _counted(candidate: Candidate, column: Column, words: list[str]) -> list[str]:
    """The words whose rows are still read as failures."""
    left = {column.distinct[code].lower() for code in np.unique(column.codes[candidate.counts]) if code >= 0}
    sampled = {word.lower() for word in column.distinct}
    return [word for word in words if word.lower() in left or (word.lower() not in sampled and not candidate.is_sorted)]


def _drop(candidate: Candidate, column: Column, words: list[str], why: str) -> None:
    candidate.keys["where"] = candidate.keys.get("where", {}) | _without(candidate, column, words)["where"]
    _not_failures(candidate, column, words)
    candidate.remarks.append(f"rows in which {column} is {listed(words, 5)} are left out, {why}")


def _without(candidate: Candidate, column: Column, words: list[str]) -> Keys:
    before = candidate.keys.get("where", {}).get(column.name, {"not": []})
    return {"where": {column.name: {"not": before["not"] + words}}}


def _as_planned(candidate: Candidate, column: Column, words: list[str]) -> Keys:
    """Only one column can mark planned rows, so those that another marks are left out."""
    before = candidate.keys.get("planned", {column.name: []})
    if column.name not in before:
        return _without(candidate, column, words)
    return {"planned": {column.name: before[column.name] + words}}


def _not_failures(candidate: Candidate, column: Column, words: list[str]) -> None:
    candidate.counts &= ~column.rows_among(words)
    candidate.used.add(column)


def _plan(candidate: Candidate, column: Column, words: list[str]) -> None:
    if "where" in (keys := _as_planned(candidate, column, words)):
        _drop(candidate, column, words, "since they are not failures")
        return
    candidate.keys |= keys
    _not_failures(candidate, column, words)
    candidate.remarks.append(f"rows in which {column} is {listed(words, 6)} are planned, and not failures")


def _by_flag(candidate: Candidate, column: Column) -> None:
    yes = [word for word in column.words if hints.as_flag(word)]
    no = [word for word in column.words if word not in yes] + [""] * (column.filled < 1)
    said = hints.meaning(column.name)
    if not yes or not no or column.suggests("duration", "count", "effort", "clerical", "restored") or column.unit:
        return
    is_plain = len(set(words_of(column.name)) - _FLAG_WORDS) == 1
    only_yes, only_no = {"where": {column.name: yes}}, _without(candidate, column, yes)
    if said in ("planned", "maintenance") and (is_plain or column.suggests("planned")):
        _plan(candidate, column, yes)
        candidate.is_sorted = True
    elif said == "down" and hints.of_value(column.name) & {"unplanned"} and is_plain:
        _plan(candidate, column, no)
        candidate.is_sorted = True
    elif said == "cancelled" and is_plain:
        _drop(candidate, column, yes, "since they were cancelled, or repeat another")
    elif column.suggests("excluded", "partial") or said in ("planned", "maintenance", "cancelled", "warning"):
        text = f"Does {column} decide whether a row counts as a failure? All rows are assumed to count."
        answers = {f"only {listed(yes)} counts": only_yes, f"{listed(yes)} does not count": only_no}
        candidate.ask("which_rows", text, {"no": {}} | answers)
    elif said == "down" and is_plain:
        # "Breakdown" says which rows are failures. "Repeat failure" only says something about them.
        candidate.keys.setdefault("where", {})[column.name] = yes
        candidate.remarks.append(f"only rows in which {column} is {listed(yes)} are failures; the rest are left out")
        _not_failures(candidate, column, no)
        candidate.is_sorted = True
    elif said in ("down", "stop") or re.search(r"(?i)affecting|impacting|out.of.service", column.name):
        text = f"Are the rows in which {column} is {listed(no)} failures too? It is assumed that they are not."
        candidate.ask("which_rows", text, {"no, leave them out": only_yes, "yes": {}}, only_yes)
        _not_failures(candidate, column, no)


def _leave_out_normal_rows(candidate: Candidate, column: Column, has_end: NDArray[np.bool_] | None) -> None:
    if cancelled := column.meaning("cancelled") if column.suggests("state") or _is_workflow(column) else []:
        _drop(candidate, column, cancelled, "since they were cancelled")
    normal, mild = column.meaning("up", "idle"), column.meaning("warning")
    normal = [word for word in normal if not hints.of_value(word) & {"ends", "begins"}]
    is_normal = column.rows_where(lambda word: word in normal)
    # A status that is "available" exactly when the incident has an end describes the present, not the incident.
    is_present = has_end is not None and not (has_end & ~is_normal).any()
    is_settled = not _counted(candidate, column, normal + mild)
    if _is_workflow(column) or is_present or is_settled or len(normal + mild) == len(column.words):
        return
    is_graded = column.suggests("severity") or (mild and not column.meaning("stop") and not column.meaning("up"))
    if is_graded and not (_singles_out_failures(column) and not _is_partial(mild)):
        # A priority of "normal" says nothing of the asset.
        doubtful = [word for word in normal if hints.meaning(word) == "idle"] + mild
        if doubtful and column.suggests("severity", "state", "type", "category"):
            text = f"Is the asset down in the rows in which {column} is {listed(doubtful)}? It is assumed to be."
            answers = {"no, leave them out": _without(candidate, column, doubtful), "yes": {}}
            candidate.ask("which_rows", text, answers)
            candidate.doubted |= column.rows_among(doubtful)
    elif (
        column.suggests("state") or _singles_out_failures(column) or (column.meaning("up") and is_normal.mean() > 0.25)
    ):
        _drop(candidate, column, normal + mild, "since the asset is not down in them")


def _is_partial(words: list[str]) -> bool:
    return any("partial" in hints.of_name(word) or "degrad" in word.lower() for word in words)


def _singles_out_failures(column: Column) -> bool:
    """Whether one of a few types is plain "Failure", so that the others must be something else."""
    is_type = column.suggests("type", "category", "state") and len(column.words) <= _MAX_ANSWERS + 2
    is_plain = any(len(words_of(word)) == 1 and "breakdown" in hints.of_value(word) for word in column.words)
    return is_type and is_plain and not column.suggests("cause")


def _is_type(candidate: Candidate, column: Column) -> bool:
    """Whether the column may say what kind of record a row is, as opposed to what kind of failure."""
    if len(column.words) > 2 * _MAX_ANSWERS or column.suggests("text", "severity"):
        return False
    has_unplanned = any("unplanned" in hints.of_value(word) for word in column.words)
    has_unplanned |= (
        column.suggests("category")
        and not column.suggests("cause")
        and bool(column.rows_hinting("breakdown").any())
        and bool(column.meaning("planned"))
    )
    if _singles_out_failures(column) or (has_unplanned and (column.meaning("planned") or len(column.words) <= 4)):
        return True
    if (
        column.suggests("trouble", "cause")
        or column.variety > 0.5
        or (column.hints == {"type"} and is_unique(candidate))
    ):
        return False
    if column.suggests("type") or (column.suggests("category") and column.suggests("work", "record", "stop")):
        return True
    # In a language that gives no hints, any category with a few values could be the type of work.
    is_foreign = sum(not each.hints for each in candidate.table.columns) > len(candidate.table.columns) / 2
    return is_foreign and not column.hints and column.is_text and len(column.words) <= _MAX_ANSWERS


def _rank(column: Column) -> tuple[bool, bool, bool, int]:
    is_split = bool(column.meaning("planned")) and not column.meaning(None)
    return not column.suggests("text"), is_split, column.suggests("type"), -len(column.words)


def _by_other_columns(candidate: Candidate, column: Column, word: str) -> Verdict:
    """What the rest of the word's rows say: in their words, or by leaving the failure's cause empty."""
    rows = column.rows_among([word]) & candidate.counts
    failures, plans = column.rows_where(hints.is_failure), column.rows_among(column.meaning("planned"))
    said: set[Verdict] = set()
    for other in candidate.table.columns:
        is_telling = other.suggests("text", "cause", "trouble", "category", "work", "part") or not other.hints
        if other is column or not other.is_text or not is_telling or len(other.distinct) > _MAX_TEXTS:
            continue
        failed = values.share(other.rows_where(hints.is_failure)[rows])
        planned = values.share(other.rows_where(lambda text: hints.meaning(text) in ("planned", "maintenance"))[rows])
        is_blank = rows.sum() > 1 and (other.codes[rows] < 0).all()
        is_blank &= values.share(other.codes[~rows if other.suggests("cause", "trouble") else failures] >= 0) > 0.5
        # Values that the known failures have, and the known planned work has not, tell in any language.
        as_failures, as_planned = (values.share(np.isin(other.codes[rows], other.codes[k])) for k in (failures, plans))
        is_apart = failures.any() and plans.any() and not np.isin(other.codes[failures], other.codes[plans]).any()
        if (planned >= 0.5 and not failed) or is_blank or (is_apart and as_planned > 0.7 and not as_failures):
            said.add("other")
        elif (failed >= 0.3 and not planned) or (is_apart and as_failures > 0.7 and not as_planned):
            said.add("failure")
    return said.pop() if len(said) == 1 else None


def _sort_by(candidate: Candidate, column: Column) -> None:
    is_type, words = _is_type(candidate, column), _counted(candidate, column, column.words)
    if len(column.words) < 2 or not words:
        return
    codes = set(column.words)
    coded = next((p & codes for f, p in _CODES if codes & f and codes & p and codes <= f | p), set())
    if coded and (is_type or len(min(codes, key=len)) > 1):
        _plan(candidate, column, sorted(coded))
        candidate.is_sorted = True
        return
    # "Maintenance" alone may be the department that is blamed for a breakdown, and "Lubrication" its cause.
    is_blame = (column.suggests("cause") and column.suggests("trouble")) or "root" in column.name.lower()
    is_sure = (is_type or column.suggests("severity", "state")) and not column.suggests("cause")
    named = column.meaning("planned", *["maintenance"] * (is_sure and not column.meaning("planned")))
    if candidate.is_sorted or is_blame or (column.suggests("text") and column.variety > 0.5):
        named = [w for w in named if not candidate.is_sorted and "planned" in hints.of_name(w) and is_blame]
    planned = [word for word in words if word in named]
    if not candidate.is_sorted and not is_blame and not column.suggests("text"):
        planned += [
            w for w in words if w not in planned and "outside" in hints.of_value(w) and hints.meaning(w) != "down"
        ]
    unknown = [w for w in words if w not in planned and not hints.is_failure(w) and hints.meaning(w) != "stop"]
    unknown = [w for w in unknown if not candidate.doubted[column.rows_among([w])].any()]
    if not is_type or candidate.is_sorted:
        if planned and len(planned) < len(words):
            _plan(candidate, column, planned)
            candidate.is_sorted = len(column.words) <= 4 and not unknown and not column.suggests("text", "cause")
        return
    verdicts = {word: _by_other_columns(candidate, column, word) for word in unknown}
    has_failure = any(map(hints.is_failure, words)) or "failure" in verdicts.values()
    for word in unknown:
        is_outside = bool(hints.of_value(word) & {"outside", "no_fault"}) or hints.meaning(word) == "maintenance"
        if is_outside or _singles_out_failures(column):
            verdicts[word] = None if verdicts[word] == "failure" and not is_outside else "other"
        elif verdicts[word] == "failure" and not planned and "other" not in verdicts.values():
            # If every row tells of trouble, the text does not explain a code.
            verdicts[word] = None if len(word) <= 4 or column.is_tag else "failure"
    planned += [word for word in unknown if verdicts[word] == "other"]
    doubtful = [word for word in unknown if verdicts[word] is None]
    if planned and len(doubtful) == 1 and not has_failure:
        doubtful = []  # a log of failures has some
    if planned:
        _plan(candidate, column, planned)
    if doubtful and len(words) > 1:
        _ask_if_planned(candidate, column, doubtful)
    has_unplanned = any(hints.of_value(word) & {"unplanned", "breakdown"} for word in words)
    candidate.is_sorted = bool(planned) or (has_unplanned and len(words) > 1)


def _ask_if_planned(candidate: Candidate, column: Column, words: list[str]) -> None:
    text = f"Are the rows in which {column} is {listed(words, 8)} failures? They are assumed to be."
    answers: dict[str, Keys] = {"yes": {}}
    if (candidate.counts & ~column.rows_among(words)).any():
        answers["no"] = _as_planned(candidate, column, words)
    if len(words) > 1:
        answers |= {f'all but "{word}"': _as_planned(candidate, column, [word]) for word in words[:_MAX_ANSWERS]}
    candidate.ask("which_planned", text + " An answer may list several." * (len(words) > 2), answers)
    candidate.doubted |= column.rows_among(words)
    candidate.used.add(column)


def _ask_about_remaining(candidate: Candidate, column: Column) -> None:
    """Whatever its name, a column may still say of some failures that they were none."""

    def is_doubtful(word: str) -> bool:
        found, meaning = hints.of_value(word), hints.meaning(word)
        if "no_fault" in found or (meaning == "cancelled" and not column.suggests("text")):
            return True
        if candidate.is_sorted or _is_workflow(column) or column.suggests("severity"):
            return False
        is_outside = (
            ("outside" in found or meaning == "idle")
            and not hints.is_failure(word)
            and not found & {"trouble", "unplanned"}
            and not column.suggests("state")
        )
        is_work = meaning == "maintenance" and len(words_of(word)) == 1
        return (
            is_outside or is_work or meaning == "planned" or (meaning == "warning" and "partial" in hints.of_name(word))
        )

    left = np.unique(column.codes[candidate.counts & ~candidate.doubted])[:_MAX_TEXTS]
    words = [word for word in (column.distinct[code] for code in left if code >= 0) if is_doubtful(word)]
    # Free text of any length has some such words by chance.
    is_chance = not column.words and ("planned" in candidate.keys or column.rows_among(words).mean() < _MIN_TEXT_SHARE)
    if words and len(column.distinct) > 1 and not is_chance:
        _ask_if_planned(candidate, column, words[:20])


def _ask_about_renewal(candidate: Candidate) -> None:
    """Planned replacements hide wear-out, unless each is known to start a new life."""
    for name, words in candidate.keys.get("planned", {}).items():
        rows = next(column for column in candidate.table.columns if column.name == name).rows_among(words)
        texts = [column for column in candidate.table.columns if column.is_text and len(column.distinct) <= _MAX_TEXTS]
        # Replacing a filter does not renew a machine, so the text must differ from the type only in being plainer.
        plain = [c for c in texts if c.name == name or (c.suggests("work", "state") and not c.suggests("text"))]
        if any(values.share(column.rows_where(_RENEWAL.search)[rows]) > 0.5 for column in plain):
            text = f"Do the planned rows ({listed(words, 4)}) leave the asset as good as new? They are assumed not to."
            candidate.ask("renews", text, {"yes, its age starts again": {"renews": True}, "no": {"renews": False}})
        elif any(column.rows_where(_RENEWAL.search)[rows].any() for column in texts):
            candidate.remarks.append("some planned rows are replacements; if all renew their asset, set `renews: true`")
