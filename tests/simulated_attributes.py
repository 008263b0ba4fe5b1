"""Fleets with 20 attributes of many kinds, of which at most the first has an effect."""

import numpy as np
import pandas as pd

from outlast.core.analysis.diagnosis.effects import attribute_rows, with_verdicts
from outlast.core.analysis.diagnosis.samples import Group, Labels, Sample

SHARES = [(0.5, 0.5), (0.9, 0.1), (0.6, 0.3, 0.07, 0.03)]


def effects_of(seed, kind, units, ratio=1):
    """`lives` are censored Weibull lifetimes. In `repairs`, units fail repeatedly, some much more than others."""
    random = np.random.default_rng([units, seed])
    values = [random.choice(len(SHARES[n % 3]), units, p=SHARES[n % 3]) for n in range(14)]
    values += [*random.normal(size=(3, units)), *random.lognormal(size=(3, units))]
    risk = np.where(values[0] == 1, ratio, 1)
    if kind == "lives":
        life, end = random.weibull(2, units) / np.sqrt(risk), random.uniform(0, 2, units)
        unit, duration, failed = np.arange(units), np.minimum(life, end), life <= end
    else:
        counts = random.poisson(4 * risk * random.gamma(2, 0.5, units))
        unit = np.repeat(np.arange(units), counts + 1)
        duration = np.concatenate([random.dirichlet(np.ones(count + 1)) for count in counts])
        failed = np.diff(unit, append=-1) == 0
    zeros = np.zeros(len(unit))

    def labels(of_units):
        numbers, codes = np.unique(of_units, return_inverse=True)
        return Labels(numbers.astype(str), codes[unit], numbers.astype(float), zeros > 0)

    group = Group("fleet", "h", 1.0, 1.0, 1, len(unit), "age" if kind == "lives" else "uptime", False, True, False)
    attributes = {f"a{n}": labels(each) for n, each in enumerate(values)}
    sample = Sample(group, zeros, unit, duration, failed, zeros + 1, zeros, duration, zeros, zeros, None, attributes)
    return with_verdicts(pd.DataFrame([row for table, row in attribute_rows(sample, 0.9) if table == "effects"]))


def flagged(rows):
    return bool(rows.verdict.isin(["higher", "lower"]).any() or rows.changes_at_h.notna().any())
