"""Lifetimes, trends and forecasts. Bounds are two-sided at the project's confidence."""

from .table import Table, bounded, count, flag, moment, number, text
from .timeline import ASSET_TOTALS, GROUP_TOTALS

_NOTE = {"note": text("why a figure is empty, or what it rests on")}
_RATE_BOUNDS = {
    "availability_lo": number("lower bound on the long-run availability"),
    "availability_hi": number("its upper bound"),
    "mtbf_h_lo": number("exact chi-square lower bound on the MTBF, for a constant rate; given at zero failures too"),
    "mtbf_h_hi": number("its upper bound"),
}
_CURVE = {
    "name": text("the group"),
    "t_h": number("the time"),
    **bounded("density", "the density, per hour"),
    **bounded("reliability", "the share that lasts longer than t"),
    **bounded("hazard", "the rate at t among those that last until then, per hour"),
    **bounded("km_reliability", "the Kaplan–Meier estimate; empty past the data"),
    "extrapolated": flag("whether t is past the longest time seen"),
    "method": text("how the curve was estimated"),
}

ASSETS = Table(
    "assets",
    "an asset",
    ("name",),
    {
        **ASSET_TOTALS.columns,
        **_RATE_BOUNDS,
        **bounded("reliability", "the chance that a new spell outlasts the horizon"),
        "method": text("how that was estimated: from its own spells, or `group curve` if it has too few failures"),
        "p_failure": number("the forecast chance that it fails within the horizon; empty unless it is up now"),
        "failures_expected": number("its failures so far, had it the hazard of its group's ordinary assets"),
        "outlier_q": number("the least false discovery rate at which it fails more than its group explains"),
        "outlier": flag("whether `outlier_q` is at most 1 − confidence"),
        **_NOTE,
    },
)

GROUPS = Table(
    "groups",
    "a group",
    ("name",),
    {
        **GROUP_TOTALS.columns,
        **_RATE_BOUNDS,
        "mttr_h_lo": number("lower bound on the MTTR"),
        "mttr_h_hi": number("its upper bound"),
        "method": text("how the curve was estimated: a kernel method, `constant rate` or a fitted law"),
        **bounded("reliability", "the chance that a new spell outlasts the horizon; no estimate with no failure"),
        **bounded("km_reliability", "the same by Kaplan–Meier"),
        **bounded("b10_h", "the age by which a tenth have failed"),
        **bounded("median_life_h", "the age by which half have failed"),
        **bounded("mean_life_h", "the area under the curve, with its extrapolated tail"),
        "observed_until_h": number("the longest spell: figures past it are extrapolated"),
        "extrapolated_share": number("the share of units that outlast it"),
        **bounded("weibull_shape", "the Weibull fit's shape: above 1 is wear-out"),
        **bounded("weibull_scale_h", "the Weibull fit's scale"),
        "best_fit": text("the law in `fits` with the least AIC"),
        "repair_method": text("how the curve of repair times was estimated"),
        **bounded("repair_b10_h", "the time within which a tenth of repairs end"),
        **bounded("repair_median_h", "the time within which half of repairs end"),
        **bounded("repair_p90_h", "the time within which nine in ten repairs end"),
        **bounded("repair_mean_h", "the area under the repair curve, which allows for open outages"),
        **_NOTE,
    },
)

CURVES = Table("curves", "a group's up spells at one age; the horizon is among them", ("name", "t_h"), _CURVE, True)

REPAIR_CURVES = Table(
    "repair_curves",
    "a group's outages at one length; `reliability` is the share not yet repaired",
    ("name", "t_h"),
    _CURVE,
    detail=True,
)

FITS = Table(
    "fits",
    "a law fitted to a group by maximum likelihood, with likelihood-ratio bounds",
    ("name", "subject", "law"),
    {
        "name": text("the group"),
        "subject": text("`life` for up spells, or `repair`"),
        "law": text("exponential, weibull or lognormal"),
        **bounded("scale_h", "the exponential mean, the Weibull scale or the lognormal median"),
        **bounded("shape", "the Weibull shape, or the lognormal σ"),
        "log_likelihood": number("with time in hours"),
        "aic": number("Akaike's criterion: less is better"),
        "best": flag("whether it has a lower AIC than the other laws that could be fitted, if there are any"),
    },
    detail=True,
)

TRENDS = Table(
    "trends",
    "a group with a log: is it getting worse?",
    ("name",),
    {
        "name": text("the group"),
        "failures": count("failures in the test"),
        "verdict": text("`worsening`, `improving`, `no clear trend` or `too few failures`"),
        "laplace": number("Laplace's statistic: positive if failures come late"),
        "dispersion": number("how many times a Poisson process's variance the failures show, at least 1"),
        "p_value": number("two-sided, of Laplace's test with that dispersion allowed for"),
        **bounded("growth_shape", "the Crow-AMSAA exponent: above 1 is worsening"),
        "growth_scale_h": number("the up time by which that model expects one failure of a unit"),
        "current_mtbf_h": number("that model's time between a unit's failures, at the end of the log"),
        **_NOTE,
    },
)

MEAN_CUMULATIVE = Table(
    "mean_cumulative",
    "a group with a log, at one amount of up time since each unit was first observed",
    ("name", "t_h"),
    {
        "name": text("the group"),
        "t_h": number("the time"),
        "units": count("units observed for that long"),
        **bounded("failures", "the mean number of failures of one unit by then"),
        "fitted": number("the same by the Crow-AMSAA model"),
    },
    detail=True,
)

FORECASTS = Table(
    "forecasts",
    "a group's failures within the horizon",
    ("name",),
    {
        "name": text("the group"),
        "units": count("units that are up now"),
        **bounded("expected", "how many of them fail within the horizon"),
        "baseline": number("the same at a constant rate"),
        "method": text("the model, chosen by the backtest"),
        "dispersion": number("how many times the variance of independent failures the interval allows for"),
        "backtests": count("earlier forecasts whose outcome is known"),
        "backtest_error": number("their mean error in the count"),
        "baseline_error": number("that of the constant rate"),
        "backtest_brier": number("their Brier score"),
        "baseline_brier": number("that of the constant rate"),
        "backtest_coverage": number("the share of them whose interval held the actual count"),
        **_NOTE,
    },
)

BACKTESTS = Table(
    "backtests",
    "a forecast for a group from an earlier date, made with nothing after it, and what then happened",
    ("name", "origin"),
    {
        "name": text("the group"),
        "origin": moment("the date of the forecast"),
        "method": text("the model that the backtests before it chose"),
        "units": count("units that were up"),
        **bounded("expected", "how many of them were forecast to fail within the horizon"),
        "actual": count("how many did"),
        "baseline": number("the forecast at a constant rate"),
        "brier": number("mean squared error of the units' chances"),
        "baseline_brier": number("that of the constant rate"),
    },
    detail=True,
)
