"""The hazard ratio within each subgroup, and a test that all are equal."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stats_core._labels import as_labels
from stats_core.arrays import Flags, Floats, Indices
from stats_core.strata.interaction import ChiSquareResult, chi_square
from stats_core.survival.arguments import as_flags, as_follow_up
from stats_core.survival.hazard_ratio import interval
from stats_core.survival.inversion import finite
from stats_core.survival.risk_sets import RiskSets
from stats_core.survival.score import LogRank, fit_logrank

# Each arm of each subgroup must expect this many events for the χ² distribution to hold.
FEWEST_EXPECTED = 5


@dataclass(frozen=True)
class Subgroup:
    """Estimate and interval are as in `LogRankResult`."""

    label: Any
    n_control: int
    n_treatment: int
    events_control: int
    events_treatment: int
    hazard_ratio: float | None
    ci: tuple[float, float | None] | None


def subgroup_hazard_ratios(
    time: Floats,
    event: Flags,
    treated: Flags,
    subgroups: ArrayLike,
    *,
    strata: Indices | None = None,
    confidence: float = 0.95,
) -> tuple[tuple[Subgroup, ...], ChiSquareResult | None]:
    """Every subgroup, in the order of the labels, and the test of interaction. Each has its own baseline hazard."""
    time, event = as_follow_up(time, event, empty=True)
    treated = as_flags("treated", treated, len(time))
    labels, codes = as_labels("subgroups", subgroups, len(time))
    rows, tests = [], []
    for code, label in enumerate(labels.tolist()):
        own = codes == code
        test = fit_logrank(time[own], event[own], treated[own], None if strata is None else strata[own])
        n1, n2, d1, d2 = (int((who & arm).sum()) for who in (own, own & event) for arm in (~treated, treated))
        estimate = None if test.estimate is None else finite(test.estimate)
        rows.append(Subgroup(label, n1, n2, d1, d2, estimate, interval(test, confidence)))
        tests.append(test)
    return tuple(rows), interaction_of(tests)


def interaction_of(tests: list[LogRank]) -> ChiSquareResult | None:
    """The score test at the common estimate: Σ U²/V over the subgroups."""
    tests = [test for test in tests if test.informative]
    if len(tests) < 2:
        return None
    common = LogRank.of(RiskSets.joined(test.sets for test in tests)).estimate
    if not common or common == np.inf:
        return None
    if min((test.events * share).sum() for test in tests for share in test.shares(common)) < FEWEST_EXPECTED:
        return None
    return chi_square(sum(test.statistic(common) ** 2 for test in tests), len(tests) - 1)
