"""Every treated subject against every control."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from schemas.plan.kinds import kind_of
from schemas.plan.kinds.names import OfEndpoint
from schemas.results.primary import PrimaryEffect, StoredKind
from schemas.trial_data import Cut
from stats_core.arrays import Floats
from stats_core.covariates.adjusted import Adjusted
from stats_core.proportions.adjusted import adjust_risks
from stats_core.ranks import TwoSampleResult, two_sample
from stats_core.ranks.adjusted import adjust_ranks
from stats_core.ranks.fitting import TESTS
from stats_core.ranks.result import FEWEST_UNCOMMON
from stats_core.relabelling import of_values
from tasks.analysis.comparison import Comparison
from tasks.analysis.covariates import adjust_for, with_covariates
from tasks.analysis.kinds.strata import within_strata
from tasks.analysis.p_values import with_p_value
from tasks.analysis.p_values.score import as_proportions
from tasks.analysis.samples import Sample, composite_levels, take_sample


class SingleValue(OfEndpoint):
    stored_as: StoredKind = "two_sample"

    def effect(self, cut: Cut, bounds: Sequence[float] = ()) -> PrimaryEffect | None:
        design, sample = self.plan.design, take_sample(cut, self.plan, self.name)
        test = design.test if design.test in TESTS else "log_win_odds"
        try:
            comparison = self.comparison(cut, sample)
            compare = partial(comparison.compare, test=test, null=design.null_probability, alternative="greater")
            result = compare(sample)
        except ValueError:
            return None
        levels = composite_levels(cut, self.plan, self.name, sample, compare)
        raised = {"small_sample": result.small_sample, "rare_outcome": _is_rare(sample)}
        stand_in = result.scale != TESTS[test].scale
        moved = {0.0: 1 / comparison.pairs, 1.0: 1 - 1 / comparison.pairs}.get(result.estimate)
        effect = PrimaryEffect(
            **{key: getattr(result, key) for key in PrimaryEffect.model_fields if hasattr(result, key)},
            kind="stratified" if self.endpoint.strata else self.stored_as,
            units=len(np.unique(sample.units)),
            moved_estimate=None if design.primary_test.null_variance or stand_in else moved,
            stand_in=stand_in,
            warnings=(*(code for code in raised if raised[code]), *comparison.warnings),
            details=comparison.details.model_copy(update={"levels": tuple(levels)}),
        )
        effect = with_p_value(effect, comparison, design, bounds)
        if not self.endpoint.covariates:
            return effect
        adjust = partial(self._adjust, effect, comparison, result)
        return with_covariates(effect, adjust_for(cut, self.endpoint, sample.ids, adjust))

    def _adjust(self, effect: PrimaryEffect, comparison: Comparison, result: TwoSampleResult, x: Floats) -> Adjusted:
        sample, strata = comparison.sample, comparison.strata
        if effect.measure == "probability":
            return adjust_ranks(result, sample.values, sample.treated, strata, [x])
        table, better = as_proportions(effect.details.tables), sample.values == comparison.better_level
        return adjust_risks(table, self.plan.design.null_value, better, sample.treated, strata, [x])

    def comparison(self, cut: Cut, sample: Sample) -> Comparison:
        if self.endpoint.strata:
            return within_strata(cut, sample, self.endpoint.strata, self.better_level)
        treated = int(sample.treated.sum())
        return Comparison(
            sample,
            lambda sample, **options: two_sample(*sample.arms(), **options),
            partial(of_values, sample.values, sample.treated),
            pairs=treated * (len(sample.values) - treated),
            better_level=self.better_level,
        )

    @property
    def better_level(self) -> float | None:
        """As the sample has it: turned, so that larger is better."""
        if not kind_of(self.plan, self.name).has_two_levels:
            return None
        low, high = self.endpoint.level_values
        return 0.0 - low if self.endpoint.better == "lower" else high


def _is_rare(sample: Sample) -> bool:
    """An arm has few units with a value other than the most common one. A few chance ties make no such category."""
    distinct, counts = np.unique(sample.values, return_counts=True)
    uncommon = [(sample.values != distinct[counts.argmax()]) & arm for arm in (sample.treated, ~sample.treated)]
    if 2 * counts.max() >= counts.sum():
        return min(len(np.unique(sample.units[rows])) for rows in uncommon) < FEWEST_UNCOMMON
    return 2 * len(distinct) <= counts.sum() and min(int(rows.sum()) for rows in uncommon) < FEWEST_UNCOMMON
