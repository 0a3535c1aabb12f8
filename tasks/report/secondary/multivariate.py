"""The tables and figure of the multivariate rank sum and median tests."""

from schemas.plan.analyses.multivariate import Multivariate
from schemas.results.analyses.multivariate import Result
from tasks.report.displays.effects import NO_INTERVAL, estimate_note
from tasks.report.displays.visits import effect_figure, visit_cells, visit_headings
from tasks.report.typesetting import Table, fmt
from tasks.report.views.arms import View


def present(result: Result, analysis: Multivariate, view: View) -> dict[str, object]:
    arms = [arm for arm in view.arms if arm in result.arms]
    name = f"Multivariate {analysis.test.replace('_', ' ')} test"
    counts = [fmt.count(result.arms[arm].n) for arm in arms]
    incomplete = sum(own.incomplete for own in result.arms.values())
    return {
        "incomplete": incomplete and fmt.counted(incomplete, "subject"),
        "test": Table(
            "test",
            f"{name} of any difference at any visit",
            [*(f"{view.label(arm)} (n)" for arm in arms), "χ²", "df", "p"],
            [[*counts, fmt.number(result.statistic, 2), fmt.count(result.df), fmt.pvalue(result.pvalue)]],
            text_columns=0,
        ),
        "by_visit": Table(
            "by-visit",
            "Effect at each visit, in the same subjects",
            visit_headings(view, analysis.confidence),
            [visit_cells(effect, view) for effect in result.visits],
            (estimate_note(view), NO_INTERVAL),
        ),
        "figure": effect_figure(result.visits, view, analysis.confidence),
    }
