"""The table and forest plots of the effect within subgroups."""

from schemas.plan.analyses.subgroups import Subgroups
from schemas.results.analyses.statistics import Comparison
from schemas.results.analyses.subgroups import MOST_LEVELS, Result
from schemas.results.breakdowns import Stratum
from tasks.report.arms import View
from tasks.report.displays.effects import (
    NO_INTERVAL,
    column_label,
    estimate_cells,
    estimate_headings,
    estimate_note,
    point,
    size_headings,
    sizes,
    stratum_label,
)
from tasks.report.displays.strata import interaction_caution, interaction_pvalue
from tasks.report.typesetting import Estimate, Figure, Row, Table, Wording, fmt, forest

_ROWS_A_FIGURE = 36
_say = Wording("notes/subgroups")


def present(result: Result, analysis: Subgroups, view: View) -> dict[str, object]:
    def cells(row: Stratum | Comparison) -> list[str]:
        return [*sizes(row, view), *estimate_cells(row, view)]

    overall = point("All subjects", result.overall.estimate, result.overall.ci, view)
    rows, points = [Row(["All subjects", *cells(result.overall)], "strong")], []
    problems: dict[str, list[str]] = {"not_numeric": [], "too_many_levels": []}
    for factor in result.factors:
        heading = column_label(factor.column, view)
        if factor.problem:
            problems[factor.problem].append(heading)
            continue
        known = [row for row in factor.subgroups if row.levels[0]]
        rows.append(
            Row(
                [heading, "", "", "", "", interaction_pvalue(factor.interaction, known)],
                "group",
            )
        )
        for row in factor.subgroups:
            name = stratum_label(row)
            rows.append(Row([name, *cells(row)], "indent"))
            points.append(point(f"{heading}: {name}", row.estimate, row.ci, view))
    table = Table(
        "subgroups",
        "Effect within subgroups",
        ["Subgroup", *size_headings(view), *estimate_headings(analysis.confidence), "Interaction p"],
        rows,
        (estimate_note(view), _say("intervals"), NO_INTERVAL, _say("interaction")),
    )
    tested = [row for factor in result.factors if factor.interaction for row in factor.subgroups]
    return {
        "subgroups": table,
        "forests": _forests([overall, *points], view),
        "caution": interaction_caution([row for row in tested if row.levels[0]], "subgroups"),
        "most_levels": MOST_LEVELS,
    } | {problem: fmt.listed(columns) for problem, columns in problems.items()}


def _forests(points: list[Estimate], view: View) -> list[Figure]:
    return [
        forest(
            "Effect within subgroups" + (", continued" if start else ""),
            points[start : start + _ROWS_A_FIGURE],
            axis=f"Chance that {view.better}",
        )
        for start in range(0, len(points), _ROWS_A_FIGURE)
    ]
