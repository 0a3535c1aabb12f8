"""The subjects that a plan expects, in order of entry: each one's arm and populations. Nothing here is random."""

from dataclasses import dataclass

import numpy as np

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.assumptions import Assumptions
from schemas.plan.hypotheses.planning import Population, population_of, population_share
from stats_core.arrays import Flags, Indices

# Each is held in memory, and a simulation draws each.
MOST_SUBJECTS = 1_000_000


@dataclass(frozen=True)
class ComparedSubjects:
    """The subjects that one hypothesis compares, and all those in its treated arm."""

    control: Flags
    treated: Flags
    arm: Flags

    @property
    def both(self) -> Flags:
        return self.control | self.treated


def expected_sides(plan: Plan) -> dict[str, ComparedSubjects]:
    if plan.design.max_subjects > MOST_SUBJECTS:
        raise Refusal(f"plan.toml, design.max_subjects: no more than {MOST_SUBJECTS:,} subjects can be laid out.")
    arms = _arms(plan)
    populations, sides = _populations(plan, arms), {}
    for name in plan.hypotheses:
        kept, arm = populations[population_of(plan, name)], arms == plan.arms.declared.index(plan.treatment_of(name))
        sides[name] = ComparedSubjects(kept & (arms == 0), kept & arm, arm)
        if min(sides[name].control.sum(), sides[name].treated.sum()) < 2:
            raise Refusal(
                f"plan.toml, hypotheses.{name}: it is expected to have fewer than two subjects in an arm. Check "
                "design.max_subjects, `control_share` and `population_share`."
            )
    return sides


def _arms(plan: Plan) -> Indices:
    """Places in `arms.declared`. An arm's size follows its first `control_share`, or else the design's."""
    odds: dict[str, float] = {}
    for name, own in plan.hypotheses.items():
        if own.assumptions and "control_share" in own.assumptions.model_fields_set:
            odds.setdefault(plan.treatment_of(name), _odds(own.assumptions))
    count, usual = plan.design.max_subjects, _odds(plan.design.assumptions) if plan.design.assumptions else 1.0
    turns = np.outer([1.0, *(odds.get(arm, usual) for arm in plan.arms.declared[1:])], np.arange(count) + 0.5)
    return np.argsort(turns.round(9), axis=None, kind="stable")[:count] // count


def _odds(assumed: Assumptions) -> float:
    return assumed.control_share / (1 - assumed.control_share)


def _populations(plan: Plan, arms: Indices) -> dict[Population, Flags]:
    """Two lie within or apart from each other if their filters say so, and are otherwise independent."""
    shares = {}
    for name in plan.hypotheses:
        if (share := population_share(plan, name)) is None:
            raise Refusal(
                f"plan.toml, hypotheses.{name}: add `population_share`, the share of subjects expected in its "
                "`population`, such as 0.4."
            )
        shares[name] = share
    placed: dict[Population, Flags] = {frozenset(): np.ones(len(arms), bool)}
    cells = arms
    for name in sorted(shares, key=lambda name: (-shares[name], len(population_of(plan, name)))):
        if (own := population_of(plan, name)) in placed:
            continue
        room = np.all([kept for other, kept in placed.items() if _within(own, other)], axis=0)
        room &= ~np.any([kept for other, kept in placed.items() if _apart(own, other)], axis=0)
        wanted = shares[name] * len(arms)
        # Each cell may be a subject off.
        if wanted > room.sum() + len(np.unique(cells)) or any(_within(other, own) for other in placed):
            raise Refusal(
                f"plan.toml, hypotheses.{name}: its `population_share` does not fit beside those of the populations "
                "that it lies within, holds, or has no subject in common with. Change one of them."
            )
        placed[own] = _evenly(room, cells, min(wanted / max(room.sum(), 1), 1.0))
        cells = np.unique(2 * cells + placed[own], return_inverse=True)[1]
    return placed


def _within(one: Population, other: Population) -> bool:
    codes = dict(one)
    return all(column in codes and codes[column] <= kept for column, kept in other)


def _apart(one: Population, other: Population) -> bool:
    codes = dict(one)
    return any(column in codes and not codes[column] & kept for column, kept in other)


def _evenly(room: Flags, cells: Indices, share: float) -> Flags:
    chosen = np.zeros(len(room), bool)
    for cell in np.unique(cells[room]):
        at = np.flatnonzero(room & (cells == cell))
        chosen[at] = np.diff(np.floor(np.arange(len(at) + 1) * share + 0.5)) > 0
    return chosen
