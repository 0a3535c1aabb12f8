"""The strata's own comparisons, averaged."""

from schemas.results.breakdowns import STRATUM_CONFIDENCE
from schemas.results.primary import Details
from schemas.trial_data import Cut
from stats_core.strata import stratified_two_sample
from tasks.analysis.breakdowns import by_stratum
from tasks.analysis.kinds.single_value import Comparison, SingleValue
from tasks.analysis.samples import Sample, cross_strata


class Stratified(SingleValue):
    stored_as = "stratified"

    def comparison(self, cut: Cut, sample: Sample) -> Comparison:
        levels, stratum = cross_strata(cut, sample.ids, self.endpoint.strata)
        strata = by_stratum(sample, levels, stratum, confidence=STRATUM_CONFIDENCE)
        return Comparison(
            lambda s: stratified_two_sample(s.values, s.treated, stratum, **self.options),
            sum(row.n_control * row.n_treatment for row in strata),
            Details(columns=self.endpoint.strata, strata=tuple(strata)),
            ("strata_dropped",) if any(row.estimate is None for row in strata) else (),
        )
