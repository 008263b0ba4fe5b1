"""When the project runs, and whom it tells."""

from .fields import Section
from .windows import Cron


class Schedule(Section):
    cron: Cron = "0 2 * * *"


class Notify(Section):
    url_env: str = "OUTLAST_NOTIFY_URL"
