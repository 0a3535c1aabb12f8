"""Dividing outcomes among the arms, and turning their differences into benefits."""

from collections.abc import Sequence
from typing import TypeVar

import pandas as pd

from schemas.plan import Plan
from schemas.trial_data import Cut

Outcomes = TypeVar("Outcomes", pd.Series, pd.DataFrame)


def by_arm(cut: Cut, outcomes: Outcomes, arms: Sequence[str]) -> list[Outcomes]:
    own = cut.subjects["arm"].reindex(outcomes.index)
    return [outcomes[(own == arm).to_numpy()] for arm in arms]


def direction(plan: Plan, name: str) -> float:
    """What turns a difference in recorded values into a benefit.

    Some methods treat the two ends of a scale differently. They run on the values as recorded, so that they match
    published analyses, and only their results are turned.
    """
    return -1.0 if plan.endpoints[name].better == "lower" else 1.0
