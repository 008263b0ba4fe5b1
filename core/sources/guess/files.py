"""Sorts files into sources: one for each format, and one for each set of tables that have the same columns."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from ...errors import InputError
from ...project.sources import Source
from .. import archives
from ..formats import readers
from ..preview import previewing
from ..reader import File
from ..table import decoding, names
from . import hints
from .choice import unreadable
from .file_names import shared_start, undated
from .proposal import Keys, Proposal


def source_of(keys: Keys) -> Source:
    """The source with these keys. Any kind of table will do to extract one."""
    keys = {"kind": "assets", **keys}
    model: type[Source] = readers()[keys["kind"]].model
    return model.model_validate({**keys, "path": "*"})


def sort_files(files: Sequence[File]) -> list[Proposal]:
    alike: dict[tuple[object, ...], Proposal] = {}
    columns_under: dict[bytes, frozenset[str]] = {}
    unread = []
    for file in files:
        try:
            for keys in _parts(file):
                likeness: tuple[object, ...] = tuple(keys.items())
                if "kind" not in keys and len(files) > 1:
                    # A schedule may have the same columns as the log of failures beside it.
                    purpose = hints.meaning(stem(file)) in ("planned", "maintenance"), "replac" in stem(file)
                    likeness += (_columns(file, keys, columns_under), purpose)
                alike.setdefault(likeness, Proposal(keys=keys)).files.append(file)
        except InputError as error:
            if len(files) == 1:
                raise
            unread.append(unreadable(" ".join(str(error).splitlines())))
            unread[-1].files = [file]
    return [*alike.values(), *unread]


def _parts(file: File) -> Iterator[dict[str, Any]]:
    """The keys that select each source in the file: its format, or each sheet of a workbook."""
    for kind, reader in readers().items():
        if reader.recognise and reader.recognise(file):
            yield {"kind": kind}
            return
    sheets: list[str] = []
    if decoding.first_bytes(file).startswith(b"PK\x03\x04") and not archives.is_packed(file):
        from ..table.workbook import table_sheets

        sheets = table_sheets(file.path, file.shown)
    yield from [{"sheet": sheet} for sheet in sheets] if len(sheets) > 1 else [_encoding(file)]


def _encoding(file: File) -> Keys:
    """The East Asian code page, if any, in which the first line has known names of columns."""
    line = decoding.first_bytes(file).partition(b"\n")[0]
    for encoding in ("utf-8", "gbk", "cp932", "cp949"):
        with suppress(UnicodeDecodeError):
            words = re.findall(r"[\u3040-\ud7af]+", line.decode(encoding))
            if encoding == "utf-8":
                break
            if sum(bool(hints.of_name(word)) for word in words) >= 2:
                return {"encoding": encoding}
    return {}


def _columns(file: File, keys: Keys, columns_under: dict[bytes, frozenset[str]]) -> frozenset[str]:
    """The file's columns. It is not read if an earlier file had the same first line, and that was its header."""
    line = decoding.first_bytes(file).partition(b"\n")[0]
    if line in columns_under:
        return columns_under[line]
    with previewing("probe", source_of(keys), "UTC", [file]) as preview:
        found = preview.reading.database.sql(f"FROM {preview.batches[0].view}").columns
    found = [name for name in found if not name.startswith("__")]
    columns = frozenset(map(names.key, found))
    if len(found) > 1 and not keys and all(name.encode() in line for name in found[:20]):
        columns_under[line] = columns
    return columns


def stem(file: File) -> str:
    return file.shown.rpartition("/")[2].lstrip(".").partition(".")[0].lower()


def families(files: Sequence[File]) -> list[list[File]]:
    """The files, grouped by their names without dates and numbers."""
    grouped: dict[str, list[File]] = {}
    for file in files:
        grouped.setdefault(re.sub(r"[\W\d_]+", "", undated(stem(file))), []).append(file)
    return list(grouped.values())


def name_for(proposal: Proposal, taken: set[str]) -> str:
    stems = {stem(file) for file in proposal.files}
    shared = min(stems) if len(stems) == 1 else shared_start(stems).rstrip("0123456789-_ ")
    text = proposal.label or proposal.keys.get("sheet") or (shared if len(shared) > 2 and not shared.isdigit() else "")
    first = re.sub(r"\W+", "_", text.lower()).strip("_")[:40] or proposal.keys.get("kind") or "log"
    return next(name for name in (first, *(f"{first}_{n}" for n in range(2, len(taken) + 3))) if name not in taken)
