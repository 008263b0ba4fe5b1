import random
from datetime import UTC, datetime

import pytest

from outlast.core.sources.guess.project_text import project_text
from outlast.core.sources.guess.sources import propose_sources
from outlast.core.sources.project_file import load_project
from outlast.core.sources.reader import File

from .doubts import DOUBTS
from .exports import EXPORTS, PUMPS, later, polls, rows


def proposed(tmp_path, text, encoding="utf-8"):
    (tmp_path / "export.csv").write_text(text, encoding=encoding)
    (proposal,) = propose_sources([File(tmp_path / "export.csv", "export.csv")], datetime(2030, 1, 1, tzinfo=UTC))
    return proposal


def assert_reading(proposal, expected, questions):
    keys = proposal.assumed_keys
    found = keys | keys.get("columns", {})
    assert ({key: found.get(key) for key in expected}, list(proposal.open_questions)) == (expected, questions), found


@pytest.mark.parametrize("name", EXPORTS | DOUBTS)
def test_an_export_is_read_as_its_owner_would_and_every_answer_is_valid(tmp_path, name):
    text, expected, questions = (EXPORTS | DOUBTS)[name]
    proposal = proposed(tmp_path, text)
    assert_reading(proposal, expected, questions)
    written = project_text(tmp_path, [proposal])
    assert len(load_project(written).open_questions) == len(questions)
    undecided = written.replace("  answer:", "  # answer:")
    asked = len(load_project(undecided).open_questions) if undecided != written else len(questions)
    for line in dict.fromkeys(line for line in undecided.splitlines() if "# answer:" in line):
        answered = load_project(undecided.replace(line, line.replace("# answer:", "answer:"), 1))
        assert len(answered.open_questions) < asked or "questions:" in line


@pytest.mark.parametrize("name", ["service desk", "a language with no hints", "HTTP codes", "warranty"])
def test_the_order_of_rows_and_columns_does_not_matter(tmp_path, name):
    text, expected, questions = EXPORTS[name]
    header, *rows = (line.split(",")[::-1] for line in text.splitlines())
    random.Random(1).shuffle(rows)
    assert_reading(proposed(tmp_path, "".join(",".join(row) + "\n" for row in (header, *rows))), expected, questions)


@pytest.mark.parametrize(
    ("encoding", "header"),
    [("gbk", "设备,开始时间,结束时间"), ("cp932", "設備,開始,終了"), ("cp949", "설비,시작,종료")],
)
def test_known_names_of_columns_prove_an_east_asian_encoding(tmp_path, encoding, header):
    text = rows(header, lambda r, n, t: (r.choice(PUMPS), later(t, 0), later(t, 30 + n)))
    expected = dict(zip(("asset", "start", "end"), header.split(","), strict=True), encoding=encoding)
    assert_reading(proposed(tmp_path, text, encoding), expected, [])


def test_a_level_of_output_is_assumed_to_be_down_at_zero(tmp_path):
    text = polls("Time,Unit,Power", lambda t, a, down: (t, a, 0 if down else 100 - t.minute % 2), PUMPS)
    expected = {"kind": "checks", "states": {"down": ["0"], "up": ["100", "99"]}}
    assert_reading(proposed(tmp_path, text), expected, ["reading"])


def test_the_observed_days_are_those_of_the_assumed_time_zone(tmp_path):
    text = "Asset,Start,End\n" + "".join(f"P-1,2024-01-{d} 22:00 EST,2024-01-{d} 23:00 EST\n" for d in (13, 17, 26))
    assert_reading(proposed(tmp_path, text), {"since": "2024-01-13", "until": "2024-01-27"}, ["timezone"])


def test_nodes_that_slurm_drained_for_planned_work_are_asked_about(tmp_path):
    reasons = ("fan failure", "firmware upgrade", "ticket 12")
    text = rows(
        "NodeName|TimeStart|TimeEnd|State|Reason",
        lambda r, n, t: (f"n{n % 4}", t.isoformat(), later(t, 50, "%Y-%m-%dT%H:%M:%S"), "DRAIN", reasons[n % 3]),
        separator="|",
    )
    proposal = proposed(tmp_path, text)
    assert_reading(proposal, {"kind": "slurm", "where": {"Reason": {"not": ["firmware upgrade"]}}}, ["which_rows"])
    assert proposal.questions[0].values == {"firmware upgrade": 13, "ticket 12": 13}
