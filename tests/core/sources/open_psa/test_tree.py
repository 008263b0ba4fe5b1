import csv
import math
from itertools import product

import numpy as np
import pytest

from outlast.core.errors import InputError
from outlast.core.methods.system.solution import solve
from outlast.core.sources.open_psa import read_fault_tree

CHANCES = {"a": 0.1, "b": 0.25, "c": 0.6}
A, B, C = (f'<basic-event name="{name}"/>' for name in CHANCES)
TIME = "<system-mission-time/>"
SLOW_TREES = ("cea9601", "das9701", "das9207", "edf9202", "edf9203", "jbd9601", "edfpa14")


def number(value):
    return f'<float value="{value}"/>'


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>'


def event(name, value):
    return f'<define-basic-event name="{name}">{value}</define-basic-event>'


def model(*definitions):
    """One definition a line, from line 2."""
    lines = "\n".join([*definitions, *(event(name, number(chance)) for name, chance in CHANCES.items())])
    return f'<opsa-mef><define-fault-tree name="tree">\n{lines}\n</define-fault-tree></opsa-mef>'


def probability(content, top=None, t_h=100.0):
    tree = read_fault_tree(content.encode() if isinstance(content, str) else content, "tree.xml", top)
    return solve(tree.structure).chances(down=[each.probability(np.array(t_h)) for each in tree.events]).down


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        (f"<and>{A}{B}{C}</and>", lambda a, b, c: a and b and c),
        (f"<or>{A}<and>{B}<not>{C}</not></and></or>", lambda a, b, c: a or (b and not c)),
        (f"<xor>{A}{B}{C}</xor>", lambda a, b, c: (a + b + c) % 2),
        (f"<nand>{A}{B}</nand>", lambda a, b, c: not (a and b)),
        (f"<nor>{A}{B}</nor>", lambda a, b, c: not (a or b)),
        (f"<iff>{A}{C}</iff>", lambda a, b, c: a == c),
        (f"<imply>{A}{B}</imply>", lambda a, b, c: not a or b),
        (f'<atleast min="2">{A}{B}{C}</atleast>', lambda a, b, c: a + b + c >= 2),
        (f'<atleast min="3">{A}{B}{C}</atleast>', lambda a, b, c: a and b and c),
        (f'<cardinality min="1" max="2">{A}{B}{C}</cardinality>', lambda a, b, c: 1 <= a + b + c <= 2),
        (f'<cardinality min="0" max="3">{A}{B}{C}</cardinality>', lambda a, b, c: True),
        (f'<and>{A}<house-event name="on"/><event name="tree.b"/></and>', lambda a, b, c: a and b),
        (f'<or>{A}<house-event name="off"/><constant value="false"/>{A}</or>', lambda a, b, c: a),
        (f"<label>Only one</label>{C}", lambda a, b, c: c),
    ],
)
def test_gates_match_their_truth_tables(formula, truth):
    houses = (
        '<define-house-event name="on"><constant value="true"/></define-house-event><define-house-event name="off"/>'
    )
    expected = sum(
        math.prod(q if failed else 1 - q for q, failed in zip(CHANCES.values(), state, strict=True))
        for state in product([0, 1], repeat=3)
        if truth(*state)
    )
    assert probability(model(gate("top", formula), houses)) == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize(
    ("value", "expected", "kind"),
    [
        (f'<exponential><parameter name="rate"/>{TIME}</exponential>', 1 - math.exp(-0.2), "lifetime"),
        (f'<exponential><parameter name="rate"/>{number(10)}</exponential>', 1 - math.exp(-0.02), "fixed"),
        (f"<Weibull>{number(200)}{number(2)}{number(20)}{TIME}</Weibull>", 1 - math.exp(-0.16), "lifetime"),
        (f"<GLM>{number(0.5)}{number(0.01)}{number(0.03)}{TIME}</GLM>", 0.25 + 0.25 * math.exp(-4), "timed"),
        (f'<mul><parameter name="rate"/>{TIME}</mul>', 0.2, "timed"),
        (f"<lognormal-deviate>{number(0.003)}{number(3)}{number(0.95)}</lognormal-deviate>", 0.003, "fixed"),
    ],
)
def test_laws_of_events(value, expected, kind):
    rate = f'<define-parameter name="rate" unit="hours-1">{number(0.002)}</define-parameter>'
    content = model(gate("top", '<basic-event name="x"/>'), event("x", value), rate)
    assert probability(content) == pytest.approx(expected)
    assert read_fault_tree(content.encode(), "tree.xml").events[0].kind == kind


def test_beta_factor_group():
    members = '<basic-event name="x"/><basic-event name="y"/>'
    group = f"""<define-CCF-group name="pumps" model="beta-factor"><members>{members}</members>
        <distribution>{number(0.1)}</distribution><factor level="2">{number(0.2)}</factor></define-CCF-group>"""
    assert probability(model(gate("top", f"<and>{members}</and>"), group)) == pytest.approx(0.02 + 0.98 * 0.08**2)


def test_one_of_several_tops_can_be_chosen():
    assert probability(model(gate("first", A), gate("second", B)), top="second") == 0.25


def test_gates_deeper_than_the_stack():
    chain = [gate(f"g{depth}", f'<or>{A}<gate name="g{depth + 1}"/></or>') for depth in range(3000)]
    assert probability(model(*chain, gate("g3000", B))) == pytest.approx(1 - 0.9 * 0.75)


@pytest.mark.parametrize(
    ("encoding", "declared"),
    [("utf-8-sig", "UTF-8"), ("utf-16", "UTF-8"), ("utf-8", "utf-16"), ("utf-8", "utf8"), ("cp1251", "cp1251")],
)
def test_encodings(encoding, declared):
    text = f'<?xml version="1.0" encoding="{declared}"?>\r\n<!DOCTYPE opsa-mef>{model(gate("отказ", A))}'
    assert probability(text.encode(encoding), top="отказ") == 0.1


def with_value(value, *more):
    return model(gate("top", '<basic-event name="x"/>'), event("x", value), *more)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (model(gate("g", '<gate name="h"/>'), gate("h", '<gate name="g"/>')), "line 2: .* cycle: g → h → g"),
        (model(gate("top", '<gate name="g"/>'), gate("g", f'<or>{A}<gate name="g"/></or>')), "line 3: .* cycle: g → g"),
        (model(gate("top", '<gate name="nowhere"/>')), 'line 2: "nowhere" is not defined'),
        (model(gate("top", f'<atleast min="3">{A}{B}</atleast>')), 'of "top" has min="3" and 2 inputs'),
        (model(gate("top", "<and/>")), "<and> has 0 inputs"),
        (model(gate("top", f"<not>{A}{B}</not>")), "<not> has 2 inputs"),
        (model(gate("top", f"<priority-and>{A}{B}</priority-and>")), "<priority-and> is not a known gate"),
        (model(gate("top", A), gate("top", B)), 'line 3: "top" is already defined, on line 2'),
        (model(gate("first", A), gate("second", B)), "several top gates: first, second"),
        (model(), "no gate"),
        (model(gate("top", A), "<define-substitution/>"), "<define-substitution> is not supported"),
        (model(gate("top", "<not>" * 100 + A + "</not>" * 100)), "nested deeper"),
        (with_value(number(1.5)), 'line 3: the probability of "x" is 1.5'),
        (with_value(number("nan")), 'the probability of "x" is nan'),
        (with_value(number("0,5")), '"0,5" of "x" is not a number'),
        (with_value(f"<exponential>{number(-1)}{TIME}</exponential>"), "negative argument"),
        (with_value("<periodic-test/>"), '<periodic-test> of "x" is not supported'),
        (with_value('<parameter name="p"/>'), 'the parameter "p" is not defined'),
        (
            with_value('<parameter name="p"/>', '<define-parameter name="p"><parameter name="p"/></define-parameter>'),
            "on itself",
        ),
        (
            with_value(
                '<parameter name="p"/>', f'<define-parameter name="p" unit="fit">{number(1)}</define-parameter>'
            ),
            '"fit"',
        ),
        ('<!DOCTYPE opsa-mef [<!ENTITY half "0.5">]>' + with_value(number("&half;")), "declares entities"),
        (model(gate("top", A))[:-5], "the XML is broken"),
        ("", "the XML is broken"),
        ("<testsuite/>", "not <opsa-mef>"),
    ],
    ids=lambda value: value[:40],
)
def test_bad_trees_are_refused_by_name(content, message):
    with pytest.raises(InputError, match=message):
        probability(content)


def test_a_file_past_the_limit_is_refused():
    with pytest.raises(InputError, match="limit of 20 MB"):
        probability(b" " * 20_000_001)


def test_quick_aralia_trees_match_their_published_probabilities(reference_data):
    folder = reference_data / "fault_trees"
    rows = csv.DictReader((folder / "expected.csv").read_text().splitlines())
    published = {row["tree"]: float(row["top_probability"]) for row in rows if not row["tree"].startswith(SLOW_TREES)}
    found = {name: float(probability((folder / f"{name}.xml").read_bytes())) for name in published}
    assert len(found) == 22
    assert found == pytest.approx(published, rel=1e-5, abs=0)
