"""Compares a system's model with its units' logs."""

from typing import Any

import numpy as np
from scipy.special import gammainc, gammaincc

from ...methods.system.states import works
from ...methods.system.structure import is_coherent
from ..units.history import share_history
from .model import Model

_SIGNIFICANCE = 1e-4
"""The logs refute the model only if their number of failures has a Poisson tail probability below this."""
_SIGNIFICANCE_IF_DEPENDENT = 1e-2
"""The same limit for dependent units. It is higher, because the model assumes that they are repaired one by one."""
_MIN_MISMATCH_FACTOR = 2
"""The logged and the expected number of failures must also differ by more than this factor."""


def observed_metrics(model: Model) -> dict[str, Any]:
    """The system's availability and failures in the logs."""
    layout, fleet = model.layout, model.fleet
    if not model.fleet_rows or not fleet.logged:
        return {}
    structure = model.replay_structure()
    if layout.events or not is_coherent(structure):
        model.notes.append(
            "There are no observed values for a fault tree that defines its own events, or has `not` or `xor` gates."
        )
        return {}

    working = works(structure, model.kinds)
    whole, recent = fleet.observe(working), fleet.observe(working, "recent")
    model.notes.append(whole.note)
    share_history(model.inputs, "systems", model.name, whole)
    if whole.share is None:
        return {}
    return {
        "observed_availability": whole.share,
        "observed_h": whole.hours,
        "observed_failures": whole.failures,
        "recent_observed_availability": recent.share,
    }


def drop_refuted(model: Model, metrics: dict[str, Any], visible_frequency: float) -> None:
    """Remove the modelled failure frequency, MTBF and MTTR if the logs show far more failures, or far fewer.

    `visible_frequency` is the part of the modelled frequency that the logs could show.
    """
    logged, hours = metrics.get("observed_failures", 0), metrics.get("observed_h", np.nan)
    expected_all, expected_visible = metrics.get("frequency_per_h", np.nan) * hours, visible_frequency * hours
    significance = _SIGNIFICANCE_IF_DEPENDENT if model.dependence("whole") else _SIGNIFICANCE
    more = logged > _MIN_MISMATCH_FACTOR * expected_all and gammainc(logged, expected_all) < significance
    fewer = _MIN_MISMATCH_FACTOR * logged < expected_visible and gammaincc(logged + 1, expected_visible) < significance
    if not (more or fewer):
        return
    for name in ("frequency_per_h", "mtbf_h", "mttr_h"):
        for column in (name, f"{name}_lo", f"{name}_hi"):
            metrics.pop(column, None)
    expected = expected_all if more else expected_visible
    amount = f"{expected:,.0f}" if expected >= 10 else f"{expected:.2g}"
    model.notes.append(
        f"There is no modelled MTBF or mean downtime, since the logs show {logged:,} system failures in {hours:,.0f} h "
        f"where the model expects {amount}. Use the observed values."
    )
