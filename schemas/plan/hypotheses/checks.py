"""Whether the hypotheses fit one another and the rest of the plan."""

from collections.abc import Iterator

from pydantic import ValidationError

from schemas.plan.covariates import why_not_baseline
from schemas.plan.design import level_mismatches
from schemas.plan.fields import repeated
from schemas.plan.hypotheses.derived import clock_of, hypothesis_plan
from schemas.plan.hypotheses.graph import graph_problems
from schemas.plan.hypotheses.planning import planning_problems, population_of
from schemas.plan.hypothesis import MOST_HYPOTHESES
from schemas.plan.kinds import kind_of
from schemas.plan.model import Plan

# Above this, O'Brien-Fleming bounds no longer fall as the level rises, which the graph needs.
_MOST_ALPHA = 0.3


def hypothesis_problems(plan: Plan) -> list[str]:
    """Place, cause and mend. Every name in the plan must resolve."""
    if not plan.hypotheses:
        return list(_without_hypotheses(plan))
    problems = [*_of_design(plan), *graph_problems(plan), *_of_mask(plan)]
    for name in plan.hypotheses:
        own = [*_of_arm(plan, name), *_of_clock(plan, name), *_of_population(plan, name)] or _as_primary(plan, name)
        problems += [f"hypotheses.{name}: {problem}." for problem in (*own, *planning_problems(plan, name))]
    return problems or list(_twins(plan))


def _without_hypotheses(plan: Plan) -> Iterator[str]:
    if plan.design.procedure:
        yield "design.procedure shares alpha between hypotheses; add a [hypotheses.NAME] for each, or remove it."
    if any(isinstance(look, dict) for look in plan.design.looks):
        yield "design.looks can name an endpoint only if the plan has [hypotheses]; write plain numbers."
    if plan.design.assumptions and plan.design.assumptions.correlation is not None:
        yield "design.assumptions.correlation is between the endpoints of [hypotheses]; add those, or remove it."


def _of_design(plan: Plan) -> Iterator[str]:
    design, first = plan.design, next(iter(plan.hypotheses))
    if len(plan.hypotheses) > MOST_HYPOTHESES:
        yield f"there are {len(plan.hypotheses)} hypotheses; keep {MOST_HYPOTHESES}, and make the others [[analyses]]."
    for label in repeated(map(plan.hypothesis_label, plan.hypotheses)):
        yield f"two hypotheses are called {label!r}; give each its own `label`."
    if (endpoint := plan.endpoint_of(first)) != design.primary:
        yield (
            f"design.primary is the first hypothesis's endpoint, but hypotheses.{first} has {endpoint!r}; change one "
            "of them, or put the hypotheses in another order."
        )
    if design.one_sided_alpha > _MOST_ALPHA:
        yield f"design.alpha is too large to be shared between hypotheses; keep it within {_MOST_ALPHA} a side."
    if design.max_information:
        yield "hypotheses are timed by subjects or events; remove design.timing and design.max_information."
    for endpoint in design.last_counts:
        if endpoint not in plan.tested_endpoints:
            yield f"design.looks counts {endpoint!r}, which no hypothesis tests; count one that is tested."
        elif design.last_counts[endpoint] > design.max_subjects and not kind_of(plan, endpoint).times:
            yield f"design.looks waits for more outcomes of {endpoint!r} than design.max_subjects; lower the count."
    for endpoint in plan.tested_endpoints:
        if len({test == "win_ratio" for test in plan.tests_of(endpoint)}) > 1 and plan.endpoints[endpoint].components:
            yield f"endpoints.{endpoint} is tested both by the win ratio and by ranks; give its hypotheses one `test`."


def _of_mask(plan: Plan) -> Iterator[str]:
    if plan.report.mask and plan.treated_arms != (plan.arms.treatment,):
        yield (
            "report.mask needs every hypothesis to compare arms.treatment with the control, since the arm that two "
            "comparisons share is plainly the control; remove `mask`."
        )
    if plan.report.mask and plan.design.sided == 2:
        yield (
            "report.mask cannot hide benefit from harm in a two-sided design with hypotheses, since only benefit "
            "passes alpha on; remove `mask`, or write sided = 1 with half the alpha and a [design.harm]."
        )


def _of_arm(plan: Plan, name: str) -> Iterator[str]:
    arm, treated = plan.treatment_of(name), list(plan.arms.declared[1:])
    if arm == plan.arms.control:
        yield f"`treatment` names the control, with which every hypothesis compares; choose from {treated}"
    elif arm not in treated:
        yield f"`treatment` is {arm!r}, which is no arm of the trial; choose from {treated}, or add it to arms.other"


def _of_clock(plan: Plan, name: str) -> Iterator[str]:
    own, clock, first = plan.hypotheses[name], clock_of(plan, name), next(iter(plan.hypotheses))
    waits = bool(kind_of(plan, plan.endpoint_of(name)).times)
    key, unit = ("max_events", "events") if waits else ("max_subjects", "outcomes")
    everyone = not (plan.arms.other or plan.hypotheses[clock].population)
    if own.max_events and not waits:
        yield "its endpoint has no time to an event, so it takes no `max_events`; give `max_subjects`"
    elif waits and own.max_subjects and not own.max_events:
        yield "its endpoint is timed by events; add `max_events`, or remove `max_subjects`"
    elif not plan.hypotheses[clock].max_count and not (clock == first and everyone):
        if clock == name:
            yield f"add `{key}`, the {unit} planned in its own two arms and population; the design's counts all arms"
        elif own.clock:
            yield f"`clock` names {clock!r}, which has no maximum to spend by; give it one, or name another"
    elif (own.max_subjects or 0) > plan.design.max_subjects:
        yield "its `max_subjects` exceeds design.max_subjects, which counts all arms together; change one of them"
    elif plan.endpoint_of(name) == plan.design.primary and (own.max_count or 0) > plan.design.max_count:
        yield f"its `{key}` exceeds design.{key}, which counts all arms together; change one of them"


def _of_population(plan: Plan, name: str) -> Iterator[str]:
    """A population that the treatment can change would bias the comparison."""
    for column in plan.hypotheses[name].population:
        if column.casefold() in plan.arm_columns:
            yield f"`population` names the arm column {column!r}; say which arm is compared with `treatment`"
        elif what := why_not_baseline(plan, column):
            yield f"`population` names {column!r}, which {what}"


def _as_primary(plan: Plan, name: str) -> list[str]:
    try:
        derived = hypothesis_plan(plan, name)
    except ValidationError as error:
        return [
            "".join(f"`{key}`: " for key in own["loc"][:1]) + str(own.get("ctx", {}).get("error", own["msg"]))
            for own in error.errors()
        ]
    kind = kind_of(derived)
    problems = [*kind.problems_as_primary(), *level_mismatches(derived.design, kind.unit_levels)]
    return [own.replace("design.test", "test").replace("design.margin", "`margin`").rstrip(".") for own in problems]


def _twins(plan: Plan) -> Iterator[str]:
    seen: dict[object, str] = {}
    for name in plan.hypotheses:
        design, population = hypothesis_plan(plan, name).design, population_of(plan, name)
        twin = seen.setdefault((design.primary, plan.treatment_of(name), population, design.null_value), name)
        if twin != name:
            yield (
                f"hypotheses.{name} is the same as hypotheses.{twin}; give it another `endpoint`, `treatment`, "
                "`population` or `margin` (margin = 0 asks for superiority)."
            )
