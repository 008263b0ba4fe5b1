"""Finds the rows of a log that are not failures: planned work, normal running, and cancelled records.

Any column that splits the rows into a few classes could say which are failures. Each of its values is shown to be a
failure, shown not to be, or asked about, unless the column is shown to be about something else.
"""

import re

import numpy as np

from ..table.durations import words_of
from ..table.names import listed
from . import filters, hints, row_flags, values, verdicts
from .columns import Column
from .labels import describes_asset, is_unique
from .proposal import Candidate, Keys
from .values import Floats
from .verdicts import MAX_TEXTS, Verdict

_MAX_TYPES = 12
_MAX_GUESSED_COLUMNS = 2
"""How many columns are asked about only because their words are unknown."""
_MIN_TEXT_SHARE = 0.05
_BUSY_SHARE = 0.15
"""In a log that covers most of the time, a state that takes this share of it is normal running."""
_ABOUT_ROWS = ("type", "category", "state", "cause", "trouble", "stop", "work")
_ASIDE = ("asset", "part", "place", "origin", "production", "clerical", "restored", "closed", "cost", "time")
"""Hints that a column is about something other than whether its row is a failure."""
_RENEWAL = re.compile(r"(?i)replac|renew|overhaul|rebuil|exchang|swap|tausch|rempla|reempla|sostitu|troca|vervang")


def sort_rows(
    candidate: Candidate, time_shares: Floats | None = None, among: list[Column] | None = None
) -> list[Column]:
    """Set `where` and `planned`, or ask. Returns the columns used, which may still give the cause.

    `time_shares` has, for each row, the share of all the assets' time that it covers.
    """
    before = set(candidate.used)
    columns = candidate.spare if among is None else among
    columns = [c for c in columns if c.is_label and not c.suggests("person", "other")]
    columns = [c for c in columns if not _is_of_asset(candidate, c) and (c.words or c.is_text)]
    for column in [c for c in columns if c.is_flag]:
        row_flags.sort_by_flag(candidate, column)
    shares = np.zeros(candidate.table.rows) if time_shares is None else time_shares
    classes = [column for column in columns if column not in candidate.used]
    for column in [c for c in classes if c.words and c.suggests("state") and not c.is_description]:
        _Sorter(candidate, column, shares).sort_void_and_normal()
    for column in sorted(classes, key=_rank, reverse=True):
        _Sorter(candidate, column, shares).sort()
    _ask_about_renewal(candidate)
    return [column for column in columns if column in candidate.used - before]


def _is_of_asset(candidate: Candidate, column: Column) -> bool:
    is_named = column.suggests("asset", "place", "part") or (
        column.suggests("model") and "group" not in column.name.lower()
    )
    is_named &= not column.suggests(*_ABOUT_ROWS)
    is_class = column.suggests("asset") and column.suggests("type", "category", "text")
    is_class &= not column.suggests("state", "trouble", "stop")
    return not column.is_flag and (is_named or is_class or describes_asset(candidate, column, by_name=False))


def _is_workflow(column: Column) -> bool:
    """Whether it holds the state of a ticket, such as Closed, which says nothing of the asset."""
    if not column.words or column.suggests("type") or (column.suggests("category") and not column.suggests("state")):
        return False
    is_closed = column.rows_hinting("ends") & ~column.rows_hinting("trouble", "symptom")
    return values.share(is_closed & ~(column.rows_hinting("unplanned") & (not column.suggests("state")))) > 0.3


def _is_type(column: Column) -> bool:
    """Whether the column may say what kind of record a row is, as opposed to what kind of failure."""
    if (
        not 0 < len(column.words) <= _MAX_TYPES
        or column.is_description
        or column.suggests("severity")
        or _is_workflow(column)
    ):
        return False
    is_named = column.suggests("type", "category", "state") or (column.suggests("stop") and len(column.words) <= 6)
    is_named &= not column.suggests("cause", "repair") or column.suggests("work")
    if hints.names_a_fault(column.name) or column.suggests("cause", "message"):
        is_named = False
    has_class = any(map(verdicts.is_class_of_failure, column.words))
    is_split = has_class and (len(column.words) <= 4 or bool(column.meaning("planned")))
    return (is_named and (column.variety <= 0.5 or has_class)) or (is_split and not column.suggests("cause"))


def _rank(column: Column) -> tuple[bool, bool, bool, bool, float, int]:
    """Of the columns that could sort the rows, the one that is best understood goes first."""
    said = [verdicts.of_word(word) for word in column.words]
    is_split = bool({"planned", "normal"}.intersection(said))
    known = 1 - said.count(None) / max(len(said), 1) if said else 0
    is_short = bool(column.words) and not column.is_description
    return _is_workflow(column), is_short and is_split, _is_type(column), column.is_text, known, -len(column.distinct)


class _Sorter:
    """Sorts the rows that still count by one column."""

    def __init__(self, candidate: Candidate, column: Column, time_shares: Floats) -> None:
        self.candidate, self.column, self.time_shares = candidate, column, time_shares
        left = {column.distinct[code].lower() for code in np.unique(column.codes[candidate.counts]) if code >= 0}
        sampled = {word.lower() for word in column.distinct}
        self.words = [
            word
            for word in column.words or column.distinct[:MAX_TEXTS]
            if word.lower() in left or (word.lower() not in sampled and not candidate.is_sorted)
        ]
        self.said = {word: None if column.is_flag else verdicts.of_word(word) for word in self.words}
        if column.suggests("severity"):
            self.said |= {word: "mild" for word in self.among(None) if verdicts.are_warnings(candidate, column, word)}
        self.is_type = _is_type(column)
        self.doubts: dict[str, bool] = {}
        """The words to ask about, and whether each is assumed to be a failure."""

    def among(self, *wanted: Verdict) -> list[str]:
        return [word for word, verdict in self.said.items() if verdict in wanted]

    def sort(self) -> None:
        candidate, column = self.candidate, self.column
        if len(column.distinct) + len(column.rare) < 2 and column.filled == 1:
            return
        is_free_text = not column.words or (column.is_description and column.variety > 0.5)
        if not is_free_text and (not column.is_description or any(map(self._is_busy, self.words))):
            self.sort_void_and_normal()
        self.doubts |= dict.fromkeys(self.among("unconfirmed"), True)
        if is_free_text:
            others = self.among("planned") * (not candidate.is_sorted)
            # Free text of any length has some such words by chance.
            if values.share(column.rows_among([*others, *self.doubts])) >= _MIN_TEXT_SHARE:
                self.doubts |= dict.fromkeys(others, True)
                self._ask()
            return
        if not candidate.is_sorted and not _is_workflow(column):
            self._sort_planned()
        if self.is_type:
            self._doubt_beside_class()
        self._ask()

    def _doubt_beside_class(self) -> None:
        """Where most failures are called forced or unplanned, the column sets any other rows apart from them."""
        counted = self.candidate.counts
        classed = [w for w in self.words if verdicts.is_class_of_failure(w) and "unplanned" in hints.of_value(w)]
        if values.share(self.column.rows_among(classed)[counted]) > 0.5:
            others = [word for word in self.words if not verdicts.is_class_of_failure(word)]
            self.doubts = {w: True for w in others if self.column.rows_among([w])[counted].any()} | self.doubts

    def sort_void_and_normal(self) -> None:
        candidate, column = self.candidate, self.column
        if (void := self.among("void")) and (column.suggests("state") or _is_workflow(column)):
            filters.drop(candidate, column, void, "since they were cancelled")
        else:
            self.doubts |= dict.fromkeys(void, True)
        normal, mild = self.among("normal"), self.among("mild")
        is_normal = column.rows_among(normal)
        # A status that is "available" exactly when the incident has an end describes the present, not the incident.
        is_present = self.time_shares.any() and not ((self.time_shares > 0) & ~is_normal).any()
        if _is_workflow(column) or is_present or len(normal + mild) in (0, len(self.words)):
            return
        partial = [word for word in mild if verdicts.is_partial(word)]
        if column.suggests("severity"):
            normal = [word for word in normal if hints.meaning(word) == "idle"]  # a priority may be "normal"
        is_state = self.is_type or column.suggests("state") or self.time_shares[is_normal].sum() > _BUSY_SHARE
        is_clear = any(map(verdicts.is_class_of_failure, self.words)) or bool(column.meaning("stop", "up"))
        if is_state and (is_clear or not mild) and not column.suggests("severity") and not partial:
            filters.drop(candidate, column, normal + mild, "since the asset is not down in them")
        elif is_state or column.suggests("severity"):
            self.doubts |= {word: word in partial for word in normal + mild}
        elif not candidate.is_sorted:
            self.doubts |= dict.fromkeys(normal + partial, True)

    def _sort_planned(self) -> None:
        candidate, column = self.candidate, self.column
        if coded := verdicts.planned_codes(column.words, is_type=self.is_type):
            filters.plan(candidate, column, coded)
            candidate.is_sorted = True
            return
        planned, work, unknown = self.among("planned"), self.among("work"), self.among(None)
        # "Maintenance" may be the department that is blamed for a breakdown, and "Lubrication" its cause.
        if hints.names_a_fault(column.name) and column.suggests("cause") and not self.is_type:
            blamed = [word for word in planned if "planned" not in hints.of_name(word)]
            planned, work = [word for word in planned if word not in blamed], work + blamed
        has_class = any(map(verdicts.is_class_of_failure, self.words))
        if (self.is_type or column.suggests("severity", "state")) and (has_class or not planned):
            planned, work = planned + work, []
        # A word that sounds planned is in doubt if its rows tell of failures.
        if self.is_type and len(planned) > 1:
            work += [word for word in planned if verdicts.of_rows(candidate, column, word) == "failure"]
            planned = [word for word in planned if word not in work] or planned
            work = [word for word in work if word not in planned]
        if len(planned) == len(self.words):
            return
        unknown = unknown if self._could_sort(planned + work) else []
        said = {word: verdicts.of_rows(candidate, column, word) for word in unknown}
        if not planned and "planned" not in said.values():
            # If every row tells of trouble, the text does not explain a code.
            said |= {word: None for word in unknown if self.is_type and (len(word) <= 4 or column.is_tag)}
        planned += [word for word in unknown if said[word] == "planned"]
        unknown = [word for word in unknown if said[word] is None]
        has_failure = bool(self.among("failure")) or "failure" in said.values()
        if len(unknown) == 1 and not has_failure and (planned or self.among("normal", "mild")):
            unknown = []  # a log of failures has some
        if planned:
            filters.plan(candidate, column, planned)
        # Where the failures have a type of their own, any other type is likely to be something else.
        is_classed = (self.is_type and has_failure) or any(map(verdicts.is_trade, self.words))
        is_other = (self.is_type and has_class) or (is_classed and not candidate.table.is_of_faults)
        self.doubts |= {word: not self._is_busy(word) and not is_other for word in unknown}
        self.doubts |= dict.fromkeys(work, True)
        is_understood = has_failure or bool(planned)
        candidate.is_sorted = is_understood and (self.is_type or len(self.words) <= 4) and bool(planned or unknown)
        candidate.is_sorted |= has_class and self.is_type
        candidate.guessed += [column] * bool(unknown)

    def _is_busy(self, word: str) -> bool:
        covered = self.time_shares[self.column.rows_among([word])].sum()
        return bool(self.time_shares.sum() > 0.5 and covered > _BUSY_SHARE)

    def _could_sort(self, others: list[str]) -> bool:
        """Whether the column's unknown words could stand for rows that are not failures."""
        candidate, column, table = self.candidate, self.column, self.candidate.table
        if len(self.words) < 2 or len(candidate.guessed) >= _MAX_GUESSED_COLUMNS:
            return False
        if column.suggests("severity"):
            # A priority orders the work on failures. A severity may start below them, unless that end is known.
            return bool(re.search(r"(?i)sever", column.name)) and not self.among("mild", "normal", "planned")
        if column.is_number and any(c.is_text and c.is_same_as(column) for c in table.columns):
            return False
        if any(column.is_same_as(other) or other.is_constant_within(column) for other in candidate.guessed):
            return False
        if any(map(self._is_busy, self.words)):
            return True
        if self.is_type:
            are_causes = self.among("failure") and not any(map(verdicts.is_class_of_failure, self.words))
            are_models = column.is_tag and is_unique(candidate)
            return bool(others) or not (are_models or (are_causes and table.is_of_faults))
        if others:
            # Beside the very word "planned", the other values of a cause are those of unplanned stops.
            is_sole = column.suggests("cause") and all(
                len(words_of(word)) == 1 and "planned" in hints.of_name(word) for word in others
            )
            return not is_sole and (not column.is_description or len(column.words) <= _MAX_TYPES)
        if column.variety > 0.5 or table.rows < 10 or table.is_of_faults or hints.names_a_fault(column.name):
            return False
        if column.suggests("cause", "stop", "trouble", "delay"):
            return column.is_text and not hints.names_a_cause(column.name)
        if column.suggests(*_ASIDE) or len(column.words) > _MAX_TYPES or column.is_description:
            return False
        return not column.is_tag and (column.is_flag or column.is_text) and not self._crosses_causes()

    def _crosses_causes(self) -> bool:
        """Whether the same causes occur in all its classes, so that it cannot be telling failures from other rows."""
        causes = [c for c in self.candidate.table.columns if c is not self.column and c.words and c.is_text]
        causes = [c for c in causes if c.suggests("cause", "trouble", "text") or any(map(hints.is_failure, c.words))]
        return any(self.column.crosses(cause) for cause in causes)

    def _ask(self) -> None:
        candidate, column = self.candidate, self.column
        rows = {word: column.rows_among([word]) & candidate.counts for word in list(self.doubts)[:20]}
        asked = [word for word in rows if not candidate.doubted[rows[word]].all() or not rows[word].any()]
        if not asked:
            return
        not_stops = [w for w in asked if self.said[w] in ("normal", "mild", "void") or self._is_busy(w)]
        can_plan = candidate.planned_by in (None, column)
        before = dict(candidate.keys)

        def keys_for(failures: list[str]) -> Keys:
            others = [word for word in asked if word not in failures]
            planned = [word for word in others if can_plan and word not in not_stops]
            left_out = [word for word in others if word not in planned]
            return filters.as_planned(before, column, planned) | filters.without(before, column, left_out)

        assumed = [word for word in asked if self.doubts[word]]
        sure = [w for w in self.words if w not in asked and (column.rows_among([w]) & candidate.counts).any()]
        if not assumed and not sure:
            assumed = [min(asked, key=lambda word: self.time_shares[rows[word]].sum())]
        beside = f", beside {listed(sure, 3)}" * bool(sure and column.words)
        counts = {word: int(rows[word].sum()) for word in asked}
        candidate.ask_which("which_rows", f"Which values of {column} are failures{beside}", counts, assumed, keys_for)
        candidate.planned_by = candidate.planned_by or (column if len(not_stops) < len(asked) else None)
        candidate.counts &= ~column.rows_among([word for word in asked if word not in assumed])
        candidate.doubted |= column.rows_among(asked) & (column not in candidate.guessed)
        candidate.used.add(column)


def _ask_about_renewal(candidate: Candidate) -> None:
    """Planned replacements hide wear-out, unless each is known to start a new life."""
    for name, words in candidate.keys.get("planned", {}).items():
        rows = candidate.table.named(name)[0].rows_among(words)
        texts = [column for column in candidate.table.columns if column.is_text and len(column.distinct) <= MAX_TEXTS]
        # Replacing a filter does not renew a machine, so the text must differ from the type only in being plainer.
        plain = [c for c in texts if c.name == name or (c.suggests("work", "state") and not c.suggests("text"))]
        if any(values.share(column.rows_where(_RENEWAL.search)[rows]) > 0.5 for column in plain):
            text = f"Do the planned rows ({listed(words, 4)}) leave the asset as good as new? They are assumed not to."
            candidate.ask("renews", text, {"yes, its age starts again": {"renews": True}, "no": {"renews": False}})
        elif any(column.rows_where(_RENEWAL.search)[rows].any() for column in texts):
            candidate.remarks.append("some planned rows are replacements; if all renew their asset, set `renews: true`")
