"""Failure modes as competing risks, on plain arrays.

`cumulative_incidence` estimates the fraction of units that each mode ends by a given age. `fit_modes` fits a Weibull
distribution to each mode, and gives the life of a unit without it.
"""

from .fits import ModeFits, fit_modes
from .incidence import Incidence, cumulative_incidence

__all__ = ["Incidence", "ModeFits", "cumulative_incidence", "fit_modes"]
