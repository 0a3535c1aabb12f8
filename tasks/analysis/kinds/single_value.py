"""Every treated subject against every control."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from schemas.plan.kinds.lookup import OfEndpoint
from schemas.results.primary import Details, PrimaryEffect, StoredKind
from schemas.trial_data import Cut
from stats_core.ranks import TwoSampleResult, two_sample
from stats_core.ranks.result import FEWEST_UNCOMMON
from tasks.analysis.samples import Sample, composite_levels, take_sample


class Comparison(NamedTuple):
    compare: Callable[[Sample], TwoSampleResult]
    # The pairs by which an estimate of 0 or 1 is moved inward.
    pairs: int
    details: Details
    warnings: tuple[str, ...] = ()


class SingleValue(OfEndpoint):
    stored_as: StoredKind = "two_sample"

    def effect(self, cut: Cut) -> PrimaryEffect | None:
        sample = take_sample(cut, self.plan, self.name)
        try:
            comparison = self.comparison(cut, sample)
            result = comparison.compare(sample)
        except ValueError:
            return None
        levels = composite_levels(cut, self.plan, self.name, sample, comparison.compare)
        raised = {"small_sample": result.small_sample, "rare_outcome": _is_rare(sample)}
        moved = {0.0: 1 / comparison.pairs, 1.0: 1 - 1 / comparison.pairs}.get(result.estimate)
        copied = {key: getattr(result, key) for key in PrimaryEffect.model_fields if hasattr(result, key)}
        return PrimaryEffect(
            **copied,
            kind=self.stored_as,
            units=len(np.unique(sample.units)),
            moved_estimate=None if self.plan.design.primary_test.null_variance else moved,
            warnings=(*(code for code in raised if raised[code]), *comparison.warnings),
            details=comparison.details.model_copy(update={"levels": tuple(levels)}),
        )

    def comparison(self, cut: Cut, sample: Sample) -> Comparison:
        treated = int(sample.treated.sum())
        pairs = treated * (len(sample.values) - treated)
        return Comparison(lambda s: two_sample(*s.arms(), **self.options), pairs, Details())

    @property
    def options(self) -> dict[str, Any]:
        return {"test": self.plan.design.test, "null": self.plan.design.null_value, "alternative": "greater"}


def _is_rare(sample: Sample) -> bool:
    """An arm has few units with a value other than the most common one. Without ties there is no such category."""
    distinct, counts = np.unique(sample.values, return_counts=True)
    uncommon = sample.values != distinct[counts.argmax()]
    fewest = min(len(np.unique(sample.units[uncommon & arm])) for arm in (sample.treated, ~sample.treated))
    return bool(counts.max() > 1 and fewest < FEWEST_UNCOMMON)
