"""What the plan says of who died, and the form of a finding against an endpoint."""

import re
from typing import NamedTuple

from schemas.plan.code_labels import as_codes
from schemas.plan.direction.words import plain
from schemas.plan.drawn.origins import origin_of
from schemas.plan.endpoints import Endpoint, code_key
from schemas.plan.model import Plan


class Objection(NamedTuple):
    cause: str
    mend: str
    # It follows from the plan's keys, and not from names alone.
    proven: bool = False


def is_subjects_column(plan: Plan, endpoint: Endpoint, column: str | None, theirs: str | None) -> bool:
    """Whether the endpoint's `column` is the subjects table's column `theirs`."""
    if not (column and theirs and endpoint.table):
        return False
    own, other = origin_of(plan, column, endpoint.table, endpoint.where), origin_of(plan, theirs)
    if own.is_drawn or other.is_drawn:
        return own.shares_cells(other)
    return (own.place, own.columns) == (other.place, other.columns)


def codes_of_the_dead(plan: Plan, endpoint: Endpoint, column: str | None) -> set[str]:
    """The keys of the values in `column` that subjects.died picks. A filter on several columns settles none."""
    if len(plan.subjects.died) != 1:
        return set()
    ((theirs, codes),) = plan.subjects.died.items()
    codes = as_codes(plan, theirs, codes)
    return set(map(code_key, codes)) if is_subjects_column(plan, endpoint, column, theirs) else set()


def titles(plan: Plan, name: str) -> list[str]:
    """What the outcome is called, from the nearest to the data: a long table's parameter, the label, the name."""
    endpoint = plan.endpoints[name]
    where = (plan.tables[endpoint.table].where if endpoint.table else {}) | endpoint.where
    naming = r"param.*|.*test ?(cd)?|endpoint|outcome|measure|variable"
    picked = [code for column, codes in where.items() if re.fullmatch(naming, plain(column)) for code in codes]
    return [*picked, *filter(None, [endpoint.label]), name]
