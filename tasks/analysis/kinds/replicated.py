"""The arms compared with the subject or the cluster as the independent unit."""

from functools import partial

from schemas.results.primary import Details
from schemas.trial_data import Cut
from stats_core.relabelling import of_units
from stats_core.replicates import clustered_two_sample
from tasks.analysis.breakdowns import by_unit
from tasks.analysis.comparison import Comparison
from tasks.analysis.kinds.single_value import SingleValue
from tasks.analysis.samples import Sample


class Replicated(SingleValue):
    stored_as = "clustered"

    def comparison(self, cut: Cut, sample: Sample) -> Comparison:
        control, treatment = sample.arms_by_unit()
        weighting = self.endpoint.weighting
        return Comparison(
            sample,
            lambda sample, **options: clustered_two_sample(*sample.arms_by_unit(), weighting=weighting, **options),
            partial(of_units, control, treatment, weighted=weighting == "weighted"),
            pairs=len(control) * len(treatment),
            details=Details(arms=tuple(by_unit(self.plan, self.endpoint, control, treatment))),
        )
