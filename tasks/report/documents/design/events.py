"""What the design report adds for a trial that waits for events."""

from schemas.plan import Plan
from schemas.plan.kinds import kind_of
from schemas.results.design import DesignSummary, Moment, Outlook
from tasks.planning.course import planning_unit
from tasks.report.typesetting import Table, fmt


def course_in_words(plan: Plan) -> str:
    assumed, unit = plan.design.assumptions, planning_unit(plan)
    assert assumed is not None
    controls = [f"a median of {median:g} {unit}" for median in assumed.control_median]
    controls += [f"a risk of {fmt.level(risk)} in a year" for risk in assumed.control_risk]
    controls += [f"{assumed.control_rate:g} events a subject and year"] if assumed.control_rate else []
    ratios = (assumed.rate_ratio,) if assumed.rate_ratio else assumed.hazard_ratio
    ratios *= len(controls) // len(ratios)
    measure = "hazard ratio" if plan.primary.components else plan.design.measure.name.replace("_", " ")
    sentences = [
        f"{plan.endpoint_label(name)}: {control} among controls, and a {measure} of {ratio:g}."
        for name, control, ratio in zip(kind_of(plan).times, controls, ratios, strict=True)
    ]
    if assumed.dispersion is not None:
        sentences.append(f"The subjects’ own rates have a dispersion of {assumed.dispersion:g}.")
    if assumed.competing_risk:
        fate = "of each arm die" if plan.primary.recurrent else "of controls have a competing event"
        sentences.append(f"In a year, {fmt.level(assumed.competing_risk)} {fate}.")
    if assumed.delay:
        sentences.append(f"The effect begins {assumed.delay:g} {unit} after a subject’s entry.")
    lost = fmt.level(assumed.loss) if assumed.loss else "none"
    return " ".join(
        [*sentences, f"Subjects enter evenly over {assumed.accrual:g} {unit}, and {lost} are lost in a year."]
    )


def timeline_table(plan: Plan, summary: DesignSummary, outlook: Outlook) -> Table | None:
    if not outlook.planned.timeline:
        return None
    dated = bool(plan.design.assumptions and plan.design.assumptions.start)

    def cells(moment: Moment) -> list[str]:
        time = "never" if moment.time is None else fmt.number(moment.time, 1)
        return [fmt.count(moment.entered), time, *[fmt.date(moment.date)] * dated]

    sizes = {"As planned": outlook.planned, f"For {fmt.level(summary.target_power)} power": outlook.required}
    rows = [
        [name if look == 1 else "", str(look), fmt.count(events), *cells(moment)]
        for name, size in sizes.items()
        for look, (events, moment) in enumerate(zip(size.looks, size.timeline, strict=True), 1)
    ]
    headings = ["Design", "Look", "Events", "Subjects entered", planning_unit(plan).capitalize(), *["Date"] * dated]
    note = "Times run from the first entry. Once the trial is under way, stagewise check forecasts them from its data."
    return Table("timeline", "When each look is expected", headings, rows, note)
