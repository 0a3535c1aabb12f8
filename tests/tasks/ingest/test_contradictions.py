"""The file against the plan, and a subject's dates against one another. Expected values are counted by hand."""

import datetime as dt

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.plan import parse_plan
from tasks.analysis.descriptive.data_changes import count_changes
from tasks.cut.data_cut import cut_data
from tasks.ingest import InvalidData, Snapshot, doubts_in, load_trial
from tasks.looks.queries import raised_by, stopping
from tests.support import safety
from tests.support.exports import WRITERS
from tests.support.safety import event, on, result, reviewed, subject

HEAD = """
[trial]
id = "T"
title = "Simulated"
[arms]
treatment = "a"
control = "b"
[tables.subjects]
file = "subjects"
id = "id"
date = "rand"
{table}
[subjects]
arm = "arm"
{subjects}
[design]
primary = "main"
max_subjects = 200
{design}
[endpoints.main]
better = "higher"
{endpoint}
"""
SCORE = 'table = "subjects"\ncolumn = "score"'
SURVIVAL = 'table = "subjects"\nevent_date = "died"\nlast_seen = "alive"'
BY_FLAG = 'table = "subjects"\ntime = "AVAL"\nevent = { CNSR = 0 }\ndate = "ADT"\n'
LABS = '\n[tables.labs]\nfile = "labs"\nid = "id"\ndate = "day"\n[[measurements]]\nlabel = "L"\ntable = "labs"\n'
LABS += 'test = "test"\nvalue = "value"\n'
LATE = dt.date(2030, 1, 1)


def read(rows, endpoint=SCORE, table="", subjects="", kind="csv", **others):
    design = "looks = [30, 120]\nmax_events = 120" if "event" in endpoint else "looks = [30, 200]"
    plan = parse_plan(HEAD.format(table=table, subjects=subjects, endpoint=endpoint, design=design).encode())
    files = {}
    for name, own in {"subjects": rows, **others}.items():
        columns = dict.fromkeys(key for row in own for key in row)
        files[name] = Snapshot(f"{name}.{kind}", WRITERS[kind]({key: [row.get(key) for row in own] for key in columns}))
    return plan, *load_trial(plan, files)


def people(count=6, **columns):
    """A column is one value, or a function of the subject's place."""
    rows = [{"id": f"S{n}", "arm": "ab"[n % 2], "rand": on(n + 1), "score": n} for n in range(count)]
    return [row | {key: own(n) if callable(own) else own for key, own in columns.items()} for n, row in enumerate(rows)]


def asked(data, cutoff=LATE):
    return {(own.text, place.table, place.row) for own, places in raised_by(data.queries, cutoff) for place in places}


def stakes(data, cutoff=LATE, review=False):
    return [own.stake for own, _ in stopping(data.queries, cutoff, review=review)]


def test_deaths_on_another_event_are_refused_and_the_mend_finds_them():
    rows = [*people(event="base"), {"id": "S1", "event": "end", "died": on(40)}]
    keys = {"table": 'where = { event = "base" }', "subjects": 'death_date = "died"'}
    with pytest.raises(InvalidData, match=r"under \[columns\], add died = ") as raised:
        read(rows, **keys)
    mend = str(raised.value).partition("add ")[2].partition(";")[0]
    assert read(rows, f"{SCORE}\n[columns]\n{mend}", **keys)[1].subjects["died"].sum() == 1
    # A screen failure's death is not the trial's.
    assert not read([*rows[:-1], rows[-1] | {"id": "X"}], **keys)[1].subjects["died"].any()
    rows[0]["died"] = on(30)
    assert stakes(read(rows, **keys)[1], review=True) == ["death"]
    assert stakes(read(rows, **keys)[1], dt.date.fromisoformat(on(39))) == []


def test_an_outcome_that_is_filled_only_at_other_visits_is_doubted():
    visits = [{"id": "S0", "visit": 1, "pain": 3}, {"id": "S0", "visit": 2}]
    endpoint = 'table = "v"\ncolumn = "pain"\nwhere = { visit = 2 }\n[tables.v]\nfile = "v"\nid = "id"'
    assert "filled only in rows" in doubts_in(read(people(), endpoint, v=visits)[2])[0]


@settings(max_examples=12)
@given(st.integers(10, 800), st.sampled_from(["2024", "2025", "2024-06"]))
def test_a_partial_death_is_on_the_first_day_that_the_last_contact_allows(alive, written):
    rows = people(2, alive=on(alive), died=lambda n: written if n else "")
    data = read(rows, SURVIVAL, subjects='death_date = "died"')[1]
    period, seen = pd.Period(written), pd.Timestamp(on(alive))
    possible = seen <= period.end_time
    expected = max(period.start_time, seen if possible else pd.Timestamp(on(2)))
    assert data.subjects["death_date"]["S1"] == data.endpoints["main"]["date"][1] == expected
    assert asked(data) == (set() if possible else {("a date after the subject's death", "subjects", 3)})


def test_an_undated_death_stops_a_look_once_it_can_have_happened():
    rows = people(alive=on(100), died=lambda n: "UN UNK UNKN" if n == 1 else "")
    data = read(rows, SURVIVAL, subjects='death_date = "died"')[1]
    assert stakes(data) == ["primary"]
    assert stakes(data, review=True) == stakes(data, dt.date.fromisoformat(on(99))) == []
    assert stakes(read(rows, SURVIVAL)[1], review=True) == ["death"]
    waived = read(rows, SURVIVAL, 'waive = "undated_event"', 'death_date = "died"')[1]
    assert stakes(waived) == [] and waived.endpoints["main"]["undated"].sum() == 1


def timed(divisor=1, **columns):
    days = [100, 131, 131, 250, 307, 412]
    own = {"AVAL": lambda n: round(days[n] / divisor, 4), "ADT": lambda n: on(n + 1 + days[n]), "CNSR": 0}
    return people(**own | columns)


@pytest.mark.parametrize(("more", "proof"), [({"AVALU": "MONTHS"}, "AVALU says months"), ({}, "dates it is in months")])
def test_months_read_as_days_are_refused(more, proof):
    rows = timed(30.4375, **more)
    with pytest.raises(InvalidData, match=proof):
        read(rows, BY_FLAG)
    assert read(rows, BY_FLAG, 'waive = ["time_unit"]')[1].endpoints["main"]["value"].max() < 14


def test_rounded_months_are_whole_days_and_whole_months_are_not():
    months = BY_FLAG + 'time_unit = "months"'
    assert list(read(timed(30.4375), months)[1].endpoints["main"]["value"]) == [100, 131, 131, 250, 307, 412]
    assert set(read(timed(AVAL=4, ADT=on(125)), months)[1].endpoints["main"]["value"]) == {121.75}


def test_one_row_in_another_unit_stops_a_look():
    assert stakes(read(timed(AVALU=lambda n: "weeks" if n == 2 else "days"), BY_FLAG)[1]) == ["primary"]


def test_a_censoring_flag_taken_for_the_event():
    flipped = BY_FLAG.replace("CNSR = 0", "CNSR = 1")
    with pytest.raises(InvalidData, match="CNSR = 0"):
        read(timed(), flipped)
    assert not doubts_in(read(timed(), flipped, 'waive = "censoring_flag"')[2])
    assert "marks a censored time" in doubts_in(read(timed(cens=1), flipped.replace("CNSR", "cens"))[2])[0]


@pytest.mark.parametrize(
    ("label", "censored", "died", "expected"),
    [
        ("Overall survival", 0, True, []),
        ("Overall survival", 1, True, ["primary"]),
        ("Overall survival", 0, False, ["death"]),
        ("Cardiovascular death", 1, True, []),
    ],
)
def test_deaths_in_the_endpoint_and_the_subjects_table_agree(label, censored, died, expected):
    rows = timed(CNSR=lambda n: censored if n == 0 else 1, died=lambda n: on(101) if died and n == 0 else "")
    assert stakes(read(rows, f'{BY_FLAG}label = "{label}"', subjects='death_date = "died"')[1]) == expected


def lab(value, day=20, **fields):
    return {"id": "S0", "test": "GLUC", "day": on(day), "value": value} | fields


def test_urine_and_serum_under_one_code():
    labs = [lab(5, LBCAT="CHEMISTRY"), lab(0, LBCAT="URINALYSIS")]
    with pytest.raises(InvalidData, match="two specimens"):
        read(people(), SCORE + LABS, labs=labs)
    data = read(people(), SCORE + LABS + 'where = { LBCAT = "CHEMISTRY" }', labs=labs)[1]
    assert list(data.measurements["L"]["value"]) == [5]


def test_carried_rows_are_no_results_and_other_derived_ones_are_doubted():
    labs = [lab(5), lab(6, 30, DTYPE="LOCF"), lab(7, 40, DTYPE="AVERAGE")]
    _, data, readings = read(people(), SCORE + LABS, labs=labs)
    assert list(data.measurements["L"]["value"]) == [5, 7] and "DTYPE" in doubts_in(readings)[0]


@pytest.mark.parametrize("kind", ["csv", "parquet", "xlsx", "sav", "dta"])
def test_the_clock_parts_the_day_of_the_first_dose(kind):
    def at(hour):
        return f"2024-01-01T{hour:02}:00" if kind == "csv" else dt.datetime(2024, 1, 1, hour)

    labs = [lab(400) | {"day": at(8)}, lab(520) | {"day": at(11)}]
    data = read(people(1, dosed=at(9)), SCORE + LABS, subjects='first_dose = "dosed"', kind=kind, labs=labs)[1]
    assert list(data.measurements["L"]["after_dose"]) == [False, True]


def treated(tables, test):
    arm = next(own for own in reviewed(tables).by_arm.arms if own.measurements[0].results)
    return arm.measurements[0], next(own for own in arm.measurements[0].tests if own.test == test)


def trial(subjects=(), events=(), labs=()):
    return {"subjects": [*(subjects or [subject("A")]), subject("Z", "sham")], "events": events, "labs": labs}


def test_a_result_after_the_dose_on_day_one_is_no_baseline():
    labs = [result("A", 1, "K", value, taken=f"{on(1)}T{clock}") for value, clock in ((4, "08:00"), (6, "11:00"))]
    _, found = treated(trial([subject("A", first=f"{on(1)}T09:00")], labs=[*labs, result("A", 15, "K", 4)]), "K")
    assert (found.outliers[0].threshold, found.outliers[0].subjects) == (5.5, 1)
    assert [change.mean for change in found.changes] == [2, 0]


def test_a_blank_limit_is_the_subjects_own_or_else_not_judged():
    labs = [result("A", 15, "ALT", 900, high=""), result("A", 15, "BILI", 80)]
    section, _ = treated(trial(labs=[*labs, result("A", 1, "ALT", 20)]), "ALT")
    assert (section.liver.cases, section.without_range) == (1, 0)
    section, _ = treated(trial(labs=labs), "ALT")
    assert (section.liver.cases, section.without_range) == (0, 1)


def test_a_yearly_visit_is_shown_and_an_early_one_is_named():
    labs = [result("A", day, "K", 4, visit=name) for day, name in ((1, "B"), (50, "early_end"), (90, "Yearly review"))]
    section, found = treated(trial(labs=labs), "K")
    assert ([own.visit for own in found.changes], section.visits_left_out) == (["Yearly review"], ("early_end",))


def test_impossible_dates_are_counted_and_kept_out_of_exposure():
    subjects = [
        subject("A", first="2014-01-01", last=on(10)),
        subject("B", last=on(90), died=on(5)),
        subject("C", last=on(90), died="2023-03-01"),
    ]
    tables = trial(subjects, [event("B", 30)])
    pooled = reviewed(tables).pooled
    counts = {"early_dose": 1, "early_death": 1, "dose_after_death": 2, "event_after_death": 1}
    assert {own.check: own.count for own in pooled.oddities} == counts
    assert pooled.exposure.years == pytest.approx((10 + 5 + 1 + 200) / 365.25)
    data, after = safety.load(tables).data, "a date after the subject's death"
    assert not stakes(data) and {own for own in asked(data) if "fatal" not in own[0]} == {
        ("a first dose before randomisation", "subjects", 2),
        ("a death before randomisation", "subjects", 4),
        (after, "subjects", 3),
        (after, "events", 2),
    }


def test_a_death_by_its_disposition_alone_stops_a_review():
    assert stakes(safety.load(trial([subject("A", status="Died", ended=on(9))])).data, review=True) == ["death"]


def test_identical_events_are_counted_and_queried():
    tables = trial(events=[event("A", 5), event("A", 6), event("A", 5)])
    assert [(own.check, own.count, own.total) for own in reviewed(tables).pooled.oddities] == [
        ("identical_event", 1, 3)
    ]
    assert [row for _, _, row in asked(safety.load(tables).data)] == [4]


def test_a_partial_date_gives_no_study_day():
    events = [event("A", 40, serious="Y", onset="2024-02"), event("A", 70, serious="Y")]
    listed = reviewed(trial([subject("A", died="2024-03")], events)).listings.events
    assert [(own.term, own.day) for own in listed] == [("Rash", None), ("Rash", 70), (None, None)]


def test_another_commonest_spelling_changes_no_row():
    then = trial(events=[event("A", 5, "Sepsis", serious="Y")])
    now = trial(events=[*then["events"], *(event("A", day, "SEPSIS") for day in (150, 160))])
    assert [own.status for own in reviewed(now, previous=(then, 100)).listings.events] == [""]
    loads = [safety.load(own) for own in (then, now)]
    cuts = [cut_data(own.data, own.plan, dt.date.fromisoformat(on(100))).blind for own in loads]
    assert count_changes(*cuts, reviewed(then).meeting, (loads[0].plan, loads[1].plan)).events.changed == 0


def listed(key, rows, waiver=""):
    slots = [{"n": n + 1, "stratum": ("North", "South")[n // 20], "arm": "ab"[n % 2]} for n in range(40)]
    endpoint = f'{SCORE}\n[tables.list]\nfile = "list"\nid = "n"\n{waiver}'
    return read(rows, endpoint, subjects=f'arm_table = "list"\narm_key = "{key}"', list=slots)


def test_the_link_to_the_list_is_held_against_sites_and_dates():
    rows = people(20, number=lambda n: n + 1, slot=lambda n: n // 2 + 1 + 20 * (n % 2))
    sited = [row | {"site": ("North", "South")[n % 2]} for n, row in enumerate(rows)]
    with pytest.raises(InvalidData, match="for many subjects, the list's stratum is not the site"):
        listed("number", sited)
    assert doubts_in(listed("slot", sited)[2]) == doubts_in(listed("number", sited, 'waive = "list_link"')[2]) == []
    sited[0]["site"] = "South"
    _, data, readings = listed("slot", sited)
    assert "for a few subjects" in doubts_in(readings)[0] and not data.queries
    assert "order of the dates" in doubts_in(listed("slot", people(20, slot=lambda n: n * 9 % 20 + 1))[2])[0]


VISITS = '\n[tables.visits]\nfile = "visits"\nid = "id"\ndate = "day"\n'
BY_VISIT = 'table = "visits"\nevent_date = "relapse"\nlast_seen = "day"\n'


def visits(**columns):
    """Each subject is screened a week before randomisation, and seen after 61 and 183 days."""
    return [
        {"id": f"S{n}", "day": on(n + 1 + days), "kind": kind, "months": round(days / 30.4), "flag": 0, "relapse": None}
        | {key: own(n, days) for key, own in columns.items()}
        for n in range(6)
        for kind, days in (("screening", -7), ("extra", 61), ("planned", 183))
    ]


def test_a_drawn_time_is_held_against_the_dates_of_its_rows():
    drawn = "".join(
        f'[columns.{name}]\ntable = "visits"\ncolumn = "{column}"\ntake = "last"\n'
        for name, column in (("t", "months"), ("e", "flag"))
    )
    endpoint = 'table = "subjects"\ntime = "t"\nevent = { e = 1 }\n'
    with pytest.raises(InvalidData, match="reads this in days, but by the dates it is in months"):
        read(people(), endpoint + VISITS + drawn, visits=visits())
    data = read(people(), endpoint + 'time_unit = "months"' + VISITS + drawn, visits=visits())[1]
    assert data.endpoints["main"]["value"].tolist() == pytest.approx([6 * 365.25 / 12] * 6)


def test_so_is_a_day_of_contact():
    endpoint = 'table = "visits"\nevent_day = "relapse"\nlast_seen_day = "months"\ntime_unit = "months"'
    with pytest.raises(InvalidData, match=r"in months\. Name a column of days or dates"):
        read(people(), endpoint + VISITS, visits=visits())


def test_a_screening_visit_is_no_fault():
    data = read(people(), BY_VISIT + VISITS, visits=visits())[1]
    assert data.endpoints["main"]["value"].tolist() == [183] * 6


@pytest.mark.parametrize(("kinds", "warned"), [('"planned"', True), ('["planned", "extra"]', False)])
def test_a_filter_that_drops_some_subjects_events_is_warned_of(kinds, warned):
    rows = visits(relapse=lambda n, days: on(n + days) if (n, days) in ((0, 61), (1, 183)) else None)
    readings = read(people(), f"{BY_VISIT}where = {{ kind = {kinds} }}{VISITS}", visits=rows)[2]
    assert any("some subjects' events do not count" in doubt for doubt in doubts_in(readings)) == warned


def test_a_year_mistyped_into_the_future_is_queried():
    rows = people(dose=lambda n: on(n + 1))
    rows[3]["rand"] = "2124-01-04"
    data = read(rows, subjects='first_dose = "dose"')[1]
    assert asked(data, dt.date(2024, 6, 1)) == {("a first dose before randomisation", "subjects", 5)}
