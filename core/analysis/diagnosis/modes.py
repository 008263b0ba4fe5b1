"""Builds the tables `failure_modes` and `incidence_curves`."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...methods.arrays import Floats, Ints
from ...methods.lifetime import Spells
from ...methods.lifetime.fits import MIN_FAILURES
from ...methods.lifetime.outliers import benjamini_hochberg
from ...methods.lifetime.rounding import as_inspected
from ...methods.modes import ModeFits, cumulative_incidence
from ...methods.modes.fits import ModeSample, fit_samples
from ...tables.diagnosis import OTHER_CAUSES, UNKNOWN_CAUSE
from ...tables.lifetime import MAX_EARLY_FAILURE_SHAPE, MIN_WEAR_OUT_SHAPE
from ..lifetimes.group_rows import MAX_EXTRAPOLATION
from ..lifetimes.samples import Columns, join_notes, with_interval
from .samples import Sample

MAX_MODES = 50
_CURVES, _CURVE_POINTS = 4, 60
_FALSE_DISCOVERY_RATE = 0.05
_MAX_SURVIVING = 0.25
"""A mean life is largely extrapolated if a greater fraction of the units would outlive the longest spell."""


def mode_tables(samples: Sequence[Sample], confidence: float) -> Iterator[tuple[str, Columns]]:
    labelled = [modes_of(sample) for sample in samples]
    inputs = [to_fit(sample, codes, len(modes)) for sample, (modes, codes) in zip(samples, labelled, strict=True)]
    fitted = np.split(fit_samples(inputs, confidence), np.cumsum([len(modes) for modes, _ in labelled]), axis=1)
    for sample, (modes, codes), (_, extras, _), values in zip(samples, labelled, inputs, fitted, strict=False):
        fits, incidence = ModeFits(modes, *values), np.full((3, len(modes), 1), np.nan)
        if sample.group.has_trend:
            yield "failure_modes", _without_lives(sample, fits)
            continue
        if not sample.has_intervals:
            ages = np.append(sample.group.horizon, np.linspace(0, sample.duration.max(), _CURVE_POINTS))
            curve = cumulative_incidence(sample.duration, sample.failed, codes, count=sample.count, entry=sample.entry)
            incidence = np.array(curve.at(ages, confidence))
            if len(modes) > 1 and ages[-1] > 0:
                yield "incidence_curves", _curves(sample, modes[:_CURVES], ages[1:], incidence[:, :_CURVES, 1:])
        was_inspected = not sample.has_intervals and bool((extras["lower"] < sample.duration).any())
        yield "failure_modes", _rows(sample, fits, incidence[:, :, 0], was_inspected)


def with_patterns(rows: pd.DataFrame) -> pd.DataFrame:
    """Name each mode's pattern. With many modes some would show one by chance, so false discoveries are controlled."""
    p_value = rows.pop("wear_out_p_value").to_numpy()
    tested, is_clear = np.isfinite(p_value), np.zeros(len(rows), np.bool_)
    is_clear[tested] = benjamini_hochberg(2 * np.minimum(p_value, 1 - p_value)[tested]) <= _FALSE_DISCOVERY_RATE
    pattern = np.full(len(rows), None)
    pattern[is_clear & (rows["weibull_shape_lo"] > MIN_WEAR_OUT_SHAPE)] = "wear-out"
    pattern[is_clear & (rows["weibull_shape_hi"] < MAX_EARLY_FAILURE_SHAPE)] = "early failures"
    return rows.assign(pattern=pattern)


def modes_of(sample: Sample) -> tuple[np.ndarray, Ints]:
    """The modes, the commonest first, and each failed spell's position among them."""
    texts = np.append(sample.causes.texts, UNKNOWN_CAUSE)
    names, position = np.unique(texts, return_inverse=True)
    codes = position[sample.causes.codes]
    failures = np.bincount(codes, sample.count * sample.failed, len(names))
    order = np.argsort(-failures, kind="stable")[: np.count_nonzero(failures)]
    modes = names[order] if len(order) <= MAX_MODES else np.append(names[order[: MAX_MODES - 1]], OTHER_CAUSES)
    rank = np.zeros(len(names), np.intp)
    rank[order] = np.minimum(np.arange(len(order)), MAX_MODES - 1)
    return modes, rank[codes]


def to_fit(sample: Sample, codes: Ints, modes: int) -> ModeSample:
    """As in the group's own fit, failures that were plainly found at inspections are interval-censored."""
    lower, failures = np.where(sample.failed, sample.lower, sample.duration), np.flatnonzero(sample.failed)
    if not sample.has_intervals:
        spells, _ = as_inspected(Spells(sample.duration, sample.failed, count=sample.count, entry=sample.entry))
        if spells.lower is not None:
            ages, first = np.unique(spells.duration[spells.failed], return_index=True)
            ends = np.searchsorted(ages, sample.duration[failures])
            lower[failures] = np.minimum.reduceat(spells.lower[spells.failed], first)[ends]
    extras = {"count": sample.count, "entry": sample.entry, "lower": np.maximum(lower, sample.entry)}
    return sample.duration, extras, [failures[codes[failures] == mode] for mode in range(modes)]


def _counted(sample: Sample, fits: ModeFits) -> Columns:
    return {
        "name": np.full(len(fits.modes), sample.group.name, object),
        "cause": fits.modes,
        "failures": fits.failures,
        "rate_per_h": fits.rate,
    }


def _without_lives(sample: Sample, fits: ModeFits) -> Columns:
    note = "The repair rate changes with age, so the gaps between repairs are not lifetimes, and give no fit."
    empty = dict.fromkeys(
        ("wear_out_p_value", "weibull_shape_lo", "weibull_shape_hi"), np.full(len(fits.modes), np.nan)
    )
    return _counted(sample, fits) | empty | {"note": np.full(len(fits.modes), note, object)}


def _rows(sample: Sample, fits: ModeFits, incidence: Floats, was_inspected: bool) -> Columns:
    size, longest, horizon = len(fits.modes), float(sample.duration.max()), sample.group.horizon
    (mean, without), (observed, observed_without) = fits.mean_life(), fits.mean_life(longest)
    has_fit, hazards = np.isfinite(fits.shape), fits.cumulative_hazard(longest)[:, 0]
    has_life = has_fit & (without <= MAX_EXTRAPOLATION * longest)
    surviving = np.exp(np.minimum(hazards - hazards.sum(), 0))

    def every(applies: object) -> np.ndarray:
        return np.full(size, bool(applies))

    notes = join_notes(
        size,
        (fits.failures < MIN_FAILURES, "A mode needs three failures for a fit of its own."),
        (~has_fit & (fits.failures >= MIN_FAILURES), "The failure times do not determine a Weibull shape."),
        (np.isin(fits.modes, [UNKNOWN_CAUSE, OTHER_CAUSES]), "This may be several modes together."),
        (every(size == 1), "It is the only mode, so nothing is known of life without it."),
        (has_fit & ~has_life & (size > 1), "Without it, the mean life would lie far beyond the longest spell."),
        (has_life & ((surviving > _MAX_SURVIVING) | (without > longest)), "The mean life without it is extrapolated."),
        (every(sample.has_intervals), "Some failures are interval-censored, so there is no incidence."),
        (every(was_inspected), "The failures are tied at a few ages, so the fit takes them as found at inspections."),
        (every(np.isnan(horizon)), "For an incidence, give the group a `horizon`."),
        (np.isnan(incidence[0]) & (horizon > longest), "No spell reached the horizon, so there is no incidence."),
        (every(sample.entry.min() > 0), "No unit was observed from new, so the incidence leaves out early life."),
    )
    return {
        **_counted(sample, fits),
        **with_interval("weibull_shape", fits.shape, (fits.shape_lo, fits.shape_hi)),
        **with_interval("weibull_scale_h", fits.scale, (fits.scale_lo, fits.scale_hi)),
        **with_interval("incidence", incidence[0], list(incidence[1:])),
        "wear_out_p_value": np.where(has_fit, fits.wear_out_p_value, np.nan),
        "mean_life_h": np.full(size, mean if mean <= MAX_EXTRAPOLATION * longest else np.nan),
        "mean_life_without_h": np.where(has_life, without, np.nan),
        "life_gained_h": np.where(has_fit & (size > 1), np.maximum(observed_without - observed, 0), np.nan),
        "note": np.array(notes, object),
    }


def _curves(sample: Sample, modes: np.ndarray, ages: Floats, incidence: Floats) -> Columns:
    estimate, *bounds = incidence.reshape(3, -1)
    return {
        "name": np.full(len(estimate), sample.group.name, object),
        "cause": np.repeat(modes, len(ages)),
        "t_h": np.tile(ages, len(modes)),
        **with_interval("incidence", estimate, bounds),
    }
