"""A correction must outlive everything that rewrites the store."""

import json

from tests.core.audit.damage import empty
from tests.core.audit.erasure import holders

PROJECT = "sources: {log: {kind: outages, path: 'logs/*.csv', since: 2024-01-01, until: 2024-03-01}}"


def log(*days):
    rows = (f"p,2024-01-{day:02} 00:00,2024-01-{day:02} 01:00,{'Ada Quill' if day == 4 else 'seal'}\n" for day in days)
    return "asset,start,end,cause\n" + "".join(rows)


def test_a_withdrawn_record_raises_the_format_and_stays_withdrawn_after_prune_repair_and_erase(workspace):
    def days(tables):
        return [[time.day for time in times] for times in (tables["outages"].start_time, tables["withdrawn"].time)]

    def store_format():
        return json.loads((workspace.folder / "store/format.json").read_bytes())["format"]

    workspace.write("logs/x.csv", log(2, 4, 6))
    workspace.totals(PROJECT)
    assert store_format() == 1
    workspace.write("logs/x.csv", log(2, 5, 6))
    assert (days(workspace.run()), store_format()) == ([[2, 5, 6], [4]], 2)

    assert workspace.command("prune", "--keep-last", "1").status == 0
    empty(workspace, "store/records/*")
    before = empty(workspace, "store/results/*/withdrawn.*")
    assert workspace.command("repair").status == 0
    assert {path: path.read_bytes() for path in before} == before

    assert holders(workspace)
    assert workspace.command("erase", "--value", "Ada Quill", "--yes").status == 0
    assert (holders(workspace), workspace.command("replay", "latest").status) == ([], 0)

    empty(workspace, "store/records/*")
    tables = workspace.totals()
    assert (days(tables), tables["withdrawn"].detail.item()) == ([[2, 5, 6], [4]], "erased-1")
    assert workspace.command("repair").status == 0
    assert (holders(workspace), workspace.command("verify").status) == ([], 0)
