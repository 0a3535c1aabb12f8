"""A plan with several hypotheses at another size."""

from typing import Any

from pydantic import ValidationError

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.design import Design, PlannedLook
from schemas.plan.hypotheses.checks import hypothesis_problems
from schemas.plan.hypothesis import Hypothesis
from schemas.plan.kinds import kind_of


def resized(plan: Plan, subjects: int, events: int | None) -> Plan:
    """Counts of subjects keep their shares of `max_subjects`, and counts of events theirs of `max_events`."""
    design = plan.design
    if (subjects, events) == (design.max_subjects, design.max_events):
        return plan
    if events and not design.max_events:
        raise Refusal("--events stands for design.max_events, which this plan lacks. Use --subjects.")

    def scaled(count: int, *, of_events: bool) -> int:
        if not of_events:
            return round(count * subjects / design.max_subjects)
        return round(count * events / design.max_events) if events and design.max_events else count

    def maxima(own: Design | Hypothesis) -> dict[str, Any]:
        return dict(own) | {
            "max_subjects": own.max_subjects and scaled(own.max_subjects, of_events=False),
            "max_events": own.max_events and scaled(own.max_events, of_events=True),
        }

    looks: list[PlannedLook] = [
        {own.endpoint: scaled(own.count, of_events=bool(kind_of(plan, own.endpoint).times))} for own in design.triggers
    ]
    try:
        hypotheses = {name: Hypothesis.model_validate(maxima(own)) for name, own in plan.hypotheses.items()}
        varied = Design.model_validate(maxima(design) | {"looks": looks})
        plan = plan.model_copy(update={"design": varied, "hypotheses": hypotheses})
        problems = hypothesis_problems(plan)
    except ValidationError as error:
        problems = [
            ": ".join([*map(str, own["loc"][:1]), own["msg"].removeprefix("Value error, ")]) for own in error.errors()
        ]
    if problems:
        size = f"{subjects:,} subjects" + (f" and {events:,} events" if events else "")
        raise Refusal(f"The plan does not hold with {size}. Change --subjects or --events. At that size, {problems[0]}")
    return plan
