"""The fallback for a group with too few failures to show a shape."""

import numpy as np

from .arrays import ratio
from .cumulative_hazard import CumulativeHazard
from .curve import Curves
from .spells import Spells
from .uncertainty import Uncertainty

CONSTANT_RATE = "constant rate"


def constant_rate_curves(spells: Spells) -> Curves:
    """Failures over exposure, with the exact chi-square bounds. With no failure, half of one stands in."""
    failures, exposure = spells.failures[:, None], spells.exposure[:, None]
    rate = ratio(np.where(failures > 0, failures, 0.5), exposure)
    # The knots reach so far that the bounds stay exact wherever R is not negligible.
    log_time = np.log(ratio(1.0, rate)) + np.linspace(-14, 10, 49)
    time = np.exp(log_time)
    low, high = np.maximum(failures, 0.25) + 0 * time, failures + 1 + 0 * time
    evidence = np.maximum(failures, 0.5)
    return Curves(
        CumulativeHazard.through(log_time, rate * time, tail_hazard=rate[:, 0]),
        Uncertainty(
            ratio(low * time, exposure), low, ratio(high * time, exposure), high, evidence + 0 * time, evidence[:, 0]
        ),
        np.full(spells.groups, CONSTANT_RATE),
        spells.failures,
        spells.longest,
    )
