"""Deviations, screening, the planned entry, the open summary and outcomes at reviews. Counts are made here by hand."""

import datetime as dt
import random
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.errors import Refusal
from schemas.plan import parse_plan
from tasks.looks.check import check_trial
from tasks.looks.rehearsal import read_without_arms
from tasks.report.findings.planned_entry import against_plan
from tests.support import event_trials, safety
from tests.support.conduct import (
    DEVIATIONS,
    conduct_trial,
    deviations,
    on,
    review_report,
    review_results,
    screened,
)
from tests.support.designs import cut_trial
from tests.support.pages import latest_report
from tests.support.reports import AWKWARD, draw, plan_of
from tests.support.trials import (
    CUTOFFS,
    PLAN,
    edit_plan,
    look,
    make_listed_trial,
    make_trial,
    review,
    run,
    simulated_subjects,
    write_rows,
)

pytestmark = pytest.mark.usefixtures("quick_reports", "blank_figures")
ROWS = simulated_subjects()
AT_REVIEWS = "\n[report]\noutcomes_at_reviews = true\n"


def check(folder, day=99):
    return check_trial(folder, dt.date.fromisoformat(on(day)))


def cell(rows, n):
    subjects = len({row["id"] for row in rows})
    return f"{subjects} ({subjects / n:.1%}) [{len(rows)}]" if rows else "0"


def test_deviations_are_counted_by_arm_up_to_the_cut_off(tmp_path):
    conduct_trial(tmp_path)
    by_then = [row for row in deviations(ROWS) if row["day"] <= on(59)]
    groups = [([row for row in by_then if row["arm"] == arm], 30) for arm in ("sham", "verum")] + [(by_then, 60)]
    table = {row[0]: row[1:] for row in review_report(tmp_path, 59).csv("deviations")}
    assert table["Any deviation"] == [cell(*own) for own in groups]
    grave = [([row for row in own if (row["grade"], row["kind"]) == ("Major", "Consent")], n) for own, n in groups]
    assert table["Any major deviation: Consent"] == [cell(*own) for own in grave]
    masked = review_report(tmp_path, 59, mask={"sham": "B", "verum": "A"})
    assert masked.table("deviations")["Any major deviation"][0] == table["Any major deviation"][1] == "0"


def test_screening_is_cut_off_and_counts_each_person_once(tmp_path):
    again = [("P7011", 1, "Failed", "Unwell"), ("P7051", 2, "Failed", "Unwell"), ("F0", 9, "Failed", AWKWARD)]
    log = screened(ROWS) + [{"id": name, "day": on(day), "result": end, "why": why} for name, day, end, why in again]
    report = review_report(conduct_trial(tmp_path, log=log), 19, "open")
    # 20 are randomised and 3 wait. F0 to F3 have failed, and so has P7051, who is randomised only on day 50.
    assert {label: cells[0].split()[0] for label, cells in report.table("screening").items()} == {
        "People": "Number",
        "Screened": "28",
        "Failed screening": "5",
        "Declined": "2",
        "Too old": "1",
        "Unwell": "1",
        AWKWARD: "1",
        "Neither failed nor randomised": "3",
        "Randomised": "20",
    }
    assert report.text("flow").index("Screened28") < report.text("flow").index("Randomised20")
    assert b"<script" not in report.html


def test_a_log_by_screening_numbers_does_not_count_the_randomised_twice(tmp_path):
    log = [row | {"id": f"N{k}"} for k, row in enumerate(screened(ROWS))]
    found = review_results(conduct_trial(tmp_path, log=log), 19).pooled.screening
    assert (found.failed, found.waiting) == (4, 3)


def test_failures_in_the_subjects_table_and_an_arm_that_is_left_out(tmp_path):
    others = [("Screen Failure", 4), ("third", 7)]
    rows = ROWS + [ROWS[0] | {"id": f"{arm}{k}", "arm": arm, "randomised": ""} for arm, n in others for k in range(n)]
    plan = PLAN.replace('"randomised"\n', '"randomised"\nwhere = { arm = ["sham", "verum"] }\n')
    make_trial(tmp_path, rows, plan=plan, extra='[screening]\ntable = "subjects"\nfailed = { arm = "Screen Failure" }')
    found = review_results(tmp_path, 19).pooled.screening
    assert (found.failed, found.waiting, found.undated_failures) == (4, 0, 4)
    assert "[screening] has no `date`" in " ".join(check(tmp_path).warnings)
    edit_plan(tmp_path, '"Screen Failure"', '["Screen Failure", "sham"]')
    with pytest.raises(Refusal, match=r"screening\.failed picks rows by the arm column"):
        check(tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('category = "kind"', 'category = "arm"', "deviations.category names the arm column"),
        ('grade = "Major"', 'arm = "sham"', "deviations.major picks rows by the arm column"),
        ('grade = "Major"', "dose = 10", "deviations.major picks rows by the column 'dose', which in the data stands"),
        ('category = "kind"', "where = { dose = 0 }", "deviations.where picks rows by the column 'dose'"),
        ('"dv.csv"', '"dv.csv"\nwhere = { dose = 0 }', "tables.dv.where picks rows by the column 'dose'"),
        ('table = "dv"\ncategory = "kind"', 'table = "subjects"\ncategory = "score"', "names the primary outcome"),
        ('table = "dv"', 'table = "dvs"', "Did you mean 'dv'"),
        ('reason = "why"', 'reason = "whyy"', "no such column, which screening.reason names"),
        ('failed = { result = "Failed" }', "failed = {}", "`failed` is empty"),
    ],
)
def test_a_plan_that_is_wrong_or_would_unblind_is_refused(tmp_path, old, new, cause):
    dv = [row | {"dose": 10 * (row["arm"] == "verum")} for row in deviations(ROWS)]
    edit_plan(conduct_trial(tmp_path, dv=dv), old, new)
    with pytest.raises(Refusal, match=cause):
        check(tmp_path)


def test_odd_rows_are_refused_or_queried(tmp_path):
    dv, log = deviations(ROWS), screened(ROWS)
    conduct_trial(tmp_path, dv=[*dv, dv[0] | {"id": "Nobody"}], log=[*log, log[0] | {"id": ""}])
    with pytest.raises(Refusal, match=r"(?s)not in the subjects table.*does not say whose it is"):
        check(tmp_path)
    empty = dict.fromkeys(dv[0], "") | {"id": "P7002"}
    conduct_trial(tmp_path, dv=[*dv, dv[0], dv[1] | {"day": ""}, empty], log=[log[0] | {"result": "Failed"}, *log[1:]])
    queries = " ".join(check(tmp_path).queries)
    assert all(words in queries for words in ("without a date", "counts again", "a subject who was randomised"))
    found = review_results(tmp_path, 200).pooled.subjects.deviations
    assert (found.total.deviations, found.undated) == (len(dv) + 2, 1)


def test_a_table_with_no_row_yet(tmp_path):
    conduct_trial(tmp_path)
    (tmp_path / "dv.csv").write_text("id,day,kind,grade\n", encoding="utf-8")
    (tmp_path / "log.csv").write_text("id,day,result,why\n", encoding="utf-8")
    report = review_report(tmp_path, 19, "open")
    assert "No protocol deviation" in report.text("deviations") and report.table("screening")["Screened"] == ["20"]


def test_the_open_report_does_not_depend_on_the_arms_and_has_a_summary(tmp_path):
    dealt = [row | {"arm": random.Random(k).choice(["sham", "verum"])} for k, row in enumerate(ROWS)]
    plan = PLAN.replace("[tables.subjects]", "accrual = { 2024-01-01 = 0, 2024-04-10 = 200 }\n[tables.subjects]")
    one, other = (review_report(conduct_trial(tmp_path, own, plan=plan), 59, "open") for own in (ROWS, dealt))
    assert one.files == other.files
    summary = one.text("summary")
    assert "The planned course has 118 by the cut-off: entry is 58 behind, at 51% of that." in summary
    assert "Of 75 screened, 12 (16.0%) failed." in summary and "10 (16.7%) a major one" in summary
    assert one.html.index(b'<section id="summary"') < one.html.index(b"<nav>")


def test_a_category_that_is_the_arm_is_refused(tmp_path):
    conduct_trial(
        tmp_path,
        dv=[deviations(ROWS)[0] | {"id": row["id"], "day": row["randomised"], "kind": row["arm"]} for row in ROWS],
    )
    assert "stands for the arm" in review(tmp_path, on(59), status=2)


def test_the_summary_keeps_back_what_the_sections_do(tmp_path):
    tables = safety.histories(40)
    told = draw(safety.write_trial(tmp_path, tables), safety.reviewed(tables), "open").text("summary")
    assert "died" in told and "left early" in told
    plan = safety.FULL_PLAN.replace("missing = [9]", "includes_death = true")
    kept = draw(safety.write_trial(tmp_path, tables, plan), safety.reviewed(tables, text=plan), "open").text("summary")
    assert "died" not in kept and "left early" not in kept and "for the board alone" in kept


def test_deviations_that_could_tell_of_an_arm_or_of_deaths_stay_closed(tmp_path):
    rows = [row | {"dosed": row["randomised"] * (row["arm"] == "verum")} for row in ROWS]
    conduct_trial(tmp_path, rows, plan=PLAN.replace('site = "site"', 'first_dose = "dosed"'))
    opened = review_report(tmp_path, 99, "open")
    assert not opened.table("deviations") and "deviation" not in opened.text("summary")
    dv = [row | {"kind": "Death reported late"} for row in deviations(ROWS)]
    conduct_trial(tmp_path, plan=PLAN.replace("missing = [9]", "includes_death = true"), dv=dv)
    opened, closed = (review_report(tmp_path, 99, audience) for audience in ("open", "closed"))
    assert "Any deviation" in opened.table("deviations") and not any(
        b"ted late" in own for own in opened.files.values()
    )
    assert "Death reported late" in closed.table("deviations")


def test_a_rehearsal_reads_them_without_the_list(tmp_path):
    make_listed_trial(tmp_path, extra=DEVIATIONS)
    write_rows(tmp_path / "dv.csv", deviations(ROWS))
    (tmp_path / "closed/inputs/list.csv").unlink()
    assert len(read_without_arms(tmp_path, plan_of(tmp_path)).conduct["deviations"]) == len(deviations(ROWS))
    run("rehearse", tmp_path, "--cutoff", CUTOFFS[0], "--direct")


def test_they_are_added_by_amendment_corrected_and_rerun(looked):
    planned = PLAN.replace("[tables.subjects]", "accrual = { 2024-03-31 = 90 }\n[tables.subjects]")
    run("amend", conduct_trial(looked, plan=planned), "--reason", "The board asked")
    review(looked, on(50))
    look(looked, CUTOFFS[1])
    conduct_trial(looked, plan=planned, dv=deviations(ROWS)[1:])
    assert "Stage 2 still rests on superseded" in run("correct", looked, "--review", 1, "--reason", "Void", "--direct")
    look(looked, CUTOFFS[2])
    assert latest_report(looked, 3, audience="open").table("changes")["Protocol deviations"] == ["0", "1", "0"]
    run("rerun", looked, "--direct")


def entry(course, day, randomised=50, first=10):
    plan = parse_plan(PLAN.replace("[tables.subjects]", f"accrual = {course}\n[tables.subjects]").encode())
    pooled = SimpleNamespace(
        first_randomised=dt.date.fromisoformat(on(first)), subjects=SimpleNamespace(randomised=randomised)
    )
    return against_plan(SimpleNamespace(plan=plan, pooled=pooled, cutoff=dt.date.fromisoformat(on(day))))


@settings(max_examples=15)
@given(st.integers(10, 108))
def test_the_planned_course_rises_from_the_first_randomisation(day):
    assert f"has {2 * (day - 9)} by the cut-off" in entry(f"{{ {on(109)} = 200 }}", day)


def test_the_planned_course_before_its_start_and_after_its_end():
    course = f"{{ {on(40)} = 50, {on(20)} = 0 }}"
    assert "has 0 by the cut-off: entry is 3 ahead. It is to reach 50 by 10 February 2024" in entry(course, 15, 3)
    assert entry(course, 90) == "The planned course had 50 by 10 February 2024: entry is on course."


@pytest.mark.parametrize(
    ("course", "cause"),
    [
        ("{ 2025-06-30 = 120, 2025-12-31 = 60 }", "falls at 2025-12-31; give running totals"),
        ("{ 20250630 = 1 }", "is not a date"),
        ("{ 2025-02-30 = 1 }", "is not a date"),
        ("24", "give dates"),
        ("{ 2025-06-30 = 1.5 }", "whole number"),
    ],
)
def test_a_planned_course_that_makes_no_sense(course, cause):
    with pytest.raises(Refusal, match=cause):
        entry(course, 1)


def test_a_review_describes_outcomes_only_if_the_plan_asks(tmp_path):
    assert not any(arm.outcomes for arm in review_results(make_trial(tmp_path), 39).by_arm.arms)
    before = review_report(tmp_path, 39, "open").files
    results = review_results(make_trial(tmp_path, extra=AT_REVIEWS), 39)
    closed = draw(tmp_path, results)
    best = [sum(row["score"] == 5 and row["arm"] == arm for row in ROWS[:30]) for arm in ("sham", "verum")]
    assert [int(own.split()[0]) for own in closed.table("outcome-1")["5"]] == best
    assert "with no test" in closed.text("summary") and not results.by_arm.missing_bounds
    assert draw(tmp_path, results, "open").files == before
    # Before any outcome, there are the same files.
    assert review_report(tmp_path, 3).files.keys() == closed.files.keys()


def test_such_a_review_shows_and_flags_deaths_that_only_the_outcome_knows(tmp_path):
    endpoint = event_trials.BY_DATES.format(name="y", columns='"died"')
    rows = event_trials.export(event_trials.histories(ratio=6), 400)
    closed = review_report(event_trials.event_trial(tmp_path, endpoint, AT_REVIEWS, rows=rows), 400)
    deaths = [sum(bool(row["died"]) and row["arm"] == arm for row in rows) for arm in "ct"]
    assert [int(own.split()[0]) for own in closed.table("outcome-1")["With the event"][:2]] == deaths
    assert "more deaths with t" in closed.text("summary") and "cannot show" not in closed.text("summary")


def test_prespecified_events_come_before_terms_picked_from_the_data(tmp_path):
    tables = safety.histories(40)
    closed = draw(safety.write_trial(tmp_path, tables), safety.reviewed(tables))
    labels = list(closed.table("risk-differences"))
    assert labels[4] == "Skin (prespecified)" and "Rash" in labels[5:]
    assert closed.table("risk-differences")[labels[4]][0] == closed.table("events-overview")["Skin"][0].split(" [")[0]
    assert closed.text("summary").index(labels[4]) < closed.text("summary").index(labels[5])


def test_a_deviation_is_left_out_until_its_subject_is_randomised(tmp_path):
    undated = [{"id": ROWS[k]["id"], "day": "", "kind": "Consent", "grade": "Major"} for k in (19, 20)]
    cut, _ = cut_trial(conduct_trial(tmp_path, dv=undated), 19)
    assert list(cut.conduct["deviations"]["id"]) == [ROWS[19]["id"]]
