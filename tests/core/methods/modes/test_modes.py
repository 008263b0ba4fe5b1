"""Competing failure modes, against values computed separately, SurPyval, quadrature and simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from surpyval import CompetingRisks

from outlast.core.methods.modes import cumulative_incidence, fit_modes


def test_shock_absorbers(reference_data):
    rows = pd.read_csv(reference_data / "life/shockabsorber.csv")
    columns = rows.miles, rows.event == "Failure", rows["mode"]
    fits = fit_modes(*columns)
    assert [*fits.shape, *fits.scale] == pytest.approx([3.38395, 2.82221, 31_205.8, 40_865.9], rel=1e-5)
    assert np.hstack(fits.mean_life()) == pytest.approx([24_762.7, 36_400.1, 28_027.9], rel=1e-5)
    assert cumulative_incidence(*columns).at(25_000)[0][:, 0] == pytest.approx([0.239552, 0.221618], rel=1e-5)


def sample(seed, size=120, shapes=(0.6, 1, 4)):
    random = np.random.default_rng(seed)
    ages = np.array([30, 25, 12, 0])[:, None] * random.weibull(np.array([*shapes, 1])[:, None], (4, size))
    ages[3] = random.uniform(0, 40, size)
    return ages.min(axis=0), ages.argmin(axis=0) < 3, ages.argmin(axis=0), random


@pytest.mark.parametrize("seed", range(3))
def test_incidence_with_ties_truncation_and_counts_agrees_with_surpyval(seed):
    duration, failed, mode, random = sample(seed)
    duration, count = np.ceil(duration), random.integers(1, 4, len(mode))
    entry = np.floor(duration * random.random(len(mode))) * (random.random(len(mode)) < 0.4)
    ours = cumulative_incidence(duration, failed, mode, count=count, entry=entry)
    peer = CompetingRisks.fit(duration, np.where(failed, mode, None), 1 - failed, count, "Kaplan-Meier", tl=entry)
    assert ours.incidence == pytest.approx(np.array([peer.cif(ours.time, each) for each in range(3)]))
    assert ours.at(ours.time)[0] == pytest.approx(ours.incidence)


def test_without_censoring_the_interval_is_that_of_a_proportion():
    estimate, low, _ = cumulative_incidence(np.arange(1, 41) // 2, True, np.arange(40) % 4 == 0).at(10)
    share = estimate[1, 0]
    error = np.sqrt(share * (1 - share) / 40) / (share * -np.log(share))
    assert (share, low[1, 0]) == pytest.approx((6 / 40, share ** np.exp(1.6448536 * error)))


def test_the_interval_of_the_incidence_covers_the_truth():
    true = quad(lambda t: np.exp(-((t / 30) ** 0.6) - t / 25 - (t / 12) ** 4) / 25, 0, 10)[0]
    _, low, high = np.array([cumulative_incidence(*sample(seed)[:3]).at(10) for seed in range(400)])[:, :, 1, 0].T
    assert np.mean((low < true) & (true < high)) == pytest.approx(0.9, abs=0.04)


def test_incidence_is_unknown_beyond_the_last_survivor():
    assert np.isnan(cumulative_incidence([1, 2, 3], [1, 1, 0], ["a", "b", ""]).at(4)).all()
    assert cumulative_incidence([1, 2], True, ["a", "b"]).at(4)[0].tolist() == [[0.5], [0.5]]


@pytest.mark.parametrize("shapes", [(0.6, 1, 4), (0.25, 0.4, 30), (3, 3, 3)])
@pytest.mark.parametrize("until", [8, np.inf])
def test_mean_life_agrees_with_quadrature(shapes, until):
    fits = fit_modes(*sample(0, 600, shapes)[:3])

    def area(modes):
        edges = np.linspace(-30, min(np.log(until), 20), 26)
        integrand = lambda y: np.exp(y - ((np.exp(y) / fits.scale[modes]) ** fits.shape[modes]).sum())  # noqa: E731
        return sum(quad(integrand, low, low + edges[1] - edges[0])[0] for low in edges[:-1])

    expected = [area(modes) for modes in ([0, 1, 2], [1, 2], [0, 2], [0, 1])]
    assert np.hstack(fits.mean_life(until)) == pytest.approx(expected, rel=1e-6)


def test_a_rare_mode_has_no_fit_but_still_ends_lives():
    fits = fit_modes([10, 20, 30, 40, 50], True, ["wear", "rare", "wear", "wear", "wear"])
    assert np.isnan(fits.shape).tolist() == [True, False]
    assert fits.mean_life()[1][1] == pytest.approx(150)


def test_a_failure_needs_a_mode():
    with pytest.raises(ValueError, match="no `mode`"):
        fit_modes([1, 2], True, ["a", None])
