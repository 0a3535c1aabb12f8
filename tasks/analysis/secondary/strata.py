"""The two arms compared within strata."""

from typing import Any

from schemas.plan import Plan
from schemas.plan.analyses.strata import Strata
from schemas.trial_data import Cut
from stats_core.strata import StratifiedResult, boos_brownie, mack_skillings, stratified_two_sample, van_elteren
from tasks.analysis.breakdowns import by_stratum
from tasks.analysis.samples import composite_levels, cross_strata, take_sample
from tasks.analysis.secondary._thin_data import Unsupported, if_defined
from tasks.cut.outcomes import outcome_values
from tasks.report.arms import View
from tasks.report.displays.composite import levels_table
from tasks.report.displays.effects import TEST_NAMES, effect_cells, effect_headings, point
from tasks.report.displays.strata import interaction_caution, left_out, strata_blocks
from tasks.report.typesetting import Table, fmt


def run(cut: Cut, plan: Plan, analysis: Strata) -> dict[str, Any]:
    columns = analysis.by or plan.endpoints[analysis.endpoint].strata
    sample = take_sample(cut, plan, analysis.endpoint)
    levels, stratum = cross_strata(cut, sample.ids, columns)
    strata = by_stratum(sample, levels, stratum, confidence=analysis.confidence)
    if sum(row["n_control"] * row["n_treatment"] for row in strata) < 3:
        raise Unsupported("Too few strata hold subjects of both arms with an outcome.")
    data = (sample.values, sample.treated, stratum)
    plain_mean = boos_brownie(*data, test=analysis.test, confidence=analysis.confidence)
    return {
        "columns": columns,
        "strata": strata,
        "stratified": _figures(stratified_two_sample(*data, test=analysis.test, confidence=analysis.confidence)),
        "van_elteren": _figures(van_elteren(*data)),
        "boos_brownie": _figures(plain_mean),
        "interaction": plain_mean.interaction,
        "mack_skillings": _mack_skillings(cut, plan, analysis, columns),
        "levels": composite_levels(
            cut, plan, analysis.endpoint, sample, lambda level: van_elteren(level.values, level.treated, stratum)
        ),
    }


def _figures(result: StratifiedResult) -> dict[str, Any]:
    return {key: value for key, value in vars(result).items() if key not in ("strata", "dropped", "interaction")}


def _mack_skillings(cut: Cut, plan: Plan, analysis: Strata, columns: tuple[str, ...]) -> object:
    values = outcome_values(cut, plan, analysis.endpoint)
    arms = cut.subjects["arm"].reindex(values.index)
    kept = arms.isin(plan.arms.declared if analysis.all_arms else plan.arms.compared)
    stratum = cross_strata(cut, values.index[kept], columns)[1]
    return if_defined(mack_skillings, values[kept], arms[kept].factorize(sort=True)[0], stratum)


def present(result: dict[str, Any], analysis: Strata, view: View) -> dict[str, Any]:
    test = TEST_NAMES[analysis.test]
    rows = [
        effect_cells(label, result[key], view)
        for key, label in (
            ("stratified", f"Weighted mean: {test}"),
            ("van_elteren", "Weighted mean: van Elteren"),
            ("boos_brownie", f"Plain mean (Boos-Brownie): {test}"),
        )
    ]
    for key, label in (
        ("mack_skillings", "Mack-Skillings χ²" + (", all arms" if analysis.all_arms else "")),
        ("interaction", "Interaction (Boos-Brownie) χ²"),
    ):
        found = result[key] or {}
        figures = [fmt.number(found.get("statistic"), 2), fmt.count(found.get("df")), fmt.pvalue(found.get("pvalue"))]
        rows.append([label, fmt.DASH, fmt.DASH, *figures])
    note = (
        f"Estimates are the chance that {view.better} of the same stratum, ties counting half. The interaction "
        "test asks whether that chance differs between strata."
    )
    pooled = point("All strata", result["stratified"], view, "Weighted mean")
    strata, plot = strata_blocks(result["columns"], result["strata"], pooled, analysis.confidence, view)
    return {
        "tests": Table(
            "stratified",
            "Pooled estimates and tests",
            effect_headings(analysis.confidence),
            rows,
            note,
        ),
        "strata": strata,
        "forest": plot,
        "levels": levels_table(result["levels"], view),
        "left_out": left_out(result["strata"]),
        "degenerate": result["stratified"]["degenerate"],
        "caution": result["interaction"] and interaction_caution(result["strata"], "strata"),
    }
