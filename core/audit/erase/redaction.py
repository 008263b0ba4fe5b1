"""Finds values in text, however they are spelt or escaped there, and puts a pseudonym in the place of each."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from functools import cache
from html.entities import codepoint2name
from pathlib import Path
from typing import Any
from urllib.parse import quote

_MIN_LENGTH, _MIN_DIGITS = 3, 6
_MIN_FRAGMENT = 4
"""A message or a chart may shorten a text with "…". This many characters of a value beside one are erased too."""
_MAX_WORD, _MAX_REMEMBERED_LENGTH = 30, 1000
_HASH_OR_NUMBER = re.compile("[0-9a-f]{10,}|[0-9]+")
_BETWEEN_WORDS = r"(?:[\s\xa0_.+-]|%20|\\+[nt_]){0,3}"
_LETTER = "0-9A-Za-z\xc0-\xd6\xd8-\xf6\xf8-\u06ff"
"""The letters and digits of scripts that put spaces between words."""
_STARTS_WORD = rf"(?:(?<![{_LETTER}])|(?<=\\[nrt])|(?<=\\u00[0-3][0-9a-f])|(?<=%[0-9a-f]{{2}}))"
_OWN_WORD = re.compile(r"""(?<=["'])[\w./-]+(?=["'])|(?<=^    )\w+(?=:| = )""", re.MULTILINE)


def _escapes(letter: str) -> str:
    """A pattern for the character as it is, or as JSON, YAML, XML, Markdown, CSV or a URL writes it."""
    if letter.isascii() and letter.isalnum():
        return letter
    forms = {rf"\\*{re.escape(letter)}" + ("+" if letter in "\"'" else ""), *(["&apos;"] if letter == "'" else [])}
    for each in {letter, *(case for case in (letter.lower(), letter.upper()) if len(case) == 1)}:
        units = each.encode("utf-16-be").hex(" ", 2).split()
        forms |= {f"&#0*{ord(each)};", f"&#x0*{ord(each):x};", "".join(rf"\\+u{unit}" for unit in units)}
        forms |= {re.escape(quote(each, safe="")), re.escape(unicodedata.normalize("NFD", each))}
        forms |= {f"&{codepoint2name[ord(each)]};"} if ord(each) in codepoint2name else set()
    return f"(?:{'|'.join(sorted(forms, key=lambda form: (-len(form), form)))})"


def _anywhere(value: str) -> str:
    return _BETWEEN_WORDS.join("".join(map(_escapes, word)) for word in value.split())


def _as_words(value: str) -> str:
    """Not inside a longer word, nor among a number's decimals."""
    before = (_STARTS_WORD if re.match(f"[{_LETTER}]", value) else "") + (r"(?<!\d\.)" if value[0].isdigit() else "")
    after = f"(?![{_LETTER}])" if re.match(f"[{_LETTER}]", value[-1]) else ""
    return f"{before}{_anywhere(value)}{after}" + (r"(?!\.\d)" if value[-1].isdigit() else "")


def _fragments(value: str) -> list[str]:
    cuts = range(len(value) - 1, _MIN_FRAGMENT - 1, -1)
    starts = [f"(?<![{_LETTER}]){re.escape(value[:cut])}(?=…)" for cut in cuts]
    return starts + [f"(?<=…){re.escape(value[-cut:])}(?![{_LETTER}])" for cut in cuts]


def _needle(value: str) -> str:
    """A pattern that is quick to look for, and that every spelling of the value contains."""
    return max(re.findall("[0-9A-Za-z]+", value), key=len, default="") or _escapes(value[0])


@cache
def _own_words() -> str:
    """The names and codes that Outlast itself writes into stored files: its short literals and its fields."""
    core = Path(__file__).parents[2]
    paths = [path for suffix in ("py", "sql") for path in core.rglob(f"*.{suffix}") if "guess" not in path.parts]
    return "\0".join({word for path in paths for word in _OWN_WORD.findall(path.read_text(encoding="utf-8"))})


def why_unsafe(value: str) -> str | None:
    """Why replacing this text everywhere would damage the store."""
    if len(value.encode()) < _MIN_LENGTH or not any(map(str.isalnum, value)):
        return "it is too short to tell from other text"
    if not any(map(str.isalpha, value)) and (
        sum(map(str.isdigit, value)) < _MIN_DIGITS or re.fullmatch(r"\d{4}-\d\d(-\d\d)?|.*\d\d:\d\d.*", value)
    ):
        return "it cannot be told from a measured number or a time"
    if re.search(_as_words(value), _own_words(), re.IGNORECASE):
        return "Outlast uses this word itself, in the names of columns or states"
    return None


class Redaction:
    def __init__(self, pseudonyms: Mapping[str, str], withheld: frozenset[str] = frozenset()) -> None:
        self.withheld = withheld
        """The texts of rejected rows that are replaced as a whole."""
        self.spellings: Counter[str] = Counter()
        """How often each text was replaced."""
        self.longer_words: set[str] = set()
        """Words that contain a value, and were left."""
        self.found: set[str] = set()
        self._pseudonyms = pseudonyms
        self._known: dict[str, tuple[str, list[str]]] = {}
        self._patterns = [
            (value, re.compile(_needle(value), re.IGNORECASE)) for value in sorted(pseudonyms, key=len, reverse=True)
        ]
        self.needle = "|".join(["…", *sorted({needle.pattern for _, needle in self._patterns})]) if pseudonyms else ""
        """Only a text that matches this pattern, in any letter case, can hold a value."""
        self._needle = re.compile(self.needle or "(?!)", re.IGNORECASE)

    @property
    def changed(self) -> dict[str, str]:
        """What became of each short text that held a value."""
        return {text: result for text, (result, spellings) in self._known.items() if spellings}

    def is_in(self, text: str) -> bool:
        return bool(self._redacted(text)[1])

    def text(self, text: str) -> str:
        result, spellings = self._redacted(text)
        self.spellings.update(spellings)
        return result

    def _redacted(self, text: str) -> tuple[str, list[str]]:
        if known := self._known.get(text):
            return known
        if not self._needle.search(text):
            return text, []
        result = self._replace(text)
        if len(text) <= _MAX_REMEMBERED_LENGTH:
            self._known[text] = result
        return result

    def _replace(self, text: str) -> tuple[str, list[str]]:
        result, spellings = text, list[str]()
        for value, needle in self._patterns:
            if needle.search(result) or "…" in result:
                whole, inside = _compiled(value)
                if found := whole.findall(result):
                    spellings += found
                    self.found.add(value)
                    result = whole.sub(self._pseudonyms[value], result)
                for part in inside.finditer(result):
                    start, end = max(part.start() - _MAX_WORD, 0), part.end() + _MAX_WORD
                    before, after = (
                        re.split(r"\W", result[start : part.start()]),
                        re.split(r"\W", result[part.end() : end]),
                    )
                    if not _HASH_OR_NUMBER.fullmatch(word := before[-1] + part[0] + after[0]):
                        self.longer_words.add(word)
        return result, spellings

    def within(self, value: Any) -> Any:
        """The value with every text in it redacted, be it a key, an item or a cell."""
        if isinstance(value, str):
            return self.text(value)
        if isinstance(value, dict):
            return {self.within(key): self.within(item) for key, item in value.items()}
        return type(value)(map(self.within, value)) if isinstance(value, list | tuple) else value


@cache
def _compiled(value: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    whole = re.compile("|".join([_as_words(value), *_fragments(value)]), re.IGNORECASE)
    return whole, re.compile(_anywhere(value), re.IGNORECASE)
