"""Literal all-pairs versions of the methods for replicates, strata and composites, and small trials to try them on."""

import datetime as dt

import numpy as np

from tasks.cut.data_cut import cut_data
from tasks.ingest import load_trial, take_snapshots
from tasks.looks.plan_file import load_plan
from tests.support.trials import write_rows


def scores(control, treatment):
    """Controls × treated: 1 where the treated value is larger, ½ where they tie."""
    return (np.sign(np.subtract.outer(np.asarray(treatment, float), control).T) + 1) / 2


def brunner_munzel_parts(table):
    return table.mean(axis=1).var(ddof=1) / table.shape[0], table.mean(axis=0).var(ddof=1) / table.shape[1]


def unit_table(control, treatment, reduce=np.mean):
    return np.array([[reduce(scores(one, other)) for other in treatment] for one in control])


def deciding_level(control, treated):
    """(component, +1 if the treated subject wins or -1), or None for a tie."""
    for level, (theirs, ours) in enumerate(zip(control, treated, strict=True)):
        if theirs != ours:
            return level, 1 if ours > theirs else -1
    return None


def plan_text(endpoints, *, subjects="", tables=("values",), design="", dated=True):
    """A plan whose primary endpoint is `y`. Records are dated by `seen`."""
    sections = "".join(
        f'[tables.{name}]\nfile = "{name}.csv"\nid = "id"\n' + dated * f'date = "{date}"\n'
        for name, date in (("subjects", "randomised"), *((name, "seen") for name in tables))
    )
    return (
        f'[trial]\nid = "T"\ntitle = "Simulated"\n{sections}[subjects]\narm = "arm"\n{subjects}\n'
        f'[arms]\ntreatment = "t"\ncontrol = "c"\nother = ["o"]\n{endpoints}\n'
        f'[design]\nprimary = "y"\nmax_subjects = 400\nlooks = [400]\n{design}\n'
    )


def day(number):
    return dt.date(2024, 1, 1) + dt.timedelta(days=int(number))


def write_trial(folder, plan, **tables):
    """A table is a list of rows, or text with a row a line and its dates as numbers of days."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "plan.toml").write_text(plan, encoding="utf-8")
    for name, rows in tables.items():
        if isinstance(rows, str):
            header, *lines = (line.split(",") for line in rows.split())
            rows = [dict(zip(header, line, strict=True)) for line in lines]
        dated = [row | {key: day(row[key]) for key in ("randomised", "seen") if key in row} for row in rows]
        write_rows(folder / f"{name}.csv", dated)
    return folder


def cut_trial(folder, cutoff=1000):
    plan = load_plan(folder)
    return cut_data(load_trial(plan, take_snapshots(folder, plan))[0], plan, day(cutoff)), plan


def simulated_trial(folder, endpoints, *, count=80, seed=1, **options):
    """Subjects in wards of four, two a day, with tables `values` (a row a subject) and `eyes` (one or two)."""
    rng = np.random.default_rng(seed)
    subjects, values, eyes = [], [], []
    for index in range(count):
        arm, key, start = "ctcto"[index // 4 % 5], f"S{index:03}", index // 2
        site, age = rng.choice(["North", "South", "East"]), rng.integers(40, 90)
        subjects.append({"id": key, "arm": arm, "randomised": start, "ward": index // 4, "site": site, "age": age})
        died, level = rng.random() < 0.2, rng.normal(3 + 0.6 * (arm == "t"))
        grades = np.clip(np.round(rng.normal(level, 0.5, size=rng.integers(1, 3))), 1, 5)
        outcome = {"y": grades[0], "died": "NY"[int(died)], "score": "" if died else round(10 * level)}
        values.append({"id": key, "seen": start + 10} | outcome)
        eyes += [{"id": key, "seen": start + 10, "y": grade} for grade in grades]
    plan = plan_text(endpoints, tables=("values", "eyes"), **options)
    return write_trial(folder, plan, subjects=subjects, values=values, eyes=eyes)


def grade(name="y", table="values"):
    return (
        f'[endpoints.{name}]\ntable = "{table}"\ncolumn = "y"\nbetter = "higher"\nfollow_up = 10\n'
        'levels = [1, 2, 3, 4, 5]\nlevel_labels = ["Very poor", "Poor", "Fair", "Good", "Full"]\n'
    )


def composite(name="y"):
    return (
        '[endpoints.died]\ntable = "values"\ncolumn = "died"\nlevels = ["N", "Y"]\nbetter = "lower"\n'
        '[endpoints.score]\ntable = "values"\ncolumn = "score"\nbetter = "higher"\n'
        f'[endpoints.{name}]\ncomponents = ["died", "score"]\ncontinue_if = {{ died = "N" }}\nfollow_up = 10\n'
    )
