"""What the horizon is likely to hold: the worst shortfalls, and the number of failures."""

from ...tables.outlook import Outlook
from .. import outlook
from ..document import Tone, sentences
from ..formatting import UP, duration, forecast_probability, interval, percent, quoted
from ..outlook import forecast_hours
from ..results import Results
from . import on_groups
from .remark import Remark

MAX_FORECASTS = 2
"""How many systems and vitality models get a remark. With none, the group with the most downtime ahead gets one."""
LIKELY = 0.5
"""From this probability of a shortfall, a forecast leads with its hours and is marked as needing attention."""


def forecasts(results: Results) -> list[Remark]:
    rows = [row for row in results.table(Outlook) if row.p_shortfall is not None]
    rows.sort(key=lambda row: (row.state != "down", -(row.shortfall_h_mean or 0), -row.p_shortfall))
    # That a model which is down now has a shortfall ahead is no news, unless its length is forecast.
    rows = [row for row in rows if row.shortfall_h is not None or (row.section != "groups" and row.state != "down")]
    models = [_of_model(results, row) for row in rows if row.section != "groups"][:MAX_FORECASTS]
    groups = [] if models else [_of_group(results, row) for row in rows[:1]]
    return [*models, *groups, *on_groups.forecast(results, from_logs=True)]


def _prediction_interval(results: Results, row: Outlook) -> str:
    limits = interval(row.shortfall_h_lo, row.shortfall_h_hi, forecast_hours)
    return f"The {percent(results.run.confidence)} prediction interval is {limits}." if limits else ""


def _of_model(results: Results, row: Outlook) -> Remark:
    subject, state, probability = outlook.subject(row), outlook.not_up(row), forecast_probability(row.p_shortfall)
    when = f"in the next {duration(row.horizon_h)}"
    if row.p_shortfall >= LIKELY and row.shortfall_h:
        text = f"{subject} is likely to be {state} for about {forecast_hours(row.shortfall_h)} {when}."
        detail = sentences(
            _prediction_interval(results, row),
            "" if row.state == "down" else f"The probability of being {state} at all is {probability}.",
        )
    else:
        text = f"{subject} {'falls short' if state == 'short' else 'goes down'} {when} with probability {probability}."
        level, most = percent((1 + results.run.confidence) / 2), forecast_hours(row.shortfall_h_hi or 0, rounding=UP)
        detail = f"With {level} probability, it is {state} for at most {most}." if row.shortfall_h_hi else ""
    tone: Tone = "warn" if row.p_shortfall >= LIKELY else "plain"
    return Remark(text, sentences(detail, outlook.track_record(row)), tone, "outlook")


def _of_group(results: Results, row: Outlook) -> Remark:
    downtime = f"about {forecast_hours(row.shortfall_h)} of" if row.shortfall_h else "no"
    return Remark(
        f"Group {quoted(row.name)} is likely to have {downtime} downtime in the next {duration(row.horizon_h)}.",
        sentences(_prediction_interval(results, row), outlook.track_record(row)),
        link="outlook",
    )
