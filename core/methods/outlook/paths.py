"""Chooses what each simulated path assumes: how much of the past counts, the failure rate, and the blocks to replay."""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammainc

from ..arrays import Floats, Ints, each_of
from .record import BLOCK_H, HALF_LIVES_H, Known, block_weights
from .steps import sample_by_score, sample_steps, step_odds
from .units import Paths, Replay

_MIN_WEIGHTED_FAILURES = 10
"""A half-life is used only if it leaves this many failures, in the log or at the log's overall rate."""
_REPLAYING = {True: 0.9, False: 0.2}
"""The share of the paths that replay past blocks, by whether the failures are clustered in time."""
_SHORT_GAPS = np.array([1e-4, 1e-2, 0.3])
"""The gaps between failures that the test for clusters counts, as fractions of the mean gap around them."""
_SIGNIFICANCE = 0.003
_NEIGHBOURS, _MAX_TESTED_FAILURES = 10, 1000
_SCORED_BLOCKS = 120
"""The half-lives are weighted by how well they forecast this many blocks, which is about a year."""
_DRIFT_BLOCKS, _DRIFT_PERIODS = 10, 24
"""The drift of the failure rate is measured between this many periods, each of so many blocks."""
_USUAL_DRIFT, _USUAL_DRIFT_WEIGHT, _MAX_DRIFT = 0.25, 2.0, 0.7
"""The drift is the standard deviation of the rate's logarithm. It is shrunk towards a usual value, and limited."""


def choose_paths(logs: Sequence[Known], hours: float, count: int, rng: np.random.Generator, *, replay: bool) -> Paths:
    """`logs` are those of the model's logged units, at one origin. Without `replay`, units fail independently."""
    nothing = Replay(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    if not logs:
        zeros, ones = np.zeros(count, np.int64), np.ones(count)
        return Paths(hours, np.full(count, -1), zeros, ones, ones, np.zeros(count), nothing, np.empty(0))
    origin, (failures, expected) = logs[0].origin, _by_block(logs)
    is_observed = np.any([log.record.seen_h[origin:] > 0 for log in logs], axis=0)
    weights = block_weights(origin + len(failures))[:, : len(failures)] * is_observed

    is_usable = np.maximum(weights @ failures, weights @ expected) >= _MIN_WEIGHTED_FAILURES
    clustered = is_clustered(np.concatenate([log.failure_times[:_MAX_TESTED_FAILURES] for log in logs]))
    scores, wears_out = _scores(failures, expected), any(log.wear for log in logs)
    # The scores assume Poisson counts, so they would follow the noise of clustered failures.
    preference = np.where(is_usable | np.isinf(HALF_LIVES_H), 0.0 if clustered else scores, -np.inf)
    half_life = sample_by_score(preference, count, rng)
    drift = _drift(failures, expected)
    multiplier = rng.lognormal(-(drift**2) / 2, drift, count)
    # The ages of units that wear out already explain a rising rate.
    since_step = np.zeros(count, np.int64) if wears_out else sample_steps(failures, expected, scores, count, rng)
    discounted = (weights @ failures + 1) / (weights @ expected + 1)
    stepped = (np.cumsum(failures) + 1) / (np.cumsum(expected) + 1)
    pace = multiplier * np.where(since_step > 0, stepped[since_step - 1] / discounted[half_life], 1.0)

    # Replayed blocks take no account of the units' ages.
    share = _REPLAYING[clustered] if replay and (clustered or not wears_out) else 0.0
    replaying = round(share * count)
    blocks = _replay(weights, half_life[:replaying], pace[:replaying], hours, rng) if replaying else nothing
    replays, observed_h = (np.arange(count) < replaying).astype(float), BLOCK_H * weights.sum(axis=1)
    blocks = blocks._replace(block=blocks.block + origin)
    return Paths(hours, half_life, since_step, multiplier, pace, replays, blocks, np.maximum(observed_h, 1e-300))


def p_lasting_step(logs: Sequence[Known]) -> float:
    if any(log.wear for log in logs):
        return 0.0
    failures, expected = _by_block(logs)
    odds = step_odds(failures, expected, _scores(failures, expected))[1]
    return float(-np.expm1(odds[0] - np.logaddexp.reduce(odds)))


def _by_block(logs: Sequence[Known]) -> tuple[Ints, Floats]:
    """The failures in each block before the origin, and those that constant rates would give."""
    failures = np.sum([log.record.failures[log.origin :] for log in logs], axis=0)
    return failures, np.sum([log.record.up_h[log.origin :] * log.rates[-1] for log in logs], axis=0)


def is_clustered(times: Floats) -> bool:
    """Whether more failures closely follow another than a Poisson process with a slowly changing rate explains."""
    times = np.sort(times)[-_MAX_TESTED_FAILURES:]
    gaps = np.arange(len(times) - 1)
    first, last = np.maximum(gaps - _NEIGHBOURS, 0), np.minimum(gaps + 1 + _NEIGHBOURS, len(gaps))
    usual = (times[last] - times[first]) / (last - first)
    short = (np.diff(times) <= _SHORT_GAPS[:, None] * usual).sum(axis=1)
    # Times that are rounded, say to whole days, coincide more often.
    rounding = np.gcd.reduce(np.round(3600 * np.diff(times)).astype(np.int64)) / 3600
    expected = -np.expm1(-_SHORT_GAPS[:, None] - rounding / 2 / np.maximum(usual, rounding + 1e-9)).sum(axis=1)
    return bool(np.any((short > 0) & (gammainc(short, expected) < _SIGNIFICANCE)))


def _scores(failures: Ints, expected: Floats) -> Floats:
    """Each half-life's log likelihood, when it forecasts each recent block's failures from the blocks before it."""
    weights, scored = block_weights(len(failures)), min(_SCORED_BLOCKS, len(failures) - 1)
    counted, usual = (
        (np.cumsum((weights * values)[:, ::-1], axis=1)[:, ::-1] + weights)[:, 1 : scored + 1]
        for values in (failures, expected)
    )
    return np.asarray(np.log(counted / usual) @ failures[:scored] - (counted / usual) @ expected[:scored])


def _drift(failures: Ints, expected: Floats) -> float:
    """From the changes between successive periods, beyond those that Poisson counts would show."""
    starts = np.arange(0, len(failures), _DRIFT_BLOCKS)
    counts, means = (np.add.reduceat(values, starts)[:_DRIFT_PERIODS] for values in (failures, expected))
    counts, means = counts[means > 0], means[means > 0]
    rates = counts / means
    level = (counts[1:] + counts[:-1]) / (means[1:] + means[:-1])
    noise = level * (1 / means[1:] + 1 / means[:-1])
    # A pair of periods with few failures says little about the drift.
    weight = 1 / (1 + noise / np.maximum(2 * (level * _USUAL_DRIFT) ** 2, 1e-300)) ** 2
    excess = (np.diff(rates) ** 2 - noise) / np.maximum(2 * level**2, 1e-300)
    variance = (weight @ excess + _USUAL_DRIFT_WEIGHT * _USUAL_DRIFT**2) / (weight.sum() + _USUAL_DRIFT_WEIGHT)
    return float(np.sqrt(np.clip(variance, 0, _MAX_DRIFT**2)))


def _replay(weights: Floats, half_life: Ints, pace: Floats, hours: float, rng: np.random.Generator) -> Replay:
    """Lay blocks end to end, or closer together or further apart if the path's rate is higher or lower."""
    spacing = BLOCK_H / pace
    first = spacing * rng.random(len(spacing)) - BLOCK_H
    counts = np.maximum(np.ceil((hours - first) / spacing), 0).astype(np.int64)
    path, rank = each_of(counts)
    start = first[path] + spacing[path] * rank
    shares = np.cumsum(weights, axis=1)
    ladder = shares / np.maximum(shares[:, -1:], 1e-300) + np.arange(len(weights))[:, None]
    found = np.searchsorted(ladder.ravel(), half_life[path] + rng.random(len(path)), side="right")
    return Replay(path, found % weights.shape[1], start)
