"""The multivariate rank sum and median tests, on the subjects who missed no visit."""

from typing import Any

from schemas.plan import Plan
from schemas.plan.analyses.multivariate import Multivariate
from schemas.trial_data import Cut
from stats_core.longitudinal import multivariate_median, multivariate_rank_sum
from stats_core.longitudinal.visits import SingularCovariance
from tasks.analysis.secondary._arms import by_arm, direction
from tasks.analysis.secondary._thin_data import Unsupported, require_two_each
from tasks.analysis.secondary._visits import chosen_visits, effect_figure, visit_cells, visit_effects, visit_headings
from tasks.report.arms import View
from tasks.report.displays.effects import NO_INTERVAL, estimate_note
from tasks.report.typesetting import Table, fmt

_TESTS = {"rank_sum": multivariate_rank_sum, "median": multivariate_median}


def run(cut: Cut, plan: Plan, analysis: Multivariate) -> dict[str, Any]:
    arms = plan.arms.declared if analysis.all_arms else plan.arms.compared
    seen = by_arm(cut, chosen_visits(cut, plan, analysis.endpoint, analysis.visits, turned=False), arms)
    complete = [arm.dropna() for arm in seen]
    require_two_each(complete, "subjects with a value at every visit")
    try:
        fit = _TESTS[analysis.test](*(arm.to_numpy() for arm in complete))
    except SingularCovariance:
        raise Unsupported(
            "The visits' covariance is singular: there are too few complete subjects, a visit's scores are all equal, "
            "or visits repeat each other."
        ) from None
    sign = direction(plan, analysis.endpoint)
    return {
        "arms": {
            arm: {"n": len(kept), "incomplete": len(own) - len(kept)}
            for arm, own, kept in zip(arms, seen, complete, strict=True)
        },
        "statistic": fit.statistic,
        "df": fit.df,
        "pvalue": fit.pvalue,
        "visits": visit_effects(sign * complete[0], sign * complete[1], analysis.confidence),
    }


def present(result: dict[str, Any], analysis: Multivariate, view: View) -> dict[str, Any]:
    arms = [arm for arm in view.arms if arm in result["arms"]]
    name = f"Multivariate {analysis.test.replace('_', ' ')} test"
    counts = [fmt.count(result["arms"][arm]["n"]) for arm in arms]
    incomplete = sum(own["incomplete"] for own in result["arms"].values())
    return {
        "incomplete": incomplete and fmt.counted(incomplete, "subject"),
        "test": Table(
            "test",
            f"{name} of any difference at any visit",
            [*(f"{view.label(arm)} (n)" for arm in arms), "χ²", "df", "p"],
            [[*counts, fmt.number(result["statistic"], 2), fmt.count(result["df"]), fmt.pvalue(result["pvalue"])]],
            text_columns=0,
        ),
        "by_visit": Table(
            "by-visit",
            "Effect at each visit, in the same subjects",
            visit_headings(view, analysis.confidence),
            [visit_cells(effect, view) for effect in result["visits"]],
            f"{estimate_note(view)} {NO_INTERVAL}",
        ),
        "figure": effect_figure(result["visits"], view, analysis.confidence),
    }
