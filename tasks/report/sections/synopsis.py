"""The trial and its stopping guidelines, in words drawn from the plan."""

from collections.abc import Iterator

from schemas.plan import Plan
from schemas.plan.design import Design, Points
from tasks.report.audiences import BlindData
from tasks.report.typesetting import Bullets, Heading, Section, Table, fmt

TESTS = {
    "wmw": "Wilcoxon-Mann-Whitney test",
    "brunner_munzel": "Brunner-Munzel test",
    "brunner_munzel_t": "Brunner-Munzel test with a t reference",
    "log_win_odds": "rank test on the log win odds",
    "perme_manevski": "Perme-Manevski test",
}
_SPENDING = {
    "obrien_fleming": "an O’Brien-Fleming-type function, which rarely stops a trial at an early look",
    "pocock": "a Pocock-type function, which is about as strict at every look",
    "power": "a power function with exponent {}",
    "hwang_shih_decani": "a Hwang-Shih-DeCani function with gamma {}",
    "user": "the plan’s own table ({})",
}
_SUMMARIES = {
    "mean": "the mean over the visits",
    "slope": "the slope over the visits",
    "area": "the area under the curve of the visits",
    "last": "the last value",
    "change": "the change from the first visit",
}


def synopsis(blind: BlindData, *, masked: bool = False) -> Section:
    plan = blind.plan
    paragraphs = [" ".join(part.split()) for part in (plan.trial.synopsis or "").split("\n\n") if part.strip()]
    rows = [*_arms(plan, masked), *_design(blind)]
    return Section(
        "synopsis",
        "The trial and its stopping guidelines",
        [
            *paragraphs,
            Table("synopsis", "The plan in brief", ["Item", "Plan"], rows, text_columns=2),
            Heading("Stopping guidelines"),
            Bullets(list(_guidelines(plan.design))),
        ],
    )


def direction(plan: Plan, name: str) -> str:
    """Which way an endpoint runs."""
    endpoint = plan.endpoints[name]
    if endpoint.components:
        return f"ranked by {', then '.join(map(plan.endpoint_label, endpoint.components))}"
    if endpoint.summary:
        return f"{_SUMMARIES[endpoint.summary]}; {endpoint.better} is better"
    if names := endpoint.level_labels or endpoint.levels:
        worst, best = (names[0], names[-1]) if endpoint.better == "higher" else (names[-1], names[0])
        return f"{len(names)} levels, from “{worst}” (worst) to “{best}” (best)"
    return f"{endpoint.better} is better"


def _arms(plan: Plan, masked: bool) -> Iterator[list[str]]:
    arms = plan.arms
    if masked:
        yield ["Arms compared", "Shown as A and B. Which is which was drawn at random, and is the same in every report"]
        if arms.other:
            yield ["Described, not compared", f"{fmt.counted(len(arms.other), 'arm')}, lettered from C"]
        return
    yield ["Arms compared", f"{arms.label(arms.treatment)} (treatment) against {arms.label(arms.control)} (control)"]
    if arms.other:
        yield ["Described, not compared", fmt.listed([arms.label(arm) for arm in arms.other])]


def _design(blind: BlindData) -> Iterator[list[str]]:
    plan = blind.plan
    design, primary, units = plan.design, plan.primary, f"{plan.unit}s"
    yield ["Primary outcome", f"{plan.endpoint_label(design.primary)}: {direction(plan, design.primary)}"]
    if primary.follow_up:
        yield ["Follow-up", f"A subject is analysed {fmt.counted(primary.follow_up, 'day')} after randomisation"]
    strata = fmt.listed([plan.subjects.labels.get(column, column) for column in primary.strata])
    test = TESTS[design.test]
    yield ["Primary analysis", test[0].upper() + test[1:] + (f", stratified by {strata}" if strata else "")]
    looks = fmt.listed([fmt.count(look) for look in design.planned_looks])
    yield ["Looks planned", f"When {looks} {units} of the compared arms have an outcome"]
    if design.max_information:
        yield ["Information planned", f"{design.max_information:,.6g}; the look that reaches it is final"]
    if design.final_date:
        yield ["Final date", f"A look from {fmt.date(design.final_date)} on is final"]
    taken = [fmt.date(day) for day in (*blind.earlier_cutoffs, blind.cutoff)]
    yield ["Cut-offs so far", fmt.listed(taken)]
    if blind.amendments:
        yield ["Amendments", f"{len(blind.amendments)}; see Appendix A"]


def _guidelines(design: Design) -> Iterator[str]:
    aim = "Non-inferiority" if design.margin else "Efficacy"
    sides = "one-sided" if design.sided == 1 else f"two-sided, {fmt.level(design.one_sided_alpha)} a side"
    yield (
        f"{aim}. The trial may stop when the test statistic reaches the efficacy boundary. Over all looks, the chance "
        f"of a false positive is held to {fmt.level(design.alpha)} ({sides}). It is shared among the looks by "
        f"{_spending(design.spending, design.parameter)}."
    )
    if design.margin:
        yield (
            "Margin. The treatment is non-inferior if the chance that a treated subject does better than a control "
            f"exceeds {design.null_value:.10g}, which is {design.margin:.10g} below an even chance."
        )
    if design.sided == 2:
        yield "Harm. The lower boundary mirrors the efficacy boundary; reaching it is evidence against the treatment."
    elif harm := design.harm:
        yield (
            f"Harm. A lower boundary, which does not bind the board, has a false-alarm rate of {fmt.level(harm.alpha)}"
            f", shared among the looks by {_spending(harm.spending, harm.parameter)}."
        )
    if futility := design.futility:
        if futility.threshold is not None:
            rule = (
                f"when the chance of eventual success, under the {futility.under} effect, falls below "
                f"{fmt.level(futility.threshold)}"
            )
        else:
            rule = (
                f"below a boundary that shares a {fmt.level(1 - design.power)} chance of missing the planned effect "
                f"among the looks, by {_spending(futility.spending, futility.parameter)}"
            )
        yield f"Futility. The trial may stop {rule}. This does not bind the board."
    absent = [name for name, has in (("harm", design.harm or design.sided == 2), ("futility", futility)) if not has]
    if absent:
        yield f"The plan sets no boundary for {' or '.join(absent)}. The board may advise stopping on any ground."
    yield "Looks need not match the plan in number or timing: each boundary is computed for the look as it is taken."


def _spending(family: str, parameter: float | Points | None) -> str:
    if isinstance(parameter, tuple):
        return _SPENDING[family].format("; ".join(f"{spent:g} by {fmt.level(at)}" for at, spent in parameter))
    return _SPENDING[family].format("" if parameter is None else f"{parameter:g}".replace("-", "−"))
