"""Charts as inline SVG, drawn by leather and coloured by the page's style sheet."""

from . import axes
from .plot import Plot, points

__all__ = ["Plot", "axes", "points"]
