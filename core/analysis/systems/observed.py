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


def note_disagreement(model: Model, figures: dict[str, Any]) -> None:
    """Says so where the logs show far more failures, or far fewer, than the model expects."""
    seen = figures.get("observed_failures", 0)
    expected = figures.get("frequency_per_h", np.nan) * figures.get("observed_h", np.nan)
    more = seen > _TIMES_OFTENER * expected and gammainc(seen, expected) < _SURPRISE
    fewer = _TIMES_OFTENER * seen < expected and gammaincc(seen + 1, expected) < _SURPRISE
    # Parts with no log, and outages of no length, stop it in the model alone.
    all_seen = all(kind.logged and kind.mttr_h != 0 for kind in model.fleet.kinds)
    if more or (fewer and all_seen):
        amount = f"{expected:,.0f}" if expected >= 10 else f"{expected:.2g}"
        model.notes.append(
            f"The logs show {seen:,} failures of it where the model expects {amount}: trust the observed figures."
        )
