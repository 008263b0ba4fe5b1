"""One history in every format, and what damage does to each."""

import gzip
import json
import random

import pytest
from pandas.testing import assert_frame_equal

from outlast.core.errors import OutlastError
from outlast.core.sources.formats import readers
from outlast.core.sources.reader import File
from tests.core.sources.formats import monitor_support as logs
from tests.core.sources.formats.monitor_support import DAY, HOUR, iso
from tests.support import Workspace

ZONE, DAYS, HOSTS = "Asia/Kolkata", 3, ("~db", "~wéb-1", "~007")
OUTAGES = [
    ("~db", 600, 900),
    ("~007", 5 * HOUR, 5 * HOUR + 300),
    ("~wéb-1", 20 * HOUR, DAY + 2 * HOUR),
    ("~db", 22 * HOUR, 2 * DAY + HOUR),
    ("~007", DAY + 9 * HOUR, DAY + 11 * HOUR),
    ("~wéb-1", 2 * DAY + 20 * HOUR, 9 * DAY),
]


def night(day):
    """The outages that touch the day, each with its number, and with its end if that has come."""
    start, end = day * DAY, (day + 1) * DAY
    touching = [(n, *outage) for n, outage in enumerate(OUTAGES) if outage[1] < end and outage[2] >= start]
    return [(n, host, began, ended if ended < end else None) for n, host, began, ended in touching]


def changes(day):
    both = [(second, n, host, up) for n, host, *span in night(day) for up, second in enumerate(span)]
    return sorted(change for change in both if change[0] is not None and change[0] >= day * DAY)


def events(day):
    return "asset,time,state\n" + "".join(f"{h},{iso(t)},{'up' if up else 'down'}\n" for t, _, h, up in changes(day))


def prometheus(day):
    def samples(host):
        return logs.scraped(day * DAY, (day + 1) * DAY + 1, 300, [span for name, *span in OUTAGES if name == host])

    return logs.reply(*(logs.series(host, samples(host)) for host in HOSTS))


def alertmanager(day):
    return "".join(logs.body(logs.alert(h, OUTAGES[n][1], t if up else None)) for t, n, h, up in changes(day))


def nagios(day):
    down = {host for _, host, began, _ in night(day) if began < day * DAY}
    alerts = [(t, f"HOST ALERT: {h};{'UP' if up else 'DOWN'};HARD;3;PING") for t, _, h, up in changes(day)]
    return logs.nagios_log(*logs.rotation(day * DAY, **{h: "DOWN" if h in down else "UP" for h in HOSTS}), *alerts)


def zabbix_problems(day):
    return logs.problems_csv(*(logs.problem_row(*outage, zone=ZONE) for _, *outage in reversed(night(day))))


def zabbix_real_time(day):
    return "".join(logs.recovery_event(n, t) if up else logs.problem_event(n, h, t) for t, n, h, up in changes(day))


def slurm(day):
    return logs.SLURM_HEADER + "".join(logs.slurm_row(*outage, zone=ZONE) for _, *outage in night(day))


FORMATS = [prometheus, alertmanager, nagios, zabbix_problems, zabbix_real_time, slurm]


def kind_of(written):
    return written.__name__.split("_")[0]


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """Each format is a source with hosts of its own. Days come late, early, twice, and saved in three ways."""
    workspace, sources = Workspace(tmp_path_factory.mktemp("formats")), {w.__name__: w for w in [events, *FORMATS]}

    def text(name, day):
        return sources[name](day).replace("~", f"{name}.")

    window = {"since": iso(0), "until": iso(DAYS * DAY), "timezone": ZONE}
    project = {name: {"kind": kind_of(written), "path": f"{name}/*", **window} for name, written in sources.items()}
    for name in sources:
        workspace.write(f"{name}/2", text(name, 2).encode("utf-16"))
        workspace.write(f"{name}/1", text(name, 1).replace("\n", "\r\n").encode("utf-8-sig"))
    workspace.totals(json.dumps({"sources": project}))
    for name in sources:
        (workspace.folder / name / "2").unlink()
        workspace.write(f"{name}/0.gz", gzip.compress(text(name, 0).encode()))
        workspace.write(f"{name}/copy", text(name, 1).encode())
    return workspace.totals()


def rows_of(table, name):
    """The source's rows, without what names it or its files."""
    own = table[table["group_name" if "group_name" in table else "name"] == name]
    own = own.drop(columns=["group_name", "source", "file", "line", "cause", "causes"], errors="ignore")
    return own.replace(f"^{name}", "", regex=True).reset_index(drop=True)


@pytest.mark.parametrize("written", FORMATS)
def test_one_history_gives_the_same_tables_in_every_format_as_in_an_events_table(tables, written):
    totals = rows_of(tables["group_totals"], written.__name__)
    assert totals[["failures", "down_h"]].values.tolist() == [[6, pytest.approx(39 + 1 / 6)]]
    for name in ("asset_totals", "group_totals", "outages", "intervals", "spells"):
        got, expected = (rows_of(tables[name], source) for source in (written.__name__, "events"))
        assert_frame_equal(got, expected, check_exact=True, obj=name)
    assert tables["rejects"].empty


@pytest.mark.parametrize("written", [*FORMATS, events])
def test_each_format_is_recognised_by_its_own_reader_alone(tmp_path, written):
    (path := tmp_path / "log").write_bytes(gzip.compress(written(0).encode()))
    claims = [kind for kind, reader in readers().items() if reader.recognise and reader.recognise(File(path, "log"))]
    assert claims == ([] if written is events else [kind_of(written)])


@pytest.mark.parametrize("written", FORMATS)
def test_an_empty_file_gives_no_records_alone_and_changes_nothing_beside_others(tmp_path, written):
    assert not any(logs.read(tmp_path, kind_of(written), "").records.values())
    alone, beside = (logs.read(tmp_path, kind_of(written), *more, written(0)) for more in ([], [""]))
    assert (beside.events, beside.spans("outages")) == (alone.events, alone.spans("outages"))


ODD_VALUES = [
    None,
    True,
    -1,
    0,
    1e400,
    10**30,
    0.5,
    "",
    "NaN",
    "\ud800",
    "'; --",
    "9999-12-31T23:59:59-23:00",
    [],
    [[]],
]
ODD_BYTES = [b"", b"\n", b"\0", b"\xff", b'"', b";", b"|", b",", b"[", b"}", b"'", b"-", b"0", b"9" * 12, b"\\ud800"]


def _with_odd_value(draw, value):
    if not (isinstance(value, dict | list) and value) or draw.random() < 0.12:
        return draw.choice([*ODD_VALUES, {}])
    key = draw.choice(list(value) if isinstance(value, dict) else range(len(value)))
    value[key] = _with_odd_value(draw, value[key])
    return value


def damaged(draw, text):
    if text.startswith("{") and draw.random() < 0.7:
        lines = [json.loads(line) for line in text.splitlines()]
        return "".join(
            json.dumps(_with_odd_value(draw, v) if draw.random() < 0.7 else v) + "\n" for v in lines
        ).encode()
    content = bytearray(text.encode())
    for _ in range(draw.choice([1, 2, 8])):
        at, other = draw.randrange(len(content) + 1), draw.randrange(len(content) + 1)
        content[at : at + draw.choice([0, 1, 1, 9, 90])] = draw.choice([*ODD_BYTES, content[other : other + 60]])
    return bytes(content)


def fuzz(folder, written, seed):
    """Gives whether the damaged files could be read. `logs.read` checks that every row is accounted for."""
    draw = random.Random(seed)
    files = [damaged(draw, written(day)) for day in draw.sample(range(DAYS), draw.choice([1, 2]))]
    try:
        found = logs.read(folder, kind_of(written), *files)
    except OutlastError as error:
        assert error.place and error.cause and error.remedy
        return False
    assert all(end is None or start <= end for _, start, end in found.spans("outages") + found.gaps)
    return True


@pytest.mark.parametrize("written", FORMATS)
def test_damaged_files_end_in_a_result_or_a_clear_error(tmp_path, written):
    assert sum(fuzz(tmp_path, written, seed) for seed in range(10)) > 0
