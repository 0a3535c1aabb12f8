"""The design of a plan with several hypotheses, for the console, the design report and its CSV file alike."""

from collections.abc import Iterator
from pathlib import Path

from schemas.plan import Plan
from schemas.plan.hypotheses.derived import hypothesis_plan
from schemas.results.design import FamilyDesign, HypothesisDesign, LevelDesign
from tasks.planning.advice import margin_in_words
from tasks.planning.benefit import benefit_in_words
from tasks.planning.hypotheses_in_words import alpha_in_words, claim_in_words, clock_in_words
from tasks.planning.projection import why_nothing_is_projected
from tasks.report.displays.graph import graph_figure
from tasks.report.documents.design import wording
from tasks.report.documents.design.document import assumptions_block, bounds_file, write_design_files
from tasks.report.typesetting import Block, Bullets, Heading, Notice, Row, Section, Table, draw_document, fmt
from tasks.spreadsheet import csv_bytes

RULE = (
    "A hypothesis is shown once any of its analyses crosses its bound at the level that it holds. Its alpha then "
    "passes on, and a hypothesis that receives some takes the bounds of its higher level, at earlier looks too. A look "
    "taken at another size gets its bounds from the same spending."
)


def write_family_report(folder: Path, plan: Plan, family: FamilyDesign) -> tuple[list[Path], bool]:
    return write_design_files(folder, plan, draw_family_report(plan, family), csv_bytes(bounds_rows(plan, family)))


def draw_family_report(plan: Plan, family: FamilyDesign) -> bytes:
    notices = [Notice(sentence.replace("`", "")) for sentence in family.cautions]
    sections = [
        Section("graph", "The hypotheses and their alpha", [*notices, *_graph_blocks(plan, family)]),
        Section("benefit", "What counts as benefit", list(dict.fromkeys(benefit_lines(plan)))),
        Section(
            "bounds", "Bounds and power", [block for name in plan.hypotheses for block in _blocks(plan, family, name)]
        ),
    ]
    title = f"{plan.trial.id}: design report"
    return draw_document(plan.trial.title, sections, title, family_facts(plan), "DESIGN", plan.report.paper)


def _graph_blocks(plan: Plan, family: FamilyDesign) -> list[Block]:
    return [Bullets(graph_in_words(plan)), RULE, graph_figure(plan), overview_table(plan, family)]


def _blocks(plan: Plan, family: FamilyDesign, name: str) -> list[Block]:
    own = hypothesis_plan(plan, name)
    assumed = assumptions_block(own) if own.design.assumptions else None
    return [Heading(plan.hypothesis_label(name)), rules_in_words(plan, name), assumed, bounds_table(plan, family, name)]


def family_facts(plan: Plan) -> list[tuple[str, str]]:
    design = plan.design
    counted = {plan.endpoint_of(name): hypothesis_plan(plan, name).progress.counted for name in plan.hypotheses}
    looks = [
        f"{fmt.count(own.count)} {counted[own.endpoint]} ({plan.endpoint_label(own.endpoint)})"
        for own in design.triggers
    ]
    if len(design.last_counts) == 1:
        looks[:-1] = [fmt.count(own.count) for own in design.triggers[:-1]]
    sides = "one-sided" if design.sided == 1 else "two-sided"
    return [
        ("Alpha", f"{design.alpha:g}, {sides}, for {fmt.counted(len(plan.hypotheses), 'hypothesis', 'hypotheses')}"),
        ("Size", f"{fmt.counted(design.max_subjects, plan.unit)} in {len(plan.arms.declared)} arms"),
        ("Looks", f"at {fmt.listed(looks)}, over all arms"),
    ]


def graph_in_words(plan: Plan) -> list[str]:
    return [
        f"{plan.hypothesis_label(name)}: {claim_in_words(plan, name)} {alpha_in_words(plan, name)}"
        for name in plan.hypotheses
    ]


def benefit_lines(plan: Plan) -> Iterator[str]:
    """Once for each endpoint."""
    arm = "the treatment" if len(plan.treated_arms) > 1 else None
    for name in {plan.endpoint_of(name): name for name in plan.hypotheses}.values():
        yield from benefit_in_words(hypothesis_plan(plan, name), arm)


def rules_in_words(plan: Plan, name: str) -> str:
    own = hypothesis_plan(plan, name)
    lower = [f"{label} bound: {text}." for label, text in wording.design_facts(own) if label in ("Harm", "Futility")]
    spending = f"It uses {wording.spending_in_words(own.design)}."
    said = [clock_in_words(plan, name), spending, margin_in_words(own), *lower, why_nothing_is_projected(own)]
    return " ".join(filter(None, said))


def overview_table(plan: Plan, family: FamilyDesign) -> Table:
    rows = [
        [
            plan.hypothesis_label(name),
            fmt.small(own.level),
            fmt.small(own.levels[-1].level),
            fmt.count(own.looks[-1].units),
            fmt.number(own.effect),
            fmt.percent(own.levels[0].power if own.level else None),
            fmt.percent(own.levels[-1].power),
        ]
        for name, own in family.hypotheses.items()
    ]
    columns = ["Hypothesis", "Alpha at start", "Most alpha", "Size", "Assumed effect", "Power at start", "Most power"]
    note = (
        "The size is the outcomes or events of its own comparison at its final analysis. Power is by a large-sample "
        "formula, for a hypothesis that holds that alpha and never stops for harm or futility; it needs assumptions "
        "and a size. stagewise simulate gives its power within the graph."
    )
    return Table("hypotheses", "Alpha and power", columns, rows, note)


def bounds_table(plan: Plan, family: FamilyDesign, name: str) -> Table:
    own, units = family.hypotheses[name], hypothesis_plan(plan, name).progress.plural.capitalize()
    rows: list[Row] = []
    for level in filter(lambda level: level.printed, own.levels):
        cells = _columns(own, level, units)
        start = ", as at the start" * (own.level > 0 and level is own.levels[0])
        power = "" if level.power is None else f": {fmt.percent(level.power)} power"
        rows.append(Row([f"Alpha {fmt.small(level.level)}{start}{power}"], "group"))
        rows += [Row(row, "indent") for row in zip(*cells.values(), strict=True)]
    title = f"Bounds of {plan.hypothesis_label(name)} at each level"
    return Table("bounds", title, list(cells), rows, " ".join(_notes(plan, own)))


def _columns(own: HypothesisDesign, level: LevelDesign, units: str) -> dict[str, list[str]]:
    columns = {
        "Look": [str(look.stage) for look in own.looks],
        units: [fmt.count(look.units) for look in own.looks],
        "Spending time": [fmt.number(look.spending_time) for look in own.looks],
        "Efficacy z": list(map(fmt.number, level.bounds)),
        "Stage level": list(map(fmt.small, level.stage_levels)),
        "Alpha spent": list(map(fmt.small, level.cumulative_alpha)),
    }
    if any(look.harm_bound is not None for look in own.looks):
        columns["Harm z"] = [fmt.number(look.harm_bound) for look in own.looks]
    if level.futility_bounds:
        columns["Futility z"] = list(map(fmt.number, level.futility_bounds))
    return columns


def _notes(plan: Plan, own: HypothesisDesign) -> Iterator[str]:
    if plan.design.sided == 2:
        yield "Each heading’s alpha is two-sided; stage levels and the alpha spent are those of one side."
    if own.timed_by == "assumptions":
        yield "The counts and spending times are those expected under the assumptions and the allocation."
    elif own.timed_by == "nothing":
        unknown = [str(look.stage) for look in own.looks if look.spending_time is None]
        yield (
            f"The plan does not tell how far it will be at look{'s' * (len(unknown) > 1)} {fmt.listed(unknown)}, so "
            "the bounds from there on cannot be given. With planning assumptions they can."
        )
    elif own.looks[-1].units is None:
        yield "Its own size is not known, and is taken to grow in step with its clock."
    if len(own.looks) > 1 and own.looks[-1].units and own.looks[-1].units == own.looks[-2].units:
        yield "Its final analysis is expected to have nothing new, and so to take the place of the one before."
    if own.timed_by == "plan" and plan.endpoint_of(own.clock) not in plan.design.last_counts and len(own.looks) > 1:
        yield "No look counts its clock’s endpoint, which is taken to keep pace with the primary one."
    if (printed := sum(level.printed for level in own.levels)) < own.possible_levels:
        kept = "them all" if len(own.levels) == own.possible_levels else f"{fmt.count(len(own.levels))} of them"
        yield (
            f"These are {printed} of the {fmt.count(own.possible_levels)} levels that it can hold; "
            f"{bounds_file(plan)} has {kept}."
        )


def bounds_rows(plan: Plan, family: FamilyDesign) -> Iterator[list[object]]:
    """Unrounded, with a row for each hypothesis, level and look."""
    yield [
        *("hypothesis", "label", "level", "look", "units", "spending_time", "timed_by"),
        *("bound", "stage_level", "cumulative_alpha", "harm_bound", "futility_bound", "power"),
    ]
    for name, own in family.hypotheses.items():
        for level in own.levels:
            for k, look in enumerate(own.looks):
                place = [name, plan.hypothesis_label(name), level.level, look.stage, look.units, look.spending_time]
                upper = [level.bounds[k], level.stage_levels[k], level.cumulative_alpha[k]]
                lower = [look.harm_bound, level.futility_bounds[k] if level.futility_bounds else None]
                yield [*place, own.timed_by, *upper, *lower, level.power]
