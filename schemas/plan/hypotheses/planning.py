"""The keys of a hypothesis that only `design` and `simulate` read."""

from collections.abc import Iterator

from schemas.plan.endpoints import code_key
from schemas.plan.hypotheses.derived import is_untimed_win_ratio
from schemas.plan.model import Plan

# By column in small letters, the codes that it keeps. Empty for all subjects.
Population = frozenset[tuple[str, frozenset[object]]]


def population_of(plan: Plan, name: str) -> Population:
    kept = plan.hypotheses[name].population
    return frozenset((column.casefold(), frozenset(map(code_key, codes))) for column, codes in kept.items())


def population_share(plan: Plan, name: str) -> float | None:
    """Any hypothesis with the same population may give it. None if none does."""
    if not (population := population_of(plan, name)):
        return 1.0
    alike = (own for other, own in plan.hypotheses.items() if population_of(plan, other) == population)
    return next((own.population_share for own in alike if own.population_share), None)


def never_after(plan: Plan, endpoint: str) -> str | None:
    """Any hypothesis with this endpoint may give it."""
    alike = (own for name, own in plan.hypotheses.items() if plan.endpoint_of(name) == endpoint)
    return next((own.never_after for own in alike if own.never_after), None)


def planning_problems(plan: Plan, name: str) -> Iterator[str]:
    """Cause and mend."""
    own, endpoint = plan.hypotheses[name], plan.endpoint_of(name)
    if own.population_share and not own.population:
        yield "`population_share` is the share of subjects in its `population`, but it has none; remove it"
    elif own.population_share not in (None, population_share(plan, name)):
        yield "an earlier hypothesis gives the same population another `population_share`; give it once"
    if own.assumptions and own.assumptions.correlation is not None:
        yield "`correlation` holds for the whole trial; move it to [design.assumptions]"
    if own.assumptions and is_untimed_win_ratio(plan, name):
        given = own.assumptions.model_dump(exclude_defaults=True)
        if unused := sorted(given.keys() - {"effect", "control_share", "correlation"}):
            yield (
                "a win ratio without times is simulated from `effect`, the chance that a treated subject does better "
                f"on the whole composite; give that, and remove `{unused[0]}`"
            )
    if own.never_after is None:
        return
    others = [key for key, other in plan.endpoints.items() if other.is_time and key != endpoint]
    if not plan.endpoints[endpoint].is_time:
        yield "`never_after` is for a time to an event, such as progression-free survival; remove it"
    elif own.never_after not in others:
        yield f"`never_after` is {own.never_after!r}, but must name another time to an event, one of {others}"
    elif own.never_after != never_after(plan, endpoint):
        yield "an earlier hypothesis gives the same endpoint another `never_after`; give it once"
    elif never_after(plan, own.never_after):
        yield f"`never_after` names {own.never_after!r}, which has one too; keep it for one of the two"
