"""A simulated trial of pain and death, with a blind export and a list, for the tests of what stays closed."""

import random
import re
from contextlib import contextmanager

import pytest

from tasks.audit.rerun import rerun_analysis
from tasks.record.environment import software
from tasks.record.store import Record
from tests.support.pages import latest_report
from tests.support.safety import on
from tests.support.trials import run, write_rows

END = on(200)
PAIN = 'column = "pain"\ndate = "seen"\nbetter = "lower"'
DEATH_TIME = 'event_date = "died"\nlast_seen = "last"\nbetter = "later"'
DEAD_BY_90 = 'column = "y90"\nlevels = [0, 1]\nbetter = "lower"\nfollow_up = 90\n'
DOSES = 'first_dose = "first"\nlast_dose = "stopped"\n'
PLAN = """\
[trial]
id = "T"
title = "Simulated"
[tables.subjects]
file = "subjects.csv"
id = "id"
date = "randomised"
[tables.events]
file = "events.csv"
id = "id"
date = "onset"
[tables.list]
file = "closed/inputs/list.csv"
id = "id"
[subjects]
arm = "arm"
arm_table = "list"
{subjects}
[arms]
treatment = "Drug"
control = "Care"
other = {other}
[endpoints.main]
table = "subjects"
{endpoint}
[safety]
table = "events"
term = "term"
serious = "serious"
fatal = "fatal"
{safety}
[design]
primary = "main"
max_subjects = 120
{design}
"""


def people(count=60, arms=("Drug", "Care"), undosed=(), seed=1):
    """Subject k is randomised on day k. All have a headache on their second day, and some die within 90 days."""
    rng, rows = random.Random(seed), []
    for day in range(1, count + 1):
        arm = arms[day % len(arms)]
        lived = int(rng.expovariate(1 / (500 if arm == "Drug" else 200))) + 3
        dead, last, dosed = lived <= 90, on(day + min(lived, 90)), arm not in undosed
        rows.append(
            {"id": f"S{day}", "arm": arm, "day": day, "randomised": on(day), "seen": on(day + 28)}
            | {"pain": rng.randint(0, 4), "y90": int(dead), "died": last * dead, "last": last}
            | {"first": on(day) * dosed, "stopped": last * dosed, "dose": 10 * (arm == "Drug"), "kit": arm[:1]}
            | {"status": "Ended" * dead, "ended": last * dead}
        )
    return rows


def events_of(rows):
    events = []
    for row in rows:
        own = {"id": row["id"], "arm": row["arm"], "dose": row["dose"], "TRTEMFL": "Y" * bool(row["first"])}
        events.append(own | {"onset": on(row["day"] + 1), "term": "Headache", "serious": "N", "fatal": "N"})
        if row["died"]:
            events.append(own | {"onset": row["died"], "term": "Arrest", "serious": "Y", "fatal": "Y"})
    return events


def lay_out(
    folder, rows, *, events=None, listed=True, endpoint=PAIN, subjects="", safety="", design="looks = [60, 120]"
):
    (folder / "closed/inputs").mkdir(0o700, parents=True, exist_ok=True)
    other = sorted({row["arm"] for row in rows} - {"Drug", "Care"})
    plan = PLAN.format(subjects=subjects, other=other, endpoint=endpoint, safety=safety, design=design)
    if not listed:
        plan = re.sub(r'\[tables.list]\n.*\n.*\n|arm_table = "list"\n', "", plan)
    (folder / "plan.toml").write_text(plan, encoding="utf-8")
    hidden = {"arm": "Blinded"} if listed else {}
    write_rows(folder / "subjects.csv", [row | hidden for row in rows])
    write_rows(folder / "events.csv", [row | hidden for row in events or events_of(rows)])
    write_list(folder, rows, [row["arm"] for row in rows])
    return folder


def write_list(folder, rows, arms):
    slots = [{"id": row["id"], "arm": arm, "kit": arm[:1]} for row, arm in zip(rows, arms, strict=True)]
    write_rows(folder / "closed/inputs/list.csv", slots)


def deal_anew(folder, rows, seed=1):
    write_list(folder, rows, random.Random(seed).sample([row["arm"] for row in rows], len(rows)))
    return folder


def deaths(rows, *arms):
    return sum(bool(row["died"]) for row in rows if row["arm"] in arms or not arms)


def opened(folder, number=1, kind="review"):
    return latest_report(folder, number, kind, "open")


def without_clocks(text):
    return re.sub(r"[0-9a-f]{8,}|\d\d:\d\d(:\d\d)?", "#", text)


def open_files(folder, number=1, kind="review"):
    """The page's text and its tables. The layout follows the letters of the fingerprints."""
    report = opened(folder, number, kind)
    texts = {
        name: content.decode() if name.endswith(".csv") else report.text() for name, content in report.files.items()
    }
    return {name: without_clocks(text) for name, text in texts.items()}


def reissue(folder, review=1, status=0):
    return run("report", folder, "--review", review, "--reason", "Again", "--direct", status=status)


def amend(folder):
    run("amend", folder, "--reason", "Amended")


def faults_of(folder, place=0):
    record = Record(folder)
    return rerun_analysis(record, record.history.current_analysis(record.history.meetings[place].meeting)).faults


@contextmanager
def earlier_release():
    """Meetings held here are recorded as by a release that had every fault. The test patches in the one it needs."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tasks.looks.recording.FAULTS", ())
        patch.setattr("tasks.looks.recording.software", lambda: software() | {"stagewise": "earlier"})
        patch.setattr("tasks.looks.recording.guess_to_record", lambda *_: None)
        yield patch
