"""The hypotheses in the synopsis. All of it comes from the plan, and is blind."""

from collections.abc import Iterator
from itertools import groupby

from schemas.plan import Plan
from schemas.plan.hypotheses.derived import counting_plan, tested_plans
from tasks.planning.benefit import benefit_in_words
from tasks.planning.hypotheses_in_words import alpha_in_words, claim_in_words, clock_in_words
from tasks.report.displays.graph import graph_figure
from tasks.report.kinds import kind_of
from tasks.report.typesetting import Block, Heading, Table, fmt


def design_rows(plan: Plan) -> Iterator[list[str]]:
    for index, (name, own) in enumerate(_by_endpoint(plan).items()):
        kind, days = kind_of(own), own.primary.follow_up
        strata = [plan.subjects.labels.get(column, column) for column in own.primary.strata]
        parts = [
            kind.direction,
            f"stratified by {fmt.listed(strata)}" if strata else "",
            f"analysed {fmt.counted(days, 'day')} after randomisation" if days else "",
        ]
        if not index and len(plan.tested_endpoints) > 1:
            parts.append("the tables of the trial’s conduct call it the primary outcome")
        yield ["Outcome tested", f"{plan.endpoint_label(name)}: {'; '.join(filter(None, parts))}"]
    looks = [
        f"{fmt.listed([fmt.count(look.count) for look in counts])} {counting_plan(plan, name).progress.counted} "
        f"(“{plan.endpoint_label(name)}”)"
        for name, counts in groupby(plan.design.triggers, key=lambda look: look.endpoint)
    ]
    yield ["Looks planned", f"At {', then at '.join(looks)}, counted over all arms"]


def blocks(plan: Plan, *, masked: bool) -> list[Block]:
    treatment = "the treatment" if masked or len(plan.treated_arms) > 1 else plan.arms.label(plan.treated_arms[0])
    rows = [
        [
            plan.hypothesis_label(name),
            claim_in_words(plan, name, masked=masked),
            f"{alpha_in_words(plan, name)} {clock_in_words(plan, name)}",
        ]
        for name in plan.hypotheses
    ]
    headings = ["Hypothesis", "What it sets out to show", "Its share of the false-positive rate (alpha)"]
    return [
        *(line for own in _by_endpoint(plan).values() for line in benefit_in_words(own, treatment)),
        Heading("The hypotheses"),
        Table("planned-hypotheses", "The hypotheses as planned", headings, rows, text_columns=3),
        graph_figure(plan),
    ]


def _by_endpoint(plan: Plan) -> dict[str, Plan]:
    return {own.design.primary: own for own in tested_plans(plan)}
