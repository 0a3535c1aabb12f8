"""The trial and its stopping guidelines, in words drawn from the plan."""

from collections.abc import Iterator

from schemas.plan import Plan
from schemas.plan.design import Points
from schemas.plan.hypotheses.derived import hypothesis_plan
from tasks.planning.benefit import benefit_in_words
from tasks.planning.projection import why_nothing_is_projected
from tasks.report.kinds import kind_of
from tasks.report.measures import measure_of
from tasks.report.sections import planned_hypotheses
from tasks.report.typesetting import Bullets, Heading, Section, Table, Text, Wording, fmt
from tasks.report.views.arms import View
from tasks.report.views.audiences import BlindData

_say = Wording("sections/synopsis")
_SPENDING = {
    "obrien_fleming": "an O’Brien-Fleming-type function, which rarely stops a trial at an early look",
    "pocock": "a Pocock-type function, which is about as strict at every look",
    "power": "a power function with exponent {}",
    "hwang_shih_decani": "a Hwang-Shih-DeCani function with gamma {}",
    "user": "the plan’s own table ({})",
}


def synopsis(blind: BlindData, *, masked: bool = False) -> Section:
    plan = blind.plan
    paragraphs = [" ".join(part.split()) for part in (plan.trial.synopsis or "").split("\n\n") if part.strip()]
    design = planned_hypotheses.design_rows(plan) if plan.hypotheses else _design(plan)
    rows = [*_arms(plan, masked), *design, *_course(blind)]
    if plan.hypotheses:
        aims, guidelines = planned_hypotheses.blocks(plan, masked=masked), list(_guidelines_of_hypotheses(plan))
    else:
        aims, guidelines = [*benefit_in_words(plan, "the treatment" if masked else None)], list(_guidelines(plan))
    return Section(
        "synopsis",
        "The trial and its stopping guidelines",
        [
            *paragraphs,
            Table("synopsis", "The plan in brief", ["Item", "Plan"], rows, text_columns=2),
            *aims,
            Heading("Stopping guidelines"),
            Bullets(guidelines),
        ],
    )


def _arms(plan: Plan, masked: bool) -> Iterator[list[str]]:
    arms = plan.arms
    if masked:
        yield ["Arms compared", "Shown as A and B. Which is which was drawn at random, and is the same in every report"]
        if arms.other:
            yield ["Described, not compared", f"{fmt.counted(len(arms.other), 'arm')}, lettered from C"]
        return
    treated = fmt.listed([arms.label(arm) for arm in plan.treated_arms])
    role = "(treatments), each" if len(plan.treated_arms) > 1 else "(treatment)"
    yield ["Arms compared", f"{treated} {role} against {arms.label(arms.control)} (control)"]
    if untested := [arms.label(arm) for arm in arms.declared[1:] if arm not in plan.treated_arms]:
        yield ["Not tested" if plan.hypotheses else "Described, not compared", fmt.listed(untested)]


def _design(plan: Plan) -> Iterator[list[str]]:
    design, primary, kind = plan.design, plan.primary, kind_of(plan)
    yield ["Primary outcome", f"{plan.endpoint_label(design.primary)}: {kind.direction}"]
    if primary.follow_up:
        yield ["Follow-up", f"A subject is analysed {fmt.counted(primary.follow_up, 'day')} after randomisation"]
    yield ["Primary analysis", kind.analysis]
    looks = fmt.listed([fmt.count(look) for look in design.planned_looks])
    yield ["Looks planned", f"When {looks} {plan.progress.have(whose=' of the compared arms')}"]


def _course(blind: BlindData) -> Iterator[list[str]]:
    design = blind.plan.design
    if design.max_events:
        yield ["Subjects planned", fmt.count(design.max_subjects)]
    if design.max_information:
        yield ["Information planned", f"{design.max_information:,.6g}; the look that reaches it is final"]
    if design.final_date:
        yield ["Final date", f"A look from {fmt.date(design.final_date)} on is final"]
    held = [*((past.meeting, past.cutoff) for past in blind.earlier), (blind.meeting, blind.cutoff)]
    taken = [fmt.date(day) + " (safety review)" * (meeting.kind == "review") for meeting, day in held]
    yield ["Cut-offs so far", fmt.listed(taken)]
    if blind.amendments:
        yield ["Amendments", f"{len(blind.amendments)}; see Appendix A"]


def _guidelines(plan: Plan) -> Iterator[Text]:
    design = plan.design
    yield _say(
        "efficacy",
        aim="Non-inferiority" if design.margin else "Efficacy",
        alpha=fmt.level(design.alpha),
        sides="one-sided" if design.sided == 1 else f"two-sided, {fmt.level(design.one_sided_alpha)} a side",
        spending=_spending(design.spending, design.parameter),
    )
    if design.margin:
        yield _say("margin", rule=measure_of(View(plan)).margin_rule)
    if design.sided == 2:
        yield _say("harm_mirrored")
    yield from _lower_boundaries(plan)
    yield _say("timing")


def _guidelines_of_hypotheses(plan: Plan) -> Iterator[Text]:
    """A rule that is not every hypothesis's says whose it is."""
    design = plan.design
    sides = "one-sided" if design.sided == 1 else f"two-sided, {fmt.level(design.one_sided_alpha)} a side"
    yield _say("hypotheses", alpha=fmt.level(design.alpha), sides=sides)
    own = {plan.hypothesis_label(name): hypothesis_plan(plan, name) for name in plan.hypotheses}
    rules = [(label, rule) for label, derived in own.items() for rule in _rules_of_hypothesis(derived)]
    for index, (_, rule) in enumerate(rules):
        if rule not in [earlier for _, earlier in rules[:index]]:
            whose = [f"“{label}”" for label, other in rules if other == rule]
            yield rule, f"This is for {fmt.listed(whose)}." * (len(whose) < len(own))
    yield _say("timing")


def _rules_of_hypothesis(plan: Plan) -> Iterator[Text]:
    design = plan.design
    spending = _spending(design.spending, design.parameter)
    yield _say("hypothesis_spending", spending=spending)
    if design.margin:
        yield _say("margin", rule=measure_of(View(plan)).margin_rule)
    if design.sided == 2:
        yield _say("harm", alpha=fmt.level(design.one_sided_alpha), spending=spending)
    yield from _lower_boundaries(plan)


def _lower_boundaries(plan: Plan) -> Iterator[Text]:
    design = plan.design
    if design.sided == 1 and (harm := design.harm):
        yield _say("harm", alpha=fmt.level(harm.alpha), spending=_spending(harm.spending, harm.parameter))
    if (futility := design.futility) and futility.threshold is not None:
        yield _say("futility_by_power", under=futility.under, threshold=fmt.level(futility.threshold))
    elif futility:
        spending = _spending(futility.spending, futility.parameter)
        yield _say("futility_by_spending", beta=fmt.level(1 - design.power), spending=spending)
    if unprojected := why_nothing_is_projected(plan):
        yield unprojected
    bounded = {"harm": design.harm or design.sided == 2, "futility": futility or unprojected}
    absent = [name for name, has in bounded.items() if not has]
    if absent:
        yield _say("no_boundary", absent=" or ".join(absent))


def _spending(family: str, parameter: float | Points | None) -> str:
    if isinstance(parameter, tuple):
        return _SPENDING[family].format("; ".join(f"{spent:g} by {fmt.level(at)}" for at, spent in parameter))
    return _SPENDING[family].format("" if parameter is None else f"{parameter:g}".replace("-", "−"))
