"""A comparison of the two arms, as cells of a table or a row of a forest plot."""

from typing import Protocol

from schemas.results.analyses.statistics import ChiSquare, TwoSampleFigures
from schemas.results.breakdowns import Stratum
from schemas.results.ratios import Ratio
from tasks.report.typesetting import Estimate, Prose, Wording, fmt
from tasks.report.views.arms import View

_say = Wording("notes/effects")

TEST_NAMES = {
    "permutation": "Permutation",
    "wmw": "Wilcoxon-Mann-Whitney",
    "brunner_munzel": "Brunner-Munzel",
    "brunner_munzel_t": "Brunner-Munzel (t)",
    "log_win_odds": "Brunner-Munzel (logit)",
    "perme_manevski": "Perme-Manevski",
}
NO_INTERVAL = _say("no_interval")


class Compared(Protocol):
    """What a stratum, a visit and a whole comparison have in common."""

    @property
    def n_control(self) -> int: ...
    @property
    def n_treatment(self) -> int: ...
    @property
    def estimate(self) -> float | None: ...
    @property
    def ci(self) -> tuple[float, float] | None: ...


class HasPValue(Protocol):
    @property
    def statistic(self) -> float: ...
    @property
    def pvalue(self) -> float: ...


def sizes(row: Compared, view: View) -> list[str]:
    """The two arms' counts, in the order of `view.compared`."""
    return [fmt.count(row.n_control if arm == view.plan.arms.control else row.n_treatment) for arm in view.compared]


def size_headings(view: View) -> list[str]:
    return [f"{view.label(arm)} (n)" for arm in view.compared]


def estimate_headings(confidence: float) -> list[str]:
    return ["Estimate", f"{fmt.level(confidence)} interval"]


def estimate_cells(row: Compared, view: View) -> list[str]:
    """Under `estimate_headings`. What the row lacks is a dash."""
    return [
        fmt.number(view.probability(row.estimate)),
        fmt.interval(view.interval(row.ci), clear_of=[0.5]),
    ]


def estimate_note(view: View) -> Prose:
    return _say("estimate", comparison=view.better)


def effect_headings(confidence: float) -> list[str]:
    return ["Test", *estimate_headings(confidence), "Statistic", "df", "Two-sided p"]


def effect_cells(test: str, result: TwoSampleFigures, view: View) -> list[str]:
    """Under `effect_headings`."""
    statistic = fmt.number(view.signed(result.statistic), 2)
    return [test, *estimate_cells(result, view), statistic, fmt.number(result.df, 1), fmt.pvalue(result.pvalue)]


def statistic_cells(test: str, result: HasPValue | None, view: View, estimate: float | None = None) -> list[str]:
    """Under `effect_headings`, for a test that has no interval and no degrees of freedom."""
    statistic, pvalue = (view.signed(result.statistic), result.pvalue) if result else (None, None)
    return [
        test,
        fmt.number(view.probability(estimate)),
        fmt.DASH,
        fmt.number(statistic, 2),
        fmt.DASH,
        fmt.pvalue(pvalue),
    ]


def chi_square_cells(test: str, result: ChiSquare) -> list[str]:
    """Under "Test", "Statistic" and "Two-sided p"."""
    return [test, f"χ² = {fmt.number(result.statistic, 2)} on {result.df} df", fmt.pvalue(result.pvalue)]


def point(label: str, estimate: float | None, ci: tuple[float, float] | None, view: View, series: str = "") -> Estimate:
    """A row of a forest plot."""
    estimate, ci = view.probability(estimate), view.interval(ci)
    text = fmt.number(estimate) + (f" ({fmt.interval(ci, clear_of=[0.5])})" if ci else "")
    return Estimate(label, estimate, ci, text, series)


def column_label(column: str, view: View) -> str:
    return view.plan.subjects.labels.get(column, column)


def stratum_label(row: Stratum | Ratio) -> str:
    return " / ".join(level or "(blank)" for level in row.levels)
