"""What each system and vitality model would have gained without a cause, with faster repair, or with more units."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...methods.arrays import Floats, Ints, rows_of
from ...methods.system.states import works as structure_works
from ...plain_text import counted
from ...tables.decisions import ADD_UNITS, HALVE_REPAIR, REMOVE_CAUSE
from ..named_rows import Row, with_limits
from ..step import Inputs
from ..systems.model import Model as System
from ..units import Catalogue, Fleet
from ..units.history import DOWN, History, shared_history
from ..units.observed import Works
from ..vitality.model import Model as Vitality
from .causes import Covered, failures_avoided, money_saved
from .gains import MIN_SHARE, Gain, faster_repair, removal
from .outages import Outages
from .shortfall import Shortfall, Stretches

MAX_CAUSES, MAX_KINDS, _MAX_ADDED = 5, 3, 50
"""The replays cover the causes and kinds of unit that were down longest while the model was."""
_PLANS = """
SELECT name, any_value(unit), any_value(added) FROM vitality_advice
WHERE action = 'add units' AND basis = 'availability' GROUP BY name HAVING count(*) = 1 AND any_value(added) <= ?
"""


@dataclass(frozen=True)
class _Remedy:
    row: Row
    gain: Gain
    outages: Ints
    """The outages of the model's units that it removes or shortens."""
    prices: Floats
    """The money that it saves on each."""


def model_actions(inputs: Inputs, outages: Outages) -> tuple[list[Row], Covered]:
    actions: list[Row] = []
    covered: set[tuple[int, str, str]] = set()
    models = [(section, name) for section in ("systems", "vitality") for name in getattr(inputs.project, section)]
    replayer = None
    for section, name in models if len(outages.asset) else ():
        history = shared_history(inputs, section, name)
        if history is None or not (history.states == DOWN).any():
            continue
        replayer = replayer or _Replayer(inputs, outages)
        for row, groups in replayer.actions(section, name, history):
            actions.append(row | {"name": name, "section": section, "basis": "replay"})
            covered |= {(group, row["kind"], row["subject"]) for group in groups}
    return actions, covered


class _Replayer:
    def __init__(self, inputs: Inputs, outages: Outages) -> None:
        self._inputs, self._outages, self._catalogue = inputs, outages, Catalogue(inputs)
        self._stretches = Stretches.read(inputs, outages)
        self._by_asset = np.argsort(outages.asset, kind="stable")
        self._assets = outages.asset[self._by_asset]
        plans = inputs.database.execute(_PLANS, [_MAX_ADDED]).fetchall()
        self._plans = {("vitality", name, unit): added for name, unit, added in plans}

    def actions(self, section: str, name: str, history: History) -> Iterator[tuple[Row, list[int]]]:
        """Each action's row, and the groups whose outages it removes or shortens."""
        inputs, outages = self._inputs, self._outages
        fleet, works, kinds = self._model(section, name)
        assets, none = [np.zeros(0, np.int64)] * kinds, np.zeros(0, np.int64)
        assets[: len(fleet.kinds)] = [fleet.rows_of(at) if kind.logged else none for at, kind in enumerate(fleet.kinds)]
        shortfall = Shortfall(history, self._stretches, assets, works)
        positions, _ = rows_of(self._assets, np.concatenate(assets))
        own, costs = self._by_asset[positions], getattr(inputs.project, section)[name].costs
        for remedy in (*self._removals(shortfall, own), *self._on_kinds(shortfall, own, fleet, (section, name))):
            if (share := remedy.gain.total / shortfall.hours) < MIN_SHARE:
                continue
            hours = remedy.gain.yearly(inputs.project.confidence)
            money = money_saved(inputs, outages.start[remedy.outages], remedy.prices, shortfall.span)
            if costs:
                money = hours * costs.down_per_hour + (0.0 if money is None else money)
            row = (
                remedy.row
                | with_limits("down_h_saved", hours)
                | with_limits("cost_saved", money)
                | remedy.gain.caveats()
            )
            groups = np.unique(outages.group[remedy.outages]).tolist()
            yield row | {"share": min(round(share, 12), 1.0), "is_priced": bool(costs)}, groups

    def _model(self, section: str, name: str) -> tuple[Fleet, Works, int]:
        if section == "vitality":
            plant = Vitality(name, self._catalogue)
            return plant.fleet, plant.works, len(plant.fleet.kinds)
        system = System(name, self._inputs, self._catalogue)
        return system.fleet, structure_works(system.replay_structure(), system.kinds), system.fleet_rows

    def _removals(self, shortfall: Shortfall, own: Ints) -> Iterator[_Remedy]:
        """An outage that began with several causes would have happened without any one of them."""
        outages = self._outages
        overlap = np.bincount(np.searchsorted(own := np.sort(own), shortfall.outage), shortfall.overlap, len(own) + 1)
        for cause in outages.leading_causes(own, np.where(outages.is_joint[own], 0.0, overlap[:-1]), MAX_CAUSES):
            subject, rows = outages.causes[cause], own[(outages.cause[own] == cause) & ~outages.is_joint[own]]
            gain = shortfall.without((outages.cause[shortfall.outage] == cause) & ~outages.is_joint[shortfall.outage])
            row = {"kind": REMOVE_CAUSE, "subject": subject, "action": removal(subject)}
            yield _Remedy(row | failures_avoided(outages, rows, shortfall.span), gain, rows, outages.cost[rows])

    def _on_kinds(self, shortfall: Shortfall, own: Ints, fleet: Fleet, model: tuple[str, str]) -> Iterator[_Remedy]:
        outages = self._outages
        overlap = np.bincount(shortfall.kind, shortfall.overlap, len(fleet.kinds))
        leading = [at for at in np.argsort(-overlap, kind="stable").tolist() if overlap[at]]
        for group in list(dict.fromkeys(fleet.kinds[at].group or "" for at in leading))[:MAX_KINDS]:
            halved = np.array([kind.group == group for kind in fleet.kinds])[shortfall.kind]
            rows = own[outages.group[own] == outages.group[shortfall.outage[halved][0]]]
            row: Row = {"kind": HALVE_REPAIR, "subject": group, "action": faster_repair(group)}
            yield _Remedy(row, shortfall.with_halved(halved), rows, outages.downtime_cost[rows] / 2)
        best: dict[str, int] = {}
        for at in leading:
            best.setdefault(fleet.kinds[at].name, at)
        for name, at in list(best.items())[:MAX_KINDS]:
            kind = fleet.kinds[at]
            settings = self._inputs.project.groups.get(kind.group or "")
            price = settings.costs.unit if settings and settings.costs else None
            for count in sorted({1, self._plans.get((*model, name), 1)}):
                action = f"Add {counted(count, 'redundant unit')} to “{name}”"
                row = {"kind": ADD_UNITS, "subject": name, "action": action, "investment": price and price * count}
                gain = shortfall.with_added(at, count, kind.count, kind.unavailability)
                yield _Remedy(row, gain, own[:0], np.zeros(0))
