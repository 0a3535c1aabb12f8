"""The effect within each subgroup."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import between
from stats_core.ranks.fitting import stabilise
from stats_core.strata.interaction import InteractionResult, interaction_test
from stats_core.strata.pooling import Strata, list_strata
from stats_core.strata.table import tabulate


@dataclass(frozen=True, repr=False)
class SubgroupResult(Strata):
    """One entry for each subgroup that holds both arms, in the order of their labels.

    Attributes
    ----------
    labels, n_control, n_treatment, estimates : tuple
    weights : tuple of float
        Each subgroup's share in the estimate of `stratified_two_sample`.
    ci : tuple
        None where an arm has one subject, all values are tied or the arms do not overlap.
    dropped : tuple
        The labels of subgroups that lack an arm.
    interaction : InteractionResult or None
        As in `boos_brownie`.
    """

    ci: tuple[tuple[float, float] | None, ...]
    dropped: tuple[Any, ...]
    interaction: InteractionResult | None


def subgroup_effects(
    values: ArrayLike, treated: ArrayLike, subgroups: ArrayLike, *, confidence: float = 0.95
) -> SubgroupResult:
    """Estimate P(control < treatment) + ½ P(equal) within each subgroup, and test that all are equal.

    Parameters
    ----------
    values, treated
        As in `stratified_two_sample`.
    subgroups : array_like
        Each subject's subgroup, as numbers or text.
    confidence : float
        Of each subgroup's own interval, which is that of `two_sample` with the log win odds.

    Returns
    -------
    SubgroupResult

    References
    ----------
    .. [1] Boos and Brownie (1992), as set out in section 2.4 of Ferim (2009), Adaptive Nonparametric
       Distribution-Free Procedures in Factorial Data Analysis.

    Examples
    --------
    >>> values = [1, 2, 4, 3, 4, 5, 1, 2, 4, 6]
    >>> treated = [0, 0, 0, 1, 1, 1, 0, 0, 1, 1]
    >>> result = subgroup_effects(values, treated, ["men"] * 6 + ["women"] * 4)
    >>> [round(estimate, 3) for estimate in result.estimates]
    [0.833, 1.0]
    >>> [round(limit, 3) for limit in result.ci[0]], result.ci[1]
    ([0.249, 0.987], None)
    """
    tail = (1 - between("confidence", confidence)) / 2
    table = tabulate(values, treated, subgroups, name="subgroups")
    # An estimate of 0 or 1 from a single pair has no logit. It gets no interval, but must not raise a warning.
    pairs: Any = np.maximum(table.n1 * table.n2, 3)
    fitted = stabilise(table.estimate, table.variance, None, pairs=pairs, scale="logit", all_tied=table.ties == 1)
    # A floored variance would draw a precise interval around no information.
    usable = table.has_spreads & ~fitted.degenerate
    lows, highs = (limits.tolist() for limits in fitted.interval(tail))
    return SubgroupResult(
        **vars(list_strata(table, table.van_elteren_weights)),
        ci=tuple((low, high) if kept else None for low, high, kept in zip(lows, highs, usable, strict=True)),
        dropped=tuple(table.dropped.tolist()),
        interaction=interaction_test(table),
    )
