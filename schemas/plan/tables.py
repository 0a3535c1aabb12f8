"""The `[tables.NAME]` sections."""

import codecs
import datetime as dt
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, StrictBool, field_validator, model_validator

from schemas.base import Model
from schemas.plan.fields import Codes, Count, Key, Name, Names, Where, as_list, columns_of

DATE_ORDERS = ("dmy", "mdy", "ymd")
DATE_ORIGINS = ("excel", "excel1904", "sas", "unix")
# The checks that `waive` can name.
Waiver = Literal[
    "censoring_flag",
    "deaths_differ",
    "derived_rows",
    "dropped_values",
    "list_link",
    "repeated_events",
    "specimens",
    "time_unit",
    "undated_event",
]


class Table(Model):
    file: Name
    # Every file that the pattern matches is a part of the table.
    parts: StrictBool = False
    # Only a randomisation list's may be several columns.
    id: Key
    date: Name | None = None
    where: Where = {}
    # Codes and placeholder dates that mean missing, in every column.
    missing: Codes = ()
    # Each of these is inferred when unset, or the file is refused with the key named.
    sheet: Name | None = None
    encoding: Name | None = None
    separator: Literal[",", ";", "\t", "|"] | None = None
    header_row: Count | None = None
    decimal: Literal[".", ","] | None = None
    date_format: Name | None = None
    value_labels: StrictBool | dict[Name, StrictBool] | None = None
    text_columns: Names = ()
    number_columns: Names = ()
    # Each of these waives a check that sound data can fail.
    allow_no_match: StrictBool = False
    allow_early_dates: StrictBool = False
    waive: Annotated[tuple[Waiver, ...], BeforeValidator(as_list)] = ()

    @property
    def id_columns(self) -> tuple[str, ...]:
        return columns_of(self.id)

    @field_validator("missing", mode="before")
    @classmethod
    def _dates_as_codes(cls, value: Any) -> Any:
        codes = value if isinstance(value, list | tuple) else [value]
        return [code.isoformat()[:10] if isinstance(code, dt.date) else code for code in codes]

    @field_validator("value_labels", mode="before")
    @classmethod
    def _yes_or_no(cls, value: Any) -> Any:
        choices = value.values() if isinstance(value, dict) else [] if value is None else [value]
        if not all(isinstance(choice, bool) for choice in choices):
            raise ValueError("write true or false, or give one for each column, as in { sex = true, score = false }")
        return value

    @model_validator(mode="after")
    def _text_or_number(self) -> Self:
        if both := [name for name in self.number_columns if name.casefold() in map(str.casefold, self.text_columns)]:
            raise ValueError(f"{both[0]!r} is in both `text_columns` and `number_columns`; keep it in one")
        return self

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        try:
            if value is not None and codecs.lookup(value):
                # Unlike the look-up, this rejects codecs that are not for text, such as "zip".
                "a".encode(value)
        except (LookupError, ValueError):
            raise ValueError(f'{value!r} is not a known encoding; use one like "utf-8" or "windows-1250"') from None
        return value

    @field_validator("date_format")
    @classmethod
    def _known_date_format(cls, value: str | None) -> str | None:
        if value is None or value in DATE_ORDERS + DATE_ORIGINS:
            return value
        parts = re.findall("%(.?)", value)
        known = set(parts) <= set("dmbBYyjHIMSfpzaA") and len(set(parts)) == len(parts)
        if not (known and set(parts) & set("Yy") and set(parts) & set("mbBj")):
            words = ", ".join(f'"{word}"' for word in DATE_ORDERS + DATE_ORIGINS)
            raise ValueError(f'{value!r} is not a date format; use a pattern like "%d/%m/%Y", or one of {words}')
        return value
