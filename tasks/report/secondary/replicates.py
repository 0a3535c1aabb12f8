"""The tables and figure of the two arms compared on several dependent values a unit."""

from schemas.plan.analyses.replicates import Replicates
from schemas.results.analyses.replicates import Comparator, Result
from tasks.report.displays.composite import levels_table
from tasks.report.displays.effects import TEST_NAMES, effect_cells, effect_headings, estimate_note, statistic_cells
from tasks.report.displays.units import units_blocks
from tasks.report.kinds import kind_of
from tasks.report.typesetting import Table, Wording, fmt
from tasks.report.views.arms import View

_WEIGHTINGS = {"unweighted": "Unweighted", "weighted": "Weighted", "tw": "Weighted, TW variance"}
_COMPARATORS: dict[Comparator, str] = {
    "larocque": "Larocque",
    "rosner_glynn_lee": "Rosner-Glynn-Lee",
    "datta_satten": "Datta-Satten",
}
_say = Wording("notes/replicates")


def present(result: Result, analysis: Replicates, view: View) -> dict[str, object]:
    effect, comparators = result.effect, result.comparators
    name = f"{_WEIGHTINGS[result.weighting]}: {TEST_NAMES[analysis.test]}"
    rows = [effect_cells(name + (f", {analysis.scale} scale" if analysis.scale else ""), effect, view)]
    rows += [
        statistic_cells(label, comparators[key], view) for key, label in _COMPARATORS.items() if key in comparators
    ]
    note = (
        estimate_note(view),
        _say("comparators") if comparators else "",
        _say("no_variance") if None in comparators.values() else "",
    )
    axis_label = kind_of(view.plan, analysis.endpoint).axis_label
    units, values = units_blocks(result.arms, analysis.endpoint, axis_label, view)
    efficiency = result.relative_efficiency
    return {
        "tests": Table("replicates", "Estimate and tests", effect_headings(analysis.confidence), rows, note),
        "units": units,
        "values": values,
        "levels": levels_table(result.levels, view),
        "unit": view.plan.unit,
        "weighted": result.weighting != "unweighted",
        "efficiency": efficiency and fmt.number(efficiency, 2),
        "unsafe": result.weighting == "tw" and result.dominated,
        "degenerate": effect.degenerate,
        "small": effect.small_sample,
    }
