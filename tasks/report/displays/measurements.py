"""Means, medians and ranges as rows of a table."""

from collections.abc import Iterator, Sequence

from schemas.results.description import Numbers
from tasks.report.typesetting import Row, fmt


def measurement_rows(summaries: Sequence[Numbers | None]) -> Iterator[Row]:
    digits = measurement_digits(summaries)

    def short(value: float) -> str:
        return measurement(value, digits)

    forms = {
        "Mean (SD)": lambda x: f"{fmt.number(x.mean, digits)} ({fmt.number(x.sd, digits)})",
        "Median (quartiles)": lambda x: median_and_quartiles(x, digits),
        "Range": lambda x: f"{short(x.minimum)} to {short(x.maximum)}",
    }
    for label, form in forms.items():
        yield Row([label, *(form(numbers) if numbers else fmt.DASH for numbers in summaries)], "indent")


def measurement_digits(summaries: Sequence[Numbers | None]) -> int:
    return fmt.digits_for(max((numbers.sd or abs(numbers.mean) for numbers in summaries if numbers), default=0))


def measurement(value: float, digits: int) -> str:
    return fmt.number(value, 0 if value == int(value) else digits)


def median_and_quartiles(numbers: Numbers, digits: int) -> str:
    lower, upper = measurement(numbers.lower_quartile, digits), measurement(numbers.upper_quartile, digits)
    return f"{measurement(numbers.median, digits)} ({lower} to {upper})"
