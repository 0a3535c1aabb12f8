"""The arms compared with the subject or the cluster as the independent unit."""

from schemas.results.primary import Details
from schemas.trial_data import Cut
from stats_core.replicates import clustered_two_sample
from tasks.analysis.breakdowns import by_unit
from tasks.analysis.kinds.single_value import Comparison, SingleValue
from tasks.analysis.samples import Sample


class Replicated(SingleValue):
    stored_as = "clustered"

    def comparison(self, cut: Cut, sample: Sample) -> Comparison:
        control, treatment = sample.arms_by_unit()
        return Comparison(
            lambda s: clustered_two_sample(*s.arms_by_unit(), weighting=self.endpoint.weighting, **self.options),
            len(control) * len(treatment),
            Details(arms=tuple(by_unit(self.plan, self.endpoint, control, treatment))),
        )
