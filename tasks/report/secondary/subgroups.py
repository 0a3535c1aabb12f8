"""The table and forest plots of the effect within subgroups."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from schemas.plan.analyses.subgroups import Subgroups
from schemas.results.analyses.subgroups import MOST_LEVELS, Factor, Result
from schemas.results.breakdowns import Stratum
from schemas.results.ratios import Ratio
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
from tasks.report.displays.ratios import (
    NO_ESTIMATE,
    correction_note,
    ratio_cells,
    ratio_forest,
    ratio_headings,
    ratio_point,
)
from tasks.report.displays.strata import interaction_caution, interaction_pvalue
from tasks.report.kinds import kind_of
from tasks.report.typesetting import Estimate, Figure, Row, Table, Text, Wording, fmt, forest
from tasks.report.typesetting.forest import in_parts
from tasks.report.views.arms import View

_TITLE = "Effect within subgroups"
_say = Wording("notes/subgroups")


class _Display(NamedTuple):
    """What differs between a probability and a ratio."""

    headings: list[str]
    cells: Callable[[Any], list[str]]
    point: Callable[[str, Any], Estimate]
    interaction: Callable[[Factor], str]
    note: Text
    forest: Callable[[str, Sequence[Estimate]], Figure]


def present(result: Result, analysis: Subgroups, view: View) -> dict[str, object]:
    display = _display(result, analysis, view)
    rows = [Row(["All subjects", *display.cells(result.overall)], "strong")]
    points = [display.point("All subjects", result.overall)]
    problems: dict[str, list[str]] = {"not_numeric": [], "too_many_levels": []}
    for factor in result.factors:
        heading = column_label(factor.column, view)
        if factor.problem:
            problems[factor.problem].append(heading)
            continue
        rows.append(Row([heading, "", "", "", "", display.interaction(factor)], "group"))
        for row in factor.subgroups or factor.ratios:
            rows.append(Row([stratum_label(row), *display.cells(row)], "indent"))
            points.append(display.point(f"{heading}: {stratum_label(row)}", row))
    headings, note = ["Subgroup", *display.headings, "Interaction p"], (display.note, _say("interaction"))
    tested = [row for factor in result.factors if factor.interaction for row in _known(factor)]
    return {
        "subgroups": Table("subgroups", _TITLE, headings, rows, note),
        "forests": [
            display.forest(_TITLE + (", continued" if place else ""), part)
            for place, part in enumerate(in_parts(points))
        ],
        "caution": interaction_caution(tested, "subgroups"),
        "most_levels": MOST_LEVELS,
    } | {problem: fmt.listed(columns) for problem, columns in problems.items()}


def _display(result: Result, analysis: Subgroups, view: View) -> _Display:
    measure = kind_of(view.plan, analysis.endpoint).ratio(view)
    if measure is None or not isinstance(result.overall, Ratio):
        return _Display(
            [*size_headings(view), *estimate_headings(analysis.confidence)],
            lambda row: [*sizes(row, view), *estimate_cells(row, view)],
            lambda label, row: point(label, row.estimate, row.ci, view),
            lambda factor: interaction_pvalue(factor.interaction, _known(factor)),
            (estimate_note(view), _say("intervals"), NO_INTERVAL),
            lambda title, points: forest(title, points, axis=f"Chance that {view.better}"),
        )
    return _Display(
        ratio_headings(measure, result.overall, analysis.confidence, view),
        lambda row: ratio_cells(measure, row, view),
        lambda label, row: ratio_point(label, measure, row),
        lambda factor: fmt.pvalue(factor.interaction.pvalue if factor.interaction else None),
        (_say("ratios", measure=measure.definition), correction_note(result.overall), NO_ESTIMATE),
        lambda title, points: ratio_forest(title, measure, points),
    )


def _known(factor: Factor) -> list[Stratum]:
    return [row for row in factor.subgroups if row.levels[0]]
