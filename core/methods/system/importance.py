"""What each unit means to the system."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats, Ints
from .solution import Chances, Solution, chances_of

_CANCELLED = 1e-5
_UNITS_AT_ONCE = 16


@dataclass(frozen=True)
class Importance:
    """From Q, the chance that the system is down, and what it becomes with one unit held up or held down."""

    risk: float
    """Q."""
    risk_if_up: Floats
    """Q(up), for each unit."""
    risk_if_down: Floats
    """Q(down)."""
    birnbaum: Floats
    """Q(down) − Q(up)."""
    risk_saved: Floats
    """Q − Q(up). These differences are computed apart, which keeps their digits."""

    @property
    def fussell_vesely(self) -> Floats:
        """1 − Q(up) / Q; NaN if Q is 0."""
        return np.minimum(_ratio(self.risk_saved, self.risk), 1)

    @property
    def risk_achievement_worth(self) -> Floats:
        """Q(down) / Q."""
        return _ratio(self.risk_if_down, self.risk)

    @property
    def risk_reduction_worth(self) -> Floats:
        """Q / Q(up); infinite if the system cannot fail while the unit is up."""
        return _ratio(self.risk, self.risk_if_up)


def _ratio(amount: ArrayLike, base: ArrayLike) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.asarray(np.divide(amount, base), float)


def importance(
    solution: Solution,
    up: ArrayLike | None = None,
    down: ArrayLike | None = None,
    *,
    weights: ArrayLike = (1.0,),
    units: ArrayLike | None = None,
) -> Importance:
    """The measures of the given units, or of all. With `weights`, the chances have a column for each case of a mixture.

    >>> from outlast.core.methods.system import parallel, series
    >>> from outlast.core.methods.system.solution import solve
    >>> importance(solve(series([0, parallel([1, 2])])), down=[0.01, 0.1, 0.2]).fussell_vesely.round(3)
    array([0.329, 0.664, 0.664])
    """
    shares = np.asarray(weights, float)
    given = Chances(*(side.reshape(len(side), len(shares)) for side in chances_of(up, down)))
    chosen = np.arange(len(solution.kinds)) if units is None else np.asarray(units, np.intp)
    rows = solution.kinds[chosen]
    risk = float((solution.chances(*given).down * shares).sum())
    slopes = solution.birnbaum(*given)[chosen] * shares
    saved = (slopes * given.down[rows]).sum(axis=1)
    if_up, if_down = risk - saved, risk + (slopes * given.up[rows]).sum(axis=1)

    # Where a unit carries nearly all the risk, the subtraction has lost the digits of what is left.
    lost = if_up < _CANCELLED * risk
    if solution.coherent and lost.any():
        enough_alone = solution.birnbaum(up=np.zeros(len(given.up)))[chosen] == 1
        if_up[enough_alone] = 0
        lost &= ~enough_alone
    if_up[lost] = _risks_holding(solution, given, shares, chosen[lost], 1.0)
    lost = if_down < _CANCELLED * risk
    if_down[lost] = _risks_holding(solution, given, shares, chosen[lost], 0.0)
    return Importance(risk, if_up, if_down, slopes.sum(axis=1), saved)


def single_points(solution: Solution) -> NDArray[np.bool_]:
    """For each unit, whether its failure stops the system while all the others work."""
    return np.asarray(solution.birnbaum(up=np.ones(solution.kinds.max(initial=0) + 1)) == 1)


def _risks_holding(solution: Solution, given: Chances, shares: Floats, units: Ints, state: float) -> Floats:
    """The chance that the system is down with each of the units in turn held up (1) or down (0)."""
    risks = np.empty(len(units))
    for start in range(0, len(units), _UNITS_AT_ONCE):
        held = units[start : start + _UNITS_AT_ONCE]
        turns = np.arange(len(held))
        kinds = solution.kinds.copy()
        kinds[held] = len(given.up) + turns
        rows = np.concatenate([np.arange(len(given.up)), solution.kinds[held]])
        up, down = (np.repeat(side[rows, None], len(held), axis=1) for side in given)
        up[kinds[held], turns], down[kinds[held], turns] = state, 1 - state
        risks[start + turns] = (solution.with_kinds(kinds).chances(up, down).down * shares).sum(axis=1)
    return risks
