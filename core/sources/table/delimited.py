"""CSV and other delimited text. Arrow parses blocks that have one complete row per line, and Python the rest."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from .. import limits
from . import header as headers
from .decoding import Text, count_lines
from .header import Header, Row
from .model import TableFile
from .names import check_dropped, is_dropped
from .raw import RawWriter, cleaned
from .splitting import Splitter

DELIMITERS = "\t;|,"
_BATCH_CELLS = 1_000_000
"""How many cells are held in memory before they are written."""
_PART_BYTES = 50_000
"""A block that Arrow cannot parse is retried in parts of this size, so that few rows take the slow path."""
_SAMPLE_BYTES = 200_000
"""The least text that is read before the delimiter and the header are detected."""
_SEPARATOR_LINE = re.compile(r'"?sep=([!#-/:-@\[-`{-~\t])"?[,;\t]*', re.IGNORECASE)
_EPOCH_SHAPES = ("9" * 10, "9" * 13)
_AS_TEXT_FORMULA = re.compile(r'="(.*)"')


def _first_rows(lines: Sequence[str], delimiter: str) -> list[Row]:
    rows, position, splitter = [], 0, Splitter(lines, delimiter)
    while position < len(lines):
        cells, count = splitter.row(position)
        if cells and count > 1 and splitter.is_stray(position, count, len(cells)):
            cells, count = None, 1
        if cells and headers.filled(cells):
            rows.append((position + 1, cells))
        position += count
    return rows


def _find_delimiter(lines: Sequence[str]) -> str:
    """The delimiter that gives the most rows of equal width. A comma loses ties, since it also marks decimals."""

    def agreeing(delimiter: str) -> tuple[int, int]:
        rows = _first_rows(lines, delimiter) if any(delimiter in line for line in lines) else []
        width = headers.usual_width(rows)
        if width == 1:
            return 0, 0
        line, cells = headers.likeliest(rows)
        below = [len(row) for number, row in rows if number >= line]
        if len(cells) == 1 or 2 * below.count(1) > len(below):
            return 0, 0
        return sum(1 for count in below if abs(count - len(cells)) <= 1 < count), len(cells)

    scores = {delimiter: agreeing(delimiter) for delimiter in DELIMITERS}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    return best if scores[best][0] else ","


def extract(text: Text, source: TableFile, drop: Sequence[str], target: Path) -> None:
    blocks = text.blocks()
    start = b""
    for block in blocks:
        start += block
        if len(start) > _SAMPLE_BYTES and (start.strip() or len(start) > limits.MAX_LINE_BYTES):
            break
    wanted = max(200, (source.header or 0) + 20)
    lines = [line.decode() for line in start.split(b"\n", wanted)[:-1]]
    if marked := lines and _SEPARATOR_LINE.fullmatch(lines[0].strip(" ")):
        lines[0] = ""
    delimiter = source.delimiter or (marked[1] if marked else _find_delimiter(lines))
    header = headers.find(text.file.shown, _first_rows(lines, delimiter), source.header)
    if header is None:
        header = Header(0, ())
        start = start if start.strip(b' \t\n,;|"') and not marked else b""
    else:
        check_dropped(text.file.shown, header.names, source.drop)
    above = header.line + Splitter(lines, delimiter).row(header.line - 1)[1] - 1 if header.line else int(bool(marked))
    dropped = [pattern for pattern in drop if any(is_dropped(name, [pattern]) for name in header.names)]
    with RawWriter(target, delimiter, dropped) as raw:
        body = _Body(text, header, delimiter, raw, above + 1)
        body.read(chain([start.split(b"\n", above)[-1]], blocks))


class _Body:
    """The rows below the header."""

    def __init__(self, text: Text, header: Header, delimiter: str, raw: RawWriter, line: int) -> None:
        self._text = text
        self._header = header
        self._delimiter = delimiter
        self._raw = raw
        self._line = line

    def read(self, blocks: Iterator[bytes]) -> None:
        self._raw.add([], dict.fromkeys(self._header.names, pa.array([], pa.string())))
        waiting = next(blocks)
        for block in blocks:
            if not self._text.last_line_is_ended:
                waiting += block
            else:
                waiting = self._read_block(waiting, last=False) + block
        self._read_block(waiting, last=True)

    def _read_block(self, block: bytes, *, last: bool) -> bytes:
        """Read a block, and return the lines of a last row that continues in the next block."""
        self._raw.code_page = self._text.code_page
        unended = last and not self._text.last_line_is_ended
        if not block or (not unended and self._read_at_once(block)):
            return b""
        # In small parts, so that one odd row slows few others.
        rest, start = b"", 0
        while start < len(block):
            end = block.find(b"\n", start + max(_PART_BYTES, len(rest)), max(len(block) - _PART_BYTES, 0)) + 1 or len(
                block
            )
            part, is_final = rest + block[start:end], end == len(block)
            if not is_final and self._read_at_once(part):
                rest = b""
            else:
                lines = self._read_rows(part.decode().split("\n")[:-1], last and is_final)
                rest = "".join(f"{line}\n" for line in lines).encode()
            start = end
        return rest

    def _read_at_once(self, block: bytes, *, every_column: bool = False) -> bool:
        """Dropped columns are not converted, unless they are needed to tell an empty row from one with only those."""
        if not self._header.cells or self._delimiter == " " or (b'"' in block and self._has_odd_quotes(block)):
            return False
        names, count = [str(position) for position in range(len(self._header.cells))], count_lines(block)
        if count * len(names) > len(block):
            return False
        wanted = {
            name: str(position)
            for position, name in enumerate(self._header.names)
            if every_column or position == self._header.first or self._raw.keeps(name)
        }
        try:
            table = arrow_csv.read_csv(
                pa.py_buffer(block),
                arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
                arrow_csv.ParseOptions(delimiter=self._delimiter, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()),
                    include_columns=list(wanted.values()),
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return False
        if len(table) != count:
            return False
        whole = (column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in table)
        columns = [cleaned(column) for column in whole]
        first = columns[list(wanted).index(self._header.names[self._header.first])]
        spellings = pa.array(self._header.spellings, pa.string())
        if pc.any(pc.is_in(first, spellings)).as_py():
            return False
        lines = pa.arange(self._line, self._line + len(table))
        if all(column.null_count for column in columns):
            if len(wanted) < len(names):
                return self._read_at_once(block, every_column=True)
            used = columns[0].is_valid()
            for column in columns[1:]:
                used = pc.or_(used, column.is_valid())
            lines, columns = lines.filter(used), [column.filter(used) for column in columns]
        self._raw.add(lines, dict(zip(wanted, columns, strict=True)))
        self._line += len(table)
        return True

    def _has_odd_quotes(self, block: bytes) -> bool:
        """Whether the block uses quotes in a way that Arrow would silently misread."""
        delimiter = self._delimiter.encode()
        spaced = b' "' in block and re.search(rb'(?:^|\n|%s) +"' % re.escape(delimiter), block) is not None
        last = block[block.rfind(b"\n", 0, -1) + 1 : -1].decode()
        return spaced or b'="' in block or Splitter([last], self._delimiter).row(0)[0] is None

    def _read_rows(self, lines: list[str], last: bool) -> list[str]:
        width, splitter = len(self._header.cells), Splitter(lines, self._delimiter)
        numbers: list[int] = []
        rows: list[list[str]] = []
        rejects: dict[int, tuple[str, str]] = {}
        position = 0
        while position < len(lines):
            if len(rows) * width > _BATCH_CELLS:
                self._add(numbers, rows, rejects)
                numbers, rows, rejects = [], [], {}
            cells, count = splitter.row(position)
            if cells is None and splitter.ran_out and not last:
                break
            if count > 1 and splitter.is_stray(position, count, self._header.named):
                cells, count = None, 1
            line, number, position = lines[position], self._line + position, position + count
            if cells is not None and self._is_no_row(line, (number, cells)):
                continue
            reason = self._reject_reason(cells)
            if cells and not reason and last and position == len(lines) and self._is_cut_short(cells, rows):
                reason = "the last row is cut short"
            if cells is None or reason:
                rejects[len(rows)], cells = (reason, line), []
            elif '="' in line:
                cells = [found[1] if (found := _AS_TEXT_FORMULA.fullmatch(cell)) else cell for cell in cells]
            numbers.append(number)
            rows.append(cells if len(cells) == width else [*cells, *[""] * width][:width])
        self._add(numbers, rows, rejects)
        self._line += position
        return lines[position:]

    def _add(self, numbers: list[int], rows: list[list[str]], rejects: dict[int, tuple[str, str]]) -> None:
        columns = zip(self._header.names, zip(*rows, strict=True), strict=True) if len(rows) > len(rejects) else ()
        self._raw.add(numbers, dict(columns), rejects)

    def _is_no_row(self, line: str, row: Row) -> bool:
        """Whether it is empty, a comment, or the header again."""
        is_comment = len(row[1]) != len(self._header.cells) and line.startswith(("# ", "```"))
        return is_comment or not "".join(row[1]).strip() or self._header.is_repeated(self._text.file.shown, row)

    def _reject_reason(self, cells: list[str] | None) -> str:
        width = len(self._header.cells)
        if cells is None:
            return "a quote is not closed"
        if len(cells) != width and (len(cells) < self._header.named or "".join(cells[width:]).strip()):
            return f"the header has {width} fields, and this row has {len(cells)}"
        return ""

    def _is_cut_short(self, cells: Sequence[str], above: Sequence[Sequence[str]]) -> bool:
        """Whether a last line with no line ending stops inside a time, which would be misread as another time."""
        if self._text.last_line_is_ended or len(cells) != len(self._header.cells):
            return False
        shapes = {re.sub(r"\d", "9", row[-1].strip()) for row in above[-50:]} - {""}
        shape = re.sub(r"\d", "9", cells[-1].strip())
        timed = all((":" in other and len(other) > 12) or other in _EPOCH_SHAPES for other in shapes)
        return bool(shape and shapes) and timed and all(other.startswith(shape) and other != shape for other in shapes)
