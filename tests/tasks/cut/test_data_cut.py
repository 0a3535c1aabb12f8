import datetime as dt

from hypothesis import given
from hypothesis import strategies as st

from schemas.meeting import Meeting
from schemas.plan import parse_plan
from tasks.analysis.descriptive.data_changes import count_changes
from tasks.cut.data_cut import cut_data
from tasks.ingest import Snapshot, load_trial

PLAN = parse_plan(b"""
trial = { id = "T", title = "T" }
tables.subjects = { file = "s.csv", id = "id", date = "randomised" }
tables.events = { file = "e.csv", id = "id", date = "onset" }
subjects = { arm = "arm", disposition = "status", disposition_date = "left", milestones.Gone.status = "out" }
arms = { treatment = "T", control = "C" }
endpoints.y = { table = "subjects", column = "y", date = "seen", better = "higher" }
endpoints.late = { table = "subjects", column = "y", date = "seen", better = "higher", follow_up = 4 }
design = { primary = "y", max_subjects = 9, looks = [9] }
safety = { table = "events", term = "term" }
""")


def day(number):
    return dt.date(2024, 1, 1) + dt.timedelta(days=number)


def load(subjects, events):
    tables = {"subjects": ["id,arm,randomised,y,seen,status,left", *subjects], "events": ["id,term,onset", *events]}
    snapshots = {name: Snapshot(f"{name[0]}.csv", "\n".join([*rows, ""]).encode()) for name, rows in tables.items()}
    return load_trial(PLAN, snapshots)[0]


@given(
    st.lists(st.tuples(st.integers(0, 9), st.none() | st.integers(0, 9)), min_size=1, max_size=8), st.integers(0, 18)
)
def test_the_cut_equals_the_rule_applied_row_by_row(people, cutoff):
    dates = ["" if wait is None else day(start + wait) for start, wait in people]
    subjects = [f"s{i},{'TC'[i % 2]},{day(people[i][0])},1,{date},out,{date}" for i, date in enumerate(dates)]
    cut = cut_data(load(subjects, [f"s{i},Rash,{date}" for i, date in enumerate(dates)]), PLAN, day(cutoff))

    randomised = {f"s{i}" for i, (start, _) in enumerate(people) if start <= cutoff}
    recorded = {f"s{i}" for i, (start, wait) in enumerate(people) if start + (wait or 0) <= cutoff}
    followed = {f"s{i}" for i, (start, _) in enumerate(people) if start + 4 <= cutoff}
    assert set(cut.subjects.index) == set(cut.covariates.index) == randomised
    assert set(cut.endpoints["y"]["id"]) == set(cut.events["id"]) == recorded
    assert set(cut.endpoints["late"]["id"]) == recorded & followed
    assert set(cut.subjects.index[cut.subjects["disposition"] != ""]) == recorded
    assert set(cut.milestones.index[cut.milestones["Gone"]]) == recorded


def test_a_partial_date_takes_its_earliest_value():
    data = load(["a,T,2024-01,1,2024-02,,", "b,C,2024-02,1,2024-02,,"], ["a,Rash,2024-02"])
    assert list(cut_data(data, PLAN, dt.date(2024, 1, 31)).subjects.index) == ["a"]
    assert len(cut_data(data, PLAN, dt.date(2024, 2, 1)).endpoints["y"]) == 2


def test_events_are_matched_within_a_subject():
    subjects = [f"{name},T,2024-01-01,1,2024-01-02,," for name in "abc"]
    before = ["a,Rash,2024-01-03", "a,Rash,2024-01-03", "b,Cough,2024-01-04"]
    after = ["a,Rash,2024-01-03", "b,Fever,2024-01-04", "c,Rash,2024-01-05", "c,Rash,2024-09-09"]
    old, new = (cut_data(load(subjects, events), PLAN, day(30)) for events in (before, after))
    assert count_changes(old.blind, new.blind, Meeting("stage", 1), (PLAN, PLAN)).events.model_dump() == {
        "changed": 1,
        "removed": 1,
        "late": 1,
    }
