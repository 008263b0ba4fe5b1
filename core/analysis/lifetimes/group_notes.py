"""Writes the notes that explain a group's empty values and qualify its estimates."""

import numpy as np
import pandas as pd

from ...methods.arrays import Flags, Floats
from ...methods.lifetime import Curves, Spells
from ...methods.lifetime.model_curves import CONSTANT_RATE
from ...project.ages import HOURS
from ...project.model import Project
from ...tables.lifetime import MAX_EARLY_FAILURE_SHAPE
from .history_rows import ByAge
from .samples import join_notes
from .shapes import Shapes
from .trend_rows import CLUSTERED_DISPERSION

_MAX_GAP_TO_KAPLAN_MEIER = 0.05
"""If the reliability lies further than this outside Kaplan–Meier's confidence interval, a note says so."""


def without_forecast(rows: pd.DataFrame, has_trend: Flags, only_totals: Flags, shapes: Shapes) -> list[str | None]:
    """For each group that can have no forecast, the reason."""
    notes = join_notes(
        len(rows),
        ((rows["age_unit"] != HOURS).to_numpy(), "The ages are in {unit}, not time, so there is no forecast."),
        (has_trend & (rows["logged_units"] == 0).to_numpy(), "The repair rate changes with age: see `trends`."),
        (only_totals & ~shapes.is_unassigned, "Totals do not say which units are in service, or how old they are."),
        (shapes.is_unassigned, "Too few of the failures name their asset."),
    )
    return _in_own_unit(rows, notes)


def with_stress_notes(project: Project, names: list[str], notes: list[str | None]) -> list[str | None]:
    tested = {name for name, group in project.groups.items() if group.stress}
    pooled = "For life at the use level of the stress, see `stress_fits`."
    return [
        f"{pooled} {note or ''}".strip() if name in tested else note for name, note in zip(names, notes, strict=True)
    ]


def _in_own_unit(rows: pd.DataFrame, notes: list[str | None]) -> list[str | None]:
    return [note and note.replace("{unit}", unit) for note, unit in zip(notes, rows["age_unit"].tolist(), strict=True)]


def group_notes(
    rows: pd.DataFrame,
    spells: Spells,
    curves: Curves,
    dispersion: Floats,
    histories: ByAge,
    shapes: Shapes,
    is_limited: Flags,
    inspected: Flags,
    has_trend: Flags,
) -> list[str | None]:
    """For each group, the sentences that explain its empty values and qualify its estimates."""

    def empty(name: str) -> Flags:
        return rows[name].isna().to_numpy()

    known, failed, logged = curves.known, curves.failures > 0, (rows["logged_units"] > 0).to_numpy()
    horizon, in_time = rows["horizon_h"].to_numpy(), (rows["age_unit"] == HOURS).to_numpy()
    gaps_are_lives = known & failed & histories.has_histories & ~histories.has_trend
    has_totals, by_rate = shapes.has_totals, shapes.is_unassigned & ~known & (rows["up_h"] > 0).to_numpy()
    early = (rows["weibull_shape_hi"] < MAX_EARLY_FAILURE_SHAPE).to_numpy()
    constant = curves.method == CONSTANT_RATE
    shaped = known & ~constant
    gap_to_kaplan_meier = np.fmax(
        rows["km_reliability_lo"] - rows["reliability"], rows["reliability"] - rows["km_reliability_hi"]
    ) * (horizon <= curves.observed_until)
    entry = np.zeros(len(spells.duration)) if spells.entry is None else spells.entry
    notes = join_notes(
        len(rows),
        (
            ~known & ~has_totals & ~by_rate & ~histories.has_trend,
            "No uptime was observed, so there is no lifetime estimate.",
        ),
        (
            by_rate,
            "Too few failures name their asset for a lifetime distribution or a trend. The reliability assumes a "
            "constant failure rate.",
        ),
        (
            known & logged & shapes.is_final,
            "Ages count from when each unit was first observed. If units were in service before that, their lives "
            "are longer than these estimates say.",
        ),
        (
            known & shapes.is_renewed,
            "A planned replacement censors a life and starts a new one. The MTBF and AFR hold only with such "
            "replacements; the lifetime estimates describe a unit that is left to fail.",
        ),
        (
            histories.has_trend,
            "The repair rate changes with age, so the gaps between repairs are not lifetimes and give no lifetime "
            "estimate. The MTBF is an average over the ages observed: see `mtbf_by_age` and `mean_cumulative`.",
        ),
        (
            gaps_are_lives & histories.is_tested,
            "The repair rate shows no clear trend with age, so the gaps between repairs are taken as lifetimes.",
        ),
        (
            gaps_are_lives & ~histories.is_tested,
            "There are too few repairs to test for a trend. Taking their gaps as lifetimes assumes that there is none.",
        ),
        (
            has_totals & ~known & ~histories.has_trend,
            "Totals give no ages at failure, so there is no lifetime distribution. The reliability and the confidence "
            "intervals assume a constant failure rate.",
        ),
        (has_totals & known, "The totals count towards the MTBF and AFR, but not towards the lifetime distribution."),
        (~in_time, "The ages are in {unit}, not time, so there is no annualised failure rate."),
        (np.isnan(horizon), "For a reliability, give the group a `horizon` in {unit}."),
        (
            known & ~failed,
            "No failure has occurred, so only confidence bounds are given. They assume a constant failure rate.",
        ),
        (
            known & failed & constant,
            "There are too few failures to estimate a distribution, so the curve assumes a constant failure rate.",
        ),
        (
            known & spells.has_intervals,
            "Some failures are interval-censored, so there is no MTBF or Kaplan–Meier estimate.",
        ),
        (
            np.char.endswith(curves.method, " fit"),
            "The curve and its confidence intervals assume the fitted distribution.",
        ),
        (
            inspected,
            "The failures are tied at a few ages, as if found at inspections, so each is taken to have happened since "
            "the inspection before. The MTBF counts uptime up to the recorded ages, and so is somewhat too high.",
        ),
        (shaped & empty("weibull_shape"), "The failure times do not determine a Weibull shape."),
        (
            logged & early & ~has_trend & ~shapes.is_final,
            "Many failures come soon after a repair, so a unit that has been up for a while is more reliable "
            "than the estimate says.",
        ),
        (
            logged & early & shapes.is_final,
            "Many failures come early in life, so a unit that has run for a while is more reliable than a new one.",
        ),
        (
            known & (horizon > curves.observed_until),
            "The horizon is longer than any observed spell, so the reliability is extrapolated.",
        ),
        (
            is_limited,
            "Confidence limits on life stop at the longest observed spell. Any life beyond it assumes that the hazard "
            "rate goes on as it was, though wear-out could begin at once.",
        ),
        (
            known & failed & empty("mean_life_h"),
            "Life estimates far beyond the longest observed spell are given only as a lower confidence bound.",
        ),
        (
            ((rows["extrapolated_share"] > 0.25) | (rows["mean_life_h"] > curves.observed_until)).to_numpy()
            & ~empty("mean_life_h"),
            "Much of the distribution lies beyond the longest observed spell, so the mean life is largely "
            "extrapolated.",
        ),
        (
            shaped & np.asarray(gap_to_kaplan_meier > _MAX_GAP_TO_KAPLAN_MEIER),
            "The reliability is far outside the Kaplan–Meier confidence interval, which can happen when many units "
            "fail at the same age. Use the Kaplan–Meier estimate.",
        ),
        (
            known & (spells.segments.reduce(np.minimum, entry, 0.0) > 0),
            "No unit was observed from new (left truncation), so early life is extrapolated, and the Kaplan–Meier "
            "estimate leaves it out.",
        ),
        (
            shaped & failed & (curves.method == "plain"),
            "The plain method ignores right-censored units and puts some probability on negative times. "
            "Use it only as a baseline.",
        ),
        (
            (curves.method == "published") & (spells.segments.sum(spells.count) > curves.failures),
            "With right-censored units, the tail of the `published` method has no finite mean, so the mean life "
            "depends on where the tail is cut off.",
        ),
        (
            dispersion >= CLUSTERED_DISPERSION,
            "Failures come in clusters. The confidence intervals for MTBF, AFR and reliability assume independent "
            "failures, so they are too narrow.",
        ),
        (empty("until") & empty("down_h"), "There are no repair times, so there is no availability or MTTR."),
        (
            empty("until") & ~empty("down_h"),
            "Totals do not show how repair times vary, so the availability and MTTR have no confidence interval.",
        ),
        (
            ~empty("down_h") & known & empty("availability_lo"),
            "No downtime was observed, so the availability has no confidence interval.",
        ),
        (~empty("down_h") & failed & empty("mttr_h"), "No outage has ended, so there is no MTTR."),
    )
    return _in_own_unit(rows, notes)
