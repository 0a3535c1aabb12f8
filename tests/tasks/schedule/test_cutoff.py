import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.errors import Refusal
from schemas.plan.schedule import Schedule
from tasks.ingest.file_names import date_in_name
from tasks.schedule.cutoff import choose_cutoff
from tasks.schedule.settling import Delivery

NOW = dt.datetime(2025, 3, 31, 23, 30, tzinfo=dt.UTC)


def export(name="visits.csv", days_old=0):
    return Delivery(name, (NOW - dt.timedelta(days=days_old)).timestamp(), "")


def cutoff(*exports, **keys):
    return str(choose_cutoff(Schedule(**keys), exports, NOW).date)


@pytest.mark.parametrize(
    "name",
    ["a-2025-03-10.csv", "a20250310.csv", "a_2025_03_10.xpt", "a20250310T0600.csv", "a202503100600.csv",
     "2025-03-10/a.csv", "2025/03/10/a.csv", "a_2024-01-01_to_2025-03-10.csv", "2025-13-01_2025-03-10.csv"],
)  # fmt: skip
def test_dates_in_names(name):
    assert date_in_name(name) == dt.date(2025, 3, 10)


@pytest.mark.parametrize("name", ["a.csv", "10-03-2025.csv", "NCT02025031.csv", "a120250310.csv", "2025-0310.csv"])
def test_names_without_a_date(name):
    assert date_in_name(name) is None


def test_a_lag_before_the_tick_in_the_plans_zone():
    assert cutoff(export(), lag_days=7) == "2025-03-24"
    assert cutoff(export(), lag_days=7, timezone="Asia/Tokyo") == "2025-03-25"


def test_a_stale_export_holds_the_cutoff_back_and_is_named():
    chosen = choose_cutoff(Schedule(lag_days=7), [export(), export("events.csv", days_old=20)], NOW)
    assert chosen.date == dt.date(2025, 3, 4)
    assert chosen.basis == "The cut-off is 7 days before the day events.csv was last written."


def test_tables_that_arrive_one_by_one_wait_for_the_last():
    assert cutoff(export("a-2025-03-30.csv"), export("b-2025-03-23.csv")) == "2025-03-23"


def test_the_plan_can_ignore_or_require_the_name():
    assert cutoff(export("protocol-2020-01-01.csv"), cutoff_from="tick") == "2025-03-31"
    with pytest.raises(Refusal, match=r"no date in visits\.csv"):
        cutoff(export(), cutoff_from="name")


def test_a_mistyped_year_is_refused():
    with pytest.raises(Refusal, match="in the future"):
        cutoff(export("a-2052-03-30.csv"))


@given(st.lists(st.integers(-5, 400), min_size=1, max_size=4), st.integers(0, 60))
def test_no_export_is_credited_with_days_it_cannot_have(ages, lag):
    chosen = choose_cutoff(Schedule(lag_days=lag), [export(days_old=age) for age in ages], NOW)
    assert (NOW.date() - chosen.date).days == max(0, *ages) + lag
