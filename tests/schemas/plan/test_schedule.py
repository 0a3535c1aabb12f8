import datetime as dt

import pytest
from pydantic import ValidationError

from schemas.plan.schedule import Schedule


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"cron": "weekly"}, "minute, hour, day, month and weekday"),
        ({"cron": "0 6 L * *"}, "minute, hour, day, month and weekday"),
        ({"cron": "61 6 * * *"}, "bad minute"),
        ({"cron": "0 6 30 2 *"}, "bad day"),
        ({"timezone": "Europe/Londres"}, "no time zone"),
        ({"timezone": "../x"}, "no time zone"),
        ({"timezone": "Europe"}, "no time zone"),
        ({"dates": [0]}, "year-month-day"),
        ({"warn_after_days": 0}, "greater than or equal to 1"),
        ({"lag_days": -1}, "greater than or equal to 0"),
        ({"webhook_env": "https://chat.invalid/hook"}, "environment variable"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(ValidationError, match=words):
        Schedule(**keys)


def test_spelling_makes_no_change_of_meaning():
    one = Schedule(cron="0  6 * * 1", dates=["2025-06-30", dt.date(2025, 1, 31), "2025-06-30"])
    assert one == Schedule(cron="0 6 * * 1", dates=[dt.date(2025, 1, 31), dt.date(2025, 6, 30)])


@pytest.mark.parametrize(
    ("cron", "after", "expected"),
    [
        # New York is five hours behind UTC until 9 March 2025, and four from then until 2 November.
        ("0 6 * * mon", "2025-03-01T00:00Z", "2025-03-03T11:00Z"),
        ("0 6 * * mon", "2025-03-03T11:00Z", "2025-03-10T10:00Z"),
        ("30 1 * * *", "2025-11-02T05:30Z", "2025-11-03T06:30Z"),
        ("30 1 * * *", "2025-11-02T06:10Z", "2025-11-03T06:30Z"),
        ("30 2 * * *", "2025-03-09T07:10Z", "2025-03-09T07:30Z"),
        ("* * * * * */20", "2025-01-01T00:00:41Z", "2025-01-01T00:01Z"),
    ],
)
def test_next_tick(cron, after, expected):
    found = Schedule(cron=cron, timezone="America/New_York").next_tick(dt.datetime.fromisoformat(after))
    assert found.astimezone(dt.UTC) == dt.datetime.fromisoformat(expected)
