"""Lifetimes from censored spells, on plain arrays."""

from .curve import Curve, Curves, LifeLaws
from .estimate import Method, estimate_curve, estimate_curves
from .fits import Fit, fit_law
from .product_limit import KaplanMeier, kaplan_meier
from .spells import Spells

__all__ = [
    "Curve",
    "Curves",
    "Fit",
    "KaplanMeier",
    "LifeLaws",
    "Method",
    "Spells",
    "estimate_curve",
    "estimate_curves",
    "fit_law",
    "kaplan_meier",
]
