"""Summarises samples of a shortfall as a forecast, and scores forecasts against the baseline's."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ..arrays import Floats

_SIGNIFICANCE = 0.05
_MIN_COMPARED = 4


class LongRun(NamedTuple):
    """What the exact long-run model says. It resolves a probability that is too small to simulate."""

    unavailability: float
    mean_outage_h: float

    def p_shortfall(self, hours: float) -> float:
        if self.unavailability in (0, 1):
            return self.unavailability
        failures = hours * self.unavailability / (1 - self.unavailability) / self.mean_outage_h
        return float(-np.expm1(np.log1p(-self.unavailability) - failures))


def quantile_levels(confidence: float) -> Floats:
    """The levels of the median, and of the lower and upper prediction limits."""
    return np.array([0.5, (1 - confidence) / 2, (1 + confidence) / 2])


def quantiles(samples: Floats, levels: Floats) -> Floats:
    """Order statistics, so that a quantile is 0 if that many of the samples are."""
    return np.sort(samples)[np.minimum(levels * len(samples), len(samples) - 1).astype(np.int64)]


def p_shortfall(samples: Floats, modelled: float | None, count: float | None = None) -> float:
    """The share of the samples with a shortfall, moved towards the model's probability by at most one standard error.

    The limits are Wilson's, so they leave room for the model where no sample fell short. `count` is the number of
    independent samples, if not all are.
    """
    share, count = float(np.mean(samples > 0)), count or len(samples)
    centre = (share * count + 0.5) / (count + 1)
    error = np.sqrt(share * (1 - share) * count + 0.25) / (count + 1)
    return centre if modelled is None else float(np.clip(modelled, max(centre - error, 0), min(centre + error, 1)))


def pinball_loss(forecasts: Floats, actual: Floats, levels: Floats) -> Floats:
    """The mean over the levels, for forecasts of shape (outcomes, levels)."""
    error = actual[:, None] - forecasts
    return np.asarray(np.maximum(levels * error, (levels - 1) * error).mean(axis=1))


def is_clearly_lower(loss: Floats, than: Floats) -> bool:
    """A one-sided paired t test. Always taking the lower loss would follow random noise."""
    if len(loss) < _MIN_COMPARED:
        return False
    gain = than - loss
    return bool(gain.mean() > stdtrit(len(gain) - 1, 1 - _SIGNIFICANCE) * gain.std(ddof=1) / np.sqrt(len(gain)))
