"""The store converts only a file's new rows, which must be read as they would be in the whole."""

import pytest

from tests.core.sources.table.reading import utc


def test_earlier_rows_settle_the_order_and_the_mark_for_tonights(workspace):
    project = "sources: {log: {kind: outages, path: log.csv, unit: s}}"
    text = "asset;start;duration\na;03/14/2024 10:00;0,5\n"
    workspace.write("log.csv", text)
    workspace.totals(project)
    workspace.write("log.csv", text + "a;04/05/2024 10:00;3.600\n")
    last = workspace.totals()["outages"].iloc[-1]
    assert (last["start_time"], last["end_time"]) == (utc("2024-04-05T10:00"), utc("2024-04-05T11:00"))


def test_a_row_cut_short_is_read_once_it_is_whole(workspace):
    text = "asset,time,state\na,2024-03-01,up\na,2024-03-02,down\na,2024-03-03,rest"
    workspace.write("log.csv", text)
    assert list(workspace.totals("sources: {log: {kind: events, path: log.csv}}")["rejects"]["line"]) == [4]
    workspace.write("log.csv", text + "ored\n")
    tables = workspace.totals()
    assert (len(tables["rejects"]), tables["asset_totals"]["down_h"].sum()) == (0, pytest.approx(24))
