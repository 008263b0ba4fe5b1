"""Which kind a table is, and which column plays which role, from the columns' names and values."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ..table import durations, words
from .profile import Column
from .states import event_state

NAMES = {
    "asset": "asset hostname host node nodename server machine device equipment instance serial sn vehicle engine unit "
    "component service system tag station turbine pump disk drive specimen monitor ci configuration",
    "time": "time timestamp datetime date when ts at clock logged",
    "state": "state status event action transition up down online available type",
    "start": "start started begin began from opened down outage failed failure created triggered fault raised",
    "end": "end ended finish finished stop stopped to until resolved restored recovered recovery closed repaired up "
    "cleared",
    "duration": "duration downtime lifetime life age ttf runtime uptime elapsed",
    "failed": "failed dead failure fail died event status state outcome result",
    "censored": "censored suspended survived cens censor censoring",
    "count": "count qty quantity freq frequency n units weight",
    "entry": "entry truncation",
    "lower": "lower left lo",
    "upper": "upper right hi",
    "cause": "cause reason class category mode",
    "group": "group batch lot model fleet family",
    "since": "since installed install installation commissioned",
    "until": "until retired removed decommissioned",
    "item": "item part product component device unit test name",
    "passed": "passed pass result outcome verdict success ok status",
    "trials": "trials tests tested demands attempts runs n total",
    "failures": "failures failed fails defects",
    "value": "value measured measurement",
    "id": "id",
    "sensor": "sensor detector channel",
    "alarm": "alarm alert detected prediction predicted",
    "truth": "truth actual label real",
}
"""For each role, the words of its usual names, the likeliest first."""
_BESIDE_A_NAME = {"id", "name", "no", "number", "nr", "num", "serial", "tag", "code", "key", "label", "affected"}
_BESIDE_A_NAME |= {"item", "cmdb"}
_STATE_WORDS = frozenset().union(*words.EVENTS.values())
LIFE_WORDS = frozenset().union(*words.LIFETIMES.values())
_TRIAL_WORDS = frozenset().union(*words.TRIALS.values()) | {"f"}
_PAST_MIDNIGHT = re.compile(r"(?<![T ]0)(?<![T ]00):\d\d$|[1-9]\d?:\d")
_WHOLE_NAME_ONLY = {"n", "id", "to", "lo", "hi", "units", "total", "weight", "name", "label", "real"}


@dataclass
class Layout:
    kind: str
    roles: dict[str, list[Column]] = field(default_factory=dict)
    rivals: dict[str, list[Column]] = field(default_factory=dict)
    """Other columns that might have played a role."""
    repeats_units: Column | None = None


class _Casting:
    def __init__(self, kind: str, columns: Sequence[Column]) -> None:
        self.layout = Layout(kind)
        self.free = list(columns)

    def cast(self, role: str, fits: Callable[[Column], bool], *, sure: Callable[[Column], bool] | None = None) -> bool:
        """Takes the best-named column that fits; `sure` tells a column by its values, whatever it is called."""
        ranked: list[tuple[bool, bool, tuple[int, int], int, Column]] = []
        for column in filter(fits, self.free):
            rank, by_values = _rank(role, column), sure is not None and sure(column)
            if rank is not None or by_values:
                ranked.append((rank != (0, 0), not by_values, rank or (9, 0), len(ranked), column))
        found = [entry[-1] for entry in sorted(ranked)]
        if found:
            self.take(role, found[0])
            self.layout.rivals[role] = found[1:]
        return bool(found)

    def take(self, role: str, column: Column) -> None:
        self.layout.roles.setdefault(role, []).append(column)
        self.free.remove(column)

    def cast_time(self, role: str, *, any_date: bool = False) -> bool:
        def fits(column: Column) -> bool:
            is_length = durations.unit_in_name(column.name) and not {"epoch", "unix"} & set(column.words)
            return column.is_date or (column.may_be_time and not column.is_flag and (any_date or not is_length))

        if not self.cast(role, fits, sure=(lambda column: column.is_date) if any_date else None):
            return False
        (date,) = self.layout.roles[role]
        clocks = [column for column in self.free if column.is_clock and _rank("duration", column) is None]
        named = [column for each in (role, "start")[: 1 + any_date] for column in clocks if _rank(each, column)]
        named.sort(key=lambda column: _rank("end", column) is not None and role != "end")
        clocks = named or (clocks if any_date and len(clocks) == 1 else [])
        if clocks and date.is_date and not any(map(_PAST_MIDNIGHT.search, date.values)):
            self.take(role, clocks[0])
        return True

    def cast_name(self, role: str, *, unique: bool = False) -> bool:
        def fits(column: Column) -> bool:
            last = durations.words_of(column.name.rpartition(".")[2])
            return (
                column.is_label
                and (column.is_unique or not unique)
                and set(last) <= {*NAMES[role].split(), *_BESIDE_A_NAME}
            )

        return self.cast(role, fits)

    def cast_labels(self, *roles: str) -> None:
        for role in roles:
            self.cast(role, lambda column: column.is_label and not column.is_flag)


def _rank(role: str, column: Column) -> tuple[int, int] | None:
    """A whole name beats a word of one; None if the name does not suggest the role."""
    usual = NAMES[role].split()
    whole = "_".join(column.words)
    if whole in usual:
        return 0, usual.index(whole)
    places = [usual.index(word) for word in column.words if word in usual and word not in _WHOLE_NAME_ONLY]
    return (1, min(places)) if places else None


def _has_few_words(column: Column) -> bool:
    return 0 < len(column.different) <= 20 and not column.is_date and (column.is_flag or not column.is_number)


def _is_length(column: Column) -> bool:
    named = durations.unit_in_name(column.name) or durations.USAGE_WORDS.intersection(column.words)
    return bool(named) and column.is_duration


def _readings(table: _Casting) -> bool:
    found = table.cast_name("sensor") and table.cast("truth", _has_few_words) and table.cast("alarm", _has_few_words)
    return found and table.cast_time("time", any_date=True)


def _two_dates(table: _Casting) -> bool:
    """The last resort, for names in other languages."""
    dates = [column for column in table.free if column.is_date]
    if len(dates) != 2:
        return False
    table.take("start", dates[0])
    table.take("end", dates[1])
    table.cast_name("asset")
    return True


def _tells_of_stops(columns: Sequence[Column]) -> bool:
    """A length of time lost, or any duration beside a cause and no state: then a plain date is the start."""
    lengths = {word for column in columns if column.is_duration for word in column.words}
    has_state = any(column.share_among(_STATE_WORDS | LIFE_WORDS) > 0.7 or column.is_flag for column in columns)
    has_cause = any({"cause", "reason"} & set(column.words) for column in columns)
    return bool(lengths & {"downtime", "outage", "lost"}) or ("duration" in lengths and has_cause and not has_state)


def _outages(table: _Casting) -> bool:
    if not table.cast_time("start") and not (_tells_of_stops(table.free) and table.cast_time("time", any_date=True)):
        return False
    if "time" in table.layout.roles:
        table.layout.roles["start"] = table.layout.roles.pop("time")
    timed = table.layout.roles["start"][0].is_date or all(len(v) >= 5 for v in table.layout.roles["start"][0].values)
    is_life = any(column.share_among(words.LIFETIMES["censored"] - words.EVENTS["up"]) > 0.1 for column in table.free)
    is_life = is_life or any(_rank("censored", c) or (c.is_flag and _rank("failed", c)) for c in table.free)
    if is_life or not timed:
        return False
    if not (table.cast_time("end") or table.cast("duration", lambda column: column.is_duration, sure=_is_length)):
        return False
    table.cast_name("asset")
    table.cast_labels("cause", "group")
    return True


def _one_date(table: _Casting) -> bool:
    """A shift's log: a date, and the times of day from and to."""
    dates = [column for column in table.free if column.is_date]
    if len(dates) != 1 or not all(table.cast(role, lambda column: column.is_clock) for role in ("start", "end")):
        return False
    table.free.remove(dates[0])
    for role in ("start", "end"):
        table.layout.roles[role].insert(0, dates[0])
    table.cast_name("asset")
    table.cast_labels("cause", "group")
    return True


def _events(table: _Casting) -> bool:
    if not table.cast_time("time", any_date=True):
        return False
    if not table.cast("state", _has_few_words, sure=lambda column: column.share_among(_STATE_WORDS) > 0.7):
        return False
    (state,), time = table.layout.roles["state"], table.layout.roles["time"][0]
    telling = (LIFE_WORDS | _TRIAL_WORDS) - _STATE_WORDS - {"error", "s", "c", "p", "left", "right"}
    if state.different & telling or (state.is_flag and any(map(_is_length, table.free))):
        return False
    if not table.cast_name("asset"):
        labels = [column for column in table.free if column.is_label and _rank("cause", column) is None]
        if len(labels) == 1 and not labels[0].is_unique:
            table.take("asset", labels[0])
    table.cast_labels("cause", "group")
    asset = table.layout.roles.get("asset")
    # One row an asset, dated by its installation or with no word for a state, is a roster.
    says_states = any(event_state(word) for word in state.different) or state.is_flag
    if asset and asset[0].is_unique and (_rank("since", time) or (state.words == ["type"] and not says_states)):
        return False
    is_counted = time.is_number and len(max(time.values, key=len)) < 9
    return not is_counted or (asset is not None and not asset[0].is_unique)


def _lifetimes(table: _Casting) -> bool:
    if table.cast("lower", lambda column: column.is_number) != table.cast("upper", lambda column: column.is_number):
        table.free += [column for role in ("lower", "upper") for column in table.layout.roles.pop(role, [])]
    table.cast("entry", lambda column: column.is_number)
    if not table.cast("duration", lambda column: column.is_duration, sure=_is_length):
        for column in [column for column in table.free if column.is_number and "time" in column.words][:1]:
            table.take("duration", column)
    is_latency = any(durations.unit_in_name(column.name) == "ms" for column in table.layout.roles.get("duration", []))
    if is_latency or not table.layout.roles.keys() & {"duration", "lower"}:
        return False

    def is_outcome(column: Column) -> bool:
        return _has_few_words(column) or column.different <= {"0", "1", "2"}

    named = [column for column in table.free if column.words in (["failed"], ["censored"])]
    if (named and named[0].words == ["censored"]) or not table.cast(
        "failed", is_outcome, sure=lambda column: column.share_among(LIFE_WORDS) > 0.95
    ):
        table.cast("censored", is_outcome)
        if any(words.MEANS_EITHER.intersection(column.words) for column in table.layout.roles.get("censored", [])):
            table.layout.roles["failed"] = table.layout.roles.pop("censored")
    table.cast("count", lambda column: column.is_number)
    if not table.cast_name("asset", unique=True) and table.cast_name("asset"):
        table.layout.repeats_units = table.layout.roles.pop("asset")[0]
    table.cast_labels("group")
    return True


def _trials(table: _Casting) -> bool:
    def is_count(column: Column) -> bool:
        return column.is_number

    if table.cast("trials", lambda column: column.is_number and not column.is_flag):
        found = table.cast("failures", is_count) or table.cast("passed", is_count)
    else:
        found = table.cast("passed", _has_few_words, sure=lambda c: c.share_among(_TRIAL_WORDS) > 0.9)
        outcome = table.layout.roles.get("passed", [Column("", ())])[0]
        is_named = bool({"pass", "passed"} & set(outcome.words))
        found = is_named or (found and bool(outcome.different & (words.TRIALS["passed"] - _STATE_WORDS)))
        found = found or (outcome.share_among(_TRIAL_WORDS) > 0.9 and _rank("state", outcome) is None)
        found = (table.cast("value", is_count) and not outcome.values) or found
        if "passed" not in table.layout.roles and not any(_rank("item", c) == (0, 0) for c in table.free):
            return False
    table.cast_name("item")
    table.cast("time", lambda column: column.is_date, sure=lambda column: column.is_date)
    return found


def _assets(table: _Casting) -> bool:
    if not table.cast_name("asset", unique=True):
        return False
    for role in ("since", "until"):
        table.cast_time(role)
    table.cast_labels("group")
    return True


_KINDS = [
    ("readings", _readings),
    ("outages", _outages),
    ("outages", _one_date),
    ("trials", _trials),
    ("events", _events),
    ("lifetimes", _lifetimes),
    ("assets", _assets),
    ("outages", _two_dates),
]


def _is_planned_work(columns: Sequence[Column], file_name: str) -> bool:
    """A maintenance department's log of breakdowns is not."""
    named = re.search(r"maint|(?<!un)planned", file_name.lower())
    texts = [file_name, *(column.name for column in columns)]
    texts += [word for column in columns if _has_few_words(column) for word in column.different]
    return bool(named) and not re.search(
        r"fail|fault|breakdown|unplanned|unscheduled|corrective", " ".join(texts).lower()
    )


def layout(columns: Sequence[Column], file_name: str) -> Layout | None:
    for kind, fits in _KINDS:
        table = _Casting(kind, columns)
        if fits(table):
            found = table.layout
            if kind == "outages" and "asset" in found.roles and _is_planned_work(columns, file_name):
                return Layout("maintenance", {r: c for r, c in found.roles.items() if r not in ("cause", "group")})
            return found
    return None
