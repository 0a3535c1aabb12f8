"""Small plans with `[columns]`, and their tables as lines of text."""

import datetime as dt

import pytest

from schemas.errors import Refusal
from schemas.plan import parse_plan
from tasks.cut.data_cut import cut_data
from tasks.ingest import Snapshot, load_trial

PLAN = """\
trial = {{ id = "T", title = "A small simulated trial" }}
arms = {{ treatment = "verum", control = "sham" }}
[tables]
subjects = {{ file = "dm", id = "id", {dm} }}
rows = {{ file = "rows", id = "id", {rows} }}
{tables}
[columns]
{columns}
[subjects]
arm = "arm"
{subjects}
[endpoints.outcome]
{endpoint}
[design]
primary = "outcome"
{design}
{more}
"""
SCORE = 'table = "subjects"\ncolumn = "score"\nbetter = "higher"\nfollow_up = 0'
DM = "id,arm,entered,score; a,verum,2024-01-01,1; b,sham,2024-01-01,2; c,sham,2024-01-01,3"
_DEFAULTS = {"dm": 'date = "entered"', "rows": 'date = "day"', "endpoint": SCORE}


def plan_text(columns="", subjects="", **keys):
    timed = "event" in keys.get("endpoint", "")
    design = f"max_subjects = 9\nlooks = [9]{chr(10) + 'max_events = 9' if timed else ''}"
    keys = _DEFAULTS | {"tables": "", "more": "", "design": design} | keys
    return PLAN.format(columns=columns, subjects=subjects, **keys).replace(",  }", " }")


def plan_of(*lines, **keys):
    return parse_plan(plan_text(*lines, **keys).encode())


def plan_refusal(*lines, **keys):
    with pytest.raises(Refusal) as raised:
        plan_of(*lines, **keys)
    return str(raised.value)


def as_file(lines):
    """Semicolons end the lines."""
    return "".join(f"{line.strip()}\n" for line in lines.split(";")).encode()


def read(plan, rows, dm=DM, **others):
    """The data and the readings."""
    files = {"rows": rows, "dm": dm} | others
    return load_trial(plan, {name: Snapshot(own.file, as_file(files[own.file])) for name, own in plan.tables.items()})


def cut(plan, rows, day="2030-01-01", **files):
    return cut_data(read(plan, rows, **files)[0], plan, dt.date.fromisoformat(day))


def days(dates):
    """As month and day; "" for none."""
    return dates.dt.strftime("%m-%d").fillna("").tolist()
