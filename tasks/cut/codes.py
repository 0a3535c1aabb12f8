"""The order in which codes from the data are listed."""

import re

from schemas.plan.endpoints import as_number


def natural_order(code: str) -> tuple[object, ...]:
    """A sort key: numbers by value, then text with "Week 4" before "Week 12"."""
    if (number := as_number(code)) is not None:
        return (0, number, code)
    parts = re.split(r"([0-9]{1,18})", code.casefold())
    return (1, [int(part) if index % 2 else part for index, part in enumerate(parts)], code)
