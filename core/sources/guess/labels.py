"""Chooses the columns that name things: the asset, its group and attributes, and a failure's cause."""

import re
from collections.abc import Iterable
from itertools import takewhile

import numpy as np

from ..table.model import PLACEHOLDERS
from . import hints, values
from .amounts import counts_failures
from .profile import Column, Moment
from .proposal import Candidate, Keys

MAX_ATTRIBUTES = 6
_SURE = 2.5
"""A column is taken as the asset from this score, and offered in a question from `_POSSIBLE`."""
_POSSIBLE = 1.0
_NOT_ASSET = ("type", "state", "cause", "category", "severity", "person", "other")
_NOT_NUMBERED = ("time", "cost", "count", "duration", "age", "dimension", "install")
_DATE_IN_NAME = re.compile(
    r"(?i)[-_ .]*(?<!\d)((19|20)\d\d([-_.]?(q[1-4]|w?\d\d)){0,2}(?!\d).*"
    r"|(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t?ember|ober)?(?![a-z]).*)"
)


def asset_score(column: Column, *, repeats: bool = True) -> float:
    """The evidence that a column names assets. In a log they repeat; in life data each has one row."""
    if not column.is_label or (column.is_flag and not column.suggests("asset")):
        return 0
    if column.suggests(*_NOT_ASSET) or (column.is_number and (column.unit or column.suggests(*_NOT_NUMBERED))):
        return 0
    is_named = column.suggests("asset") and (
        not column.suggests("model") or bool(re.match(r"(?i)fleet.?(n|id)", column.name))
    )
    if not is_named and column.words and len(column.meaning(None)) <= len(column.words) / 2:
        return 0
    if is_named:
        score = (
            4.0 - column.suggests("text") - 1.5 * column.suggests("record", "trouble") - 0.5 * column.suggests("place")
        )
    elif column.suggests("text", "trouble", "stress", "model") or (repeats and column.suggests("record")):
        return 2.5 if column.suggests("model") and column.suggests("part") else 0
    elif column.suggests("origin"):
        return 3.0 * column.is_tag
    elif column.suggests("part", "place"):
        score = 2.5 if column.suggests("part") else 2.25
    else:
        score = 0.75 if column.is_text or column.suggests("id") else 0
        score += 0.5 * column.suggests("id", "name") + 1.5 * _names_equipment(column)
    if repeats and score < 2 and len(column.codes) > 1 and (len(column.distinct) == 1 or column.variety == 1):
        return 0
    fits = column.variety < 0.8 if repeats else column.variety == 1
    return (
        score
        + 1.25 * column.is_tag
        + (0.5 if fits else -0.5 if is_named else -1.5 * (len(column.codes) > 3))
        - (2 * column.is_prose + 2 * (1 - column.filled))
    )


def ranked_assets(columns: Iterable[Column], *, repeats: bool = True) -> list[Column]:
    """The likeliest first. Of two that name the same things, a readable name goes before an opaque key."""
    found = [column for column in columns if asset_score(column, repeats=repeats) >= _POSSIBLE]
    found.sort(key=lambda column: (-round(asset_score(column, repeats=repeats), 1), -len(column.distinct)))
    for other in found[1:]:
        is_within = len(other.distinct) > len(found[0].distinct) and found[0].is_constant_within(other)
        is_place = found[0].suggests("place") and not found[0].suggests("asset") and len(found[0].distinct) > 1
        if repeats and is_place and is_within and other.is_tag and other.variety < 0.5:
            return [other, *(column for column in found if column is not other)]
        same = other.is_constant_within(found[0]) and found[0].is_constant_within(other)
        if same and other.suggests("name") and re.search(r"(?i)key|uuid|guid|sys_id", found[0].name):
            return [other, *(column for column in found if column is not other)]
    return found


def _is_fault_code(candidate: Candidate, column: Column) -> bool:
    """Whether each value always comes with the same message, as a code does and an asset does not."""
    texts = [c for c in candidate.spare if c is not column and c.is_text and 2 < len(c.distinct) < 500]
    is_code = "code" in column.name.lower() and column.hints == {"id"}
    texts = [
        c for c in texts if values.share(c.rows_where(hints.is_failure)) > 0.5 or (is_code and "mess" in c.name.lower())
    ]
    is_repeated = column.variety < 0.5 and not column.suggests("asset", "part", "place")
    return is_repeated and any(text.is_constant_within(column) for text in texts)


def _names_equipment(column: Column) -> bool:
    """Whether the values are such as "Boiler 2" or "Main pump", or repeat the column's name with a number."""
    if not (column.is_text and column.words):
        return False
    own = column.name.lower()
    named = column.rows_where(lambda name: "asset" in hints.of_name(name) or name.lower().startswith(own))
    return bool(np.any(named)) and bool(np.mean(named) >= 0.4) and not column.rows_where(hints.is_failure).any()


def find_asset(candidate: Candidate, time: Moment) -> None:
    """For a log: a column, or else the file's name, or else one asset for all rows."""
    spare = [column for column in candidate.spare if not _is_fault_code(candidate, column)]
    found = ranked_assets(spare) or [
        column  # tags that recur are worth a question, whatever their column is called
        for column in spare
        if column.is_tag and len(column.distinct) > 1 and column.variety < 0.8
        if not column.suggests(*_NOT_ASSET, "trouble", "text", "production")
    ]
    if found and asset_score(found[0]) >= _SURE and not (len(found[0].distinct) == 1 and _by_file(candidate, time)):
        _take_asset(candidate, found[0])
        _check_rivals(candidate, found[0], found[1:])
    elif pattern := _by_file(candidate, time):
        candidate.keys["asset"] = {"from_file": pattern}
        candidate.ids = candidate.table.files.codes
    elif found and _is_left_over(candidate, found):
        _take_asset(candidate, found[0])
    elif found:
        _take_asset(candidate, found[0])
        answers = {f"{column} does": {"columns": {"asset": column.name}} for column in found[:4]}
        whole = {"none: all rows are about one asset": {"columns": {"asset": None}, "asset": candidate.table.title}}
        candidate.ask("which_asset", f"Which column names the asset? {found[0]} is assumed.", answers | whole)


def _is_left_over(candidate: Candidate, found: list[Column]) -> bool:
    """Whether one column of names remains, once others are known to give the cause, the type and the people."""
    if len(found) == 1 and not found[0].hints and candidate.keys["kind"] in ("events", "checks"):
        return True
    others = [column for column in found[1:] if not all(len(word) <= 3 and word.isalpha() for word in column.distinct)]
    has_cause = any(c.is_text and c.suggests("cause", "trouble", "text") and c not in found for c in candidate.spare)
    is_named = found[0].is_text and found[0].variety < 0.5 and found[0].filled == 1
    return has_cause and is_named and not others and not found[0].rows_where(hints.is_failure).any()


def _take_asset(candidate: Candidate, column: Column) -> None:
    candidate.take("asset", column)
    candidate.ids = np.where(column.rows_where(lambda name: name.lower() in PLACEHOLDERS), -1, column.codes)
    if candidate.keys["kind"] not in ("outages", "failures", "events"):
        return
    whole = set(column.distinct)
    for separator in ",;|":
        lists = [[part.strip() for part in value.split(separator)] for value in whole if separator in value]
        parts = [part for each in lists for part in each]
        if (
            any(part in whole for part in parts)
            and sum(p in whole or parts.count(p) > 1 for p in parts[:200]) >= min(len(parts), 200) / 2
        ):
            candidate.keys["asset_separator"] = separator
            candidate.remarks.append(f'a row counts for each asset that {column} lists, separated by "{separator}"')
            return


def _check_rivals(candidate: Candidate, asset: Column, rivals: list[Column]) -> None:
    """A name such as Filler may recur on every line; and two unrelated columns may both look like the asset."""
    for other in rivals:
        if len(other.distinct) == 1 or other.is_constant_within(asset) or other.variety > 0.9:
            continue
        both = {"columns": {"asset": [other.name, asset.name]}}
        if other.suggests("place") and other.filled == 1 and len(asset.distinct) > 1:
            if "asset_separator" in candidate.keys or not asset.suggests("asset", "place"):
                continue
            if all(len(re.findall(r"\d", name)) >= 4 for name in asset.distinct[:50]):
                continue  # long numbers are not given twice, so the asset has moved
            if (asset.is_tag or asset.is_number) and not (asset.suggests("place") and not other.is_tag):
                text = f"The same {asset} appears with more than one {other}. Is it the same asset in each?"
                candidate.ask("which_asset", text, {"yes": {}, "no, each has its own": both})
            else:
                candidate.take("asset", (other, asset))
                candidate.ids = np.where(asset.codes < 0, -1, asset.codes * len(other.distinct) + other.codes)
            return
        if asset.is_tag and not other.is_tag and other.suggests("model"):
            continue
        is_close = asset_score(asset) - asset_score(other) < 0.5 and not asset.is_constant_within(other)
        # One word in every row, such as Truck, may be the class of the assets that another column names.
        is_class = len(asset.distinct) == 1 and not asset.is_tag and other.is_tag and other.hints <= {"asset", "name"}
        if is_close or is_class:
            answers: dict[str, Keys] = {
                str(asset): {},
                str(other): {"columns": {"asset": other.name}},
                "the two together": both,
            }
            candidate.ask("which_asset", f"Does {asset} name the asset, or {other}? The first is assumed.", answers)
            return


def _by_file(candidate: Candidate, time: Moment) -> str | None:
    """A pattern for the asset's name, if the files cover the same period and their names differ by more than a date."""
    files = candidate.table.files
    hours = [time.hours[(files.codes == code) & np.isfinite(time.hours)] for code in range(len(files.distinct))]
    spans = sorted((each.min(), each.max()) for each in hours if len(each))
    overlaps = any(later[0] <= earlier[1] for earlier, later in zip(spans, spans[1:], strict=False))  # noqa: RUF007
    pattern = file_pattern(files.distinct)
    is_named = pattern is not None and "asset" in hints.of_name(pattern)
    return pattern if overlaps or is_named else None


def undated(name: str) -> str:
    """A file's name up to the date in it."""
    return _DATE_IN_NAME.sub("", name)


def shared_start(names: Iterable[str]) -> str:
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in alike)


def file_pattern(names: list[str]) -> str | None:
    r"""A regular expression whose group is the part in which the files' names differ, apart from a date.

    >>> print(file_pattern(["Log_Hill_1.csv", "Log_Hill_2.csv"]), file_pattern(["a-2024-01.csv", "a-2024-02.csv"]))
    Log_(.*)\.csv None
    """
    undated_names = list(map(undated, names))
    if len(set(undated_names)) < 2 or not all(undated_names):
        return None
    start = re.sub(r"[^\W_]+$", "", shared_start(undated_names))
    end = re.sub(r"^[^\W_]+", "", shared_start(name[len(start) :][::-1] for name in undated_names)[::-1])
    if all(name[len(start) : len(name) - len(end)].isdigit() for name in undated_names):
        start = re.sub(r"[^\W_]+[\W_]+$", "", start)
    if undated_names == names:
        return f"{re.escape(start)}(.*){re.escape(end)}"
    pattern = rf"{re.escape(start)}(.+?){re.escape(end)}[-_ .]*(?:19|20)\d\d.*"
    return pattern if all(re.fullmatch(pattern, name) for name in names) else None


def find_cause(candidate: Candidate, *also: Column) -> None:
    """A cause repeats, and is neither an identifier nor a property of the asset."""

    def score(column: Column) -> float:
        if counts_failures(column):
            return 0
        if not column.is_label or column.is_flag or column.suggests("person", "severity", "cost", "count", "time"):
            return 0
        if len(column.distinct) > 1 and not candidate.varies(column) and not column.suggests("cause"):
            return 0
        is_unique = column.variety > 0.9 and candidate.table.rows > 8
        if column.suggests("cause"):
            return 4 - 2 * is_unique - column.is_number - column.suggests("text", "id") / 2 + column.filled / 2
        if (
            is_unique
            or column.unit
            or (column.suggests("id") and column.variety == 1)
            or column.suggests("asset", "state", "work")
        ):
            return 0
        if column.suggests("part") and column.suggests("id", "name") and "asset" in candidate.roles:
            return 0 if column.is_constant_within(candidate.roles["asset"][-1]) else 1.5
        if column.suggests("trouble", "category", "stop"):
            return 2.5 + column.suggests("category") / 2 - column.is_number - column.suggests("text") / 2
        return (
            1.5 if column.is_text and column.suggests("type", "part") and not _describes_asset(candidate, column) else 0
        )

    best = max([*candidate.spare, *also], key=score, default=None)
    if best is not None and score(best) >= 1.5:
        candidate.take("cause", best)


def find_cost(candidate: Candidate) -> None:
    """Only a cost that the reader can take as it is, since an unreadable one would reject its row."""
    costs = [column for column in candidate.spare if column.suggests("cost") and column.is_number]
    costs = [c for c in costs if all(re.fullmatch(r"\d+([.,]\d\d?)?", value) for value in c.distinct)]
    costs = [c for c in costs if not re.search(r"(?i)cent(er|re)|stelle|code", c.name)]
    if costs and (len(costs) == 1 or any("total" in column.name.lower() for column in costs)):
        candidate.take("cost", max(costs, key=lambda column: "total" in column.name.lower()))


def find_count(candidate: Candidate) -> None:
    for column in candidate.spare:
        is_plain = not column.unit and not column.suggests(
            "cost", "time", "duration", "age", "stress", "part", "person"
        )
        # A frequency that has a unit, or is the same in every row, is a setting of the test.
        is_plain &= not re.search(r"(?i)hz|rpm" + "|freq" * (len(column.distinct) == 1), column.name)
        if column.suggests("count") and is_plain and column.is_whole and column.is_measure and column.filled == 1:
            candidate.take("count", column)
            return


def _describes_asset(candidate: Candidate, column: Column) -> bool:
    """Whether each asset has one value. With few repeats that could be chance, so the name must agree."""
    asset = candidate.roles.get("asset", (None,))[-1]
    if asset is not None and (not column.is_constant_within(asset) or len(column.distinct) >= len(asset.distinct) > 3):
        return False
    if column.suggests("model", "place", "stress") or (
        column.suggests("type", "category") and column.suggests("asset")
    ):
        return asset is not None or candidate.keys["kind"] == "lifetimes"
    is_proven = asset is not None and asset.variety < 0.4 and len(column.distinct) < len(asset.distinct)
    return column.is_text and is_proven and not column.suggests("state", "person", "text", "severity")


def find_properties(candidate: Candidate) -> None:
    """The group, and the attributes, from columns that are constant within an asset."""
    found = [
        column
        for column in candidate.spare
        if (column.is_label or column.words) and not column.is_flag and not column.is_prose
        if len(column.distinct) > 1 and (column.variety < 1 or candidate.table.rows < 4 or column.suggests("model"))
        if _describes_asset(candidate, column)
    ]
    groups = [c for c in found if c.suggests("model", "type") and c.filled == 1 and len(c.distinct) <= 200]
    groups.sort(key=lambda column: not re.search(r"(?i)group|model", column.name))
    if groups and (groups[0].variety <= 0.5 or candidate.table.rows < 20):
        candidate.take("group", groups[0])
    if attributes := [column for column in found if column not in candidate.used][:MAX_ATTRIBUTES]:
        candidate.keys["attributes"] = [column.name for column in attributes]
        candidate.used.update(attributes)


def is_unique(candidate: Candidate) -> bool:
    """Whether almost every row has an asset of its own."""
    named = candidate.ids[candidate.ids >= 0]
    return "asset" in candidate.roles and values.share(np.bincount(named)[named] == 1) >= 0.95
