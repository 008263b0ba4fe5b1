"""Tables whose names and words mean nothing to `init`: it must read them rightly, or offer an answer that does."""

import codecs
import csv
import random
from datetime import datetime, timedelta

import pytest

from outlast.core.project.questions import settled
from outlast.core.sources.guess.choice import best_reading
from outlast.core.sources.guess.columns import Column
from outlast.core.sources.guess.profile import Table
from outlast.core.sources.guess.project_text import project_text
from outlast.core.sources.guess.tally import tally
from outlast.flows.trial import trial_totals

from .test_readings import proposed


def table_of(text):
    first = text.partition("\n")[0]
    header, *cells = csv.reader(text.splitlines(), delimiter=next((mark for mark in "\t;" if mark in first), ","))
    columns = [Column(name, [row[n] or None for row in cells]) for n, name in enumerate(header)]
    return Table(columns, Column("file", ["export.csv"] * len(cells)), "export")


def stops(seed):
    """Five machines' stops, of which about 60 % are failures, with the true failures, assets and hours down."""
    generator, found = random.Random(seed), []
    for machine in ("Filler", "Capper", "Wrapper", "Washer", "Stacker"):
        time = datetime(2024, 1, 13)
        for _ in range(12):
            time += timedelta(minutes=round(generator.expovariate(1 / 3000)) + 400)
            kind = generator.choices(["Breakdown", "Cleaning", "Changeover"], [3, 1, 1])[0]
            found.append((time, time + timedelta(minutes=generator.randint(10, 390)), machine, kind))
    text = "".join(f"{machine},{start},{end},{kind}\n" for start, end, machine, kind in sorted(found))
    hours = [(end - start) / timedelta(hours=1) for start, end, _, kind in found if kind == "Breakdown"]
    return f"Machine,Start,End,Stop type\n{text}", (len(hours), 5, pytest.approx(sum(hours)))


def lives(seed):
    generator = random.Random(seed)
    ages = [min(round(generator.weibullvariate(900, 2)), 1000) for _ in range(40)]
    ends = ["Survived" if age == 1000 else generator.choice(["Cracked", "Cracked", "Stolen"]) for age in ages]
    text = "".join(f"K{n}7,{age},{end}\n" for n, (age, end) in enumerate(zip(ages, ends, strict=True)))
    return f"Serial,Age,Outcome\n{text}", (ends.count("Cracked"), 40, sum(ages))


def alarms(seed):
    text, (_, assets, _) = stops(seed)
    rows = list(csv.reader(text.splitlines()))[1:]
    changes = sorted((row[n], row[0], state) for row in rows for n, state in ((1, "Fault"), (2, "Normal")))
    hours = sum((datetime.fromisoformat(row[2]) - datetime.fromisoformat(row[1])).seconds / 3600 for row in rows)
    text = "".join(f"{','.join(change)}\n" for change in changes)
    return f"Time,Machine,State\n{text}", (len(rows), assets, pytest.approx(hours))


def figures(table, keys):
    found = tally(table, keys)
    return found and (found.failures, found.assets, found.amount)


@pytest.mark.parametrize("hidden", ["names", "words", "both"])
@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("shape", [stops, lives, alarms])
def test_an_answer_reaches_the_truth(shape, seed, hidden):
    text, truth = shape(seed)
    parts = dict(zip(("names", "words"), text.split("\n", 1), strict=True))
    table = table_of("\n".join(codecs.encode(v, "rot13") if hidden in (k, "both") else v for k, v in parts.items()))
    reading = best_reading(table)
    answered = [reading.keys_if(question, label) for question in reading.questions for label in question.answers]
    assert truth in [figures(table, keys) for keys in (reading.assumed_keys, *answered)]


@pytest.mark.parametrize("shape", [stops, alarms])
def test_a_plain_file_gets_no_question(shape):
    text, truth = shape(1)
    reading = best_reading(table := table_of(text))
    assert (figures(table, reading.assumed_keys), reading.questions) == (truth, [])


def test_the_totals_beside_an_answer_are_those_of_a_run(tmp_path):
    text, (failures, _, hours) = stops(3)
    proposal = proposed(tmp_path, text.replace("Cleaning", "Doffing").replace("Changeover", "Gaiting"))
    (question,) = proposal.questions
    assert question.values.keys() == {"Doffing", "Gaiting"} and f"{failures} failures" in question.totals["none"]
    for question.chosen in ("none", '"Doffing"'):
        (group,) = trial_totals(project_text(tmp_path, [proposal]).replace("path: ", f"path: {tmp_path}/", 1))
        assert question.totals[question.chosen].startswith(f"{group['failures']} failures on 5 assets")
        assert (group["down_h"] == hours) == (question.chosen == "none")


def test_other_answers_still_hold_when_the_downtime_is_said_to_be_unrecorded():
    questions = {
        "unit": {"ask": "?", "assumed": {"unit": "min"}},
        "which_rows": {"ask": "?", "answer": {"planned": {"Type": ["PM"]}}},
        "which_times": {"ask": "?", "answer": {"kind": "failures", "columns": {"start": None, "time": "A"}}},
    }
    keys = {"kind": "outages", "columns": {"start": "A", "duration": "B"}, "questions": questions}
    assert settled(keys) == ({"kind": "failures", "columns": {"time": "A"}, "planned": {"Type": ["PM"]}}, {})
