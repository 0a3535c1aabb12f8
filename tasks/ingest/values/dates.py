"""Dates as people and programs write them. A time of day is checked and dropped: the day is the one written."""

import calendar
import datetime as dt
import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemas.plan.tables import DATE_ORDERS
from tasks.ingest.values.cells import Cells

# The first and the last day that a date can mean; they differ for a partial one.
Span = tuple[dt.date, dt.date]

_YEARS = range(1900, 2200)
_ORIGINS = {
    "excel": dt.date(1899, 12, 30),
    "excel1904": dt.date(1904, 1, 1),
    "sas": dt.date(1960, 1, 1),
    "unix": dt.date(1970, 1, 1),
}
# As Excel's days these are the years 2000 to 2063. From 1960 or 1970 they would all lie after 2059.
_ONLY_EXCEL = range(36_526, 60_000)
_UNKNOWN = r"(?:unknown|unkn?|ukn?|un|nk|u{2,4}|x{2,4}|--|\?{2,4})"
# SDTM writes a hyphen for each part that is not known.
_NO_TIME = rf"{_UNKNOWN}|-"
_TIME = (
    rf"(?i)([0-9a-z?-])(?:T|,? |:| at )(?:[01]?[0-9]|2[0-4]|{_NO_TIME}):(?:[0-5][0-9]|{_NO_TIME})"
    rf"(?::(?:[0-5][0-9]|60|{_NO_TIME})(?:[.,][0-9]+)?)?"
    r"(?: ?[ap]\.?m\.?)?(?: ?(?:Z|UTC|GMT|[+-][0-9]{2}(?::?[0-9]{2})?))?$"
    rf"|([0-9]|--)T(?:(?:[01][0-9]|2[0-3])(?:[0-5][0-9]){{0,2}}Z?|{_NO_TIME})$"
)
_CLOCK = (
    r"(?i)[0-9a-z?-](?:T|,? |:| at )(?P<hour>[012]?[0-9]):(?P<minute>[0-5][0-9])(?::(?P<second>[0-6][0-9]))?"
    r"(?:[.,][0-9]+)?(?: ?(?P<half>[ap])\.?m)?"
)
_SDTM = re.compile(r"([0-9]{4}|-)-([0-9]{2}|-)(?:-([0-9]{2}|-)?)?")
_INTERVAL = re.compile(r"([0-9]{4}-[0-9]{2}(?:-[0-9]{2})?)/([0-9]{4}-[0-9]{2}(?:-[0-9]{2})?)")
_BLANK_PART = re.compile(rf"{_UNKNOWN}|00")
# Two numbers need a sign between them.
_BETWEEN = r"(?:[-/., ]{1,2}|(?<![0-9])|(?![0-9]))"
_PART = rf"({_UNKNOWN}|[0-9]{{4}}|[0-9]{{1,2}}|[a-z]{{3,9}}?)"
_THREE_PARTS = re.compile(_BETWEEN.join([_PART] * 3))
# The unknown part stands where a month's name would.
_UNKNOWN_NAME = re.compile(r"[0-9]{1,2}[- ]?[a-z?]{3,}[- ]?[0-9]+")
_DAY_NAME_YEAR = re.compile(r"[0-9]{2}[-/., ]*[^\W0-9]{3,}[-/., ]*[0-9]{2}")
_YEAR_FIRST = re.compile(r"([0-9]{4})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{1,2})\.?")
_COMPACT = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})")
_EAST_ASIAN = re.compile(r"([0-9]{4})[年년] ?([0-9]{1,2})[月월] ?([0-9]{1,2})[日일]")
_YEAR_MONTH = re.compile(rf"([0-9]{{4}})[-/]([0-9]{{2}})(?:[-/]{_UNKNOWN})?")
_MONTH_YEAR = re.compile(r"([0-9]{1,2})[-/]([0-9]{4})")
_YEAR = re.compile(rf"(?:{_UNKNOWN}[-/ ]?{_UNKNOWN}[-/ ]?)?([0-9]{{4}})(?:[-/]{_UNKNOWN}){{0,2}}")
_NEEDS_ORDER = re.compile(r"([0-9]{1,2})([-/. ]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})")
_DAY_COUNT = re.compile(r"([0-9]{5})(?:[.,][0-9]+)?")
_ANY_COUNT = re.compile(r"([0-9]{1,5})(?:[.,][0-9]+)?")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_DAY, _NAME, _GAP = r"(?P<d>[0-9]{1,2})(?:st|nd|rd|th|er)?", r"(?P<m>[a-z]{3,})", r"(?: de | of |[-/., ]*)"
_NAMED = [
    re.compile(rf"{_DAY}{_GAP}{_NAME}{_GAP}(?P<y>[0-9]{{4}}|[0-9]{{2}})"),
    re.compile(rf"{_NAME}{_GAP}{_DAY}[-/., ]+(?P<y>[0-9]{{4}}|[0-9]{{2}})"),
    re.compile(rf"(?P<y>[0-9]{{4}}){_GAP}{_NAME}(?:{_GAP}{_DAY})?"),
    re.compile(rf"(?:{_UNKNOWN}{_GAP})?{_NAME}{_GAP}(?P<y>[0-9]{{4}})"),
]
# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)


def without_times(texts: pa.Array) -> pa.Array:
    # Arrow compiles a pattern at each call, and this long one is seldom needed.
    if not pc.any(pc.match_substring_regex(texts, "[:Tt]")).as_py():
        return texts
    return pc.replace_substring_regex(texts, _TIME, r"\1\2")


def clock_seconds(texts: pa.Array) -> np.ndarray:
    """The time of day, as written, or NaN.

    >>> clock_seconds(pa.array(["2024-01-31T00:01", "31JAN2024:00:01:05", "1/31/24 12:02 AM", "2024-01-31"])).tolist()
    [60.0, 65.0, 120.0, nan]
    """
    found = pc.extract_regex(texts, _CLOCK)
    hour, minute, second = (
        pc.utf8_lpad(pc.struct_field(found, name), 1, "0").cast(pa.float64()).to_numpy(zero_copy_only=False)
        for name in ("hour", "minute", "second")
    )
    half = pc.utf8_lower(pc.struct_field(found, "half")).fill_null("").to_numpy(zero_copy_only=False)
    return 3600 * np.where(half == "", hour, hour % 12 + 12 * (half == "p")) + 60 * minute + second


def clock_of(cells: Cells) -> np.ndarray:
    """For each text, the time of day that the file stored or that is written in it, or NaN."""
    written = clock_seconds(cells.texts)
    return written if cells.clock is None else np.where(cells.clock > 0, cells.clock, written)


def needs_order(text: str) -> bool:
    """A partial date counts only if it shows the order, as 15/UN/2024 does."""
    if parts := _partial(text.lower()):
        return (number := _lone_number(parts)) is not None and number > 12 and not _UNKNOWN_NAME.fullmatch(text.lower())
    return bool(_NEEDS_ORDER.fullmatch(text))


def assumes_month(text: str) -> bool:
    """Such as 02/UN/2024. Without an order, the known number is taken for the month."""
    parts = _partial(text.lower())
    return parts is not None and (_lone_number(parts) or 99) <= 12 and (parts[0] is None or "/" in text)


def assumes_day_first(text: str) -> bool:
    """Such as 13-Jan-24."""
    return bool(_DAY_NAME_YEAR.fullmatch(text))


def lacks_year(text: str, order: str | None = None) -> bool:
    """A date that was written, but says nothing of when."""
    if found := _SDTM.fullmatch(text):
        return found[1] == "-"
    parts = _partial(text.lower())
    if parts is None or any(part and part.isdigit() and len(part) == 4 for part in parts):
        return False
    return parts[0 if order == "ymd" else 2] is None or bool(re.search(r"(?i)unkn|[ux?]{4}", text))


def fits_an_order(text: str) -> bool:
    return any(parse_date(text, order) for order in DATE_ORDERS)


def needs_origin(text: str) -> bool:
    return bool(_DAY_COUNT.fullmatch(text))


def infer_order(texts: Collection[str]) -> str | None:
    """The order of day, month and year that fits a column's `texts`; None if two fit and mean different days."""
    spans = {order: [parse_date(text, order) for text in texts] for order in DATE_ORDERS}
    possible = [any(options) for options in zip(*spans.values(), strict=True)]
    # An order that a single date rules out is out. If all are, the column mixes them, and none is taken.
    fitting = [order for order, found in spans.items() if [span is not None for span in found] == possible]
    return (
        fitting[0]
        if any(possible) and fitting and all(spans[order] == spans[fitting[0]] for order in fitting)
        else None
    )


def infer_origin(texts: Iterable[str], file_format: str) -> str | None:
    if all(int(text[:5]) in _ONLY_EXCEL for text in texts):
        return "excel"
    return "sas" if file_format in ("xport", "sas7bdat", "stata", "dataset_json") else None


def order_of(pattern: str) -> str:
    """Such as "dmy" for "%d/%m/%Y"."""
    return "".join(re.findall("%([dmyb])", re.sub("%M", "", pattern).lower())).replace("b", "m")


def parse_pattern(text: str, pattern: str) -> Span | None:
    try:
        day = dt.datetime.strptime(text, pattern)
    except ValueError:
        return None
    return _span(day.year, day.month, day.day if re.search("%[dj]", pattern) else None) if day.year in _YEARS else None


def parse_date(text: str, order: str | None = None, origin: str | None = None) -> Span | None:
    """None if `text` is not a date, or needs an `order` or an `origin` that is not given."""
    span = _parse(text.lower(), order, origin)
    return span if span and span[0].year in _YEARS else None


def placeholder_days(text: str, order: str | None, origin: str | None = None) -> set[Span]:
    """What `text` can mean in any year, since a placeholder such as 9999-09-09 lies outside those of real dates."""
    spans = (_parse(text.lower(), each, origin) for each in ([order] if order else DATE_ORDERS))
    return {span for span in spans if span and span[0] == span[1]}


def _parse(text: str, order: str | None, origin: str | None) -> Span | None:
    if found := _YEAR_FIRST.fullmatch(text):
        return _span(found[1], found[3], found[4]) or _parse_partial(text, order)
    if found := _NEEDS_ORDER.fullmatch(text):
        return _in_order((found[1], found[3], found[4]), order) or _parse_partial(text, order)
    if (found := _COMPACT.fullmatch(text)) and order in ("dmy", "mdy") and int(found[2]) > 12:
        return _in_order((text[:2], text[2:4], text[4:]), order)
    if found := found or _EAST_ASIAN.fullmatch(text) or _YEAR_MONTH.fullmatch(text):
        return _span(*found.groups())
    if found := _MONTH_YEAR.fullmatch(text):
        return _span(found[2], found[1])
    if (found := _YEAR.fullmatch(text)) and int(found[1]) in _YEARS:
        return _span(found[1])
    if (found := _ANY_COUNT.fullmatch(text)) and origin and int(found[1]) > 999:
        day = _ORIGINS[origin] + dt.timedelta(days=int(found[1]))
        return _span(day.year, day.month, day.day)
    if found := _SDTM.fullmatch(text):
        return None if found[1] == "-" else _span(found[1], None if found[2] == "-" else found[2])
    if found := _INTERVAL.fullmatch(text):
        first, last = parse_date(found[1]), parse_date(found[2])
        return (first[0], last[1]) if first and last and first <= last else None
    return _parse_named(_plain(text), order) or _parse_partial(_plain(text), order)


def _in_order(numbers: tuple[str, str, str], order: str | None) -> Span | None:
    if order not in DATE_ORDERS or (order == "ymd" and len(numbers[2]) == 4):
        return None
    parts = dict(zip(order, numbers, strict=True))
    return _span(_full_year(parts["y"]), parts["m"], parts["d"]) if len(parts["y"]) > 1 else None


def _plain(text: str) -> str:
    plain = "".join(letter for letter in unicodedata.normalize("NFD", text) if not unicodedata.combining(letter))
    return _WEEKDAY.sub("", plain)


def _parse_named(text: str, order: str | None) -> Span | None:
    for pattern in _NAMED:
        if (found := pattern.fullmatch(text)) and (month := _month(found["m"])):
            year, day = found["y"], found.groupdict().get("d")
            if order == "ymd" and day and assumes_day_first(text):
                year, day = day, year
            return _span(_full_year(year), month, day)
    return None


def _partial(text: str) -> list[str | None] | None:
    """The three parts of a date of which some are not known, and are None."""
    found = _THREE_PARTS.fullmatch(text) if _BLANK_PART.search(text) else None
    if not found or not all(part.isdigit() or _BLANK_PART.fullmatch(part) or _month(part) for part in found.groups()):
        return None
    # Without a year of four digits, 00 may be the year 2000.
    has_year = any(part.isdigit() and len(part) == 4 for part in found.groups())
    parts = [None if _BLANK_PART.fullmatch(part) and (has_year or part != "00") else part for part in found.groups()]
    return parts if None in parts else None


def _lone_number(parts: list[str | None]) -> int | None:
    """The one number before the year, if only the order can tell whether it is the day or the month."""
    known = [part for part in parts[:2] if part]
    return int(known[0]) if len(known) == 1 and known[0].isdigit() and len(known[0]) < 4 and parts[2] else None


def _parse_partial(text: str, order: str | None) -> Span | None:
    if (parts := _partial(text)) is None or lacks_year(text, order):
        return None
    first, second, last = parts
    if (first and first.isdigit() and len(first) == 4) or (order == "ymd" and len(last or "") != 4):
        year, month, day = first, second, last
    else:
        year, day, month = last, first, second
        if (number := _lone_number(parts)) is None:
            is_month_first = bool(first and first.isalpha())
        elif order in ("dmy", "mdy") and (number <= 12 or needs_order(text)):
            is_month_first = order == "mdy"
        else:
            is_month_first = (first is not None) == assumes_month(text)
        if is_month_first:
            day, month = month, day
    if not (year and year.isdigit() and len(year) > 1) or (day and not (day.isdigit() and 1 <= int(day) <= 31)):
        return None
    return _span(_full_year(year), _month(month) if month and month.isalpha() else month)


@cache
def _month(name: str) -> int | None:
    months = {number for number, names in enumerate(_MONTHS, 1) if f" {name}" in f" {names}"}
    return months.pop() if len(months) == 1 else None


def _full_year(digits: str) -> int:
    # The pivot of POSIX, which does not move with the day of the run.
    return int(digits) if len(digits) == 4 else int(digits) + (1900 if int(digits) >= 69 else 2000)


def _span(year: int | str, month: int | str | None = None, day: int | str | None = None) -> Span | None:
    year = int(year)
    if year < dt.MINYEAR:
        return None
    if month is None:
        return dt.date(year, 1, 1), dt.date(year, 12, 31)
    try:
        first = dt.date(year, int(month), 1 if day is None else int(day))
    except ValueError:
        return None
    return first, first.replace(day=calendar.monthrange(year, first.month)[1]) if day is None else first
