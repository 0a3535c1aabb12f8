"""`serve` and `serve --direct` read a cron line with different libraries, and must fire at the same times."""

import subprocess
import sys
from zoneinfo import ZoneInfo

import pytest

from flows.orchestration.settings import private_environment
from tests.support.serving import YEARLY, scheduled_trial
from tests.support.trials import run

COMPARISON = """
import asyncio, datetime as dt, random, sys
from prefect.server.schemas.schedules import CronSchedule
from flows.schedule.deployments import cron_schedule
from schemas.plan.schedule import Schedule

lines = ["0 6 * * mon", "0 6 * * 7", "15 4,16 1,15 * *", "0 6 13 * fri", "0 6 */2 * 1", "0 6 1-7 * */2",
         "0 0 29 feb *", "30 1 * * sun", "0 9-17/4 * jan-mar mon-fri", "* * * * * */20", "0 6-6 * * *",
         "0 6 31 2 mon", "0 6 1-31 * mon", "0 6 5 * 0-7", "*/20 * * * *", "10,40 2,3 * * *", "0 6 * * * 0"]
rng = random.Random(1)

def field(low, high):
    def item():
        a, b = sorted(rng.choice([low, high, rng.randint(low, high)]) for _ in "ab")
        step = rng.randint(1, high + 2)
        return rng.choice(["*", f"*/{step}", f"{a}", f"{b}", f"{a}-{b}", f"{a}-{b}/{step}"])
    return ",".join(item() for _ in range(rng.choice([1, 1, 2])))

ranges = [(0, 59), (0, 23), (1, 31), (1, 12), (0, 7), (0, 59)]
lines += [" ".join(field(*r) for r in ranges[: rng.choice([5, 5, 6])]) for _ in range(int(sys.argv[1]))]
# Each starts just before its clocks change.
starts = {"America/New_York": "2025-03-09T05:00:01Z", "Europe/London": "2025-10-25T23:00:01Z",
          "Australia/Lord_Howe": "2025-10-04T14:00:01Z"}
for cron in lines:
    for zone, start in starts.items():
        try:
            schedule = Schedule(cron=cron, timezone=zone)
        except ValueError:
            continue
        ours = [dt.datetime.fromisoformat(start)]
        for _ in range(12):
            ours.append(schedule.next_tick(ours[-1]))
        theirs = asyncio.run(CronSchedule(**cron_schedule(schedule).model_dump()).get_dates(12, start=ours[0]))
        print(cron, zone, [t.timestamp() for t in ours[1:]] == sorted(t.timestamp() for t in theirs))
# Not every system has these copies of its zones.
copied = Schedule(cron="0 6 * * *").model_copy(update={"timezone": "posix/Europe/London"})
print(cron_schedule(copied).timezone == "Europe/London")
"""


@pytest.mark.slow
def test_both_fire_at_the_same_times(tmp_path):
    command = [sys.executable, "-c", COMPARISON, "60"]
    lines = subprocess.check_output(command, env=private_environment(tmp_path), text=True).splitlines()
    assert len(lines) > 200
    assert [line for line in lines if not line.endswith("True")] == []


@pytest.mark.parametrize("zone", ["localtime", "posixrules"])
def test_a_zone_that_is_only_a_file_of_this_machine_is_not_served(tmp_path, zone):
    try:
        ZoneInfo(zone)
    except KeyError:
        pytest.skip(f"this system has no {zone}")
    folder = scheduled_trial(tmp_path / "trial", f'{YEARLY}\ntimezone = "{zone}"')
    assert "no IANA name" in run("serve", folder, "--work-pool", "trials", status=2)
