"""Hazard ratios and win ratios within strata or subgroups, as cells of a table and rows of a forest plot."""

import math
from collections.abc import Sequence

from schemas.results.breakdowns import STRATUM_CONFIDENCE
from schemas.results.primary import Details
from schemas.results.ratios import Ratio
from tasks.report.displays.effects import column_label, stratum_label
from tasks.report.displays.strata import MOST_STRATA_SHOWN
from tasks.report.measures.ratio import ShownRatio
from tasks.report.typesetting import Estimate, Figure, Table, Text, Wording, fmt, forest
from tasks.report.views.arms import View

_say = Wording("notes/ratios")
NO_ESTIMATE = _say("no_estimate")
# By the code of the warning: what page one says, and what the report adds.
CAUTIONS = {
    "few_events": (
        "An arm has, or could expect, hardly any events, so the estimate and its interval are rough.",
        "",
    ),
    "sparse_and_uneven": (
        "Events are few and the numbers at risk are uneven, so the corrected log-rank statistic is used.",
        "The plain one can overstate the evidence on such data.",
    ),
    "few_decisive": (
        "Few subjects decide the pairs, so the test and the interval are cautious ones.",
        "",
    ),
    "coarse_times": (
        "Many events share a time, which draws the hazard ratio and its limits toward 1.",
        "The test of no difference holds all the same, but these limits are too quick to rule out a margin.",
    ),
    "coarse_and_uneven": (
        "Very many events share a time and the numbers at risk are uneven, so the test of the margin is approximate.",
        "Even the corrected log-rank statistic can cross a boundary somewhat too often on such data.",
    ),
    "non_proportional": (
        "The hazard ratio plainly changes with time, so no one figure describes it. Read the curves.",
        "The estimate is an average over the follow-up so far, and will move as that lengthens.",
    ),
    "unequal_dispersion": (
        "Events gather in fewer subjects in one arm than in the other, so the test may cross a boundary too often.",
        "Where the dispersion is four times as large in one arm, 4% to 5% of true nulls are rejected for 2.5%.",
    ),
    "unequal_arms": (
        "The arms expect unequal shares of few events, so the plain log-rank test crosses somewhat too often.",
        "",
    ),
}


def correction_note(row: Ratio) -> Text:
    """Empty unless the row rests on the corrected log-rank statistic."""
    return _say("corrected_logrank") if row.corrected_logrank else ""


def ratio_headings(measure: ShownRatio, row: Ratio, confidence: float, view: View) -> list[str]:
    counted = "n" if row.events_control is None else "events / n"
    arms = [f"{view.label(arm)}\n({counted})" for arm in view.compared]
    return [*arms, measure.name.capitalize(), f"{fmt.level(confidence)} interval"]


def ratio_cells(measure: ShownRatio, row: Ratio, view: View) -> list[str]:
    counts = (row.events_control, row.n_control), (row.events_treatment, row.n_treatment)
    by_arm = dict(zip(view.plan.arms.compared, counts, strict=True))
    arms = [" / ".join(fmt.count(count) for count in by_arm[arm] if count is not None) for arm in view.compared]
    return [
        *arms,
        measure.number(row.estimate and measure.shown(row.estimate)),
        measure.interval(measure.limits(row.ci)),
    ]


def ratio_point(label: str, measure: ShownRatio, row: Ratio) -> Estimate:
    estimate, ci = row.estimate and measure.shown(row.estimate), measure.limits(row.ci)
    return Estimate(label, estimate, ci, measure.number(estimate) + (f" ({measure.interval(ci)})" if ci else ""))


def ratio_forest(title: str, measure: ShownRatio, points: Sequence[Estimate]) -> Figure:
    return forest(title, points, 1.0, measure.axis_label, log=True, rises=measure.rises)


def ratio_strata(measure: ShownRatio, details: Details, view: View) -> dict[str, object]:
    """`strata` and `forest` for a template; None without strata."""
    overall, *strata = details.ratios
    if not strata:
        return {"strata": None, "forest": None}
    largest = sorted(range(len(strata)), key=lambda index: -strata[index].n_control - strata[index].n_treatment)
    shown = [strata[index] for index in sorted(largest[:MOST_STRATA_SHOWN])]
    heading = " / ".join(column_label(column, view) for column in details.columns)

    def cells(row: Ratio) -> list[str]:
        both = row.n_control and row.n_treatment
        return [stratum_label(row) + ("" if both else " (left out)"), *ratio_cells(measure, row, view)]

    table = Table(
        "strata",
        "The comparison within each stratum",
        [heading, *ratio_headings(measure, overall, STRATUM_CONFIDENCE, view)],
        [cells(row) for row in shown],
        (
            _say("strata", measure=measure.definition, all_shown=len(shown) == len(strata)),
            NO_ESTIMATE,
            _say("small_strata") if any(row.ci == (0, math.inf) for row in shown) else "",
        ),
        full_rows=[cells(row) for row in strata],
    )
    points = [ratio_point(stratum_label(row), measure, row) for row in shown if row.ci and row.ci != (0, math.inf)]
    # Where most intervals are open at an end, a figure would be all arrows.
    if 2 * sum(bool(row.ci and row.ci[0] > 0 and row.ci[1] < math.inf) for row in shown) < len(shown) > 2:
        points = []
    return {"strata": table, "forest": ratio_forest(f"Effect by {heading}", measure, points) if points else None}
