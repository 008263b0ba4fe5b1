"""A system on plain arrays, for units that fail independently."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats
from .cut_sets import CutSet, cut_sets
from .importance import Importance, importance, single_points
from .solution import Chances, chances_of, solve
from .structure import Part, as_part


class System:
    """A structure from `series`, `parallel`, `at_least` and `network`, made ready for exact evaluation.

    Its units are the numbers from 0 to the highest that it names, and every array has a row for each. Give their
    chances as `up`, as `down`, or as both to keep the digits of each. Raises `TooLargeError` past the limits.

    >>> from outlast.core.methods.system import at_least, series
    >>> plant = System(series([0, at_least(2, [1, 2, 3])]))
    >>> round(float(plant.chances(up=[0.99, 0.9, 0.9, 0.9]).up), 5)
    0.96228
    """

    def __init__(self, structure: Part) -> None:
        self._solution = solve(as_part(structure))

    def chances(self, *, up: ArrayLike | None = None, down: ArrayLike | None = None) -> Chances:
        """That it works, and that it does not. Any further axes, such as times, are worked out side by side."""
        return self._solution.chances(*self._units(up, down))

    def failure_frequency(self, *, mtbf: ArrayLike, mttr: ArrayLike) -> Floats:
        """Its failures in unit time, in the long run with repair: Σ Birnbaum / (MTBF + MTTR) over the units."""
        life, repair = np.broadcast_arrays(np.asarray(mtbf, float), np.asarray(mttr, float))
        if not (np.isfinite(cycle := life + repair) & (life > 0) & (repair >= 0)).all():
            raise ValueError("a mean time is out of range.\nGive each unit a finite MTBF above 0, and an MTTR from 0.")
        return self._solution.frequency(self._units(life / cycle, repair / cycle), 1 / cycle)[()]

    def importance(self, *, up: ArrayLike | None = None, down: ArrayLike | None = None) -> Importance:
        """What each unit means to it, from one chance a unit."""
        return importance(self._solution, *self._units(up, down, columns=False))

    def cut_sets(self, *, up: ArrayLike | None = None, down: ArrayLike | None = None, most: int = 20) -> list[CutSet]:
        """Its likeliest minimal cut sets, from one chance a unit. A search past its limit gives a shorter list."""
        if most < 1:
            raise ValueError(f"{most} cut sets cannot be listed.\nAsk for 1 or more.")
        return cut_sets(self._solution, *self._units(up, down, columns=False), most=most)

    def single_points(self) -> NDArray[np.bool_]:
        """For each unit, whether its failure stops the system while all the others work."""
        return single_points(self._solution)

    def _units(self, up: ArrayLike | None, down: ArrayLike | None, *, columns: bool = True) -> Chances:
        units, count = Chances(*np.broadcast_arrays(*chances_of(up, down))), len(self._solution.kinds)
        if (units.up.shape[:1] if columns else units.up.shape) != (count,):
            wanted = "a row" if columns else "one number"
            raise ValueError(f"the figures have shape {units.up.shape}.\nGive {wanted} for each of the {count} units.")
        return units
