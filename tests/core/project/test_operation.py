import re
from datetime import datetime, timedelta
from itertools import islice

import pytest
from cronsim import CronSim

from outlast.core.project.operation import Schedule, identity
from outlast.core.project.period import parse_period


@pytest.mark.parametrize("cron", ["0 2 * * *", "0 0 * * *", "10 0 * * *", "59 23 * * *", "5 */6 * * *", "0 18,6 * * *"])
def test_a_period_has_just_ended_when_it_is_run_and_a_nights_run_soon_follows(cron):
    runs = Schedule(cron=cron).runs()
    for period_cron, period in (runs["weekly"], runs["monthly"]):
        for due in islice(CronSim(period_cron, datetime(2025, 1, 1)), 14):
            assert parse_period(period, "UTC", due.date()).end.date() == due.date()
            assert timedelta(0) < next(CronSim(cron, due)) - due <= timedelta(minutes=30)


def test_folders_of_one_name_differ_in_letters_that_prefect_allows(tmp_path):
    names = {identity(tmp_path / parent / name) for parent in "ab" for name in ["Pump_house 2", "泵房"]}
    assert len(names) == 4 and all(re.fullmatch(r"[a-z0-9][a-z0-9-]*", name) for name in names)
