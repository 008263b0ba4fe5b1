"""How a system fared in its units' logs."""

from typing import Any

import numpy as np
from scipy.special import gammainc, gammaincc

from ...methods.arrays import Ints
from ...methods.system import parallel
from ...methods.system.states import works
from ...methods.system.structure import Part, is_coherent, substitute
from .model import Model

_SURPRISE = 1e-4
_SURPRISE_IF_DEPENDENT = 1e-2
"""The model has dependent units mended one by one, and so less is needed to refute it."""
_TIMES_OFTENER = 2


def observed_figures(model: Model) -> dict[str, Any]:
    """A standby block counts as working while any of its parts is up."""
    layout, fleet = model.layout, model.fleet
    if not model.fleet_rows or not fleet.logged:
        return {}
    parts: list[Part] = list(range(len(layout.names)))
    for unit, standby in layout.standbys.items():
        parts[unit] = substitute(parallel(standby.parts), parts)
    structure = substitute(layout.structure, parts)
    if layout.events or not is_coherent(structure):
        model.notes.append("Nothing is observed for a fault tree with events of its own, or with `not` or `xor`.")
        return {}

    def working(down: Ints) -> Any:
        return works(structure, model.kinds, down)

    whole, recent = fleet.observe(working), fleet.observe(working, "recent")
    model.notes.append(whole.note)
    if whole.share is None:
        return {}
    return {
        "observed_availability": whole.share,
        "observed_h": whole.hours,
        "observed_failures": whole.failures,
        "recent_observed_availability": recent.share,
    }


def drop_refuted(model: Model, figures: dict[str, Any], visible_frequency: float) -> None:
    """Empties the modelled frequency, MTBF and MTTR where the logs show far more failures, or far fewer.

    `visible_frequency` is the part of the frequency that logs could show.
    """
    seen, hours = figures.get("observed_failures", 0), figures.get("observed_h", np.nan)
    most, least = figures.get("frequency_per_h", np.nan) * hours, visible_frequency * hours
    surprise = _SURPRISE_IF_DEPENDENT if model.dependence("whole") else _SURPRISE
    more = seen > _TIMES_OFTENER * most and gammainc(seen, most) < surprise
    fewer = _TIMES_OFTENER * seen < least and gammaincc(seen + 1, least) < surprise
    if not (more or fewer):
        return
    for name in ("frequency_per_h", "mtbf_h", "mttr_h"):
        for column in (name, f"{name}_lo", f"{name}_hi"):
            figures.pop(column, None)
    expected = most if more else least
    amount = f"{expected:,.0f}" if expected >= 10 else f"{expected:.2g}"
    model.notes.append(
        f"There is no modelled MTBF or mean down time, since the logs show {seen:,} failures of it in {hours:,.0f} h "
        f"where the model expects {amount}: trust the observed figures."
    )
