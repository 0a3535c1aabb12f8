"""A simulated REDCap project with a row an event, from the plan to the record."""

import datetime as dt
import json

import pytest

from tests.support.trials import edit_plan, look, review, run, write_rows

pytestmark = pytest.mark.usefixtures("quick_reports")

PLAN = """\
trial = { id = "T", title = "A simulated REDCap project" }
arms = { treatment = "Active", control = "Placebo" }
design = { primary = "score", max_subjects = 200, looks = [20, 200] }

[tables]
subjects = { file = "export.csv", id = "record_id", date = "rand_date", where = { event = "baseline_arm_1" } }
visits = { file = "export.csv", id = "record_id", date = "visit_date" }

[columns]
score = { table = "visits", column = "score", where = { event = "week4_arm_1" } }
last_dose = { table = "visits", column = "last_dose" }
end_date = { table = "visits", column = "end_date" }
end_reason = { table = "visits", column = "end_reason" }
death_date = { table = "subjects", column = "death_date" }

[subjects]
arm = "arm"
first_dose = "rand_date"
last_dose = "last_dose"
death_date = "death_date"
disposition = "end_reason"
disposition_date = "end_date"
completed = ["Completed"]

[endpoints.score]
table = "subjects"
column = "score"
better = "higher"
"""
_BLANK = dict.fromkeys(["rand_date", "arm", "visit_date", "score", "last_dose", "end_date", "end_reason", "death_date"])
# Of 40 subjects, the odd ones are on placebo. These die on day 11, and the others are dosed for 28 days.
DEAD = (1, *range(2, 18, 2))


def day(number):
    return dt.date(2024, 1, 1) + dt.timedelta(number)


def events(number):
    yield {"event": "baseline_arm_1", "rand_date": day(number), "arm": "Placebo" if number % 2 else "Active"}
    if number in DEAD:
        end = dict.fromkeys(["last_dose", "end_date", "death_date"], day(number + 10)) | {"end_reason": "Died"}
    else:
        yield {"event": "week4_arm_1", "visit_date": day(number + 28), "score": number * 7 % 23}
        end = {"last_dose": day(number + 27), "end_date": day(number + 30), "end_reason": "Completed"}
    yield {"event": "end_of_study_arm_1"} | end


@pytest.fixture
def folder(tmp_path):
    rows = [{"record_id": number, "event": ""} | _BLANK | row for number in range(1, 41) for row in events(number)]
    write_rows(tmp_path / "export.csv", rows)
    (tmp_path / "plan.toml").write_text(PLAN, encoding="utf-8")
    return tmp_path


def deaths_and_days(folder):
    shown = json.loads(run("show", folder, "--review", 1, "--json"))
    deaths = {arm["arm"]: arm["deaths"]["recorded"] for arm in shown["by_arm"]["arms"]}
    return deaths, shown["pooled"]["exposure"]["years"] * 365.25


def test_deaths_and_doses_on_another_event_are_read_and_rerun(folder):
    review(folder, "2024-06-30")
    assert deaths_and_days(folder) == ({"Placebo": 1, "Active": 8}, pytest.approx(9 * 11 + 31 * 28))
    assert "identical" in run("rerun", folder, "--direct")


def test_a_look_counts_the_outcomes_of_its_own_day(folder):
    assert "Warning" not in run("check", folder)
    # Subjects 1 to 32 have reached week 4 by then, but for the dead.
    assert "23 subjects with an outcome" in look(folder, day(60))
    assert "31 subjects with an outcome" in look(folder, day(70))
    assert "identical" in run("rerun", folder, "--direct")


def test_an_erratum_draws_the_deaths_that_a_review_missed(folder):
    drawn = 'death_date = { table = "subjects", column = "death_date" }\n'
    edit_plan(folder, drawn, "")
    with pytest.MonkeyPatch.context() as patch:
        # As an earlier release did.
        patch.setattr("tasks.ingest.loading.vet_subject_columns", lambda *_: None)
        patch.setattr("tasks.ingest.loading.ask_about_deaths", lambda *_: None)
        review(folder, "2024-06-30")
    edit_plan(folder, "[columns]\n", f"[columns]\n{drawn}")
    run("amend", folder, "--erratum", "--reason", "Deaths are on the last event", "--direct")
    assert deaths_and_days(folder)[0] == {"Placebo": 1, "Active": 8}

    edit_plan(folder, 'column = "score", where', 'column = "score", take = "highest", where')
    edit_plan(folder, 'better = "higher"', 'better = "higher"\nfollow_up = 28')
    said = run("amend", folder, "--erratum", "--reason", "Another summary", "--direct", status=2)
    assert "columns.(endpoints.score.column).take" in said


def test_a_rehearsal_reads_no_table_that_only_holds_the_arms(folder):
    edit_plan(folder, "[columns]\n", 'irt = { file = "closed/inputs/irt.csv", id = "id" }\n\n[columns]\n')
    edit_plan(folder, "[subjects]", 'arm = { table = "irt", column = "given" }\n\n[subjects]')
    assert "Rehearsed a look" in run("rehearse", folder, "--cutoff", day(60), "--direct")
    assert "tables.irt.file: no file matches" in run("check", folder, status=2)
