"""A system's or vitality model's state now, and what is needed to forecast its shortfall."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ...methods.arrays import Ints
from ...methods.outlook.record import Tally
from ...methods.outlook.scores import LongRun
from ...methods.outlook.simulation import Works
from ...methods.outlook.spares import plant_spares, structure_spares
from ...methods.outlook.units import Configured, Units
from ...methods.system import TooLargeError
from ...methods.system.states import works as structure_works
from ...methods.system.structure import is_coherent, units_of
from ...moments import HOUR_US, to_microseconds
from ..named_rows import Row
from ..systems.model import Model as System
from ..systems.with_repair import with_spares
from ..units import Catalogue, Fleet
from ..units.history import DOWN, EXCLUDED, UP, shared_history
from ..vitality.model import Model as Vitality
from .logs import Logs
from .members import Members, no_repair_note
from .subject import NoForecast, Past, Subject


def system_subject(logs: Logs, catalogue: Catalogue, name: str, solved: Row) -> Subject:
    """`solved` is the system's row of the table `systems`."""
    model, subject = System(name, logs.inputs, catalogue), Subject("systems", name)
    counts = np.bincount(model.kinds, minlength=model.rows)
    counts[list(model.standbys)] = 0
    members, structure = Members(logs, model.fleet, counts), model.replay_structure()
    works = structure_works(structure, model.kinds)
    members.add_state(subject, works, coherent=is_coherent(structure))
    if subject.row["state"] == "up":
        subject.row["spare_failures"] = structure_spares(structure, model.kinds, members.down)
    _add_past(logs, subject)
    subject.replay = logs.inputs.project.systems[name].dependence == "measured" and solved["dependence"] != "stated"
    if _is_never_repaired(model.fleet):
        _take_horizon_result(subject, solved["unreliability"])
        return subject

    mean_outage_h = solved["mttr_h"] or _mean_repair_h(model.fleet, range(model.fleet_rows))
    _add_model(subject, solved["unavailability"], mean_outage_h, solved["unreliability"], members)
    try:
        members.check_logs(works)
        if solved["availability"] is None and model.dependent_spares(model.fleet.configured)[0]:
            raise NoForecast("configured dependence covers a standby block")
        whole, every, in_series = _standbys(model, members, subject)
        if whole:
            structure = model.replay_structure(whole)
            works = structure_works(structure, model.kinds)
        used = set(model.kinds[units_of(structure)].tolist()) - members.rows.keys()
        described = {row: every[row] for row in sorted(used)}
        configured = members.configure(subject, described, lambda times: model.lives(times).down[:, :, 0])
        if model.fleet.configured:
            in_series += _dependence(subject, solved["availability"], solved["availability_independent"])
        _add_units(subject, members, works, configured, in_series)
    except NoForecast as reason:
        subject.refuse(reason)
    except TooLargeError:
        subject.refuse("a standby block is too large to solve")
    return subject


def vitality_subject(logs: Logs, catalogue: Catalogue, name: str, solved: Row, at_horizon: Row) -> Subject:
    """`solved` and `at_horizon` are the model's rows of the table `vitality`, with repair and without."""
    model, subject = Vitality(name, catalogue), Subject("vitality", name)
    fleet, plant, members = model.fleet, model.plant, Members(logs, model.fleet, model.fleet.counts)
    members.add_state(subject, model.works)
    subject.row["demand"] = model.configured.demand
    if subject.row["state"] != "unknown":
        subject.row["throughput"] = model.throughput(members.down[:, None]).item()
    if subject.row["state"] == "up":
        subject.row["spare_failures"] = plant_spares(plant, model.least_throughput, members.down)
    _add_past(logs, subject)
    subject.replay = model.configured.dependence == "measured" and solved["dependence"] != "stated"
    unavailability, unreliability = (
        None if row["p_demand"] is None else 1 - row["p_demand"] for row in (solved, at_horizon)
    )
    try:
        if not model.demand:
            raise NoForecast("the model has no `demand`")
        if _is_never_repaired(fleet):
            _take_horizon_result(subject, unreliability)
            return subject
        # A shortfall usually ends with the first repair among the units that it takes to cause one.
        weakest = np.flatnonzero(plant.capacity[model.stages.index(solved["bottleneck"] or model.stages[0])])
        spares = plant_spares(plant, model.demand, np.zeros_like(plant.counts))
        _add_model(subject, unavailability, _mean_repair_h(fleet, weakest) / (spares + 1), unreliability, members)
        members.check_logs(model.works)
        described = {row: each for row, each in enumerate(_described(fleet)) if row not in members.rows}
        configured = members.configure(subject, described, fleet.unreliability)
        in_series = _dependence(subject, solved["p_demand"], solved["p_demand_independent"]) if fleet.configured else []
        _add_units(subject, members, model.works, configured, in_series)
    except NoForecast as reason:
        subject.refuse(reason)
    return subject


def _described(fleet: Fleet) -> list[tuple[str, float, float]]:
    return [(kind.name, kind.unavailability, kind.frequency) for kind in fleet.kinds]


def _is_never_repaired(fleet: Fleet) -> bool:
    return all(np.isnan(kind.unavailability) and not kind.group for kind in fleet.kinds)


def _take_horizon_result(subject: Subject, unreliability: float | None) -> None:
    if unreliability is None:
        subject.refuse("the model has no results at the horizon")
    else:
        subject.row |= {"p_shortfall": unreliability, "method": "model"}
        subject.notes.append(no_repair_note("any of its units"))


def _mean_repair_h(fleet: Fleet, kinds: Iterable[int]) -> float:
    timed = [fleet.kinds[index] for index in kinds if fleet.kinds[index].frequency > 0]
    failures = sum(kind.count * kind.frequency for kind in timed)
    return sum(kind.count * kind.unavailability for kind in timed) / failures if failures else np.nan


def _add_model(
    subject: Subject, unavailability: float | None, mean_outage_h: float, unreliability: float | None, members: Members
) -> None:
    """Take the exact probability from the long-run model, or where that has none, from the model with no repair."""
    subject.mean_outage_h = mean_outage_h if mean_outage_h > 0 else np.inf
    # Units that have never failed make the long-run estimate 0, but they may fail yet.
    if unavailability is not None and (unavailability or not members.rows):
        subject.modelled = LongRun(unavailability, subject.mean_outage_h).p_shortfall
    elif unreliability:
        subject.modelled, subject.modelled_by = lambda _: unreliability, "the model with no repair, which overstates it"


def _add_past(logs: Logs, subject: Subject) -> None:
    if (history := shared_history(logs.inputs, subject.section, subject.name)) is None:
        return
    edges, states = (history.edges - to_microseconds(logs.inputs.as_of)) / HOUR_US, history.states
    short, counted = (Tally(edges[:-1][chosen], edges[1:][chosen]) for chosen in (states == DOWN, states != EXCLUDED))
    subject.past = Past(short, counted, edges[0])
    if subject.row["state"] == "down":
        last_up = np.flatnonzero(states == UP).max(initial=-1)
        if len(down := np.flatnonzero(states[last_up + 1 :] == DOWN)):
            subject.row["down_since"] = logs.moment(edges[last_up + 1 + down[0]])


def _standbys(
    model: System, members: Members, subject: Subject
) -> tuple[list[int], list[tuple[str, float, float]], list[Configured]]:
    """The standby blocks that are simulated as single units; each row's description; and the failed switch-overs.

    A block with logged parts works while any part is up, so its failed switch-overs become an outage of their own.
    """
    described = _described(model.fleet) + [(name, np.nan, np.nan) for name in model.row_names[model.fleet_rows :]]
    if not model.standbys:
        return [], described, []
    given = np.array([each[1:] for each in described[: model.fleet_rows]]).T[:, :, None]
    actual, perfect = (with_spares(model, *given, perfect_switch=choice) for choice in (False, True))
    whole: list[int] = []
    switches = []
    for row, standby in model.standbys.items():
        down, frequency = actual.down[row].item(), actual.frequency[row].item()
        under = model.rows_under(row)
        if set(members.logged).isdisjoint(under) and model.standbys.keys() & under <= set(whole):
            whole.append(row)
            described[row], members.counts[row] = (described[row][0], down, frequency), 1
            continue
        if set(members.logged) != set(members.logged).union(under):
            subject.notes.append(f"The spares of {model.row_names[row]} are simulated as if they ran all the time.")
        if standby.switch < 1:
            if np.isnan(down):
                raise NoForecast(f"{model.row_names[row]} has no availability")
            down, frequency = down - perfect.down[row].item(), frequency - perfect.frequency[row].item()
            if down > 0 and frequency > 0:
                switches.append(Configured(1, down, frequency / (1 - down), down / frequency))
                subject.notes.append(f"A failed switch-over of {model.row_names[row]} counts as a shortfall.")
    return whole, described, switches


def _dependence(subject: Subject, availability: float | None, independent: float | None) -> list[Configured]:
    """Configured dependence says how much more the model is down. That becomes an outage of its own."""
    if availability is None or independent is None:
        raise NoForecast("its configured dependence needs long-run results, which it does not have")
    down = 1 - availability / independent if independent else 0.0
    if not 0 < down < 1:
        return []
    mean_h = min(subject.mean_outage_h, 1e30)
    return [Configured(1, down, down / (1 - down) / mean_h, mean_h)]


def _add_units(
    subject: Subject, members: Members, works: Works, configured: dict[int, Units], in_series: list[Configured]
) -> None:
    """Each of the units `in_series` causes a shortfall alone. A backtest has only the units that a log shows."""
    rows = len(members.counts)

    def kinds_at(origin: int) -> list[Units | None]:
        known = members.logged_at(origin) | ({} if origin else configured)
        return [*map(known.get, range(rows)), *([] if origin else in_series)]

    def all_work(down: Ints) -> NDArray[np.bool_]:
        return np.asarray(works(down[:rows]) & ~down[rows:].any(axis=0))

    subject.kinds_at, subject.works = kinds_at, all_work
    if members.unobserved.any():
        subject.notes.append(f"The forecast starts with the {members.unobserved.sum():,} unobserved units up.")
