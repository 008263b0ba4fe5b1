import pandas as pd
import pytest

from .init_support import answer, group_totals, init


def test_github_incidents(workspace, reference_data):
    _, said = init(workspace, reference_data / "github_incidents/downtime_windows.csv")
    assert '"impact" is "maintenance" are planned' in said and "TO DO" not in said
    text = (workspace.folder / "outlast.yaml").read_text().replace("planned: {impact: [maintenance]}", "")
    (asset,) = workspace.tables(text)["assets"].itertuples()
    assert (asset.failures, asset.down_h) == (718, pytest.approx(2968.9333, abs=1e-4))


def test_titan_gpus(workspace, reference_data):
    sources, _ = init(workspace, reference_data / "titan_gpus/gc_summary_loc.csv")
    assert sources["gc_summary_loc"]["columns"] == {
        "duration": "days",
        "failed": "dead",
        "asset": "SN",
        "group": "batch",
    }
    groups = pd.DataFrame(group_totals(workspace)).set_index("name")
    assert groups["units"].sum() == 30_207
    assert groups.loc["old", "failures"] >= 1107 + 1746 + 2174


def test_gpu_cluster_must_be_told_only_what_its_times_count(workspace, reference_data):
    _, said = init(workspace, reference_data / "gpu_cluster/fault_trace.json")
    assert said.count("  TO DO") == 1
    answer(workspace, "{time: {unit: d, origin: 2000-01-01}}")
    (group,) = group_totals(workspace)
    assert (group["failures"], group["down_h"]) == (582, pytest.approx(77_551.7328, abs=1e-4))


@pytest.mark.parametrize(
    ("name", "shape", "scale"),
    [("nist_8413", 1.7208, 606.528), ("fan", 1.058446, 26_296.8), ("shockabsorber", 3.16047, 27_718.7)],
)
def test_right_censored_lives(workspace, reference_data, name, shape, scale):
    _, said = init(workspace, reference_data / f"life/{name}.csv")
    assert "TO DO" not in said
    (group,) = workspace.tables()["groups"].itertuples()
    assert (group.weibull_shape, group.weibull_scale_h) == pytest.approx((shape, scale), rel=5e-5)


@pytest.mark.parametrize(
    ("name", "kind", "totals", "questions"),
    [
        ("field/atlassian_bitbucket_operator_reported.csv", "outages", "on 1 asset", ["time"]),
        ("field/circuit_breaker.csv", "lifetimes", "204 failures on 4,204 units", ["unit"]),
        ("field/drive_models.csv", "totals", "in 81 groups", []),
        ("field/hn_report.log", "checks", "0 failures on 1 asset", []),
        ("field/worldclock_report.log", "checks", "92.2 % available", []),
        ("life/devicea.csv", "lifetimes", "33 failures on 165 units", []),
        ("life/halfbeak.csv", "repairs", "71 failures on 1 unit", []),
        ("life/turbine.csv", "lifetimes", "106 failures on 432 units", []),
        ("life/valveseat.csv", "repairs", "48 failures on 41 units", []),
        ("detectors/readings.csv", "readings", "one reading", []),
    ],
)
def test_files_as_their_owners_keep_them(workspace, reference_data, name, kind, totals, questions):
    sources, said = init(workspace, reference_data / name, totals=True)
    (source,) = sources.values()
    assert (source["kind"], list(source.get("questions", ()))) == (kind, questions)
    assert totals in said
