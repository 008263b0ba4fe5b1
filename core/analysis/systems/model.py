"""One system, with the failure data of its units.

Arrays have a row for each kind of unit in the fleet, then for each basic event of a fault tree, then for each standby
block. A value that the inputs cannot give is NaN.
"""

from collections.abc import Collection, Iterable
from functools import cached_property

import numpy as np

from ...errors import InputError
from ...methods.arrays import Floats
from ...methods.dependence.model import Dependence
from ...methods.system import Chances, parallel
from ...methods.system.solution import Solution
from ...methods.system.standby_life import Life, standby_life
from ...methods.system.structure import Part, is_coherent, substitute, units_of
from ...plain_text import some
from ..step import Inputs
from ..units import Basis, Catalogue, Fleet, Horizon, horizon_of
from .composition import Composition
from .layout import Standby, lay_out
from .solving import solve_within_limits

SAMPLES = 200
"""The number of Monte Carlo samples of the units' estimates from which confidence intervals are computed."""


class Model:
    def __init__(self, name: str, inputs: Inputs, catalogue: Catalogue) -> None:
        self.name, self.inputs, self.catalogue = name, inputs, catalogue
        self.layout = layout = lay_out(name, inputs.project_file, inputs.read_file, catalogue)
        measured = inputs.project.systems[name].dependence == "measured"
        self.fleet = Fleet(
            catalogue, layout.sets, correlations=layout.correlations, measured=measured, key=("systems", name)
        )
        self.fleet_rows = len(self.fleet.kinds)
        self.rows = self.fleet_rows + len(layout.events) + len(layout.standbys)
        self.kinds = np.zeros(len(layout.names), np.intp)
        for unit, numbers in layout.numbers.items():
            self.kinds[numbers.start : numbers.stop] = self.fleet.kind_of[unit]
        self.kinds[[*layout.events, *layout.standbys]] = np.arange(self.fleet_rows, self.rows)
        self.notes = [*layout.notes, *self.fleet.notes]
        self.seed = int(inputs.random("dependence").integers(2**62))
        self._standby_lives: dict[tuple[int, int], Life] = {}
        self._compositions: dict[Basis | None, Composition] = {}
        self._check_events()
        self._check_spares()

    @cached_property
    def horizon(self) -> Horizon:
        timed = (event.name for event in self.layout.events.values() if event.kind != "fixed")
        return horizon_of(self.catalogue, self.fleet.kinds, ("systems", self.name), timed)

    @cached_property
    def solution(self) -> Solution:
        return solve_within_limits(self.layout.structure, self.kinds)

    @cached_property
    def spares(self) -> dict[int, list[Solution]]:
        """The solved parts of each standby block, by the block's row."""
        return {
            int(self.kinds[unit]): [solve_within_limits(part, self.kinds) for part in standby.parts]
            for unit, standby in self.layout.standbys.items()
        }

    @cached_property
    def standbys(self) -> dict[int, Standby]:
        return {int(self.kinds[unit]): standby for unit, standby in self.layout.standbys.items()}

    def replay_structure(self, whole_standbys: Collection[int] = ()) -> Part:
        """The structure through which units' states are replayed. A standby block works while any of its parts is up.

        The standby blocks of the rows in `whole_standbys` stay single units.
        """
        parts: list[Part] = list(range(len(self.layout.names)))
        for unit, standby in self.layout.standbys.items():
            if self.kinds[unit] not in whole_standbys:
                parts[unit] = substitute(parallel(standby.parts), parts)
        return substitute(self.layout.structure, parts) if self.layout.standbys else self.layout.structure

    @cached_property
    def fixed_probability_rows(self) -> list[int]:
        """The rows whose failure probability does not change with time."""
        fixed = [int(self.kinds[unit]) for unit, event in self.layout.events.items() if event.kind == "fixed"]
        return [row for row, kind in enumerate(self.fleet.kinds) if kind.fixed_probability] + fixed

    @property
    def estimated(self) -> bool:
        """Whether any unit's failure data are estimated from records, so that the results have confidence intervals."""
        return any(kind.group for kind in self.fleet.kinds)

    def listing(self, rows: Iterable[int]) -> str:
        return some([self.row_names[row] for row in rows])

    @cached_property
    def row_names(self) -> list[str]:
        others = (self.layout.names[unit] for unit in (*self.layout.events, *self.layout.standbys))
        return [*(kind.name for kind in self.fleet.kinds), *others]

    def lives(self, times: Floats, samples: int = 0, *, rows: int | None = None) -> Chances:
        """Each row's probabilities of being up and down at the times, starting new and without repair.

        The shape is (rows, times, samples or 1). If `rows` is given, standby blocks from that row on are not computed,
        and count as never failing.
        """
        up = np.ones((self.rows, len(times), samples or 1))
        down = np.zeros_like(up)
        if self.fleet_rows and samples:
            down[: self.fleet_rows] = self.fleet.unreliability_samples(times, samples)
            up -= down
        elif self.fleet_rows:
            hazard = self.fleet.cumulative_hazard(times)
            up[: self.fleet_rows, :, 0], down[: self.fleet_rows, :, 0] = np.exp(-hazard), -np.expm1(-hazard)
        for row, event in enumerate(self.layout.events.values(), self.fleet_rows):
            assert event.probability
            down[row] = event.probability(times)[:, None]
            up[row] -= down[row]
        for row in self.standbys:
            if rows is None or row < rows:
                up[row], down[row] = self._standby_life(row, samples)(times)
        return Chances(up, down)

    def dependence(self, basis: Basis) -> Dependence:
        return self.fleet.dependence(basis) if self.fleet_rows else Dependence()

    def dependent_spares(self, dependence: Dependence) -> tuple[list[int], list[int]]:
        """The kinds in standby blocks that have configured dependence, and those that have measured dependence."""
        inside = {kind for row in self.standbys for kind in self.rows_under(row)}
        configured = {kind for part in dependence.common_causes if part.beta for kind in part.kinds.tolist()}
        configured |= {kind for part in dependence.correlations if part.value for kind in part.kinds.tolist()}
        measured = {kind for part in dependence.regimes for kind in part.kinds.tolist()}
        return sorted(inside & configured), sorted(inside & measured)

    def rows_under(self, row: int) -> list[int]:
        return sorted({int(self.kinds[unit]) for part in self.standbys[row].parts for unit in units_of(part)})

    def composition(self, basis: Basis | None) -> Composition:
        """The system with the dependence of that basis, or with independent units if `basis` is None."""
        dependence = self.dependence(basis) if basis else Dependence()
        key = basis if dependence else None
        if key not in self._compositions:
            self._compositions[key] = Composition(self.solution, dependence, self.rows)
        return self._compositions[key]

    def can_afford_intervals(self, composition: Composition, points: int, metrics: str) -> bool:
        """Whether the metrics need confidence intervals, and evaluating that many points is within the work limit.

        If the work limit is exceeded, a note is added.
        """
        if self.estimated and not composition.is_affordable(points):
            self.notes.append(f"The system is too large to compute confidence intervals for {metrics}.")
        return self.estimated and composition.is_affordable(points)

    def interval_columns(self, name: str, estimate: float | Floats, samples: Floats) -> dict[str, Floats]:
        """The confidence interval: the central quantiles of the samples, widened to include the estimate.

        The samples are on the last axis. A limit that is infinite or not known is NaN.
        """
        tail = (1 - self.inputs.project.confidence) / 2
        with np.errstate(invalid="ignore"):
            low, high = np.quantile(np.minimum(samples, 1e300), [tail, 1 - tail], axis=-1)
        limits = {f"{name}_lo": np.minimum(low, estimate), f"{name}_hi": np.maximum(high, estimate)}
        return {column: np.where(value < 1e290, value, np.nan)[()] for column, value in limits.items()}

    def _standby_life(self, row: int, samples: int) -> Life:
        if (row, samples) not in self._standby_lives:

            def life_of(part: Solution) -> Life:
                return lambda times: part.chances(
                    *(np.nan_to_num(side, nan=0.5) for side in self.lives(times, samples, rows=row))
                )

            def unknown(times: Floats) -> Chances:
                return Chances(*np.full((2, len(times), 1), np.nan))

            life: Life = unknown
            if not np.isnan(self.lives(np.ones(1), samples, rows=row).up[self.rows_under(row)]).any():
                lives = [life_of(part) for part in self.spares[row]]
                try:
                    life = standby_life(lives, switch=self.standbys[row].switch, tolerance=3e-3 if samples else 1e-7)
                except ValueError as error:
                    lacking = "confidence intervals" if samples else "curve"
                    self.notes.append(f"{self.row_names[row]} has no {lacking}: {' '.join(str(error).splitlines())}")
            self._standby_lives[row, samples] = life
        return self._standby_lives[row, samples]

    def _check_events(self) -> None:
        horizon = np.array([self.inputs.project.horizon])
        for event in self.layout.events.values():
            if event.probability and not 0 <= (probability := event.probability(horizon)[0]) <= 1:
                cause = f'the probability of "{event.name}" at the horizon is {probability:g}.'
                raise InputError(event.place, cause, "Correct it, so that it lies from 0 to 1.")
        if any(event.uncertain for event in self.layout.events.values()):
            self.notes.append("The fault tree's uncertain parameters (random deviates) are set to their means.")

    def _check_spares(self) -> None:
        without_lifetime = {
            int(self.kinds[unit]) for unit, event in self.layout.events.items() if event.kind == "timed"
        }
        for row, standby in self.standbys.items():
            if wrong := sorted(without_lifetime.union(self.fixed_probability_rows).intersection(self.rows_under(row))):
                cause = f"{self.listing(wrong)} has a probability but no lifetime, so it cannot wait as a cold spare."
                raise self.inputs.error(
                    standby.key, cause, "Use `parallel`; put the probability that a spare starts in `switch`."
                )
            if not all(map(is_coherent, standby.parts)):
                cause = "a fault tree with `not` or `xor` has no lifetime, so it cannot be in a standby block."
                raise self.inputs.error(standby.key, cause, "Use `parallel`.")
