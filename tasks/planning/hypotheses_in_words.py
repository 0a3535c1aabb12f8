"""The hypotheses and their graph, said back. It is plain text, and blind."""

from schemas.plan import Plan
from schemas.plan.hypotheses.derived import clock_maximum, clock_of, hypothesis_plan
from schemas.plan.hypotheses.graph import edges_of, weights_of
from tasks.planning.advice import margin_in_words
from tasks.planning.projection import why_nothing_is_projected


def hypotheses_in_words(plan: Plan) -> list[str]:
    """For the console. Empty without hypotheses."""
    lines = []
    for name in plan.hypotheses:
        own = hypothesis_plan(plan, name)
        said = [
            claim_in_words(plan, name),
            margin_in_words(own),
            alpha_in_words(plan, name),
            clock_in_words(plan, name),
        ]
        lines.append(
            f"  {plan.hypothesis_label(name)}: {' '.join(filter(None, [*said, why_nothing_is_projected(own)]))}"
        )
    return ["The hypotheses:", *lines] if lines else []


def claim_in_words(plan: Plan, name: str, *, masked: bool = False) -> str:
    design, arms = hypothesis_plan(plan, name).design, plan.arms
    treated, control = map(arms.label, (plan.treatment_of(name), arms.control))
    if masked:
        treated, control = "The treatment", "the control"
    claim = "is non-inferior to" if design.margin else "is better than"
    among = f", among subjects with {population}" if (population := population_in_words(plan, name)) else ""
    outcome = plan.endpoint_label(design.primary)
    return f"{treated} {claim} {control} on “{outcome}”{among}, by the {design.primary_test.title}."


def population_in_words(plan: Plan, name: str) -> str:
    """As in "Sex Female and Stage 3 or 4". Empty if it holds everyone."""
    subjects = plan.subjects
    return " and ".join(
        f"{subjects.labels.get(column, column)} "
        + " or ".join(subjects.labels_of(column).get(code, code) or "blank" for code in codes)
        for column, codes in plan.hypotheses[name].population.items()
    )


def alpha_in_words(plan: Plan, name: str) -> str:
    weight, passes = weights_of(plan)[name], edges_of(plan)[name]
    start = f"It starts with an alpha of {weight * plan.design.alpha:.4g}" if weight else "It starts with no alpha"
    shares = [
        f"{'all' if share == 1 else f'{100 * share:.4g}%'} to {plan.hypothesis_label(other)}"
        for other, share in passes.items()
    ]
    if len(passes) > 2 and len(passes) == len(plan.hypotheses) - 1 and len(set(passes.values())) == 1:
        shares = [f"{100 * max(passes.values()):.4g}% to each of the others"]
    return f"{start}, and once shown passes {' and '.join(shares) or 'nothing on'}."


def clock_in_words(plan: Plan, name: str) -> str:
    clock = clock_of(plan, name)
    counted = f"{clock_maximum(plan, name):,} {hypothesis_plan(plan, clock).progress.counted}"
    if clock == name:
        return f"It ends at {counted} in its own comparison."
    return f"It spends in step with {plan.hypothesis_label(clock)}, which ends at {counted}."
