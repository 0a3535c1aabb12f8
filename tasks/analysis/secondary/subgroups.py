"""The effect within each level of baseline columns, with a test of whether it differs between them."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from schemas.plan import Plan
from schemas.plan.analyses.subgroups import Subgroups
from schemas.trial_data import Cut
from stats_core.ranks import two_sample
from stats_core.strata import subgroup_effects
from tasks.analysis.breakdowns import by_stratum
from tasks.analysis.samples import Sample, covariate_levels, spell_level, take_sample
from tasks.analysis.secondary._thin_data import if_defined, require_two_each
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
from tasks.report.displays.strata import interaction_caution
from tasks.report.typesetting import Estimate, Row, Table, fmt, forest

# A column with more is a measurement rather than a grouping.
MOST_LEVELS = 50
_ROWS_A_FIGURE = 36


def run(cut: Cut, plan: Plan, analysis: Subgroups) -> dict[str, Any]:
    sample = take_sample(cut, plan, analysis.endpoint)
    require_two_each(sample.arms())
    return {
        "overall": two_sample(*sample.arms(), confidence=analysis.confidence),
        "factors": [{"column": column} | _factor(cut, sample, column, analysis) for column in analysis.by],
    }


def _factor(cut: Cut, sample: Sample, column: str, analysis: Subgroups) -> dict[str, Any]:
    values, cuts = cut.covariates[column].reindex(sample.ids), analysis.cuts.get(column)
    if cuts and values.dtype.kind != "f":
        return {"subgroups": [], "interaction": None, "problem": "not_numeric"}
    levels, level = _bands(values.to_numpy(), cuts) if cuts else covariate_levels(values)
    if len(levels) > MOST_LEVELS:
        return {"subgroups": [], "interaction": None, "problem": "too_many_levels"}
    # Those whose value is blank are shown, but are no subgroup to test.
    known = np.array([name != "" for name in levels])[level]
    found = if_defined(subgroup_effects, sample.values[known], sample.treated[known], level[known])
    rows = by_stratum(sample, [[name] for name in levels], level, confidence=analysis.confidence)
    return {"subgroups": rows, "interaction": found and found.interaction, "problem": None}


def _bands(values: NDArray[np.float64], cuts: tuple[float, ...]) -> tuple[list[str], NDArray[np.intp]]:
    edges = [spell_level(point) for point in cuts]
    names = [f"< {edges[0]}", *(f"{low} to < {high}" for low, high in pairwise(edges)), f"≥ {edges[-1]}"]
    blank = np.isnan(values)
    return names + [""] * bool(blank.any()), np.where(blank, len(names), np.searchsorted(cuts, values, "right"))


def present(result: dict[str, Any], analysis: Subgroups, view: View) -> dict[str, Any]:
    def cells(row: dict[str, Any]) -> list[str]:
        return [*sizes(row, view), *estimate_cells(row, view)]

    overall = point("All subjects", result["overall"], view)
    rows, points = [Row(["All subjects", *cells(result["overall"])], "strong")], []
    problems: dict[str, list[str]] = {"not_numeric": [], "too_many_levels": []}
    for factor in result["factors"]:
        heading = column_label(factor["column"], view)
        if factor["problem"]:
            problems[factor["problem"]].append(heading)
            continue
        rows.append(Row([heading, "", "", "", "", fmt.pvalue((factor["interaction"] or {}).get("pvalue"))], "group"))
        for row in factor["subgroups"]:
            name = stratum_label(row)
            rows.append(Row([name, *cells(row)], "indent"))
            points.append(point(f"{heading}: {name}", row, view))
    table = Table(
        "subgroups",
        "Effect within subgroups",
        ["Subgroup", *size_headings(view), *estimate_headings(analysis.confidence), "Interaction p"],
        rows,
        f"{estimate_note(view)} Intervals are on the log win odds scale and are not adjusted for the number of "
        f"subgroups. {NO_INTERVAL} A small interaction p suggests that the effect differs between the subgroups.",
    )
    tested = [row for factor in result["factors"] if factor["interaction"] for row in factor["subgroups"]]
    return {
        "subgroups": table,
        "forests": _forests([overall, *points], view),
        "caution": interaction_caution([row for row in tested if row["levels"][0]], "subgroups"),
        "most_levels": MOST_LEVELS,
    } | {problem: fmt.listed(columns) for problem, columns in problems.items()}


def _forests(points: list[Estimate], view: View) -> list[object]:
    return [
        forest(
            "Effect within subgroups" + (", continued" if start else ""),
            points[start : start + _ROWS_A_FIGURE],
            axis=f"Chance that {view.better}",
        )
        for start in range(0, len(points), _ROWS_A_FIGURE)
    ]
