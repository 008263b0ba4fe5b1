import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.core.sources.formats import monitor_support as logs
from tests.core.sources.formats.monitor_support import iso, project, read

ROWS = [
    {"asset": "a", "tags": ["web", "db-1"], "codes": [1, 7], "site": "Paris, Texas"},
    {"asset": "b", "tags": ["web"], "codes": [2], "site": "Paris"},
    {"asset": "c", "tags": ["webinar", "lab"], "codes": [], "site": "[paris]"},
]
ROWS = [row | {"start": iso(0), "end": iso(60)} for row in ROWS]


def saved(form):
    if form == "json":
        return "".join(json.dumps(row) + "\n" for row in ROWS)
    if form == "csv":
        return logs.problems_csv(*(row.values() for row in ROWS), header=ROWS[0])
    pq.write_table(pa.Table.from_pylist(ROWS), stream := pa.BufferOutputStream())
    return stream.getvalue().to_pybytes()


@pytest.mark.parametrize("form", ["json", "parquet", "csv"])
def test_a_list_meets_a_condition_by_its_items_and_a_text_as_a_whole(tmp_path, form):
    for where, kept in [
        ({"tags": "WEB"}, "ab"),
        ({"tags": "db-*"}, "a"),
        ({"tags": {"is": "web*", "not": "lab"}}, "ab"),
        ({"codes": "7"}, "a"),
        ({"codes": {"min": 2, "max": 6}}, "b"),
        ({"site": "paris"}, "b"),
    ]:
        found = read(tmp_path, "outages", saved(form), where=where)
        assert "".join(asset for (asset,) in found.rows("outages", "asset")) == kept, where


def about_filters(tables):
    rows = tables["quality"][tables["quality"].kind.str.contains("filter")]
    return {(row.subject, row.kind): row for row in rows.itertuples()}


def test_a_filter_that_may_remove_too_much_says_so(workspace):
    def log(name, *levels):
        rows = (f'{name}{n},{iso(0)},{iso(60)},"{level}"\n' for n, level in enumerate(levels))
        workspace.write(f"{name}.csv", "asset,start,end,level\n" + "".join(rows))

    log("en", "high", "high", "high", "low")
    log("de", "hoch")
    log("noisy", "high", "low", "low")
    log("listed", "high", "high", "high, night")
    tables = workspace.totals("""
        sources:
          languages: {kind: outages, path: [en.csv, de.csv], where: {level: high}}
          most: {kind: outages, path: noisy.csv, where: {level: high}}
          meant: {kind: outages, path: noisy.csv, where: {level: {not: low}}}
          lists: {kind: outages, path: listed.csv, where: {level: high}}
          few: {kind: outages, path: en.csv, where: {level: high}}
    """)
    found = about_filters(tables)
    assert {key: (row.severity, row.amount) for key, row in found.items()} == {
        ("languages", "file_filtered"): ("warning", 1),
        ("most", "mostly_filtered"): ("warning", 2),
        ("meant", "mostly_filtered"): ("info", 2),
        ("lists", "filter_on_list"): ("warning", 1),
    }
    assert 'de.csv, most often for level "hoch"' in found["languages", "file_filtered"].message
    assert "`where` removes 2 of 3 rows" in workspace.command("check").out


def test_every_monitor_reports_what_its_filter_removes(workspace):
    def case(name):
        return f'<testsuite name="s"><testcase classname="c" name="{name}"/></testsuite>'

    formats = {
        "alertmanager": ("instance", lambda name: logs.body(logs.alert(name, 0, 60))),
        "prometheus": ("instance", lambda name: logs.reply(logs.series(name, logs.scraped(0, 60)))),
        "nagios": ("host", lambda name: logs.nagios_log(*logs.rotation(0, **{name: "UP"}))),
        "zabbix": ("host", lambda name: logs.problems_csv(logs.problem_row(name, 0, 60))),
        "slurm": ("NodeName", lambda name: logs.SLURM_HEADER + logs.slurm_row(name, 0, 60)),
        "junit": ("name", case),
    }
    for kind, (_, written) in formats.items():
        for name in "abc":
            workspace.write(f"{kind}/{name}", written(name))
    sources = {kind: {"kind": kind, "path": f"{kind}/*", "where": {key: "a"}} for kind, (key, _) in formats.items()}
    found = about_filters(workspace.totals(json.dumps({"sources": sources})))
    assert found.keys() == {(kind, about) for kind in formats for about in ("file_filtered", "mostly_filtered")}


def test_the_terminal_says_how_many_rows_were_filtered_and_rejected(workspace):
    rows = [f"a,{iso(0)},{iso(60)}", f"b,{iso(0)},{iso(60)}", f"a,soon,{iso(60)}"]
    workspace.write("log.csv", "\n".join(["asset,start,end", *rows, ""]))
    workspace.write("outlast.yaml", project("outages", path="log.csv", where={"asset": "a"}))
    assert "3 rows read: 1 filtered out, 1 rejected." in workspace.command("run", "--direct").out
