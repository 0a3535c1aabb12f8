"""How each kind of endpoint compares the two arms."""

from collections.abc import Sequence
from typing import Protocol

from schemas.plan import Plan
from schemas.plan.kinds.lookup import find_kind
from schemas.results.primary import PrimaryEffect
from schemas.trial_data import Cut
from tasks.analysis.kinds.single_value import SingleValue


class Kind(Protocol):
    def effect(self, cut: Cut, bounds: Sequence[float] = ()) -> PrimaryEffect | None:
        """By the plan's test; None if the data are too thin. The cause is not given, since it would name an arm."""


def kind_of(plan: Plan, name: str | None = None) -> Kind:
    return find_kind(SingleValue, plan, name)
