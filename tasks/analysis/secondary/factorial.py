"""The arms crossed with a second factor."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from schemas.plan import Plan
from schemas.plan.analyses.factorial import Factorial
from schemas.results.analyses.factorial import Cell, Contrast, FactorTest, FactorTests, Result
from schemas.trial_data import Cut
from stats_core.layouts import FactorialResult, factorial, factorial_power
from tasks.analysis.samples import covariate_levels
from tasks.analysis.secondary.arms import direction
from tasks.analysis.secondary.scores import stored_shape
from tasks.analysis.secondary.thin_data import Unsupported, if_defined
from tasks.cut.outcomes import outcome_values

# As many as a figure can show.
MOST_CELLS = 40


def run(cut: Cut, plan: Plan, analysis: Factorial) -> Result:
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
    power = analysis.power_for and _power(fit, analysis.power_for, 1 - analysis.confidence)
    cells = tuple(
        Cell(
            arm=arms[i],
            level=levels[j],
            n=int(fit.n[i, j]),
            estimate=float(effects[i, j]),
            se=float(fit.se[i, j]),
            ci=limits[i, j].tolist() if fit.se[i, j] else None,
        )
        for i, j in np.ndindex(effects.shape)
    )
    return Result(
        scores=fit.scores,
        shape=stored_shape(fit),
        levels=tuple(levels),
        without_level=len(factor) - len(known),
        tests=FactorTests(
            arm=FactorTest.of(fit.a), factor=FactorTest.of(fit.b), interaction=FactorTest.of(fit.interaction)
        ),
        degenerate=fit.degenerate,
        cells=cells,
        contrasts=_contrasts(fit, arms, levels, sign, analysis.confidence),
        power=power,
    )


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
        where = f"{', '.join(thin[:-1])} and {thin[-1]}" if len(thin) > 1 else thin[0]
        raise Unsupported(f"A cell is empty or has one subject: each arm needs two outcomes where {factor} is {where}.")


def _contrasts(
    fit: FactorialResult, arms: Sequence[str], levels: list[str], sign: float, confidence: float
) -> tuple[Contrast, ...] | None:
    """Each two arms, on average (`level` None) and within each level, as one family."""
    of_arm, of_level = np.eye(len(arms)), np.eye(len(levels))
    names, weights = [], []
    for first, second in combinations(range(len(arms)), 2):
        for level, shares in [(None, of_level.mean(axis=0)), *zip(levels, of_level, strict=True)]:
            names.append((arms[second], arms[first], level))
            weights.append(sign * np.outer(of_arm[second] - of_arm[first], shares))
    found = if_defined(fit.contrasts, weights, confidence=confidence)
    if found is None:
        return None
    return tuple(
        Contrast(arm=arm, against=against, level=level, estimate=estimate, se=se, ci=ci.tolist(), pvalue=pvalue)
        for (arm, against, level), estimate, se, ci, pvalue in zip(
            names, found.estimate, found.se, np.clip(found.ci, -1, 1), found.pvalue, strict=True
        )
    )


def _power(fit: FactorialResult, difference: float, alpha: float) -> float:
    stated = np.full(fit.effects.shape, 0.5)
    stated[:2] += [[-difference / 2], [difference / 2]]
    return factorial_power(stated, fit.n, variances=fit.score_variances, alpha=alpha).a
