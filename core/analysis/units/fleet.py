"""The units of one model, pooled into kinds (sets of interchangeable units)."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...methods.arrays import Floats, Ints
from ...methods.dependence.model import CommonCause, Correlation, Dependence
from ...methods.dependence.regimes import Regimes
from ...plain_text import some
from ...project.document import Key
from ..named_rows import error_at_key
from .catalogue import Catalogue, Units, common_cause_members
from .group_life import GroupLife
from .kinds import ConfiguredLife, Kind, Life, RepairSamples, configured_kind, logged_kind, sample_repairs, untimed_kind
from .measured import Basis, Origin, Period
from .notes import constant_rate_notes, lifetime_note, membership_notes, record_notes
from .observed import Measure, Observed, Works, observe


class Fleet:
    """The units of one model. Arrays have one row for each of `kinds`; a value that is not known is NaN."""

    def __init__(
        self,
        catalogue: Catalogue,
        sets: Iterable[Units],
        *,
        correlations: Sequence[tuple[Units, float]],
        measured: bool,
        key: Key,
        apart: Iterable[str] = (),
    ) -> None:
        """`sets` are the tuples that `Catalogue.resolve` returned. Errors point at `key`.

        An asset that is named alone has its own availability. An asset in `apart` keeps its group's availability, but
        becomes a kind of its own, so that `select` can find it.
        """
        self._catalogue, self._inputs, self._roster = catalogue, catalogue.inputs, catalogue.roster
        self.measured = measured
        separate = {*apart, *(member for _, member in common_cause_members(self._inputs.project))}
        pools = self._pool(list(dict.fromkeys(sets)), [units for units, _ in correlations], separate)
        self._origins = [origin for origin, _, _ in pools]
        self._rows = [rows for _, _, rows in pools]
        self._measurements = catalogue.measurements(self._origins)
        self.kinds = [self._kind(origin, catalogue.count(units), rows) for origin, units, rows in pools]
        self.kind_of = {unit: index for index, (_, units, _) in enumerate(pools) for unit in units}
        self.counts = np.array([kind.count for kind in self.kinds], dtype=np.int64)
        self._dependence: dict[Basis, Dependence] = {}
        try:
            self.configured = self._configured_dependence(correlations)
        except ValueError as error:
            raise error_at_key(self._inputs, key, error) from None

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(kind.note for kind in self.kinds if kind.note)) + self.membership_notes

    @cached_property
    def membership_notes(self) -> list[str]:
        """Notes on groups whose members differ in availability, or were not all in service or in the records."""
        origins = dict.fromkeys(origin for origin, kind in zip(self._origins, self.kinds, strict=True) if kind.logged)
        members = self._measurements.rows_of
        notes = [note for origin in origins for note in membership_notes(origin.name, members[origin], self._roster)]
        return [*notes, *record_notes(self.kinds, self._rows, self._roster)]

    @property
    def logged(self) -> bool:
        """Whether any unit takes its failure data from a timeline."""
        return bool(len(self._measurements.rows))

    def rows_of(self, kind: int) -> Ints:
        """The roster's rows of a kind's own units, or if it consists of copies, of the units that it copies."""
        if self.kinds[kind].logged:
            return np.sort(np.array(self._rows[kind], dtype=np.int64))
        return self._measurements.rows_of[self._origins[kind]]

    def kinds_of(self, units: Collection[str]) -> Ints:
        return np.array(sorted({self.kind_of[unit] for unit in units}), dtype=np.int64)

    def select(self, name: str) -> Ints:
        """The kinds that a name covers: a component or group together with its copies, or a single asset."""
        return np.array(self._kinds_by_name.get(self._catalogue.origin(name), []), dtype=np.int64)

    def unavailability(self, period: Period = "whole") -> Floats:
        down = np.array([kind.unavailability for kind in self.kinds])
        if period == "recent":
            for index, origin in enumerate(self._origins):
                if origin.sort != "component" and not np.isnan(down[index]):
                    down[index] = self._measurements.unavailability(origin, period)
        return down

    def cumulative_hazard(self, t_h: ArrayLike) -> Floats:
        """Of a new unit without repair, of shape (kinds, *times)."""
        t = np.asarray(t_h, dtype=float)
        lives = [
            self._group_lives[kind.group] if kind.group else life
            for kind, life in zip(self.kinds, self._lives, strict=True)
        ]
        distinct = {id(life): life for life in lives}
        values = {
            key: life.cumulative_hazard(t) if life else np.full(t.shape, np.nan) for key, life in distinct.items()
        }
        return np.array([values[id(life)] for life in lives])

    def unreliability(self, t_h: ArrayLike) -> Floats:
        return -np.expm1(-self.cumulative_hazard(t_h))

    def unreliability_samples(self, t_h: ArrayLike, count: int) -> Floats:
        """Samples of the unreliability that express its uncertainty, of shape (kinds, *times, count).

        Sample i comes from the same curve in every call, and for every member of a group.
        """
        t = np.asarray(t_h, dtype=float)
        sampled = {group: life.unreliability_samples(t, count) for group, life in self._group_lives.items() if life}
        down = np.empty((len(self.kinds), *t.shape, count))
        fixed = np.empty(0) if all(kind.group in sampled for kind in self.kinds) else self.unreliability(t)[..., None]
        for index, kind in enumerate(self.kinds):
            down[index] = sampled[kind.group] if kind.group in sampled else fixed[index]
        return down

    def repair_samples(self, count: int) -> RepairSamples:
        """Samples of the unavailability, MTBF and MTTR. Configured values are the same in every sample.

        Sample i is the same in every call, and for every member of a group.
        """
        known, sampled = self._catalogue.sampled_repairs, {}
        for origin, members in self._measurements.rows_of.items():
            if (key := (origin, members.tobytes(), count)) not in known:
                known[key] = self._sample_repairs(origin, count)
            sampled[origin] = known[key]
        rows = [
            sampled.get(origin) or np.repeat([[kind.unavailability], [kind.mtbf_h], [kind.mttr_h]], count, axis=1)
            for origin, kind in zip(self._origins, self.kinds, strict=True)
        ]
        return RepairSamples(*np.array(rows).transpose(1, 0, 2))

    def dependence(self, basis: Basis = "whole") -> Dependence:
        """The configured dependence, plus the measured dependence of the units that have none configured."""
        if basis not in self._dependence:
            self._dependence[basis] = self._with_regimes(lambda: self._measurements.regimes(basis))
        return self._dependence[basis]

    def with_halved_repairs(self, kinds: Ints) -> tuple[Floats, Dependence]:
        """The unavailability and dependence that would result if these kinds were repaired in half the time."""
        down, origins = self.unavailability(), [self._origins[kind] for kind in kinds]
        down[kinds] /= 2 - down[kinds]
        return down, self._with_regimes(lambda: self._measurements.regimes_with_halved_repairs(origins))

    def lifetime_notes(self, t_h: float) -> list[str]:
        """Notes on why a reliability at this time is missing or rests on little data."""
        notes = (
            lifetime_note(kind, life, t_h, self._roster) for kind, life in zip(self.kinds, self._lives, strict=True)
        )
        return [*dict.fromkeys(filter(None, notes)), *self.constant_rate_notes()]

    def missing_curve_notes(self) -> list[str]:
        missing = (kind for kind, life in zip(self.kinds, self._lives, strict=True) if life is None)
        return [lifetime_note(kind, None, np.nan, self._roster) for kind in missing]

    def constant_rate_notes(self) -> list[str]:
        return constant_rate_notes(self.kinds, self._lives)

    def dependence_notes(self) -> list[str]:
        """Notes on the units whose logs are not used to measure their dependence."""
        replaced = [
            kind.name
            for kind, origin, used in zip(self.kinds, self._origins, self._measured_as, strict=True)
            if self.measured and used < 0 and origin in self._measurements.set_of
        ]
        notes = [f"The configured dependence of {some(replaced)} replaces what the logs show."] if replaced else []
        final = [
            kind.name
            for kind, rows, used in zip(self.kinds, self._rows, self._measured_as, strict=True)
            if self.measured and used >= 0 and self.counts.sum() > 1 and self._roster.is_final[rows].any()
        ]
        if final:
            notes.append(f"Dependence is not measured for {some(final)}, whose failed units are not repaired.")
        return notes

    def correlation_notes(self, down: Floats, when: str = "") -> list[str]:
        """Notes on configured correlations that are impossible with these probabilities of being down."""
        return [
            f"The units' failure probabilities are too unequal for a correlation of {correlation.value:g}; "
            f"{reached:.3g} is used{when}."
            for correlation in self.configured.correlations
            if (reached := correlation.reached(down[:, None])) < correlation.value * (1 - 1e-9)
        ]

    def dependence_rows(self, section: str, name: str) -> list[dict[str, object]]:
        """Rows of the table `dependence`."""
        rows: list[dict[str, object]] = []
        periods: tuple[Period, ...] = ("whole", "recent") if self.logged else ()
        for period in periods:
            used = [self._measured_as[regimes.kinds] for regimes in self.dependence(period).regimes]
            rows += [{"section": section, "name": name, **row} for row in self._measurements.rows_for(period, used)]
        return rows

    def observe(self, works: Works, period: Period = "whole", *, measure: Measure | None = None) -> Observed:
        """How the model performed in the logs. Units with no log are assumed to be always up, and a note says so."""
        logged = np.array([kind.logged for kind in self.kinds])
        if not logged.any():
            return Observed()
        if untimed := some(kind.name for kind in self.kinds if kind.untimed):
            return Observed(note=f"There are no observed values: the records do not show all downtime of {untimed}.")
        unlogged = some([kind.name for kind in self.kinds if not kind.logged])
        if unlogged and works((self.counts * logged)[:, None]).all():
            return Observed(
                note=f"There are no observed values: the model can work on {unlogged} alone, which no log covers."
            )
        kind_of_row = np.full(len(self._roster.names), -1)
        for index in np.flatnonzero(logged):
            kind_of_row[self._rows[index]] = index
        log, usual_down = self._measurements.log(period), np.nan_to_num(self.unavailability(period))
        found = observe(log, kind_of_row[self._measurements.rows], usual_down, works, measure)
        assumed = f"The observed values count {unlogged} as always up, for lack of a log. " if unlogged else ""
        return replace(found, note=(assumed + found.note).strip(), assumption=assumed.strip())

    def _with_regimes(self, fit: Callable[[], Sequence[Regimes]]) -> Dependence:
        if not self.measured or (self._measured_as < 0).all():
            return self.configured
        regimes = (part.for_kinds(self._measured_as) for part in fit())
        return replace(self.configured, regimes=tuple(part for part in regimes if len(part.kinds)))

    def _pool(
        self, sets: Sequence[Units], further: Sequence[Units], apart: Collection[str]
    ) -> list[tuple[Origin, Units, list[int]]]:
        """Pool units into one kind if they have the same origin and belong to the same sets."""
        membership: dict[str, tuple[int, ...]] = defaultdict(tuple)
        for index, units in enumerate([*sets, *further]):
            for unit in units:
                membership[unit] += (index,)
        alone = {units[0] for units in sets if len(units) == 1 == self._catalogue.count(units)}
        pools: dict[tuple[Origin, tuple[int, ...], int], tuple[list[str], list[int]]] = defaultdict(lambda: ([], []))
        for unit, among in membership.items():
            origin, row = self._catalogue.origin_of_unit(unit)
            if row >= 0 and unit in alone and len(self._roster.members(origin.name)) > 1:
                origin = Origin("asset", self._roster.names[row])
            units_of_pool, rows = pools[origin, among, row if row >= 0 and self._roster.names[row] in apart else -1]
            units_of_pool.append(unit)
            if row >= 0:
                rows.append(row)
        return [(origin, tuple(units), rows) for (origin, _, _), (units, rows) in pools.items()]

    def _kind(self, origin: Origin, count: int, rows: list[int]) -> Kind:
        if origin.sort == "component":
            return configured_kind(origin.name, count, self._inputs.project.components[origin.name])
        group = origin.name if origin.sort == "group" else self._roster.groups[self._roster.row_of[origin.name]]
        members, logged = self._measurements.rows_of[origin], bool(self._roster.has_timeline[rows].any())
        totals = self._roster.totals(members)
        if reason := self._roster.why_untimed(group, members):
            has_rate = totals.failures and not self._roster.group_totals[group].is_unassigned
            mtbf_h = totals.up_h / totals.failures if has_rate else np.nan
            return untimed_kind(origin.name, count, group, mtbf_h, reason, logged=logged)
        return logged_kind(origin.name, count, group, totals, logged=logged)

    @cached_property
    def _kinds_by_name(self) -> dict[Origin, list[int]]:
        found = defaultdict(list)
        for index, (origin, kind, rows) in enumerate(zip(self._origins, self.kinds, self._rows, strict=True)):
            names = {origin, Origin("group", kind.group)} if kind.group else {origin}
            for name in names | ({Origin("asset", self._roster.names[rows[0]])} if len(rows) == 1 else set()):
                found[name].append(index)
        return found

    def _configured_dependence(self, correlations: Sequence[tuple[Units, float]]) -> Dependence:
        configured = dict.fromkeys((tuple(self.kinds_of(units)), value) for units, value in correlations)
        causes = []
        for cause in self._inputs.project.common_causes.values():
            kinds = np.unique(np.concatenate([self.select(name) for name in cause.of]))
            if self.counts[kinds].sum() > 1:
                causes.append(CommonCause(kinds, cause.beta))
        return Dependence(
            correlations=tuple(
                Correlation(np.array(kinds), int(self.counts[list(kinds)].sum()), value) for kinds, value in configured
            ),
            common_causes=tuple(causes),
        )

    @cached_property
    def _measured_as(self) -> Ints:
        """For each kind, its set in the measurements, or −1 if it has no log or its dependence is configured."""
        sets = np.array([self._measurements.set_of.get(origin, -1) for origin in self._origins])
        for correlation in self.configured.correlations:
            sets[correlation.kinds] = -1
        for cause in self.configured.common_causes:
            sets[cause.kinds] = -1
        return sets

    @cached_property
    def _lives(self) -> list[Life | None]:
        curves = self._catalogue.curves(kind.group for kind in self.kinds if kind.group)
        components = self._inputs.project.components
        return [curves[kind.group] if kind.group else ConfiguredLife(components[kind.name]) for kind in self.kinds]

    @cached_property
    def _group_lives(self) -> dict[str, GroupLife | None]:
        return {
            group: self._catalogue.life(group)
            for group in dict.fromkeys(kind.group for kind in self.kinds if kind.group)
        }

    def _sample_repairs(self, origin: Origin, count: int) -> tuple[Floats, Floats, Floats]:
        rows = self._measurements.rows_of[origin]
        peers: list[Ints | slice] = [self._roster.members(self._roster.groups[row]) for row in rows[:1]]
        peers.append(slice(None))
        repaired = (self._roster.totals(among) for among in peers)
        totals = self._roster.totals(rows)
        usual_h = np.nan
        if not totals.down_h:
            usual_h = next((each.down_h / each.ended_outages for each in repaired if each.ended_outages), np.nan)
        rng = self._inputs.random(f"repair of {origin.sort} {origin.name}")
        return sample_repairs(totals, self._measurements.outage_hours(origin), usual_h, count, rng)
