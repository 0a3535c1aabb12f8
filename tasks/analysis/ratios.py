"""The two arms compared by a hazard ratio or a win ratio."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from schemas.plan import Plan
from schemas.plan.kinds import kind_of as planned_kind
from schemas.results.primary import PrimaryEffect
from schemas.results.ratios import Ratio
from schemas.trial_data import Cut
from stats_core.arrays import Flags
from tasks.analysis.samples import cross_strata
from tasks.cut.ids import among
from tasks.cut.kinds import kind_of
from tasks.cut.levels import ComponentValues
from tasks.cut.outcomes import compared_ids


@dataclass(frozen=True, repr=False)
class Followed:
    """The compared arms' subjects who have an outcome."""

    ids: pd.Index
    treated: Flags
    levels: Sequence[ComponentValues]
    # How many events of each subject count. None for a composite without times.
    had_event: NDArray[Any] | None
    # Each subject's place in `stratum_names`.
    strata: NDArray[np.intp]
    stratum_names: Sequence[Sequence[str]]
    # As the cut gives them, for an endpoint with competing or recurrent events.
    outcomes: pd.DataFrame | None = None

    @property
    def times(self) -> pd.DataFrame:
        assert self.outcomes is not None
        return self.outcomes

    def only(self, chosen: Flags) -> "Followed":
        levels = [level._replace(values=level.values[chosen], observed=level.observed[chosen]) for level in self.levels]
        had_event = None if self.had_event is None else self.had_event[chosen]
        outcomes = None if self.outcomes is None else self.outcomes[chosen]
        return Followed(
            self.ids[chosen], self.treated[chosen], levels, had_event, self.strata[chosen], self.stratum_names, outcomes
        )


def take_followed(cut: Cut, plan: Plan, name: str) -> Followed:
    kind = kind_of(plan, name)
    ids = kind.values(cut).index
    ids = ids[among(ids, compared_ids(cut, plan))]
    treated = (cut.subjects["arm"].reindex(ids) == plan.arms.treatment).to_numpy()
    had_event = kind.event_counts(cut).reindex(ids, fill_value=0).to_numpy() if planned_kind(plan, name).times else None
    endpoint = plan.endpoints[name]
    outcomes = kind.outcomes(cut).reindex(ids) if endpoint.has_competing or endpoint.recurrent else None
    names, strata = cross_strata(cut, ids, plan.endpoints[name].strata)
    return Followed(ids, treated, kind.levels(cut, ids), had_event, strata, names, outcomes)


@dataclass(frozen=True, repr=False)
class Tested:
    """A positive normal score favours treatment."""

    # None if the data cannot compare the arms.
    estimate: float | None
    # Of the logarithm.
    se: float
    z: float
    # From a normal score to the null value against which the data have it.
    null_with: Callable[[float], float]
    warnings: tuple[str, ...]
    # Whatever else the measure gives, by its name in `PrimaryEffect`.
    figures: dict[str, Any]
    corrected_logrank: bool = False

    @property
    def two_sided_pvalue(self) -> float:
        return 2 * float(ndtr(-abs(self.z)))


class RatioEffect(PrimaryEffect):
    """Its intervals invert the test, which takes the data and not only the figures that are stored."""

    null_with: Callable[[float], float]


def as_ratio(sample: Followed, tested: Tested, confidence: float, levels: Sequence[str] = ()) -> Ratio:
    arms, estimate = (~sample.treated, sample.treated), tested.estimate
    n1, n2 = (int(arm.sum()) for arm in arms)
    d1, d2 = (None if sample.had_event is None else int(sample.had_event[arm].sum()) for arm in arms)
    score = float(ndtri((1 - confidence) / 2))
    low, high = sorted(map(tested.null_with, (score, -score)))
    return Ratio(
        levels=tuple(levels),
        n_control=n1,
        n_treatment=n2,
        events_control=d1,
        events_treatment=d2,
        estimate=estimate if estimate and estimate < math.inf else None,
        ci=None if estimate is None else (low, high),
        corrected_logrank=tested.corrected_logrank,
    )
