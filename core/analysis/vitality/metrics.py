"""Evaluates one vitality model on one basis, and builds its rows for the result tables."""

import math

import numpy as np

from ...methods.arrays import Floats
from ...methods.dependence.joint import JointLoss
from ...methods.vitality import Throughput
from ...methods.vitality.clark import clark_moments
from ...methods.vitality.distribution import throughput_distribution
from ..units import Observed, Period
from ..units.history import share_history
from .bases import Basis
from .model import Model

Row = dict[str, object]

_MAX_DISTRIBUTION_ROWS = 2000
"""A throughput distribution with more values than this is thinned evenly in `vitality_distributions`."""
_MAX_NOTES = 5
"""Notes on single units beyond this many are replaced by a count."""


class Metrics:
    def __init__(self, model: Model, basis: Basis) -> None:
        self.model, self.basis = model, basis
        self._names: Row = {"name": model.name, "basis": basis.name}
        self._rng = model.inputs.random(f"vitality of {model.name} on {basis.name}")
        self._observed = self._observe("whole") if basis.name == "availability" else Observed()
        share_history(model.inputs, "vitality", model.name, self._observed)
        if basis.known:
            self._loss = basis.loss()
            self.throughput = self.throughput_of(self._loss, bottlenecks=True)
            self._independent = self.throughput_of(self._loss.marginal()) if self._loss.factors else self.throughput
            self._moments = clark_moments(model.plant, self._loss)

    def throughput_of(self, loss: JointLoss | Floats, *, bottlenecks: bool = False) -> Throughput:
        return throughput_distribution(
            self.model.plant, loss, demand=self.model.demand, bottlenecks=bottlenecks, seed=self._rng
        )

    def row(self) -> Row:
        model, observed = self.model, self._observed
        row: Row = {**self._names, "demand": model.configured.demand, "capacity": model.plant.full.min()}
        row |= {"throughput_unit": model.configured.throughput_unit, **model.horizon.columns}
        notes = list(dict.fromkeys([*model.fleet.membership_notes, *self.basis.notes]))
        if len(notes) > _MAX_NOTES:
            notes[_MAX_NOTES:] = [f"{len(notes) - _MAX_NOTES} more notes on units are not shown."]
        if self.basis.known:
            row |= self._modelled() | self._intervals(notes)
            notes += self._caveats()
        if observed.share is not None:
            mean = np.average(observed.values, weights=observed.value_hours)
            sd = math.sqrt(np.average((observed.values - mean) ** 2, weights=observed.value_hours))
            row |= {"p_demand_observed": observed.share, "mean_observed": mean, "sd_observed": sd}
        if self.basis.name == "availability" and model.fleet.logged:
            row |= self._recent(notes)
        if model.configured.demand is None:
            row = {column: value for column, value in row.items() if not column.startswith("p_demand")}
            notes.append("No `demand` is set for this model.")
        return row | {"note": " ".join(filter(None, [*notes, observed.note])) or None}

    def stage_rows(self) -> list[Row]:
        if not self.basis.known:
            return []
        plant, sd = self.model.plant, self._moments.stage_sd
        return [
            {
                **self._names,
                "stage": name,
                "position": stage + 1,
                "units": int(plant.counts[plant.capacity[stage] > 0].sum()),
                "capacity": plant.full[stage],
                "mean": self._moments.stage_mean[stage, 0],
                "sd": sd[stage, 0],
                "p_demand": self.throughput.stage_p_demand[stage, 0] if self.model.demand else math.nan,
                "p_bottleneck": share,
            }
            for stage, (name, share) in enumerate(zip(self.model.stages, self._bottlenecks(), strict=True))
        ]

    def distribution_rows(self) -> list[Row]:
        if not self.basis.known:
            return []
        observed = self._observed
        values = np.unique(np.concatenate([self.throughput.values, self._independent.values, observed.values]))
        if len(values) >= _MAX_DISTRIBUTION_ROWS:
            values = values[np.linspace(0, len(values) - 1, _MAX_DISTRIBUTION_ROWS - 1).astype(int)]
        if self.model.demand:
            values = np.union1d(values, self.model.plant.needed(self.model.demand))
        at_least, seen = self.throughput.chance_of(values)[:, 0], np.full(len(values), np.nan)
        if observed.share is not None:
            row = np.searchsorted(values, observed.values, side="right") - 1
            hours = np.cumsum(np.bincount(row, observed.value_hours, len(values))[::-1])[::-1]
            seen = hours / hours[0]
        columns = {
            "throughput": values,
            "probability": np.maximum(-np.diff(at_least, append=0.0), 0.0),
            "p_at_least": at_least,
            "p_at_least_independent": self._independent.chance_of(values)[:, 0],
            "p_at_least_observed": seen,
        }
        return [self._names | dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def _bottlenecks(self) -> Floats:
        assert self.throughput.p_bottleneck is not None
        return self.throughput.p_bottleneck[:, 0].clip(0, 1)

    def _modelled(self) -> Row:
        throughput, dependence = self.throughput, self.basis.dependence
        configured = dependence.configured or bool(self.basis.shocks)
        sources = [word for word, used in (("measured", dependence.regimes), ("stated", configured)) if used]
        return {
            "method": throughput.method,
            "dependence": " and ".join(sources) or "none",
            "mean": throughput.mean.item(),
            "sd": throughput.sd.item(),
            "p_demand": throughput.p_demand.item(),
            "p_demand_independent": self._independent.p_demand.item(),
            "mean_moments": self._moments.mean.item(),
            "sd_moments": self._moments.sd.item(),
            "p_demand_moments": self._moments.p_demand(self.model.demand).item(),
            "bottleneck": self.model.stages[int(self._bottlenecks().round(12).argmax())],
            "p_demand_error": throughput.p_demand_error.item(),
            "throughput_error": throughput.throughput_error,
        }

    def _intervals(self, notes: list[str]) -> Row:
        """Confidence intervals, from Monte Carlo samples of the units' estimates and of their dependence."""
        confidence = self.model.inputs.project.confidence
        loss = self.basis.loss_samples(int(np.clip(round(20 / (1 - confidence)), 200, 1000)), self._rng)
        if loss is None:
            if self.basis.down_samples:
                notes.append("There are no confidence intervals, since no outage in any log has ended.")
            return {}
        sampled = self.throughput_of(loss)
        if (error := np.median(sampled.p_demand_error)) > 0.001:
            notes.append(f"The confidence interval of p_demand ({sampled.method}) may be off by {error:.2g}.")
        mean_lo, mean_hi = _interval(self.throughput.mean.item(), sampled.mean, confidence)
        low, high = _interval(self.throughput.p_demand.item(), sampled.p_demand, confidence)
        if self.model.demand and self._observed.share is not None and self._observed.share < low - 1e-12:
            notes.append(
                "In the logs, the demand was missed more often than the model's confidence interval allows. "
                "Use the observed value."
            )
        return {"mean_lo": mean_lo, "mean_hi": mean_hi, "p_demand_lo": low, "p_demand_hi": high}

    def _recent(self, notes: list[str]) -> Row:
        fleet = self.model.fleet
        row: Row = {"p_demand_recent_observed": self._observe("recent").share}
        down = fleet.unavailability("recent")[:, None]
        if np.isnan(down).any():
            if self.basis.known:
                notes.append(f"No log shows {fleet.kinds[int(np.isnan(down).argmax())].name} in the recent period.")
            return row
        return {
            **row,
            "p_demand_recent": self.throughput_of(fleet.dependence("recent").apply(down)).p_demand.item(),
            "p_demand_recent_independent": self.throughput_of(down).p_demand.item(),
        }

    def _observe(self, period: Period) -> Observed:
        return self.model.fleet.observe(self.model.works, period, measure=self.model.throughput)

    def _caveats(self) -> list[str]:
        model, basis, throughput = self.model, self.basis, self.throughput
        notes = []
        if basis.damage is None or basis.down.any():
            notes += model.fleet.dependence_notes() + model.fleet.correlation_notes(basis.down)
        if basis.damage is not None:
            notes += model.fleet.correlation_notes(basis.damage)
        if model.plant.needed(model.demand) > model.plant.rounded(model.plant.full.min()):
            notes.append(f"The demand is more than {model.stages[model.plant.full.argmin()]} can carry when intact.")
        if throughput.method == "simulated":
            notes.append("The result is simulated: the stages share too many shocks and units for the exact method.")
        if self._observed.share == 1 and model.demand:
            notes.append("In the logs, the demand was always met, so the probability of a shortfall is extrapolated.")
        return list(dict.fromkeys(notes))


def _interval(estimate: float, samples: Floats, confidence: float) -> tuple[float, float]:
    """The central quantiles of the samples, widened to include the estimate."""
    low, high = np.quantile(samples, [(1 - confidence) / 2, (1 + confidence) / 2])
    return min(low, estimate), max(high, estimate)
