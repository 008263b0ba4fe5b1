"""Times Cox regression, an accelerated life fit and cumulative incidence against SurPyval and lifelines.

Both sides start from the same unsorted arrays, and must give the same answer. Each time is CPU time on one thread.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from lifelines import WeibullAFTFitter
from surpyval import CompetingRisks, CoxPH
from threadpoolctl import threadpool_limits

from outlast.core.methods.modes import cumulative_incidence
from outlast.core.methods.regression import fit_accelerated, fit_cox

from .timing import compare


def main(size=1_000_000):
    warnings.simplefilter("ignore")
    random = np.random.default_rng(0)
    x, mode = random.normal(size=(size, 10)), random.integers(0, 3, size)
    life = 1000 * random.weibull(1.5, size) * np.exp(x @ np.linspace(-0.2, 0.2, 10))
    end = random.exponential(2300, size)
    duration, failed = np.minimum(life, end), life <= end
    frame = pd.DataFrame(x).add_prefix("x").assign(duration=duration, failed=failed)
    labels, ages = np.where(failed, mode, None), np.array([100.0, 1000.0, 3000.0])

    def incidence():
        result = cumulative_incidence(duration, failed, mode)
        return result.incidence[:, np.searchsorted(result.time, ages, side="right") - 1]

    def peer_incidence():
        fit = CompetingRisks.fit(duration, labels, 1 - failed, how="Kaplan-Meier")
        return [fit.cif(ages, each) for each in range(3)]

    rows = f"{size:,} rows"
    compare(
        f"Cox regression, {rows}, 10 covariates, against SurPyval",
        lambda: fit_cox(duration, failed, x).coefficients,
        lambda: CoxPH.fit(duration, x, c=1 - failed).params,
        {"atol": 1e-5},
        1,
        2,
    )
    compare(
        f"Weibull accelerated life fit, {rows}, 10 covariates, against lifelines",
        lambda: fit_accelerated(duration, failed, x).coefficients,
        lambda: WeibullAFTFitter().fit(frame, "duration", "failed").params_["lambda_"][list(frame)[:10]],
        {"atol": 1e-4},
        1,
        2,
    )
    compare(f"cumulative incidence, {rows}, 3 modes, against SurPyval", incidence, peer_incidence, {"atol": 1e-9}, 1, 2)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*map(int, sys.argv[1:]))
