"""A permutation test, with what is stored of how it was carried out."""

from collections.abc import Sequence

from schemas.results.permutation import Relabelling
from stats_core import relabelling


def relabel(
    cells: relabelling.AlikeUnits, statistic: float, seed: int, bounds: Sequence[float] = ()
) -> tuple[relabelling.Referral, Relabelling]:
    found = relabelling.refer(cells, statistic, seed=seed, bounds=bounds)
    how = Relabelling(
        method=found.method,
        resamples=found.resamples,
        seed=seed if found.method == "random" else None,
        mc_se=found.pvalue_se,
        z_se=found.z_se,
    )
    return found, how
