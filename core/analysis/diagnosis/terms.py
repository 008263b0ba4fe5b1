"""Turns an attribute into the covariates of a regression, or gives the reason why it cannot be used."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...methods.arrays import Flags, Floats, Ints
from ...methods.lifetime.fits import MIN_FAILURES
from .samples import Labels, Sample

MAX_NUMERIC_LEVELS = 8
"""Numbers with up to this many different values, such as a cage or a test voltage, are compared level by level."""
_MIN_UNITS_PER_LEVEL = 3
"""With fewer units than this for each different number, the numbers are measurements however few they are."""
_MAX_LEVELS, _MIN_LEVELS, _MAX_CELLS = 50, 8, 20_000_000
"""The levels with most uptime are compared, and the rest pooled. Fewer are kept if levels × spells would be larger."""
_MAX_STRAY = 0.05
"""The fraction of the units that may have changed their value, or have text among numbers."""


class Unusable(Exception):
    """Its text is the reason."""


@dataclass(frozen=True, eq=False)
class Levels:
    """An attribute that is compared level by level."""

    sample: Sample
    texts: list[str]
    codes: Ints
    """Each spell's position in `texts`. The next position is for pooled levels, and the one after for no value."""

    def total(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.codes, values, len(self.texts) + 2), np.float64)

    @cached_property
    def failures(self) -> Floats:
        return self.total(self.sample.count * self.sample.failed)

    @cached_property
    def units(self) -> Floats:
        return self.total(self.sample.units)

    @cached_property
    def up_h(self) -> Floats:
        return self.total(self.sample.count * (self.sample.duration - self.sample.entry))

    @cached_property
    def reference(self) -> int:
        return int(np.argmax(np.where(self.failures > 0, self.up_h, -1.0)[: len(self.texts)]))

    @cached_property
    def columns(self) -> list[int]:
        """The levels that have a covariate."""
        return [int(level) for level in np.flatnonzero(self.failures) if level != self.reference]

    @property
    def informative(self) -> Flags:
        """A level with no failure has a hazard ratio of 0 at the maximum, which is as if its spells were not there."""
        return self.failures[self.codes] > 0

    def covariates(self, rows: Ints) -> np.ndarray:
        return np.asarray(self.codes[rows, None] == np.array(self.columns))


@dataclass(frozen=True, eq=False)
class Measure:
    """A numeric attribute. Spells with no value get a hazard ratio of their own, which is not reported."""

    sample: Sample
    values: Floats

    @cached_property
    def columns(self) -> list[int]:
        return [0, 1] if np.isnan(self.values[self.sample.failed]).any() else [0]

    @property
    def informative(self) -> Flags:
        return np.isfinite(self.values) | (len(self.columns) > 1)

    @property
    def failures(self) -> float:
        return float(self.sample.count @ (self.sample.failed & np.isfinite(self.values)))

    @property
    def step(self) -> float:
        return float(10 ** round(math.log10(np.nanstd(self.values))))

    def covariates(self, rows: Ints) -> np.ndarray:
        missing = np.isnan(self.values[rows])
        filled = np.where(missing, np.nanmean(self.values), self.values[rows])
        return np.column_stack([filled, missing][: len(self.columns)])


Term = Levels | Measure


def term_of(sample: Sample, labels: Labels) -> Term:
    """Raises `Unusable` if the attribute cannot be compared."""
    given, units = labels.codes >= 0, sample.units
    known, spared = float(units @ given), sample.unit_failures == 0
    if units @ labels.changed > _MAX_STRAY * known:
        raise Unusable("Its value changes within assets, so the value kept may have been set after a failure.")
    if spared.any() and not given[spared].any():
        raise Unusable("It is recorded only for units that failed, so it was not known before they did.")
    if sample.count @ (given & sample.failed) < MIN_FAILURES:
        raise Unusable("There are fewer than three failures to compare.")
    values = np.append(labels.numbers, np.nan)[labels.codes]
    texts, codes = labels.texts, labels.codes
    if units @ (given & np.isnan(values)) <= _MAX_STRAY * known:
        numbers, first, position = np.unique(labels.numbers, return_index=True, return_inverse=True)
        distinct = int(np.isfinite(numbers).sum())
        if distinct > MAX_NUMERIC_LEVELS or distinct > max(2, known / _MIN_UNITS_PER_LEVEL):
            return Measure(sample, values)
        # 25 and 25.0 are one level.
        same = np.where(np.isnan(labels.numbers), np.arange(len(texts)), first[position])
        codes = np.append(same, -1)[codes]
    return _levels_of(sample, texts, codes, known)


def _levels_of(sample: Sample, texts: np.ndarray, codes: Ints, units: float) -> Levels:
    up_h = np.bincount(codes + 1, sample.count * (sample.duration - sample.entry), len(texts) + 1)[1:]
    used = np.unique(codes[codes >= 0])
    if len(used) < 2:
        raise Unusable("Every unit that has a value has the same one.")
    kept = used[np.argsort(-up_h[used], kind="stable")]
    kept = kept[: int(np.clip(_MAX_CELLS // len(codes), _MIN_LEVELS, _MAX_LEVELS))]
    if len(used) > max(2, units / 2) or 2 * up_h[kept].sum() < up_h.sum():
        raise Unusable(f"It has {len(used):,} different values, which is too many to compare.")
    position = np.append(np.full(len(texts), len(kept)), len(kept) + 1)
    position[kept] = np.arange(len(kept))
    levels = Levels(sample, texts[kept].tolist(), position[codes])
    if not levels.failures[: len(kept)].any():
        raise Unusable("Only its rarest levels have failures, and they are too many to compare.")
    return levels
