from functools import partial

import numpy as np
import pytest

from stats_core.survival.course import Course
from stats_core.survival.draws import draw_cohorts
from stats_core.survival.forecast import Forecast, forecast_events


def pooled(course, now):
    cohorts = draw_cohorts(course, 1, np.random.default_rng(1))
    (time,), (event,) = cohorts.cut(*cohorts.first_events(), np.array([now]))
    return cohorts.entry[0, time >= 0], time[time >= 0], event[time >= 0]


COURSE = Course(400, 24, (0.05,), (1.0,), loss=0.01)
DATA = pooled(COURSE, 15.0)
forecast = partial(forecast_events, now=15.0, events=200, subjects=400, lost_after=0.5)


def test_a_large_trial_is_forecast_as_planned():
    """The expected date is that of `Course`, which is checked against rpact."""
    course = Course(6_000, 24, (0.05,), (1.0,), loss=0.01)
    found = forecast(*pooled(course, 15.0), events=2_500, subjects=6_000, confidence=0.99)
    assert found.earliest < course.date_of(2_500) < found.latest < found.earliest + 3
    assert found.never == 0


def test_the_order_of_the_rows_and_the_unit_of_time_do_not_matter():
    entry, time, event = DATA
    found = forecast(*DATA)
    assert forecast(entry[::-1], time[::-1], event[::-1]) == found
    in_days = forecast(30 * entry + 7000, 30 * time, event, now=7450, lost_after=15)
    assert (in_days.date - 7000) / 30 == pytest.approx(found.date)


def test_a_count_already_reached_has_its_date():
    entry, time, event = DATA
    date = np.sort((entry + time)[event])[9]
    assert forecast(*DATA, events=10) == Forecast(date, date, date, 0)


def test_a_count_that_may_never_be_reached_says_so():
    assert forecast(*DATA, events=401) == Forecast(None, None, None, 1)
    doubtful = forecast(*DATA, events=round(COURSE.events_by(np.inf)))
    assert 0.05 < doubtful.never < 0.95 and doubtful.latest is None and doubtful.earliest > 24
    assert forecast(*DATA, horizon=5).never > 0.99


def test_too_few_events_give_no_forecast():
    assert forecast(*pooled(COURSE, 2.0), now=2.0) is None


def test_a_curve_that_has_levelled_off_is_not_expected_to_rise():
    rng = np.random.default_rng(0)
    entry, due = rng.uniform(0, 6, 400), np.where(np.arange(400) < 120, rng.exponential(2, 400), np.inf)
    found = forecast(entry, np.minimum(due, 15 - entry), due < 15 - entry, events=160)
    assert found.never > 0.9 and found.date is None


def test_the_wait_since_a_last_visit_counts_as_free_of_the_event():
    entry, time, event = DATA
    current = ~event & (entry + time > 14.999)
    assert forecast(entry, np.where(current, np.maximum(time - 0.4, 0), time), event) == forecast(*DATA)


def test_events_on_the_day_of_entry_are_borne():
    entry, time, event = DATA
    found = forecast(entry, np.where(event & (time < 0.2), 0, time), event, events=120)
    assert (event & (time < 0.2)).any() and found.earliest < forecast(*DATA, events=120).date < found.latest


def test_entry_that_has_been_speeding_up_may_go_on_doing_so():
    """Events follow entry at once. By day t there are 10 t² subjects, so the 4,000th enters on day 20."""
    entry = np.sqrt(np.arange(1_000) / 10)
    found = forecast(entry, np.full(1_000, 1e-3), np.ones(1_000, bool), now=10.0, events=4_000, subjects=4_100)
    steady = 10 + 3_000 / 150
    assert found.earliest < 20 and found.latest > steady
