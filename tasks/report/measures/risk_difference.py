"""The difference between two arms in the share of subjects with the better of two levels."""

from collections.abc import Iterator, Sequence

from schemas.plan import Plan
from schemas.results.primary import PrimaryResult
from tasks.planning.advice import margin_in_words
from tasks.report.measures.phrases import Limits, compatible_with, how_compared
from tasks.report.typesetting import fmt
from tasks.report.views.arms import View


def level_names(plan: Plan) -> tuple[str, str]:
    """The primary outcome's worse level, and its better one."""
    low, high = (f"“{fmt.shortened(name, 40)}”" for name in plan.primary.level_labels or plan.primary.levels)
    return (high, low) if plan.primary.better == "lower" else (low, high)


def risk_in_words(difference: float, limits: Limits | None, view: View, nulls: Sequence[float] = (0,)) -> str:
    """From the first arm's lead in the share with the better level, which is how much lower its risk is."""
    digits = max(fmt.digits_apart(100 * limit, *(100 * null for null in nulls), digits=1) for limit in limits or [1])

    def points(value: float, digits: int) -> str:
        return f"{fmt.number(100 * abs(value), digits)} points {'lower' if value > 0 else 'higher'}"

    first = view.brief(view.first)
    text = f"The risk is {points(difference, 1)} with {first}." if difference else "The risk is the same in both."
    if limits is None:
        return text
    low, high = limits
    favoured = first if low > 0 else view.brief(view.second) if high < 0 else None
    span = " to ".join(points(limit, digits) for limit in (sorted(limits, key=abs) if low * high > 0 else (high, low)))
    return f"{text} {compatible_with(span, favoured)}"


def risk_change(reduction: float) -> str:
    points = fmt.number(100 * abs(reduction), 1)
    return "equal risks" if points == "0.0" else f"a risk {points} points {'lower' if reduction > 0 else 'higher'}"


class ShownRiskDifference:
    by_pairs = False
    logarithmic = False
    rises = True
    title = "Absolute benefit, points"

    def __init__(self, view: View) -> None:
        self._view, self._design = view, view.plan.design

    @property
    def definition(self) -> str:
        view = self._view
        return (
            f"reduction in the risk of {level_names(view.plan)[0]} with {view.label(view.first)}, in percentage points"
        )

    @property
    def axis_label(self) -> str:
        return f"Reduction in risk with {self._view.figure_label(self._view.first)}, in percentage points"

    @property
    def nulls(self) -> list[float]:
        null = self._design.null_value
        return sorted({0.0, null, -null} if self._view.masked else {0.0, null})

    @property
    def margin_rule(self) -> str:
        return margin_in_words(self._view.plan)

    @property
    def margin(self) -> str:
        return f"a risk {100 * (self._design.margin or 0):.10g} points higher"

    def shown(self, value: float) -> float:
        return 0.0 - value if self._view.turned else value

    def favours_first(self, shown: float) -> bool:
        return shown > 0

    def plotted(self, shown: float) -> float:
        return 100 * shown

    def number(self, shown: float | None) -> str:
        return fmt.number(None if shown is None else 100 * shown, 1)

    def interval(self, shown: Limits | None) -> str:
        limits = shown and [100 * limit for limit in shown]
        return fmt.interval(limits, 1, clear_of=[100 * null for null in self.nulls])

    def plain(self, shown: float) -> str:
        return f"a risk {self.number(abs(shown))} points {'higher' if shown < 0 else 'lower'}"

    def plain_interval(self, shown: Limits | None) -> str:
        return f"for the reduction {self.interval(shown)}" if shown else fmt.DASH

    def at_distance(self, result: PrimaryResult, errors: float) -> float | None:
        effect = self._design.null_value + errors * result.se
        return effect if result.se and effect < 1 else None

    def of_treatment(self, effect: float) -> str:
        return risk_change(effect)

    def in_words(self, result: PrimaryResult) -> str:
        view = self._view
        text = risk_in_words(self.shown(result.estimate), view.signed_interval(result.repeated_ci), view, self.nulls)
        if self._design.margin and not view.masked:
            text += f" Non-inferiority needs {self.margin} to be ruled out."
        return text

    def rows(self, result: PrimaryResult) -> Sequence[Sequence[str]]:
        name, ci = self.definition, self._view.signed_interval(result.repeated_ci)
        return [[name[0].upper() + name[1:], "0", self.number(self.shown(result.estimate)), self.interval(ci)]]

    def key_figures(self, result: PrimaryResult) -> Iterator[tuple[str, str, str]]:
        view, ci = self._view, self._view.signed_interval(result.repeated_ci)
        interval = f"repeated {fmt.level(result.confidence)} interval\n{self.interval(ci)}" if ci else "no interval"
        points = f"{self.number(self.shown(result.estimate))} points"
        yield "Reduction in risk", points, f"with {view.brief(view.first, 24)}{how_compared(view, result)}\n{interval}"

    def console_rows(self, result: PrimaryResult) -> Iterator[tuple[str, str]]:
        yield "Estimate", f"{self.number(result.estimate)}, the {self.definition}"
        yield f"Repeated {fmt.level(result.confidence)} interval", self.interval(result.repeated_ci)
