"""The weights and edges that a plan gives its hypotheses."""

from collections.abc import Iterator
from itertools import pairwise
from math import fsum

from schemas.plan.model import Plan

# Thirds may be written 0.333333334.
_ROUNDING = 1e-8


def weights_of(plan: Plan) -> dict[str, float]:
    names = list(plan.hypotheses)
    if plan.design.procedure == "holm":
        return dict.fromkeys(names, 1 / len(names))
    if not _has_weights(plan):
        return {name: float(name == names[0]) for name in names}
    return _at_most_all({name: own.weight or 0.0 for name, own in plan.hypotheses.items()})


def edges_of(plan: Plan) -> dict[str, dict[str, float]]:
    """For each hypothesis, the shares of its alpha that a rejection passes to others. None of them is 0."""
    names = list(plan.hypotheses)
    if plan.design.procedure == "holm":
        return {name: {other: 1 / (len(names) - 1) for other in names if other != name} for name in names}
    if not _has_weights(plan):
        return {name: {following: 1.0} for name, following in pairwise(names)} | {names[-1]: {}}
    return {
        name: _at_most_all({other: share for other, share in own.passes.items() if share})
        for name, own in plan.hypotheses.items()
    }


def _has_weights(plan: Plan) -> bool:
    return any(own.weight is not None for own in plan.hypotheses.values())


def _at_most_all(shares: dict[str, float]) -> dict[str, float]:
    total = max(fsum(shares.values()), 1.0)
    return {name: share / total for name, share in shares.items()}


def graph_problems(plan: Plan) -> Iterator[str]:
    """Place, cause and mend. Every name in the plan must resolve."""
    hypotheses, procedure = plan.hypotheses, plan.design.procedure
    drawn = [name for name, own in hypotheses.items() if own.weight is not None or own.passes]
    if procedure and drawn:
        yield (
            f'design.procedure = "{procedure}" sets the weights and edges itself, but hypotheses.{drawn[0]} has a '
            "`weight` or `passes`; remove the one or the others."
        )
    elif drawn and not _has_weights(plan):
        yield (
            f"hypotheses.{drawn[0]} has `passes`, but no hypothesis has a `weight`; give each its share of alpha at "
            "the start, or remove `passes` for a fixed sequence in the plan's order."
        )
    elif drawn:
        yield from _sums(plan)
        yield from _unreachable(plan)


def _sums(plan: Plan) -> Iterator[str]:
    if (total := fsum(own.weight or 0.0 for own in plan.hypotheses.values())) > 1 + _ROUNDING:
        yield f"the hypotheses' weights add up to {total:.9g}. Each is a share of alpha, so lower them to 1 in all."
    for name, own in plan.hypotheses.items():
        if name in own.passes:
            yield f"hypotheses.{name}.passes names itself; a rejected hypothesis needs no alpha, so name others."
        if (total := fsum(own.passes.values())) > 1 + _ROUNDING:
            yield f"hypotheses.{name}.passes adds up to {total:.9g}. Each is a share, so lower them to 1 in all."


def _unreachable(plan: Plan) -> Iterator[str]:
    edges, reached = edges_of(plan), [name for name, weight in weights_of(plan).items() if weight]
    for name in reached:
        reached += [other for other in edges[name] if other not in reached]
    for name in plan.hypotheses:
        if name not in reached:
            yield (
                f"hypotheses.{name} can never hold any alpha; give it a `weight` above 0, or name it in the `passes` "
                f"of one that can, as in passes = {{ {name} = 1 }}."
            )
