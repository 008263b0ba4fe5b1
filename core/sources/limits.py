"""How large an input may be. Each limit is far above real files, and past it a file is refused at once."""

from ..errors import InputError

MAX_LINE_BYTES = 4_000_000
MAX_ROW_LINES = 10_000
"""A quote that is open for longer is taken for a stray one."""
MAX_COLUMNS = 2_000
MAX_DEPTH = 64
MAX_VALUE_CHARACTERS = 256_000_000
"""Of one JSON value. The items of a top-level array count one by one."""
MAX_PACKING_RATIO = 250
ALWAYS_UNPACKED_BYTES = 100_000_000
"""Up to this size, any packing ratio will do."""
MAX_WORKBOOK_BYTES = 1_000_000_000
MAX_SHEET_CELLS = 20_000_000
MAX_NAMED_FILE_BYTES = 100_000_000
TOLERATED_REJECTS = 3
"""So many rows of a source may be rejected, whatever their share."""


def line_too_long(place: str) -> InputError:
    cause = f"the line is longer than the limit of {MAX_LINE_BYTES // 1_000_000} MB."
    return InputError(place, cause, "Check that this is the right file, and that it has one record a line.")


def check_columns(place: str, count: int) -> None:
    if count > MAX_COLUMNS:
        cause = f"the table has more than the limit of {MAX_COLUMNS:,} columns."
        raise InputError(place, cause, "Export one row a record, with only the columns that are needed.")


def too_deep(place: str) -> InputError:
    cause = f"values are nested deeper than the limit of {MAX_DEPTH} levels."
    return InputError(place, cause, "Check that this is the right file, or export it flat.")


def value_too_large(place: str) -> InputError:
    cause = f"one JSON value is longer than the limit of {MAX_VALUE_CHARACTERS // 1_000_000} million characters."
    return InputError(place, cause, "Save it as several files, or as JSON Lines.")


def check_unpacked(place: str, packed: int, unpacked: int) -> None:
    if unpacked > max(ALWAYS_UNPACKED_BYTES, MAX_PACKING_RATIO * packed):
        cause = f"the file unpacks to more than the limit of {MAX_PACKING_RATIO} times its size."
        raise InputError(place, cause, "If it is sound, unpack it yourself and name the unpacked file.")
