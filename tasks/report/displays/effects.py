"""A comparison of the two arms, as cells of a table or a row of a forest plot."""

from collections.abc import Mapping
from typing import Any

from tasks.report.arms import View
from tasks.report.typesetting import Estimate, fmt

Stored = Mapping[str, Any]

TEST_NAMES = {
    "wmw": "Wilcoxon-Mann-Whitney",
    "brunner_munzel": "Brunner-Munzel",
    "brunner_munzel_t": "Brunner-Munzel (t)",
    "log_win_odds": "Log win odds",
    "perme_manevski": "Perme-Manevski",
}
NO_INTERVAL = "There is no interval where an arm has one subject, all values are tied or the arms do not overlap."


def sizes(row: Stored, view: View) -> list[str]:
    """The two arms' counts, in the order of `view.compared`."""
    return [fmt.count(row["n_control" if arm == view.plan.arms.control else "n_treatment"]) for arm in view.compared]


def size_headings(view: View) -> list[str]:
    return [f"{view.label(arm)} (n)" for arm in view.compared]


def estimate_headings(confidence: float) -> list[str]:
    return ["Estimate", f"{fmt.level(confidence)} interval"]


def estimate_cells(row: Stored, view: View) -> list[str]:
    """Under `estimate_headings`. What the row lacks is a dash."""
    return [
        fmt.number(view.probability(row.get("estimate"))),
        fmt.interval(view.interval(row.get("ci")), clear_of=[0.5]),
    ]


def estimate_note(view: View) -> str:
    return f"The estimate is the chance that {view.better}, ties counting half."


def effect_headings(confidence: float) -> list[str]:
    return ["Test", *estimate_headings(confidence), "Statistic", "df", "Two-sided p"]


def effect_cells(test: str, result: Stored, view: View) -> list[str]:
    """Under `effect_headings`."""
    statistic = fmt.number(view.signed(result.get("statistic")), 2)
    return [
        test,
        *estimate_cells(result, view),
        statistic,
        fmt.number(result.get("df"), 1),
        fmt.pvalue(result.get("pvalue")),
    ]


def chi_square_cells(test: str, result: Stored) -> list[str]:
    """Under "Test", "Statistic" and "Two-sided p"."""
    return [test, f"χ² = {fmt.number(result['statistic'], 2)} on {result['df']} df", fmt.pvalue(result["pvalue"])]


def point(label: str, row: Stored, view: View, series: str = "") -> Estimate:
    """A row of a forest plot."""
    estimate, ci = view.probability(row["estimate"]), view.interval(row["ci"])
    text = fmt.number(estimate) + (f" ({fmt.interval(ci, clear_of=[0.5])})" if ci else "")
    return Estimate(label, estimate, ci, text, series)


def column_label(column: str, view: View) -> str:
    return view.plan.subjects.labels.get(column, column)


def stratum_label(row: Stored) -> str:
    return " / ".join(level or "(blank)" for level in row["levels"])
