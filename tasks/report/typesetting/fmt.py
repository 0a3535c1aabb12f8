"""Numbers and dates as a report prints them, whatever the locale. Rounding never changes what a number says."""

import datetime as dt
import math
from collections.abc import Sequence

DASH = "–"
MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
_MOST_DIGITS = 17
# Decimals beyond those printed that may still decide the rounding.
_GUARD_DIGITS = 8


def number(value: float | None, digits: int = 3) -> str:
    """The last bits never decide a tie, since they would tell whether a mask has turned the figure round.

    >>> number(-1.23456), number(-0.0001), number(None)
    ('−1.235', '0.000', '–')
    >>> number(0.3725) == number(1 - 0.6275)
    True
    """
    if value is None:
        return DASH
    settled = round(float(value), digits + _GUARD_DIGITS)
    return f"{settled:z,.{digits}f}".replace("-", "−").replace("inf", "∞")


def count(value: float | None) -> str:
    return number(value, 0)


def counted(value: int, noun: str, plural: str = "") -> str:
    return f"{count(value)} {noun if value == 1 else plural or noun + 's'}"


def digits_for(scale: float) -> int:
    """Decimals that suit measurements whose spread is `scale`: one, or enough to show two figures of it."""
    return 1 if scale <= 0 else min(12, max(1, 1 - math.floor(math.log10(scale))))


def percent(value: float | None, digits: int = 1) -> str:
    """
    >>> percent(0.4567), percent(0.0001), percent(0.9999), percent(1)
    ('45.7%', '<0.1%', '>99.9%', '100.0%')
    """
    if value is None:
        return DASH
    step = 10.0**-digits
    text = number(100 * value, digits)
    if value > 0 and text == number(0, digits):
        return f"<{number(step, digits)}%"
    if value < 1 and text == number(100, digits):
        return f">{number(100 - step, digits)}%"
    return f"{text}%"


def share(part: int, total: int) -> str:
    """
    >>> share(65, 86), share(0, 86)
    ('65 (75.6%)', '0')
    """
    return f"{count(part)} ({percent(part / total)})" if part and total else count(part)


def level(value: float) -> str:
    """A confidence or significance level: 95%, 2.5%."""
    return f"{100 * value:.10g}%"


def pvalue(value: float | None) -> str:
    """
    >>> pvalue(0.5), pvalue(0.01234), pvalue(1e-9), pvalue(0.99999)
    ('0.500', '0.0123', '<0.0001', '>0.999')
    """
    if value is None:
        return DASH
    if value < 0.0001:
        return "<0.0001"
    if value > 0.999:
        return ">0.999"
    return number(value, 4 if value < 0.1 else 3)


def small(value: float | None, figures: int = 3) -> str:
    """A probability by its significant figures, for levels far below 0.0001.

    >>> small(0.025), small(0.0000123456), small(2.5e-20), small(0)
    ('0.0250', '0.0000123', '2.50e-20', '0')
    """
    if not value:
        return DASH if value is None else "0"
    if value < 1e-7:
        return f"{value:.{figures - 1}e}"
    return number(value, figures - 1 - math.floor(math.log10(value)))


def digits_apart(value: float, *others: float | None, digits: int = 3) -> int:
    """The fewest decimals, from `digits` on, at which `value` looks equal to nothing that it differs from."""
    different = [other for other in others if other is not None and other != value]
    while digits < _MOST_DIGITS and any(number(value, digits) == number(other, digits) for other in different):
        digits += 1
    return digits


def against(value: float, threshold: float) -> tuple[str, str]:
    """A p-value and its threshold, with enough figures to show which is the smaller.

    >>> against(0.0123449, 0.0123401)
    ('0.012345', '0.012340')
    """
    if value > 0.999 or value == 0:
        return pvalue(value), small(threshold)
    figures = 3
    while figures < _MOST_DIGITS and value != threshold and small(value, figures) == small(threshold, figures):
        figures += 1
    return small(value, figures), small(threshold, figures)


def interval(limits: Sequence[float] | None, digits: int = 3, *, clear_of: Sequence[float] = ()) -> str:
    """Limits get more decimals rather than seem to touch a value in `clear_of`.

    >>> interval((0.49996, 0.61), clear_of=[0.5])
    '0.49996 to 0.61000'
    """
    if limits is None:
        return DASH
    digits = max(digits_apart(limit, *clear_of, digits=digits) for limit in limits)
    return " to ".join(number(limit, digits) for limit in limits)


def percent_interval(limits: Sequence[float], *, clear_of: Sequence[float] = ()) -> str:
    """
    >>> percent_interval((0.50004, 0.61), clear_of=[0.5])
    '50.004% to 61.000%'
    """
    hundredfold = [100 * value for value in clear_of]
    digits = max(digits_apart(100 * limit, *hundredfold, digits=1) for limit in limits)
    return " to ".join(percent(limit, digits) for limit in limits)


def date(day: dt.date | None) -> str:
    return DASH if day is None else f"{day.day} {MONTHS[day.month - 1]} {day.year}"


def short_date(day: dt.date) -> str:
    return f"{day.day} {MONTHS[day.month - 1][:3]} {day.year}"


def utc(moment: dt.datetime) -> dt.datetime:
    return moment.astimezone(dt.UTC) if moment.tzinfo else moment.replace(tzinfo=dt.UTC)


def time(moment: dt.datetime) -> str:
    moment = utc(moment)
    return f"{date(moment)}, {moment.hour:02}:{moment.minute:02} UTC"


def listed(items: Sequence[str]) -> str:
    """
    >>> listed(["a", "b", "c"])
    'a, b and c'
    """
    return "".join(items) if len(items) < 2 else f"{', '.join(items[:-1])} and {items[-1]}"


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"


def told_apart(labels: Sequence[str], most: int) -> list[str]:
    """Shortened labels that still differ: those that would look alike lose the words that they begin with.

    >>> told_apart(["Xanomeline patch 54 mg", "Xanomeline patch 81 mg", "Placebo"], 16)
    ['…54 mg', '…81 mg', 'Placebo']
    """
    short = [shortened(label, most) for label in labels]
    distinct = list(short)
    for form in {form for form in short if short.count(form) > 1}:
        alike = [index for index, other in enumerate(short) if other == form]
        shared = labels[alike[0]]
        while not all(labels[index].startswith(shared) for index in alike):
            shared = shared[:-1]
        start = len(shared.rpartition(" ")[0])
        start = start if len(shared) - start < most // 2 else len(shared)
        for index in alike:
            distinct[index] = shortened(f"…{labels[index][start:].lstrip()}", most)
    # Where even that fails, length is the lesser fault.
    return distinct if len(set(distinct)) == len(distinct) else list(labels)
