"""A simulated trial with doses, deaths, adverse events and laboratory values, as it could be exported on any day."""

import csv
import datetime as dt
import io
import random
from types import SimpleNamespace

from schemas.plan import parse_plan
from schemas.results import MeetingResults
from tasks.analysis.descriptive import describe_by_arm, describe_pooled
from tasks.analysis.descriptive.listings import list_subjects
from tasks.cut.data_cut import cut_data
from tasks.ingest import Snapshot, load_trial
from tests.support.reports import SAFETY, SYSTEMS
from tests.support.trials import PLAN, simulated_subjects

SUBJECTS = """baseline = ["age"]
disposition = "status"
disposition_date = "ended"
completed = ["Completed"]
first_dose = "first"
last_dose = "last"
death_date = "died"
"""
DETAILS = """end_date = "end"
related = { cause = "Related" }
led_to_stop = { action = "Withdrawn" }
special = { "Skin" = { system = "Skin" } }

[tables.labs]
file = "labs.csv"
id = "id"
date = "taken"
allow_no_match = true

[[measurements]]
label = "Laboratory"
table = "labs"
test = "test"
value = "result"
visit = "visit"
unit = "unit"
low = "low"
high = "high"
limits = { K = { above = 5.5, below = 3.5, rise = 1, fall = 1 } }
liver = { alt = "ALT", ast = "AST", bilirubin = "BILI" }
"""
FULL_PLAN = PLAN.replace('baseline = ["age"]\n', SUBJECTS) + SAFETY + DETAILS
_COLUMNS = {
    "subjects": "id randomised arm site age score seen status ended first last died",
    "events": "id onset term system grade serious fatal end cause action",
    "labs": "id taken test result visit unit low high",
}
_RANGES = {"ALT": (5, 40, "U/L"), "AST": (5, 40, "U/L"), "BILI": (3, 20, "µmol/L"), "K": (3.6, 5.2, "mmol/L")}


def on(day):
    """The date of a day, with 1 January 2024 as day 1."""
    return (dt.date(2023, 12, 31) + dt.timedelta(day)).isoformat()


def subject(name, arm="verum", **fields):
    return {"id": name, "arm": arm, "randomised": on(1), "first": on(1), "site": "North", "age": 50} | fields


def event(name, day, term="Rash", **fields):
    return {"id": name, "onset": on(day), "term": term, "system": SYSTEMS.get(term, "Other"), "grade": "Mild"} | fields


def result(name, day, test, value, **fields):
    low, high, unit = _RANGES.get(test, ("", "", ""))
    row = {"id": name, "taken": on(day), "test": test, "result": value, "visit": f"Day {day}"}
    return row | {"unit": unit, "low": low, "high": high} | fields


def histories(count=90, seed=1):
    """The tables at the trial's end. Subject k is randomised on day k."""
    rng, tables = random.Random(seed), {name: [] for name in _COLUMNS}
    for entry, row in enumerate(simulated_subjects(count, seed=seed), 1):
        name, first = row["id"], entry + rng.choice([0, 0, 1, 4])
        last = first + rng.choice([0, 9, 20, 41, 41])
        end, status = last + rng.randint(0, 9), rng.choice(["Completed", "Completed", "Adverse event", "Moved", "Died"])
        doses = {"first": on(first), "last": on(last)} if rng.random() < 0.93 else {}
        tables["subjects"].append(
            row | doses | {"status": status, "ended": on(end), "died": on(end) * (status == "Died")}
        )
        for _ in range(rng.randint(0, 3)):
            day = rng.randint(first, end)
            fields = {"serious": rng.choice("YNNN"), "cause": rng.choice(["Related", ""])}
            fields |= {"end": rng.choice(["", on(day + rng.randint(0, 20))])}
            fields |= {"action": "Withdrawn" if doses and day <= last and rng.random() < 0.3 else ""}
            tables["events"].append(event(name, day, rng.choice(list(SYSTEMS)), **fields))
        if status == "Died" and rng.random() < 0.7:
            tables["events"].append(event(name, last, "Bleeding", serious="Y", fatal="Y", end=on(end)))
        for week in (week for week in range(7) if entry + 7 * week <= end):
            for test, (low, high, _) in _RANGES.items():
                value = rng.gauss(4.4, 0.6) if test == "K" else high * rng.lognormvariate(-0.6, 0.9)
                text = f"<{low}" if value < low and test != "K" else f"{value:.1f}"
                tables["labs"].append(result(name, entry + 7 * week, test, text, visit=f"Week {week}"))
    return tables


def export(tables, day):
    """What the sponsor's database held on that day."""
    today = on(day)
    subjects = {row["id"]: row for row in tables["subjects"] if row["randomised"] <= today}

    def known(row, **fields_by_date):
        later = [fields for date, fields in fields_by_date.items() if row.get(date, "") > today]
        return row | {field: "" for fields in later for field in fields.split()}

    events = [row for row in tables["events"] if row["onset"] <= today]
    dates = {"first": "first", "last": "last", "died": "died", "ended": "ended status", "seen": "seen score"}
    return {
        "subjects": [known(row, **dates) for row in subjects.values()],
        "events": [
            known(row | {"last": subjects[row["id"]].get("last", "")}, end="end fatal", last="action") for row in events
        ],
        "labs": [row for row in tables["labs"] if row["taken"] <= today],
    }


def as_files(tables):
    files = {}
    for name, columns in _COLUMNS.items():
        text = io.StringIO()
        writer = csv.DictWriter(text, columns.split(), extrasaction="ignore")
        writer.writeheader()
        writer.writerows(tables.get(name, ()))
        files[f"{name}.csv"] = text.getvalue().encode()
    return files


def write_trial(folder, tables, plan=FULL_PLAN):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in (as_files(tables) | {"plan.toml": plan.encode()}).items():
        (folder / name).write_bytes(content)
    return folder


def load(tables, text=FULL_PLAN):
    plan, files = parse_plan(text.encode()), as_files(tables)
    snapshots = {name: Snapshot(table.file, files[table.file]) for name, table in plan.tables.items()}
    data, readings = load_trial(plan, snapshots)
    return SimpleNamespace(plan=plan, data=data, readings=readings)


def reviewed(tables, day=200, text=FULL_PLAN, *, previous=None):
    """A review's results, without a record. `previous` is the last meeting's tables and day."""

    def cut_of(tables, day):
        loaded = load(tables, text)
        return cut_data(loaded.data, loaded.plan, dt.date.fromisoformat(on(day))), loaded.plan

    cut, plan = cut_of(tables, day)
    return MeetingResults(
        review=1 + bool(previous),
        cutoff=cut.cutoff,
        pooled=describe_pooled(cut.blind, plan),
        by_arm=describe_by_arm(cut, plan, outcomes=False),
        changes=None,
        arms_changed=None,
        meetings=[{"review": 1, "cutoff": on(previous[1])}] if previous else (),
        listings=list_subjects(cut, plan, previous and cut_of(*previous)),
    )
