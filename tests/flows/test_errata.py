"""`amend --erratum`. The expected results are those of a trial whose plan was right from the start."""

import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from schemas.plan import parse_plan
from tasks.examples import data_folder
from tasks.looks.amendments import plan_changes
from tasks.looks.mended_plan import mend_plan
from tasks.looks.plan_file import PlanFile
from tasks.record.store import Writer
from tests.support.designs import day
from tests.support.event_trials import BY_FLAG, event_trial
from tests.support.pages import latest_report, latest_version, page_one
from tests.support.quick import draw_quickly
from tests.support.reports import SAFETY, simulated_events
from tests.support.trials import (
    CUTOFFS,
    PLAN,
    edit_plan,
    ledger,
    look,
    make_listed_trial,
    make_trial,
    review,
    run,
    shown,
    simulated_subjects,
    write_rows,
)

pytestmark = pytest.mark.usefixtures("quick_reports", "blank_figures")
ROWS = simulated_subjects(benefit=1)
WRONG = PLAN.replace('"higher"', '"lower"')


def meet(folder):
    look(folder, CUTOFFS[0])
    review(folder, "2024-02-20")
    look(folder, CUTOFFS[1])
    return folder


@pytest.fixture(scope="module")
def _held(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        draw_quickly(patch)
        return [meet(make_trial(tmp_path_factory.mktemp("held"), ROWS, plan=plan)) for plan in (WRONG, PLAN)]


@pytest.fixture
def slipped(_held, tmp_path):
    """A look, a review and a look with the direction wrong."""
    return shutil.copytree(_held[0], tmp_path / "trial")


@pytest.fixture
def truth(_held, tmp_path):
    return shutil.copytree(_held[1], tmp_path / "truth")


def erratum(folder, old=None, new=None, status=0):
    if old:
        edit_plan(folder, old, new)
    return run("amend", folder, "--erratum", "--reason", "A slip of the pen", "--direct", status=status)


def assert_mended(folder, truth):
    assert [shown(folder, n)["primary"] for n in (1, 2)] == [shown(truth, n)["primary"] for n in (1, 2)]


def test_every_meeting_is_corrected_on_its_own_export(slipped, truth):
    first = shown(slipped)["primary"]
    (slipped / "subjects.csv").unlink()
    assert "corrected stage 1, review 1 and stage 2" in erratum(slipped, '"lower"', '"higher"')
    assert_mended(slipped, truth)
    assert shown(slipped)["original"] == first and shown(slipped)["primary"]["z"] == approx(-first["z"])
    assert [latest_version(slipped, *own).version for own in [(1,), (1, "review"), (2,)]] == [2, 2, 2]
    assert "Warning" not in run("status", slipped)
    entries = ledger(slipped)
    assert "nothing new to record" in erratum(slipped) and ledger(slipped) == entries

    write_rows(slipped / "subjects.csv", ROWS)
    for folder in (slipped, truth):
        look(folder, CUTOFFS[2])
    assert shown(slipped)["primary"] == shown(truth)["primary"]
    assert "Reproduced byte for byte" in run("rerun", slipped, "--direct")
    run("verify", slipped)


def test_every_closed_report_says_so_and_nothing_open_does(slipped):
    erratum(slipped, '"lower"', '"higher"')
    review(slipped, "2024-03-20")
    for meeting in [(1, "stage"), (1, "review"), (2, "review")]:
        page = page_one(slipped, *meeting)
        assert "An erratum was made" in page
        assert 'which way is good (endpoints.score.better: from "lower" to "higher")' in page
    closed, opened = latest_report(slipped, 2), latest_report(slipped, 2, audience="open")
    assert closed.table("estimates")["1"][1] == f"{shown(slipped, 1)['primary']['estimate']:.3f}"
    assert closed.table("amendments")["1"][2] == "Erratum. A slip of the pen"
    assert "1" in opened.table("amendments")
    assert "erratum" not in (opened.text() + run("log", slipped) + run("status", slipped)).lower()
    assert "An erratum" in run("show", slipped, "--log")


def test_a_refusal_points_to_it_only_where_it_could_apply(slipped):
    edit_plan(slipped, '"lower"', '"higher"')
    assert "--erratum" in run("amend", slipped, "--reason", "x", status=2)
    assert "--erratum" in look(slipped, CUTOFFS[2], status=2)
    edit_plan(slipped, "[design]", "[design]\nalpha = 0.05")
    assert "--erratum" not in run("amend", slipped, "--reason", "x", status=2)


OTHER = '[endpoints.other]\ntable = "subjects"\ncolumn = "score"\nbetter = "higher"\n[design]\nprimary = "other"'


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        *(
            ("[design]", f"[design]\n{line}", f"design.{line.split()[0]}")
            for line in ("alpha = 0.05", "sided = 2", 'spending = "pocock"', 'test = "wmw"', "seed = 1", "margin = 0.1")
        ),
        ("[design]", '[design]\ntiming = "information"\nmax_information = 20', "design.timing"),
        ('[design]\nprimary = "score"', OTHER, "design.primary"),
        ('column = "score"', 'column = "grade"', "endpoints.score.column"),
        ("missing = [9]", 'missing = [9]\nstrata = ["site"]', "endpoints.score.strata"),
        ("missing = [9]", "missing = [9]\nfollow_up = 5", "endpoints.score.follow_up"),
        ('treatment = "verum"', 'treatment = "high"\nother = ["verum"]', "arms"),
    ],
)
def test_what_no_erratum_may_change(slipped, old, new, key):
    entries = ledger(slipped)
    edit_plan(slipped, '"lower"', '"higher"')
    assert key in erratum(slipped, old, new, status=2).partition("does: ")[2]
    assert ledger(slipped) == entries


def test_it_is_not_for_an_ordinary_amendment(slipped):
    assert "without --erratum" in erratum(slipped, "[30, 60, 90]", "[30, 60, 80, 90]", status=2)


def test_a_later_meetings_refusal_records_nothing(tmp_path):
    folder = make_trial(tmp_path, [row | {"score": min(row["score"], 4)} for row in ROWS])
    look(folder, CUTOFFS[0])
    write_rows(folder / "subjects.csv", ROWS)
    look(folder, CUTOFFS[1])
    entries = ledger(folder)
    refusal = erratum(folder, "[1, 2, 3, 4, 5]", "[1, 2, 3, 4]", status=2)
    assert "Stage 2 cannot be analysed again" in refusal and "Nothing was recorded" in refusal
    assert ledger(folder) == entries
    run("verify", folder)


@pytest.mark.parametrize(
    ("kept", "command"),
    [
        (1, ["amend", "--erratum", "--reason", "Again"]),
        (4, ["amend", "--erratum", "--reason", "Again"]),
        (2, ["look", "--cutoff", CUTOFFS[2]]),
        (1, ["review", "--cutoff", CUTOFFS[2]]),
        (3, ["report", "--stage", 2, "--reason", "Reworded"]),
        (1, ["correct", "--review", 1, "--reason", "Checked"]),
    ],
)
def test_after_a_crash_the_next_command_finishes_it(slipped, truth, monkeypatch, kept, command):
    last, commit = len(ledger(slipped)) + kept, Writer.commit

    def until_full(record, *arguments):
        if len(record.history.entries) == last:
            raise OSError("No space left on device")
        return commit(record, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Writer, "commit", until_full)
        erratum(slipped, '"lower"', '"higher"', status=2)
    for blind in (run("status", slipped), run("show", slipped)):
        assert ("erratum was interrupted" in blind) == (kept < 4)
    run(command[0], slipped, *command[1:], "--direct")
    assert_mended(slipped, truth)
    actions = [entry["action"] for entry in ledger(slipped)]
    assert (actions.count("amend"), actions.count("correct")) == (1, 3)
    assert "Warning" not in run("status", slipped)
    assert "Reproduced byte for byte" in run("rerun", slipped, "--direct")


def test_a_meeting_keeps_the_columns_and_tables_of_its_time(tmp_path, truth):
    folder = make_trial(tmp_path / "renamed", ROWS, plan=WRONG)
    look(folder, CUTOFFS[0])
    write_rows(folder / "subjects.csv", [{key.replace("score", "grade"): row[key] for key in row} for row in ROWS])
    write_rows(folder / "events.csv", simulated_events(ROWS))
    edit_plan(folder, 'column = "score"', 'column = "grade"')
    edit_plan(folder, "[design]", f"{SAFETY}[design]")
    run("amend", folder, "--reason", "A new data centre")
    look(folder, CUTOFFS[1])
    edit_plan(folder, 'term = "term"', 'term = "term"\nwhere = { serious = "Y" }')
    erratum(folder, '"lower"', '"higher"')
    assert_mended(folder, truth)
    assert "Reproduced byte for byte" in run("rerun", folder, "--direct")


def test_it_reaches_a_meeting_that_knew_the_table_and_the_filters_column_by_other_names(tmp_path):
    table = '[tables.scores]\nfile = "subjects.csv"\nid = "id"\nwhere = { done = ["Y", "N"] }\n'
    rows = [row | {"done": "NYY"[n % 3]} for n, row in enumerate(ROWS)]
    folder = make_trial(tmp_path, rows, plan=table + PLAN.replace('table = "subjects"', 'table = "scores"'))
    look(folder, CUTOFFS[0])
    write_rows(folder / "subjects.csv", [{key.replace("done", "valid"): row[key] for key in row} for row in rows])
    edit_plan(folder, "scores", "visits")
    edit_plan(folder, "done", "valid")
    run("amend", folder, "--reason", "A new data centre")
    erratum(folder, '["Y", "N"]', '"Y"')
    assert (shown(folder)["original"]["units"], shown(folder)["primary"]["units"]) == (30, 20)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("CNSR = 0", "CNSR = 1"),
        ('time = "months"\ntime_unit = "months"\nhorizon = 12', 'time = "months"\nhorizon = 365'),
        ('better = "higher"', 'better = "lower"'),
        ('better = "higher"', 'better = "higher"\nwhere = { site = "North" }'),
        ('treatment = "t"\ncontrol = "c"', 'treatment = "c"\ncontrol = "t"'),
    ],
)
def test_a_flag_a_unit_a_filter_and_the_arms_codes(tmp_path, right, wrong):
    endpoint = BY_FLAG.replace('time = "days"', right) if "months" in right else BY_FLAG
    truth, folder = (event_trial(tmp_path / name, endpoint, looks=(30, 120)) for name in ("truth", "trial"))
    edit_plan(folder, right, wrong)
    edit_plan(folder, "[tables.subjects]\n", '[tables.subjects]\nwaive = ["censoring_flag", "time_unit"]\n')
    for own in (truth, folder):
        look(own, day(700))
    first = shown(folder)["primary"]
    erratum(folder, wrong, right)
    mended, expected = shown(folder)["primary"], shown(truth)["primary"]
    assert (mended["z"], mended["events"]) == (expected["z"], expected["events"]) != (first["z"], first["events"])
    assert (mended["bound"], mended["cumulative_alpha"]) == (first["bound"], first["cumulative_alpha"])
    assert mended["projected"][-1]["estimate_needed"]["efficacy"] < 1


def test_the_lists_key(tmp_path, truth):
    # Another column happens to hold the list's numbers too, one row off.
    folder = make_listed_trial(
        tmp_path / "listed", [row | {"kit": f"R{500 - (n + 1) % 90}"} for n, row in enumerate(ROWS)]
    )
    edit_plan(folder, 'arm_key = "slot"', 'arm_key = "kit"')
    erratum(meet(folder), 'arm_key = "kit"', 'arm_key = "slot"')
    assert_mended(folder, truth)
    assert shown(folder)["arms_changed"] == 0 and shown(folder)["original"]["z"] < 0


def test_under_a_mask_swapped_codes_leave_the_letters_estimate(tmp_path):
    folder = make_trial(tmp_path, ROWS, extra="[report]\nmask = true\n")
    look(folder, CUTOFFS[0])
    estimate = latest_report(folder, 1).table("estimates")["1"][1]
    erratum(folder, 'treatment = "verum"\ncontrol = "sham"', 'treatment = "sham"\ncontrol = "verum"')
    table = latest_report(folder, 1).table("corrections")
    assert table["Stage 1, as first recorded"][1] == table["Stage 1, corrected"][1] == estimate


def plan_file(text):
    return PlanFile(parse_plan(text.encode()), text.encode())


@pytest.mark.parametrize("example", ["cdisc_pilot", "simulated", "event_driven", "progression_survival"])
@settings(max_examples=10)
@given(st.text(st.characters(exclude_categories=["Cs"]), max_size=8))
def test_an_older_plan_is_written_out_with_nothing_else_changed(example, synopsis):
    text = (data_folder() / example / "plan.toml").read_text(encoding="utf-8")
    accepted, mended = (
        plan_file(text),
        plan_file(text.replace("[tables.subjects]", '[tables.subjects]\nmissing = ["?"]')),
    )
    own = accepted.plan.model_copy(update={"trial": accepted.plan.trial.model_copy(update={"synopsis": synopsis})})
    merged = mend_plan(own, accepted.plan, mended)
    assert [change.key for change in plan_changes(own, parse_plan(merged.raw))] == ["tables.subjects.missing"]
