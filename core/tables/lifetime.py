"""Lifetime estimates, trends and forecasts. Intervals are two-sided, at the project's confidence level."""

from .analysis import Analysis
from .table import Count, Flag, Number, Row, Text, Timestamp, with_confidence_limits, with_prediction_limits
from .timeline import AssetTotals, GroupTotals, OfGroup

_NOTE = "Why a value in this row is empty, or what it assumes."
TRENDS, GAP = ("worsening", "improving"), "gap in the record"
"""The verdicts in `trends` which say that the recorded failure rate changes."""
PAST_OLDEST_AGE = "Most units will become older than any unit observed so far, so the forecast is extrapolated."
"""A note in `forecasts`."""
MIN_WEAR_OUT_SHAPE, MAX_EARLY_FAILURE_SHAPE = 1.2, 0.8
"""A Weibull shape shows wear-out, or early failures, if its whole confidence interval lies beyond one of these."""


class _RateLimits(Row):
    availability_lo = Number("Lower confidence limit of the long-run availability.")
    availability_hi = Number("Upper confidence limit of the long-run availability.")
    mtbf_h_lo = Number(
        "Lower confidence limit of the MTBF, in hours: the chi-square limit, which is exact for a constant failure "
        "rate. Given even with no failures."
    )
    mtbf_h_hi = Number("Upper confidence limit of the MTBF, in hours, by the same method.")


class Assets(AssetTotals, _RateLimits, table="assets", row="an asset", key=("name",)):
    reliability, reliability_lo, reliability_hi = with_confidence_limits(
        "Reliability at the horizon: the probability that the asset, new or just repaired, runs that long without "
        "failure."
    )
    method = Text(
        "How `reliability` was estimated: the method applied to the asset's own spells, or `group curve` if the asset "
        "has too few failures."
    )
    p_failure = Number("Forecast probability that the asset fails within the horizon. Empty unless it is up now.")
    failures_expected = Number("Failures expected so far, had the asset the hazard rate of its group's typical assets.")
    outlier_q = Number(
        "The q-value of the test that the asset fails more often than the rest of its group: the lowest false "
        "discovery rate at which it would be flagged."
    )
    outlier = Flag("Whether the asset is flagged as an outlier: `outlier_q` is at most 1 − `confidence`.")
    note = Text(_NOTE)


class Groups(GroupTotals, _RateLimits, table="groups", row="a group of similar assets", key=("name",)):
    afr, afr_lo, afr_hi = with_confidence_limits(
        "Annualised failure rate (AFR): failures per unit-year (8,760 h) of uptime, so 0.02 is 2 % a year. Its limits "
        "correspond to the MTBF's. Empty if `age_unit` is not `h`."
    )
    horizon_h = Number(
        "The horizon of this group's reliability and forecast: its own, or else the project's. Empty if `age_unit` is "
        "not `h` and the group has no `horizon`."
    )
    mttr_h_lo = Number("Lower confidence limit of the MTTR, in hours.")
    mttr_h_hi = Number("Upper confidence limit of the MTTR, in hours.")
    method = Text("How the lifetime distribution was estimated: a kernel method, `constant rate` or a parametric fit.")
    reliability, reliability_lo, reliability_hi = with_confidence_limits(
        "Reliability at the horizon: the probability that a new or just repaired unit runs that long without failure. "
        "With no failures, only the lower limit is estimated."
    )
    km_reliability, km_reliability_lo, km_reliability_hi = with_confidence_limits(
        "Kaplan–Meier estimate of the reliability at the horizon."
    )
    b10_h, b10_h_lo, b10_h_hi = with_confidence_limits("B10 life, in hours: the age by which 10 % of units fail.")
    median_life_h, median_life_h_lo, median_life_h_hi = with_confidence_limits(
        "Median life, in hours: the age by which half of the units fail."
    )
    mean_life_h, mean_life_h_lo, mean_life_h_hi = with_confidence_limits(
        "Mean life, in hours: the area under the reliability (survival) function, including its extrapolated tail."
    )
    observed_until_h = Number("Longest observed spell, in hours. Estimates for greater ages are extrapolated.")
    extrapolated_share = Number("Estimated fraction of units that survive beyond `observed_until_h`.")
    weibull_shape, weibull_shape_lo, weibull_shape_hi = with_confidence_limits(
        "Shape parameter (β) of the Weibull fit. Above 1 indicates wear-out; below 1, early failures."
    )
    weibull_scale_h, weibull_scale_h_lo, weibull_scale_h_hi = with_confidence_limits(
        "Scale parameter (η, the characteristic life) of the Weibull fit, in hours."
    )
    best_fit = Text("The lifetime distribution in `fits` that has the lowest AIC.")
    repair_method = Text("How the distribution of repair times was estimated.")
    repair_b10_h, repair_b10_h_lo, repair_b10_h_hi = with_confidence_limits(
        "10th percentile of the repair time, in hours."
    )
    repair_median_h, repair_median_h_lo, repair_median_h_hi = with_confidence_limits("Median repair time, in hours.")
    repair_p90_h, repair_p90_h_lo, repair_p90_h_hi = with_confidence_limits(
        "90th percentile of the repair time, in hours."
    )
    repair_mean_h, repair_mean_h_lo, repair_mean_h_hi = with_confidence_limits(
        "Mean of the estimated repair-time distribution, in hours. Open outages count as right-censored repairs."
    )
    note = Text(_NOTE)


class CurvePoint(OfGroup):
    t_h = Number("Time t since the start of the spell or outage, in hours.")
    density, density_lo, density_hi = with_confidence_limits("Probability density f(t), per hour.")
    reliability, reliability_lo, reliability_hi = with_confidence_limits(
        "Reliability (survival) function R(t): the probability of lasting longer than t."
    )
    hazard, hazard_lo, hazard_hi = with_confidence_limits(
        "Hazard rate h(t), per hour: the rate at which the spells or outages that have lasted until t end."
    )
    km_reliability, km_reliability_lo, km_reliability_hi = with_confidence_limits(
        "Kaplan–Meier estimate of R(t). Empty beyond the last observation."
    )
    extrapolated = Flag("Whether t is beyond the longest observed duration.")
    method = Text("How the distribution was estimated.")


class Curves(
    CurvePoint,
    table="curves",
    row="a point on a group's lifetime distribution; one of the points is at the horizon",
    key=("name", "t_h"),
    detail=True,
):
    pass


class RepairCurves(
    CurvePoint,
    table="repair_curves",
    row="a point on a group's repair-time distribution; `reliability` is the fraction of outages not yet repaired",
    key=("name", "t_h"),
    detail=True,
):
    pass


class Fits(
    OfGroup,
    table="fits",
    row="a distribution fitted to a group's data by maximum likelihood, with likelihood-ratio confidence limits",
    key=("name", "subject", "law"),
    detail=True,
):
    subject = Text("What was fitted: `life` for times to failure, or `repair` for repair times.")
    law = Text("The distribution: `exponential`, `weibull` or `lognormal`.")
    scale_h, scale_h_lo, scale_h_hi = with_confidence_limits(
        "Scale parameter, in hours: the exponential mean, the Weibull scale or the lognormal median."
    )
    shape, shape_lo, shape_hi = with_confidence_limits("Shape parameter: the Weibull shape, or the lognormal σ.")
    log_likelihood = Number("Maximised log-likelihood, with time measured in hours.")
    aic = Number("Akaike information criterion (AIC). Lower is better.")
    best = Flag("Whether this distribution has the lowest AIC. False if no other could be fitted for comparison.")


class Trends(OfGroup, table="trends", row="the test for a trend in a group's failure rate", key=("name",)):
    failures = Count("Number of failures used in the test.")
    verdict = Text(
        "Result of the test: `worsening`, `improving`, `no clear trend`, `too few failures`, or `gap in the record` if "
        "a long time without any failure accounts for the trend."
    )
    laplace = Number("Laplace test statistic. Positive if failures are concentrated late in the log.")
    dispersion = Number("Overdispersion: the variance of the failure counts over a Poisson process's. At least 1.")
    p_value = Number("Two-sided p-value of the Laplace test, corrected for `dispersion`.")
    growth_shape, growth_shape_lo, growth_shape_hi = with_confidence_limits(
        "Shape parameter (β) of the Crow-AMSAA model. Above 1, failures are becoming more frequent."
    )
    growth_scale_h = Number(
        "Scale of the Crow-AMSAA model: the hours of uptime by which it expects one failure a unit."
    )
    current_mtbf_h = Number("A unit's instantaneous MTBF at the end of the log by the Crow-AMSAA model, in hours.")
    gap_start = Timestamp("Start of the longest gap in the record, if gaps account for the trend.")
    gap_end = Timestamp("End of that gap.")
    note = Text(_NOTE)


class MeanCumulative(
    OfGroup,
    table="mean_cumulative",
    row="a point on the mean cumulative function (MCF) of a group with a log or repair histories",
    key=("name", "t_h"),
    detail=True,
):
    t_h = Number("Uptime t since each unit was first observed, or its running age in a repair history, in hours.")
    units = Count("Number of units under observation at t.")
    failures, failures_lo, failures_hi = with_confidence_limits(
        "Mean cumulative number of failures per unit by time t."
    )
    failures_se = Number("Standard error of `failures`, by Lawless and Nadeau's method. Empty for a single unit.")
    fitted = Number("Cumulative number of failures per unit by time t in the fitted Crow-AMSAA model.")


class MtbfByAge(
    OfGroup,
    table="mtbf_by_age",
    row="a range of running ages, in a group with repair histories",
    key=("name", "from_h"),
    detail=True,
):
    from_h = Number("Running age at which the range starts, in hours.")
    to_h = Number("Running age at which the range ends, in hours. A repair at this age is in the range.")
    up_h = Number("Uptime that the group's units spent in the range, in hours.")
    failures = Count("Number of repairs in the range.")
    mtbf_h, mtbf_h_lo, mtbf_h_hi = with_confidence_limits("MTBF in the range, in hours: `up_h` divided by `failures`.")


class Forecasts(OfGroup, table="forecasts", row="the forecast of a group's failures within the horizon", key=("name",)):
    units = Count("Number of units that are up now.")
    expected, expected_lo, expected_hi = with_prediction_limits(
        "Expected number of the units now up that fail within the horizon."
    )
    baseline = Number("The number that a constant failure rate would forecast, for comparison.")
    method = Text("The forecast model to which the backtests give the most weight.")
    dispersion = Number(
        "Overdispersion allowed for in the prediction interval, as a multiple of the variance of independent failures."
    )
    backtests = Count("Number of backtests: forecasts made from earlier dates, whose outcome is known.")
    backtest_error = Number("Mean absolute error of the backtests, in failed units.")
    baseline_error = Number("Mean absolute error of the constant-rate forecasts from the same dates.")
    backtest_brier = Number("Brier score of the backtests. Lower is better.")
    baseline_brier = Number("Brier score of the constant-rate forecasts from the same dates.")
    backtest_coverage = Number("Fraction of the backtests whose prediction interval contained the actual count.")
    note = Text(_NOTE)


class Backtests(
    OfGroup,
    table="backtests",
    row="a forecast for a group from an earlier date, made without any later data, and its actual outcome",
    key=("name", "origin"),
    detail=True,
):
    origin = Timestamp("Date from which the forecast was made.")
    method = Text("The forecast model to which the backtests before that date gave the most weight.")
    units = Count("Number of units that were up on that date.")
    expected, expected_lo, expected_hi = with_prediction_limits(
        "Number of those units that were expected to fail within the horizon."
    )
    actual = Count("Number of those units that did fail within the horizon.")
    baseline = Number("The number that a constant failure rate would have forecast.")
    brier = Number("Brier score: the mean squared error of the units' forecast probabilities of failure.")
    baseline_brier = Number("Brier score of the constant-rate forecast.")


LIFETIMES = Analysis(
    "lifetimes",
    reads=("asset_totals", "group_totals", "outages", "intervals", "spells", "exposures"),
    unsplit={"every_group": "group_totals"},
    tables=(
        "assets",
        "groups",
        "curves",
        "repair_curves",
        "fits",
        "trends",
        "mean_cumulative",
        "mtbf_by_age",
        "forecasts",
        "backtests",
        "rate_changes",
    ),
    main_tables=("groups", "forecasts", "rate_changes"),
    target_kind="group",
    weighs_units=True,
)
