"""Regression of lifetimes on the units' attributes or stresses, on plain arrays.

`fit_cox` gives hazard ratios, and `log_rank` tests whether some groups of units differ at all. `fit_accelerated` fits
an accelerated life test, with `arrhenius` to transform a temperature.
"""

from .accelerated import AcceleratedFit, arrhenius, fit_accelerated
from .cox import CoxFit, fit_cox
from .rank_test import LogRank, log_rank

__all__ = ["AcceleratedFit", "CoxFit", "LogRank", "arrhenius", "fit_accelerated", "fit_cox", "log_rank"]
