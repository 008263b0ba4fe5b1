"""Chooses the columns that name a log's assets, and asks unless the values or an unmistakable name settle it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from ..table.model import PLACEHOLDERS
from . import hints, values
from .columns import Codes, Column
from .file_names import asset_pattern
from .profile import Moment
from .proposal import Candidate, Keys, mapped
from .sequences import joined

Clashes = Callable[[Codes], int]
"""How many rows one asset could not have had, given a number for each row's asset: outages that overlap, say."""

_POSSIBLE = 0.75
"""From this score, a column alone is evidence that the table has assets."""
_NO_ASSET = 1.25
"""The score of the reading in which no column names the asset."""
_LEADS = {True: 1.0, False: 2.0}
"""The lead that makes a question needless, for a column that is proven or unmistakably named, and for any other."""
_PROOF = 3
"""Having no clash proves a column if chance would give this many. That happens by luck once in 20."""
_MAX_TRIED = 8
_MAX_SUBUNITS = 16
_SLUG = re.compile(r"[a-z\d]+([-.][a-z\d]+)+")
"""A name such as orders-db."""
_NOT_ASSET = ("type", "state", "cause", "category", "severity", "person", "other")
_NOT_NUMBERED = ("time", "cost", "count", "duration", "age", "dimension", "install", "affected")


def _name_score(column: Column, *, repeats: bool) -> float:
    suggests = column.suggests
    if suggests(*_NOT_ASSET) or (column.is_number and (column.unit or suggests(*_NOT_NUMBERED))):
        return -np.inf
    if column.is_plainly("asset") and not suggests("model"):
        return 4
    if suggests("asset") and (not suggests("model") or suggests("id")):
        return 3.5 - suggests("text") - 1.5 * suggests("record", "trouble") - 0.5 * suggests("place")
    if suggests("text", "trouble", "stress", "model", "stop") or (repeats and suggests("record")):
        return 2 if suggests("model") and suggests("part") else -0.5 if suggests("model", "name") else -np.inf
    if suggests("origin") and not column.is_tag:
        return 0.25
    if suggests("part", "place", "origin", "subunit"):
        return 2 + suggests("id", "name") / 2 - 0.75 * suggests("production") - suggests("subunit") / 2
    if column.is_plainly("id") or not column.hints <= {"id", "name"}:
        return 0.25 * (column.is_text or column.suggests("id"))
    return 1.75 if suggests("id", "name") else 1 if column.is_text else 0.25 + (len(column.distinct) > 4) / 2


def asset_score(column: Column, *, repeats: bool = True) -> float:
    """The evidence in a column alone that it names assets. In a log they repeat; in life data each has one row."""
    if not column.is_label or (column.is_flag and not column.suggests("asset")):
        return 0
    score = _name_score(column, repeats=repeats)
    is_named, rows = score >= 3, len(column.codes)
    if not is_named and column.words and not column.is_tag:
        has_meaning = column.rows_where(lambda word: hints.meaning(word) or hints.is_failure(word))
        meant = values.share(has_meaning & ~column.rows_where(lambda word: word[-1:].isdigit()))
        score += 1.25 * (score < 2 and _names_equipment(column)) - 3 * meant * (meant > 0.35)
        score += 0.75 * values.mostly(map(_SLUG.fullmatch, column.words))
        score -= 0.5 * (column.is_text and max(map(len, column.words)) == 1)
        score += 0.75 * (column.is_number and len(set(map(len, column.words))) == 1 and len(column.words[0]) > 2)
    if repeats and rows > 1 and (len(column.distinct) == 1 or column.variety == 1):
        if score < 2:
            return 0
        score = score - 0.25 if rows < 8 else score - 1.25 if column.variety == 1 else 1.75
    elif (column.variety < 0.8) if repeats else (column.variety == 1):
        score += 0.5 if len(column.distinct) > 3 else -0.5 if len(column.distinct) == 2 and rows > 20 else 0.25
    else:
        score -= 0.5 if is_named else 1.5 * (rows > 3)
    return max(score + 1.25 * column.tag_share - 2 * column.is_prose - 2 * (1 - column.filled), 0)


def _names_equipment(column: Column) -> bool:
    """Whether the values are such as "Old boiler", or repeat the column's name."""
    own = column.name.lower()
    named = column.rows_where(lambda name: "asset" in hints.of_name(name) or name.lower().startswith(own))
    return column.is_text and values.share(named) >= 0.4 and not column.rows_where(hints.is_failure).any()


def ranked_assets(columns: Iterable[Column], *, repeats: bool = True) -> list[Column]:
    """The columns that could name assets, the likeliest first."""
    found = [column for column in columns if asset_score(column, repeats=repeats) >= _POSSIBLE]
    return sorted(found, key=lambda column: (-round(asset_score(column, repeats=repeats), 1), -len(column.distinct)))


@dataclass(frozen=True)
class _Rival:
    column: Column
    score: float
    is_sure: bool


def find_asset(candidate: Candidate, time: Moment, clashes: Clashes = lambda _: 0) -> None:
    """A column, or else the file's name, or else none."""
    rivals = _rivals(candidate, time, clashes)
    best = rivals[0] if rivals else None
    is_named = best is not None and best.score >= 2.5 and len(best.column.distinct) > 1
    if not is_named and (pattern := asset_pattern(candidate.table.files, time.hours)):
        candidate.keys["asset"] = {"from_file": pattern}
        candidate.ids = candidate.table.files.codes
    elif best is not None and best.score < _NO_ASSET:
        _ask(candidate, [(rival.column,) for rival in rivals[:5]])
    elif best is not None:
        asset = best.column
        _take(candidate, (asset,))
        others = [rival for rival in rivals[1:] if not asset.is_same_as(rival.column)]
        is_finest = best.is_sure or asset.is_tag
        # A site or a line that each asset belongs to is no rival.
        close = [
            rival.column
            for rival in others
            if (best.score - rival.score < _LEADS[best.is_sure] or _is_unexplained(rival, asset))
            and not (rival.column.is_constant_within(asset) and (is_finest or len(rival.column.distinct) == 1))
        ]
        splits = _splits(candidate, asset, clashes)
        if splits and (splits[0].is_sure or splits[0].score > 0):
            _take(candidate, _in_order(candidate, asset, splits[0].column))
            close = [column for column in close if column is not splits[0].column]
        is_alone = (
            _name_score(asset, repeats=True) < 2
            and best.score < 2.25
            and not best.is_sure
            and not _has_other_words(candidate, asset)
        )
        if close or is_alone or (splits and not splits[0].is_sure):
            singles = [asset, *(rival.column for rival in others)]
            pairs = [*((asset, split.column) for split in splits), *combinations(singles[:3], 2)]
            pairs = [(a, b) for a, b in pairs if not a.is_constant_within(b) and not b.is_constant_within(a)]
            _ask(candidate, [*((each,) for each in singles[:5]), *(_in_order(candidate, *pair) for pair in pairs)])


def _is_unexplained(rival: _Rival, asset: Column) -> bool:
    """Whether it has names that recur under an unknown heading, which only a plain name for the asset outweighs."""
    is_plain = asset.is_plainly("asset") and (asset.is_number or max(map(len, asset.distinct)) > 1)
    return not rival.column.hints and rival.score >= _NO_ASSET and not is_plain


def _has_other_words(candidate: Candidate, asset: Column) -> bool:
    """Whether the column cannot be the cause, since another gives that, or the rows are states."""
    has_cause = any(c.is_text and c.suggests("cause", "trouble", "text") for c in candidate.spare)
    return (has_cause and asset.filled == 1) or "state" in candidate.roles


def _rivals(candidate: Candidate, time: Moment, clashes: Clashes) -> list[_Rival]:
    table = candidate.table
    columns = [column for column in candidate.spare if asset_score(column) > 0]
    columns = sorted(columns, key=lambda column: -asset_score(column))[:_MAX_TRIED]
    merged = clashes(np.zeros(table.rows, np.intp))
    seen = {column: clashes(column.codes) for column in columns}
    episodes = [column for column in columns if _is_episodic(column, time)]
    if not any(column.is_plainly("asset") for column in columns if column not in episodes):
        episodes = [column for column in episodes if not column.is_plainly("asset")]
    found = []
    for column in columns:
        expected = min(merged, _by_chance(column.codes, clashes))
        is_episode = column in episodes
        proof = min(expected, 4) * 0.75 * (seen[column] <= expected / 10 and not is_episode)
        score = asset_score(column) + proof - min(seen[column] - min(seen.values()), 4) / 4
        # Names that recur, in a table whose causes are elsewhere, have little else to be.
        score += 0.75 * (
            column.is_text and not column.hints and column is columns[0] and _has_other_words(candidate, column)
        )
        score -= 2 * is_episode + 2.5 * _is_fault_code(candidate, column)
        finer = [c for c in columns if len(c.distinct) > len(column.distinct) > 1 and column.is_constant_within(c)]
        score -= any(c.variety < 0.5 and asset_score(c) >= 2 and c not in episodes for c in finer)
        is_sure = _name_score(column, repeats=True) >= 2.5 and (len(column.distinct) > 1 or column.is_tag)
        found.append(_Rival(column, score, is_sure or proof >= _PROOF * 0.75))
    # The asset tends to come early in a row. That can choose what is assumed, but is no reason not to ask.
    found = [rival for rival in found if rival.score > 0.25]
    found.sort(key=lambda rival: 0.6 * table.columns.index(rival.column) / len(table.columns) - rival.score)
    # Of two that name the same things, a readable name goes before an opaque key.
    if found and re.search(r"(?i)key|uuid|guid|sys_id", found[0].column.name):
        names = [r for r in found if r.column.suggests("name") and r.column.is_same_as(found[0].column)]
        found[0] = _Rival(names[0].column, found[0].score, found[0].is_sure) if names else found[0]
    return found


def _by_chance(codes: Codes, clashes: Clashes, within: Codes | None = None) -> float:
    """The clashes that remain if the column's values are dealt to the rows at random."""
    generator = np.random.default_rng(0)
    dealt = (generator.permutation(codes) for _ in range(6 if len(codes) < 2000 else 1))
    return float(np.mean([clashes(each if within is None else joined(within, each)) for each in dealt]))


def _is_episodic(column: Column, time: Moment) -> bool:
    """Whether each value's rows come in one short stretch of the log, as a job's or an incident's do."""
    rows = pd.Series(time.hours).rank(pct=True).groupby(column.codes).agg(["min", "max", "count"]).query("count > 1")
    expected = ((rows["count"] - 1) / (rows["count"] + 1)).sum()
    return len(rows) > 3 and (rows["max"] - rows["min"]).sum() < expected / 2.5


def _is_fault_code(candidate: Candidate, column: Column) -> bool:
    """Whether each value always comes with the same message, as a code does and an asset does not."""
    texts = [c for c in candidate.spare if c is not column and c.is_text and 1 < len(c.distinct) < 500]
    texts = [
        c for c in texts if len(column.distinct[0]) < 3 or not any(column.distinct[0] in text for text in c.distinct)
    ]
    messages = [c for c in texts if c.suggests("cause", "category", "text", "trouble") and c.is_same_as(column)]
    texts = messages + [c for c in texts if len(c.distinct) > 2 and values.share(c.rows_where(hints.is_failure)) > 0.5]
    is_repeated = column.variety < 0.5 and not column.suggests("asset", "part", "place")
    return is_repeated and any(text.is_constant_within(column) for text in texts)


def _splits(candidate: Candidate, asset: Column, clashes: Clashes) -> list[_Rival]:
    """Columns that may divide an asset in several: its connectors, or the lines that each have a "Filler".

    A positive score means that the division is the likelier reading.
    """
    found, merged = [], clashes(candidate.ids)
    state = candidate.roles.get("state", (None,))[0]
    for column in candidate.spare:
        if not column.is_label or column.filled < 1 or column.unit or "asset_separator" in candidate.keys:
            continue
        if column.variety > 0.5 or column.is_constant_within(asset) or (state and column.is_constant_within(state)):
            continue
        if column.suggests(*_NOT_ASSET, "trouble", "text", "time", "count", "stress", "dimension", "record"):
            continue
        ids = joined(candidate.ids, column.codes)
        is_few = len(np.unique(ids)) <= _MAX_SUBUNITS * len(asset.distinct) and len(np.unique(ids)) < len(ids) / 3
        is_few &= not column.rows_where(hints.is_failure).any() and not _is_fault_code(candidate, column)
        is_cured = is_few and merged > 0 and clashes(ids) <= merged / 10
        expected = min(merged, _by_chance(column.codes, clashes, candidate.ids)) if is_cured else 0
        is_named = column.suggests("subunit") or column.is_plainly("place") or column.is_plainly("asset")
        if expected >= _PROOF or (state and is_cured and column.is_tag):
            found.append(_Rival(column, expected, is_named and expected >= _PROOF))
        elif state and is_few and column.suggests("subunit"):
            found.append(_Rival(column, 0, False))
        elif column.is_plainly("place") and len(asset.distinct) > 1 and _digits(asset) < 4:
            # "Filler" or "G1" may recur at every site. A long number is not given twice, so its asset has moved.
            is_word = asset.is_text and not asset.is_tag and asset.suggests("asset", "place")
            is_word |= asset.suggests("place") and not column.is_tag
            if is_word or (asset_score(asset) >= 2 and (asset.suggests("asset") or _digits(asset) < 2)):
                found.append(_Rival(column, float(is_word or _digits(asset) == 1), is_word))
    return sorted(found, key=lambda rival: (-rival.is_sure, -rival.score))[:2]


def _digits(asset: Column) -> int:
    return min(len(re.findall(r"\d", name)) for name in asset.distinct[:50])


def _in_order(candidate: Candidate, *columns: Column) -> tuple[Column, ...]:
    return tuple(sorted(columns, key=lambda c: (not c.is_plainly("place"), candidate.table.columns.index(c))))


def _ask(candidate: Candidate, choices: list[tuple[Column, ...]]) -> None:
    taken = candidate.roles.get("asset")
    cleared: Keys = dict.fromkeys(["asset_separator"] * ("asset_separator" in candidate.keys))
    cleared |= {} if taken else {"asset": None, "tickets": None}
    answers: dict[str, Keys] = {
        " with ".join(map(str, each)): {} if each == taken else {"columns": {"asset": mapped(each)}} | cleared
        for each in [*filter(None, [taken]), *choices]
    }
    answers["none"] = cleared | {"columns": {"asset": None}, "asset": candidate.table.title} if taken else {}
    assumed = next(iter(answers)) if taken else "None"
    candidate.ask("which_asset", f"Which column names the asset? {assumed} is assumed.", answers)


def _take(candidate: Candidate, columns: tuple[Column, ...]) -> None:
    candidate.take("asset", columns)
    codes = joined(columns[0].codes, columns[-1].codes)
    candidate.ids = np.where(columns[-1].rows_among(PLACEHOLDERS), -1, codes)
    if candidate.keys["kind"] not in ("outages", "failures") or len(columns) > 1:
        return
    whole = set(columns[0].distinct)
    for separator in ",;|":
        parts = [part.strip() for value in whole if separator in value for part in value.split(separator)][:200]
        if any(part in whole for part in parts) and values.mostly(p in whole or parts.count(p) > 1 for p in parts):
            candidate.keys["asset_separator"] = separator
            candidate.remarks.append(f'a row counts for each asset that {columns[0]} lists, separated by "{separator}"')
            return
