"""The `[deviations]` and `[screening]` sections."""

from typing import ClassVar, Self

from pydantic import model_validator

from schemas.base import Model
from schemas.plan.fields import Name, Where


class Conduct(Model):
    """What the two share."""

    # The key of its own filter, and that of the column whose values the reports show.
    filter_key: ClassVar[str]
    text_key: ClassVar[str]

    table: Name
    date: Name | None = None
    where: Where = {}

    @property
    def filters(self) -> dict[str, Where]:
        return {key: getattr(self, key) for key in ("where", self.filter_key)}

    @property
    def column_keys(self) -> tuple[str, ...]:
        return ("date", *self.filters, self.text_key)

    @property
    def shown_columns(self) -> dict[str, str]:
        """Those whose values or counts reach the open report, each with its key."""
        text = getattr(self, self.text_key)
        named = {column: key for key, where in self.filters.items() for column in where}
        return named | ({text: self.text_key} if text else {})

    @model_validator(mode="after")
    def _picks_rows(self) -> Self:
        for key, where in self.filters.items():
            if empty := [column for column, values in where.items() if not values]:
                raise ValueError(f"`{key}` gives no value for {empty[0]!r}, so it would pick no row; give one")
        return self


class Deviations(Conduct):
    """One row a protocol deviation."""

    filter_key = "major"
    text_key = "category"

    category: Name | None = None
    major: Where = {}


class Screening(Conduct):
    """One or more rows for each person who was screened."""

    filter_key = "failed"
    text_key = "reason"

    failed: Where
    reason: Name | None = None

    @model_validator(mode="after")
    def _tells_failures(self) -> Self:
        if not self.failed:
            raise ValueError('`failed` is empty; write a filter like { DSDECOD = "SCREEN FAILURE" }')
        return self
