"""The strata's own comparisons, averaged."""

from functools import partial

from schemas.results.breakdowns import STRATUM_CONFIDENCE
from schemas.results.primary import Details
from schemas.trial_data import Cut
from stats_core.relabelling import of_values
from stats_core.strata import stratified_two_sample
from tasks.analysis.breakdowns import by_stratum
from tasks.analysis.comparison import Comparison
from tasks.analysis.samples import Sample, cross_strata


def within_strata(cut: Cut, sample: Sample, columns: tuple[str, ...], better_level: float | None) -> Comparison:
    levels, stratum = cross_strata(cut, sample.ids, columns)
    strata = by_stratum(sample, levels, stratum, confidence=STRATUM_CONFIDENCE)
    return Comparison(
        sample,
        lambda sample, **options: stratified_two_sample(sample.values, sample.treated, stratum, **options),
        partial(of_values, sample.values, sample.treated, stratum),
        pairs=sum(row.n_control * row.n_treatment for row in strata),
        strata=stratum,
        details=Details(columns=columns, strata=tuple(strata)),
        warnings=("strata_dropped",) if any(row.estimate is None for row in strata) else (),
        better_level=better_level,
    )
