"""A secondary comparison by the permutation test of a look."""

from scipy.special import ndtr, ndtri

from schemas.results.analyses.statistics import TwoSampleFigures
from stats_core._inference import SCALES
from stats_core.ranks import TwoSampleResult
from stats_core.relabelling import AlikeUnits
from tasks.analysis.relabelling import relabel


def permuted(result: TwoSampleResult, cells: AlikeUnits, seed: int) -> TwoSampleFigures:
    """A two-sided log win odds result, with the p-value and the critical values of its relabellings."""
    z = -float(ndtri((1 - result.confidence) / 2))
    found, how = relabel(cells, result.statistic, seed, (-z, z))
    ci = None
    if not result.degenerate:
        forward, back, slope = SCALES[result.scale]
        steps = found.reference.critical([z, -z]) * result.se * slope(result.estimate)
        ci = tuple(back(forward(result.estimate) - steps).tolist())
    figures = {"test": "permutation", "pvalue": 2 * float(ndtr(-abs(found.z))), "ci": ci, "permutation": how}
    return TwoSampleFigures.of(result).model_copy(update=figures | {"small_sample": False})
