"""The tests that can drive the boundaries, and the measures that they estimate. Other code asks here, not by name."""

from collections.abc import Callable
from typing import Literal, NamedTuple

TestName = Literal["wmw", "brunner_munzel", "brunner_munzel_t", "log_win_odds", "perme_manevski"]


class Measure(NamedTuple):
    """The scale of the estimate, its intervals and the margin."""

    name: str
    no_difference: float
    # From a margin to the estimate under the null hypothesis.
    null_value: Callable[[float], float]


PROBABILITY = Measure("probability", 0.5, lambda margin: 0.5 - margin)


class PrimaryTest(NamedTuple):
    title: str
    measure: Measure = PROBABILITY
    # Its variance holds only for equal distributions, so it has no interval and takes no margin.
    null_variance: bool = False
    takes_strata: bool = True
    takes_replicates: bool = True


PRIMARY_TESTS = {
    "wmw": PrimaryTest("Wilcoxon-Mann-Whitney test", null_variance=True, takes_replicates=False),
    "brunner_munzel": PrimaryTest("Brunner-Munzel test"),
    "brunner_munzel_t": PrimaryTest("Brunner-Munzel test with a t reference"),
    "log_win_odds": PrimaryTest("rank test on the log win odds"),
    "perme_manevski": PrimaryTest("Perme-Manevski test", takes_strata=False, takes_replicates=False),
}
