import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import binom

from outlast.core.methods.system import Chances, TooLargeError, at_least, building, network, parallel, series
from outlast.core.methods.system.solution import Limits, solve
from outlast.core.methods.system.states import works
from outlast.core.methods.system.structure import Not
from tests.random_structures import Enumeration, random_structure

PUBLISHED_R = np.array([91, 69, 65, 79, 72, 77, 72, 67, 66, 69, 72, 83, 65, 60, 65, 72, 57, 65, 60, 83]) / 100
BRIDGE = [("in", "a", 0), ("in", "b", 1), ("a", "b", 2), ("a", "out", 3), ("b", "out", 4)]


def grid(side):
    across = [((x, y), (x + 1, y)) for x in range(side - 1) for y in range(side)]
    edges = across + [(tail[::-1], head[::-1]) for tail, head in across]
    return network([(*edge, unit) for unit, edge in enumerate(edges)], (0, 0), (side - 1, side - 1))


@pytest.mark.parametrize("coherent", [True, False])
def test_random_structures_match_enumeration(coherent):
    rng = np.random.default_rng(int(coherent))
    for _ in range(200):
        units = int(rng.integers(2, 9))
        structure, test = random_structure(rng, units, coherent=coherent)
        plain = Enumeration(test, units)
        kinds = rng.integers(rng.choice([2, units]), size=units)
        down = np.stack([rng.random(units), 10 ** rng.uniform(-9, -1, units), rng.choice([0, 0.5, 1], units)], axis=1)
        solution = solve(structure, kinds)
        found, slopes = solution.chances(down=down), solution.birnbaum(down=down)
        for column, each in enumerate(down[kinds].T):
            assert (found.up[column], found.down[column]) == pytest.approx(plain.chances(each), rel=1e-12, abs=0)
            expected = [plain.chances(each, (u, 0))[0] - plain.chances(each, (u, 1))[0] for u in range(units)]
            assert slopes[:, column] == pytest.approx(expected, abs=1e-12)
        if solution.coherent:
            flows = rng.random(down.shape)
            expected = (slopes * flows[kinds]).sum(axis=0)
            assert solution.frequency(Chances(1 - down, down), flows) == pytest.approx(expected, abs=1e-12)
        assert (works(structure, np.arange(units))(1 - plain.states.T) == plain.works).all()


def test_published_twenty_nodes_keep_their_precision():
    assert solve(parallel(range(20))).chances(up=PUBLISHED_R).down == pytest.approx(8.596001e-12, rel=1e-6, abs=0)


def test_bridge_matches_its_polynomial():
    p = np.linspace(0, 1, 11)
    found = solve(network(BRIDGE, "in", "out"), [0] * 5).chances(up=[p])
    assert found.up == pytest.approx(2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5, abs=1e-14)


@pytest.mark.parametrize(("needed", "size"), [(380, 400), (9500, 10_000), (3, 10_000)])
def test_many_identical_units_match_the_binomial_distribution(needed, size):
    down = np.array([1e-3, 0.02, 0.05, 0.07, 0.9997])
    found = solve(at_least(needed, range(size)), [0] * size).chances(down=[down])
    assert found.down == pytest.approx(binom.sf(size - needed, size, down), rel=1e-10, abs=1e-300)
    assert found.up == pytest.approx(binom.cdf(size - needed, size, down), rel=1e-10, abs=1e-300)


def test_classes_of_identical_units_match_exact_fractions():
    rng = np.random.default_rng(2)
    for _ in range(40):
        counts = rng.choice([1, 1, 2, 7, 15], rng.integers(2, 6))
        kinds = np.repeat(np.arange(len(counts)), counts)
        down = rng.choice([2.0**-30, 2.0**-7, 0.25, 0.875, 0, 1], len(counts))
        needed = int(rng.integers(1, len(kinds) + 1))

        def working(chances):
            law = [Fraction(1)]
            for q in map(Fraction, chances):
                law = [stay * q + rise * (1 - q) for stay, rise in zip([*law, 0], [0, *law], strict=True)]
            return law

        solution = solve(at_least(needed, range(len(kinds))), kinds)
        law = working(down[kinds])
        expected = float(sum(law[needed:])), float(sum(law[:needed]))
        assert solution.chances(down=down) == pytest.approx(expected, rel=1e-12, abs=1e-300)
        deciding = float(working(down[kinds[:-1]])[needed - 1])
        assert solution.birnbaum(down=down)[-1] == pytest.approx(deciding, rel=1e-12, abs=1e-300)


def test_a_member_in_series_with_its_own_group_needs_no_diagram():
    structure = series([0, at_least(9500, range(10_000))])
    found = solve(structure, [0] * 10_000, limits=Limits(working_nodes=10)).chances(down=[0.05])
    assert found.up == pytest.approx(0.95 * binom.cdf(500, 9999, 0.05), rel=1e-10)


@pytest.mark.parametrize(
    ("join", "other", "decisive"), [(series, 9000, 9500), (parallel, 9000, 9000), (series, 1, 9500)]
)
def test_two_thresholds_on_one_group_need_no_diagram(join, other, decisive):
    structure = join([at_least(9500, range(10_000)), 10_000, at_least(other, reversed(range(10_000)))])
    neutral = 0.0 if join is series else 1.0
    found = solve(structure, [0] * 10_000 + [1], limits=Limits(working_nodes=10)).chances(down=[0.06, neutral])
    assert found.down == pytest.approx(binom.sf(10_000 - decisive, 10_000, 0.06), rel=1e-10, abs=0)


def test_thresholds_too_large_for_a_diagram_are_refused_before_one_is_begun():
    structure = series([at_least(9000, range(10_000)), parallel([10_000, at_least(9500, range(10_000))])])
    with pytest.raises(TooLargeError, match="13,768,500 nodes"):
        solve(structure, limits=Limits(seconds=-1))


def test_a_tiny_reliability_keeps_its_precision():
    found = solve(network(BRIDGE, "in", "out"), [0] * 5).chances([1e-30], [1.0])
    assert found.up == pytest.approx(2e-60, rel=1e-12, abs=0)


def test_a_chain_deeper_than_the_stack():
    structure, expected = 0, 0.5
    for unit in range(1, 3000):
        structure = (series if unit % 2 else parallel)([structure, unit])
        expected = expected / 2 if unit % 2 else (1 + expected) / 2
    assert solve(parallel([structure, series([0, structure])]), [0] * 3000).chances([0.5]).up == pytest.approx(expected)


def test_grid_matches_its_count_of_shortest_paths():
    """When edges rarely work, only the C(8, 4) paths of 8 edges matter."""
    found = solve(grid(5), [0] * 40).chances([1e-9])
    assert found.up == pytest.approx(math.comb(8, 4) * 1e-72, rel=1e-12, abs=0)


@pytest.mark.parametrize("limits", [Limits(working_nodes=300), Limits(kept_nodes=100), Limits(seconds=-1)])
def test_a_structure_past_a_limit_is_refused(limits):
    with pytest.raises(TooLargeError, match="decision diagram"):
        solve(grid(5), limits=limits)


def test_a_network_that_is_not_half_done_is_given_no_more_nodes(monkeypatch):
    monkeypatch.setattr(building, "_MAX_NODES_AT_HALF_NETWORK", 20_000)
    assert solve(grid(6), [0] * 60).chances([1e-9]).up == pytest.approx(math.comb(10, 5) * 1e-90, rel=1e-12, abs=0)
    with pytest.raises(TooLargeError, match="more nodes"):
        solve(grid(9))


def test_negations_that_cancel_are_coherent():
    assert solve(Not((series([Not((0,)), Not((1,))]),))).coherent
    not_coherent = solve(series([0, Not((1,))]))
    with pytest.raises(ValueError, match="repair can stop"):
        not_coherent.frequency(Chances(np.full(2, 0.5), np.full(2, 0.5)), [1, 1])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: at_least(4, [0, 1, 2]), "at least 4 of 3"),
        (lambda: network([("a", "b", 0), ("c", "b", 1)], "a", "c", directed=True), 'no path leads from "a" to "c"'),
        (lambda: solve(series([0, 1])).chances(up=[0.5, 1.2]), "row 1 does not hold probabilities"),
        (lambda: solve(series([0, 1])).chances(up=[0.5, math.nan]), "row 1 does not hold probabilities"),
        (lambda: solve(series([0, 1])).chances(up=[0.5]), "each of the 2 unit types"),
        (lambda: solve(series([0, 5]), [0, 0]), "a unit has no type"),
        (lambda: works(series([0, parallel([1, 2])]), np.zeros(3, int)), "only some units"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
