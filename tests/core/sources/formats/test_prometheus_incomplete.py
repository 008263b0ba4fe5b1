"""Samples that say nothing, and replies that are late, partial or too slow."""

import json
import random
import re

import pytest

from outlast.core.sources.monitoring import server
from outlast.core.sources.monitoring.prometheus.history import Periods
from tests.core.sources.formats.dropped_recovery import END, check_dropped_recoveries
from tests.core.sources.formats.monitor_support import (
    DAY,
    HOUR,
    T0,
    iso,
    project,
    read,
    reply,
    scraped,
    series,
    serving,
)
from tests.support import Workspace

TOTALS = ["failures", "down_h", "unknown_h"]


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(server, "FIRST_PAUSE_S", 0)


def blinded(samples, *spans):
    return [(second, "NaN" if any(a <= second < b for a, b in spans) else value) for second, value in samples]


@pytest.mark.parametrize("keys", [{}, {"max_gap": "1h"}])
def test_nan_is_unknown_time_however_long_a_gap_may_be(tmp_path, keys):
    blind = [(second, second + 60) for second in range(600, 3000, 120)]
    samples = blinded(scraped(0, HOUR, 60, down=[(120, 300)]), *blind)
    found = read(tmp_path, "prometheus", reply(series("a", samples)), **keys)
    assert [event[1:3] for event in found.events] == [(0, "up"), (120, "down"), (300, "up")]
    assert found.gaps == [("a", *span) for span in blind]
    assert found.rejects == []


def test_an_asset_that_is_only_ever_nan_is_listed_and_unknown(workspace):
    samples = scraped(0, HOUR + 1, 60)
    targets = [series(name, blinded(samples, (0, end))) for name, end in {"a": 0, "b": DAY, "c": 900}.items()]
    workspace.write("r.json", reply(*targets))
    tables = workspace.totals(project("prometheus", path="r.json"))
    assert tables["asset_totals"][["up_h", "unknown_h"]].values.tolist() == [[1, 0], [0, 1], [0.75, 0.25]]
    assert "no_value" in set(tables["quality"].kind)


def test_a_stale_marker_ends_a_series_at_once_and_is_no_firing_alert(tmp_path):
    old = series("a", [*scraped(0, 600, 60, down=[(300, 600)]), (570, "NaN")], version="1")
    new = series("a", scraped(600, 1200, 60), version="2")
    firing = series("b", [*scraped(0, 600, 60), (600, "NaN")], name="ALERTS", alertname="Down", alertstate="firing")
    found = read(tmp_path, "prometheus", reply(old, new, firing))
    assert (found.gaps, found.spans("outages")) == ([("a", 570, 600)], [("b", 0, 600)])
    assert "stopped_series" not in found.notes


def test_a_target_that_stops_while_down_is_unknown_to_the_end_with_a_warning(workspace):
    gone = series("b", scraped(0, 2 * HOUR, 300, down=[(HOUR, DAY)]))
    workspace.write("r.json", reply(series("a", scraped(0, 9 * DAY, 300)), gone))
    tables = workspace.totals(project("prometheus", path="r.json", until=iso(10 * DAY)))
    assert tables["asset_totals"][TOTALS].values.tolist() == [[0, 0, 24], [1, 1, 238]]
    assert "while the asset was down" in tables["quality"].query("kind == 'lost_ends'").message.item()


def test_a_series_that_stops_while_down_beside_one_that_is_up_is_named(tmp_path):
    both = reply(series("a", scraped(0, HOUR)), series("a", scraped(0, 600, down=[(300, 600)]), job="db"))
    assert "stopped_series" in read(tmp_path, "prometheus", both).notes


def test_a_lost_recovery_is_never_downtime(tmp_path):
    def files_of(outages):
        targets = []
        for asset in sorted({outage.asset for outage in outages}):
            own = [outage for outage in outages if outage.asset == asset]
            ends = [outage.end for outage in own if outage.lost]
            missing = [(end, min([o.start for o in own if o.start > end], default=END)) for end in ends]
            targets.append(series(asset, scraped(0, END, 180, [(o.start, o.end) for o in own], missing)))
        return {"reply.json": reply(*targets)}

    check_dropped_recoveries(tmp_path, "prometheus", files_of, stated_h=0.25, logs=2)


class Store:
    """Answers range queries from `targets`. `fault(start, end)` may give another answer."""

    def __init__(self, **targets):
        self.targets, self.asked, self.headers = targets, [], None
        self.fault = lambda start, end: None

    def __call__(self, path, parameters, headers):
        if path != "/api/v1/query":
            return 404, "not found"
        end = float(parameters["time"]) - T0
        start = end - int(re.search(r"\[(\d+)s", parameters["query"])[1])
        self.asked.append((start, end))
        self.headers = headers
        return self.fault(start, end) or self.answer(start, end, self.targets)

    def answer(self, start, end, targets, **more):
        inside = {name: [each for each in samples if start < each[0] <= end] for name, samples in targets.items()}
        return 200, reply(*(series(name, samples) for name, samples in inside.items() if samples), **more)


def window(url, end=3 * DAY, **keys):
    return project("prometheus", url=url, since=iso(0), until=iso(end), **keys)


HEALTHY = scraped(0, 3 * DAY + 1, 60)
FAILING = scraped(0, 3 * DAY + 1, 60, down=[(8 * HOUR, 11 * HOUR)])


@pytest.mark.parametrize(
    ("flag", "query"), [({"warnings": ["a store is away"]}, "up"), ({"isPartial": True}, "min by (instance) (up)")]
)
def test_a_partial_reply_is_asked_for_again_until_it_is_whole_and_is_then_replaced(workspace, flag, query):
    store = Store(a=FAILING, b=FAILING)
    store.fault = lambda start, end: start < 9 * HOUR < end and store.answer(start, end, {"a": HEALTHY}, **flag)
    with serving(store) as url:
        first = workspace.totals(window(url, query=query))
        assert first["quality"].query("kind == 'server_warning'").fails_check.item()
        store.fault = lambda *_: None
        tables = workspace.totals()
        store.asked = []
        workspace.ingest()
    assert tables["asset_totals"][TOTALS].values.tolist() == [[1, 3, 0]] * 2
    assert not {"server_warning", "conflicts"} & set(tables["quality"].kind)
    assert min(store.asked)[0] > 2 * DAY


def test_a_reply_that_is_partial_once_is_completed_in_the_same_run(workspace):
    store = Store(a=FAILING)
    store.fault = lambda start, end: len(store.asked) == 3 and store.answer(start, end, {}, warnings=["busy"])
    with serving(store) as url:
        tables = workspace.totals(window(url, tenant="team-a"))
    assert tables["asset_totals"][TOTALS].values.tolist() == [[1, 3, 0]]
    assert "server_warning" not in set(tables["quality"].kind)
    assert store.headers["THANOS-TENANT"] == store.headers["X-Scope-OrgID"] == "team-a"


@pytest.mark.parametrize(
    ("late", "first_until"),
    [((7 * HOUR, DAY), 12 * HOUR), ((7 * HOUR, 3 * DAY), 2 * DAY), ((7.5 * HOUR, 9 * HOUR), 10 * HOUR)],
    ids=["hours behind", "days behind", "a hole"],
)
def test_late_samples_give_what_a_new_store_would_get(tmp_path, late, first_until):
    store = Store(a=HEALTHY, b=[sample for sample in FAILING if not late[0] <= sample[0] < late[1]])
    with serving(store) as url:
        nightly = Workspace(tmp_path)
        nightly.ingest(window(url, first_until))
        store.targets["b"] = FAILING
        tables = nightly.totals(window(url))
    assert tables["asset_totals"][TOTALS].values.tolist() == [[0, 0, 0], [1, 3, 0]]
    assert not {"server_warning", "conflicts"} & set(tables["quality"].kind)


def test_an_outage_that_late_samples_add_to_an_expression_is_counted_and_reported(workspace):
    store = Store(a=HEALTHY)
    with serving(store) as url:
        workspace.ingest(window(url, 10 * HOUR, query="min(up)"))
        store.targets["a"] = scraped(0, 3 * DAY + 1, 60, down=[(7.5 * HOUR, 8 * HOUR + 60)])
        tables = workspace.totals(window(url, query="min(up)"))
    assert tables["asset_totals"][TOTALS].values.tolist() == [[1, pytest.approx(31 / 60), 0]]
    assert "conflicts" in set(tables["quality"].kind)


@pytest.mark.parametrize(
    "answer",
    [
        (503, json.dumps({"status": "error", "errorType": "timeout", "error": "query timed out in query execution"})),
        (504, "<html>"),
        (400, json.dumps({"status": "error", "error": "the query time range exceeds the limit"})),
    ],
    ids=["server", "gateway", "limit"],
)
def test_a_query_that_is_too_slow_or_too_long_shrinks(workspace, answer):
    store = Store(a=FAILING)
    store.fault = lambda start, end: end - start > 3 * HOUR and answer
    with serving(store) as url:
        tables = workspace.totals(window(url))
    assert tables["asset_totals"][TOTALS].values.tolist() == [[1, 3, 0]]
    assert len(set(store.asked)) == len(store.asked) < 80


def test_periods_hold_the_times_that_were_last_marked_inside():
    rng, periods, inside = random.Random(5), Periods(), set()
    for _ in range(300):
        (start, end), mark = sorted(rng.sample(range(60), 2)), rng.random() < 0.5
        periods.mark(start, end, inside=mark)
        inside = inside | set(range(start, end)) if mark else inside - set(range(start, end))
        assert [time for a, b in periods.within(5, 50) for time in range(a, b)] == sorted(inside & set(range(5, 50)))
