"""A group's lifetime curve and its samples, which all the models that use the group share."""

from collections.abc import Callable

import numpy as np

from ...methods.arrays import Floats
from ...methods.lifetime import Curve, LifeLaws

_MAX_KEPT_TIMES = 2000


class _Tabulated:
    """A function of time that remembers its values. Models take their times from a few grids, so most recur."""

    def __init__(self, function: Callable[[Floats], Floats]) -> None:
        self._function, self._times = function, np.array([np.inf])
        self._values: Floats = np.empty(0)

    def __call__(self, times: Floats) -> Floats:
        if not len(times) or not np.isfinite(times).all() or len(self._times) + len(times) > _MAX_KEPT_TIMES:
            return self._function(times)
        rows = np.searchsorted(self._times, times)
        if len(new := np.unique(times[self._times[rows] != times])):
            values, places = self._function(new), np.searchsorted(self._times, new)
            self._values = np.insert(self._values, places, values, axis=0) if len(self._values) else values
            self._times = np.insert(self._times, places, new)
            rows = np.searchsorted(self._times, times)
        return self._values[rows]


class GroupLife:
    def __init__(self, curve: Curve, random: Callable[[], np.random.Generator]) -> None:
        self._curve, self._random = curve, random
        self.is_shared = False
        """Whether a second model uses it. Only then are values kept, since one model may have thousands of groups."""
        self._samples: dict[int, LifeLaws] = {}
        self._tables: dict[int, _Tabulated] = {}

    def cumulative_hazard(self, times: Floats, /) -> Floats:
        return self._at(times.ravel(), 0, self._curve.cumulative_hazard).reshape(times.shape)

    def unreliability_samples(self, times: Floats, count: int) -> Floats:
        """Of shape (*times, count). Sample i comes from the same curve in every call."""
        if count not in self._samples:
            self._samples[count] = self._curve.draws(count, self._random())
        samples = self._samples[count]
        return self._at(times.ravel(), count, lambda t: samples.unreliability(t).T).reshape(*times.shape, count)

    def _at(self, times: Floats, samples: int, function: Callable[[Floats], Floats]) -> Floats:
        if not self.is_shared:
            return function(times)
        if samples not in self._tables:
            self._tables[samples] = _Tabulated(function)
        return self._tables[samples](times)
