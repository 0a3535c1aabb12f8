"""The arms crossed with a second factor."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from schemas.plan import Plan
from schemas.plan.analyses.factorial import Factorial
from schemas.trial_data import Cut
from stats_core.layouts import FactorialResult, factorial, factorial_power
from tasks.analysis.samples import covariate_levels
from tasks.analysis.secondary._arms import direction, shown_differences
from tasks.analysis.secondary._scores import shown_scores, stored_scores
from tasks.analysis.secondary._thin_data import Unsupported, if_defined
from tasks.cut.outcomes import outcome_values
from tasks.report.arms import View
from tasks.report.displays.contrasts import contrast_cells, contrast_table
from tasks.report.displays.effects import column_label
from tasks.report.typesetting import Estimate, Row, Table, fmt, forest

# As many as a figure can show.
MOST_CELLS = 40


def run(cut: Cut, plan: Plan, analysis: Factorial) -> dict[str, Any]:
    arms = plan.arms.declared if analysis.all_arms else plan.arms.compared
    values = outcome_values(cut, plan, analysis.endpoint, turned=False)
    row = cut.subjects["arm"].reindex(values.index).map({arm: place for place, arm in enumerate(arms)}).dropna()
    factor = cut.covariates[analysis.factor].reindex(row.index)
    known = factor[factor.notna() & (factor != "")]
    levels, column = covariate_levels(known)
    row = row[known.index].to_numpy(dtype=np.intp)
    _require_filled_cells(row, column, len(arms), levels, analysis.factor)

    fit = if_defined(
        factorial,
        values[known.index].to_numpy(),
        row,
        column,
        scores=analysis.scores,
        pseudo_ranks=analysis.pseudo_ranks,
        confidence=analysis.confidence,
    )
    if fit is None:
        raise Unsupported("The scores vary within no cell, which leaves nothing to test by.")
    sign = direction(plan, analysis.endpoint)
    effects, limits = (fit.effects, fit.ci) if sign > 0 else (1 - fit.effects, 1 - fit.ci[..., ::-1])
    cells = [
        {
            "arm": arms[i],
            "level": levels[j],
            "n": fit.n[i, j],
            "estimate": effects[i, j],
            "se": fit.se[i, j],
            "ci": limits[i, j] if fit.se[i, j] else None,
        }
        for i, j in np.ndindex(effects.shape)
    ]
    return stored_scores(fit) | {
        "levels": levels,
        "without_level": len(factor) - len(known),
        "tests": {"arm": fit.a, "factor": fit.b, "interaction": fit.interaction},
        "degenerate": fit.degenerate,
        "cells": cells,
        "contrasts": _contrasts(fit, arms, levels, sign, analysis.confidence),
        "power": analysis.power_for and _power(fit, analysis.power_for, 1 - analysis.confidence),
    }


def _require_filled_cells(row: np.ndarray, column: np.ndarray, arms: int, levels: list[str], factor: str) -> None:
    if len(levels) < 2:
        raise Unsupported(f"The subjects with an outcome do not yet span two levels of {factor}.")
    if arms * len(levels) > MOST_CELLS:
        raise Unsupported(
            f"The column {factor} has {len(levels)} levels, and a two-way layout takes at most {MOST_CELLS} cells. "
            "Group the levels, or use a stratified analysis."
        )
    sizes = np.bincount(row * len(levels) + column, minlength=arms * len(levels)).reshape(arms, -1)
    if thin := [level for level, least in zip(levels, sizes.min(axis=0), strict=True) if least < 2]:
        raise Unsupported(
            f"A cell is empty or has one subject: each arm needs two outcomes where {factor} is {fmt.listed(thin)}."
        )


def _contrasts(
    fit: FactorialResult, arms: Sequence[str], levels: list[str], sign: float, confidence: float
) -> list[dict[str, Any]] | None:
    """Each two arms, on average (`level` None) and within each level, as one family."""
    of_arm, of_level = np.eye(len(arms)), np.eye(len(levels))
    names, weights = [], []
    for first, second in combinations(range(len(arms)), 2):
        for level, shares in [(None, of_level.mean(axis=0)), *zip(levels, of_level, strict=True)]:
            names.append({"arm": arms[second], "against": arms[first], "level": level})
            weights.append(sign * np.outer(of_arm[second] - of_arm[first], shares))
    found = if_defined(fit.contrasts, weights, confidence=confidence)
    if found is None:
        return None
    return [
        name | {"estimate": estimate, "se": se, "ci": np.clip(ci, -1, 1), "pvalue": pvalue}
        for name, estimate, se, ci, pvalue in zip(names, found.estimate, found.se, found.ci, found.pvalue, strict=True)
    ]


def _power(fit: FactorialResult, difference: float, alpha: float) -> float:
    stated = np.full(fit.effects.shape, 0.5)
    stated[:2] += [[-difference / 2], [difference / 2]]
    return factorial_power(stated, fit.n, variances=fit.score_variances, alpha=alpha).a


def present(result: dict[str, Any], analysis: Factorial, view: View) -> dict[str, Any]:
    factor = column_label(analysis.factor, view)
    level, levels = fmt.level(analysis.confidence), result["levels"]
    cells = sorted(result["cells"], key=lambda cell: (levels.index(cell["level"]), view.arms.index(cell["arm"])))
    reference = "a cell drawn at random" if analysis.pseudo_ranks else "all the cells together"
    meaning = f"A relative effect is the chance that a subject in the cell does better than one from {reference}."
    power = result["power"] and {
        "value": fmt.percent(result["power"], 0),
        "difference": f"{analysis.power_for:g}",
        "arms": fmt.listed([view.label(arm) for arm in view.compared]),
        "alpha": fmt.level(1 - analysis.confidence),
    }
    return shown_scores(result) | {
        "factor": factor,
        "pseudo_ranks": analysis.pseudo_ranks,
        "without_level": result["without_level"] and fmt.counted(result["without_level"], "subject"),
        "degenerate": result["degenerate"],
        "power": power,
        "tests": _test_table(result["tests"], factor, sum(cell["n"] for cell in cells)),
        "effects": Table(
            "effects",
            "Relative effects by cell",
            [factor, "Arm", "Subjects", "Relative effect", f"{level} interval"],
            [
                [
                    own["level"],
                    view.label(own["arm"]),
                    fmt.count(own["n"]),
                    fmt.number(own["estimate"]),
                    fmt.interval(own["ci"], clear_of=[0.5]),
                ]
                for own in cells
            ],
            f"{meaning} Each interval is for its own cell.",
            text_columns=2,
        ),
        "figure": forest(
            "Relative effects by cell",
            [_point(own, view) for own in cells],
            0.5,
            f"Relative effect, by {factor} (higher is better)",
            f"With {level} intervals.",
        ),
        "contrasts": result["contrasts"] and _contrast_table(result["contrasts"], factor, analysis.confidence, view),
    }


def _test_table(tests: dict[str, Any], factor: str, subjects: int) -> Table:
    names = {"arm": "Arm", "factor": factor, "interaction": "Interaction"}
    rows = [
        [
            name,
            fmt.number(tests[key]["anova_type"], 2),
            " and ".join(fmt.number(df, 1) for df in tests[key]["anova_type_df"]),
            fmt.pvalue(tests[key]["anova_type_pvalue"]),
            fmt.number(tests[key]["wald"], 2),
            fmt.count(tests[key]["wald_df"]),
            fmt.pvalue(tests[key]["wald_pvalue"]),
        ]
        for key, name in names.items()
    ]
    columns = ["Effect", "ANOVA-type F", "df of F", "p of F", "Wald χ²", "df of χ²", "p of χ²"]
    note = f"{fmt.counted(subjects, 'subject')}. In small cells trust the ANOVA-type test: Wald's rejects too often."
    return Table("tests", "Tests of the two factors and their interaction", columns, rows, note)


def _point(cell: dict[str, Any], view: View) -> Estimate:
    arm = view.label(cell["arm"])
    return Estimate(f"{cell['level']}, {arm}", cell["estimate"], cell["ci"], f"n = {fmt.count(cell['n'])}", arm)


def _contrast_table(contrasts: list[dict[str, Any]], factor: str, confidence: float, view: View) -> Table:
    rows = []
    for own in shown_differences(contrasts, view):
        if own["level"] is None:
            rows.append(Row([own["label"]], "group"))
        rows.append(Row(contrast_cells(own["level"] or "Mean over the levels", own), "indent"))
    note = "A positive difference favours the arm named first."
    return contrast_table("Differences between the arms’ relative effects", factor, rows, confidence, note)
