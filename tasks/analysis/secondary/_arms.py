"""Dividing outcomes among the arms, and showing the comparison of any two."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import pandas as pd

from schemas.plan import Plan
from schemas.trial_data import Cut
from tasks.report.arms import View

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


def shown_differences(stored: Sequence[dict[str, Any]], view: View) -> Iterator[dict[str, Any]]:
    """Stored differences of `arm` from `against`, with a `label`. Under a mask, neither order nor sign tells."""
    pairs = [(own["arm"], own["against"]) for own in stored]
    if view.masked:
        pairs = [tuple(sorted(pair, key=view.arms.index)) for pair in pairs]
    places = [sorted(map(view.arms.index, pair)) for pair in pairs]
    for _, (arm, against), own in sorted(zip(places, pairs, stored, strict=True), key=lambda entry: entry[0]):
        if arm != own["arm"]:
            own = own | {key: 0.0 - own[key] for key in ("estimate", "adjusted") if key in own}
            own |= {"ci": [None if limit is None else 0.0 - limit for limit in reversed(own["ci"])]}
        yield own | {"label": f"{view.label(arm)} against {view.label(against)}"}
