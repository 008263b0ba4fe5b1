"""Small files share a conversion, and must be read exactly as they would be one at a time."""

import pytest

from outlast import OutlastError
from outlast.core.pipeline.ingest import conversion, sharing, sources_of
from outlast.core.pipeline.job import open_job
from outlast.core.store.catalog import Catalog
from outlast.core.store.records import records_sql
from outlast.flows import pipeline
from outlast.tasks.runners.direct import Direct
from tests.support import Workspace

SPAN, HOURS = "asset,start,end", "asset;start;duration"
PLAIN = "a,2025-03-01 08:00,2025-03-01 09:00"
IN_HOURS = ", unit: h"
# Each source's keys, and each of its files as a header and rows.
SOURCES = {
    "dates alone": ("", [(SPAN, PLAIN), (SPAN, "a,2025-03-02,2025-03-02"), (SPAN, PLAIN.replace("a", "b"))]),
    "a rejected row": ("", [(SPAN, PLAIN), (SPAN, "b,soon,", PLAIN), (SPAN, "c,2025-03-01 08:00,"), (SPAN,)]),
    "spellings": ("", [(SPAN, PLAIN), (SPAN, PLAIN.upper())]),
    "lists": ("", [(SPAN, PLAIN, PLAIN.replace("a", "a;b")), (SPAN, PLAIN.replace("a", '"[""x"",""y""]"'))]),
    "other columns": ("", [(SPAN, PLAIN), (SPAN + ",cause", PLAIN + ",wear")]),
    "filtered": (
        ", where: {site: north}, attributes: [site]",
        [(SPAN + ",site", *(f"{PLAIN},{site}" for site in sites)) for sites in (["north", "x"], ["y"], ["north"])],
    ),
    "month first": ("", [(SPAN, "a,03/04/2025 08:00,"), (SPAN, "b,03/14/2025 08:00,")]),
    "both orders": ("", [(SPAN, "a,14/03/2025 08:00,", "c,03/04/2025 08:00,"), (SPAN, "b,03/14/2025 08:00,")]),
    "both marks": (IN_HOURS, [(HOURS, *(f"a;2025-03-01 08:00;{h}" for h in (x, "1,250"))) for x in ("1,5", "1.5")]),
    "one mark": (IN_HOURS, [(HOURS, f"a;2025-03-01 08:00;{h}") for h in ("1,5", "1,250", "2")]),
}


def ingested(workspace):
    """Each source's hints, tallies and records."""
    with open_job(workspace.folder) as job:
        pipeline.ingest(Direct(job))
        with job.database() as (database, _):
            return {
                source.name: (
                    stored.hints,
                    [batch.tally for batch in stored.batches()],
                    {
                        kind: database.sql(f"{records_sql(job.draft, kind, stored.records)} ORDER BY ALL").fetchall()
                        for kind in {file.kind for file in stored.records}
                    },
                )
                for source, stored in sources_of(job, Catalog.decode(job.catalog_content()))
            }


def write_sources(workspace, sources):
    for name, (_, files) in sources.items():
        for number, lines in enumerate(files):
            workspace.write(f"{name}/{number:02}.csv", "\n".join([*lines, ""]))
    keys = (f"  {name}: {{kind: outages, path: '{name}/*'{keys}}}\n" for name, (keys, _) in sources.items())
    workspace.write("outlast.yaml", "sources:\n" + "".join(keys))
    return workspace


@pytest.fixture(scope="module")
def shared_and_alone(tmp_path_factory):
    workspace = write_sources(Workspace(tmp_path_factory.mktemp("small")), SOURCES)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pipeline, "pair_sources", lambda *_: None)
        shared = ingested(workspace)
        patch.setattr(sharing, "MAX_SHARED_ROWS", 0)
        return shared, ingested(workspace)


@pytest.mark.parametrize("name", SOURCES)
def test_files_that_share_a_conversion_are_read_as_if_alone(shared_and_alone, name):
    shared, alone = shared_and_alone
    assert alone[name][2]["outages"]
    assert shared[name] == alone[name]


@pytest.mark.parametrize(
    ("starts", "error"),
    [
        (["14/03/2025", "03/14/2025", "03/04/2025"], r"02.csv, line 2.*could be 3 April or 4 March"),
        (["1740816060", "2025030108"], r"01.csv, line 2.*could be a date and an hour"),
    ],
)
def test_another_file_does_not_hide_a_doubt(workspace, starts, error):
    write_sources(workspace, {"log": ("", [(SPAN, f"a,{start},") for start in starts])})
    with pytest.raises(OutlastError, match=error):
        ingested(workspace)


def test_only_the_odd_file_is_converted_alone_and_any_file_can_be_withdrawn(workspace, monkeypatch):
    sizes, alone, shared = [], conversion._convert_rows, conversion._convert_shared
    monkeypatch.setattr(conversion, "_convert_rows", lambda *given: sizes.append(1) or alone(*given))
    monkeypatch.setattr(conversion, "_convert_shared", lambda *given: sizes.append(len(given[1])) or shared(*given))
    files = [(SPAN, f"a,2025-03-{day:02} 08:00,2025-03-{day:02} 09:00") for day in range(1, 21)]
    files[7] = (SPAN, "a,soon,")
    write_sources(workspace, {"log": (", mode: snapshot", files)})
    assert len(workspace.tables()["outages"]) == 19
    assert sizes == [20, 19, 1]
    (workspace.folder / "log/03.csv").unlink()
    assert set(workspace.tables()["outages"].start_time.dt.day) == set(range(1, 21)) - {4, 8}
