"""A real log of repaired servers, against values that were computed separately."""

import json

import numpy as np
import pandas as pd
import pytest

from outlast.core.methods.modes import cumulative_incidence
from outlast.core.methods.regression import fit_cox

SERVERS, END_H = 400, 24 * 349


@pytest.fixture(scope="module")
def spells(reference_data):
    """A server is up while none of its faults is open."""
    events = pd.json_normalize(json.loads((reference_data / "gpu_cluster/fault_trace.json").read_text()))
    rows = []
    for server, own in events.groupby("node_id"):
        up_since, faults, failures = 0.0, 0, 0
        for days, kind, cause in own[["event_time", "event_type", "fault_type.Class"]].itertuples(index=False):
            if kind == "fault_start" and not faults:
                rows.append((server, up_since, 24 * days, cause, failures > 0))
                failures += 1
            faults += 1 if kind == "fault_start" else -1
            up_since = 24 * days
        if not faults:
            rows.append((server, up_since, END_H, None, True))
    rows += [(f"quiet {n}", 0.0, END_H, None, False) for n in range(SERVERS - events.node_id.nunique())]
    return pd.DataFrame(rows, columns=["server", "start", "end", "cause", "has_failed"])


def test_the_incidence_of_two_causes(spells):
    assert len(spells) == 982
    found = cumulative_incidence(spells.end - spells.start, spells.cause.notna(), spells.cause)
    at_720_h = dict(zip(found.modes, found.at(720)[0][:, 0], strict=True))
    assert (at_720_h["GPU"], at_720_h["Unknown Error"]) == pytest.approx((0.0681152, 0.0818996), rel=1e-5)


def test_robust_errors_for_repeated_failures(spells):
    up = spells[spells.end > spells.start]
    fit = fit_cox(up.end, up.cause.notna(), up.has_failed, entry=up.start, cluster=up.server)
    found = fit.coefficients[0], np.sqrt(fit.model_covariance[0, 0]), fit.standard_error[0]
    assert found == pytest.approx((1.47716, 0.0983511, 0.134903), rel=1e-4)
