"""The two arms compared on one value a subject."""

from typing import Any

from schemas.plan import Plan
from schemas.plan.analyses.two_sample import TwoSample
from schemas.trial_data import Cut
from stats_core.ranks import permutation_test, two_sample
from tasks.analysis.samples import composite_levels, take_sample
from tasks.analysis.secondary._thin_data import require_two_each
from tasks.report.arms import View
from tasks.report.displays.composite import levels_figure, levels_table
from tasks.report.displays.effects import TEST_NAMES, effect_cells, effect_headings, estimate_note, point, sizes
from tasks.report.typesetting import Table, fmt, forest

_VARIANCES = TEST_NAMES | {"unbiased": "unbiased", "bootstrap": "bootstrap", "fligner_policello": "Fligner-Policello"}


def run(cut: Cut, plan: Plan, analysis: TwoSample) -> dict[str, Any]:
    sample = take_sample(cut, plan, analysis.endpoint)
    require_two_each(sample.arms())
    options: dict[str, Any] = {"test": analysis.test, "variance": analysis.variance, "scale": analysis.scale}
    permuted = None
    if analysis.permutation:
        permuted = permutation_test(*sample.arms(), resamples=analysis.resamples, seed=analysis.seed, **options)
    return {
        "effect": two_sample(*sample.arms(), confidence=analysis.confidence, df=analysis.df, **options),
        "permutation": permuted,
        "levels": composite_levels(cut, plan, analysis.endpoint, sample, lambda level: two_sample(*level.arms())),
    }


def present(result: dict[str, Any], analysis: TwoSample, view: View) -> dict[str, Any]:
    effect, permuted = result["effect"], result["permutation"]
    rows = [effect_cells(_test_name(analysis), effect, view)]
    counts = [f"{view.label(arm)} {size}" for arm, size in zip(view.compared, sizes(effect, view), strict=True)]
    note = (
        f"Subjects: {'; '.join(counts)}. {estimate_note(view)} "
        f"Win odds {fmt.number(view.ratio(effect['win_odds']), 2)}; "
        f"net benefit {fmt.number(view.signed(effect['net_benefit']))}; "
        f"win ratio {fmt.number(view.ratio(effect['win_ratio']), 2)}."
    )
    if permuted:
        rows.append(effect_cells("Permutation test", permuted, view))
        splits = fmt.count(permuted["resamples"])
        used = f"all {splits} splits" if permuted["exact"] else f"{splits} random splits (seed {analysis.seed})"
        note += f" The permutation test refers the same statistic to {used} of the subjects."
    estimate = point(view.plan.endpoint_label(analysis.endpoint), effect, view)
    return {
        "tests": Table("two-sample", "Estimate and test", effect_headings(analysis.confidence), rows, note),
        "plot": levels_figure(result["levels"], view)
        or forest("The estimate", [estimate], axis=f"Chance that {view.better}"),
        "levels": levels_table(result["levels"], view),
        "unit": "subject",
        "degenerate": effect["degenerate"],
        "small": effect["small_sample"] and not permuted,
    }


def _test_name(analysis: TwoSample) -> str:
    changes = [
        analysis.variance and f"{_VARIANCES[analysis.variance]} variance",
        analysis.df and ("normal reference" if analysis.df == "normal" else f"t reference ({analysis.df})"),
        analysis.scale and f"{analysis.scale} scale",
    ]
    return ", ".join([TEST_NAMES[analysis.test], *filter(None, changes)])
