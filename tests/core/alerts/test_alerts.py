"""Through `outlast run --direct`, as plain cron has it, to a real receiver."""

import logging
import socket

import pytest

from outlast.core.alerts import Alert, notify, watching
from tests.operation import LONG_OUTAGE, MISSED, PLANT, SECRET, plant, receiving


@pytest.fixture
def receiver(monkeypatch):
    with receiving() as receiver:
        monkeypatch.setenv("OUTLAST_NOTIFY_URL", receiver.url)
        yield receiver


def titles_of_a_run(workspace, receiver, *options, status=0):
    receiver.messages.clear()
    ended = workspace.command("run", "--direct", *options)
    assert ended.status == status, ended.err
    return [message["title"] for message in receiver.messages]


def test_a_missed_target_alerts_once_whatever_runs_come_between(workspace, receiver):
    plant(workspace, missing_its_target=False)
    assert titles_of_a_run(workspace, receiver) == []

    workspace.write("long.csv", LONG_OUTAGE)
    assert titles_of_a_run(workspace, receiver, "--period", "2025-02", "--check", status=3) == []
    assert titles_of_a_run(workspace, receiver, "--as-of", "2025-02-20", "--check", status=3) == []
    assert titles_of_a_run(workspace, receiver) == ["Pump house: target missed"]
    sentence, report = receiver.messages[0]["message"].splitlines()
    assert MISSED in sentence
    assert report == f"Report: {(workspace.folder / 'reports/latest/index.html').resolve()}"

    assert titles_of_a_run(workspace, receiver, "--as-of", "2025-02-01", "--check") == []
    assert titles_of_a_run(workspace, receiver) == []


def test_a_month_that_is_missed_after_its_last_run_alerts_once_and_is_shown_for_a_week(workspace, receiver):
    def night(day):
        source = f"{{kind: outages, path: log.csv, since: 2025-01-01, until: {day} 02:00}}"
        group = "{match: '*', target: {availability: 0.99, window: month}}"
        workspace.write("outlast.yaml", f"name: P\nsources: {{log: {source}}}\ngroups: {{pumps: {group}}}")
        titles = titles_of_a_run(workspace, receiver)
        return titles, "in January 2025: it was available 98.4" in (
            workspace.folder / "reports/latest/summary.md"
        ).read_text()

    workspace.write("log.csv", "asset,start,end\np,2025-01-05,2025-01-05 01:00\np,2025-01-31 09:00,2025-01-31 20:00\n")
    assert night("2025-01-31") == ([], False)
    assert night("2025-02-01") == (["P: target missed"], True)
    assert "in January 2025" in receiver.messages[0]["message"]
    assert night("2025-02-07") == ([], True)
    assert night("2025-02-08") == ([], False)


def test_a_stale_source_alerts(workspace, receiver):
    plant(workspace, missing_its_target=False)
    workspace.write("outlast.yaml", PLANT.replace("until: 2025-03-01", "until: now, stale_after: 2d"))
    assert titles_of_a_run(workspace, receiver) == ["Pump house: source stale"]
    assert "log: The source has had no record since 2025-01-05" in receiver.messages[0]["message"]


def test_a_broken_project_file_is_reported_to_the_address_that_it_named_before(workspace, receiver, monkeypatch):
    monkeypatch.delenv("OUTLAST_NOTIFY_URL")
    monkeypatch.setenv("ON_CALL", receiver.url)
    plant(workspace, missing_its_target=False, more="notify: {url_env: ON_CALL}")
    workspace.run()
    workspace.write("outlast.yaml", "name: [")
    assert titles_of_a_run(workspace, receiver, status=2) == ["Pump house: run failed"]
    assert "outlast.yaml, line" in receiver.messages[0]["message"]


def test_a_refused_notification_fails_nothing_and_is_sent_with_the_next_run(workspace, receiver, caplog, capfd):
    caplog.set_level(logging.DEBUG)
    folder = plant(workspace)
    receiver.status = 500
    ended = workspace.command("run", "--direct")
    assert ended.status == 0 and "No notification was sent: the address in OUTLAST_NOTIFY_URL" in ended.err
    assert SECRET not in "".join([ended.out, ended.err, caplog.text, *capfd.readouterr()])
    assert not any(SECRET.encode() in path.read_bytes() for path in folder.rglob("*") if path.is_file())
    assert workspace.command("verify").status == 0

    receiver.status = 200
    assert titles_of_a_run(workspace, receiver) == ["Pump house: target missed"]
    assert receiver.messages[0]["message"].startswith("Undelivered since")
    assert not (folder / notify.UNSENT_FILE).exists()


def test_an_address_that_is_wrong_or_never_answers_only_warns(workspace, monkeypatch, caplog):
    alerts = [Alert("run.failed", "run", "It broke.")]
    monkeypatch.setenv("OUTLAST_NOTIFY_URL", SECRET)
    notify.notify(workspace.folder, alerts)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("OUTLAST_NOTIFY_URL", f"json://127.0.0.1:{silent.getsockname()[1]}/{SECRET}")
        monkeypatch.setattr(notify, "TIME_LIMIT_S", 1)
        notify.notify(workspace.folder, alerts)
    assert "is not a valid Apprise URL" in caplog.messages[0] and "did not answer in 1 s" in caplog.messages[1]
    assert SECRET not in caplog.text


def test_ctrl_c_is_no_failure_even_if_a_library_makes_one_of_it(workspace, receiver):
    with pytest.raises(KeyboardInterrupt), watching(workspace.folder):
        try:
            raise KeyboardInterrupt
        finally:
            raise ValueError("Task run is not set")
    assert receiver.messages == []


def test_an_address_in_the_project_file_is_refused_and_not_repeated(workspace):
    plant(workspace, more=f"notify: {{url_env: 'json://127.0.0.1/{SECRET}'}}")
    ended = workspace.command("run", "--direct")
    assert ended.status == 2 and "environment variable" in ended.err and SECRET not in ended.err


def test_one_bad_address_does_not_make_the_good_one_repeat(workspace, receiver, monkeypatch, caplog):
    monkeypatch.setenv("OUTLAST_NOTIFY_URL", f"{receiver.url} misspelt://127.0.0.1/{SECRET}")
    notify.notify(workspace.folder, [Alert("run.failed", "run", "It broke.")])
    notify.notify(workspace.folder, [])
    assert len(receiver.messages) == 1
    assert "address 2 of 2 in OUTLAST_NOTIFY_URL is not a valid" in caplog.text and SECRET not in caplog.text

    with receiving() as corrected:
        monkeypatch.setenv("OUTLAST_NOTIFY_URL", f"{corrected.url}, {receiver.url}")
        notify.notify(workspace.folder, [])
        assert ["It broke." in message["message"] for message in corrected.messages] == [True]
    assert len(receiver.messages) == 1 and not (workspace.folder / notify.UNSENT_FILE).exists()
