"""The lifetimes step."""

from collections.abc import Sequence

from ...methods.lifetime import Curve
from ..step import Inputs, Results
from .samples import curves_by_method, method_of, up_spells

__all__ = ["analyse", "group_curves"]


def group_curves(inputs: Inputs, names: Sequence[str]) -> dict[str, Curve]:
    """The curves behind the table `groups`, in hours. A group that was never up has none, and is left out."""
    names = sorted(set(names))
    curves = curves_by_method(up_spells(inputs, names), [method_of(inputs, name) for name in names])
    return {name: curves[code] for code, name in enumerate(names) if curves.known[code]}


def analyse(inputs: Inputs) -> Results:
    return {"assets": inputs.frame("FROM asset_totals"), "groups": inputs.frame("FROM group_totals")}
