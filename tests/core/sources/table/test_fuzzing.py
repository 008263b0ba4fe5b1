"""Damaged files end in a result whose rows add up, or in an error with a remedy. OUTLAST_FUZZ_ROUNDS runs more."""

import os
import random
from datetime import UTC, datetime

import pytest

from outlast.core.errors import OutlastError
from outlast.core.sources.guess.project_text import project_text
from outlast.core.sources.guess.sources import propose_sources
from outlast.core.sources.project_file import load_project
from outlast.core.sources.reader import File
from tests.core.sources.table.test_saved_forms import FORMS, saved

ROUNDS = int(os.environ.get("OUTLAST_FUZZ_ROUNDS", "20"))
PIECES = [
    *(bytes([byte]) for byte in b"\"',;|\t\n\r\0{}[]:.-+/\\%# 09\xff\xc3\x1a"),
    b"\\ud800",
    b"\xef\xbb\xbf",
    b"1e999",
]
CELLS = [
    *(
        "",
        "0",
        "1",
        "-1",
        "1e308",
        "-1e308",
        "9" * 30,
        "1,5",
        "1.234",
        "nan",
        "inf",
        "F",
        "left",
        "down",
        "pass",
        "Total",
    ),
    *(
        "2024-01-01",
        "9999-12-31 23:59",
        "0001-01-01",
        "1899-12-31",
        "03/04/05",
        "31/12/99 12:00 am",
        "2024-01-01T00:00+99:99",
    ),
    *(
        "1700000000",
        "45000.5",
        "99999999",
        "1:30",
        "99999999999h",
        "P1Y",
        "1 d 2 h",
        "%Y",
        "'",
        "infinity",
        "١٢٣",
        "Mon Mon",
    ),
    *(
        "2024-03-31 02:30",
        "10:00 10:00 2024-01-01",
        "Jan Feb 1 2024",
        "2024-01-01 10:00:00.",
        "1 May 24 5pm",
        "²",
        "00:00",
    ),
]
HEADERS = {
    "events": "asset time state problem",
    "outages": "asset start duration",
    "maintenance": "asset start end",
    "assets": "asset since until group",
    "lifetimes": "duration failed count entry lower upper",
    "trials": "item passed value time",
    "readings": "time sensor alarm truth",
}


def damaged(content, chance):
    content = bytearray(content if isinstance(content, bytes) else content.encode())
    for _ in range(chance.choice([1, 1, 3, 12])):
        at = chance.randrange(min(len(content), chance.choice([60, 10**6])) + 1)
        change = chance.choices(["insert", "replace", "delete", "repeat", "cut"], [5, 5, 3, 2, 1])[0]
        length = {"insert": 0, "replace": 1, "delete": chance.randrange(30), "repeat": 0, "cut": len(content)}[change]
        new = {"repeat": content[at : at + 80], "delete": b"", "cut": b""}.get(change, chance.choice(PIECES))
        content[at : at + length] = new
    return bytes(content)


def odd_table(kind, chance):
    header = HEADERS[kind].split()
    pools = [chance.sample(CELLS, chance.choice([1, 3, 12])) for _ in header]
    rows = [header, *([chance.choice(pool) for pool in pools] for _ in range(chance.randrange(1, 12)))]
    return "".join(";".join(row) + "\n" for row in rows)


def ends_well(attempt):
    try:
        attempt()
    except OutlastError as error:
        assert error.place and error.cause.endswith(".") and error.remedy
        return "error"
    return "result"


@pytest.mark.parametrize("family", ["json", "parquet", "xlsx", "text"])
def test_damaged_files(read, family):
    forms = [form for form in FORMS if form.startswith(family)]
    forms = forms or [form for form in FORMS if not form.startswith(("json", "parquet", "xlsx"))]
    endings = set()
    for seed in range(ROUNDS):
        chance = random.Random(f"{family} {seed}")
        content, keys = saved(chance.choice(forms))
        endings.add(ends_well(lambda: read("events", damaged(content, chance), **keys)))  # noqa: B023
    assert "error" in endings


def test_odd_cells_in_every_kind(read):
    endings = set()
    for seed in range(ROUNDS):
        chance = random.Random(seed)
        kind = chance.choice(list(HEADERS))
        keys = {"timezone": chance.choice(["UTC", "Europe/Berlin"]), "decimal": chance.choice(".,")}
        keys |= chance.choice(
            [{}, {"time": {"unit": "y"}}, {"time": {"format": "excel"}}, {"time": {"format": "%d/%m/%y"}}]
        )
        keys |= {"unit": chance.choice(["h", "y"])} if kind in ("outages", "lifetimes") else {}
        endings.add(ends_well(lambda: read(kind, odd_table(kind, chance), **keys)))  # noqa: B023
    assert endings == {"result", "error"}


def test_init_writes_a_valid_project_file_for_whatever_it_can_open(tmp_path):
    file, written = File(tmp_path / "log", "log"), 0
    for seed in range(ROUNDS // 2):
        chance = random.Random(seed)
        content = odd_table(chance.choice(list(HEADERS)), chance) if seed % 2 else saved(chance.choice(list(FORMS)))[0]
        file.path.write_bytes(damaged(content, chance))
        try:
            proposals = propose_sources([file], datetime(2026, 1, 1, tzinfo=UTC))
        except OutlastError:
            continue
        project = load_project(project_text(tmp_path, proposals)).project
        assert list(project.sources) == [proposal.name for proposal in proposals if proposal.kind]
        written += len(project.sources)
    assert written
