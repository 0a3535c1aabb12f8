"""What an export's name says of its day."""

import datetime as dt
import re
from contextlib import suppress

# Year first, the only order that sorts and cannot be misread; a time of day may follow.
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_./]?)(\d\d)\2(\d\d)(?=(?:\d{4}|\d{6})?(?!\d))", re.ASCII)
# A day, with any time, or a month.
_PERIOD = re.compile(
    rf"{_DATE.pattern}(?:[T_ -]?\d\d(?:[-_.]?\d\d){{1,2}}(?!\d))?|(?<!\d)(?:19|20)\d\d[-_./](?:0\d|1[0-2])(?!\d)",
    re.ASCII,
)


def date_in_name(name: str) -> dt.date | None:
    """The latest date in a path.

    >>> date_in_name("exports/visits_20240101-20240310.csv")
    datetime.date(2024, 3, 10)
    """
    dates = []
    for year, _, month, day in _DATE.findall(name):
        with suppress(ValueError):
            dates.append(dt.date(int(year), int(month), int(day)))
    return max(dates, default=None)


def series_of(name: str) -> str:
    """What the names of one series of dated exports have in common.

    >>> series_of("Trial_DATA_2024-03-10_0915.csv"), series_of("site2/ae-2024-03.csv")
    ('trial_data_*.csv', 'site2/ae-*.csv')
    """
    return _PERIOD.sub("*", name).casefold()
