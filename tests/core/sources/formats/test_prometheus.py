import json
import random

import pytest

from outlast.core.errors import UsageError
from outlast.core.sources.project_file import load_project
from tests.core.sources.formats.monitor_support import DAY, HOUR, T0, project, read, reply, scraped, series


def test_recorded_targets_fail_as_often_as_was_counted_separately(workspace, reference_data):
    tables = workspace.totals(project("prometheus", path=str(reference_data / "prometheus" / "*.json")))
    assets = tables["asset_totals"].set_index("name")
    assert assets.failures.tolist() == [0, 1, 0, 0, 0, 0, 94, 3, 0]
    assert assets.loc["target-6:80", "availability"] == 0
    assert assets.loc["target-6:80", "down_h"] == pytest.approx(48, abs=0.02)
    assert tables["sources"].rows_read.item() < 500, "54,712 samples are kept as their changes"


def test_a_gap_is_unknown_from_when_the_next_sample_was_due(tmp_path):
    samples = scraped(0, 3 * HOUR, down=[(600, 900)], missing=[(HOUR, HOUR + 1800), (9000, 9015)])
    found = read(tmp_path, "prometheus", reply(series("a", samples)))
    assert found.events == [("a", 0, "up", True), ("a", 600, "down", False), ("a", 900, "up", False)]
    assert found.gaps == [("a", HOUR, HOUR + 1800), ("a", 9000, 9015)]
    assert found.notes["hole"].amount == 0.5
    assert read(tmp_path, "prometheus", reply(series("a", samples)), max_gap="5min").gaps == found.gaps[:1]


def test_a_lone_sample_between_two_gaps_does_not_fill_them(tmp_path):
    samples = [*scraped(0, 300), (2085, 1), *scraped(3885, 4200)]
    assert read(tmp_path, "prometheus", reply(series("a", samples))).gaps == [("a", 300, 2085), ("a", 2100, 3885)]


def test_a_changed_interval_and_jitter_are_no_gaps(tmp_path):
    jitter = random.Random(1)
    changed = series("a", [*scraped(0, HOUR), *scraped(HOUR, 2 * HOUR, 120), *scraped(2 * HOUR, 3 * HOUR)])
    shaky = series("b", [(second + jitter.uniform(0, 3), 1) for second in range(0, 3 * HOUR, 15)])
    hourly = series("c", scraped(0, DAY, HOUR))
    assert read(tmp_path, "prometheus", reply(changed, shaky, hourly)).gaps == []


@pytest.mark.parametrize("seed", range(4))
def test_any_cut_order_and_overlap_gives_what_the_samples_say(tmp_path, seed):
    draw = random.Random(seed)

    def spans():
        return [(start := draw.randrange(20, 900) * 15, start + draw.choice([1, 1, 2, 40]) * 15) for _ in range(9)]

    samples = scraped(0, 15_000, down=spans(), missing=[*spans(), (60, 75), (90, 105), (120, 135)])
    pairs = list(zip(samples, samples[1:], strict=False))  # noqa: RUF007
    changes = [("a", second, "up" if up else "down", False) for (_, was), (second, up) in pairs if up != was]
    gaps = [("a", before + 15, after) for (before, _), (after, _) in pairs if after - before > 15]
    cuts = [0, *sorted(draw.sample(range(1, len(samples)), 7)), len(samples)]
    files = [samples[cuts[at] : cuts[at + 1] + draw.choice([0, 0, 1, 90])] for at in range(8)]
    draw.shuffle(files)
    found = read(tmp_path, "prometheus", *(reply(series("a", part)) for part in files))
    assert found.events == [("a", 0, "up", True), *changes]
    assert found.gaps == gaps
    assert "conflicts" not in found.notes


def test_saved_replies_read_alike_in_every_wrapping(tmp_path):
    one = series("a", scraped(0, 300, 60, down=[(120, 180)]))
    instants = [{"resultType": "vector", "result": [{"metric": one["metric"], "value": v}]} for v in one["values"]]
    forms = [json.dumps([one], indent=1), json.dumps({"result": [one]}), "\n".join(map(json.dumps, instants))]
    for form in forms:
        found = read(tmp_path, "prometheus", form)
        assert found.events == [("a", 0, "up", True), ("a", 120, "down", False), ("a", 180, "up", False)]
        assert found.gaps == []


def test_an_outage_survives_a_new_label_and_a_gap(tmp_path):
    old = series("a", scraped(0, 600, down=[(300, 600)]), version="1")
    new = series("a", scraped(600, 1800, down=[(600, 1200)], missing=[(750, 900)]), version="2")
    found = read(tmp_path, "prometheus", reply(old, new))
    assert found.events == [("a", 0, "up", True), ("a", 300, "down", False), ("a", 1200, "up", False)]
    assert found.gaps == [("a", 750, 900)]
    assert "merged_series" not in found.notes


def test_series_that_share_an_instance_are_one_asset_until_parted(tmp_path):
    both = reply(series("a", scraped(0, 900)), series("a", scraped(0, 900, down=[(300, 600)]), job="db"))
    merged = read(tmp_path, "prometheus", both)
    assert [event[1:3] for event in merged.events] == [(0, "up"), (300, "down"), (600, "up")]
    assert "merged_series" in merged.notes
    parted = read(tmp_path, "prometheus", both, labels={"asset": ["job", "instance"], "group": "job"})
    assert parted.rows("assets", "asset", "group_name") == [("db/a", "db"), ("node/a", "node")]
    assert read(tmp_path, "prometheus", both, where={"job": "node"}).events == [("a", 0, "up", True)]
    assert "unused_query" in read(tmp_path, "prometheus", both, query='up{job="node"}').notes
    with pytest.raises(UsageError, match='Did you mean "instance"'):
        read(tmp_path, "prometheus", both, labels={"asset": "instanse"})


def test_time_beyond_the_samples_is_unknown(workspace):
    workspace.write("r.json", reply(series("a", scraped(0, 4 * HOUR)), series("b", scraped(HOUR, 2 * HOUR))))
    tables = workspace.totals(project("prometheus", path="r.json", since="2025-03-02T23:00", until="2025-03-03T06:00"))
    assert tables["asset_totals"][["up_h", "unknown_h"]].values.tolist() == [[4, 3], [1, 4]]
    assert "of b have stopped" in tables["quality"].query("kind == 'vanished'").message.item()


def test_a_target_gone_for_a_week_is_no_longer_watched(tmp_path):
    saved = reply(series("a", scraped(0, 9 * DAY, 300)), series("b", scraped(HOUR, 2 * HOUR, 300)))
    found = read(tmp_path, "prometheus", saved)
    assert found.rows("assets", "asset", "since", "until") == [("a", None, None), ("b", HOUR, 2 * HOUR)]


def test_values_other_than_0_and_1_are_never_guessed(tmp_path):
    saved = reply(series("port", [(0, 1), (60, 2), (120, 1), (180, "NaN"), (240, 1)], name="ifOperStatus"))
    assert "neither up nor down" in read(tmp_path, "prometheus", saved).rejects[0][1]
    found = read(tmp_path, "prometheus", saved, states={"up": "1", "down": "2"})
    assert [event[1:3] for event in found.events] == [(0, "up"), (60, "down"), (120, "up")]
    assert found.gaps == [("port", 180, 240)]


def test_a_firing_alert_is_an_outage_though_its_value_is_1(tmp_path):
    def alerts(state, samples, name="Down"):
        return series("a", samples, name="ALERTS", alertname=name, alertstate=state)

    firing = alerts("firing", [*scraped(300, 900, 60), (5 * HOUR, 1)])
    saved = reply(alerts("pending", scraped(0, 300, 60)), firing, alerts("firing", scraped(0, DAY, 60), "Watchdog"))
    found = read(tmp_path, "prometheus", saved)
    assert found.spans("outages") == [("a", 300, 900), ("a", 5 * HOUR, 5 * HOUR + 60)]
    assert found.events == found.gaps == []


def test_warnings_errors_and_disagreement_are_reported(tmp_path):
    in_ms = {"metric": {"instance": "b"}, "values": [[T0 * 1000, "1"]]}
    found = read(
        tmp_path,
        "prometheus",
        reply(series("a", scraped(0, 600)), in_ms, warnings=["results truncated due to limit"]),
        reply(series("a", scraped(0, 600, down=[(300, 330)]))),
        json.dumps({"status": "error", "errorType": "timeout", "error": "query timed out"}),
    )
    assert "results truncated" in found.notes["server_warning"].message
    assert "conflicts" in found.notes
    assert [reason[-15:] for _, reason in found.rejects] == ["query timed out", "n epoch seconds"]


def test_a_dropped_label_is_not_stored_and_merges_no_series(tmp_path):
    saved = reply(series("a", scraped(0, 600), owner="alice"), series("a", scraped(0, 600, down=[(0, 60)]), owner="bo"))
    found = read(tmp_path, "prometheus", saved, drop="owner")
    assert "alice" not in str(found.raw)
    assert found.events == [("a", 0, "down", True), ("a", 60, "up", False)]


@pytest.mark.parametrize(
    ("query", "remedy"), [("up == 1", "bool"), ("rate(x[5m])>=2", "bool"), ("up[6h]", "range"), (" ", "Name a metric")]
)
def test_a_query_that_would_mislead_is_refused(query, remedy):
    with pytest.raises(UsageError, match=remedy):
        load_project(project("prometheus", path="a", query=query))


@pytest.mark.parametrize("query", ['up{job!="a",x=~">"}', "x >= bool 2", "x<bool 1", "min_over_time(up[5m])"])
def test_a_query_that_gives_both_states_is_taken(query):
    assert load_project(project("prometheus", path="a", query=query)).project.sources["log"].query == query
