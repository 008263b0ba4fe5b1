"""Writes raw rows: every cell as trimmed text, and null where it is empty."""

import unicodedata
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..reader import LINE, REJECT, TEXT
from .names import is_dropped

FORM = "__form"
"""In raw rows: the delimiter, or json, xlsx or parquet."""
CODE_PAGE = "__code_page"
"""In raw rows: the code page, where it had to be guessed."""
IS_LIST = "__list "
"""In raw rows, before a column's name: not empty where that cell was a list, whose items are now joined by commas."""
MAX_TEXT = 1_000
"""How many characters of a rejected row are stored."""
WITHHELD = "(not kept, because it may hold a dropped column)"
_UNSEEN = r"\x1b\[[0-9;]*m|[\x00\x{ad}\x{200b}\x{200e}\x{200f}\x{2060}\x{feff}]"
_HARD_SPACE = r"[\x{a0}\x{2009}\x{202f}]"
_LOOSE_ACCENT = r"[\x{300}-\x{36f}\x{1161}-\x{11c2}\x{3099}\x{309a}]"
_GROUP_ROWS = 120_000
"""A Parquet row group is written when this many rows, or `_GROUP_BYTES` bytes, are waiting."""
_GROUP_BYTES = 32_000_000
_SAMPLED_FROM_ROWS = 50_000
"""With fewer rows than this, every column gets a dictionary."""


def cleaned(cells: pa.Array) -> pa.Array:
    """Trim cells, make empty ones null, and remove invisible characters that would split one asset into two."""
    lowest = np.frombuffer(cells.buffers()[2] or b"", np.int8).min(initial=127)  # what is not ASCII is negative
    if lowest == ord(" "):
        cells = pc.ascii_trim_whitespace(cells)
    elif lowest < ord(" "):
        if pc.any(pc.match_substring_regex(cells, f"{_UNSEEN}|{_HARD_SPACE}|{_LOOSE_ACCENT}")).as_py():
            cells = pc.replace_substring_regex(pc.replace_substring_regex(cells, _UNSEEN, ""), _HARD_SPACE, " ")
            if pc.any(pc.match_substring_regex(cells, _LOOSE_ACCENT)).as_py():
                cells = pa.array(
                    [cell and unicodedata.normalize("NFC", cell) for cell in cells.to_pylist()], cells.type
                )
        cells = pc.utf8_trim_whitespace(cells)
    return _empty_as_null(cells)


def _empty_as_null(cells: pa.Array) -> pa.Array:
    if cells.null_count or cells.offset or cells.type != pa.string() or not len(cells):
        return pc.if_else(pc.cast(pc.binary_length(cells), pa.bool_()), cells, None)
    # A column straight from the parser needs only a bitmap of the cells that are filled, and no copy.
    _, offsets, text = cells.buffers()
    ends = np.frombuffer(offsets, np.int32, len(cells) + 1)
    filled = pa.py_buffer(np.packbits(ends[1:] != ends[:-1], bitorder="little"))
    return pa.Array.from_buffers(cells.type, len(cells), [filled, offsets, text])


def layout(path: Path) -> tuple[str, ...]:
    """The columns of a file of raw rows, and its form."""
    with pq.ParquetFile(path) as raw:
        return *raw.schema.names, *map(str, raw.read([FORM], use_threads=False)[0][:1].to_pylist())


class RawWriter:
    """Compresses on a second thread while the caller parses. Later rows may bring new columns."""

    def __init__(self, target: Path, form: str, drop: Sequence[str]) -> None:
        self.code_page: str | None = None
        self._target = target
        self._form = form
        self._drop = drop
        self._kept: dict[str, bool] = {}
        self._waiting: list[pa.Table] = []
        self._rows = self._bytes = 0
        self._parts: list[Path] = []
        self._writer: pq.ParquetWriter | None = None
        self._thread = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None:
                self._finish()
        finally:
            self._thread.shutdown()
            if self._writer is not None:
                self._writer.close()
            for part in self._parts:
                part.unlink(missing_ok=True)

    def keeps(self, name: str) -> bool:
        if name not in self._kept:
            self._kept[name] = not is_dropped(name, self._drop)
        return self._kept[name]

    def add(
        self,
        lines: Sequence[int] | pa.Array,
        columns: Mapping[str, Sequence[str | None] | pa.Array],
        rejects: Mapping[int, tuple[str, str]] | None = None,
    ) -> None:
        """Columns are lists of text, or arrays already cleaned. `rejects` has the reason and text by position."""
        count = len(lines)
        arrays = {LINE: lines if isinstance(lines, pa.Array) else pa.array(lines, pa.int64())}
        for name, cells in columns.items():
            if self.keeps(name):
                arrays[name] = cells if isinstance(cells, pa.Array) else cleaned(pa.array(cells, pa.string()))
        arrays[REJECT] = arrays[TEXT] = arrays[CODE_PAGE] = pa.nulls(count, pa.string())
        if rejects:
            found = [rejects.get(position) for position in range(count)]
            arrays[REJECT] = pa.array([reject and reject[0] for reject in found], pa.string())
            arrays[TEXT] = pa.array([reject and self._shown(reject[1]) for reject in found], pa.string())
        if self.code_page:
            arrays[CODE_PAGE] = pa.repeat(self.code_page, count)
        arrays[FORM] = pa.DictionaryArray.from_arrays(np.zeros(count, np.int32), [self._form], safe=False)
        self._waiting.append(pa.table(arrays))
        self._rows, self._bytes = self._rows + count, self._bytes + self._waiting[-1].get_total_buffer_size()
        if self._rows >= _GROUP_ROWS or self._bytes >= _GROUP_BYTES:
            self._writing = self._thread.submit(self._write, self._next_group())

    def _shown(self, text: str) -> str:
        """The text to store for a row that could not be split. It is withheld if it might contain a dropped column."""
        return WITHHELD if self._drop else text[:MAX_TEXT].encode(errors="replace").decode()

    def _next_group(self) -> pa.Table | None:
        """Take the waiting rows, once the group before them is written."""
        if self._writing is not None:
            self._writing.result()
        waiting, self._waiting, self._rows, self._bytes = self._waiting, [], 0, 0
        return pa.concat_tables(waiting, promote_options="default") if waiting else None

    def _write(self, table: pa.Table) -> None:
        if self._writer is not None:
            table = _widened(table, self._writer.schema)
        if self._writer is None or table.schema != self._writer.schema:
            self._start_part(table)
        assert self._writer is not None
        self._writer.write_table(table)

    def _start_part(self, first: pa.Table) -> None:
        if self._writer is not None:
            self._writer.close()
        self._parts.append(self._target.with_name(f"{self._target.name}.{len(self._parts)}.part"))
        repeating = _repeating(first)
        self._writer = pq.ParquetWriter(
            self._parts[-1],
            first.schema,
            compression="zstd",
            use_dictionary=repeating,
            column_encoding={LINE: "DELTA_BINARY_PACKED"},
            write_statistics=[LINE, REJECT, CODE_PAGE],
        )

    def _finish(self) -> None:
        if not self._waiting and self._writing is None:
            self.add([], {})
        if (last := self._next_group()) is not None:
            self._write(last)
        assert self._writer is not None
        if len(self._parts) > 1:
            parts = list(self._parts)
            self._start_part(self._writer.schema.empty_table())
            for part in parts:
                with pq.ParquetFile(part) as stored:
                    for group in range(stored.num_row_groups):
                        self._write(stored.read_row_group(group))
        self._writer.close()
        self._parts[-1].replace(self._target)


def _repeating(rows: pa.Table) -> list[str]:
    """The columns worth a dictionary. If values occur four times each, a tenth of a 1-in-16 sample are repeats."""
    names = [name for name in rows.column_names if name != LINE]
    if len(rows) < _SAMPLED_FROM_ROWS:
        return names
    sample = rows.filter(pa.array(np.random.default_rng(0).random(len(rows)) < 1 / 16))
    return [name for name in names if len(sample[name].unique()) < 0.9 * len(sample)]


def _widened(table: pa.Table, schema: pa.Schema) -> pa.Table:
    if table.schema == schema:
        return table
    return pa.concat_tables([schema.empty_table(), table], promote_options="default")
