"""What the analyses of competing and of recurrent events share."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.analyses.base import AtTimes
from schemas.results.ratios import TestedRatio
from schemas.results.rising_curves import AtTime
from schemas.trial_data import Cut
from tasks.analysis.kinds.by_ratio import ByRatio
from tasks.analysis.ratios import Followed, Tested, as_ratio, take_followed
from tasks.analysis.secondary.thin_data import Unsupported, require_two_each


def sample_and_test(cut: Cut, kind: ByRatio) -> tuple[Followed, Tested]:
    sample = take_followed(cut, kind.plan, kind.name)
    require_two_each([sample.ids[sample.treated], sample.ids[~sample.treated]], "subjects under follow-up")
    tested = kind.test(sample)
    if tested.estimate is None:
        raise Unsupported("There has been no event while both arms were at risk.")
    return sample, tested


def tested_ratio(sample: Followed, tested: Tested, confidence: float) -> TestedRatio:
    pvalue = None if tested.estimate is None else tested.two_sided_pvalue
    return TestedRatio(**dict(as_ratio(sample, tested, confidence)), pvalue=pvalue)


def at_times(
    plan: Plan, sample: Followed, analysis: AtTimes, steps_of: Callable[[pd.DataFrame, float], np.ndarray]
) -> Iterator[AtTime]:
    """`steps_of` takes an arm's outcomes and the confidence."""
    unit = plan.endpoints[analysis.endpoint].unit_days
    for arm, chosen in zip(plan.arms.compared, (~sample.treated, sample.treated), strict=True):
        own = sample.times[chosen]
        steps = steps_of(own, analysis.confidence)
        for time in analysis.times:
            day = round(time * unit, 6)
            reached = steps[steps[:, 0] <= day].tolist()
            if day > own["value"].max():
                yield AtTime(time=time, arm=arm, value=None, ci=None)
            elif reached:
                yield AtTime(time=time, arm=arm, value=reached[-1][1], ci=reached[-1][2:])
            else:
                yield AtTime(time=time, arm=arm, value=0.0, ci=None)
