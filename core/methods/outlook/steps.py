"""Samples whether the failure rate has taken a lasting step, and when, from the posterior of a change-point model.

The arrays `failures` and `expected` have an entry for each block, latest first. `expected` is for a constant rate.
"""

import numpy as np
from scipy.special import gammaln

from ..arrays import Floats, Ints

_MIN_BLOCKS, _MAX_BLOCKS = 5, 120
"""A step has lasted from about two weeks to a year. The half-lives follow anything newer or older."""
_COMPARED_BLOCKS, _MIN_BLOCKS_BEFORE = 240, 10
_STEPS_PER_BLOCK = 1 / 120
"""The prior expects a step about once a year."""
_PRIOR_FAILURES = 2.0
"""The rate on each side of a step has a gamma prior around the overall rate, with the weight of so many failures."""


def sample_steps(failures: Ints, expected: Floats, scores: Floats, count: int, rng: np.random.Generator) -> Ints:
    """For each path, the number of blocks since the step, or 0 for none."""
    lengths, odds = step_odds(failures, expected, scores)
    return lengths[sample_by_score(odds, count, rng)] if len(lengths) > 1 else np.zeros(count, np.int64)


def step_odds(failures: Ints, expected: Floats, scores: Floats) -> tuple[Ints, Floats]:
    """The possible numbers of blocks since a step, beginning with 0 for none, and the log odds of each.

    A step competes with the half-lives, which explain a wandering rate better. `scores` are their log likelihoods,
    and the last is a constant rate's.
    """
    failures, expected = failures[:_COMPARED_BLOCKS], expected[:_COMPARED_BLOCKS]
    lengths = np.arange(_MIN_BLOCKS, min(_MAX_BLOCKS, len(failures) - _MIN_BLOCKS_BEFORE) + 1)
    if not len(lengths):
        return np.zeros(1, np.int64), np.zeros(1)
    # One incident makes the blocks since a supposed step uneven, so it is little evidence of a lasting one.
    dispersions = _dispersions(failures, expected)
    dispersion = np.maximum(dispersions[lengths - 2], dispersions[-1])
    totals = np.cumsum([failures, expected], axis=1)
    since, whole = totals[:, lengths - 1] / dispersion, totals[:, -1:] / dispersion
    step = _evidence(*since) + _evidence(*(whole - since)) - _evidence(*whole) + np.log(_STEPS_PER_BLOCK)
    no_step = np.logaddexp.reduce((scores - scores[-1]) / dispersions[-1]) - np.log(len(scores))
    odds = np.append(no_step, np.where(since[1] > 0, step, -np.inf))
    return np.append(0, lengths), odds


def sample_by_score(scores: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Positions in `scores`, which are the logarithms of their weights."""
    shares = np.cumsum(np.exp(scores - scores.max()))
    return np.asarray(np.searchsorted(shares, shares[-1] * rng.random(count), side="right"))


def _dispersions(failures: Ints, expected: Floats) -> Floats:
    """The counts' variance over their mean, in the latest 2, 3, … blocks, from the differences of adjacent ones.

    Each is lowered by about its standard error, so that the noise of Poisson counts does not hide a step.
    """
    pair = failures[1:] + failures[:-1]
    share = expected[1:] / np.maximum(expected[1:] + expected[:-1], 1e-300)
    squares, poisson = np.cumsum((failures[1:] - share * pair) ** 2), np.cumsum(share * (1 - share) * pair)
    error = np.sqrt(3 / np.arange(1, len(failures)))
    return np.asarray(np.maximum(squares / np.maximum(poisson, 1e-9) / (1 + error), 1.0))


def _evidence(failures: Floats, expected: Floats) -> Floats:
    """The log marginal likelihood of one rate, without the terms that all the models share."""
    shape = _PRIOR_FAILURES
    prior = shape * np.log(shape) - gammaln(shape)
    return np.asarray(prior + gammaln(failures + shape) - (failures + shape) * np.log(expected + shape))
