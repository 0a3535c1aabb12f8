"""Endpoints in which death is the good outcome. Parsing lets them pass, so that a stored plan always opens."""

from collections.abc import Iterable, Iterator

from schemas.plan.direction import times, values
from schemas.plan.direction.evidence import Objection
from schemas.plan.drawn.origins import seen_through
from schemas.plan.model import Plan


def direction_problems(plan: Plan) -> Iterator[str]:
    """Place, cause and mend, for every endpoint. Every name in the plan must resolve."""
    for name, endpoint in plan.endpoints.items():
        if not endpoint.components:
            find = (times if endpoint.is_time else values).findings
            yield from _first(plan, (own for view in seen_through(plan, name) for own in find(view, name)), name)
        for gate in endpoint.continue_if or {}:
            found = (own for view in seen_through(plan, gate) for own in values.gate_findings(view, endpoint, gate))
            yield from _first(plan, found, name, gate)


def _first(plan: Plan, findings: Iterable[Objection], *names: str) -> Iterator[str]:
    """The first finding that stands. Any of the endpoints `names` can confirm what names alone put in doubt."""
    endpoints = [plan.endpoints[name] for name in names]
    confirmed = any(own.includes_death is False or own.direction_confirmed for own in endpoints)
    for cause, mend, proven in findings:
        if proven:
            yield f"endpoints.{names[0]}: {cause}. {mend}."
            return
        if not confirmed:
            yield (
                f"endpoints.{names[0]}: {cause}. {mend}.\n"
                f"    If the plan is right, confirm it under [endpoints.{names[-1]}]: with `includes_death = false` if "
                "death is no part of this outcome, or with `direction_confirmed = true` if it is."
            )
            return
