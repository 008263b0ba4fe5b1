"""A group's state now, and what is needed to forecast its downtime."""

import numpy as np

from ...methods.arrays import Ints
from ...methods.outlook.record import Record
from ...methods.outlook.units import Logged, Units
from ..named_rows import Row
from .logs import Logs
from .open_outages import open_outage_rows
from .subject import FEW_REPAIRS, SHORT_LOG, NoForecast, Past, Subject


def group_subject(logs: Logs, name: str) -> tuple[Subject, list[Row]]:
    """The group, and its rows of `open_outages`."""
    roster, subject = logs.roster, Subject("groups", name, {"state": "unknown"})
    rows = roster.members(name)
    if not roster.has_timeline[rows].any():
        subject.refuse("no log shows when its units are up or down")
        return subject, []
    untimed = roster.why_untimed(name, rows)
    in_service = rows[logs.is_current[rows] & ~roster.has_failed[rows]]
    if len(in_service):
        _add_state(logs, subject, in_service, is_shown=not untimed or bool(roster.is_final[rows].all()))
    if untimed or logs.last_seen[rows].max() < -roster.max_log_age:
        subject.refuse(untimed or stale_log(logs, "its units", rows))
        return subject, open_outage_rows(logs, name, in_service, None)
    if not len(in_service):
        subject.refuse("none of its units is in service")
        return subject, []
    record = logs.record(rows)
    _add_forecast(logs, subject, record)
    return subject, open_outage_rows(logs, name, in_service, record.at(0).repairs)


def stale_log(logs: Logs, units: str, rows: Ints) -> str:
    if np.isinf(last := logs.last_seen[rows].max()):
        return f"no log has observed {units}"
    return f"no log has observed {units} since {logs.moment(last):%Y-%m-%d}"


def _add_state(logs: Logs, subject: Subject, rows: Ints, *, is_shown: bool) -> None:
    """Without `is_shown`, the log leaves out downtime, so a unit that it shows as up may be down."""
    units, down, up = (logs.roster.units(rows, where) for where in (None, logs.is_down, logs.is_up & is_shown))
    unknown = units - down - up
    state = "down" if down == units else "degraded" if down else "up" if up >= unknown else "unknown"
    subject.row |= logs.leading_cause(rows) | {
        "state": state,
        "state_time": logs.moment(logs.roster.until[rows].max()),
        "down_since": min((outage.start_time for outage in logs.open_outages(rows).values()), default=None),
        "units": units,
        "units_down": down,
        "units_unknown": unknown,
    }
    if unknown and is_shown:
        subject.notes.append(f"Of its {units:,} units, {unknown:,} are in planned or unknown time.")


def _add_forecast(logs: Logs, subject: Subject, record: Record) -> None:
    horizon, now, start_h = logs.inputs.project.horizon, record.at(0), float(record.since.min())

    def units_at(origin: int) -> int:
        return int(np.count_nonzero(record.at(origin).in_service))

    def kinds_at(origin: int) -> list[Units | None]:
        known = record.at(origin)
        if known.repairs is None:
            raise NoForecast(FEW_REPAIRS)
        return [Logged(units_at(origin), known, known.repairs)]

    def p_any_failure(hours: float) -> float:
        """For a constant rate, with the Jeffreys prior."""
        exposure = units_at(0) * hours / max(record.up_h.sum(), 1e-9)
        return float(-np.expm1(-(len(now.failure_times) + 0.5) * np.log1p(exposure)))

    if start_h > -horizon:
        subject.refuse(SHORT_LOG)
    elif now.repairs is None:
        subject.row["p_shortfall"] = 1.0 if subject.row["units_down"] else p_any_failure(horizon)
        subject.row["method"] = "model"
        subject.notes.append(f"The hours are empty: {FEW_REPAIRS}.")
    else:
        subject.kinds_at, subject.modelled, subject.modelled_by = kinds_at, p_any_failure, "a constant failure rate"
        subject.mean_outage_h = float(now.repairs.hours[1:].mean())
        subject.past = Past(record.down, record.seen, start_h, units_at)
