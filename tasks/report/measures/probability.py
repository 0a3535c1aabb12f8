"""The chance that a subject of one arm does better than one of the other."""

from collections.abc import Iterator, Sequence

from scipy.special import expit, logit

from schemas.plan.kinds import kind_of
from schemas.results.primary import PrimaryResult
from stats_core.ranks.fitting import recipe_of
from stats_core.ranks.result import win_ratio_limits
from tasks.planning.advice import margin_in_words
from tasks.report.measures.phrases import (
    Limits,
    compatible_with,
    gives_no_interval,
    how_compared,
    if_adjusted,
    if_unadjusted,
)
from tasks.report.measures.risk_difference import risk_change
from tasks.report.typesetting import fmt
from tasks.report.views.arms import View


class ShownProbability:
    by_pairs = True
    logarithmic = False
    rises = True
    title = "Chance of doing better"

    def __init__(self, view: View) -> None:
        self._view, self._design = view, view.plan.design

    @property
    def definition(self) -> str:
        return f"chance that {self._view.better}"

    @property
    def axis_label(self) -> str:
        view = self._view
        return f"Chance that {view.figure_label(view.first)} does better than {view.figure_label(view.second)}"

    @property
    def nulls(self) -> list[float]:
        null = self._design.null_value
        return sorted({0.5, null, 1 - null} if self._view.masked else {0.5, null})

    @property
    def margin_rule(self) -> str:
        return (
            "The treatment is non-inferior if the chance that a treated subject does better than a control "
            f"exceeds {self._design.null_value:.10g}, which is {self._design.margin:.10g} below an even chance. "
            f"{margin_in_words(self._view.plan)}"
        )

    @property
    def margin(self) -> str:
        return fmt.level(self._design.null_value)

    def shown(self, value: float) -> float:
        return 1 - value if self._view.turned else value

    def favours_first(self, shown: float) -> bool:
        return shown > 0.5

    def plotted(self, shown: float) -> float:
        return shown

    def number(self, shown: float | None) -> str:
        return fmt.number(shown)

    def interval(self, shown: Limits | None) -> str:
        return fmt.interval(shown, clear_of=self.nulls)

    def plain(self, shown: float) -> str:
        return fmt.percent(shown)

    def plain_interval(self, shown: Limits | None) -> str:
        return fmt.percent_interval(shown, clear_of=self.nulls) if shown else fmt.DASH

    def at_distance(self, result: PrimaryResult, errors: float) -> float | None:
        if result.degenerate:
            return None
        null, p = self._design.null_value, result.estimate
        if recipe_of(self._design.test).scale == "logit" and 0 < p < 1:
            return float(expit(logit(null) + errors * result.se / (p * (1 - p))))
        return null + errors * result.se if null + errors * result.se < 1 else None

    def of_treatment(self, effect: float) -> str:
        if kind_of(self._view.plan).has_two_levels:
            return risk_change(2 * effect - 1)
        return f"a {fmt.percent(effect, 0)} chance that a treated subject does better"

    def in_words(self, result: PrimaryResult) -> str:
        view, design, ci = self._view, self._design, self._view.interval(result.repeated_ci)
        first, second = (view.brief(arm) for arm in (view.first, view.second))
        stratum = ", in the same stratum" * bool(view.plan.primary.strata)
        text = (
            f"Take one subject from each arm at random{stratum}. The chance that the {first} subject has a better "
            f"outcome than the {second} subject is estimated at {self.plain(self.shown(result.estimate))}"
            f"{if_adjusted(result)}, counting a tie as half; 50% would mean no difference."
        )
        if ci is None:
            test = design.primary_test
            return f"{text} {f'The {test.title}' if test.null_variance else 'This look'} {gives_no_interval(result)}"
        low, high = ci
        favoured = first if low > 0.5 else second if high < 0.5 else None
        text += f" {compatible_with(self.plain_interval(ci), favoured)}"
        if design.margin and not view.masked:
            text += f" Non-inferiority needs the lower limit to exceed {self.margin}"
            unit = "risk" if kind_of(view.plan).has_two_levels else "net benefit"
            text += f", a margin of {200 * design.margin:.10g} points of {unit}."
        return text

    def rows(self, result: PrimaryResult) -> Sequence[Sequence[str]]:
        view, ci = self._view, self._view.interval(result.repeated_ci)
        odds = net = fmt.DASH
        if ci:
            low, high = (limit / (1 - limit) if limit < 1 else None for limit in ci)
            unbounded = f"{fmt.number(low)} to ∞"
            odds = unbounded if low is None or high is None else fmt.interval((low, high), clear_of=[1])
            net = fmt.interval([2 * limit - 1 for limit in ci], clear_of=[0])
        return [
            [f"Chance that {view.better}", "0.5", fmt.number(self.shown(result.estimate)), self.interval(ci)],
            ["Win odds", "1", fmt.number(view.ratio(result.win_odds)), odds],
            ["Net benefit", "0", fmt.number(view.signed(result.net_benefit)), net],
            ["Win ratio", "1", fmt.number(view.ratio(result.win_ratio)), self._win_ratio_interval(result)],
        ]

    def _win_ratio_interval(self, result: PrimaryResult) -> str:
        ci = self._view.interval(result.repeated_ci)
        limits = ci and result.ties is not None and win_ratio_limits(2 * ci[0] - 1, 2 * ci[1] - 1, result.ties)
        if not limits:
            return fmt.DASH
        low, high = limits
        return f"{fmt.number(low)} to ∞" if high is None else fmt.interval((low, high), clear_of=[1])

    def key_figures(self, result: PrimaryResult) -> Iterator[tuple[str, str, str]]:
        view, ci = self._view, self._view.interval(result.repeated_ci)
        first = view.brief(view.first, 24)
        interval = (
            f"repeated {fmt.level(result.confidence)} interval\n{self.plain_interval(ci)}" if ci else "no interval"
        )
        yield (
            "Chance of doing better",
            self.plain(self.shown(result.estimate)),
            f"for {first}{how_compared(view, result)}\n{interval}",
        )
        if pairs := view.pairs(result.wins, result.ties, result.losses):
            shares = " · ".join(fmt.percent(share, 0) for share in pairs)
            yield "Better · tied · worse", shares, f"for {first}{if_unadjusted(result)}\nin pairs, one from each arm"

    def console_rows(self, result: PrimaryResult) -> Iterator[tuple[str, str]]:
        treatment = self._view.label(self._view.first)
        yield "Estimate", f"{fmt.number(result.estimate)}, the chance that {treatment} does better (ties count half)"
        interval = fmt.interval(result.repeated_ci, clear_of=[result.null_value])
        yield f"Repeated {fmt.level(result.confidence)} interval", interval
        yield "Win odds", fmt.number(result.win_odds, 2)
