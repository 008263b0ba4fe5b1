"""One history gives the same records however it is saved."""

import csv
import gzip
import io
import json
import random
import unicodedata
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal

from outlast.core.errors import InputError
from tests.support import Workspace

HEADER = ["asset", "time", "state", "cause"]
BERLIN = ZoneInfo("Europe/Berlin")


def history(names=("0320117100060", "NA", "Kühler Süd")):
    chance, time, rows = random.Random(7), datetime(2024, 3, 2, 0, 5, 7, tzinfo=UTC), []
    for _ in range(20):
        asset, cause = chance.choice(names), chance.choice(['wear, "heavy"', "power; mains"])
        for state in ("down", "up"):
            time += timedelta(seconds=chance.randrange(9_000, 200_000))
            rows.append([asset, time, state, cause])
    return rows


def timed(write, rows=None):
    return [[asset, write(time), *rest] for asset, time, *rest in rows or history()]


def iso(rows=None):
    return timed(lambda time: f"{time:%Y-%m-%d %H:%M:%S}", rows)


def text(rows=None, header=HEADER, **dialect):
    out = io.StringIO()
    csv.writer(out, **{"lineterminator": "\n"} | dialect).writerows([header, *(rows or iso())])
    return out.getvalue()


def formatted(pattern):
    return text(timed(lambda time: time.strftime(pattern)))


def objects():
    return [dict(zip(HEADER, row, strict=True)) for row in iso()]


def workbook(rows, top=0, left=0):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.create_sheet("Notes", 0)["A1"] = "Exported by the night shift"
    for line, row in enumerate(rows, top + 1):
        for column, value in enumerate(row, left + 1):
            book["Sheet"].cell(line, column, value)
    book.save(out)
    return out.getvalue()


def parquet(time_type):
    columns, out = list(zip(*history(), strict=True)), io.BytesIO()
    arrays = [pa.array(columns[0]).dictionary_encode(), pa.array(columns[1]).cast(time_type), *columns[2:]]
    pq.write_table(pa.table(arrays, HEADER), out)
    return out.getvalue()


def naive():
    return timed(lambda time: time.replace(tzinfo=None))


def serial(time):
    return (time - datetime(1899, 12, 30, tzinfo=UTC)) / timedelta(days=1)


def two_columns(header):
    return text([[asset, f"{t:%d.%m.%Y}", f"{t:%H:%M:%S}", *rest] for asset, t, *rest in history()], header)


FORMS = {
    "clean": text,
    "no last line end": lambda: text().rstrip(),
    "crlf": lambda: text(lineterminator="\r\n"),
    "cr": lambda: text(lineterminator="\r"),
    "bom": lambda: text().encode("utf-8-sig"),
    "utf-16": lambda: text(delimiter="\t", lineterminator="\r\n").encode("utf-16"),
    "utf-16 big-endian": lambda: ("\ufeff" + text()).encode("utf-16-be"),
    "utf-16 with no mark": lambda: text().encode("utf-16-le"),
    "cp1252": lambda: text().encode("cp1252"),
    "two encodings": lambda: b"".join(
        line.encode(["cp1252", "utf-8"][n % 2]) for n, line in enumerate(text().splitlines(keepends=True))
    ),
    "decomposed letters": lambda: unicodedata.normalize("NFD", text()),
    "hard spaces": lambda: text().replace("r S", "r\xa0S", 3).replace("NA", "\u200bNA", 2),
    "gzip": lambda: gzip.compress(text().encode()),
    "semicolons": lambda: text(delimiter=";"),
    "bars": lambda: text(delimiter="|"),
    "all quoted": lambda: text(quoting=csv.QUOTE_ALL),
    "spaces before quotes": lambda: text(quoting=csv.QUOTE_ALL).replace('","', '", "'),
    "sep line": lambda: "sep=^\n" + text(delimiter="^"),
    "title": lambda: "Fault log, plant 2\nExported:,2024-05-01,,\n,,,\n" + text(),
    "empty rows and columns": lambda: text([["", *row, ""] for row in iso()], ["", *HEADER, ""]).replace(
        "\n", "\n\n,,,,,\n"
    ),
    "trailing delimiters": lambda: text([[*row, ""] for row in iso()]),
    "repeated header": lambda: text(iso()[:9]) + "\ufeff" + text(iso()[9:], [name.upper() for name in HEADER]),
    "spaces and case": lambda: text(
        [[f" {a} ", f"{t}\t", s.upper(), c] for a, t, s, c in iso()], [" Asset", "TIME ", "State", "cause"]
    ),
    "text formulas": lambda: text().replace("0320117100060", '="0320117100060"'),
    "shuffled": lambda: text(random.Random(1).sample(iso(), 40)),
    "zulu": lambda: formatted("%Y-%m-%dT%H:%M:%S.000000000Z"),
    "offsets": lambda: text(
        timed(lambda time: time.astimezone(timezone(timedelta(minutes=-90 * time.day % 600))).isoformat())
    ),
    "local": (lambda: text(iso(timed(lambda time: time.astimezone(BERLIN)))), {"timezone": "Europe/Berlin"}),
    "zone names": (
        lambda: text(timed(lambda time: f"{time.astimezone(BERLIN):%a %b %d %H:%M:%S %Z %Y}")),
        {"timezone": "Europe/Berlin"},
    ),
    "epoch seconds": lambda: text(timed(lambda time: int(time.timestamp()))),
    "epoch milliseconds": lambda: text(timed(lambda time: int(time.timestamp()) * 1000)),
    "excel serials": lambda: text(timed(lambda time: f"{serial(time):.6f}")),
    "serials with commas": lambda: text(timed(lambda time: f"{serial(time):.6f}".replace(".", ",")), delimiter=";"),
    "day first": lambda: formatted("%d/%m/%Y %H:%M:%S"),
    "12-hour": lambda: formatted("%m/%d/%y %I:%M:%S %p"),
    "month names": lambda: formatted("%B %d, %Y at %I:%M:%S\u202f%p"),
    "german months": lambda: formatted("%d. %B %Y %H:%M:%S").replace("March", "März"),
    "web log": lambda: formatted("%d/%b/%Y:%H:%M:%S +0000"),
    "compact": lambda: formatted("%Y%m%d%H%M%S"),
    "date and time": lambda: two_columns(["asset", "date", "time", "state", "cause"]),
    "two mapped columns": (
        lambda: two_columns(["asset", "Tag", "Zeit", "state", "cause"]),
        {"columns": {"time": ["Tag", "Zeit"]}},
    ),
    "no header": (
        lambda: text().partition("\n")[2],
        {"header": "none", "columns": {role: f"column {n}" for n, role in enumerate(HEADER, 1)}},
    ),
    "json": lambda: json.dumps(objects(), indent=2),
    "json on one line": lambda: json.dumps(objects()).encode("utf-16"),
    "json in an envelope": lambda: json.dumps({"ok": True, "result": {"events": objects()}}, indent=1),
    "json by column": lambda: json.dumps({name: [row[name] for row in objects()] for name in HEADER}),
    "json pages": (lambda: "\n".join(json.dumps({"items": objects()[n::2]}) for n in (0, 1)), {"rows": "items"}),
    "json lines": lambda: gzip.compress("".join(json.dumps(row) + "\n" for row in objects()).encode()),
    "parquet": lambda: parquet(pa.timestamp("ns", "Asia/Tokyo")),
    "parquet with no zone": lambda: gzip.compress(parquet(pa.timestamp("ms"))),
    "xlsx": lambda: workbook([HEADER, *naive()]),
    "xlsx with a title": lambda: workbook([["Fault log"], [], HEADER, *naive()[:5], [], HEADER, *naive()[5:]], 2, 1),
}


def saved(form):
    make, keys = FORMS[form] if isinstance(FORMS[form], tuple) else (FORMS[form], {})
    return make(), keys


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_history(read, form):
    content, keys = saved(form)
    found = read("events", content, **keys)
    assert (sorted(map(list, found.fields(*HEADER))), found.rejects) == (sorted(history()), [])


def test_a_form_of_each_family_gives_identical_result_tables(tmp_path):
    def tables(form):
        workspace, (content, keys) = Workspace(tmp_path / form), saved(form)
        workspace.write("log", content if isinstance(content, bytes) else content.encode())
        found = workspace.totals(json.dumps({"sources": {"log": {"kind": "events", "path": "log", **keys}}}))
        return found["asset_totals"], found["group_totals"], found["outages"].drop(columns="line")

    clean = tables("clean")
    assert clean[0]["failures"].sum() == 20
    for form in ("json in an envelope", "parquet", "xlsx with a title"):
        for found, expected in zip(tables(form), clean, strict=True):
            assert_frame_equal(found, expected, check_exact=True)


@pytest.mark.parametrize(
    ("names", "page"), [(["Насос №1", "ТЭЦ-2"], "cp1251"), (["pompe à eau", "Ångström"], "cp1252")]
)
def test_a_code_page_is_told_by_its_letters_and_noted(read, names, page):
    found = read("events", text(iso(history(names))).encode(page))
    assert set(found.column("asset")) == set(names)
    assert page in found.notes[0].message


def test_dates_and_times_in_two_cells_of_a_workbook(read):
    rows = [[asset, time.replace(hour=0, minute=0, second=0), time.time(), *rest] for asset, time, *rest in naive()]
    found = read("events", workbook([["asset", "Date", "Time", "state", "cause"], *rows], top=3))
    assert [list(row) for row in found.fields(*HEADER)] == history()
    assert found.column("line") == list(range(5, 45))


def test_a_workbooks_end_of_day_is_read_and_a_formula_with_no_result_is_no_open_outage(read):
    rows = [["date", "start", "end"], [datetime(2024, 3, 4), "08:00", timedelta(hours=24)]]
    assert read("outages", workbook(rows)).column("end_time") == [datetime(2024, 3, 5, tzinfo=UTC)]
    found = read("outages", workbook([["start", "end"], [datetime(2024, 3, 4), "=A2+1"]]))
    assert (found.records, found.rejects[0]["text"]) == ([], "2024-03-04,#NOT CALCULATED")


def test_a_number_cell_is_not_taken_for_thousands_because_a_text_cell_has_a_decimal_comma(read):
    saved = workbook([["duration", "failed"], [1.234, True], ["1,5", False]])
    with pytest.raises(InputError, match=r"could be 1234 or 1\.234"):
        read("lifetimes", saved, unit="h")
    found = read("lifetimes", saved, unit="h", decimal=".")
    assert (found.column("duration_h"), list(found.reasons)) == ([1.234], [3])
