"""Keys of several columns, days, early dates, labels for codes, filters for flags, and emergent events."""

import pandas as pd
import pytest

from schemas.errors import Refusal
from schemas.meeting import Meeting
from tasks.analysis.descriptive.data_changes import count_changes
from tasks.ingest import describe_readings
from tests.support.drawn import cut, days, plan_of, plan_refusal, read
from tests.support.exports import plain

LIST = "site,no,arm; North,1,verum; North,2,sham; South,1,sham; South,2,verum; South,3,spare"
SLOTS = "id,entered,score,centre,slot; a,,1,South,1; b,,1,North,1; c,,1,South,2"


def listed(key='["centre", "slot"]', columns='["site", "no"]', more=""):
    keys = f'arm_table = "list"\narm_key = {key}\n{more}'
    return plan_of("", keys, tables=f'list = {{ file = "list", id = {columns} }}')


def test_a_list_that_is_numbered_within_strata():
    assert cut(listed(), "id,day", dm=SLOTS, list=LIST).subjects["arm"].tolist() == ["sham", "verum", "verum"]
    with pytest.raises(Refusal, match="if its numbers start again in each stratum, name both columns"):
        read(listed('["slot"]', '"no"'), "id,day", dm=SLOTS, list=LIST)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("b,,1,North,1", "b,,1,North,3", "table subjects, dm, column centre, slot, row 3: a subject with no slot"),
        ("b,,1,North,1", "b,,1,,1", "row 3: a subject with no slot"),
        ("b,,1,North,1", "b,,1,South,1", "rows 2, 3: a slot of the list that is used twice"),
        ("South,3,spare", "South,2,sham", "table list, list, column site, no, rows 5, 6: a slot that is in the list"),
        ("site,no", "site,nr", "column no: the file has no such column, which tables.list.id names"),
    ],
)
def test_a_key_of_two_columns_is_checked_as_one(old, new, said):
    with pytest.raises(Refusal, match=said):
        read(listed(), "id,day", dm=SLOTS.replace(old, new), list=LIST.replace(old, new))


def test_a_cluster_within_its_stratum_shares_a_slot():
    dm = "id,entered,score,centre,slot; a,,1,South,1; b,,1,South,1; c,,1,South,2"
    arms = cut(listed(more='cluster = "slot"'), "id,day", dm=dm, list=LIST).subjects["arm"]
    assert arms.tolist() == ["sham", "sham", "verum"]


@pytest.mark.parametrize(
    ("key", "columns", "said"),
    [
        ('"slot"', '["site", "no"]', "tables.list.id has 2 columns; give subjects.arm_key as many"),
        ('["centre", "slot"]', '"no"', "tables.list.id has 1 column;"),
        ("[]", '"no"', "subjects.arm_key: name a column, or a list of different ones"),
        ('"slot"', "5", r"tables.list.id should be text, in quotes \(it is 5\)"),
    ],
)
def test_keys_that_do_not_fit(key, columns, said):
    with pytest.raises(Refusal, match=said):
        listed(key, columns)


def test_only_a_list_has_several_columns_as_its_id():
    assert "as only a randomisation list's may" in plan_refusal(tables='x = { file = "x", id = ["a", "b"] }')


IN_DAYS = 'table = "rows"\nevent_day = ["fell", "broke"]\nlast_seen_day = "seen"\nbetter = "later"\nmissing = [999]'
IN_DATES = 'table = "rows"\nevent_date = ["fell", "broke"]\nlast_seen = "seen"\nbetter = "later"'
DAYS = "id,day,fell,broke,seen; a,,40,12,50; a,,,,60; b,,999,,45; c,,25,,20"
DATES = """id,day,fell,broke,seen; a,,2024-02-10,2024-01-13,2024-02-20; a,,,,2024-03-01; b,,,,2024-02-15;
c,,2024-01-26,,2024-01-21"""


@pytest.mark.parametrize(
    ("day", "expected"),
    [
        ("2030-01-01", [[12, True, False], [45, False, False], [25, True, True]]),
        ("2024-01-23", [[12, True, False], [22, False, False], [22, False, False]]),
    ],
)
def test_days_give_what_dates_give(day, expected):
    found = cut(plan_of(endpoint=IN_DAYS), DAYS, day).endpoints["outcome"]
    assert found[["value", "event", "extended"]].to_numpy().tolist() == expected
    pd.testing.assert_frame_equal(found, cut(plan_of(endpoint=IN_DATES), DATES, day).endpoints["outcome"])


def test_days_need_no_date_and_may_be_mixed_with_dates():
    assert plain(cut(plan_of(endpoint=IN_DAYS, dm=""), DAYS).endpoints["outcome"]["value"]) == [12, 45, 25]
    mixed = IN_DATES.replace("last_seen", "last_seen_day")
    rows = "id,day,fell,broke,seen; a,,2024-01-13,,50; b,,,,45"
    assert plain(cut(plan_of(endpoint=mixed), rows).endpoints["outcome"]["value"]) == [12, 45]
    assert "tables.subjects.date" in plan_refusal(endpoint=mixed, dm="")


@pytest.mark.parametrize(
    ("endpoint", "rows"),
    [
        (IN_DAYS, "id,day,fell,broke,seen; a,,-3,,9; b,,,,-7; c,,,,-7; c,,,,9"),
        (
            IN_DATES,
            "id,day,fell,broke,seen; a,,2023-12-29,,2024-01-10; b,,,,2023-12-25; c,,,,2023-12-25; c,,,,2024-01-10",
        ),
    ],
)
def test_early_events_and_contacts_need_the_waiver_and_count_on_day_0(endpoint, rows):
    with pytest.raises(Refusal, match=r"column fell, row 2: .* tables.rows.allow_early_dates = true"):
        read(plan_of(endpoint=endpoint), rows)
    data, readings = read(plan_of(endpoint=endpoint, rows="allow_early_dates = true"), rows)
    times = data.endpoints["outcome"]
    assert times[["value", "event"]].to_numpy().tolist() == [[0, True], [0, False], [9, False]]
    assert days(times["date"]) == ["01-01", "01-01", "01-10"]
    assert "  fell: events before randomisation count on day 0" in "\n".join(describe_readings(readings))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('last_seen_day = "seen"', "", "`event_day` and `last_seen_day`, the last day known to be free of it, go"),
        ("missing = [999]", 'last_seen = "x"', "give `last_seen` or `last_seen_day`, but not both"),
        ("missing = [999]", 'time = "x"', "give `time` and `event`, or `event_day`"),
        ("missing = [999]", 'date = "x"', "date the rows already"),
    ],
)
def test_days_that_do_not_fit(old, new, said):
    assert said in plan_refusal(endpoint=IN_DAYS.replace(old, new))


CODED = "id,arm,entered,score,sex,why; a,verum,2024-01-01,1,0,1; b,sham,2024-01-01,1,1.0,2; c,sham,2024-01-01,1,7,3"
CODES = 'codes = { sex = { 0 = "Male", 1 = "Female" }, why = { 1 = "Finished", 2 = "Died", 3 = "Rash" } }'
SHOWN = 'baseline = ["sex"]\ndisposition = "why"\ndisposition_date = "entered"\n'


@pytest.mark.parametrize(("finished", "died"), [(1, 2), ('"finished"', '"Died"')])
def test_codes_are_shown_by_their_labels_and_named_by_either(finished, died):
    plan = plan_of("", f"{SHOWN}{CODES}\ncompleted = [{finished}]\ndied = {{ why = {died} }}")
    data, readings = read(plan, "id,day", CODED)
    assert data.covariates["sex"].tolist() == ["Male", "Female", "7"]
    assert data.subjects["disposition"].tolist() == ["Finished", "Died", "Rash"]
    assert data.subjects["disposition"].isin(plan.subjects.completed).tolist() == [True, False, False]
    assert data.subjects["died"].tolist() == [False, True, False]
    assert "  sex: some values have no label in subjects.codes, and are shown as they are" in describe_readings(
        readings
    )


def test_labels_that_an_amendment_adds_change_no_subject():
    plans = plan_of("", SHOWN), plan_of("", SHOWN + CODES)
    since = Meeting("review", 1)
    assert count_changes(*(cut(plan, "id,day", dm=CODED) for plan in plans), since, plans).subjects.changed == 0


@pytest.mark.parametrize(
    ("codes", "said"),
    [
        ('arm = { 1 = "A" }', "move that to arms.labels"),
        ('score = { 1 = "A" }', "a column that no report shows"),
        ('sex = { 1 = "A", 2 = "a" }', "another code or its label too"),
        ('sex = { 1 = "2", 2 = "B" }', "another code or its label too"),
        ('sex = { 1 = "A", "1.0" = "B" }', "needs each code once"),
    ],
)
def test_codes_that_do_not_fit(codes, said):
    assert said in plan_refusal("", f"{SHOWN}codes = {{ {codes} }}")


def safety(keys, subjects=""):
    return plan_of("", subjects, more=f'[safety]\ntable = "rows"\nterm = "term"\n{keys}')


OUTCOMES = "id,day,term,outcome; a,2024-01-05,Rash,Recovered; b,2024-01-06,Fall,Admitted; c,2024-01-07,Sepsis,Fatal"


def test_serious_and_fatal_may_be_filters():
    events = cut(
        safety('serious = { outcome = ["Admitted", "Fatal"] }\nfatal = { outcome = "FATAL" }'), OUTCOMES
    ).events
    assert events[["serious", "fatal"]].to_numpy().tolist() == [[False, False], [True, False], [True, True]]
    with pytest.raises(Refusal, match=r'with a filter, as in fatal = \{ outcome = "Fatal" \}'):
        read(safety('fatal = "outcome"'), OUTCOMES)
    assert "  safety.fatal matches no row" in describe_readings(
        read(safety('fatal = { outcome = "Dead" }'), OUTCOMES)[1]
    )


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("fatal = {}", "`fatal` picks no value"),
        ('serious = { arm = "verum" }', "safety.serious picks rows by the arm column"),
        ("emergent = 30", "add subjects.last_dose"),
        ("emergent = -1", "safety.emergent: write the days after the last dose"),
        ('emergent = "30"', "safety.emergent: write the days after the last dose"),
    ],
)
def test_safety_keys_that_do_not_fit(keys, said):
    with pytest.raises(Refusal, match=said):
        safety(keys)


DOSED = 'first_dose = "first"\nlast_dose = "last"\non_treatment = { going = "Y" }'
TREATED = """id,arm,entered,score,first,last,going; a,verum,2024-01-01,1,2024-01-10,2024-01-20,;
b,sham,2024-01-01,1,,,; c,verum,2024-01-01,1,2024-01-10,,; d,verum,2024-01-01,1,2024-01-10,2024-01-20,Y;
e,verum,2024-01-01,1,2024-01-10,2024-02,"""


def counts(event, emergent=5, day="2030-01-01"):
    plan = safety(f'emergent = {emergent}\nend_date = "end"\nfatal = {{ term = "Sepsis" }}', DOSED)
    found = cut(plan, f"id,day,end,term; {event}", day, dm=TREATED)
    assert not any("latest" in column for frame in (found.subjects, found.events) for column in frame)
    return len(found.events) == 1


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        ("a,2024-01-09,,Rash", False),
        ("a,2024-01-10,,Rash", True),
        ("a,2024-01-25,,Rash", True),
        ("a,2024-01-26,,Rash", False),
        ("a,2024-06-01,,Sepsis", True),
        # A partial or missing date counts unless it, or the event's end, rules that out.
        ("a,2024-01,,Rash", True),
        ("a,2024-01,2024-01-09,Rash", False),
        ("a,2023,,Rash", False),
        ("a,2024-02,,Rash", False),
        ("a,,,Rash", True),
        ("a,,2024-01-09,Rash", False),
        ("e,2024-03-05,,Rash", True),
        ("e,2024-03-06,,Rash", False),
        # With no dose, from randomisation; with no last dose, or one that is only the latest, to no end.
        ("b,2023-12-31,,Rash", False),
        ("b,2024-01-01,,Rash", True),
        ("b,2024-06-01,,Rash", True),
        ("c,2024-06-01,,Rash", True),
        ("d,2024-06-01,,Rash", True),
    ],
)
def test_emergent_events(event, expected):
    assert counts(event) is expected


def test_the_window_has_no_end_or_ends_with_the_last_dose():
    assert [counts("a,2024-01-21,,Rash", emergent) for emergent in ("true", 0, 1)] == [True, False, True]
    assert [counts("a,2024-01-09,,Rash", emergent) for emergent in ("true", "false")] == [False, True]


def test_the_window_is_that_of_the_cutoffs_day():
    assert counts("a,2024-01-05,,Rash", day="2024-01-09") and not counts("a,2024-01-05,,Rash", day="2024-01-10")
    assert counts("a,2024-01-19,,Rash", 0, "2024-01-19")
    # It was not yet fatal.
    assert not counts("a,2024-03-01,2024-03-09,Sepsis", day="2024-03-08")
