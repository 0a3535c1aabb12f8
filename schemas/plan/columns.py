"""The `[columns.NAME]` sections: a column of the subjects table that is drawn from the rows of any table."""

from typing import Literal, Self

from pydantic import model_validator

from schemas.base import Model
from schemas.plan.fields import Name, Names, Where, repeated


class DrawnColumn(Model):
    table: Name
    # Of several, each filled cell counts as a row would.
    column: Names
    where: Where = {}
    # Which of a subject's values. Unless it is given, they must agree.
    take: Literal["first", "last", "lowest", "highest"] | None = None
    # What orders the rows and cuts them off, if not the table's `date`.
    date: Name | None = None

    @property
    def takes_greatest(self) -> bool:
        return self.take in ("last", "highest")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.column:
            raise ValueError("`column` is empty; name the column to draw from")
        if again := repeated(self.column):
            raise ValueError(f"`column` has {again[0]!r} twice; give each once")
        if empty := [column for column, values in self.where.items() if not values]:
            raise ValueError(f"`where` gives no value for {empty[0]!r}, so it would keep no row; give one")
        return self
