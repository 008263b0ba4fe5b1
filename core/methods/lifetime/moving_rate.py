"""A group's failure rate at each origin, with older failures discounted. Times are in horizons, and now is 0."""

import numpy as np

from ..arrays import Floats
from .arrays import ratio
from .exposure import binned
from .history import History

MAX_ORIGINS = 25

_HALF_LIVES = np.array([0.25, 0.5, 1, 2, 4, 8, np.inf])
"""In horizons. No one of them suits every fleet, or one fleet at all times."""

_PRIOR_CLUSTERS = 2.0
"""A discounted rate is shrunk towards the long-run rate, which has the weight of this many clusters of failures."""

_EDGES = np.concatenate([np.arange(-100, -40, 1.0), np.arange(-40, 0.01, 0.125)])
_AGES = np.arange(1 - MAX_ORIGINS, 1)[:, None] - _EDGES
_DISCOUNTS = np.where(_AGES >= 0, 0.5 ** (np.maximum(_AGES, 0) / _HALF_LIVES[:, None, None]), 0.0)
"""By half-life, origin and bin. A bin ends at its edge, and the first has everything before."""


def discounted_rates(history: History, cluster_size: Floats) -> tuple[Floats, Floats]:
    """Return the rates by half-life and origin, and the number of failures behind the last, undiscounted row.

    The origins are whole horizons before now, one for each `cluster_size`. A forecast counts each unit once, so the
    failures and uptime within a horizon of a repair have less weight.
    """
    edges = np.append(min(history.start.min(), _EDGES[0]) - 1, _EDGES + 1e-9)
    failures, uptime = (_DISCOUNTS[:, -len(cluster_size) :] @ column for column in binned(history, edges, ramp=1.0))
    evidence = np.maximum(failures[-1], 0.5)
    prior = _PRIOR_CLUSTERS * cluster_size
    rates = ratio(failures + prior, uptime + prior * uptime[-1] / evidence, 0.0)
    rates[-1] = ratio(evidence, uptime[-1], 0.0)
    return rates, evidence
