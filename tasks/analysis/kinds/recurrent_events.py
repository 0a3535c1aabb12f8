"""The robust test of the rate of events, and the rate ratio that inverts it."""

import math
from collections.abc import Sequence

from schemas.results.primary import PrimaryEffect
from schemas.trial_data import Cut
from stats_core.recurrent.dispersion import dispersions_differ
from stats_core.recurrent.score import RateScores, log_ratio_se
from stats_core.survival.score import LogRank
from stats_core.survival.weighted import WeightedTest
from tasks.analysis.kinds.with_endings import Weighted
from tasks.analysis.ratios import Followed, Tested, take_followed
from tasks.cut.histories import histories_of


class RecurrentEvents(Weighted):
    stored_as = "recurrent_events"

    def effect(self, cut: Cut, bounds: Sequence[float] = ()) -> PrimaryEffect | None:
        if (effect := super().effect(cut, bounds)) is None:
            return None
        fit, known = self.fit(take_followed(cut, self.plan, self.name)), 0 < effect.estimate < math.inf
        inflation = max(effect.se**2 * fit.sums(effect.estimate)[1], 1.0) if known else 1.0
        details = effect.details.model_copy(update={"variance_inflation": inflation})
        return effect.model_copy(update={"details": details})

    def fit(self, sample: Followed, null: float = 1.0) -> LogRank:
        return WeightedTest.of_scores(RateScores.of(histories_of(sample.times), sample.treated, sample.strata), null)

    def test(self, sample: Followed, null: float = 1.0) -> Tested:
        data = histories_of(sample.times)
        scores = RateScores.of(data, sample.treated, sample.strata)
        fit = WeightedTest.of_scores(scores, null)
        # With no event in an arm, that of independent events stands in.
        se = log_ratio_se(scores, fit) or (fit.sums(null)[1] ** -0.5 if fit.informative else math.inf)
        raised: dict[str, object] = {
            "few_events": scores.sparse[0],
            "unequal_dispersion": dispersions_differ(data, sample.treated),
        }
        return self.tested(fit, se, raised)
