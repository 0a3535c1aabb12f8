"""The appendices on methods, and on what the report was made from."""

from markupsafe import Markup

from schemas.plan import Plan
from schemas.plan.hypotheses.derived import tested_plans
from tasks.report.kinds import kind_of
from tasks.report.sections.covariates import covariate_method
from tasks.report.typesetting import Block, Section, Table, Wording, fmt
from tasks.report.views.audiences import BlindData

_say, _say_of_record = Wording("sections/methods"), Wording("sections/provenance")


def methods(blind: BlindData) -> Section:
    plan, progress = blind.plan, blind.plan.progress
    information = f"the number of {progress.plural} analysed, over the {progress.maximum:,} planned"
    if plan.design.timing == "information":
        information = "the estimated information (the inverse of the estimate’s variance), over that planned"
    efficacy: list[Block] = [
        (_say("effect"), kind_of(plan).method),
        covariate_method(plan),
        _say("boundaries", information=information),
        _say("repeated_inference"),
        _say("conditional_power"),
        _say("adjusted_inference"),
    ]
    if plan.hypotheses:
        efficacy = _of_hypotheses(plan)
    topics = [_say("data_cut"), *([_say("review")] if blind.meeting.kind == "review" else efficacy)]
    topics.append(_say("adverse_events") if plan.safety else None)
    return Section("methods", "Methods", topics, "B")


def _of_hypotheses(plan: Plan) -> list[Block]:
    methods = [(own.endpoint_label(own.design.primary), kind_of(own).method) for own in tested_plans(plan)]
    distinct = [
        method for index, (_, method) in enumerate(methods) if method not in [own for _, own in methods[:index]]
    ]
    effects: list[Block] = []
    for method in distinct:
        outcomes = dict.fromkeys(f"“{label}”" for label, own in methods if own == method)
        effects.append((_say("effect_on", outcomes=fmt.listed(list(outcomes))), method))
    return [
        *effects,
        *map(covariate_method, {own.design.primary: own for own in tested_plans(plan)}.values()),
        _say("graph", two_sided=plan.design.sided == 2),
        _say("graph_boundaries"),
        _say("graph_inference"),
        _say("graph_outlook"),
    ]


def provenance(blind: BlindData) -> Section:
    inputs = [[f"{entry.role}: {entry.name}", entry.sha256] for entry in blind.inputs]
    own = sorted(blind.software, key=lambda name: (not name.startswith("stagewise"), name))
    software = "; ".join(f"{name} {blind.software[name]}" for name in own)
    blocks: list[Block] = [
        Table("inputs", "Inputs and their fingerprints", ["Input", "SHA-256"], inputs, text_columns=2),
        Markup("<p><b>Head of the ledger.</b> <code>{}</code></p>").format(blind.head),
        _say_of_record("head"),
        Markup('<p class="note"><b>Software.</b> {}</p>').format(software),
    ]
    return Section("provenance", "Inputs, software and the record", blocks, "C")
