"""Newton's method on every group's likelihood at once. A group stops on its own, so its neighbours cannot change it."""

from typing import Literal

import numpy as np

from ..arrays import Flags, Floats
from .likelihood import Likelihood, Surface

_MOST_STEPS = 100


def maximise(likelihood: Likelihood, a: Floats, b: Floats, wanted: Flags, restraint: float, tolerance: float) -> Floats:
    """Rows a, b and the six of the surface at the maximum; NaN for a group that has none.

    `restraint` adds that multiple of log b − b, which keeps b finite whatever the data. The last step is shorter than
    `tolerance`, and leaves an error of about its square.
    """
    result = np.full((8, len(a)), np.nan)
    groups = np.flatnonzero(wanted)
    likelihood, point = likelihood.select(groups), np.array([a[groups], b[groups]])
    step, reached = np.zeros(point.shape), np.full(len(groups), -np.inf)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            if not len(groups):
                break
            trial = point + step
            at = likelihood(*trial)
            at = at._replace(
                value=at.value + restraint * (np.log(trial[1]) - trial[1]),
                b=at.b + restraint * (1 / trial[1] - 1),
                bb=at.bb - restraint / trial[1] ** 2,
            )
            better = at.value >= reached - 1e-9 * (1 + np.abs(reached))
            onward, curved = _ascent(at, trial[1], shape_is_free=likelihood.law != "exponential")
            point, reached = np.where(better, trial, point), np.where(better, at.value, reached)
            step = np.where(better, onward, step / 3)
            done = better & curved & (np.abs(onward[0]) < tolerance) & (np.abs(onward[1]) < tolerance * trial[1])
            result[:, groups[done]] = np.vstack([trial + onward, *at])[:, done]
            going = np.flatnonzero(~done & np.isfinite(step).all(axis=0) & (point[1] > 1e-4) & (point[1] < 1e7))
            groups, likelihood = groups[going], likelihood.select(going)
            point, step, reached = point[:, going], step[:, going], reached[going]
    return result


def _ascent(at: Surface, b: Floats, *, shape_is_free: bool) -> tuple[Floats, Flags]:
    """Newton's step, shortened where it is rash, and whether the surface is strictly concave there."""
    across = np.abs(at.aa)
    ridge = -at.bb - at.ab**2 / across
    along = (at.b + at.ab * at.a / across) / np.abs(ridge) if shape_is_free else np.zeros(len(b))
    along = np.clip(along, -0.7 * b, 2 * b)
    step = np.array([np.clip(at.a / across, -3, 3) + at.ab * along / across, along])
    return step, (at.aa < 0) & ((ridge * b**2 > 1e-6) | (not shape_is_free))


def profile_bound(likelihood: Likelihood, peak: Floats, parameter: Literal["b", "location"], root: float) -> Floats:
    """Where the signed root of twice the fall in the profile likelihood is `root`; NaN if it never gets there.

    The parameter is log b, or the location a / b. Holding either one leaves a straight line in (a, b), along which the
    other is maximised by Newton steps that are interleaved with those on the signed root.
    """
    result = np.full(peak.shape[1], np.nan)
    groups = np.flatnonzero(np.isfinite(peak[0]))
    likelihood, (a, b, *surface) = likelihood.select(groups), peak[:, groups]
    top, is_free = surface[0], likelihood.law != "exponential"
    best, free = (np.log(b), a) if parameter == "b" else (a / b, b)
    with np.errstate(all="ignore"):
        _, _, twice_held, mixed, twice_free = _turned(Surface(*surface), best, free, parameter)
        drift = -mixed / twice_free * is_free
        move = root / np.sqrt(-twice_held - mixed * drift)
        held, free = best + move, _moved(free, drift * move, parameter)
        for _ in range(_MOST_STEPS):
            if not len(groups):
                break
            at = likelihood(free, np.exp(held)) if parameter == "b" else likelihood(held * free, free)
            by_held, by_free, _, mixed, twice_free = _turned(at, held, free, parameter)
            inner, drift = by_free / np.abs(twice_free) * is_free, mixed / np.abs(twice_free) * is_free
            gain = inner * by_free / 2
            reached = np.sqrt(2 * np.maximum(top - at.value - gain, 1e-12))
            distance = held - best
            stretch = (abs(root) - reached) * reached / np.abs((by_held + mixed * inner) * distance)
            move = np.where(gain < 0.2, distance * np.clip(stretch, -0.5, 1.0), 0.0)
            held, free = held + move, _moved(free, inner + drift * move, parameter)
            done = (np.abs(reached - abs(root)) < 1e-4) & (gain < 1e-5)
            result[groups[done]] = held[done]
            going = np.flatnonzero(~done & (np.abs(held) < 200))
            groups, likelihood = groups[going], likelihood.select(going)
            held, free, best, top = held[going], free[going], best[going], top[going]
    return result


def _turned(at: Surface, held: Floats, free: Floats, parameter: str) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The gradient and Hessian in the held parameter and the free one."""
    if parameter == "b":
        b = np.exp(held)
        return b * at.b, at.a, b**2 * at.bb + b * at.b, b * at.ab, at.aa
    mixed = at.a + free * (held * at.aa + at.ab)
    return free * at.a, held * at.a + at.b, free**2 * at.aa, mixed, held**2 * at.aa + 2 * held * at.ab + at.bb


def _moved(free: Floats, step: Floats, parameter: str) -> Floats:
    return free + (np.clip(step, -5, 5) if parameter == "b" else np.clip(step, -free / 2, free))
