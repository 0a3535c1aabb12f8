"""Value types that several plan sections share."""

import math
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, StringConstraints, Tag

# What `init` writes where it cannot guess.
FILL_IN = "FILL IN"


def _as_code(value: Any) -> Any:
    """Spell a TOML number or boolean as a table's cell would be, so `2`, `2.0` and `"2"` are one code."""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float) and math.isfinite(value):
        return str(int(value)) if value == int(value) else repr(value)
    return value


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def is_numbers(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) > 0 and all(map(is_number, value))


def repeated(codes: Iterable[str]) -> list[str]:
    """The codes that equal an earlier one when letter case is ignored, as it is in the data."""
    seen: set[str] = set()
    again = []
    for code in codes:
        if code.casefold() in seen:
            again.append(code)
        seen.add(code.casefold())
    return again


def _as_key(names: tuple[str, ...]) -> str | tuple[str, ...]:
    if not names or repeated(names):
        raise ValueError("name a column, or a list of different ones")
    return names if len(names) > 1 else names[0]


def columns_of(key: str | tuple[str, ...] | None) -> tuple[str, ...]:
    return (key,) if isinstance(key, str) else key or ()


Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Names = Annotated[tuple[Name, ...], BeforeValidator(as_list)]
Code = Annotated[str, StringConstraints(strip_whitespace=True), BeforeValidator(_as_code)]
Codes = Annotated[tuple[Code, ...], BeforeValidator(as_list)]
Count = Annotated[int, Field(strict=True, gt=0)]
Days = Annotated[int, Field(strict=True, ge=0, le=36_500)]
# Column to the values that a kept row may have there; "" is a blank cell.
Where = dict[Name, Codes]
Number = Annotated[float, Field(strict=True)]
# The tags keep an error to the one form that was meant.
Key = Annotated[
    Annotated[Name, Tag("one")] | Annotated[tuple[Name, ...], AfterValidator(_as_key), Tag("several")],
    Discriminator(lambda given: "several" if isinstance(given, list | tuple) else "one"),
]
NameOrWhere = Annotated[
    Annotated[Name, Tag("one")] | Annotated[Where, Tag("several")],
    Discriminator(lambda given: "several" if isinstance(given, dict) else "one"),
]
