"""From a data cut to the effect that the boundaries judge."""

from collections.abc import Sequence

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.results.primary import PrimaryEffect
from schemas.trial_data import Cut
from tasks.analysis.kinds import kind_of


def cannot_compute() -> Refusal:
    return Refusal(
        "The primary analysis cannot be computed from the data up to this cut-off, so nothing was recorded or spent. "
        "Take the look once more outcomes are in, and check the plan's arms, strata and clusters against the data."
    )


def estimate_primary(cut: Cut, plan: Plan, bounds: Sequence[float] = ()) -> PrimaryEffect:
    """What is drawn at random is drawn until it is clear on which side of `bounds` the result lies."""
    effect = kind_of(plan).effect(cut, bounds)
    if effect is None:
        raise cannot_compute()
    return effect
