"""Random structures, and what plain enumeration of their units' states says about them."""

from itertools import product

import numpy as np

from outlast.core.methods.system import at_least, network
from outlast.core.methods.system.structure import ALWAYS, NEVER, Differ, Not


def random_structure(rng, units, *, coherent=True):
    """A structure with shared units and blocks, and a plain function that says the same of states, a row a unit."""
    pool = [(unit, lambda state, unit=unit: state[unit]) for unit in range(units)]
    if not coherent:
        pool += [(ALWAYS, lambda state: True), (NEVER, lambda state: False)][: rng.integers(3)]
    unused = list(rng.permutation(len(pool)))
    sharing = rng.choice([0.0, 0.15, 0.5])

    def pick(count):
        fresh = [unused and rng.random() >= sharing and [unused.pop()] for _ in range(count)]
        return zip(*(pool[one[0] if one else rng.integers(len(pool))] for one in fresh), strict=True)

    while len(unused) > 1:
        shape = rng.choice(["series", "parallel", "at_least", "network", "not", "differ"][: 4 if coherent else 6])
        parts, tests = pick({"not": 1, "differ": 2, "network": 5}.get(shape, rng.integers(2, 5)))
        if shape == "not":
            made = Not(parts), lambda state, tests=tests: np.logical_not(tests[0](state))
        elif shape == "differ":
            made = Differ(parts), lambda state, tests=tests: tests[0](state) != tests[1](state)
        elif shape == "network":
            made = _random_network(rng, parts, tests)
        else:
            needed = {"series": len(parts), "parallel": 1}.get(shape, int(rng.integers(1, len(parts) + 1)))
            made = at_least(needed, parts), lambda state, tests=tests, k=needed: sum(t(state) for t in tests) >= k
        unused.insert(rng.integers(len(unused) + 1), len(pool))
        pool.append(made)
    return pool[unused[0]]


def _random_network(rng, parts, tests):
    ends = [(0, 2), (2, 1), *(tuple(rng.integers(4, size=2).tolist()) for _ in parts[2:])]
    directed = bool(rng.integers(2))

    def joined(state):
        arcs = [(*pair, test(state)) for pair, test in zip(ends, tests, strict=True)]
        arcs += [] if directed else [(head, tail, works) for tail, head, works in arcs]
        reached = [True, False, False, False]
        for tail, head, works in arcs * 3:
            reached[head] = reached[head] | (reached[tail] & works)
        return reached[1]

    return network([(*pair, part) for pair, part in zip(ends, parts, strict=True)], 0, 1, directed=directed), joined


class Enumeration:
    def __init__(self, test, units):
        self.states = np.array(list(product([False, True], repeat=units)))
        self.works = np.broadcast_to(test(self.states.T), len(self.states))

    def chances(self, down, held=None):
        """That it works, and that it does not; `held` is a unit and its chance of being down."""
        down = np.array(down, float)
        if held:
            down[held[0]] = held[1]
        weights = np.where(self.states, 1 - down, down).prod(axis=1)
        return weights[self.works].sum(), weights[~self.works].sum()

    def minimal_cut_sets(self):
        cuts = sorted((frozenset(np.flatnonzero(~state).tolist()) for state in self.states[~self.works]), key=len)
        minimal = []
        for cut in cuts:
            if not any(known <= cut for known in minimal):
                minimal.append(cut)
        return minimal
