"""The rate of the event in one arm over that in the other."""

import math
from collections.abc import Iterator, Sequence

from schemas.results.primary import PrimaryResult
from tasks.report.measures import if_adjusted
from tasks.report.measures.ratio import ShownRatio
from tasks.report.typesetting import fmt


class Shown(ShownRatio):
    name = "hazard ratio"
    by_pairs = False

    @property
    def rises(self) -> bool:
        return self._endpoint.better == "lower"

    def in_words(self, result: PrimaryResult) -> str:
        view, ratio = self._view, self.shown(result.estimate)
        first, second = view.brief(view.first), view.brief(view.second)
        if ratio in (0, math.inf):
            words = f"While both arms were at risk, every event was with {first if ratio else second}"
        else:
            rate = f"{self.number(ratio)} times as high with {first} as"
            if ratio < 1.995:
                rate = f"{fmt.percent(abs(1 - ratio), 0)} {'lower' if ratio < 1 else 'higher'} with {first} than"
            stratum = " in the same stratum" * bool(self._endpoint.strata)
            event = fmt.shortened(self._endpoint.event_name, 60)
            words = f"Among those{stratum} still at risk, the rate of {event} is {rate} with {second}"
        return f"{words}: {self.plain(ratio)}{if_adjusted(result)}. {self.compatible(result)}"

    def rows(self, result: PrimaryResult) -> Sequence[Sequence[str]]:
        return [self.ratio_row(result)]

    def key_figures(self, result: PrimaryResult) -> Iterator[tuple[str, str, str]]:
        view, counts = self._view, result.details.ratios[0]
        events = view.in_order(fmt.count(counts.events_control), fmt.count(counts.events_treatment))
        arms = " vs ".join(view.brief(arm, 16) for arm in view.compared)
        yield "Events, all strata" if self._endpoint.strata else "Events", " vs ".join(events.values()), arms
        yield from super().key_figures(result)
