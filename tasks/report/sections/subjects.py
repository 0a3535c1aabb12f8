"""Subject flow and baseline characteristics."""

from collections.abc import Iterator, Sequence

from schemas.results.description import Covariate
from tasks.report.displays.flow_diagram import flow_diagram
from tasks.report.displays.measurements import measurement_rows
from tasks.report.sections.screening import screening_table
from tasks.report.typesetting import Block, Row, Section, Table, Wording, fmt
from tasks.report.views.audiences import ArmsData, BlindData, SubjectGroup, randomised_headings

_MOST_CATEGORIES = 15
_say_flow = Wording("sections/flow")
_say_baseline = Wording("sections/baseline")


def shares(label: str, counts: Sequence[int], columns: Sequence[SubjectGroup], *, indent: bool = False) -> Row:
    cells = [fmt.share(count, column.subjects.randomised) for count, column in zip(counts, columns, strict=True)]
    return Row([label, *cells], "indent" if indent else "")


def _categories(
    found: Sequence[dict[str, int]], codes: Sequence[str], columns: Sequence[SubjectGroup], most: int | None
) -> Iterator[Row]:
    """A row a code. Beyond the `most` commonest, the rest share one."""
    rare = sorted(codes, key=lambda code: -found[-1][code])[most:] if most and len(codes) > most + 1 else []
    hidden = set(rare)
    for code in codes:
        if code not in hidden:
            yield shares(code, [counts.get(code, 0) for counts in found], columns, indent=True)
    if rare:
        totals = [sum(counts.get(code, 0) for code in rare) for counts in found]
        yield shares(f"{fmt.count(len(rare))} others (see the CSV file)", totals, columns, indent=True)


def flow(blind: BlindData, columns: Sequence[SubjectGroup], untreated: Sequence[int]) -> Section:
    """Where deaths are withheld, those who have finished, left or died are counted together, or not at all."""
    groups, withheld = [column.subjects for column in columns], blind.withheld
    shows_deaths, ended = not withheld.deaths, "ended" not in withheld.totals

    def rows(most: int | None) -> Iterator[Row]:
        yield Row(["Randomised", *(fmt.count(group.randomised) for group in groups)], "strong")
        if blind.plan.subjects.cluster:
            yield Row(["Clusters", *(fmt.count(group.clusters) for group in groups)])
        yield shares(blind.plan.progress.analysed, [group.completeness[0].observed for group in groups], columns)
        for label, _ in groups[-1].milestones if shows_deaths else ():
            yield shares(label, [dict(group.milestones)[label] for group in groups], columns)
        if blind.plan.subjects.disposition and ended:
            yield shares("Still in the trial", [group.ongoing for group in groups], columns)
            if not shows_deaths:
                yield shares("No longer in the trial", [group.randomised - group.ongoing for group in groups], columns)
                return
            left = [dict(group.left) for group in groups]
            yield shares("Completed the trial", [group.completed for group in groups], columns)
            yield shares("Left early", [sum(reasons.values()) for reasons in left], columns)
            yield from _categories(left, sorted(left[-1], key=lambda reason: -left[-1][reason]), columns, most)

    subjects = blind.plan.subjects
    has_milestones = bool(groups[-1].milestones) and shows_deaths
    note = (
        _say_flow("note", has_end_dates=bool(subjects.disposition_date), has_milestones=has_milestones),
        _say_flow("withheld") if subjects.disposition_date and not shows_deaths else "",
        _say_flow("many_undosed") if subjects.milestones and withheld.dosed else "",
    )
    headings = ["Subjects", *randomised_headings(columns)]
    title = "Where the subjects stood at the cut-off"
    table = Table("flow", title, headings, list(rows(_MOST_CATEGORIES)), note, full_rows=list(rows(None)))
    diagram = flow_diagram(blind.plan, columns, untreated, withheld, blind.pooled.screening)
    return Section("flow", "Subject flow", [diagram, screening_table(blind), table])


def treatment_received(closed: ArmsData) -> list[Block]:
    if not closed.plan.subjects.tells_treated:
        return []
    arms, columns = closed.arms.values(), closed.columns
    rows = [
        shares("As randomised", [arm.subjects.randomised - arm.untreated - arm.given_another for arm in arms], columns),
        shares("That of another arm", [arm.given_another for arm in arms], columns),
        shares("None", [arm.untreated for arm in arms], columns),
    ]
    headings = ["Treatment received", *randomised_headings(columns)]
    note = _say_flow("treatment_received_note")
    return [Table("treatment-received", "Treatment received, by arm as randomised", headings, rows, note)]


def baseline(blind: BlindData, columns: Sequence[SubjectGroup]) -> Section | None:
    if not blind.pooled.subjects.baseline:
        return None

    def rows(most: int | None) -> Iterator[Row]:
        for covariates in zip(*(column.subjects.baseline for column in columns), strict=True):
            name = covariates[-1].column
            yield Row([blind.plan.subjects.labels.get(name, name)], "group")
            yield from _covariate(covariates, columns, most)

    headings = ["Characteristic", *randomised_headings(columns)]
    note = _say_baseline("note")
    table = Table(
        "baseline", "Subjects at baseline", headings, list(rows(_MOST_CATEGORIES)), note, full_rows=list(rows(None))
    )
    return Section("baseline", "Baseline characteristics", [table])


def _covariate(covariates: Sequence[Covariate], columns: Sequence[SubjectGroup], most: int | None) -> Iterator[Row]:
    if covariates[-1].numbers:
        yield from measurement_rows([covariate.numbers for covariate in covariates])
    else:
        found = [dict(covariate.counts) for covariate in covariates]
        yield from _categories(found, list(found[-1]), columns, most)
    if covariates[-1].missing:
        yield shares("Missing", [covariate.missing for covariate in covariates], columns, indent=True)
