"""Charts as inline SVG, coloured by the page's style sheet.

`axes` chooses each axis's range and ticks. `plot` collects the series, in the units of the data. `drawing` converts
them to pixels, and the template `chart.html` holds the markup. `readouts` gives the values that are shown on hover
or focus.
"""

from . import axes
from .plot import ROW_WIDTH, Plot, points

__all__ = ["ROW_WIDTH", "Plot", "axes", "points"]
