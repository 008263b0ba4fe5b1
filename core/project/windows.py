"""Maintenance windows that recur."""

from datetime import datetime
from typing import Annotated

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator

from .fields import Moment, PositiveDuration, Section, Texts


def _valid_cron(text: str) -> str:
    try:
        if len(text.split()) != 5:
            raise CronSimError("it needs five fields")
        CronSim(text, datetime(2000, 1, 1))
    except CronSimError as error:
        raise ValueError(
            f'"{text}" is not a cron expression ({error}).\n'
            'Give minute, hour, day, month and weekday, such as "0 2 * * sun".'
        ) from None
    return text


Cron = Annotated[str, AfterValidator(_valid_cron)]


class Window(Section):
    cron: Cron
    duration: PositiveDuration
    assets: Texts = ("*",)
    since: Moment | None = None
    until: Moment | None = None
