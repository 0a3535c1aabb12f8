"""`trial.accrual`: the planned course of entry."""

import datetime as dt
import re
from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

_EXAMPLE = "as in { 2025-06-30 = 120, 2025-12-31 = 300 }"


def _by_dates(given: Any) -> Any:
    if not isinstance(given, dict):
        raise ValueError(f"give dates, each with the subjects to be randomised by then, {_EXAMPLE}")
    for day in map(str, given):
        try:
            dt.date.fromisoformat(day if re.fullmatch(r"\d{4}-\d\d-\d\d", day) else "")
        except ValueError:
            raise ValueError(f"{day!r} is not a date; write year, month and day, {_EXAMPLE}") from None
    return given


def _running_totals(given: dict[dt.date, int]) -> dict[dt.date, int]:
    course = dict(sorted(given.items()))
    for (_, before), (day, count) in pairwise(course.items()):
        if count < before:
            raise ValueError(f"the number falls at {day}; give running totals, {_EXAMPLE}")
    return course


# In order of time.
Accrual = Annotated[
    dict[dt.date, Annotated[int, Field(strict=True, ge=0, le=10**8)]],
    BeforeValidator(_by_dates),
    AfterValidator(_running_totals),
]
