"""Redacts a file by its type, whatever it is for. A new kind of stored file is covered without being named here."""

import codecs
import csv
import gzip
import html
import io
import json
import re
from collections.abc import Collection, Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...plain_text import for_spreadsheet, for_terminal
from ...report.document import anchor
from ...sources.reader import TEXT
from ...sources.table.names import is_dropped
from ...sources.table.raw import IS_LIST, WITHHELD
from .redaction import Redaction

_REJECTED_TEXT = (TEXT, "text")
_MARKUP = re.compile(r"(<style>.*?</style>|<script>.*?</script>|<[^>]*>)", re.DOTALL)
_ATTRIBUTE = re.compile(r"""(?<= )([\w-]+)=("[^"]*"|'[^']*')""")
_OWN_ATTRIBUTES = ("class", "style", "name", "content", "http-equiv", "rel", "role", "id")
_ANCHOR = re.compile(r"-[0-9a-f]{10}(?![0-9a-f])")


def _is_parquet(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def texts_in(array: pa.Array) -> Iterator[pa.Array]:
    """The arrays of text in a column, however deep they are nested."""
    kind = array.type
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        yield array
    elif pa.types.is_dictionary(kind):
        yield from texts_in(array.dictionary)
    elif isinstance(array, pa.ExtensionArray):
        yield from texts_in(array.storage)
    elif pa.types.is_struct(kind):
        yield from (texts for field in array.flatten() for texts in texts_in(field))
    elif pa.types.is_nested(kind):
        yield from texts_in(array.values)


def is_column(name: str, columns: Collection[str]) -> bool:
    return (name.startswith(IS_LIST) or not name.startswith("__")) and is_dropped(name.removeprefix(IS_LIST), columns)


def holds_value(array: pa.Array, redaction: Redaction) -> bool:
    """Looks at every text, so that the redaction's `found` is complete."""
    suspects = (
        text
        for texts in (texts_in(array) if redaction.needle else ())
        for text in texts.filter(pc.match_substring_regex(texts, redaction.needle, ignore_case=True))
        .unique()
        .to_pylist()
    )
    return sum(map(redaction.is_in, suspects)) > 0


def _is_withheld(name: str, array: pa.Array, redaction: Redaction) -> pa.Array | None:
    if name not in _REJECTED_TEXT or not redaction.withheld or not pa.types.is_string(array.type):
        return None
    found = pc.is_in(array, pa.array(redaction.withheld, array.type))
    return found if pc.any(found).as_py() else None


def parquet_holds(path: Path, redaction: Redaction) -> bool:
    with pq.ParquetFile(path) as file:
        return any(map(redaction.is_in, file.schema_arrow.names)) or any(
            holds_value(array, redaction) or _is_withheld(name, array, redaction) is not None
            for part in file.iter_batches()
            for name, array in zip(part.schema.names, part.columns, strict=True)
        )


def _redact_parquet(path: Path, target: Path, redaction: Redaction, columns: Collection[str]) -> bool:
    """The file is written anew, so that no statistic or dictionary keeps a value."""
    with pq.ParquetFile(path) as file:
        kept = [field for field in file.schema_arrow if not is_column(field.name, columns)]
        if len(kept) == len(file.schema_arrow) and not parquet_holds(path, redaction):
            return False
        schema = pa.schema([field.with_name(redaction.text(field.name)) for field in kept])
        with pq.ParquetWriter(target, schema, compression="zstd") as writer:
            for part in file.iter_batches():
                arrays = []
                for field in kept:
                    array = part[field.name]
                    if (rows := _is_withheld(field.name, array, redaction)) is not None:
                        array = pc.if_else(rows, WITHHELD, array)
                    if holds_value(array, redaction):
                        array = pa.array(redaction.within(array.to_pylist()), array.type)
                    arrays.append(array)
                writer.write_batch(pa.record_batch(arrays, schema=schema))
    return True


def _json(text: str, redaction: Redaction) -> str:
    try:
        value = json.loads(text)
    except ValueError:
        return redaction.text(text)
    return text if (redacted := redaction.within(value)) == value else json.dumps(redacted) + "\n"


def _csv(text: str, redaction: Redaction) -> str:
    if redaction.withheld and "text" in (header := text.partition("\n")[0].split(",")):
        withheld, at = set(map(for_spreadsheet, redaction.withheld)), header.index("text")
        rows = list(csv.reader(io.StringIO(text, newline="")))
        if rejected := [row for row in rows[1:] if withheld.intersection(row[at : at + 1])]:
            for row in rejected:
                row[at] = WITHHELD
            csv.writer(written := io.StringIO(), lineterminator="\n").writerows(rows)
            text = written.getvalue()
    return redaction.text(text)


def _plain(text: str, redaction: Redaction) -> str:
    return redaction.text(text)


def _page(text: str, redaction: Redaction) -> str:
    """The markup, the style and the script are left alone. Ids are redacted too, since they are hashes of names."""
    ids = {anchor("", old): anchor("", new) for old, new in redaction.changed.items()}
    withheld = {for_terminal(row).strip() for row in redaction.withheld}
    parts, in_quality = _MARKUP.split(text), False
    for index, part in enumerate(parts):
        if index % 2 == 0:
            is_withheld = in_quality and part.strip() and html.unescape(part).strip() in withheld
            parts[index] = WITHHELD if is_withheld else redaction.text(part)
        elif "=" in part and not part.startswith(("<style>", "<script>")):
            in_quality = 'id="quality"' in part if part.startswith("<section") else in_quality
            part = _ATTRIBUTE.sub(
                lambda found: found[0] if found[1] in _OWN_ATTRIBUTES else f"{found[1]}={redaction.text(found[2])}",
                part,
            )
            parts[index] = _ANCHOR.sub(lambda found: ids.get(found[0], found[0]), part)
    return "".join(parts)


def _encoding_of(content: bytes) -> str:
    if content[:2] in (codecs.BOM_LE, codecs.BOM_BE):
        return "utf-16"
    try:
        content.decode()
    except UnicodeDecodeError:
        return "latin-1"
    return "utf-8"


def redact_bytes(name: str, content: bytes, redaction: Redaction) -> bytes:
    if name.endswith(".gz"):
        plain = gzip.decompress(content)
        redacted = redact_bytes(name.removesuffix(".gz"), plain, redaction)
        return content if redacted == plain else gzip.compress(redacted, mtime=0)
    encoding = _encoding_of(content)
    text = content.decode(encoding)
    result = {".json": _json, ".csv": _csv, ".html": _page}.get(Path(name).suffix, _plain)(text, redaction)
    return content if result == text else result.encode(encoding)


def redact_file(name: str, path: Path, target: Path, redaction: Redaction, columns: Collection[str] = ()) -> bool:
    """Write the file without the values and the columns to `target`, and say so, unless it has none of them."""
    if _is_parquet(path):
        return _redact_parquet(path, target, redaction, columns)
    content = path.read_bytes()
    if (redacted := redact_bytes(name, content, redaction)) != content:
        target.write_bytes(redacted)
    return redacted != content
