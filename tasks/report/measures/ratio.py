"""What the hazard ratio and the win ratio share."""

import math
from collections.abc import Iterator

from schemas.results.primary import PrimaryResult
from tasks.planning.advice import margin_in_words
from tasks.report.measures.phrases import Limits, compatible_with, gives_no_interval, how_compared
from tasks.report.typesetting import fmt
from tasks.report.views.arms import View

_FARTHEST_LOG = 10


class ShownRatio:
    logarithmic = True

    def __init__(self, view: View, endpoint: str | None = None) -> None:
        """For the primary endpoint, unless another is named."""
        self._view, self._design = view, view.plan.design
        self._endpoint = view.plan.endpoints[endpoint or self._design.primary]
        self._null = 1.0 if endpoint else self._design.null_value

    @property
    def name(self) -> str:
        raise NotImplementedError

    @property
    def rises(self) -> bool:
        return True

    @property
    def title(self) -> str:
        return self.name.capitalize()

    @property
    def definition(self) -> str:
        view = self._view
        return f"{self.name} of {view.label(view.first)} over {view.label(view.second)}"

    @property
    def axis_label(self) -> str:
        side = "above" if self.rises else "below"
        return f"{self.name.capitalize()}: {side} 1 favours {self._view.figure_label(self._view.first)}"

    @property
    def nulls(self) -> list[float]:
        return sorted({1.0, self._null, 1 / self._null} if self._view.masked else {1.0, self._null})

    @property
    def margin_rule(self) -> str:
        return margin_in_words(self._view.plan)

    @property
    def margin(self) -> str:
        return f"a {self.name} of {self._null:g}"

    def shown(self, value: float) -> float:
        return value if not self._view.turned else 1 / value if value else math.inf

    def limits(self, stored: Limits | None) -> Limits | None:
        return stored and (min(map(self.shown, stored)), max(map(self.shown, stored)))

    def favours_first(self, shown: float) -> bool:
        return (shown > 1) == self.rises

    def plotted(self, shown: float) -> float:
        return shown

    def number(self, shown: float | None) -> str:
        return fmt.number(shown, 2)

    def interval(self, shown: Limits | None) -> str:
        return fmt.interval(shown, 2, clear_of=self.nulls)

    def plain(self, shown: float) -> str:
        return f"a {self.name} of {self.number(shown)}"

    def plain_interval(self, shown: Limits | None) -> str:
        return self.interval(shown)

    def at_distance(self, result: PrimaryResult, errors: float) -> float | None:
        step = errors * result.se
        return self._null * math.exp(step if self.rises else -step) if step < _FARTHEST_LOG else None

    def of_treatment(self, effect: float) -> str:
        return self.plain(effect)

    def compatible(self, result: PrimaryResult) -> str:
        """The sentences on the repeated interval and the margin."""
        view, ci = self._view, self.limits(result.repeated_ci)
        if ci is None:
            return f"This look {gives_no_interval(result)}"
        side = view.first if self.favours_first(ci[0]) else view.second
        text = compatible_with(self.interval(ci), None if ci[0] <= 1 <= ci[1] else view.brief(side))
        if self._design.margin and not view.masked:
            text += f" Non-inferiority needs {self.margin} to be ruled out."
        return text

    def ratio_row(self, result: PrimaryResult) -> list[str]:
        name, ci = self.definition[0].upper() + self.definition[1:], self.limits(result.repeated_ci)
        return [name, "1", self.number(self.shown(result.estimate)), self.interval(ci)]

    def key_figures(self, result: PrimaryResult) -> Iterator[tuple[str, str, str]]:
        view, ci = self._view, self.limits(result.repeated_ci)
        interval = f"repeated {fmt.level(result.confidence)} interval\n{self.interval(ci)}" if ci else "no interval"
        estimate = self.number(self.shown(result.estimate))
        yield (
            self.name.capitalize(),
            estimate,
            f"for {view.brief(view.first, 24)}{how_compared(view, result)}\n{interval}",
        )

    def console_rows(self, result: PrimaryResult) -> Iterator[tuple[str, str]]:
        if result.events is not None:
            counts = result.details.ratios[0]
            control, treatment = map(self._view.label, self._view.plan.arms.compared)
            yield "Events", f"{control} {counts.events_control:,}; {treatment} {counts.events_treatment:,}"
        yield "Estimate", f"{fmt.number(result.estimate)}, the {self.definition}"
        yield f"Repeated {fmt.level(result.confidence)} interval", fmt.interval(result.repeated_ci, clear_of=self.nulls)
