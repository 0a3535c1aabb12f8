"""Exposure, rates, deaths and listings. Expected values are worked by hand, or by a literal loop over the rows."""

import datetime as dt
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from tasks.record.canonical import canonical_json
from tests.support.reports import SAFETY
from tests.support.safety import FULL_PLAN, event, export, histories, on, reviewed, subject
from tests.support.trials import PLAN


def treated(results):
    return results.by_arm.arms[1]


def safety_of(results):
    """All but the completeness of the primary outcome, which tells a blank row from a later one."""
    arms = [(arm.untreated, arm.events, arm.deaths, arm.exposure, arm.measurements) for arm in results.by_arm.arms]
    pooled = results.pooled
    return arms, results.listings, results.by_arm.special_tests, pooled.events, pooled.exposure, pooled.measurements


@settings(max_examples=8)
@given(st.integers(0, 99), st.integers(1, 60))
def test_a_late_export_cut_at_a_day_is_that_days_export(seed, day):
    tables = histories(20, seed)
    assert safety_of(reviewed(tables, day)) == safety_of(reviewed(export(tables, day), day))


@settings(max_examples=3)
@given(st.integers(0, 99))
def test_the_order_of_the_rows_changes_no_digit(seed):
    tables = histories(15, seed)
    shuffled = {name: random.Random(seed).sample(rows, len(rows)) for name, rows in tables.items()}
    assert canonical_json(reviewed(shuffled, 40)) == canonical_json(reviewed(tables, 40))


def test_exposure_ends_at_the_last_dose_the_leaving_the_death_or_the_cutoff():
    subjects = [
        subject("stopped", last=on(10)),
        subject("one dose", last=on(1)),
        subject("stops later", last=on(150)),
        subject("left", status="Moved", ended=on(30)),
        subject("died", died=on(20), status="Died", ended=on(25)),
        subject("going on", first=on(91)),
        subject("starts later", first=on(101), last=on(120)),
        subject("never", first=""),
    ]
    arm = treated(reviewed({"subjects": subjects}, 100))
    assert (arm.exposure.subjects, arm.exposure.on_treatment, arm.untreated, arm.events.subjects) == (6, 2, 2, 6)
    assert arm.exposure.years == approx((10 + 1 + 100 + 30 + 20 + 10) / 365.25)
    assert arm.exposure.at_least == ((28, 2), (84, 1))
    assert [step[:2] for step in arm.exposure.curve.steps] == [
        (1, approx(5 / 6)),
        (10, approx(4 / 6)),
        (20, approx(4 / 9)),
        (30, approx(2 / 9)),
    ]


def test_a_last_dose_that_is_only_the_latest_is_no_stop():
    plan = FULL_PLAN.replace("death_date", 'on_treatment = { site = "South" }\ndeath_date')
    subjects = [subject("a", last=on(10), site="South"), subject("b", last=on(20))]
    exposure = treated(reviewed({"subjects": subjects}, 100, plan)).exposure
    assert (exposure.on_treatment, exposure.days.mean, exposure.curve.events) == (1, 15, 1)


def test_rates_agree_with_a_loop_over_the_subjects():
    tables, day = histories(60), dt.date.fromisoformat
    rates = {(rate.kind, rate.name): rate for rate in treated(reviewed(tables)).events.rates}
    kinds = {
        ("any", ""): lambda row: True,
        ("serious_related", ""): lambda row: row["serious"] == "Y" and row.get("cause"),
        ("led_to_stop", ""): lambda row: row.get("action"),
        ("special", "Skin"): lambda row: row["system"] == "Skin",
        ("term", "Nausea"): lambda row: row["term"] == "Nausea",
    }
    for key, counts in kinds.items():
        affected = days = 0
        for own in (row for row in tables["subjects"] if row["arm"] == "verum" and "first" in row):
            onsets = [row["onset"] for row in tables["events"] if row["id"] == own["id"] and counts(row)]
            affected += bool(onsets)
            days += (day(min([own["last"], *onsets])) - day(own["first"])).days + 1
        hundreds = days / 36_525
        limits = stats.chi2.ppf([0.025, 0.975], [2 * affected, 2 * affected + 2]) / 2 / hundreds
        assert (rates[key].subjects, rates[key].rate) == (affected, approx(affected / hundreds))
        assert rates[key].ci == approx(tuple(limits))


def test_an_undated_or_early_event_counts_and_an_empty_arm_has_no_rate():
    subjects = [subject("undated", last=on(50)), subject("early", first=on(5), last=on(50))]
    results = reviewed({"subjects": subjects, "events": [event("undated", 1, onset=""), event("early", 2)]})
    assert (treated(results).events.rates[0].subjects, treated(results).events.rates[0].years) == (2, 51 / 365.25)
    assert treated(results).events.special[0].curve.events == 2
    assert results.by_arm.arms[0].events.rates[0].rate is results.by_arm.special_tests is None


def test_deaths_are_reconciled_and_each_is_listed():
    subjects = [subject("both", died=on(9)), subject("table", died=on(7), first=""), subject("event"), subject("alive")]
    events = [event(name, 5, fatal="Y") for name in ("both", "both", "event")]
    results = reviewed({"subjects": subjects, "events": events})
    deaths = treated(results).deaths
    assert (deaths.subjects, deaths.total, deaths.with_fatal_event, deaths.only_fatal_event) == (4, 3, 1, 1)
    assert [(row.subject, row.term, row.outcome_day) for row in results.listings.events] == [
        ("both", "Rash", 9),
        ("both", "Rash", 9),
        ("event", "Rash", None),
        ("table", None, 7),
    ]


@pytest.mark.parametrize(("day", "deaths", "outcome"), [(8, 0, "ongoing"), (9, 1, "fatal")])
def test_a_flagged_death_takes_the_date_of_the_disposition(day, deaths, outcome):
    plan = FULL_PLAN.replace('death_date = "died"', 'died = { status = "Died" }')
    subjects = [subject("a", status="Died", ended=on(9)), subject("b", status="Moved", ended=on(3))]
    events = [event("a", 5, serious="Y", fatal="Y", end=on(6))]
    results = reviewed({"subjects": subjects, "events": events}, day, plan)
    assert treated(results).deaths.total == treated(results).events.fatal.events == deaths
    assert results.listings.events[0].outcome == outcome


def test_the_listing_marks_what_the_last_meeting_was_not_told():
    def serious(name, day, term="Rash", **fields):
        return event(name, day, term, serious="Y", **fields)

    names = ["same", "twice", "late", "ended", "recoded", "redated", "gone", "dies", "explained"]
    subjects = [subject(name, died=on(9) * (name == "explained")) for name in names]
    before = [serious(name, 5) for name in names if name not in ("late", "explained")]
    after = [serious(name, 5) for name in ("same", "twice", "twice", "late")]
    after += [serious("ended", 5, end=on(30)), serious("recoded", 5, "Itch"), serious("redated", 6)]
    after += [serious("dies", 5, fatal="Y", end=on(30)), serious("explained", 8, fatal="Y")]
    previous = ({"subjects": subjects, "events": before}, 20)
    listed = reviewed({"subjects": subjects, "events": after}, 40, previous=previous).listings.events
    assert sorted((row.status, row.subject) for row in listed) == [
        *(("", name) for name in ("same", "twice")),
        *(("changed", name) for name in ("ended", "explained", "recoded", "redated")),
        *(("new", name) for name in ("dies", "late", "twice")),
        ("removed", "gone"),
    ]


def test_a_plan_without_the_keys_stores_none_of_it():
    stored = canonical_json(reviewed(histories(10), text=PLAN + SAFETY)).decode()
    keys = ["exposure", "deaths", "measurements", "rates", "related", "special", "led_to_stop"]
    assert [key for key in keys if key in stored] == []
    # Serious events are all that the listing needs.
    assert '"listings"' in stored and reviewed(histories(10), text=PLAN).listings is None


def test_a_death_on_the_day_of_the_cutoff_counts_and_one_a_day_later_does_not():
    subjects = [subject("on the day", died=on(20)), subject("a day later", "sham", died=on(21))]
    assert [arm.deaths.recorded for arm in reviewed({"subjects": subjects}, 20).by_arm.arms] == [0, 1]
