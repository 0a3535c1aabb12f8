"""The table and figure of the two arms compared on one value a subject."""

from schemas.plan.analyses.two_sample import TwoSample
from schemas.results.analyses.two_sample import Result
from tasks.report.displays.composite import levels_figure, levels_table
from tasks.report.displays.effects import (
    TEST_NAMES,
    effect_cells,
    effect_headings,
    estimate_note,
    point,
    sizes,
    statistic_cells,
)
from tasks.report.typesetting import Table, Text, Wording, fmt, forest
from tasks.report.views.arms import View

_VARIANCES = TEST_NAMES | {"unbiased": "unbiased", "bootstrap": "bootstrap", "fligner_policello": "Fligner-Policello"}
_say = Wording("notes/two_sample")


def present(result: Result, analysis: TwoSample, view: View) -> dict[str, object]:
    effect, permuted = result.effect, result.permutation
    rows = [effect_cells(_test_name(analysis), effect, view)]
    counts = [f"{view.label(arm)} {size}" for arm, size in zip(view.compared, sizes(effect, view), strict=True)]
    note: list[Text] = [
        f"Subjects: {'; '.join(counts)}.",
        estimate_note(view),
        _say(
            "measures",
            win_odds=fmt.number(view.ratio(effect.win_odds), 2),
            net_benefit=fmt.number(view.signed(effect.net_benefit)),
            win_ratio=fmt.number(view.ratio(effect.win_ratio), 2),
        ),
    ]
    if permuted:
        rows.append(statistic_cells("Permutation test", permuted, view, permuted.estimate))
        note.append(_say("permutation", exact=permuted.exact, splits=fmt.count(permuted.resamples), seed=analysis.seed))
    estimate = point(view.plan.endpoint_label(analysis.endpoint), effect.estimate, effect.ci, view)
    return {
        "tests": Table("two-sample", "Estimate and test", effect_headings(analysis.confidence), rows, tuple(note)),
        "plot": levels_figure(result.levels, view)
        or forest("The estimate", [estimate], axis=f"Chance that {view.better}"),
        "levels": levels_table(result.levels, view),
        "unit": "subject",
        "degenerate": effect.degenerate,
        "small": effect.small_sample and not permuted,
    }


def _test_name(analysis: TwoSample) -> str:
    changes = [
        analysis.variance and f"{_VARIANCES[analysis.variance]} variance",
        analysis.df and ("normal reference" if analysis.df == "normal" else f"t reference ({analysis.df})"),
        analysis.scale and f"{analysis.scale} scale",
    ]
    return ", ".join([TEST_NAMES[analysis.test], *filter(None, changes)])
