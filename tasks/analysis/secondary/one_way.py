"""All the arms at once: a test of any difference, a test of trend, and the shifts between them."""

from typing import Any

from schemas.plan import Plan
from schemas.plan.analyses.one_way import OneWay
from schemas.trial_data import Cut
from stats_core._inference import pvalue
from stats_core.layouts import one_way
from stats_core.layouts.scores import SCHEMES
from tasks.analysis.secondary._arms import by_arm, direction, shown_differences
from tasks.analysis.secondary._scores import shown_scores, stored_scores
from tasks.analysis.secondary._thin_data import Unsupported, require_two_each
from tasks.cut.outcomes import outcome_values
from tasks.planning.rules import finite
from tasks.report.arms import View
from tasks.report.displays.effects import chi_square_cells
from tasks.report.typesetting import Estimate, Table, fmt, forest


def run(cut: Cut, plan: Plan, analysis: OneWay) -> dict[str, Any]:
    arms = analysis.order or plan.arms.declared
    outcomes = by_arm(cut, outcome_values(cut, plan, analysis.endpoint, turned=False), arms)
    require_two_each(outcomes)
    if len({value for own in outcomes for value in (own.min(), own.max())}) == 1:
        raise Unsupported("Every subject so far has the same outcome.")
    if analysis.scores in SCHEMES and all(own.min() == own.max() for own in outcomes):
        raise Unsupported("The outcomes vary within no arm, so they have no shape to choose the scores by.")
    fit = one_way(*(own.to_numpy() for own in outcomes), scores=analysis.scores, confidence=analysis.confidence)

    sign = direction(plan, analysis.endpoint)
    shifts = []
    for shift in fit.shifts:
        # Whatever the `order`, the control is what the others are set against.
        against, arm = sorted((arms[shift.first], arms[shift.second]), key=plan.arms.declared.index)
        turn = sign if arm == arms[shift.second] else -sign
        shifts.append(
            {
                "arm": arm,
                "against": against,
                "estimate": turn * shift.estimate + 0.0,
                "adjusted": turn * shift.adjusted + 0.0,
                "ci": [finite(limit) for limit in sorted(turn * limit + 0.0 for limit in shift.ci)],
            }
        )
    trend = sign * fit.trend_statistic + 0.0
    return stored_scores(fit) | {
        "n": dict(zip(arms, fit.n, strict=True)),
        "statistic": fit.statistic,
        "df": fit.df,
        "pvalue": fit.pvalue,
        "trend": {"statistic": trend, "pvalue": pvalue(trend, None, "two-sided")} if analysis.order else None,
        "shifts": shifts,
    }


def present(result: dict[str, Any], analysis: OneWay, view: View) -> dict[str, Any]:
    level, better = fmt.level(analysis.confidence), view.plan.endpoints[analysis.endpoint].better
    shifts = list(shown_differences(result["shifts"], view))
    limits = [abs(value) for own in shifts for value in (own["estimate"], *own["ci"]) if value is not None]
    digits = fmt.digits_for(max(limits) / 10)
    # Where the groups are too small, both limits are infinite or nearly so.
    intervals = [None if None in own["ci"] else own["ci"] for own in shifts]
    return shown_scores(result) | {
        "tests": _test_table(result, analysis, view),
        "shifts": Table(
            "shifts",
            "Shifts between the arms",
            ["Arms", "Shift", f"Simultaneous {level} interval", "Shift, using all arms"],
            [
                [
                    own["label"],
                    fmt.number(own["estimate"], digits),
                    fmt.interval(ci, digits, clear_of=[0]),
                    fmt.number(own["adjusted"], digits),
                ]
                for own, ci in zip(shifts, intervals, strict=True)
            ],
            f"In the endpoint’s units. A positive shift favours the arm named first, whose values are then {better}. "
            "The first estimate rests on those two arms alone; the last is adjusted so that the shifts add up.",
        ),
        "figure": forest(
            "Shifts between the arms",
            [Estimate(own["label"], own["estimate"], ci) for own, ci in zip(shifts, intervals, strict=True)],
            0.0,
            "Shift in favour of the arm named first",
            f"With simultaneous {level} intervals.",
        ),
    }


def _test_table(result: dict[str, Any], analysis: OneWay, view: View) -> Table:
    rows = [chi_square_cells("Any difference between the arms", result)]
    counts = [f"{view.label(arm)} {fmt.count(result['n'][arm])}" for arm in view.arms if arm in result["n"]]
    note, trend = f"Subjects: {'; '.join(counts)}.", result["trend"]
    if trend and view.masked and not _reads_both_ways(analysis.order, view):
        note += " The test of trend is withheld: with the shifts, it would tell which arm is which."
    elif trend:
        # The planned order, or the sign of a trend along it, would tell too.
        name, z = ("|z|", abs(trend["statistic"])) if view.masked else ("z", trend["statistic"])
        rows.append(["A trend in the planned order", f"{name} = {fmt.number(z, 2)}", fmt.pvalue(trend["pvalue"])])
        if not view.masked:
            order = ", then ".join(map(view.label, analysis.order))
            note += f" A positive z means outcomes that improve in the order {order}."
    return Table("tests", "Tests over the arms", ["Test", "Statistic", "Two-sided p"], rows, note)


def _reads_both_ways(order: tuple[str, ...], view: View) -> bool:
    """Exchanging the two compared arms only reverses the order, and so leaves |z| as it is."""
    exchanged = {view.first: view.second, view.second: view.first}
    return tuple(exchanged.get(arm, arm) for arm in order) == order[::-1]
