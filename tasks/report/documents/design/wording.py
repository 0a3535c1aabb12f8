"""The sentences and tables of a design, for the console and the design report alike."""

import math
from collections.abc import Iterator

from schemas.plan import Plan
from schemas.plan.design import Design, Futility, Harm
from schemas.plan.kinds import kind_of
from schemas.results.design import DesignSummary, Outlook, Stopping
from stats_core.ranks.result import FEWEST_UNCOMMON, SMALLEST_STUDIED_ARM
from tasks.planning.advice import level_warnings, margin_in_words
from tasks.planning.assumptions import MISSING_ASSUMPTIONS, assumed_clusters
from tasks.planning.course import missing_course
from tasks.planning.covariates import column_warnings, covariate_labels
from tasks.planning.simulated import RUNS
from tasks.report.displays.bounds import needed_table
from tasks.report.measures import measure_of
from tasks.report.typesetting import Row, Table, fmt
from tasks.report.views.arms import View

_SPENDING = {
    "obrien_fleming": "O'Brien-Fleming spending",
    "pocock": "Pocock spending",
    "power": "power spending with exponent {:g}",
    "hwang_shih_decani": "Hwang-Shih-DeCani spending with gamma {:g}",
    "user": "the plan's own spending",
}


def spending_in_words(rule: Design | Harm | Futility) -> str:
    return _SPENDING[rule.spending].format(rule.parameter)


def design_facts(plan: Plan) -> list[tuple[str, str]]:
    design = plan.design
    maximum = f"{fmt.count(plan.progress.maximum)} {plan.progress.plural}"
    if design.max_information:
        maximum = f"estimated information, up to {design.max_information:g}; planned with {maximum}"
    margin = f" (a non-inferiority margin of {design.margin:g})" if design.margin else ""
    sides = "one-sided" if design.sided == 1 else "two-sided"
    facts = [
        ("Primary endpoint", plan.endpoint_label(design.primary)),
        ("Test", f"{design.test}, against a null value of {design.null_value:g}{margin}"),
        ("Alpha", f"{design.alpha:g}, {sides}, by {spending_in_words(design)}"),
        ("Timing", maximum if design.max_information else f"by {plan.progress.counted}, up to {maximum}"),
    ]
    if design.margin:
        facts.append(("Margin", margin_in_words(plan)))
    if plan.primary.covariates:
        facts.append(("Covariates", fmt.listed(covariate_labels(plan))))
    if clusters := assumed_clusters(design):
        facts.append(("Units", f"{clusters.size:g} values each, with a correlation of {clusters.correlation:g}"))
    if design.harm:
        facts.append(("Harm", f"non-binding, alpha {design.harm.alpha:g}, by {spending_in_words(design.harm)}"))
    if (rule := design.futility) and rule.threshold:
        low = f"conditional power at most {fmt.level(rule.threshold)} under the {rule.under} effect"
        facts.append(("Futility", f"non-binding, at {low}"))
    elif rule:
        facts.append(("Futility", f"non-binding, beta {1 - design.power:.6g}, by {spending_in_words(rule)}"))
    return facts


def bounds_table(plan: Plan, summary: DesignSummary) -> Table:
    looks = summary.bounds
    columns = {
        "Look": [str(look.stage) for look in looks],
        plan.progress.plural.capitalize(): [fmt.count(look.units) for look in looks],
        "Fraction": [fmt.number(look.information_fraction) for look in looks],
        "Efficacy z": [fmt.number(look.bound) for look in looks],
        "Stage level": [fmt.small(look.stage_level) for look in looks],
        "Alpha spent": [fmt.small(look.cumulative_alpha) for look in looks],
    }
    if plan.design.harm or plan.design.sided == 2:
        columns["Harm z"] = [fmt.number(look.harm_bound) for look in looks]
    if plan.design.futility:
        columns["Futility z"] = [fmt.number(look.futility_bound) for look in looks]
    note = (
        "A look crosses the efficacy bound when its one-sided p-value is at most the stage level. Levels and alpha "
        "are those of one side. A look taken at another size gets its bounds from the same spending."
    )
    return Table(
        "bounds", "Bounds at the planned looks", list(columns), list(zip(*columns.values(), strict=True)), note
    )


def estimates_table(plan: Plan, summary: DesignSummary) -> Table | None:
    """The bounds as estimates, which takes the planning assumptions."""
    if summary.outlook is None:
        return None
    measure = measure_of(View(plan))
    note = (
        f"The estimate is the {measure.definition}. Each figure would just reach its bound, were the standard error as "
        "the assumptions imply. A dash means that no estimate would."
    )
    return needed_table([(str(look.stage), look) for look in summary.bounds], measure, "Efficacy", note)


def size_table(plan: Plan, summary: DesignSummary, outlook: Outlook) -> Table:
    sizes = outlook.planned, outlook.required
    events = [["Events", *(fmt.count(size.events) for size in sizes)]] if plan.design.max_events else []
    rows = [
        *events,
        [f"{plan.unit.capitalize()}s", *(fmt.count(size.n) for size in sizes)],
        ["Control + treatment", *(f"{fmt.count(size.n_control)} + {fmt.count(size.n_treatment)}" for size in sizes)],
        ["Power", *(fmt.percent(size.power) for size in sizes)],
    ]
    if plan.design.futility or plan.design.harm:
        rows.append(
            ["Power if non-binding bounds are overruled", *(fmt.percent(size.power_if_overruled) for size in sizes)]
        )
    if not events:
        rows.append(["Information at the last look", *(_information(size.max_information) for size in sizes)])
    columns = ["", "As planned", f"For {fmt.level(summary.target_power)} power"]
    way = (
        f"By {RUNS:,} simulated trials where the formula is in doubt"
        if any(size.simulated for size in sizes)
        else "By a large-sample formula"
    )
    note = f"{way}." if events else f"{way}, for subjects with an outcome: add those expected to have none."
    return Table("size", f"Sample size for an effect of {fmt.number(outlook.effect)}", columns, rows, note)


def _information(value: float) -> str:
    """Five figures, and no separator, so that it can be copied into the plan."""
    return f"{value:.{max(0, 4 - math.floor(math.log10(value)))}f}"


def plan_lines(outlook: Outlook) -> tuple[list[str], list[str]]:
    """What to write under [design] for the wanted power, and what to add for information timing."""
    size = outlook.required
    if size.events:
        return [f"max_subjects = {size.n}", f"max_events = {size.events}", f"looks = {list(size.looks)}"], []
    return (
        [f"max_subjects = {size.n}", f"looks = {list(size.looks)}"],
        ['timing = "information"', f"max_information = {_information(size.max_information)}"],
    )


def stopping_table(plan: Plan, summary: DesignSummary, outlook: Outlook | None = None) -> Table:
    """Under the assumed effect if `outlook` is given, else under the null value."""
    design = plan.design
    stopping: Stopping = outlook.stopping if outlook else summary.null_stopping
    kinds = {"Efficacy": stopping.efficacy}
    if design.harm or design.sided == 2:
        kinds["Harm"] = stopping.harm
    if design.futility:
        kinds["Futility"] = stopping.futility
    rows = [
        Row(
            [
                str(look.stage),
                fmt.count(look.units),
                *(fmt.percent(chances[k] or None, 2) for chances in kinds.values()),
            ]
        )
        for k, look in enumerate(summary.bounds)
    ]
    rows.append(Row(["Any", "", *(fmt.percent(sum(chances), 2) for chances in kinds.values())], "strong"))
    under = f"the assumed effect, {fmt.number(outlook.effect)}" if outlook else f"the null value, {design.null_value:g}"
    expected = f"Expected {plan.progress.plural}: {fmt.number(stopping.expected_n, 1)}"
    note = f"{expected}, if the trial stops at the first crossing."
    columns = ["Look", plan.progress.plural.capitalize(), *kinds]
    return Table("stopping", f"Chance of stopping under {under}", columns, rows, note)


def missing_assumptions(plan: Plan) -> str:
    if plan.design.max_events:
        return f"Events, power and dates need planning assumptions. {missing_course(plan)}"
    if plan.design.measure.is_ratio:
        return "There is no formula for the sample size of a win ratio without times."
    return f"Sample size, power and max_information need planning assumptions. {MISSING_ASSUMPTIONS}"


def inflation_sentence(plan: Plan, summary: DesignSummary) -> str:
    design = plan.design
    uncounted = {"harm": design.harm, "futility": design.futility and design.futility.threshold}
    bounds = " or ".join(name for name, rule in uncounted.items() if rule)
    proviso = f", before any allowance for stopping for {bounds}" if bounds else ""
    return (
        f"For {fmt.level(summary.target_power)} power, these looks need {fmt.number(summary.inflation)} times the "
        f"{plan.progress.plural} of a trial with one look{proviso}."
    )


def warning_sentences(plan: Plan, summary: DesignSummary) -> Iterator[str]:
    design, outlook = plan.design, summary.outlook
    yield from level_warnings(plan)
    yield from column_warnings(plan)
    if outlook is None:
        return
    sentences = {
        "simulated_level": (
            f"In simulation this design rejects {fmt.percent(outlook.simulated_level)} of true nulls, for an alpha of "
            f"{fmt.level(design.alpha)}. Choose another test, or take the first look later."
        ),
        "rare_outcome": (
            f"Rare outcome: at the first look an arm is expected to have fewer than {FEWEST_UNCOMMON} subjects "
            "outside its most common category. The false-positive rate may then exceed alpha. Consider "
            'test = "permutation", or "score" for two levels, and check the rate with `stagewise simulate`.'
        ),
        "small_sample": (
            f"The first look has fewer than {SMALLEST_STUDIED_ARM} subjects in an arm, where this test has not been "
            'shown to hold. Take the look later, or take test = "permutation".'
        ),
        "formula_off": (
            "The large-sample formula does not hold for this design, so the sizes were checked or found by simulation, "
            "and there are no power curves. `stagewise simulate` gives the power at other sizes and effects."
        ),
        "underpowered": (
            f"As planned, the trial has {fmt.percent(outlook.planned.power)} power, short of the "
            f"{fmt.level(summary.target_power)} wanted, which takes {fmt.count(outlook.required.looks[-1])} "
            f"{plan.progress.plural}."
        ),
        "out_of_reach": (
            "So many events are not expected from so few subjects, however long they are followed. Raise max_subjects, "
            "or give the wanted `duration` under [design.assumptions] to learn how many it takes."
        ),
        "components": (
            "The formula takes the composite's times as independent, the first ending the follow-up of the others. It "
            "leaves out thresholds and other components, so read the power as approximate."
        ),
        "no_competing_risk": (
            "The assumptions have no `competing_risk`, so they suppose that nothing competes with the event or ends "
            "it. The events will come later than shown, and may take more subjects."
        ),
        "information_mismatch": (
            f"max_information is {design.max_information or 0:g}, but max_subjects is expected to give "
            f"{_information(outlook.planned.max_information)}. The power and stopping chances here follow the "
            "subjects, and hold only if the two agree."
        ),
        "units": (
            "The formula takes a unit for one value. For what several values a unit are worth, add `cluster_size` and "
            "`icc` to [design.assumptions]."
            if kind_of(plan).has_replicates
            else "The formula takes no strata. Give as assumptions the outcome's distribution within a stratum, and "
            "read the sizes as approximate."
        ),
    }
    yield from (sentences[code] for code in summary.warnings if code in sentences)
