"""A simulated trial in any format, with labels, missing codes and partial dates, against its plain CSV."""

import datetime as dt
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from schemas.plan import parse_plan
from tasks.analysis.descriptive import describe_by_arm, describe_pooled
from tasks.analysis.primary import estimate_primary
from tasks.cut.data_cut import cut_data
from tasks.ingest import Snapshot, describe_readings, load_trial
from tests.support.exports import WRITERS
from tests.support.misreads import LABELLED, encoded

COUNT, CUTOFF = 16, dt.date(2024, 8, 1)
TABLE = """
[tables.{0}]
file = "{0}"
id = "id"
date = "day"
missing = [-99, "UNK", 1900-01-01]
"""
PLAN = parse_plan(
    (
        """
[trial]
id = "T"
title = "A simulated trial"
[subjects]
arm = "arm"
site = "site"
baseline = ["age", "sex"]
disposition = "status"
disposition_date = "left"
completed = "Done"
[arms]
treatment = "verum"
control = "sham"
[endpoints.change]
table = "visits"
column = "change"
better = "higher"
strata = "sex"
[endpoints.grade]
table = "visits"
column = "grade"
better = "higher"
levels = ["poor", "fair", "good"]
[safety]
table = "events"
term = "term"
serious = "serious"
[design]
primary = "change"
max_subjects = 40
looks = [20, 40]
"""
        + "".join(map(TABLE.format, ["subjects", "visits", "events"]))
    ).encode()
)
PARTIAL = ["%Y-%m", "%Y-%m--T13:10", "UN-%b-%Y", "%Y-%m-UN", "UN %b %Y"]
WHOLE = ["%Y-%m-%d", "%Y-%m-%dT-:30", "%d%b%Y", "%d %b %Y UN:UN"]


def simulate(rng):
    """None is missing. A partial date is the first of its month."""
    ids = [f"S{number:02}" for number in range(COUNT)]

    def some(values, count=COUNT):
        return [rng.choice([*values, *values, None]) for _ in range(count)]

    def days(month, count=COUNT):
        return some([dt.date(2024, month + later, day) for later in (0, 1) for day in (1, 17)], count)

    return {
        "subjects": {
            **{"id": ids, "day": days(1), "arm": ["verum", "sham"] * (COUNT // 2), "site": some(["Bern", "Zürich"])},
            **{"age": some(range(8, 70, 7)), "sex": ["F"] * 8 + ["M"] * 8},
            **{"status": some(["Done", "Moved"]), "left": days(7)},
        },
        # The first subject has no visit, so that each file numbers the subjects differently.
        "visits": {
            **{"id": ids[1:], "day": days(5, COUNT - 1), "grade": some(["poor", "fair", "good"], COUNT - 1)},
            "change": [0.1, 0.1, 0.2, *some([-0.1, 0.1, 0.2, 0.3], COUNT - 4)],
        },
        "events": {
            **{"id": rng.choices(ids, k=6), "day": days(7, 6), "term": rng.choices(["Rash", "Fall"], k=6)},
            "serious": some(["Yes", "No"], 6),
        },
    }


def as_exported(name, table, kind, rng):
    def written(column, cell):
        if column in ("day", "left"):
            if cell is None:
                return rng.choice(["UNK", "01JAN1900", "1900-01-01", ""])
            return cell.strftime(rng.choice(PARTIAL if cell.day == 1 else WHOLE))
        if column == "change":
            # A blank outcome and a coded one are counted apart, so the plain file has the code too.
            return -99 if cell is None else (start := rng.choice([5.1, 7.4, 130.2])) + cell - start
        if cell is None:
            return -99 if column == "age" else "UNK"
        return cell

    rows = [[written(*cell) for cell in zip(table, row, strict=True)] for row in zip(*table.values(), strict=True)]
    if name == "events":
        rows += [[subject, "", "", ""] for subject in ("S00", "S07")]
    rng.shuffle(rows)
    table = dict(zip(table, map(list, zip(*rows, strict=True)), strict=True))
    if (family := kind[-3:]) in LABELLED:
        return encoded(family, table, *(column for column in table if column != "change" and rng.random() < 0.7))
    return WRITERS[kind](table)


def as_plain_csv(table):
    coded = {
        name: [-99 if cell is None else cell for cell in table[name]] for name in table.keys() & {"change", "grade"}
    }
    return WRITERS["csv"](table | coded)


def loaded(files):
    return load_trial(PLAN, {name: Snapshot(name, data) for name, data in files.items()})


@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=3)
@given(seed=st.integers(0, 2**32))
def test_any_format_gives_the_results_of_the_plain_csv(kind, seed):
    tables = simulate(rng := random.Random(seed))
    plain, _ = loaded({name: as_plain_csv(table) for name, table in tables.items()})
    found, _ = loaded({name: as_exported(name, table, kind, rng) for name, table in tables.items()})
    # Only the export has partial dates, and it marks those that would give a listing its study days.
    assert (found.subjects.get("partial_start", False) == (found.subjects["randomised"].dt.day == 1)).all()
    listed = found.events["serious"] & (found.events["date"].dt.day == 1)
    assert (found.events.get("partial_onset", False) == listed).all()
    for part in ("subjects", "covariates", "events"):
        unmarked = getattr(found, part).drop(columns=["partial_onset", "partial_start"], errors="ignore")
        assert_frame_equal(unmarked, getattr(plain, part), check_exact=True)
    for name, outcomes in plain.endpoints.items():
        assert_frame_equal(found.endpoints[name], outcomes, check_exact=True)

    def results(data):
        cut = cut_data(data, PLAN, CUTOFF)
        return repr((estimate_primary(cut, PLAN), describe_pooled(cut.blind, PLAN, None), describe_by_arm(cut, PLAN)))

    assert results(found) == results(plain)


@pytest.mark.parametrize("kind", ["csv", "dta"])
def test_what_check_says_does_not_depend_on_the_arms(kind):
    def shown(tables):
        files = {name: as_exported(name, table, kind, random.Random(1)) for name, table in tables.items()}
        return describe_readings(loaded(files)[1])

    tables = simulate(random.Random(0))
    before = shown(tables)
    random.Random(2).shuffle(tables["subjects"]["arm"])
    assert shown(tables) == before and any("noise" in line for line in before)
