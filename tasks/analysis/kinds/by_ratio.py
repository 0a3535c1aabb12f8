"""What the kinds that are compared by a ratio share."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr

from schemas.results.analyses.statistics import ChiSquare
from schemas.results.breakdowns import STRATUM_CONFIDENCE
from schemas.results.primary import Details, PrimaryEffect
from schemas.results.ratios import Ratio
from schemas.trial_data import Cut
from stats_core.arrays import Floats
from stats_core.covariates.adjusted import Adjusted
from tasks.analysis.covariates import adjust_for, with_covariates
from tasks.analysis.kinds.single_value import SingleValue
from tasks.analysis.ratios import Followed, RatioEffect, Tested, as_ratio, take_followed


class ByRatio(SingleValue):
    @property
    def sign(self) -> float:
        """Turns the normal scores of `adjust` toward benefit."""
        return 1.0

    def test(self, sample: Followed, null: float = 1.0) -> Tested:
        raise NotImplementedError

    def interaction(self, sample: Followed, groups: NDArray[np.intp]) -> ChiSquare | None:
        """Whether the ratio differs between the groups; None if they are too small to tell."""
        raise NotImplementedError

    def adjust(self, sample: Followed, columns: Floats) -> Adjusted:
        """The plan's test, adjusted for these covariates."""
        raise NotImplementedError

    def residuals(self, cut: Cut) -> pd.Series | None:
        """Each subject's part in the statistic, once the covariates have taken theirs. None without a statistic."""
        sample = take_followed(cut, self.plan, self.name)
        if not len(np.intersect1d(sample.strata[sample.treated], sample.strata[~sample.treated])):
            return None
        # Without a column, the parts are the unadjusted ones.
        found = adjust_for(cut, self.endpoint, sample.ids, partial(self.adjust, sample)).found
        found = found or self.adjust(sample, np.zeros((len(sample.ids), 1)))
        return pd.Series(self.sign * found.residuals, sample.ids[found.order])

    def test_of_parts(self, whole: Followed) -> Callable[[Followed], Tested]:
        """For the strata or subgroups of `whole`."""
        return self.test

    def by_group(
        self, sample: Followed, names: Sequence[Sequence[str]], groups: NDArray[np.intp], confidence: float
    ) -> list[Ratio]:
        test = self.test_of_parts(sample)
        parts = (sample.only(groups == index) for index in range(len(names)))
        return [as_ratio(part, test(part), confidence, name) for part, name in zip(parts, names, strict=True)]

    def effect(self, cut: Cut, bounds: Sequence[float] = ()) -> PrimaryEffect | None:
        design, sample = self.plan.design, take_followed(cut, self.plan, self.name)
        if min(sample.treated.sum(), (~sample.treated).sum()) < 2:
            return None
        tested = self.test(sample, design.null_value)
        # Pairs that are all undecided are a result. Arms that are never at risk together are none.
        if tested.estimate is None and not tested.figures.get("ties"):
            return None
        overall = as_ratio(sample, tested, STRATUM_CONFIDENCE)
        strata = (
            self.by_group(sample, sample.stratum_names, sample.strata, STRATUM_CONFIDENCE)
            if self.endpoint.strata
            else []
        )
        dropped = any(not (row.n_control and row.n_treatment) for row in strata)
        figures: dict[str, Any] = dict.fromkeys(["win_odds", "net_benefit", "win_ratio", "wins", "ties", "losses"])
        figures |= tested.figures
        effect = RatioEffect(
            kind=self.stored_as,
            measure=design.measure.name,
            units=len(sample.ids),
            n_control=overall.n_control,
            n_treatment=overall.n_treatment,
            events=None if sample.had_event is None else int(sample.had_event.sum()),
            estimate=1.0 if tested.estimate is None else tested.estimate,
            se=tested.se,
            statistic=tested.z,
            df=None,
            pvalue=float(ndtr(-tested.z)),
            degenerate=tested.estimate is None,
            warnings=(*tested.warnings, *self.design_warnings(sample, tested), *["strata_dropped"] * dropped),
            details=Details(columns=self.endpoint.strata, ratios=(overall, *strata), levels=figures.pop("levels", ())),
            null_with=tested.null_with,
            **figures,
        )
        if not self.endpoint.covariates:
            return effect
        adjustment = adjust_for(cut, self.endpoint, sample.ids, partial(self.adjust, sample))
        return with_covariates(effect, adjustment, self.sign)

    def design_warnings(self, sample: Followed, tested: Tested) -> tuple[str, ...]:
        return ()
