"""Builds the tables `effects` and `attribute_levels`."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...methods.lifetime.fits import MIN_FAILURES
from ...methods.lifetime.outliers import benjamini_hochberg
from ...methods.regression.covariates import collinear
from ..named_rows import Row
from .models import Model
from .samples import Group, Sample
from .terms import Levels, Measure, Term, Unusable, term_of

_EFFECT_RATE, _CHANGE_RATE = 0.05, 0.01
"""The false discovery rates for differences, and for ratios that change with age. Together they stay under 10 %."""
_MIN_PER_COVARIATE = 5
"""Attributes are fitted together only if there are this many failures, and units, for each covariate."""
_MAX_JOINT_CELLS = 40_000_000
"""Nor are they if covariates × spells would exceed this, which takes about 1 GB."""
_CHANGE_COLUMNS = [f"{side}_ratio{limit}" for side in ("early", "late") for limit in ("", "_lo", "_hi")]
_NOT_ADJUSTED = "It is not adjusted for the other attributes."
_OUTCOME = "The attribute divides the failed units exactly from the rest, so check that it was not set afterwards."
_TOO_FEW_ASSETS = "There are too few assets to show how much they vary, so there is no confidence interval."
_OUT_OF_RANGE = "The ratio for an increase of 1 is too extreme to give. Record the attribute in a smaller unit."
_NO_MAXIMUM = "The data set no limit to the ratio, as when all of one level's units fail before any of the other's."


def attribute_rows(sample: Sample, confidence: float) -> Iterator[tuple[str, Row]]:
    name, terms = sample.group.name, {}
    for attribute, labels in sample.attributes.items():
        try:
            terms[attribute] = term_of(sample, labels)
        except Unusable as reason:
            yield "effects", {"name": name, "between_groups": False, "attribute": attribute, "note": str(reason)}
    if not terms:
        return
    together = {attribute: term for attribute, term in terms.items() if not _is_outcome(term)}
    joint, twins = _joint_model(sample, together, confidence), _twins(sample, together)
    for attribute, term in terms.items():
        is_joint = joint is not None and attribute in together and (attribute in twins or _has_estimate(joint, term))
        model = joint if joint and is_joint else Model([term], confidence)
        caveat = "" if is_joint or len(together) == 1 else _NOT_ADJUSTED
        caveat = caveat if attribute in together else _OUTCOME
        common = {"name": name, "attribute": attribute}
        for row in _term_rows(model, term, twins.get(attribute, {}), caveat):
            yield "effects", common | {"between_groups": False} | row
        if isinstance(term, Levels):
            yield from (("attribute_levels", common | row) for row in _level_rows(term))


def group_rows(sample: Sample, groups: Sequence[Group], confidence: float) -> Iterator[tuple[str, Row]]:
    """Compare groups as the levels of one attribute."""
    term = Levels(sample, [group.name for group in groups], sample.code)
    if term.failures.sum() >= MIN_FAILURES:
        for row in _term_rows(Model([term], confidence), term, {}, ""):
            yield "effects", {"name": row["level"], "attribute": "group", "between_groups": True} | row


def with_verdicts(rows: pd.DataFrame) -> pd.DataFrame:
    """Flag the differences and the changes with age that are clear, given how many were tested."""
    working = ["cautious_p", "change_p", "is_higher"]
    rows = rows.reindex(columns=list(dict.fromkeys([*rows, *working, "changes_at_h", "crosses", *_CHANGE_COLUMNS])))
    q_value, changes = _adjusted(rows["cautious_p"]), _adjusted(rows["change_p"]) <= _CHANGE_RATE
    verdict = np.where(q_value > _EFFECT_RATE, "no clear difference", np.where(rows["is_higher"], "higher", "lower"))
    rows.loc[~changes, ["changes_at_h", *_CHANGE_COLUMNS]] = np.nan
    rows["crosses"] = changes & rows["crosses"].eq(True)
    for which, text in (rows["crosses"], "hazards cross"), (changes & ~rows["crosses"], "ratio changes with age"):
        average = f"The {text}, so `hazard_ratio` is an average over the ages observed."
        rows["note"] = rows["note"].mask(which, (average + " " + rows["note"].fillna("").astype(str)).str.strip())
    judged = pd.Series(verdict, dtype=object).where(np.isfinite(q_value), None)
    return rows.drop(columns=working).assign(q_value=q_value, verdict=judged)


def _adjusted(p_values: pd.Series) -> np.ndarray:
    values = p_values.to_numpy(np.float64, copy=True)
    tested = np.isfinite(values)
    values[tested] = benjamini_hochberg(values[tested])
    return values


def _is_outcome(term: Term) -> bool:
    """In a joint fit, such an attribute would remove every unit that did not fail."""
    spared = term.sample.unit_failures == 0
    return bool(spared.any() and not term.informative[spared].any())


def _joint_model(sample: Sample, terms: dict[str, Term], confidence: float) -> Model | None:
    size = sum(len(term.columns) for term in terms.values())
    evidence = min(sample.count @ sample.failed, sample.units.sum())
    if len(terms) < 2 or evidence < _MIN_PER_COVARIATE * size or size * len(sample.unit) > _MAX_JOINT_CELLS:
        return None
    return Model(list(terms.values()), confidence)


def _has_estimate(model: Model, term: Term) -> bool:
    """If one attribute foretells every failure, the joint fit has no maximum, and each is fitted alone."""
    return not term.columns or any(np.isfinite(model.coefficients[model.index(term, each)]) for each in term.columns)


def _twins(sample: Sample, terms: dict[str, Term]) -> dict[str, dict[int, list[str]]]:
    """For each attribute's covariates that are collinear with other attributes, the names of those."""
    owners = [(name, column) for name, term in terms.items() for column in term.columns]
    rows = np.flatnonzero(np.all([sample.units > 0, *(term.informative for term in terms.values())], axis=0))
    # With about as many covariates as units, some are collinear by chance.
    if len(terms) < 2 or not 0 < 2 * len(owners) <= len(rows) or len(owners) * len(rows) > _MAX_JOINT_CELLS:
        return {}
    x = np.hstack([term.covariates(rows) for term in terms.values()]).astype(np.float64, copy=False)
    x -= x.mean(axis=0)
    x /= np.maximum(np.ptp(x, axis=0), 1e-300)
    twins: dict[str, dict[int, list[str]]] = {}
    for (name, column), related in zip(owners, collinear(x.T @ x)[1], strict=True):
        if others := sorted({owners[index][0] for index in np.flatnonzero(related)} - {name}):
            twins.setdefault(name, {})[column] = others
    return twins


def _term_rows(model: Model, term: Term, twins: dict[int, list[str]], caveat: str) -> Iterator[Row]:
    for column in [0] if isinstance(term, Measure) else range(len(term.texts)):
        if isinstance(term, Measure):
            row: Row = {"step": term.step, "failures": term.failures}
        elif column != term.reference:
            row = {"level": term.texts[column], "reference": term.texts[term.reference]}
            row["failures"] = term.failures[column]
        else:
            continue
        if reason := _why_no_ratio(model, term, column, twins):
            row |= model.ranked(term, column) if isinstance(term, Levels) else {}
            notes = [reason, caveat if caveat == _OUTCOME else ""]
        else:
            row |= model.estimate(term, column)
            notes = [caveat, _TOO_FEW_ASSETS if np.isnan(row["p_value"]) else ""]
            notes.append(_OUT_OF_RANGE if np.isnan(row["hazard_ratio"]) else "")
        yield row | {"method": model.method, "note": " ".join(filter(None, notes)) or None}


def _why_no_ratio(model: Model, term: Term, column: int, twins: dict[int, list[str]]) -> str:
    if column not in term.columns:
        return "No unit at this level failed, so there is no ratio."
    if column in twins:
        return f"It cannot be told apart from {' and '.join(twins[column][:3])}, since their values go together."
    return "" if np.isfinite(model.coefficients[model.index(term, column)]) else _NO_MAXIMUM


def _level_rows(term: Levels) -> Iterator[Row]:
    longest = np.zeros(len(term.units))
    np.maximum.at(longest, term.codes, term.sample.duration)
    for level, *values in zip(term.texts, term.units, term.failures, term.up_h, longest, strict=False):
        yield {"level": level} | dict(zip(("units", "failures", "up_h", "longest_h"), values, strict=True))
