"""The summary analysis, which runs last: availability by day and month, outage causes, and each target's verdict."""

from zoneinfo import ZoneInfo

from ...database import script
from ...moments import HOUR_US
from ..step import Inputs, Results
from .calendar import calendar_totals
from .models import model_histories, model_tables
from .targets import judge_targets
from .windows import group_window_starts

__all__ = ["analyse"]


def analyse(inputs: Inputs) -> Results:
    totals = {
        table: inputs.database.sql(script(__name__, table), params={"hour_us": HOUR_US}).to_arrow_table()
        for table in ("causes", "tickets")
    }
    calendar, group_windows = calendar_totals(inputs, group_window_starts(inputs))
    histories = model_histories(inputs)
    tables = calendar | totals | model_tables(histories, ZoneInfo(inputs.project.timezone))
    return {**tables, "targets": judge_targets(inputs, group_windows, histories, tables)}
