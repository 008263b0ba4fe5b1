"""Judges each target: by the observed value if the logs give one, and otherwise by the estimate."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa

from ...project.targets import ReliabilityTarget
from ...tables.summary import NOTABLE_UNKNOWN_SHARE, Targets
from ...tables.timeline import why_no_downtime
from ..step import Inputs
from ..units.history import History
from .models import Histories, totals_from
from .verdicts import NO_OUTAGE, Actual, Row, judged, lower_bound, no_repair_ended
from .windows import BUDGETED, error_budget, group_window, judged_in, model_window, previous_window

_STATES = ("up", "down", "planned", "unknown")
_NO_WINDOW = "The window does not apply, since no log shows this value over time."


def judge_targets(
    inputs: Inputs, group_windows: dict[str, Row], histories: Histories, tables: dict[str, pa.Table]
) -> pa.Table:
    """`group_windows` has the totals of each logged group in its target's window, and `tables` the monthly totals."""
    rows = [
        *_groups(inputs, group_windows),
        *_systems(inputs, histories),
        *_vitality(inputs, histories),
        *_demonstrations(inputs),
        *_voters(inputs),
    ]
    return pa.Table.from_pylist(
        [dict.fromkeys(Targets.columns) | row | previous_window(inputs, row, tables) for row in rows]
    )


def _whole_history(row: Row, has_window: object, up_h: float | None, down_h: float | None) -> Row:
    """Adds the error budget to a target that was judged on all the data, and says so if a window was asked for."""
    if row["measure"] in BUDGETED and row["method"] == "observed" and up_h is not None and down_h is not None:
        row |= error_budget(row["required"], up_h + down_h, down_h)
    if has_window and row["actual"] is not None:
        why = "Reliability is estimated from the whole history." if row["measure"] == "reliability" else _NO_WINDOW
        row["note"] = " ".join(filter(None, [why, row["note"]]))
    return row


def _hours(history: History | None) -> tuple[float | None, float | None]:
    """A model's observed uptime and downtime."""
    if history is None:
        return None, None
    totals = totals_from(history, history.edges[:1])
    return totals["up_h"].item(), totals["down_h"].item()


def _rows(inputs: Inputs, table: str) -> list[Row]:
    rows: list[Row] = inputs.database.sql(f"FROM {table}").to_arrow_table().to_pylist()
    return rows


def _rows_by_name(inputs: Inputs, table: str, wanted: object) -> dict[str, Row]:
    return {row["name"]: row for row in _rows(inputs, table)} if wanted else {}


def _column(row: Row, column: str, method: str, note: str | None = None) -> Actual:
    if row.get(column) is None:
        return Actual(None, None, note=row.get("note") or "This value cannot be computed from the inputs.")
    return Actual(row[column], method, row.get(f"{column}_lo"), row.get(f"{column}_hi"), note)


def _requirements(target: ReliabilityTarget) -> dict[str, float]:
    configured = {
        "availability": target.availability,
        "reliability": target.reliability,
        "mtbf_h": target.mtbf,
        "mttr_h": target.mttr,
    }
    return {measure: required for measure, required in configured.items() if required is not None}


def _groups(inputs: Inputs, windows: dict[str, Row]) -> Iterator[Row]:
    targets = {name: group.target for name, group in inputs.project.groups.items() if group.target}
    rows = _rows_by_name(inputs, "groups", targets)
    # A group's own `up_h` also counts its life data.
    summing = (
        "SELECT group_name, fsum(up_h * count ORDER BY name) FROM asset_totals WHERE since IS NOT NULL GROUP BY ALL"
    )
    logged = {
        name: (up_h, rows[name]["down_h"]) for name, up_h in inputs.database.execute(summing).fetchall() if name in rows
    }
    for name, target in targets.items():
        window = (
            group_window(inputs, target.window, rows[name], windows[name])
            if target.window and name in windows
            else None
        )
        for measure, required in _requirements(target).items():
            if window and _is_logged(rows[name], measure):
                yield judged_in(inputs, window, measure, required)
                continue
            if name in rows:
                actual = _group_actual(inputs, rows[name], measure, required)
            else:
                remedy = "Check its `match` and `source`, and its log's window."
                actual = Actual(None, None, note=f"No asset of this group was observed{inputs.when}. {remedy}")
            unit = rows.get(name, {}).get("age_unit") if measure == "mtbf_h" else None
            row = judged("group", name, measure, required, actual) | {"age_unit": None if unit == "h" else unit}
            yield _whole_history(row, target.window, *logged.get(name, (None, None)))


def _is_logged(group: Row, measure: str) -> bool:
    """Whether the group's log is of a kind that shows this measure in any part of its time."""
    is_timed = group["down_h"] is not None
    return {
        "availability": is_timed,
        "mtbf_h": bool(group["logged_units"]),
        "mttr_h": is_timed or group["mttr_h"] is not None,
    }.get(measure, False)


def _group_actual(inputs: Inputs, group: Row, measure: str, required: float) -> Actual:
    if group["logged_units"] and not (group["up_h"] or group["down_h"] or group["failures"]):
        return Actual(None, None, note="The group has no uptime or downtime: all of its time is planned or unknown.")
    if measure in ("availability", "mttr_h") and group[measure] is None and group["since"] and group["down_h"] is None:
        return Actual(
            None, None, note=why_no_downtime(group["repairable"], group["failures"], group["unassigned_failures"])
        )
    if measure == "mttr_h" and group["mttr_h"] is None and group["logged_units"] and group["availability"] is not None:
        counting = "SELECT count(*) FROM outages WHERE group_name = ? AND NOT planned AND ending = 'open'"
        [(still_open,)] = inputs.database.execute(counting, [group["name"]]).fetchall()
        if not still_open:
            return _column(group, measure, "observed") if group["failures"] else NO_OUTAGE
        return no_repair_ended(group["down_h"], still_open, required)
    if group[measure] is None and (bound := group.get(f"{measure}_lo")) is not None:
        return lower_bound(bound, required)
    if measure != "reliability":
        unknown, window = group["unknown_h"] or 0, sum(group[f"{state}_h"] or 0 for state in _STATES)
        unseen = f"{unknown:,.0f} of its {window:,.0f} hours are unknown, and not counted."
        notes = [unseen] if unknown > NOTABLE_UNKNOWN_SHARE * window else []
        if measure != "mtbf_h" and group["untimed_failures"]:
            notes.append(f"No repair time is known for {group['untimed_failures']:,} of its failures.")
        if measure != "mttr_h" and group["unassigned_failures"]:
            fate = "are left out" if measure == "availability" else "count against the uptime of its known units"
            notes.append(f"No asset is named for {group['unassigned_failures']:,} of its failures, which {fate}.")
        return _column(group, measure, "observed", " ".join(notes) or None)
    if group["horizon_h"] > (group["observed_until_h"] or math.inf):
        return _column(group, measure, "extrapolated", "The horizon is longer than any observed spell.")
    return _column(group, measure, "estimated")


def _systems(inputs: Inputs, histories: Histories) -> Iterator[Row]:
    targets = {name: system.target for name, system in inputs.project.systems.items() if system.target}
    rows = _rows_by_name(inputs, "systems", targets)
    for name, target in targets.items():
        system, history = rows.get(name, {}), histories.get(("systems", name))
        for measure, required in _requirements(target).items():
            if target.window and history and measure != "reliability":
                yield judged_in(
                    inputs, model_window(inputs, target.window, "system", system, history), measure, required
                )
            else:
                row = judged("system", name, measure, required, _system_actual(system, measure, required))
                yield _whole_history(row, target.window, *_hours(history))


def _system_actual(system: Row, measure: str, required: float) -> Actual:
    share = system.get("observed_availability")
    if share is not None and measure == "availability":
        return Actual(share, "observed", note=system["note"])
    if share is not None and share < 1 and measure in ("mtbf_h", "mttr_h"):
        # A system that was already down when the logs began has had an outage, although no failure was observed.
        cycle_h = system["observed_h"] / max(system["observed_failures"], 1)
        return Actual((share if measure == "mtbf_h" else 1 - share) * cycle_h, "observed")
    if system.get("frequency_per_h") == 0 and system["availability"] == 1:
        if measure == "mtbf_h" and system["mtbf_h_lo"] is not None:
            return lower_bound(system["mtbf_h_lo"], required)
        if measure == "mttr_h" and share == 1:
            return NO_OUTAGE
    return _column(system, measure, "modelled", system.get("note"))


def _vitality(inputs: Inputs, histories: Histories) -> Iterator[Row]:
    targets = {name: model.target for name, model in inputs.project.vitality.items() if model.target}
    rows = {(row["name"], row["basis"]): row for row in _rows(inputs, "vitality")} if targets else {}
    for name, target in targets.items():
        row, history = rows.get((name, target.basis), {}), histories.get(("vitality", name))
        basis = None if target.basis == "availability" else f'On the basis "{target.basis}".'
        note = " ".join(filter(None, (basis, row.get("note")))) or None
        for measure, required in (("p_demand", target.p_demand), ("mean", target.mean)):
            if required is not None and target.window and history:
                yield judged_in(
                    inputs, model_window(inputs, target.window, "vitality", row, history), measure, required
                )
            elif required is not None:
                observed = row.get(f"{measure}_observed") if target.basis == "availability" else None
                modelled = _column(row, measure, "modelled", note)
                actual = modelled if observed is None else Actual(observed, "observed", note=note)
                yield _whole_history(
                    judged("vitality", name, measure, required, actual), target.window, *_hours(history)
                )


def _demonstrations(inputs: Inputs) -> Iterator[Row]:
    for name, row in _rows_by_name(inputs, "demonstrations", inputs.project.demonstrations).items():
        verdict = "met" if row["verdict"] == "met" else "missed"
        actual = Actual(row["lower_bound"], "lower bound", note=row["note"], verdict=verdict)
        yield judged("demonstration", name, "reliability", row["require"], actual)


def _voters(inputs: Inputs) -> Iterator[Row]:
    targets = {name: voter.target for name, voter in inputs.project.voters.items() if voter.target}
    rows = _rows_by_name(inputs, "voters", targets)
    for name, target in targets.items():
        row = rows.get(name, {})
        for measure, required in target.model_dump(exclude_none=True).items():
            observed = row.get(f"{measure}_observed")
            if observed is not None and observed == row[measure]:
                actual = _column(row, f"{measure}_observed", "observed")
            else:
                note = None if observed is None else "The model's rate is worse than the observed one."
                actual = _column(row, measure, "modelled", note)
            is_counted = observed is not None or inputs.project.voters[name].correct is None
            if actual.value == 0 and row["method"] == "readings" and is_counted and (actual.high or 1) > required:
                note = "The readings contain no such error, but that does not prove a rate as low as the target."
                actual = replace(actual, note=note, verdict="not judged")
            yield judged("voter", name, measure, required, actual)
