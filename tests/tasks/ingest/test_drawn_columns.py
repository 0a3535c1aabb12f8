"""`[columns]`: a subject's column from the rows of any table. Expected values are read off each small table."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.errors import Refusal
from tasks.ingest import Snapshot, describe_readings, load_trial
from tests.support.drawn import DM, SCORE, as_file, cut, days, plan_of, read
from tests.support.exports import WRITERS, every_format, plain

BASELINE = 'baseline = ["x"]'
DOSES = """first = { table = "rows", column = "day", take = "first" }
last = { table = "rows", column = "end", take = "last" }"""
DOSED = 'first_dose = "first"\nlast_dose = "last"'


def entry(more=""):
    return f'x = {{ table = "rows", column = "x"{more and ", "}{more} }}'


def drawn(lines, more="", day="2030-01-01", **keys):
    return plain(cut(plan_of(entry(more), BASELINE, **keys), f"id,day,x; {lines}", day).covariates["x"])


def test_filled_rows_agree_however_they_are_spelt():
    assert drawn("a,,5; a,,; a,,5.0; b,,NA; b,,7; b,,99", rows="missing = [99]") == [5, 7, None]
    assert drawn("a,,North; a,,NORTH; b,,North; c,,NA") == ["NORTH", "NORTH", "NA"]


def test_rows_that_disagree_are_refused_by_their_own_table_and_rows():
    with pytest.raises(Refusal) as raised:
        drawn("b,,7; a,,5; a,,; a,,6")
    assert "table rows, rows, column x, rows 3, 5: a subject with different values for columns.x" in str(raised.value)
    assert b"rows,rows,5,x,a,6," in raised.value.problems_csv()


SERIES = "a,2024-01-09,5; a,2024-01-02,10; a,2024-01-20,9; a,2024-01-25,; b,2024-01-02,; b,2024-01-21,4"


@pytest.mark.parametrize(
    ("take", "at_the_end", "on_the_10th"),
    [("first", [10, 4], [10, None]), ("last", [9, 4], [5, None]), ("lowest", [5, 4], [5, None]),
     ("highest", [10, 4], [10, None])],
)  # fmt: skip
def test_take_picks_among_the_rows_up_to_the_cutoff(take, at_the_end, on_the_10th):
    assert drawn(SERIES, f'take = "{take}"') == [*at_the_end, None]
    assert drawn(SERIES, f'take = "{take}"', "2024-01-10") == [*on_the_10th, None]


def test_clock_times_order_the_rows_of_one_day():
    rows = "a,2024-01-02T13:00,2; a,2024-01-02T09:30,1; b,02JAN2024 1:00 PM,4; b,02JAN2024 11:00 AM,3"
    assert drawn(rows, 'take = "last"') == [2, 4, None]
    assert drawn(rows, 'take = "first"') == [1, 3, None]


@pytest.mark.parametrize("day", ["2024-01-02", "2024-01-02T09:00", ""])
def test_an_order_that_the_dates_leave_open_is_refused_if_it_matters(day):
    assert drawn(f"a,2024-01-02T09:00,1; a,{day},1", 'take = "last"')[0] == 1
    with pytest.raises(Refusal, match=r"rows 2, 3: .* do not tell which is the last"):
        drawn(f"a,2024-01-02T09:00,1; a,{day},2", 'take = "last"')


def test_a_fault_that_only_an_earlier_cutoff_reaches_is_refused_there():
    endpoint = SCORE.replace('"score"', '"x"') + "\nlevels = [1, 2, 3]"
    plan, rows = plan_of(entry('take = "last"'), endpoint=endpoint), "id,day,x; a,2024-01-05,7; a,2024-02-05,2"
    assert plain(cut(plan, rows).endpoints["outcome"]["value"]) == [2, None, None]
    with pytest.raises(Refusal, match="table rows, rows, column x, row 2: a value that is not in"):
        cut(plan, rows, "2024-01-31")


def test_an_outcomes_missing_code_is_taken_only_if_there_is_no_value():
    endpoint = SCORE.replace('"score"', '"x"') + "\nmissing = [99]"
    found = cut(plan_of(entry('take = "highest"'), endpoint=endpoint), "id,day,x; a,,99; a,,4; b,,99")
    assert found.endpoints["outcome"]["missing"].tolist() == ["", "code", "blank"]


def test_a_cut_leaves_the_readings_as_they_are_stored():
    plan = plan_of(entry('take = "last"'), BASELINE)
    data, readings = read(plan, "id,day,x; a,2024-01-05,UNK; a,2024-02-05,North")
    before = repr(readings)
    assert data.drawn_by(pd.Timestamp("2024-01-31")).covariates["x"]["a"] == "UNK"
    assert repr(readings) == before


@pytest.mark.parametrize(
    ("rows", "more", "said"),
    [
        ("z,,1", "", "table rows, rows, column id, row 2: a subject who is not in the subjects table"),
        ("a,,high", 'take = "lowest"', "column x, row 2: not a number, which columns.x needs"),
        ("a,soon,1", "", "column day, row 2: not a date"),
        ("a,,1", 'where = { x = "2" }', "columns.x.where matches no row"),
        ("a,,1", 'date = "when"', "column when: the file has no such column, which columns.x.date names"),
        ("a,,1; b,,2; c,,few", "", "table rows, rows, column x, row 4: not a number.* tables.rows.missing"),
    ],
)
def test_bad_rows_are_refused(rows, more, said):
    with pytest.raises(Refusal, match=said):
        drawn(rows, more)


def test_a_column_is_read_by_its_own_tables_settings():
    plan = plan_of(DOSES, DOSED, rows='date_format = "dmy"', dm='date = "entered", date_format = "mdy"')
    data, readings = read(plan, "id,day,end; a,01/02/2024,03/04/2024")
    assert days(data.subjects["last_dose"]) == ["04-03", "", ""]
    assert readings["rows"]["date_order"] == {"day": "dmy", "end": "dmy"}


def test_who_is_in_the_trial_when_and_in_which_arm():
    columns = """arm = { table = "rows", column = "given" }
    entered = { table = "rows", column = "day", where = { step = "RANDOMIZED" } }
    step = { table = "rows", column = "step", where = { step = "RANDOMIZED" } }"""
    plan = plan_of(columns, dm='date = "entered", where = { step = "RANDOMIZED" }')
    rows = """id,day,step,given; a,2024-02-01T10:00,RANDOMIZED,; a,2024-03-01,KIT,sham; b,2024-02-05,RANDOMIZED,verum;
    c,2024-01-01,FAILED,sham; c,2024-01-01,FAILED,verum"""
    subjects = cut(plan, rows, "2024-02-02").subjects
    assert subjects["arm"].to_dict() == {"a": "sham"} and days(subjects["randomised"]) == ["02-01"]


def test_refusals_of_a_drawn_arm_name_no_rows_of_an_arm():
    plan = plan_of('got = { table = "rows", column = "x" }', 'received = "got"')
    with pytest.raises(Refusal, match=r"column x: a subject with different .* could unblind"):
        read(plan, "id,day,x; a,,verum; a,,sham")
    with pytest.raises(Refusal, match=r"table rows, rows, column x: an arm that is not declared.* could unblind"):
        read(plan, "id,day,x; a,,Active; b,,sham")


def test_a_subject_without_a_row_is_pointed_out_in_the_subjects_table():
    plan = plan_of('arm = { table = "rows", column = "x" }')
    with pytest.raises(Refusal, match="table subjects, dm, column arm, row 4: no arm"):
        read(plan, "id,day,x; a,,verum; b,,sham")


EPISODES = """id,day,end; a,2024-01-02T08:00,2024-01-10; a,2024-01-15,2024-02-20; b,2024-01-02,2024-01-10;
b,2024-01-15,; c,2024-01,2024-01-30; c,2024-01-05,2024-01-06"""


@pytest.mark.parametrize(
    ("day", "last"),
    [("2030-01-01", ["02-20", "", "01-30"]), ("2024-01-20", ["", "", ""]), ("2024-01-12", ["01-10", "01-10", ""])],
)
def test_there_is_no_last_dose_while_an_episode_goes_on(day, last):
    subjects = cut(plan_of(DOSES, DOSED), EPISODES, day).subjects
    assert (days(subjects["first_dose"]), days(subjects["last_dose"])) == (["01-02", "01-02", "01-01"], last)


def test_the_latest_of_several_columns():
    plan = plan_of(DOSES.replace('"end"', '["day", "end"]'), DOSED)
    assert days(cut(plan, EPISODES).subjects["last_dose"]) == ["02-20", "01-15", "01-30"]
    assert days(cut(plan, EPISODES, "2024-01-20").subjects["last_dose"]) == ["", "01-15", ""]


def test_two_drugs_in_the_subjects_own_columns():
    columns = DOSES.replace('"rows"', '"subjects"').replace('"day"', '["s1", "s2"]').replace('"end"', '["e1", "e2"]')
    dm = """id,arm,entered,score,s1,e1,s2,e2; a,verum,,1,2024-01-03,2024-01-09,2024-01-02,2024-01-05;
    b,sham,,1,2024-01-03,2024-01-09,2024-01-04,; c,sham,,1,2024-01-03,2024-01-09,,"""
    assert days(cut(plan_of(columns, DOSED), "id,day", dm=dm).subjects["last_dose"]) == ["01-09", "", "01-09"]


def test_without_the_starts_a_blank_end_is_pointed_out():
    plan = plan_of(DOSES.splitlines()[1], 'first_dose = "entered"\nlast_dose = "last"')
    assert "end: the last dose skips blank cells" in "\n".join(describe_readings(read(plan, EPISODES)[1]))
    assert days(cut(plan, EPISODES, "2024-01-20").subjects["last_dose"]) == ["", "01-10", ""]


ENDINGS = """why = { table = "rows", column = "why", take = "last" }
left = { table = "rows", column = "left", take = "last" }"""
ENDED = 'disposition = "why"\ndisposition_date = "left"\ndied = { why = "Died" }'
# The form of a death is filled in weeks after it.
FORMS = "id,day,why,left; a,2024-01-10,Moved,2024-01-10; a,2024-03-01,Died,2024-02-01"


@pytest.mark.parametrize(
    ("day", "expected"), [("2024-01-05", ["", "", False]), ("2024-01-31", ["Moved", "01-10", False]),
                          ("2024-02-01", ["Died", "02-01", True])],
)  # fmt: skip
def test_a_disposition_goes_by_its_own_date_and_not_the_forms(day, expected):
    subjects = cut(plan_of(ENDINGS, ENDED), FORMS, day).subjects
    assert [subjects["disposition"]["a"], days(subjects["disposition_date"])[0], subjects["died"]["a"]] == expected


def test_an_earlier_date_does_not_let_in_a_later_disposition_of_another_table():
    plan = plan_of(ENDINGS.splitlines()[1], 'disposition = "entered"\ndisposition_date = "left"')
    assert cut(plan, FORMS, "2024-01-31").subjects["disposition"]["a"] == ""


def test_an_event_is_not_fatal_before_a_death_that_is_drawn_from_a_later_row():
    plan = plan_of(
        ENDINGS,
        ENDED,
        tables='ae = { file = "ae", id = "id", date = "day" }',
        more='[safety]\ntable = "ae"\nterm = "term"\nfatal = { term = "Sepsis" }',
    )
    fatal = [
        cut(plan, FORMS, day, ae="id,day,term; a,2024-01-20,Sepsis").events["fatal"][0]
        for day in ("2024-01-31", "2024-02-01")
    ]
    assert fatal == [False, True]


def test_a_drawn_time_is_censored_as_that_of_its_own_table_is():
    rows = "id,day,fell; a,2024-01-11,; a,2024-03-01,2024-02-20; b,2024-01-21,; c,2024-01-11,2024-01-06"
    own = plan_of(endpoint='table = "rows"\nevent_date = "fell"\nlast_seen = "day"\nbetter = "later"')
    through = plan_of(
        'fall = { table = "rows", column = "fell", take = "first" }\n'
        'seen = { table = "rows", column = "day", take = "last" }',
        endpoint='table = "subjects"\nevent_date = "fall"\nlast_seen = "seen"\nbetter = "later"',
    )
    found = [cut(plan, rows, "2024-01-31").endpoints["outcome"] for plan in (own, through)]
    pd.testing.assert_frame_equal(*found)
    assert found[1][["value", "event"]].to_numpy().tolist() == [[30, False], [20, False], [5, True]]


@every_format
def test_in_every_format(kind):
    table = {"id": ["a", "a", "b"], "day": ["2024-01-09", "2024-01-02", "2024-01-02"], "x": [1.5, 7.0, None]}
    files = {"subjects": Snapshot("dm", as_file(DM)), "rows": Snapshot("rows", WRITERS[kind](table))}
    assert plain(load_trial(plan_of(entry('take = "last"'), BASELINE), files)[0].covariates["x"]) == [1.5, None, None]


def on(day):
    return "" if day is None else f"2024-01-{day:02}"


@settings(max_examples=15)
@given(
    st.lists(
        st.tuples(
            st.sampled_from("abc"), st.integers(1, 20), st.none() | st.integers(0, 9), st.none() | st.integers(1, 5)
        ),
        min_size=1,
        max_size=9,
        unique_by=lambda row: row[:2],
    ),
    st.integers(1, 30),
)
def test_a_late_export_gives_what_the_export_of_the_day_would_have(episodes, today):
    columns = f"""{DOSES}
    y = {{ table = "rows", column = "x", take = "last" }}
    stratum = {{ table = "rows", column = "z", take = "highest" }}"""
    plan = plan_of(columns, f'{DOSED}\nbaseline = ["stratum"]', endpoint=SCORE.replace('"score"', '"y"'))
    late = [(who, start, None if length is None else start + length, x) for who, start, length, x in episodes]
    then = [(who, start, end if end and end <= today else None, x) for who, start, end, x in late if start <= today]

    def cut_of(rows):
        lines = [f"{who},{on(start)},{on(end)},{x or ''},{start}" for who, start, end, x in rows]
        return cut(plan, ";".join(["id,day,end,x,z", *lines]), on(today))

    found, expected = cut_of(late), cut_of(then[::-1])
    pd.testing.assert_frame_equal(found.subjects, expected.subjects)
    pd.testing.assert_frame_equal(found.covariates, expected.covariates)
    pd.testing.assert_frame_equal(found.endpoints["outcome"], expected.endpoints["outcome"])
    latest = [max([(start, x) for own, start, _, x in then if own == who and x], default=(0, None))[1] for who in "abc"]
    assert plain(found.endpoints["outcome"]["value"]) == latest


def test_an_episode_that_ends_on_the_day_of_the_cutoff_gives_the_last_dose():
    episodes = "id,day,end; a,2024-01-02,2024-01-10; b,2024-01-02,2024-01-11; c,2024-01-02,2024-01-09"
    assert days(cut(plan_of(DOSES, DOSED), episodes, "2024-01-10").subjects["last_dose"]) == ["01-10", "", "01-09"]
