"""Repairs the ledger and the format marker, without which nothing else can be checked."""

import contextlib

from ...store.files import write_atomically
from ...store.integrity import DamageError
from ...store.ledger import decode, file_name
from ...store.store import FIRST_FORMAT, FORMAT, FORMAT_FILE, Store, format_marker
from ...store.writer import locked
from . import bits


def repair_ledger(store: Store) -> dict[str, str]:
    """Return what was done about each file. A store of a newer format is refused before anything is changed."""
    with contextlib.suppress(DamageError):
        store.check_format()
    repaired = {}
    with locked(store):
        formats = set()
        for path in store.ledger.paths():
            entry = decode(content := path.read_bytes())
            if entry is None and (good := bits.as_ledger_entry(content)):
                entry = decode(good)
                if entry and file_name(entry["number"]) == path.name:
                    write_atomically(path, good, via=store.folder)
                    repaired[f"store/ledger/{path.name}"] = "a flipped bit was corrected"
            formats.add(entry["format"] if entry else FIRST_FORMAT)
        marker, wanted = store.project / FORMAT_FILE, format_marker(max(formats, default=FIRST_FORMAT))
        if not marker.exists() or marker.read_bytes() not in (wanted, format_marker(FORMAT)):
            write_atomically(marker, wanted, via=store.folder)
            repaired[FORMAT_FILE] = "written again from the ledger"
    return repaired
