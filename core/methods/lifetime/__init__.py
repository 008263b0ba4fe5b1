"""Lifetimes from censored spells, on plain arrays."""

from .curve import Curve, Curves, LifeLaws
from .estimate import Method, estimate_curve, estimate_curves
from .product_limit import KaplanMeier, kaplan_meier
from .spells import Spells

__all__ = [
    "Curve",
    "Curves",
    "KaplanMeier",
    "LifeLaws",
    "Method",
    "Spells",
    "estimate_curve",
    "estimate_curves",
    "kaplan_meier",
]
