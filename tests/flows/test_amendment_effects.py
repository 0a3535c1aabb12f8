"""An amendment is judged by what it does to the primary data. Each test plants the difference that it expects."""

import datetime as dt
import io
import random

import openpyxl
import pytest

from schemas.base import Model
from schemas.plan import Plan, parse_plan
from tasks.looks.amendment_effects.primary_part import reading_keys
from tests.support.designs import day
from tests.support.event_trials import BY_FLAG, event_trial
from tests.support.misreads import with_labels
from tests.support.pages import latest_report, latest_version, page_one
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

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("quick_reports", "blank_figures")]

ROWS = [
    row | {"sex": "FM"[n % 3 == 0], "grade": 6 - row["score"], "region": row["site"].upper()[:2], "ward": n // 2 % 9}
    for n, row in enumerate(simulated_subjects())
]
STRATIFIED = PLAN.replace("levels = [1, 2, 3, 4, 5]", 'strata = ["site"]').replace('site = "site"\n', "")
SUBJECTS = 'date = "randomised"'
UNTESTED, ALTERING = "could not show that the same things", "would have given other primary data"


def renamed(rows=ROWS, **names):
    return [{names.get(column, column): value for column, value in row.items()} for row in rows]


def held(folder, rows=ROWS, plan=STRATIFIED, meet=review):
    meet(make_trial(folder, rows, plan=plan), CUTOFFS[0])
    return folder


def amend(folder, *edits, status=0):
    for old, new in edits:
        edit_plan(folder, old, new)
    entries = ledger(folder)
    said = run("amend", folder, "--reason", "The data centre asked", status=status)
    assert (ledger(folder) == entries) == bool(status)
    return said


def refused(folder, *edits):
    """The refusal. The edits are undone."""
    plan = (folder / "plan.toml").read_bytes()
    said = amend(folder, *edits, status=2)
    (folder / "plan.toml").write_bytes(plan)
    return said


def untested(folder):
    return [entry["details"].get("untested", []) for entry in ledger(folder) if entry["action"] == "amend"]


def column(old, new):
    return f'"{old}"', f'"{new}"'


def table_key(line):
    return SUBJECTS, f"{SUBJECTS}\n{line}"


def pointing(old, new):
    return f'column = "{old}"', f'column = "{new}"'


@pytest.mark.parametrize("meet", [review, look])
def test_other_strata_values_and_dates_are_refused(tmp_path, meet):
    folder = held(tmp_path, [row | {"phoned": row["randomised"]} for row in ROWS], meet=meet)
    (folder / "subjects.csv").unlink()
    said = refused(folder, column("site", "sex"))
    assert "other strata from the stored export" in said and "endpoints.score.strata" in said
    assert "--erratum" not in said
    assert "other values" in refused(folder, pointing("score", "grade"))
    assert "dates" in refused(folder, column("seen", "phoned"))


def test_a_tables_missing_code_is_refused_and_works_as_an_erratum(tmp_path):
    folder = held(tmp_path, meet=look)
    said = amend(folder, table_key("missing = [1]"), status=2)
    assert "other values" in said and "--erratum" in said
    run("amend", folder, "--erratum", "--reason", "1 means not measured", "--direct")
    assert shown(folder)["primary"]["units"] == sum(row["score"] != 1 for row in ROWS[:30])


def test_rows_that_were_not_yet_due_count(tmp_path):
    folder = held(tmp_path, [*ROWS[:-1], ROWS[-1] | {"score": 0}])
    (folder / "subjects.csv").unlink()
    assert "other values" in refused(folder, table_key("missing = [0]"))


def test_another_population_or_other_clusters_are_refused(tmp_path):
    rows = [row | {"itt": "Y", "pp": "YN"[n == 80], "bay": n % 10} for n, row in enumerate(ROWS)]
    plan = PLAN.replace('date = "seen"', 'date = "seen"\nfollow_up = 0').replace(*table_key('where = { itt = "Y" }'))
    folder = held(tmp_path, rows, plan.replace('site = "site"', 'cluster = "bay"'))
    assert "other subjects from" in refused(folder, ("itt =", "pp ="))
    # These clusters hold both arms, which makes the export invalid but must not make it pass for unreadable.
    assert "other clusters from" in refused(folder, column("bay", "ward"))


def test_another_time_to_the_event_is_refused(tmp_path):
    folder = event_trial(tmp_path, BY_FLAG)
    review(folder, day(300))
    assert "other values" in refused(folder, ('time = "days"', 'time = "months"'))


def test_what_leaves_the_primary_data_alone_needs_no_notice(tmp_path):
    folder = held(tmp_path)
    amend(folder, column("site", "region"), table_key("missing = [999]"))
    write_rows(folder / "subjects.csv", [row | {"zip": "01"} for row in renamed(age="years")])
    write_rows(folder / "events.csv", simulated_events(ROWS))
    amend(folder, ('["age"]', '["years", "zip"]'), table_key('text_columns = "zip"'), ("[design]", f"{SAFETY}[design]"))
    look(folder, CUTOFFS[1])
    assert untested(folder) == [[], []]
    assert "mendment 1" not in page_one(folder, 1) and latest_version(folder, 1).altering == ()


@pytest.mark.parametrize("delivered", [True, False])
def test_a_true_renaming_works_and_page_one_says_so_from_then_on(tmp_path, delivered):
    folder, twin = held(tmp_path / "renamed"), held(tmp_path / "twin")
    write_rows(folder / "subjects.csv", renamed(score="pain", site="centre") if delivered else ROWS)
    assert "Page one of every later closed report" in amend(folder, pointing("score", "pain"), column("site", "centre"))
    assert untested(folder) == [["endpoints.score.column", "endpoints.score.strata"]]
    write_rows(folder / "subjects.csv", renamed(score="pain", site="centre"))
    for own in (folder, twin):
        look(own, CUTOFFS[1])
    assert shown(folder)["primary"]["z"] == shown(twin)["primary"]["z"]
    review(folder, CUTOFFS[2])
    for page in (page_one(folder, 1), page_one(folder, 2, "review")):
        assert 'Amendment 1 changed how the primary data are read (endpoints.score.column: from "score"' in page
        assert UNTESTED in page
    assert "primary data" not in latest_report(folder, 1, audience="open").text() + run("log", folder)
    assert "Reproduced byte for byte" in run("rerun", folder, "--direct")


def test_a_new_name_hides_no_other_change(tmp_path):
    folder = held(tmp_path)
    write_rows(folder / "subjects.csv", renamed(score="pain"))
    for edit in (table_key("missing = [1]"), column("site", "sex")):
        assert "from the stored export" in refused(folder, pointing("score", "pain"), edit)
    assert "other strata" in refused(folder, ("[design]", f"{SAFETY}[design]"), column("site", "sex"))
    assert "other strata" in refused(folder, ("subjects.csv", "later.csv"), column("site", "sex"))


def test_two_amendments_in_a_row_are_judged_as_one(tmp_path):
    folder = held(tmp_path)
    amend(folder, column("site", "nowhere"))
    assert "other strata from the stored export" in refused(folder, column("nowhere", "sex"))
    write_rows(folder / "subjects.csv", renamed(sex="centre"))
    assert "other strata from the export now in place" in refused(folder, column("nowhere", "centre"))
    amend(folder, column("nowhere", "site"))
    assert untested(folder) == [["endpoints.score.strata"], []]


def test_a_new_column_beside_the_old_one_is_refused(tmp_path):
    folder = held(tmp_path)
    write_rows(folder / "subjects.csv", renamed(sex="centre", score="pain"))
    said = refused(folder, column("site", "centre"), pointing("score", "pain"))
    assert "other strata from the export now in place" in said and "no longer hold the old one" in said
    assert "--erratum" not in said


@pytest.mark.parametrize(
    ("edit", "later"),
    [
        (column("site", "centre"), renamed(sex="centre")),
        (table_key("missing = [0]"), [row | {"score": 0} if n == 40 else row for n, row in enumerate(ROWS)]),
    ],
)
def test_an_amendment_made_ahead_of_the_export_is_found_out_by_it(tmp_path, edit, later):
    folder = held(tmp_path)
    amend(folder, edit)
    write_rows(folder / "subjects.csv", later)
    look(folder, CUTOFFS[1])
    assert f"Without amendment 1, a later export {ALTERING}" in page_one(folder, 1)
    # The notice stands, though the next export has lost the evidence.
    write_rows(folder / "subjects.csv", renamed(site="centre") if "centre" in edit[1] else ROWS)
    look(folder, CUTOFFS[2])
    assert latest_version(folder, 2).altering == (1,)


def test_an_export_without_outcomes_cannot_tell(tmp_path):
    folder = held(tmp_path, [row | {"score": "", "grade": ""} for row in ROWS])
    amend(folder, pointing("score", "grade"))
    assert untested(folder) == [["endpoints.score.column"]]


def test_an_amendment_that_an_earlier_release_let_through_blocks_no_other(tmp_path, monkeypatch):
    folder = held(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr("tasks.looks.amending.judge_amendment", lambda *_: ())
        amend(folder, column("site", "sex"))
    amend(folder, table_key("missing = [999]"))
    look(folder, CUTOFFS[1])
    assert latest_version(folder, 1).altering == (1,)


def written(rows, form):
    dates = ("randomised", "seen")
    return [row | {name: dt.date.fromisoformat(row[name]).strftime(form) for name in dates} for row in rows]


def test_how_numbers_and_dates_are_read(tmp_path):
    # Every date could have its month first, and every score be in thousands.
    rows = [row | {"randomised": "2024-01-02", "seen": "2024-02-03", "score": f"1.{row['score']}00"} for row in ROWS]
    plan = STRATIFIED.replace(*table_key('decimal = "."\ndate_format = "dmy"'))
    folder = held(tmp_path, written(rows, "%d/%m/%Y"), plan)
    assert "other values" in refused(folder, column(".", ","))
    assert "dates" in refused(folder, column("dmy", "mdy"))
    # If the export has truly changed its form, the new plan finds the old data in it.
    write_rows(folder / "subjects.csv", written(rows, "%m/%d/%Y"))
    amend(folder, column("dmy", "mdy"))
    assert untested(folder) == [["tables.subjects.date_format"]]


def test_value_labels(tmp_path):
    table = {name: [row[name] for row in ROWS] for name in ROWS[0]}
    plan = STRATIFIED.replace(*table_key("value_labels = { score = false }")).replace(".csv", ".sav")
    make_trial(tmp_path, plan=plan)
    (tmp_path / "subjects.sav").write_bytes(with_labels("sav", table, score={n: str(6 - n) for n in range(1, 6)}))
    review(tmp_path, CUTOFFS[0])
    assert "other values" in refused(tmp_path, ("false", "true"))


def test_another_sheet_or_header_row(tmp_path):
    book, header = openpyxl.Workbook(), list(ROWS[0])
    swapped = [{"score": "grade", "grade": "score"}.get(name, name) for name in header]
    for title, headers in (("One", [header]), ("Two", [swapped]), ("Three", [swapped, header])):
        sheet = book.create_sheet(title)
        for line in (*headers, *(list(row.values()) for row in ROWS)):
            sheet.append(line)
    book.save(file := io.BytesIO())
    make_trial(tmp_path, plan=STRATIFIED.replace(*table_key('sheet = "One"')).replace(".csv", ".xlsx"))
    (tmp_path / "subjects.xlsx").write_bytes(file.getvalue())
    review(tmp_path, CUTOFFS[0])
    assert "other values" in refused(tmp_path, column("One", "Two"))
    amend(tmp_path, ('"One"', '"Three"\nheader_row = 2'))
    amend(tmp_path, ("header_row = 2", "header_row = 3"))
    amend(tmp_path, ('"Three"\nheader_row = 3', '"Four"'))
    assert untested(tmp_path) == [[], ["tables.subjects.header_row"], ["tables.subjects.sheet"]]


@pytest.mark.parametrize(
    ("rows", "notice"),
    [(ROWS, False), (ROWS[:70], False), (renamed(score="grade", grade="score"), True), (None, True)],
    ids=["the same", "the same up to the cut-off", "other values", "not there yet"],
)
def test_a_file_of_another_name_must_repeat_the_stored_one_or_gets_a_notice(tmp_path, rows, notice):
    folder = held(tmp_path)
    if rows:
        write_rows(folder / "other.csv", rows)
    amend(folder, ("subjects.csv", "other.csv"))
    assert untested(folder) == [["tables.subjects.file"] * notice]


def test_a_table_that_takes_anothers_file_or_a_new_name(tmp_path):
    tables = "".join(f'[tables.{name}]\nfile = "{name}.csv"\nid = "id"\n' for name in ("scores", "spare"))
    make_trial(tmp_path, ROWS, plan=tables + STRATIFIED.replace('table = "subjects"', 'table = "scores"'))
    write_rows(tmp_path / "scores.csv", ROWS)
    write_rows(tmp_path / "spare.csv", renamed(score="grade", grade="score"))
    review(tmp_path, CUTOFFS[0])
    assert "other values" in refused(tmp_path, ("scores.csv", "spare.csv"))
    assert "other values" in refused(tmp_path, column("scores", "spare"))
    amend(tmp_path, ("tables.scores", "tables.visits"), column("scores", "visits"), ("scores.csv", "sc*.csv"))
    assert untested(tmp_path) == [[]]


def listed(folder, arms):
    """Subjects 0 and 2 have each other's number in `kit`."""
    kits = [f"R{500 - {0: 2, 2: 0}.get(n, n)}" for n in range(90)]
    rows = [row | {"arm": arm, "kit": kit} for row, arm, kit in zip(ROWS, arms, kits, strict=True)]
    review(make_listed_trial(folder, rows), CUTOFFS[0])
    return folder


def test_a_refusal_is_the_same_whoever_is_in_which_arm(tmp_path):
    arms, said = [row["arm"] for row in ROWS], []
    shuffled = random.Random(4).sample(arms, 90)
    assert arms[0] == arms[2] and shuffled[0] != shuffled[2]
    for name, dealt in (("true", arms), ("shuffled", shuffled)):
        folder = listed(tmp_path / name, dealt)
        key = column("slot", "kit")
        said.append([refused(folder, *edits) for edits in ([key], [key, pointing("score", "grade")])])
    assert said[0] == said[1]
    assert "other arms from" in said[0][0] and "--erratum" in said[0][0]
    assert "other values from" in said[0][1]


def test_another_list_must_give_the_same_arms(tmp_path):
    folder = listed(tmp_path, [row["arm"] for row in ROWS])
    slots = [{"number": f"R{500 - n}", "arm": row["arm"]} for n, row in enumerate(ROWS)]
    write_rows(folder / "closed/inputs/second.csv", [*slots[:-1], slots[-1] | {"arm": "sham"}])
    said = refused(folder, ("list.csv", "second.csv"))
    assert "other arms from the stored export" in said and "under its old name" in said
    write_rows(folder / "closed/inputs/second.csv", slots)
    amend(folder, ("list.csv", "second.csv"))
    assert untested(folder) == [["tables.list.file"]]


class Derived(Model):
    table: str
    column: str


class LaterPlan(Plan):
    derived: dict[str, Derived]


def test_a_section_that_is_added_to_the_plan_counts_where_the_primary_data_need_it():
    def plan(file, column):
        tables = "".join(f'[tables.{name}]\nfile = "{file}"\nid = "id"\n' for name in ("sites", "doses"))
        derived = {"site": {"table": "sites", "column": column}, "dose": {"table": "doses", "column": column}}
        return LaterPlan(**dict(parse_plan((STRATIFIED + tables).encode())), derived=derived)

    assert reading_keys(plan("a", "x"), plan("b", "y")) == [("tables", "sites", "file"), ("derived", "site", "column")]


def test_the_arms_cannot_exchange_their_names_but_by_an_erratum(tmp_path):
    folder, arms = held(tmp_path), 'control = "sham"'
    assert "reverse what the reports say" in refused(folder, (arms, arms + '\nlabels = { verum = "Sham", sham = "X" }'))
    amend(folder, (arms, arms + '\nlabels = { verum = "Drug", sham = "Placebo" }'))
    amend(folder, ('"Drug"', '"One"'), ('"Placebo"', '"Two"'))
    assert "--erratum" in amend(folder, ('"One"', '"Placebo"'), ('"Two"', '"Drug"'), status=2)
    run("amend", folder, "--erratum", "--reason", "The labels were exchanged", "--direct")


def test_nor_can_an_outcomes_levels(tmp_path):
    folder = held(tmp_path, plan=PLAN.replace("missing = [9]", 'level_labels = ["A", "B", "C", "D", "E"]'))
    assert "level_labels" in refused(folder, ('"A"', '"X"'), ('"E"', '"A"'), ('"X"', '"E"'))


def test_a_column_that_was_a_copy_gets_the_notice_once_the_old_one_is_gone(tmp_path):
    folder = held(tmp_path, [row | {"copy": row["score"]} for row in ROWS])
    amend(folder, ('column = "score"', 'column = "copy"'))
    assert untested(folder) == [[]]
    write_rows(folder / "subjects.csv", renamed(score="copy"))
    review(folder, CUTOFFS[1])
    assert [own.untested for own in latest_version(folder, 2, "review").amendments] == [("endpoints.score.column",)]
