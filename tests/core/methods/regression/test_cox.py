"""Cox regression and the log-rank test, against values computed separately, SurPyval and plain loops."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from surpyval import CoxPH
from surpyval.univariate.regression.proportional_hazards.diagnostics import robust_covariance

from outlast.core.methods.regression import fit_cox, log_rank
from outlast.core.methods.regression.changes import change_with_age


@pytest.fixture(scope="module")
def titan(reference_data):
    rows = pd.read_csv(reference_data / "titan_gpus/gc_summary_loc.csv")
    return rows, np.column_stack([rows.batch == "old", rows.cage == 1, rows.cage == 2])


def test_titan(titan):
    rows, x = titan
    hours = 24 * rows.days
    fit = fit_cox(hours, rows.dead, x)
    assert fit.coefficients == pytest.approx([2.45099, 1.11545, 2.27576], rel=1e-5)
    assert fit.standard_error == pytest.approx([0.130097, 0.0388177, 0.0417643], rel=1e-5)
    assert change_with_age(fit, 0).crosses
    assert not change_with_age(fit, 2).crosses
    tied = fit_cox(np.ceil(rows.days), rows.dead, x)
    assert tied.coefficients == pytest.approx([2.45430, 1.11505, 2.27348], rel=1e-5)
    seen = hours > 8760 * rows.cage
    late = fit_cox(hours[seen], rows.dead[seen], x[seen], entry=8760 * rows.cage[seen])
    assert late.coefficients == pytest.approx([3.15586, 1.12050, 2.27865], rel=1e-5)
    statistics = [log_rank(hours, rows.dead, rows[name]).statistic for name in ("batch", "cage")]
    assert statistics == pytest.approx([298.440, 3049.50], rel=1e-5)


def test_titan_s_old_batch_fails_less_in_its_first_year_and_more_after(titan):
    rows, x = titan
    hours, lasted = 24 * rows.days.to_numpy(), (24 * rows.days > 8760).to_numpy()
    early = fit_cox(np.minimum(hours, 8760), rows.dead & ~lasted, x)
    late = fit_cox(hours[lasted], rows.dead[lasted], x[lasted], entry=8760)
    assert (early.coefficients[0], late.coefficients[0]) == pytest.approx((-0.737012, 2.91128), rel=1e-5)


def sample(seed, size=150):
    random = np.random.default_rng(seed)
    x = np.column_stack([random.random(size) < 0.4, random.normal(5000, 300, size), random.exponential(size=size)])
    life = 10 * random.weibull(1.5, size) * np.exp(-(x - x.mean(axis=0)) @ [0.7, 0.002, -0.3])
    end = random.uniform(0, 30, size)
    duration = np.ceil(np.minimum(life, end)) if seed % 2 else np.minimum(life, end)
    entry = np.floor(duration * random.random(size) * (random.random(size) < 0.5)) * (seed % 4 > 1)
    return duration, life <= end, x, entry, random


@pytest.mark.parametrize("seed", range(8))
def test_ties_truncation_and_clusters_agree_with_surpyval(seed):
    duration, failed, x, entry, random = sample(seed)
    cluster = random.integers(0, 40, len(x))
    fit = fit_cox(duration, failed, x, entry=entry, cluster=cluster)
    peer = CoxPH.fit(duration, x - x.mean(axis=0), c=1 - failed, tl=entry)
    assert fit.coefficients == pytest.approx(peer.params, rel=1e-5)
    assert fit.covariance == pytest.approx(robust_covariance(peer, cluster), rel=1e-4)


def test_a_count_is_the_same_as_repeated_rows():
    duration, failed, x, entry, random = sample(3)
    count = random.integers(0, 4, len(x))
    rows, cluster = np.repeat(np.arange(len(x)), count), np.arange(len(x)) % 30
    short = fit_cox(duration, failed, x, entry=entry, count=count, cluster=cluster)
    long = fit_cox(duration[rows], failed[rows], x[rows], entry=entry[rows], cluster=cluster[rows])
    for name in ("coefficients", "covariance", "model_covariance", "log_likelihood"):
        assert getattr(short, name) == pytest.approx(getattr(long, name), rel=1e-8)
    millions, billions = (fit_cox(duration, failed, x, count=size * count) for size in (10**6, 10**9))
    assert billions.coefficients == pytest.approx(millions.coefficients, rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_level_with_no_failure_has_no_coefficient_and_leaves_the_others_right(seed):
    duration, failed, x, entry, random = sample(seed)
    spared = ~failed & (random.random(len(x)) < 0.3)
    fit = fit_cox(duration, failed, np.column_stack([x, spared]), entry=entry)
    without = fit_cox(duration[~spared], failed[~spared], x[~spared], entry=entry[~spared])
    assert np.isnan(fit.coefficients[3])
    assert fit.coefficients[:3] == pytest.approx(without.coefficients, rel=1e-5)
    assert fit.standard_error[:3] == pytest.approx(without.standard_error, rel=1e-4)


def test_collinear_and_constant_covariates_have_no_coefficient():
    duration, failed, x, _, _ = sample(1)
    fit = fit_cox(duration, failed, np.column_stack([x, 1 - x[:, 0], np.full(len(x), 0.1)]))
    assert np.isnan(fit.coefficients).tolist() == [True, False, False, True, True]
    assert fit.coefficients[1:3] == pytest.approx(fit_cox(duration, failed, x).coefficients[1:])


@pytest.mark.parametrize(
    ("duration", "failed", "x"),
    [
        (np.arange(1, 41), True, np.arange(40) ** 1.5),
        (np.arange(1, 41), True, np.arange(40) < 20),
        ([1, 2, 3], False, [0, 1, 0]),
        ([], [], []),
    ],
)
def test_no_maximum_gives_no_number(duration, failed, x):
    assert np.isnan(fit_cox(duration, failed, x).hazard_ratio_bounds()).all()


def test_log_rank_agrees_with_scipy():
    duration, failed, x, _, _ = sample(1)
    sides = [stats.CensoredData.right_censored(duration[rows], ~failed[rows]) for rows in (x[:, 0] == 0, x[:, 0] == 1)]
    assert log_rank(duration, failed, x[:, 0]).p_value == pytest.approx(stats.logrank(*sides).pvalue)


def test_crossing_hazards_are_found_where_the_average_ratio_is_one():
    random = np.random.default_rng(0)
    life = np.append(random.weibull(0.7, 200), 1.1 * random.weibull(2.5, 200))
    change = change_with_age(fit_cox(life, True, np.arange(400) < 200), 0)
    assert change.crosses
    assert change.p_value < 1e-6
    assert change.age == pytest.approx((0.7 * 1.1**2.5 / 2.5) ** (1 / 1.8), rel=0.35)


@pytest.mark.parametrize(("x", "message"), [([1, np.nan, 0], "row 1"), ([1, 0], "each of the 3 spells")])
def test_bad_covariates(x, message):
    with pytest.raises(ValueError, match=message):
        fit_cox([1, 2, 3], True, x)
