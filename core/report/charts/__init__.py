"""Charts as inline SVG, drawn by leather and coloured by the page's style sheet."""

from . import axes
from .plot import ROW_WIDTH, Plot, points

__all__ = ["ROW_WIDTH", "Plot", "axes", "points"]
