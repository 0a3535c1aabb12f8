"""The tables and figure of the two arms compared within strata."""

from schemas.plan.analyses.strata import Strata
from schemas.results.analyses.statistics import ChiSquare
from schemas.results.analyses.strata import Result
from tasks.report.displays.composite import levels_table
from tasks.report.displays.effects import TEST_NAMES, effect_cells, effect_headings, point
from tasks.report.displays.strata import interaction_caution, interaction_pvalue, left_out, strata_blocks
from tasks.report.typesetting import Table, Wording, fmt
from tasks.report.views.arms import View

_say = Wording("notes/strata")


def present(result: Result, analysis: Strata, view: View) -> dict[str, object]:
    test = TEST_NAMES[analysis.test]
    rows = [
        effect_cells(f"Weighted mean: {test}", result.stratified, view),
        effect_cells("Weighted mean: van Elteren", result.van_elteren, view),
        effect_cells(f"Plain mean (Boos-Brownie): {TEST_NAMES[result.boos_brownie.test]}", result.boos_brownie, view),
        _without_estimate("Mack-Skillings χ²" + (", all arms" if analysis.all_arms else ""), result.mack_skillings),
        [
            *_without_estimate("Interaction (Boos-Brownie) χ²", result.interaction)[:-1],
            interaction_pvalue(result.interaction, result.strata),
        ],
    ]
    pooled = point("All strata", result.stratified.estimate, result.stratified.ci, view, "Weighted mean")
    strata, plot = strata_blocks(result.columns, result.strata, pooled, analysis.confidence, view)
    return {
        "tests": Table(
            "stratified",
            "Pooled estimates and tests",
            effect_headings(analysis.confidence),
            rows,
            _say("tests", comparison=view.better),
        ),
        "strata": strata,
        "forest": plot,
        "levels": levels_table(result.levels, view),
        "left_out": left_out(result.strata),
        "degenerate": result.stratified.degenerate,
        "caution": result.interaction and interaction_caution(result.strata, "strata"),
    }


def _without_estimate(label: str, test: ChiSquare | None) -> list[str]:
    figures = [fmt.number(test.statistic, 2), fmt.count(test.df), fmt.pvalue(test.pvalue)] if test else [fmt.DASH] * 3
    return [label, fmt.DASH, fmt.DASH, *figures]
