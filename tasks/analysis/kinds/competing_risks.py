"""Gray's test and the subdistribution hazard ratio, or the log-rank test and the cause-specific one."""

import math

from stats_core.competing.score import GrayScores
from stats_core.survival.proportionality import hazard_ratio_trend
from stats_core.survival.score import LogRank
from stats_core.survival.weighted import WeightedTest
from tasks.analysis.kinds.time_to_event import TimeToEvent
from tasks.analysis.kinds.with_endings import Weighted, WithEnding
from tasks.analysis.ratios import Followed, Tested
from tasks.cut.histories import competing_of


class CauseSpecific(WithEnding, TimeToEvent):
    """A competing event censors."""

    stored_as = "competing_risks"


class CompetingRisks(Weighted):
    stored_as = "competing_risks"

    def fit(self, sample: Followed, null: float = 1.0) -> LogRank:
        return WeightedTest.of_scores(_scores(sample, null), null)

    def test(self, sample: Followed, null: float = 1.0) -> Tested:
        scores = _scores(sample, null)
        fit, plain = WeightedTest.of_scores(scores, null), LogRank.of(scores.sets, null)
        inflation, trend = float(scores.inflation[0]), hazard_ratio_trend(plain)
        raised: dict[str, object] = {
            "few_events": plain.degenerate,
            "coarse_times": null == 1 and plain.coarse,
            "non_proportional": trend and trend.plain,
        }
        return self.tested(fit, math.sqrt(inflation / fit.sums(null)[1]) if inflation else math.inf, raised)


def _scores(sample: Followed, null: float) -> GrayScores:
    (level,) = sample.levels
    return GrayScores.of(level.values, level.observed, competing_of(sample.times), sample.treated, sample.strata, null)
