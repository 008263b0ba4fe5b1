"""JUnit XML test reports, as trials."""

import gzip
import hashlib
import json
import re
import zlib
from collections import Counter
from datetime import datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import IO, Any, Literal
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl, Locator

import pyarrow as pa
import pyarrow.parquet as pq
from defusedxml import DefusedXmlException, sax

from ...database import identifier
from ...errors import InputError
from ...project.fields import in_utc
from ...project.sources import Source
from ..limits import MAX_DEPTH
from ..reader import BATCH, LINE, File, Note, Outcome, Reader, Reading, Rows, Write
from ..table import where

MAX_BYTES = 200_000_000
MAX_ELEMENTS = 1_000_000

_NAMES = ("suite", "hostname", "classname", "name", "timestamp")
_RAW = pa.schema(
    [(name, pa.string()) for name in (*_NAMES, "result", "id")] + [("reruns", pa.int64()), (LINE, pa.int64())]
)
_RERUNS = {"flakyFailure", "flakyError", "rerunFailure", "rerunError"}
# GoogleTest and CTest give some results only as attributes.
_NOT_RUN = {"notrun", "disabled", "skipped", "suppressed"}
_FAILED = {"fail", "failed", "failure", "error"}


class JUnitSource(Source):
    item: Literal["case", "class", "suite", "source"] = "case"


class _Report(ContentHandler):
    """Collects a row for each test case. Messages and output are not kept.

    A case is known by the content of its outermost suite and its place there. So a copy of a report counts once,
    and tomorrow's report counts too, even under the same file name and with no timestamp.
    """

    def __init__(self, shown: str) -> None:
        super().__init__()
        self.rows: list[dict[str, Any]] = []
        self._shown = shown
        self._open: list[dict[str, Any]] = []
        self._content = hashlib.sha256()
        self._seen: Counter[str] = Counter()
        self._settled = self._elements = 0
        self._locator = Locator()

    @property
    def line(self) -> int:
        return self._locator.getLineNumber() or 1

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        tag = name.rpartition(":")[2]
        if not self._open and tag not in ("testsuites", "testsuite"):
            raise self.error(f"<{name}> does not begin a JUnit report.", "Narrow `path` to the JUnit files.")
        self._elements += 1
        if len(self._open) >= MAX_DEPTH or self._elements > MAX_ELEMENTS:
            cause = f"the report has over {MAX_ELEMENTS:,} elements, or is nested over {MAX_DEPTH} deep."
            raise self.error(cause, "Split it into smaller reports.")
        outer: dict[str, Any] = self._open[-1] if self._open else {"case": None}
        here = {**outer, "tag": tag}
        if tag in ("testsuites", "testsuite", "testcase"):
            here |= {key: attrs[key] for key in ("timestamp", "hostname") if attrs.get(key)}
        if tag == "testsuite":
            here["suite"] = attrs.get("name")
        elif tag == "testcase":
            words = {attrs.get(key, "").lower() for key in ("status", "result")}
            result = "failed" if words & _FAILED else "skipped" if words & _NOT_RUN else "passed"
            here["case"] = {key: here.get(key) for key in _NAMES} | {"result": result, "reruns": 0, LINE: self.line}
            here["case"] |= {"classname": attrs.get("classname"), "name": attrs.get("name")}
            self.rows.append(here["case"])
        elif outer.get("tag") == "testcase":
            _add_result(outer["case"], tag)
        if tag != "testsuites":
            self._content.update(json.dumps([tag, sorted(attrs.items())]).encode())
        self._open.append(here)

    def endElement(self, name: str) -> None:
        self._open.pop()
        if all(element["tag"] == "testsuites" for element in self._open):
            self._content.update(json.dumps([row["timestamp"] for row in self.rows[self._settled :]]).encode())
            suite, self._content = self._content.hexdigest()[:24], hashlib.sha256()
            self._seen[suite] += 1
            for place, row in enumerate(self.rows[self._settled :]):
                row["id"] = f"{suite}/{self._seen[suite]}/{place}"
            self._settled = len(self.rows)

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(f"{self._shown}, line {self.line}", cause, remedy)


def _add_result(case: dict[str, Any], tag: str) -> None:
    if tag in ("failure", "error"):
        case["result"] = "failed"
    elif tag == "skipped" and case["result"] != "failed":
        case["result"] = "skipped"
    elif tag in _RERUNS:
        case["reruns"] += 1


def _opened(path: Path) -> IO[bytes] | gzip.GzipFile:
    with path.open("rb") as file:
        zipped = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if zipped else path.open("rb")


def _readable(content: bytes) -> bytes:
    """Expat reads no multi-byte encoding but UTF-8 and UTF-16, so a declared one is turned into UTF-8."""
    declared = re.match(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)["'][^>]*>""", content)
    if declared is None or declared[1].lower().startswith(b"utf"):
        return content
    return content[declared.end() :].decode(declared[1].decode()).encode()


def _parse(file: File) -> list[dict[str, Any]]:
    report = _Report(file.shown)
    try:
        with _opened(file.path) as stream:
            content = stream.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(file.shown, "the report is larger than 200 MB.", "Split it, or leave out the output.")
        if content.strip():
            sax.parseString(_readable(content), report, forbid_external=True)
    except SAXParseException as error:
        remedy = "Mend the file, or move it away if its test run did not finish."
        place = f"{file.shown}, line {error.getLineNumber()}"
        raise InputError(place, f"the XML is broken: {error.getMessage()}.", remedy) from None
    except DefusedXmlException:
        raise report.error("the XML declares entities or names other files.", "Remove its DOCTYPE.") from None
    except (LookupError, ValueError) as error:
        raise InputError(file.shown, f"its encoding cannot be read: {error}.", "Save it as UTF-8.") from None
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise InputError(file.shown, "the gzip file is cut short or damaged.", "Copy it again.") from None
    return report.rows


def _extract(reading: Reading[JUnitSource], file: File, target: Path) -> None:
    rows = pa.Table.from_pylist(_parse(file), schema=_RAW)
    for name in set(reading.source.drop) & set(_NAMES):
        rows = rows.set_column(_RAW.get_field_index(name), name, pa.nulls(len(rows), pa.string()))
    pq.write_table(rows, target)


def _moment(text: str, zone: str) -> datetime | None:
    for parse in (datetime.fromisoformat, parsedate_to_datetime):
        try:
            return in_utc(parse(text.strip()), zone)
        except (ValueError, OverflowError):
            continue
    return None


def _convert(reading: Reading[JUnitSource], rows: Rows, write: Write) -> Outcome:
    wanted = where.condition(reading, {name: identifier(name) for name in _NAMES})
    cases = reading.database.sql(f"FROM {rows.view} WHERE (result <> 'skipped' OR reruns > 0) AND ({wanted})")
    raw = cases.to_arrow_table().to_pylist()
    times = {text: _moment(text, reading.timezone) for text in {row["timestamp"] for row in raw} if text}
    trials, rejects = [], []
    for row in raw:
        origin = {"batch": row[BATCH], "line": row[LINE]}
        if not (item := _item(reading, row)):
            rejects.append(
                {**origin, "reason": f"the test case has no {reading.source.item} name", "text": row["name"]}
            )
            continue
        runs, failures = row["reruns"] + (row["result"] != "skipped"), row["reruns"] + (row["result"] == "failed")
        time = times.get(row["timestamp"])
        trials.append({**origin, "item": item, "trials": runs, "failures": failures, "time": time, "id": row["id"]})
    for kind, records in (("trials", trials), ("rejects", rejects)):
        if records:
            write(kind, pa.Table.from_pylist(records))
    untimed = sum(times[row["timestamp"]] is None for row in raw if row["timestamp"])
    message = "Test cases whose timestamp is neither ISO 8601 nor RFC 2822 count as trials with no time."
    return Outcome(len(trials), rows.count - len(raw), [Note("unread_time", message, untimed)] if untimed else [])


def _item(reading: Reading[JUnitSource], row: dict[str, Any]) -> str:
    suite, owner, name = ((row[key] or "").strip() for key in ("suite", "classname", "name"))
    case = f"{owner}.{name}" if owner and name else name
    return {"case": case, "class": owner or suite, "suite": suite, "source": reading.name}[reading.source.item]


def _recognise(file: File) -> bool:
    try:
        with _opened(file.path) as stream:
            head = stream.read(4096).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    except (OSError, EOFError, zlib.error):
        return False
    return head.startswith(b"<") and b"<testsuite" in head


JUNIT = Reader("junit", JUnitSource, "tests", _extract, _convert, appends_rows=False, recognise=_recognise)
