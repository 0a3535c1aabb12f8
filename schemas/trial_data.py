"""Validated data with their arms. The import rules keep this module from whatever computes something open."""

from dataclasses import dataclass, field, fields
from functools import cached_property

from schemas.blind_cut import ARM_COLUMNS, AnyCut, BlindCut, Inequality, Records
from schemas.queries import Query

__all__ = ["Cut", "Inequality", "TrialData"]


@dataclass(frozen=True, repr=False)
class TrialData(Records):
    """`subjects` also has `arm`, and `received`: the arm if the plan names no column, and "" if untreated."""

    # Of the whole export. A cut has none.
    queries: tuple[Query, ...] = field(default=(), kw_only=True)


@dataclass(frozen=True, repr=False)
class Cut(AnyCut, TrialData):
    @cached_property
    def blind(self) -> BlindCut:
        """The one way from the arms' side to the open one."""
        parts = {own.name: getattr(self, own.name) for own in fields(AnyCut)}
        return BlindCut(**parts | {"subjects": self.subjects.drop(columns=ARM_COLUMNS)})
