"""A system that starts new and is never repaired: its reliability, its curves and its mean time to failure (MTTF)."""

from typing import Any

import numpy as np

from ...methods.arrays import Floats
from ...methods.system import Chances, harmonic_mean_life, mean_life
from ...methods.system.structure import AtLeast
from .composition import State
from .model import SAMPLES, Model

_CURVE_POINTS = 40
"""The number of evenly spaced times in each of the curve's two ranges."""
_CURVE_END = 0.03
"""The curve extends until only this fraction of the reliability's total decline remains."""
_HAZARD_STEP = 1e-4
"""The relative step in time of the central difference that gives the hazard rate."""
_SEARCH_TIMES = 10 ** np.arange(-3, 12, 0.125)
"""The ages that are searched for the end of the curve."""
_POINTS_FOR_ESTIMATE, _POINTS_PER_SAMPLE = 700, 150
"""Roughly how many times the curve and MTTF evaluate: for the estimate, and for each sample. Used to predict cost."""
_BATCH_SIZE, _BATCH_VALUES = 100, 100_000
"""The times in one call, which limits memory use. Without dependence there are more, up to so many times × rows."""


class NoRepair:
    """Computes `metrics` and `curves`. `state` is the system at the horizon, or None if it cannot be computed."""

    def __init__(self, model: Model) -> None:
        self.model, self.horizon = model, model.horizon.age
        self.dependence = model.dependence("horizon")
        self.composition = model.composition("horizon")
        self.metrics: dict[str, Any] = {}
        self.curves: dict[str, Floats] = {}
        self.state: State | None = None
        has_horizon = not np.isnan(self.horizon)
        at = np.array([self.horizon if has_horizon else 1.0])
        lives = Chances(*(side[..., 0] for side in model.lives(at)))
        self.units = lives if has_horizon else Chances(*np.full((2, model.rows, 1), np.nan))
        if len(unknown := np.flatnonzero(np.isnan(lives.down))):
            model.notes.append(f"There is no reliability, since {model.listing(unknown)} has no lifetime.")
            model.notes += model.fleet.missing_curve_notes()
            return
        model.notes.append(model.horizon.note)
        if has_horizon:
            independent = model.composition(None).at(self.units, model.seed)
            self.metrics["reliability_independent"] = independent.chances.up.item()
        if model.dependent_spares(self.dependence)[0]:
            return
        if has_horizon:
            self._add_reliability()
        if self._has_curve():
            with_intervals = model.can_afford_intervals(
                self.composition, SAMPLES * _POINTS_PER_SAMPLE, "its curve and MTTF"
            )
            self._add_mean_life(with_intervals)
            self._add_curves(with_intervals)
        if any(kind.group and (kind.frequency > 0 or (kind.untimed and kind.mtbf_h > 0)) for kind in model.fleet.kinds):
            model.notes.append(
                "The results without repair assume that every unit starts at age 0, so they are not a forecast for "
                "the units in service."
            )
        self._add_caveats()

    def _add_reliability(self) -> None:
        model = self.model
        self.state = self.composition.at(self.units, model.seed)
        up, down = (side.item() for side in self.state.chances)
        self.metrics |= {"reliability": up, "unreliability": down}
        if model.can_afford_intervals(self.composition, SAMPLES, "its reliability"):
            sampled = self._sampled(np.array([self.horizon]))
            self.metrics |= model.interval_columns("reliability", up, sampled.up[0])
            self.metrics |= model.interval_columns("unreliability", down, sampled.down[0])

    def _at(self, times: Floats) -> Chances:
        model, results = self.model, []
        size = _BATCH_SIZE if self.dependence else max(_BATCH_SIZE, _BATCH_VALUES // model.rows)
        for start in range(0, len(times), size):
            units = Chances(*(side[..., 0] for side in model.lives(times[start : start + size])))
            results.append(self.composition.at(units, model.seed).chances)
        return Chances(*np.concatenate(results, axis=1))

    def _sampled(self, times: Floats) -> Chances:
        """The system's probabilities, of shape (times, samples). Each sample uses the same curves at every time."""
        model, lives = self.model, self.model.lives(times, SAMPLES)
        results = np.full((2, len(times), SAMPLES), np.nan)
        known = ~np.isnan(lives.down).any(axis=(0, 2))
        if known.all() and not self.dependence:
            return model.solution.chances(*lives)
        for index in np.flatnonzero(known):
            units = Chances(lives.up[:, index], lives.down[:, index])
            results[:, index] = self.composition.at(units, model.seed, sampled=True).chances
        return Chances(*results)

    def _has_curve(self) -> bool:
        model = self.model
        timed = [int(model.kinds[unit]) for unit, event in model.layout.events.items() if event.kind == "timed"]
        if not model.solution.coherent:
            reason = (
                "With `not` or `xor` gates, a unit's failure can restore the system, so the results describe only "
                "its state at the horizon."
            )
        elif len(model.fixed_probability_rows) == model.rows:
            reason = "The system's parts have fixed probabilities, so there is no curve or MTTF."
        elif timed:
            reason = f"There is no curve or MTTF, since {model.listing(timed)} has no lifetime distribution."
        elif not self.composition.is_affordable(_POINTS_FOR_ESTIMATE):
            reason = "The system is too large to compute its curve and MTTF."
        else:
            return True
        model.notes.append(reason)
        return False

    def _add_mean_life(self, with_intervals: bool) -> None:
        model = self.model
        if model.fixed_probability_rows:
            names = model.listing(model.fixed_probability_rows)
            model.notes.append(f"There is no MTTF, since {names} has a fixed probability; the curve holds it constant.")
            return
        exact = not (self.dependence or model.estimated or model.standbys)
        mean = float(mean_life(lambda times: self._at(times).up, tolerance=1e-10 if exact else 1e-6))
        if not np.isfinite(mean):
            model.notes.append("There is no MTTF, since the system's reliability does not fall smoothly to zero.")
            return
        self.metrics["mttf_h"] = mean
        if with_intervals:
            self.metrics |= model.interval_columns(
                "mttf_h", mean, mean_life(lambda t: self._sampled(t).up, tolerance=0.03)
            )
        top, components = model.layout.structure, model.inputs.project.components
        if isinstance(top, AtLeast) and top.needed == 1 and model.rows == model.fleet_rows:
            kinds = [model.fleet.kinds[model.kinds[part]] for part in set(top.parts) if isinstance(part, int)]
            weibulls = [components[kind.name].weibull for kind in kinds if kind.group is None]
            exponential = len(kinds) == len(top.parts) > 1 and all(
                weibull is None or weibull.shape == 1 for weibull in weibulls
            )
            if exponential and all(kind.mtbf_h > 0 for kind in kinds):
                self.metrics["mttf_harmonic_h"] = harmonic_mean_life(sorted(kind.mtbf_h for kind in kinds))

    def _add_curves(self, with_intervals: bool) -> None:
        """Tabulate the curves at even steps to the horizon, and to the time when nearly all systems have failed."""
        falling = self._at(_SEARCH_TIMES).up
        end = _SEARCH_TIMES[np.argmax(falling - falling[-1] <= _CURVE_END * (falling[0] - falling[-1]))]
        horizon = end if np.isnan(self.horizon) else self.horizon
        near, far = sorted([horizon, end if falling[0] > falling[-1] else horizon])
        shares = np.arange(1, _CURVE_POINTS + 1) / _CURVE_POINTS
        times = np.union1d(near * shares, (far * shares)[far * shares > near])
        up, down = (
            side.reshape(3, -1) for side in self._at(np.outer([1, 1 - _HAZARD_STEP, 1 + _HAZARD_STEP], times).ravel())
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.where(down < 0.5, np.log1p(-down), np.log(up))
            hazard = np.maximum(logs[1] - logs[2], 0) / (2 * _HAZARD_STEP * times)
        # Below this limit, a reliability that was computed as 1 − unreliability has too few digits to differentiate.
        hazard[up[2] < (1e-7 if self.dependence or self.model.standbys or self.model.layout.events else 1e-300)] = (
            np.nan
        )
        self.curves = {"t_h": times, "reliability": up[0], "unreliability": down[0], "hazard": hazard}
        if with_intervals:
            self.curves |= self.model.interval_columns("reliability", up[0], self._sampled(times).up)

    def _add_caveats(self) -> None:
        curves = self.model.catalogue.curves(kind.group for kind in self.model.fleet.kinds if kind.group)
        if unfailed := [group for group, curve in curves.items() if curve is not None and not curve.failures]:
            self.model.notes.append(
                f"No unit of {', '.join(unfailed[:3])} has failed, so its curve assumes half a failure. "
                "Rely on the lower confidence bounds of the reliability and MTTF."
            )
        self.model.notes += self.model.fleet.constant_rate_notes()
        seen = {group: curve.observed_until for group, curve in curves.items() if curve is not None}
        if not seen:
            return
        group = min(seen, key=seen.__getitem__)
        if seen[group] < self.horizon:
            metrics = "The reliability is"
        elif "mttf_h" in self.metrics and self._at(np.array([seen[group]])).up.item() > 0.1:
            metrics = "The MTTF is"
        else:
            return
        self.model.notes.append(
            f"{metrics} extrapolated: no spell of {group} was observed beyond "
            f"{seen[group]:,.0f} {self.model.horizon.unit}."
        )
