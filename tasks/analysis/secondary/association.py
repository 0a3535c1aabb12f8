"""Rank association of an endpoint with another variable, by visit and by arm."""

import math
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.analyses.association import Association
from schemas.trial_data import Cut
from stats_core.concordance import association, joint_association
from stats_core.concordance.measures import MEASURES
from tasks.analysis.secondary._arms import by_arm, direction
from tasks.analysis.secondary._thin_data import Unsupported, if_defined
from tasks.analysis.secondary._visits import chosen_visits
from tasks.cut.outcomes import outcome_values
from tasks.report.arms import View
from tasks.report.displays.contrasts import contrast_cells, contrast_table
from tasks.report.displays.effects import column_label
from tasks.report.typesetting import Estimate, Row, Table, fmt, forest

_NAMES = {"tau_a": "Kendall's τa", "tau_b": "Kendall's τb", "somers_d": "Somers' D", "gamma": "Gamma"}
# The covariance of more estimates does not fit across the page.
_MOST_COVARIANCES = 8
# A visit, or None without visits; an arm, or None for the compared arms together.
Key = tuple[str | None, str | None]


def run(cut: Cut, plan: Plan, analysis: Association) -> dict[str, Any]:
    pairs = _pairs(cut, plan, analysis)
    usable = {key: own for key, own in pairs.items() if len(own) > 2 and (own.min() < own.max()).all()}
    if not usable:
        raise Unsupported("Fewer than three subjects have both variables, or one of the two has a single value.")
    estimates = []
    for (visit, arm), own in pairs.items():
        fit = association(own["x"], own["y"], confidence=analysis.confidence) if (visit, arm) in usable else None
        measures = {name: fit and getattr(fit, name) for name in MEASURES}
        estimates.append({"visit": visit, "arm": arm, "n": len(own)} | measures)
    result = {"estimates": estimates, "contrasts": [], "covariance": None, "problem": None}
    return result | _compare(list(pairs), usable, analysis) if analysis.compare else result


def _pairs(cut: Cut, plan: Plan, analysis: Association) -> dict[Key, pd.DataFrame]:
    """`x` and the turned endpoint `y`, of the subjects who have both."""
    if analysis.against_endpoint:
        x = outcome_values(cut, plan, analysis.against_endpoint)
    else:
        x = cut.covariates[analysis.against]
        if not pd.api.types.is_numeric_dtype(x):
            raise Unsupported(
                f"The column {analysis.against} holds text, which has no order. The plan can declare it as an endpoint "
                "with levels, and name that as against_endpoint."
            )
    if analysis.by_visit(plan.endpoints[analysis.endpoint]):
        outcomes = dict(chosen_visits(cut, plan, analysis.endpoint, analysis.visits, turned=True).items())
    else:
        outcomes = {None: outcome_values(cut, plan, analysis.endpoint)}

    pairs: dict[Key, pd.DataFrame] = {}
    for visit, y in outcomes.items():
        arms = by_arm(cut, pd.DataFrame({"x": x.reindex(y.index), "y": y}).dropna(), plan.arms.compared)
        if analysis.compare == "arms":
            pairs |= {(visit, arm): own for arm, own in zip(plan.arms.compared, arms, strict=True)}
        else:
            pairs[visit, None] = pd.concat(arms).sort_index()
    return pairs


def _compare(keys: list[Key], usable: dict[Key, pd.DataFrame], analysis: Association) -> dict[str, Any]:
    """Treatment less control at each visit, or a later visit less an earlier one."""
    wanted = {
        "arms": list(zip(keys[::2], keys[1::2], strict=False)),
        "visits": list(combinations(keys, 2)),
        "first_visit": [(keys[0], later) for later in keys[1:]],
    }[str(analysis.compare)]
    possible = [pair for pair in wanted if set(pair) <= set(usable)]
    if not possible:
        return {"problem": "no_two_estimates"}
    joint = joint_association(
        [(own["x"], own["y"]) for own in usable.values()],
        subjects=[own.index for own in usable.values()],
        measure=analysis.measure,
    )
    unit = dict(zip(usable, np.eye(len(usable)), strict=True))
    weights = [unit[second] - unit[first] for first, second in possible]
    found = if_defined(joint.contrasts, weights, confidence=analysis.confidence)
    if found is None:
        return {"problem": "no_variance"}
    contrasts = [
        {
            "visit": second[0],
            "against_visit": first[0],
            "estimate": estimate,
            "se": se,
            "ci": np.clip(ci, -2, 2),
            "pvalue": p,
        }
        for (first, second), estimate, se, ci, p in zip(
            possible, found.estimate, found.se, found.ci, found.pvalue, strict=True
        )
    ]
    return {"contrasts": contrasts, "covariance": joint.covariance}


def present(result: dict[str, Any], analysis: Association, view: View) -> dict[str, Any]:
    level = fmt.level(analysis.confidence)
    visits = list(dict.fromkeys(own["visit"] for own in result["estimates"]))
    arms = [None, *view.arms]
    estimates = sorted(result["estimates"], key=lambda own: (visits.index(own["visit"]), arms.index(own["arm"])))
    return {
        "against": view.plan.endpoint_label(analysis.against_endpoint)
        if analysis.against_endpoint
        else column_label(str(analysis.against), view),
        "endpoint": view.plan.endpoint_label(analysis.endpoint),
        "is_endpoint": analysis.against_endpoint is not None,
        "pooled": analysis.compare != "arms",
        "problem": result["problem"],
        "turned": _signs_turned(analysis, view),
        "estimates": Table(
            "estimates",
            f"Measures of association, with {level} intervals",
            ["Visit" if visits[0] else "Subjects in", "Subjects", *_NAMES.values()],
            [[_name(own, view), fmt.count(own["n"]), *(_cell(own[name]) for name in _NAMES)] for own in estimates],
            "Each runs from −1 to 1, and 0 is no association. Somers' D takes the endpoint as the dependent variable.",
        ),
        "figure": forest(
            f"{_NAMES[analysis.measure]}, with {level} intervals",
            [_point(own, analysis.measure, view) for own in estimates],
            0.0,
            _NAMES[analysis.measure],
        ),
        "contrasts": _contrast_table(result["contrasts"], analysis, view) if result["contrasts"] else None,
        "covariance": _covariance_table(result, analysis, view) if result["covariance"] and visits[0] else None,
    }


def _signs_turned(analysis: Association, view: View) -> bool:
    """The signs are the opposite of those of the values as recorded."""
    return math.prod(direction(view.plan, name) for name in analysis.endpoint_names()) < 0


def _name(estimate: dict[str, Any], view: View) -> str:
    parts = [estimate["visit"], estimate["arm"] and view.label(estimate["arm"])]
    return ", ".join(filter(None, parts)) or "Both arms"


def _cell(measure: dict[str, Any] | None) -> str:
    if measure is None:
        return fmt.DASH
    if measure["ci"] is None:
        return fmt.number(measure["estimate"], 2)
    return f"{fmt.number(measure['estimate'], 2)} ({fmt.interval(measure['ci'], 2, clear_of=[0])})"


def _point(estimate: dict[str, Any], measure: str, view: View) -> Estimate:
    value, ci = (estimate[measure] and estimate[measure][key] for key in ("estimate", "ci"))
    series = view.label(estimate["arm"]) if estimate["arm"] and estimate["visit"] else ""
    return Estimate(_name(estimate, view), value, ci, f"n = {fmt.count(estimate['n'])}", series)


def _contrast_table(contrasts: list[dict[str, Any]], analysis: Association, view: View) -> Table:
    rows = []
    for own in contrasts:
        name, shown = f"{own['visit']} less {own['against_visit']}", own
        if analysis.compare == "arms":
            name = ", ".join(filter(None, [own["visit"], f"{view.label(view.first)} less {view.label(view.second)}"]))
            shown = own | {"estimate": view.signed(own["estimate"]), "ci": view.signed_interval(own["ci"])}
        rows.append(Row(contrast_cells(name, shown)))
    return contrast_table(f"Differences in {_NAMES[analysis.measure]}", "Comparison", rows, analysis.confidence)


def _covariance_table(result: dict[str, Any], analysis: Association, view: View) -> Table:
    """The stored matrix has a row for each estimate that exists. Arms are independent, so each has its own block."""
    existing = [own for own in result["estimates"] if own[analysis.measure]]
    place = {(own["visit"], own["arm"]): index for index, own in enumerate(existing)}
    visits = list(dict.fromkeys(own["visit"] for own in existing))
    shown = visits[:_MOST_COVARIANCES]

    def cells(own: dict[str, Any]) -> list[str]:
        row = result["covariance"][place[own["visit"], own["arm"]]]
        columns = [place.get((visit, own["arm"])) for visit in shown]
        return [_name(own, view), *(fmt.number(None if at is None else 1000 * row[at], 2) for at in columns)]

    ordered = sorted(existing, key=lambda own: [None, *view.arms].index(own["arm"]))
    note = "Estimates at different visits vary together because they share subjects."
    if shown != visits:
        note += f" The first {len(shown)} of {len(visits)} visits are shown."
    title = f"Covariance of the estimates of {_NAMES[analysis.measure]}, times 1,000"
    return Table("covariance", title, ["Visit", *shown], [cells(own) for own in ordered if own["visit"] in shown], note)
