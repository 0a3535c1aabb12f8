"""Wei-Lachin and Wei-Johnson tests over the visits."""

from typing import Any

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.analyses.repeated_measures import RepeatedMeasures
from schemas.trial_data import Cut
from stats_core.longitudinal import wei_johnson, wei_lachin
from stats_core.longitudinal.result import WEIGHTINGS
from stats_core.longitudinal.visits import SingularCovariance
from stats_core.ranks.result import SMALLEST_STUDIED_ARM
from tasks.analysis.secondary._arms import by_arm, direction
from tasks.analysis.secondary._thin_data import Unsupported
from tasks.analysis.secondary._visits import chosen_visits, effect_figure, visit_cells, visit_effects, visit_headings
from tasks.report.arms import View
from tasks.report.displays.effects import NO_INTERVAL, chi_square_cells, estimate_note
from tasks.report.typesetting import Table, fmt

_TESTS = {"wei_lachin": "Wei-Lachin", "wei_johnson": "Wei-Johnson"}
# With fewer in an arm, Wei-Lachin rejects too often and Wei-Johnson too seldom.
_FEWEST_SUBJECTS = 40
_WEIGHTINGS = {"equal": "equal", "inverse_variance": "inverse-variance", "optimal": "optimal"}


def run(cut: Cut, plan: Plan, analysis: RepeatedMeasures) -> dict[str, Any]:
    matrix = chosen_visits(cut, plan, analysis.endpoint, analysis.visits, turned=False)
    control, treatment = by_arm(cut, matrix, plan.arms.compared)
    sign = direction(plan, analysis.endpoint)
    effects = visit_effects(sign * control, sign * treatment, analysis.confidence)
    # Early on, few have reached the later visits. That is no reason to lose the earlier ones.
    varies = pd.concat([control, treatment]).nunique() > 1
    tested = [own["visit"] for own in effects if own["estimate"] is not None and varies[own["visit"]]]
    if not tested:
        raise Unsupported("No visit yet has two values in each arm, and values that differ.")

    groups = [arm[tested].dropna(how="all").to_numpy() for arm in (control, treatment)]
    try:
        tests = {"visits": tested} | _tests(groups, analysis, sign)
    except SingularCovariance:
        tests = None
    return {"visits": effects, "tests": tests}


def _tests(groups: list[np.ndarray], analysis: RepeatedMeasures, sign: float) -> dict[str, Any]:
    fit = wei_lachin(*groups) if analysis.test == "wei_lachin" else wei_johnson(*groups, kernel=analysis.kernel)
    combined = {name: fit.combine(name) for name in WEIGHTINGS}
    return {
        "n_control": len(groups[0]),
        "n_treatment": len(groups[1]),
        "statistic": fit.statistic,
        "df": fit.df,
        "pvalue": fit.pvalue,
        "vector": sign * fit.vector + 0.0,
        "covariance": fit.covariance,
        "visit_statistics": sign * fit.visit_statistics + 0.0,
        "visit_pvalues": fit.visit_pvalues,
        "combined": {
            name: {"weights": own.weights, "statistic": sign * own.statistic + 0.0, "pvalue": own.pvalue}
            for name, own in combined.items()
        },
    }


def present(result: dict[str, Any], analysis: RepeatedMeasures, view: View) -> dict[str, Any]:
    tests, name = result["tests"], _TESTS[analysis.test]
    tested = tests["visits"] if tests else []
    rows = []
    for effect in result["visits"]:
        z = p = None
        if effect["visit"] in tested:
            place = tested.index(effect["visit"])
            z, p = tests["visit_statistics"][place], tests["visit_pvalues"][place]
        rows.append([*visit_cells(effect, view), fmt.number(view.signed(z), 2), fmt.pvalue(p)])
    fewest = {own["visit"]: min(own["n_control"], own["n_treatment"]) for own in result["visits"]}
    return {
        "test": name,
        "small": tests and min(tests["n_control"], tests["n_treatment"]) < _FEWEST_SUBJECTS,
        "fewest_subjects": _FEWEST_SUBJECTS,
        "liberal": analysis.test == "wei_lachin",
        "thin": fmt.listed([visit for visit in tested if fewest[visit] < SMALLEST_STUDIED_ARM]),
        "differences": analysis.kernel == "difference",
        "left_out": fmt.listed([own["visit"] for own in result["visits"] if tests and own["visit"] not in tested]),
        "overall": tests and _overall(tests, name, view),
        "by_visit": Table(
            "by-visit",
            "Effect and test at each visit",
            [*visit_headings(view, analysis.confidence), f"{name} z", "Two-sided p"],
            rows,
            f"{estimate_note(view)} {NO_INTERVAL}",
        ),
        "figure": effect_figure(result["visits"], view, analysis.confidence),
    }


def _overall(tests: dict[str, Any], name: str, view: View) -> Table:
    rows = [chi_square_cells("Any difference at any visit", tests)]
    for weighting, label in _WEIGHTINGS.items():
        own = tests["combined"][weighting]
        z = fmt.number(view.signed(own["statistic"]), 2)
        rows.append([f"A consistent difference, {label} weights", f"z = {z}", fmt.pvalue(own["pvalue"])])
    note = f"{fmt.counted(tests['n_control'] + tests['n_treatment'], 'subject')}. A positive z favours "
    note += f"{view.label(view.first)}."
    if min(tests["combined"]["optimal"]["weights"]) < 0:
        note += " Some optimal weights are negative, so that test is no average of the visits."
    return Table("tests", f"{name} tests over the visits", ["Test", "Statistic", "Two-sided p"], rows, note)
