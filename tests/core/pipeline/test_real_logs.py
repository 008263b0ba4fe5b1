"""Against figures that were computed separately from the same public files."""

import pytest

from tests.support import assert_same_tables, findings

CLUSTER = """
sources:
  faults:
    kind: events
    path: %s/gpu_cluster/*.json
    columns: {asset: node_id, time: event_time, state: event_type, %scause: fault_type.Level}
    states: {down: [fault_start], up: [fault_end]}
    time: {unit: d, origin: 2024-03-30}
    since: 2024-03-30
    until: 2025-03-14
groups:
  nodes: {match: "*", size: 400}
systems:
  training: {at_least: 380, of: nodes}
"""


def test_gpu_cluster(workspace, reference_data):
    tables = workspace.tables(CLUSTER % (reference_data, "problem: fault_type.Desc, "))
    [nodes] = tables["groups"].itertuples()
    assert (nodes.units, nodes.failures, len(tables["spells"])) == (400, 582, 982)
    hours = nodes.down_h, nodes.up_h, nodes.mtbf_h, nodes.mttr_h
    assert hours == pytest.approx((77_551.7328, 3_272_848.2672, 5_623.4506, 133.2504), abs=5e-5)
    assert nodes.availability == pytest.approx(0.976852993, abs=5e-10)
    assert nodes.km_reliability == pytest.approx(0.735133, abs=5e-7)
    assert tables["systems"].observed_availability[0] == pytest.approx(0.862353, abs=5e-7)
    assert_same_tables(workspace.tables(), tables)


@pytest.mark.parametrize(("horizon", "expected"), [("24h", 0.867418), ("168h", 0.812060)])
def test_gpu_cluster_kaplan_meier(workspace, reference_data, horizon, expected):
    tables = workspace.tables(
        CLUSTER % (reference_data, "problem: fault_type.Desc, ") + f"horizon: {horizon}", only=["groups"]
    )
    assert tables["groups"].km_reliability[0] == pytest.approx(expected, abs=5e-7)


def test_gpu_cluster_without_problems(workspace, reference_data):
    """Of the 584 starts, one follows another start, 69 days later. Without its problem, that shows a lost recovery."""
    tables = workspace.totals(CLUSTER % (reference_data, ""))
    assert (tables["group_totals"].failures[0], findings(tables)["restarted_outages"]) == (584, 1)


def test_github_incidents(workspace, reference_data):
    tables = workspace.tables(f"""
        sources:
          github:
            kind: outages
            path: {reference_data}/github_incidents/*.csv
            columns: {{start: downtime_start, end: downtime_end, cause: impact}}
    """)
    assert (tables["sources"].rows_read[0], len(tables["outages"])) == (819, 718)
    assert tables["assets"].down_h[0] == pytest.approx(2_968.9333, abs=5e-5)


def test_titan_gpus(workspace, reference_data):
    tables = workspace.tables(
        f"""
        horizon: 43800h
        sources:
          titan:
            kind: lifetimes
            path: {reference_data}/titan_gpus/*.csv
            columns: {{asset: SN, duration: days, failed: dead, group: [batch, cage]}}
            unit: d
    """,
        only=["groups"],
    )
    old = tables["groups"].set_index("name").loc[["old/0", "old/1", "old/2"]]
    assert (list(old.units), list(old.failures)) == ([6240, 6275, 6322], [1107, 1746, 2174])
    assert list(old.km_reliability) == pytest.approx([0.863738, 0.622110, 0.287103], abs=5e-7)
    assert (len(tables["assets"]), tables["assets"].name[0]) == (30_207, "0320117100060")
