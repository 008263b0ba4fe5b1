"""When the project runs, and where its reports and alerts go."""

import hashlib
import re
from datetime import datetime
from pathlib import Path
from typing import Annotated

from cronsim import CronSim
from pydantic import AfterValidator

from ..remote import check_url, is_url
from .fields import Section
from .windows import Cron

_MINUTES_IN_DAY = 24 * 60
_WEEKLY_LEAD_MIN, _MONTHLY_LEAD_MIN = 30, 15
"""How many minutes before the nightly run the weekly and monthly runs start."""


class Schedule(Section):
    """When `outlast serve` runs the project, in the project's time zone."""

    cron: Cron = "0 2 * * *"
    """When the nightly run starts, as a cron expression with five fields."""
    weekly: bool = True
    """Whether to report on the previous week every Monday."""
    monthly: bool = True
    """Whether to report on the previous month on the first day of every month."""

    def runs(self) -> dict[str, tuple[str, str | None]]:
        """The cron expression and the reporting period of each kind of run.

        Weekly and monthly runs start just before the nightly run, so the latest report covers the whole history.

        >>> Schedule(cron="10 4 * * *", monthly=False).runs()
        {'nightly': ('10 4 * * *', None), 'weekly': ('40 3 * * 1', 'last-week')}
        """
        runs: dict[str, tuple[str, str | None]] = {"nightly": (self.cron, None)}
        if self.weekly:
            runs["weekly"] = f"{self._earlier(_WEEKLY_LEAD_MIN)} * * 1", "last-week"
        if self.monthly:
            runs["monthly"] = f"{self._earlier(_MONTHLY_LEAD_MIN)} 1 * *", "last-month"
        return runs

    def _earlier(self, minutes: int) -> str:
        times = CronSim(self.cron, datetime(2000, 1, 1))
        hour, minute = divmod((min(times.hours) * 60 + min(times.minutes) - minutes) % _MINUTES_IN_DAY, 60)
        return f"{minute} {hour}"


def _variable_name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w*", text, re.ASCII):
        raise ValueError(
            "this is not the name of an environment variable.\n"
            "A URL often contains a secret, and this file is stored with every run: "
            "put the URL in an environment variable, and give the variable's name here."
        )
    return text


class Notify(Section):
    """Where alerts are sent."""

    url_env: Annotated[str, AfterValidator(_variable_name)] = "OUTLAST_NOTIFY_URL"
    """The name of the environment variable that holds the Apprise URLs to notify, separated by spaces."""


def _destination(text: str) -> str:
    if is_url(text := text.strip()):
        check_url(text)
    if re.match(r"https?://", text, re.IGNORECASE):
        raise ValueError(
            "files cannot be written to a web address.\n"
            "Give a folder, or a URL such as s3://reports/plant. The address that readers use goes in `public_url`."
        )
    is_misspelt_url = re.match(r"[^/\\]{2,}:(?!//)", text)
    if is_misspelt_url or not text.rpartition("://")[2].strip("/") or re.search(r"[*?\0]", text):
        raise ValueError("this is not one folder.\nGive a folder, or a URL such as s3://reports/plant.")
    return text


def _web_address(text: str) -> str:
    if not re.fullmatch(r"https?://[^\s/?#@]+(/[^\s?#]*)?", text, re.IGNORECASE):
        raise ValueError(
            "this is not a plain web address.\n"
            "Give one such as https://reports.example.com/plant, with no password or query, since this file is stored."
        )
    return text.removesuffix("/index.html")


class Publish(Section):
    """Where each run copies its report, for others to open."""

    to: Annotated[str, AfterValidator(_destination)]
    """A folder, relative to the project file, or a URL such as s3://reports/plant."""
    public_url: Annotated[str, AfterValidator(_web_address)] | None = None
    """The web address at which readers find that folder. Notifications link to it."""
    tables: bool = False
    """Whether to publish the result tables as Parquet files too."""


def identity(folder: Path) -> str:
    """A name that is unique to this project on a Prefect server, and valid in any Prefect key."""
    folder = folder.resolve()
    words = re.findall(r"[a-z0-9]+", folder.name.lower()[:40])
    return "-".join([*words, hashlib.sha256(bytes(folder)).hexdigest()[:6]])
