"""With several hypotheses, what is blind stays blind and what is fixed stays fixed."""

import datetime as dt
import random
import re
import shutil

import numpy as np
import pytest
from pytest import approx

from tests.support.hypotheses import CUTOFFS, PLAN, dosed_subjects, literal_bounds, make_dosed_trial
from tests.support.quick import draw_quickly
from tests.support.survival import literal_z
from tests.support.trials import edit_plan, look, review, run, shown, write_rows

pytestmark = pytest.mark.usefixtures("quick_reports")

THREE = """
[hypotheses.high]
label = "High dose"
max_subjects = 120

[hypotheses.low]
treatment = "low"
max_subjects = 120

[hypotheses.pain]
endpoint = "pain"
population = { marker = "Positive" }
"""
HIGH, LOW, PAIN = (f"[hypotheses{part}" for part in THREE.split("[hypotheses")[1:])


@pytest.fixture(scope="module")
def _looked(tmp_path_factory):
    rows = [row | {"other_marker": ("Positive", "Negative")[index % 2]} for index, row in enumerate(dosed_subjects())]
    folder = make_dosed_trial(tmp_path_factory.mktemp("three"), THREE, rows=rows)
    with pytest.MonkeyPatch.context() as patch:
        draw_quickly(patch)
        look(folder, CUTOFFS[0])
    return folder


@pytest.fixture
def three(_looked, tmp_path):
    return shutil.copytree(_looked, tmp_path / "trial")


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        (LOW + PAIN, PAIN + "\n" + LOW, "hypotheses.(their order)"),
        (PAIN, "", "hypotheses.pain"),
        (PAIN, PAIN + '[hypotheses.more]\nendpoint = "pain"\n', "hypotheses.more"),
        (HIGH, 'procedure = "holm"\n' + HIGH, "hypotheses.high.weight"),
        (LOW, LOW + "margin = 0.1\n", "hypotheses.low.margin"),
        (LOW, LOW + 'test = "wmw"\n', "hypotheses.low.test"),
        (LOW, LOW + 'spending = "pocock"\n', "hypotheses.low.spending"),
        (PAIN, PAIN + 'treatment = "low"\n', "hypotheses.pain.treatment"),
        (PAIN, PAIN + 'clock = "low"\n', "hypotheses.pain.clock"),
        (PAIN, PAIN + "max_subjects = 20\n", "hypotheses.pain.clock"),
        ('"Positive"', '"Negative"', "hypotheses.pain.population"),
        ('better = "lower"', 'better = "higher"', "endpoints.pain.better"),
        ('better = "lower"', 'better = "lower"\nfollow_up = 30', "endpoints.pain.follow_up"),
        ('column = "pain"', 'column = "age"', "endpoints.pain.column"),
        ("{ marker =", "{ other_marker =", "other populations"),
    ],
)
def test_no_amendment_changes_what_a_hypothesis_asks(three, old, new, named):
    edit_plan(three, old, new)
    edit_plan(three, '["age", "marker"]', '["marker"]')
    look(three, CUTOFFS[1], status=2)
    assert named in run("amend", three, "--reason", "A change of mind", status=2)


def test_a_label_and_a_maximum_can_be_amended_and_the_board_is_told(three):
    edit_plan(three, LOW, LOW.replace("120", "110") + 'label = "Low dose"\n')
    assert "hypotheses.low.max_subjects" in run("amend", three, "--reason", "Slow entry")
    look(three, CUTOFFS[1])
    assert "maximum_changed" in shown(three)["warnings"]
    assert shown(three)["hypotheses"]["low"]["spending_time"] == approx(80 / 110)
    edit_plan(three, '"High dose"', '"Upper"')
    edit_plan(three, '"Low dose"', '"High dose"')
    assert "the name that another has had" in run("amend", three, "--reason", "A swap", status=2)


def test_a_raised_maximum_never_turns_the_spending_time_back(three):
    look(three, CUTOFFS[1])
    edit_plan(three, 'label = "High dose"\nmax_subjects = 120', 'label = "High dose"\nmax_subjects = 180')
    run("amend", three, "--reason", "More subjects")
    look(three, "2024-05-24")
    high = shown(three)["hypotheses"]["high"]
    assert (high["spending_time"], high["bounds"][-1], len(high["analyses"])) == (approx(2 / 3), None, 3)


def test_an_erratum_mends_the_direction_and_the_population_of_any_hypothesis(three):
    before = shown(three)["hypotheses"]["pain"]["result"]
    edit_plan(three, 'better = "lower"', 'better = "higher"')
    run("amend", three, "--erratum", "--reason", "The scale runs the other way", "--direct")
    assert shown(three)["hypotheses"]["pain"]["result"]["z"] == approx(-before["z"])
    edit_plan(three, '"Positive"', '"Negative"')
    run("amend", three, "--erratum", "--reason", "The codes were swapped", "--direct")
    assert shown(three)["hypotheses"]["pain"]["result"]["units"] == 40 - before["units"]
    edit_plan(three, "{ marker =", "{ other_marker =")
    assert "hypotheses.pain.population" in run("amend", three, "--erratum", "--reason", "No", "--direct", status=2)


def test_the_console_is_the_same_whoever_is_in_which_arm(tmp_path):
    def console(folder, rows):
        make_dosed_trial(folder, THREE, rows=rows)
        printed = [
            run("check", folder, "--cutoff", CUTOFFS[0]),
            run("rehearse", folder, "--cutoff", CUTOFFS[0], "--direct"),
        ]
        printed += [look(folder, CUTOFFS[0]), look(folder, "2024-04-01", "--if-due"), look(folder, CUTOFFS[1])]
        printed += [
            look(folder, "2024-05-20", "--final", status=2),
            look(folder, "2024-05-20", "--final", "--reason", "x"),
        ]
        printed += [run("status", folder), run("log", folder)]
        return re.sub(r"[0-9a-f]{12,}|\d\d:\d\d(:\d\d)?", "#", "".join(printed).replace(str(folder), "DIR"))

    # Here the high dose wins, and reaches its own maximum at the second look.
    rng, rows = random.Random(1), dosed_subjects(high=3)
    lopsided = [row | {"arm": "low" if index < 2 else rng.choice(["sham", "high"])} for index, row in enumerate(rows)]
    printed = console(tmp_path / "one", rows)
    assert printed == console(tmp_path / "two", lopsided)
    assert "60 of the planned 180" in printed and "with 131 of 180 subjects" in printed


def test_a_hypothesis_on_death_makes_the_open_report_keep_deaths_back(tmp_path):
    folder = make_dosed_trial(
        tmp_path, THREE, plan=PLAN.replace('better = "lower"', 'better = "lower"\nincludes_death = true')
    )
    assert "a tested outcome includes death" in run("check", folder, "--cutoff", CUTOFFS[0])
    edit_plan(folder, '["age", "marker"]', '["pain"]')
    assert "subjects.baseline names the primary outcome 'pain'" in run("check", folder, status=2)


EVENTS = (
    PLAN[: PLAN.index("[endpoints.score]")]
    + "".join(
        f'[endpoints.{name}]\ntable = "subjects"\ntime = "{name}"\nevent = {{ {name}_event = 1 }}\nbetter = "later"\n'
        for name in ("pfs", "os")
    )
    + """
[design]
primary = "pfs"
max_subjects = 180
max_events = 120
looks = [60, 120, { os = 120 }]

[hypotheses.pfs]
max_events = 85
weight = 0.2
passes = { os = 1 }

[hypotheses.os]
endpoint = "os"
max_events = 85
weight = 0.8
passes = { pfs = 1 }
"""
)


def test_a_schedule_counts_progression_and_then_survival_over_all_arms(tmp_path):
    rng, rows = random.Random(5), dosed_subjects()
    for row in rows:
        mean = 90 if row["arm"] == "high" else 55
        row["pfs"] = 1 + int(rng.expovariate(1 / mean))
        row |= {"os": row["pfs"] + int(rng.expovariate(0.4 / mean)), "pfs_event": 1, "os_event": 1}
    days = {name: sorted(index + row[name] for index, row in enumerate(rows)) for name in ("pfs", "os")}
    due = [days["pfs"][59], days["pfs"][119], days["os"][119]]
    folder = make_dosed_trial(tmp_path, "", rows=rows, plan=EVENTS)

    def tick(day):
        return look(folder, dt.date(2024, 1, 1) + dt.timedelta(day), "--if-due")

    def followed(name, day):
        kept = [(index, row) for index, row in enumerate(rows) if index <= day and row["arm"] != "low"]
        return zip(
            *((min(row[name], day - index), index + row[name] <= day, row["arm"] == "high") for index, row in kept),
            strict=True,
        )

    for stage, day in enumerate(due, 1):
        assert "No look is due" in tick(day - 1)
        printed = tick(day)
        assert f"Recorded stage {stage}" in printed
        if stage == 2:
            assert "next look is due at 120 events for os." in printed
            assert shown(folder)["pooled"]["waiting"]["forecast"]["events"] == 120
    assert "This look is final" in printed

    pfs, os = (shown(folder)["hypotheses"][name] for name in ("pfs", "os"))
    events = {name: [sum(list(followed(name, day))[1]) for day in due] for name in days}
    # Progression ends at its last planned look, though short of its own maximum; and so does survival.
    assert events["pfs"][1] < 85 and events["os"][2] < 85
    assert os["bounds"] == approx(
        literal_bounds(events["os"], [events["os"][0] / 85, events["os"][1] / 85, 1], 0.02), abs=1e-5
    )
    assert pfs["bounds"][:2] == approx(literal_bounds(events["pfs"][:2], [events["pfs"][0] / 85, 1], 0.025), abs=1e-5)
    assert (os["rejected_at"], pfs["rejected_at"], pfs["crossed_at"], pfs["bounds"][2]) == (3, 3, 2, None)
    # The interval that is looked back on inverts the test of the second look's data at the new bound.
    limit = pfs["result"]["repeated_ci"][1]
    assert literal_z(*map(np.array, followed("pfs", due[1])), np.zeros(120, int), limit) == approx(pfs["bounds"][1])
    assert "Reproduced byte for byte" in run("rerun", folder, "--direct")


def test_a_population_is_not_drawn_from_rows_dated_after_randomisation(tmp_path):
    drawn = '[tables.tests]\nfile = "tests.csv"\nid = "id"\ndate = "day"\n'
    drawn += '[columns.level]\ntable = "tests"\ncolumn = "level"\n'
    folder = make_dosed_trial(tmp_path, THREE.replace("{ marker =", "{ level =") + drawn)
    for key, status in (("randomised", 0), ("seen", 2)):
        write_rows(
            folder / "tests.csv",
            [{"id": row["id"], "day": row[key], "level": row["marker"]} for row in dosed_subjects()],
        )
        printed = run("check", folder, status=status)
    assert "dated after the subject's randomisation" in printed


@pytest.mark.parametrize(
    ("old", "new", "told", "status"),
    [
        ("{ marker =", "{ dose =", "'dose' stands for the arm in the data", 2),
        ("{ marker =", "{ copy =", "it repeats the outcome of endpoints.score", 2),
        ('better = "lower"', 'better = "lower"\ncovariates = ["dose"]', "'dose' stands for the arm in the data", 2),
        ('better = "lower"', 'better = "lower"\ncovariates = ["copy"]', "it repeats the outcome of endpoints.score", 2),
        ('better = "lower"', 'better = "lower"\ncovariates = ["rare"]', "Most subjects have no value", 0),
        (
            '"High dose"',
            '"High dose"\nweight = 0.025\npasses = { low = 0.5, pain = 0.5 }',
            "97.5% of alpha is never used",
            0,
        ),
    ],
)
def test_check_catches_the_slips_that_only_the_data_or_a_sum_show(tmp_path, old, new, told, status):
    rows = [
        row
        | {"dose": {"high": 80, "low": 40}.get(row["arm"], 0), "copy": row["score"], "rare": index if index < 9 else ""}
        for index, row in enumerate(dosed_subjects())
    ]
    folder = make_dosed_trial(tmp_path, THREE, rows=rows, plan=PLAN.replace("brunner_munzel", "log_win_odds"))
    edit_plan(folder, old, new)
    assert told in run("check", folder, status=status)


def test_a_later_hypothesis_on_death_keeps_deaths_back_after_the_first_meeting_too(tmp_path):
    plan = PLAN.replace('better = "lower"', 'better = "lower"\nincludes_death = true')
    plan = plan.replace("[subjects]\n", '[subjects]\ndeath_date = "died"\n')
    rows = [row | {"died": row["seen"] * (k < 3)} for k, row in enumerate(dosed_subjects(30))]
    folder = make_dosed_trial(tmp_path, THREE, rows=rows, plan=plan)
    review(folder, "2024-02-01")
    review(folder, "2024-03-01")
    results = shown(folder)
    assert [arm["deaths"]["recorded"] for arm in results["by_arm"]["arms"]] == [1, 1, 1]
    assert (results["review"], results["pooled"].get("deaths")) == (2, None)
