"""What column names and category values suggest, in several languages.

A hint only ranks the readings that the values allow.
"""

import re
import unicodedata
from functools import cache, lru_cache
from typing import Literal

from ..table import words
from ..table.durations import unit_in_name, usage_in_name, words_of
from .vocabulary import CAUSES, FAULTS, NAMES, UNITS, USES, VALUES

_YES = words.YES | {"t", "si", "sim", "j", "tak", "evet", "是"}
_NO = words.NO | {"f", "não", "nao", "nee", "nej", "nie", "hayır", "否"}

_SCALES = {
    "thousand": r"thousand|1[ ,.]?000(?![ ,.]?0)|10\^3|1e3|\bk\b|\bk(?=cyc|h)|kilo(?=cyc)",
    "million": r"million|10\^6|1e6",
}

_JOINED_ID = re.compile(r"(?i)(asset|unit|object|ticket|part|plant|circuit|host|point|[mndv]ent)id\b")
"""Names of identifiers that end as the Scandinavian names of times do, in "tid"."""

Meaning = Literal["down", "stop", "up", "idle", "warning", "planned", "maintenance", "cancelled", "acknowledged"]


def _fold(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text.casefold().replace("\u0131", "i").replace("ł", "l"))
    return "".join(letter for letter in plain if not unicodedata.combining(letter))


@cache
def _pattern(entries: str) -> re.Pattern[str]:
    # Chinese, Japanese and Korean put no spaces between words.
    loose = (f"*{entry.strip('*')}*" if max(entry) > "\u1100" else entry for entry in _fold(entries).split())
    return re.compile(rf"(?<!\w)(?:{'|'.join(loose).replace('*', '[^ ]*').replace('_', ' ')})(?!\w)")


def _matching(lists: dict[str, str], text: str) -> frozenset[str]:
    spaced = re.sub(r"(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=\D)(?=\d)|(?<=\d)(?=\D)", " ", text[:200])
    folded = _fold(" ".join(words_of(spaced))).replace("default", "")  # which has no fault in it
    return frozenset(hint for hint, entries in lists.items() if _pattern(entries).search(folded))


@lru_cache(maxsize=10_000)
def of_name(name: str) -> frozenset[str]:
    """What a column's or file's name suggests.

    >>> sorted(of_name("Störungsbeginn"))
    ['start', 'trouble']
    >>> sorted(of_name("ASSETID")), sorted(of_name("STOPPTID") & {"id", "duration"})
    (['asset', 'id'], ['duration'])
    """
    return _matching(NAMES, _JOINED_ID.sub(r"\1 id", name))


def names_a_fault(name: str) -> bool:
    return bool(_matching({"fault": f"{FAULTS} break"}, name))


def names_a_cause(name: str) -> bool:
    return bool(_matching({"cause": CAUSES}, name))


@lru_cache(maxsize=10_000)
def of_value(word: str) -> frozenset[str]:
    return _matching(VALUES, word)


def unit_of_name(name: str) -> str | None:
    """The unit that a name gives in a spelling that the readers do not know."""
    units = _matching(UNITS, name)
    return min(units) if len(units) == 1 and not re.search(r"(?i)000|thousand|^min[\W_]", name) else None


def use_in_name(name: str) -> str | None:
    """The unit of an age whose name gives a multiple, or a thing that is counted.

    >>> [use_in_name(name) for name in ("Life (kcycles)", "Hours x1000", "Strokes to failure", "Trips", "Life (k)")]
    ['thousand cycles', '1000h', 'strokes', None, None]
    """
    for scale, pattern in _SCALES.items():
        rest, found = re.subn(rf"(?i)(\bx ?)?({pattern})s?", " ", name.replace("_", " "))
        if found:
            if unit_in_name(rest) == "h" and scale == "thousand":
                return "1000h"
            return (use := usage_in_name(rest)) and f"{scale} {use}"
    counted = USES.intersection(words_of(name)) if "trouble" not in of_name(name) or "age" in of_name(name) else ()
    return min(counted) if len(counted) == 1 and not re.search(r"(?i)\bper\b|/|time", name) else None


def is_failure(word: str) -> bool:
    """Whether a category's value names a failure, a symptom or the trade that repairs it."""
    found = meaning(word)
    is_symptom = found in (None, "idle") and "symptom" in of_value(word)
    return (found == "down" or is_symptom) and not of_value(word) & {"no_fault", "outside"}


def as_flag(word: str) -> bool | None:
    return True if word.lower() in _YES else False if word.lower() in _NO else None


@lru_cache(maxsize=10_000)
def meaning(word: str) -> Meaning | None:
    """What a category's value says of the asset.

    >>> [meaning(word) for word in ("fault_start", "FaultEnd", "not ok", "Planned stop", "non planifié", "start")]
    ['down', 'up', 'down', 'planned', 'down', None]
    >>> meaning("default")
    """
    found = of_value(word)
    usual: tuple[Meaning, ...] = ("down", "up")
    for state in usual:
        if word.lower() in words.EVENTS[state]:
            return state
    if "cancelled" in found or "acknowledged" in found:
        return "cancelled" if "cancelled" in found else "acknowledged"
    if "break" in words_of(word) and not found & {"planned", "unplanned"}:
        return "planned" if len(words_of(word)) == 1 else "down"
    if "negation" in found:
        is_denied = "negation" in of_value(words_of(word)[0])
        if found & {"planned", "up", "unplanned"} or ("trouble" in found and not is_denied):
            return "down"
        return "up" if "trouble" in found else None
    if "unplanned" in found:
        return "down"
    is_trade = "trouble" not in found and re.search(r"(?i)inspect|check|test|upgrade|\bp?pm\b", word)
    if "planned" in found and not (
        found & {"trouble", "symptom"} and not is_trade and not _pattern(NAMES["planned"]).search(_fold(word))
    ):
        return "planned"
    if "trouble" in found:
        return "up" if "ends" in found and "begins" not in found and not word.lower().endswith("out") else "down"
    rest: tuple[Meaning, ...] = ("warning", "idle", "stop", "up", "maintenance")
    return next((each for each in rest if each in found), None)
