"""The demo tells the story that was simulated."""

from importlib import resources

import pytest

from outlast.core.store.frames import Tables
from outlast.core.store.store import Store
from outlast.data import simulate_plant
from tests.support import command


@pytest.fixture(scope="module")
def tables(demo):
    return Tables(Store(demo), Store(demo).run())


def test_the_logs_are_what_the_simulation_writes():
    logs = resources.files("outlast.data") / "plant" / "logs"
    assert {path.name: path.read_text() for path in logs.iterdir()} == simulate_plant.logs()


def test_only_the_intake_pumps_are_getting_worse(tables):
    assert list(tables["trends"].query("verdict == 'worsening'").name) == ["intake-pumps"]


def test_the_bad_lot_and_the_bad_pump_stand_out(tables):
    lots = tables["groups"].set_index("name")
    assert lots.reliability_hi["seal-lot-C"] < lots.reliability_lo[["seal-lot-A", "seal-lot-B"]].min()
    assert list(tables["assets"].query("outlier == True").name) == ["high-lift-3"]


def test_filtration_is_the_bottleneck_because_filters_fail_together(tables):
    [supply] = tables["vitality"].query("basis == 'availability'").itertuples()
    assert supply.bottleneck == "filtration"
    assert supply.p_demand_observed < 0.99 < supply.p_demand_independent
    assert 1 - supply.p_demand == pytest.approx(1 - supply.p_demand_observed, rel=0.5)


def test_every_table_of_the_demo_replays(demo):
    assert command("replay", "latest", "-p", demo, "--format", "json").json["identical"]


@pytest.mark.parametrize(
    ("name", "evidence"),
    [
        ("supply", "outages"),
        ("pumping.availability", "outages"),
        ("seal-lot-C", "lifetimes"),
        ("generator-start", "trials"),
        ("chlorine-leak", "readings"),
    ],
)
def test_each_kind_of_result_leads_to_its_lines(demo, name, evidence):
    rows = command("explain", name, "-p", demo, "--format", "json").json["evidence"][evidence]
    assert rows
    for row in rows:
        line = (demo / row["file"]).read_text().splitlines()[row["line"] - 1]
        assert (row.get("asset") or row.get("item") or row["sensor"]) in line
    assert command("explain", name, "-p", demo).status == 0


def test_the_demo_overwrites_nothing(tmp_path):
    (tmp_path / "outlast.yaml").write_text("name: mine")
    assert command("demo", tmp_path, "--direct").status == 2
    assert (tmp_path / "outlast.yaml").read_text() == "name: mine"


def test_the_top_action_is_about_silt(tables):
    assert "silt" in tables["actions"].action[0]
    verdicts = tables["replacement"].set_index("name").verdict
    assert (verdicts["seal-lot-A"], verdicts["intake-pumps"]) == ("replace", "run to failure")
    assert tables["spares"].dispersion[0] > 2
