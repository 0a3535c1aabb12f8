"""`serve` and `serve --direct` read a cron line with different libraries, and must fire at the same times."""

import subprocess
import sys

import pytest

from flows.orchestration.settings import private_environment

COMPARISON = """
import asyncio, datetime as dt
from prefect.server.schemas.schedules import CronSchedule
from flows.schedule.deployments import cron_schedule
from schemas.plan.schedule import Schedule

for cron in ["0 6 * * mon", "0 6 * * 7", "15 4,16 1,15 * *", "0 6 13 * fri", "0 6 */2 * 1", "0 6 1-7 * */2",
             "0 0 29 feb *", "30 1 * * sun", "0 9-17/4 * jan-mar mon-fri", "* * * * * */20"]:
    schedule = Schedule(cron=cron, timezone="America/New_York")
    ours = [dt.datetime(2025, 1, 1, 0, 0, 1, tzinfo=dt.UTC)]
    for _ in range(60):
        ours.append(schedule.next_tick(ours[-1]))
    theirs = asyncio.run(CronSchedule(**cron_schedule(schedule).model_dump()).get_dates(60, start=ours[0]))
    print(cron, [t.timestamp() for t in ours[1:]] == [t.timestamp() for t in theirs])
"""


@pytest.mark.slow
def test_both_fire_at_the_same_times(tmp_path):
    environment = private_environment(tmp_path)
    lines = subprocess.check_output([sys.executable, "-c", COMPARISON], env=environment, text=True).splitlines()
    assert len(lines) == 10
    assert [line for line in lines if not line.endswith("True")] == []
