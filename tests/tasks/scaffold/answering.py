"""Answering a proposed plan as a user would, and reading the data by it."""

import datetime as dt
import re
import tomllib

from tasks.cut.data_cut import cut_data
from tasks.ingest import load_trial, take_snapshots
from tasks.looks.plan_file import load_plan
from tasks.scaffold import start_trial
from tests.support.trials import write_rows

ALWAYS = {"title": '"Simulated"', "better": '"higher"', "max_subjects": "200", "looks": "[20, 200]"}


def day(number):
    return (dt.date(2024, 1, 1) + dt.timedelta(number)).isoformat()


def write_tables(folder, **tables):
    """Rows may leave out their blank cells."""
    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        blank = dict.fromkeys((key for row in rows for key in row), "")
        write_rows(folder / f"{name}.csv", [blank | row for row in rows])
    return folder


def propose(folder, rows, slots=None):
    write_tables(folder, export=rows, **({"list": slots} if slots else {}))
    start_trial(folder, folder / "export.csv", folder / "list.csv" if slots else None)
    return plan_of(folder)


def plan_of(folder):
    return tomllib.loads((folder / "plan.toml").read_text("utf-8"))


def comments(folder):
    return " ".join(line[2:] for line in (folder / "plan.toml").read_text("utf-8").splitlines() if line[:1] == "#")


def answer(folder, **answers):
    text = (folder / "plan.toml").read_text("utf-8")
    for key, value in (ALWAYS | answers).items():
        text, count = re.subn(f'\\b{key} = "FILL IN"', f"{key} = {value}", text)
        assert count, key
    (folder / "plan.toml").write_text(text, "utf-8")


def cut_of(folder, cutoff="2024-12-31"):
    plan = load_plan(folder)
    data, _ = load_trial(plan, take_snapshots(folder, plan))
    return cut_data(data, plan, dt.date.fromisoformat(cutoff))
