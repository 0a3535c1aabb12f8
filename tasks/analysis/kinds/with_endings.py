"""What competing and recurrent events share: a weighted log-rank sum, and an ending that is compared beside it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from schemas.results.analyses.statistics import ChiSquare
from schemas.results.breakdowns import STRATUM_CONFIDENCE
from schemas.results.primary import PrimaryEffect
from schemas.results.ratios import Ratio
from schemas.trial_data import Cut
from stats_core.survival.score import LogRank
from stats_core.survival.subgroups import interaction_of
from tasks.analysis.kinds.by_ratio import ByRatio
from tasks.analysis.kinds.time_to_event import TimeToEvent
from tasks.analysis.ratios import Followed, Tested, as_ratio, take_followed
from tasks.cut.histories import competing_of


def of_ending(sample: Followed) -> Followed:
    """With the competing event, or death, as the event; and what was the event as competing with it."""
    (level,), ended = sample.levels, competing_of(sample.times)
    outcomes = sample.times.assign(observed=ended, competing=level.observed)
    return replace(sample, levels=[level._replace(observed=ended)], had_event=ended, outcomes=outcomes)


class WithEnding(ByRatio):
    def effect(self, cut: Cut, bounds: Sequence[float] = ()) -> PrimaryEffect | None:
        effect = super().effect(cut, bounds)
        if effect is None or not self.endpoint.ending_columns:
            return effect
        ending = self.ending_ratio(take_followed(cut, self.plan, self.name), STRATUM_CONFIDENCE)
        return effect.model_copy(update={"details": effect.details.model_copy(update={"competing": ending})})

    def ending_ratio(self, sample: Followed, confidence: float) -> Ratio:
        """Its hazard ratio among those still followed."""
        ending = of_ending(sample)
        return as_ratio(ending, TimeToEvent(self.plan, self.name).test(ending), confidence)


class Weighted(WithEnding):
    def fit(self, sample: Followed, null: float = 1.0) -> LogRank:
        raise NotImplementedError

    def tested(self, fit: LogRank, se: float, raised: dict[str, object]) -> Tested:
        sign = TimeToEvent(self.plan, self.name).sign
        return Tested(
            estimate=fit.estimate,
            se=se,
            z=sign * fit.z + 0.0,
            null_with=lambda score: fit.null_with(sign * score),
            warnings=tuple(code for code in raised if raised[code]),
            figures={},
        )

    def interaction(self, sample: Followed, groups: NDArray[np.intp]) -> ChiSquare | None:
        test = interaction_of([self.fit(sample.only(groups == group)) for group in np.unique(groups)])
        return ChiSquare.of(test) if test else None
