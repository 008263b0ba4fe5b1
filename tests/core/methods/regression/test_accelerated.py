"""Accelerated life fits, against values computed separately, SurPyval and SciPy's distributions."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from surpyval import LogNormalAFT, WeibullAFT

from outlast.core.methods.regression import arrhenius, fit_accelerated


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ("lognormal", [0.627879, 0.977823, -321.703, 60_535.7, 0.0227766]),
        ("weibull", [0.633825, 0.706984, -323.619, 64_128.2, 0.0353362]),
    ],
)
def test_device_a(reference_data, law, expected):
    rows = pd.read_csv(reference_data / "life/devicea.csv")
    fit = fit_accelerated(rows.hours, rows.event == "Failed", arrhenius(rows.celsius), law, count=rows["count"])
    b10, reliability = fit.quantile(0.1, arrhenius(10))[0], fit.reliability(30_000, arrhenius(10))[0]
    assert [*fit.coefficients, fit.sigma, fit.log_likelihood, b10, 1 - reliability] == pytest.approx(expected, rel=1e-5)


def test_titan(reference_data):
    rows = pd.read_csv(reference_data / "titan_gpus/gc_summary_loc.csv")
    x = np.column_stack([rows.batch == "old", rows.cage == 1, rows.cage == 2])
    fit = fit_accelerated(24 * rows.days, rows.dead, x)
    expected = [11.9900, 3.57767, -0.766659, -0.331161, -0.692012]
    assert [fit.intercept, 1 / fit.sigma, *fit.coefficients] == pytest.approx(expected, rel=1e-5)


def sample(seed, sigma=0.6, size=90):
    random = np.random.default_rng(seed)
    x = np.column_stack([arrhenius(random.choice([60, 90, 120], size)), np.log(random.choice([5, 8, 12], size))])
    life = np.exp(-10 + x @ [0.7, -2.0]) * random.exponential(size=size) ** sigma
    end = np.quantile(life, 0.7)
    return np.minimum(life, end), life <= end, x, random


@pytest.mark.parametrize(("law", "peer"), [("weibull", WeibullAFT), ("lognormal", LogNormalAFT)])
def test_ties_and_truncation_agree_with_surpyval(law, peer):
    duration, failed, x, random = sample(0)
    duration = np.ceil(duration / 50)
    entry = np.floor(duration * random.random(len(x))) * (random.random(len(x)) < 0.3)
    fit = fit_accelerated(duration, failed, x, law, entry=entry)
    other = peer.fit(duration, x - x.mean(axis=0), c=1 - failed, tl=entry)
    assert fit.coefficients == pytest.approx(-other.params[2:], rel=1e-4)


@pytest.mark.parametrize("law", ["weibull", "lognormal"])
@pytest.mark.parametrize("sigma", [0.02, 0.6, 4])
def test_every_kind_of_row_gives_the_peak_and_curvature_of_the_plain_likelihood(law, sigma):
    duration, failed, x, random = sample(1, sigma)
    kind, count, x = random.integers(0, 4, len(x)), random.integers(1, 4, len(x)), x - x.mean(axis=0)
    lower = np.where(failed, np.choose(kind, [np.nan, np.nan, 0, duration * np.exp(-sigma)]), np.nan)
    entry = np.where(kind == 1, duration * np.exp(-2 * sigma), 0)
    error = stats.gumbel_l if law == "weibull" else stats.norm

    def plain(point):
        with np.errstate(divide="ignore"):
            end, begin, seen = (np.log([duration, lower, entry]) - point[0] - x @ point[1:3]) / np.exp(point[3])
        exact = error.logpdf(end) - point[3] - np.log(duration)
        terms = np.where(failed, np.where(kind < 2, exact, np.log(error.cdf(end) - error.cdf(begin))), error.logsf(end))
        return count @ (terms - error.logsf(seen))

    fit = fit_accelerated(duration, failed, x, law, count=count, entry=entry, lower=lower)
    peak = np.array([fit.intercept, *fit.coefficients, np.log(fit.sigma)])
    assert plain(peak) == pytest.approx(fit.log_likelihood)
    for step in 0.01 * random.permutation(np.linalg.cholesky(fit.covariance).T):
        assert [plain(peak) - plain(peak + side * step) for side in (1, -1)] == pytest.approx([5e-5] * 2, rel=0.01)


def test_the_interval_at_the_use_level_covers_the_true_life():
    use = [arrhenius(30), np.log(3)]
    true = np.exp(-10 + np.dot(use, [0.7, -2.0])) * (-np.log(0.9)) ** 0.6
    fits = [fit_accelerated(*sample(seed)[:3]) for seed in range(200)]
    lives, shares = (
        np.array([(fit.quantile(0.1, use), fit.reliability(true, use))[i] for fit in fits]) for i in (0, 1)
    )
    assert np.mean((lives[:, 1] < true) & (true < lives[:, 2])) == pytest.approx(0.9, abs=0.05)
    assert np.mean((shares[:, 1] < 0.9) & (shares[:, 2] > 0.9)) == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize("law", ["weibull", "lognormal"])
@pytest.mark.parametrize(
    ("duration", "failed", "x"),
    [
        ([1, 2, 3, 4], True, [7, 7, 7, 7]),
        ([1, 2, 3, 9, 9], [1, 1, 1, 0, 0], [1, 1, 1, 0, 0]),
        ([1, 1, 5, 5], True, [1, 1, 0, 0]),
        ([1, 2, 3], [1, 1, 0], [0, 1, 0]),
    ],
    ids=["one level", "failures at one level", "no scatter", "two failures"],
)
def test_no_maximum_gives_no_number(duration, failed, x, law):
    fit = fit_accelerated(duration, failed, x, law)
    assert np.isnan([*fit.coefficients, *fit.quantile(0.1, 0), *fit.reliability(1, 0)]).all()
