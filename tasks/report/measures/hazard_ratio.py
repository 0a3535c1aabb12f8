"""The rate of the event in one arm over that in the other."""

import math
from collections.abc import Iterator, Sequence

from schemas.plan.direction.mortality import competing_label
from schemas.results.primary import PrimaryResult
from tasks.report.measures.phrases import if_adjusted
from tasks.report.measures.ratio import ShownRatio
from tasks.report.typesetting import fmt


class ShownHazardRatio(ShownRatio):
    by_pairs = False

    @property
    def name(self) -> str:
        return "cause-specific hazard ratio" if self._endpoint.has_competing else "hazard ratio"

    @property
    def rises(self) -> bool:
        return self._endpoint.better == "lower"

    def in_words(self, result: PrimaryResult) -> str:
        view, ratio = self._view, self.shown(result.estimate)
        first, second = view.brief(view.first), view.brief(view.second)
        if ratio in (0, math.inf):
            words = f"While both arms were at risk, every event was with {first if ratio else second}"
        else:
            words = self.comparison(ratio, first, second)
        return f"{words}: {self.plain(ratio)}{if_adjusted(result)}. {self.compatible(result)}{self._ending(result)}"

    def comparison(self, ratio: float, first: str, second: str) -> str:
        stratum = " in the same stratum" * bool(self._endpoint.strata)
        free = "free of either event" if self._endpoint.has_competing else "at risk"
        event, rate = fmt.shortened(self._endpoint.event_name, 60), self.against(ratio, first)
        return f"Among those{stratum} still {free}, the rate of {event} is {rate} with {second}"

    def against(self, ratio: float, first: str) -> str:
        """As in "20% lower with Drug than"."""
        if ratio >= 1.995:
            return f"{self.number(ratio)} times as high with {first} as"
        return f"{fmt.percent(abs(1 - ratio), 0)} {'lower' if ratio < 1 else 'higher'} with {first} than"

    def _ending(self, result: PrimaryResult) -> str:
        """A sentence on what competes with the event, or ends its recurrences."""
        view, row = self._view, result.details.competing
        if row is None:
            return ""
        counts = (row.events_control, row.n_control), (row.events_treatment, row.n_treatment)
        by_arm = dict(zip(view.plan.arms.compared, counts, strict=True))
        each = (f"{' of '.join(map(fmt.count, by_arm[arm]))} with {view.brief(arm)}" for arm in view.compared)
        label = competing_label(self._endpoint)
        what = f"“{fmt.shortened(label, 40)}” came first" if label else "A competing event came first"
        what = "Death ended follow-up" if self._endpoint.recurrent else what
        ratio = row.estimate and f"hazard ratio {self.number(self.shown(row.estimate))}, "
        limits = f" ({ratio}nominal 95% interval {fmt.interval(self.limits(row.ci), 2, clear_of=[1])})" if ratio else ""
        return f" {what} in {' and '.join(each)}{limits}."

    def rows(self, result: PrimaryResult) -> Sequence[Sequence[str]]:
        return [self.ratio_row(result)]

    def key_figures(self, result: PrimaryResult) -> Iterator[tuple[str, str, str]]:
        view, counts = self._view, result.details.ratios[0]
        events = view.in_order(fmt.count(counts.events_control), fmt.count(counts.events_treatment))
        arms = " vs ".join(view.brief(arm, 16) for arm in view.compared)
        yield "Events, all strata" if self._endpoint.strata else "Events", " vs ".join(events.values()), arms
        yield from super().key_figures(result)

    def console_rows(self, result: PrimaryResult) -> Iterator[tuple[str, str]]:
        yield from super().console_rows(result)
        if row := result.details.competing:
            control, treatment = map(self._view.label, self._view.plan.arms.compared)
            name = "Deaths" if self._endpoint.recurrent else "Competing events"
            yield name, f"{control} {row.events_control:,}; {treatment} {row.events_treatment:,}"
