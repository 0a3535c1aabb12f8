"""The two arms compared on several dependent values a unit."""

from functools import partial
from typing import Any

from schemas.plan import Plan
from schemas.plan.analyses.replicates import Replicates
from schemas.trial_data import Cut
from stats_core.replicates import clustered_two_sample, datta_satten, larocque, relative_efficiency, rosner_glynn_lee
from tasks.analysis.breakdowns import by_unit
from tasks.analysis.samples import composite_levels, take_sample
from tasks.analysis.secondary._thin_data import Unsupported, if_defined, require_two_each
from tasks.report.arms import View
from tasks.report.displays.composite import levels_table
from tasks.report.displays.effects import TEST_NAMES, effect_cells, effect_headings, estimate_note
from tasks.report.displays.units import units_blocks
from tasks.report.typesetting import Table, fmt

_WEIGHTINGS = {"unweighted": "Unweighted", "weighted": "Weighted", "tw": "Weighted, TW variance"}
_COMPARATORS = {
    "larocque": ("Larocque", larocque),
    "rosner_glynn_lee": ("Rosner-Glynn-Lee", rosner_glynn_lee),
    "datta_satten": ("Datta-Satten", datta_satten),
}


def run(cut: Cut, plan: Plan, analysis: Replicates) -> dict[str, Any]:
    endpoint, sample = plan.endpoints[analysis.endpoint], take_sample(cut, plan, analysis.endpoint)
    arms, weighting = sample.arms_by_unit(), analysis.weighting or endpoint.weighting
    require_two_each(arms, "independent units with an outcome")
    dominated = any(arm.dominated for arm in arms)
    if weighting == "weighted" and dominated:
        raise Unsupported(
            "One unit holds half of its arm's values or more, so the weighted variance does not exist. "
            "The unweighted analysis has no such limit."
        )
    compare = partial(
        clustered_two_sample,
        weighting=weighting,
        test=analysis.test,
        scale=analysis.scale,
        confidence=analysis.confidence,
    )
    comparators = {name: if_defined(test, *arms) for name, (_, test) in _COMPARATORS.items() if analysis.comparators}
    return {
        "weighting": weighting,
        "effect": compare(*arms),
        "dominated": dominated,
        "relative_efficiency": if_defined(relative_efficiency, *arms),
        "comparators": comparators,
        "arms": by_unit(plan, endpoint, *arms),
        "levels": composite_levels(cut, plan, analysis.endpoint, sample, lambda level: compare(*level.arms_by_unit())),
    }


def present(result: dict[str, Any], analysis: Replicates, view: View) -> dict[str, Any]:
    effect, comparators = result["effect"], result["comparators"]
    name = f"{_WEIGHTINGS[result['weighting']]}: {TEST_NAMES[analysis.test]}"
    rows = [effect_cells(name + (f", {analysis.scale} scale" if analysis.scale else ""), effect, view)]
    rows += [
        effect_cells(label, comparators[key] or {}, view)
        for key, (label, _) in _COMPARATORS.items()
        if key in comparators
    ]
    note = estimate_note(view)
    if comparators:
        note += " Rosner-Glynn-Lee and Datta-Satten test that the two distributions are equal."
    if None in comparators.values():
        note += " A test without figures has no positive variance on these data."
    units, values = units_blocks(result["arms"], analysis.endpoint, view)
    efficiency = result["relative_efficiency"]
    return {
        "tests": Table("replicates", "Estimate and tests", effect_headings(analysis.confidence), rows, note),
        "units": units,
        "values": values,
        "levels": levels_table(result["levels"], view),
        "unit": view.plan.unit,
        "weighted": result["weighting"] != "unweighted",
        "efficiency": efficiency and fmt.number(efficiency, 2),
        "unsafe": result["weighting"] == "tw" and result["dominated"],
        "degenerate": effect["degenerate"],
        "small": effect["small_sample"],
    }
