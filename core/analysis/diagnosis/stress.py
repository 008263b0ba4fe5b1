"""Builds the tables `stress_fits` and `stress_relations`, and warns where a group's estimates pool stress levels."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import chdtrc, ndtri

from ...methods.arrays import Flags, Floats
from ...methods.lifetime import Spells, fit_law
from ...methods.lifetime.fits import MIN_FAILURES
from ...methods.regression import AcceleratedFit, arrhenius, fit_accelerated
from ...methods.regression.accelerated import ZERO_CELSIUS, Law
from ...project.fields import suggestion
from ...project.groups import Stress
from ...tables.diagnosis import POOLED_STRESS
from ..named_rows import Row, with_limits
from ..step import Inputs
from .samples import Sample
from .terms import MAX_NUMERIC_LEVELS

_LAWS: tuple[Law, ...] = ("weibull", "lognormal")
_POOR_FIT = 0.01
_MAX_CHECKED_LEVELS = 100
_STRESS_NAME = re.compile(r"(?i)celsius|kelvin|fahrenheit|temperat|volt|stress|(?<![a-z])(temp|deg_?[cf]|kv)(?![a-z])")


def check_stresses(inputs: Inputs) -> None:
    """Refuse a `stress` that no source lists among its attributes."""
    known = sorted({name for source in inputs.project.sources.values() for name in getattr(source, "attributes", ())})
    for group, settings in inputs.project.groups.items():
        for name in settings.stress:
            if name not in known:
                remedy = f"Add it to the source's `attributes`. {suggestion(name, known, 'attributes') * bool(known)}"
                raise inputs.error(("groups", group, "stress", name), f'"{name}" is no attribute.', remedy.strip())


def pooling_warnings(inputs: Inputs, sample: Sample) -> Iterator[tuple[str, Row]]:
    settings = inputs.project.groups.get(sample.group.name)
    configured = settings.stress if settings else {}
    for name, labels in sample.attributes.items():
        levels = len(np.unique(labels.numbers[np.isfinite(labels.numbers)]))
        is_likely = sample.group.clock == "age" and levels <= MAX_NUMERIC_LEVELS and _STRESS_NAME.search(name)
        if levels < 2 or not (name in configured or is_likely):
            continue
        pooled = f'The group\'s own estimates pool {levels:,} levels of "{name}", and describe none of them.'
        if name not in configured:
            advice = "If it is the stress of an accelerated test, give the group a `stress` with the level in use."
        elif settings and settings.target:
            advice = "Its target is judged on them, and not at the use level, which is in `stress_fits`."
        else:
            advice = "For the use level, see `stress_fits`."
        severity = "info" if name in configured and not (settings and settings.target) else "warning"
        finding = {"subject": sample.group.name, "kind": POOLED_STRESS, "severity": severity, "amount": levels}
        yield "quality", finding | {"message": f"{pooled} {advice}", "fails_check": False}


def empty_fits(name: str, stresses: Mapping[str, Stress], reason: str) -> Iterator[tuple[str, Row]]:
    for law in _LAWS:
        yield "stress_fits", {"name": name, "law": law, "use": _in_words(stresses), "best": False, "note": reason}


def stress_rows(sample: Sample, stresses: Mapping[str, Stress], confidence: float) -> Iterator[tuple[str, Row]]:
    name, levels = sample.group.name, np.column_stack([_levels(sample, each) for each in stresses])
    x = np.column_stack([_covariate(*each, column) for each, column in zip(stresses.items(), levels.T, strict=True)])
    use = np.hstack([_covariate(*each, np.array([each[1].use])) for each in stresses.items()])
    rows = np.asarray(np.isfinite(x).all(axis=1))
    if reason := _why_no_fit(sample, list(stresses), levels, rows):
        yield from empty_fits(name, stresses, reason)
        return
    fits = [_fit(sample, x, rows, law) for law in _LAWS]
    at_failure = levels[rows & sample.failed]
    lowest, highest = at_failure.min(axis=0), at_failure.max(axis=0)
    uses = np.array([stress.use for stress in stresses.values()])
    extrapolated = bool(((uses < lowest) | (uses > highest)).any())
    likelihoods = [-np.inf if np.isnan(fit.intercept) else fit.log_likelihood for fit in fits]
    for fit, likelihood in zip(fits, likelihoods, strict=True):
        common = {"name": name, "law": fit.law}
        row = common | {"use": _in_words(stresses), "extrapolated": extrapolated}
        if np.isnan(fit.intercept):
            note = "The stresses cannot be told apart, or the failures do not determine how life depends on them."
            yield "stress_fits", row | {"best": False, "note": note}
            continue
        row |= with_limits("b10_h", map(float, fit.quantile(0.1, use, confidence)))
        row |= with_limits("median_life_h", map(float, fit.quantile(0.5, use, confidence)))
        row |= with_limits("reliability", map(float, fit.reliability(sample.group.horizon, use, confidence)))
        row |= {"sigma": fit.sigma, "log_likelihood": likelihood, "best": bool(likelihood == max(likelihoods))}
        row["p_value"] = _lack_of_fit(sample, x, rows, fit.law)
        yield "stress_fits", row | {"note": _note(sample, rows, row, fit)}
        margins = -ndtri((1 - confidence) / 2) * fit.standard_error
        for index, (attribute, stress) in enumerate(stresses.items()):
            b, margin = fit.coefficients[index], margins[index]
            hardest = _covariate(attribute, stress, highest[index : index + 1])[0]
            relation = {"attribute": attribute, "relation": stress.relation, "use": stress.use}
            relation |= {"lowest_failed": lowest[index], "highest_failed": highest[index]}
            relation["acceleration"] = np.exp(min(b * (use[index] - hardest), 300))
            yield "stress_relations", common | relation | with_limits("coefficient", (b, b - margin, b + margin))


def _in_words(stresses: Mapping[str, Stress]) -> str:
    return ", ".join(f"{name} {stress.use:g}" for name, stress in stresses.items())


def _levels(sample: Sample, name: str) -> Floats:
    labels = sample.attributes.get(name)
    if labels is None:
        return np.full(len(sample.unit), np.nan)
    return np.where(labels.changed, np.nan, np.append(labels.numbers, np.nan)[labels.codes])


def _covariate(name: str, stress: Stress, levels: Floats) -> Floats:
    """NaN for an impossible level. Both relations have a positive coefficient if stress shortens life."""
    if stress.relation == "power":
        return -np.log(np.where(levels > 0, levels, np.nan))
    celsius = stress.in_celsius(name, levels)
    return arrhenius(np.where(celsius > -ZERO_CELSIUS, celsius, np.nan))


def _why_no_fit(sample: Sample, names: list[str], levels: Floats, rows: Flags) -> str:
    if not rows.any():
        return f"No unit has one valid number for {' and '.join(names)}."
    if sample.group.has_trend:
        return "The repair rate changes with age, so the gaps between repairs are not lifetimes."
    for name, column in zip(names, levels.T, strict=True):
        if np.ptp(column[rows]) == 0:
            return f"All units ran at one level of {name}, so nothing shows how life depends on it."
    if sample.count @ (rows & sample.failed) < MIN_FAILURES:
        return "A fit needs three failures."
    for name, column in zip(names, levels.T, strict=True):
        if np.ptp(column[rows & sample.failed]) == 0:
            return f"Units failed at only one level of {name}, so nothing shows how much life depends on it."
    return ""


def _fit(sample: Sample, x: Floats, rows: Flags, law: Law) -> AcceleratedFit:
    columns = {"count": sample.count[rows], "entry": sample.entry[rows], "lower": sample.lower[rows]}
    return fit_accelerated(sample.duration[rows], sample.failed[rows], x[rows], law, **columns)


def _lack_of_fit(sample: Sample, x: Floats, rows: Flags, law: Law) -> float:
    """The likelihood-ratio test against a scale and a shape for each level that has a fit of its own."""
    distinct, level = np.unique(x[rows], axis=0, return_inverse=True)
    if len(distinct) > _MAX_CHECKED_LEVELS:
        return np.nan
    columns = {"count": sample.count[rows], "entry": sample.entry[rows], "lower": sample.lower[rows], "group": level}
    separate = fit_law(Spells(sample.duration[rows], sample.failed[rows], **columns, groups=None), law).log_likelihood
    fitted, checked = np.isfinite(separate), rows.copy()
    checked[rows] = fitted[level]
    if fitted.sum() < 2:
        return np.nan
    freedom = 2 * fitted.sum() - np.linalg.matrix_rank(distinct[fitted] - distinct[fitted][0]) - 2
    gain = separate[fitted].sum() - _fit(sample, x, checked, law).log_likelihood
    return float(chdtrc(freedom, np.maximum(2 * gain, 0)))


def _note(sample: Sample, rows: Flags, row: Row, fit: AcceleratedFit) -> str | None:
    left_out, longest = sample.units @ ~rows, sample.duration[rows].max()
    notes = [
        (
            row["extrapolated"],
            "The use level is outside the levels at which units failed, so these values are extrapolated. They hold "
            "only if units fail there by the same mechanism, with the same σ.",
        ),
        (not row["extrapolated"] and row.get("b10_h", 0) > longest, "The B10 life is beyond the longest spell."),
        (
            row["p_value"] < _POOR_FIT,
            "The levels differ in σ, or do not follow the relation, so the model fits poorly.",
        ),
        ((fit.coefficients < 0).any(), "Life rises with a stress, which is not what an accelerated test expects."),
        (len(sample.causes.texts) > 1, "The fit pools several failure modes, which stress may speed up differently."),
        (left_out > 0, f"Units without one valid number for each stress are left out: {left_out:,.0f}."),
        (np.isnan(sample.group.horizon), "For a reliability, give the group a `horizon`."),
    ]
    return " ".join(text for applies, text in notes if applies) or None
