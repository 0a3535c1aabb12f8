"""Small simulated trial folders, and ways to run the command on them."""

import csv
import datetime as dt
import json
import os
import random
import subprocess
import sys
from pathlib import Path

from typer.testing import CliRunner

STAGEWISE = str(Path(sys.executable).with_name("stagewise"))

# One subject a day from 1 January 2024, each with an outcome 10 days later: 30, 60 and 90 by these dates.
CUTOFFS = ("2024-02-09", "2024-03-10", "2024-04-09")

PLAN = """\
[trial]
id = "TINY"
title = "A small simulated trial"

[tables.subjects]
file = "subjects.csv"
id = "id"
date = "randomised"

[subjects]
arm = "arm"
site = "site"
baseline = ["age"]

[arms]
treatment = "verum"
control = "sham"

[endpoints.score]
table = "subjects"
column = "score"
date = "seen"
better = "higher"
levels = [1, 2, 3, 4, 5]
missing = [9]

[design]
primary = "score"
max_subjects = 90
looks = [30, 60, 90]
"""
LIST = '[tables.list]\nfile = "closed/inputs/list.csv"\nid = "number"\n\n'


def simulated_subjects(count=90, *, benefit=0, seed=1):
    rng = random.Random(seed)
    rows = []
    for index in range(count):
        day = dt.date(2024, 1, 1) + dt.timedelta(days=index)
        arm = ("sham", "verum")[index % 2]
        score = min(5, max(1, rng.randint(1, 5) + benefit * (arm == "verum")))
        rows.append(
            {
                "id": f"P{7001 + index}",
                "randomised": day.isoformat(),
                "arm": arm,
                "site": rng.choice(["North", "South", "East"]),
                "age": rng.randint(40, 85),
                "score": score,
                "seen": (day + dt.timedelta(days=10)).isoformat(),
            }
        )
    return rows


def write_rows(path, rows):
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def make_trial(folder, rows=None, *, plan=PLAN, extra=""):
    """`extra` is appended to the plan, whose last section is [design]."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "plan.toml").write_text(plan + extra, encoding="utf-8")
    write_rows(folder / "subjects.csv", rows or simulated_subjects())
    return folder


def make_listed_trial(folder, rows=None, *, extra=""):
    """The export is blind, with dummy arms, and the real ones are in a list that has slots to spare."""
    rows = rows or simulated_subjects()
    blind = [row | {"arm": "dummy", "slot": f"R{500 - index}"} for index, row in enumerate(rows)]
    slots = [{"number": f"R{500 - index}", "arm": row["arm"]} for index, row in enumerate(rows)]
    plan = PLAN.replace("[subjects]\n", f'{LIST}[subjects]\narm_table = "list"\narm_key = "slot"\n')
    (make_trial(folder, blind, plan=plan, extra=extra) / "closed/inputs").mkdir(0o700, parents=True, exist_ok=True)
    write_rows(folder / "closed/inputs/list.csv", [{"number": "R501", "arm": "spare"}, *slots[::-1]])
    return folder


def edit_plan(folder, old, new):
    text = (folder / "plan.toml").read_text(encoding="utf-8")
    assert old in text
    (folder / "plan.toml").write_text(text.replace(old, new), encoding="utf-8")


def run(*arguments, status=0):
    """Run the command in this process, check its exit status, and return all that it printed."""
    from flows.cli import build_app

    result = CliRunner().invoke(
        build_app(arguments[0]), [str(argument) for argument in arguments], catch_exceptions=False
    )
    fault = Path(str(arguments[-1] if len(arguments) < 2 else arguments[1]), "closed/diagnostics/fault.txt")
    assert result.exit_code == status, result.output + (fault.read_text("utf-8") if fault.is_file() else "")
    # A program that reads the JSON takes it apart from the warnings.
    return result.stdout if status == 0 and arguments[0] == "show" and "--json" in arguments else result.output


def run_process(*arguments, status=0, env=None, cwd=None):
    """The same in a process of its own."""
    command = [STAGEWISE, *map(str, arguments)]
    result = subprocess.run(
        command,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        cwd=cwd,
        env=os.environ | (env or {}),
    )
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout + result.stderr


def look(folder, cutoff, *options, status=0):
    return run("look", folder, "--cutoff", cutoff, "--direct", *options, status=status)


def review(folder, cutoff, status=0):
    return run("review", folder, "--cutoff", cutoff, "--direct", status=status)


def shown(folder, stage=None):
    return json.loads(run("show", folder, "--json", *(["--stage", stage] if stage else [])))


def ledger(folder):
    path = folder / "closed/ledger.jsonl"
    return [json.loads(line) for line in path.read_bytes().splitlines()] if path.exists() else []
