"""Writes the outages of logs that report the same outage several times, and may never report its end."""

from dataclasses import dataclass

from ...database import Connection, literal, script
from ...moments import HOUR_US
from ..reader import Write


@dataclass(frozen=True)
class OpenOutages:
    """What a log shows about an outage that has no end. The two times are SQL over a row of `logged`."""

    reason: str
    """Why this system loses ends, and the remedy, in whole sentences."""
    confirmed: str
    """The last time at which the row shows the outage open. If null, it stays open until it begins again."""
    over_by: str
    """A time at which the log no longer had the outage open, if one is known."""
    grace_h: float
    """The outage is still open in a window that ends within this many hours of `confirmed`."""


def write_outages(database: Connection, write: Write, rule: OpenOutages, *, only: str = "true") -> None:
    """Write the outages in the table `logged`. One whose end is lost is a failure followed by unknown time."""
    parts = {"confirmed": rule.confirmed, "over_by": rule.over_by, "grace_us": round(rule.grace_h * HOUR_US)}
    sql = script(__package__, "outages").replace("$only", only)
    for name, value in parts.items():
        sql = sql.replace(f"${name}", str(value))
    database.execute(sql)
    end = """CASE WHEN end_time IS NOT NULL OR lost_until IS NOT NULL THEN confirmed_until
        WHEN unknown_until IS NOT NULL THEN unknown_from END"""
    outages = f"SELECT asset, start_time, {end} AS end_time, problem, cause, group_name, batch, line FROM ended"
    write("outages", database.sql(f"{outages} WHERE {only}"))
    reason = f"{rule.reason} The time after such an outage was last confirmed is unknown, and the MTTR is unreliable."
    lost = f"""SELECT asset, unknown_from AS start_time, unknown_until AS end_time, chain_due AS due_time,
            {literal(reason)} AS reason, batch, line
        FROM ended WHERE {only} AND end_time IS NULL AND unknown_from < coalesce(unknown_until, 'infinity')"""
    write("lost_ends", database.sql(lost))
