"""The tests that can drive the boundaries, and the measures that they estimate. Other code asks here, not by name."""

from collections.abc import Callable
from typing import Literal, NamedTuple

RankTest = Literal["permutation", "wmw", "brunner_munzel", "brunner_munzel_t", "log_win_odds", "perme_manevski"]
TestName = Literal[RankTest, "score", "logrank", "corrected_logrank", "win_ratio", "gray", "rate"]
MeasureName = Literal[
    "probability", "risk_difference", "hazard_ratio", "win_ratio", "subdistribution_ratio", "rate_ratio"
]


class Measure(NamedTuple):
    """The scale of the estimate, its intervals and the margin."""

    name: MeasureName
    no_difference: float
    # From a margin to the estimate under the null hypothesis.
    null_value: Callable[[float], float]
    # A margin lies strictly between these, and the sentence says what it is.
    margins: tuple[float, float]
    margin_is: str
    # What a step of the probability is worth on this scale. Planning assumptions are given as the probability.
    per_probability: float = 1.0

    @property
    def is_ratio(self) -> bool:
        return self.no_difference == 1

    def of_probability(self, probability: float) -> float:
        return self.per_probability * probability - (self.per_probability / 2 - self.no_difference)


PROBABILITY = Measure(
    "probability",
    0.5,
    lambda margin: 0.5 - margin,
    (0, 0.25),
    "how far the estimate may lie below 0.5: for a null value of 0.45, write 0.05",
)
RISK_DIFFERENCE = Measure(
    "risk_difference", 0.0, lambda margin: -margin, (0, 0.5), "a difference in risk: for five points, write 0.05", 2.0
)

HAZARD_RATIO = Measure(
    "hazard_ratio", 1.0, lambda margin: margin, (0.1, 10), "the hazard ratio to rule out, such as 1.3"
)
WIN_RATIO = Measure("win_ratio", 1.0, lambda margin: margin, (0.1, 1), "the win ratio to rule out, such as 0.8")
SUBDISTRIBUTION_RATIO = HAZARD_RATIO._replace(name="subdistribution_ratio")
RATE_RATIO = HAZARD_RATIO._replace(name="rate_ratio", margin_is="the rate ratio to rule out, such as 1.3")


class PrimaryTest(NamedTuple):
    title: str
    measure: Measure = PROBABILITY
    # The module of tasks/analysis/p_values that gives its p-value.
    p_value: Literal["asymptotic", "permutation", "score"] = "asymptotic"
    # Its variance holds only for equal distributions, so it has no interval and takes no margin.
    null_variance: bool = False
    takes_strata: bool = True
    takes_replicates: bool = True
    needs_two_levels: bool = False
    # It can reject far too often on a rare outcome.
    fails_when_rare: bool = True
    # With fewer than this in an arm at a look, it rejects more than 3% of true nulls for 2.5%.
    fewest_an_arm: int = 0


PRIMARY_TESTS = {
    "permutation": PrimaryTest("permutation test on the log win odds", p_value="permutation", fails_when_rare=False),
    "score": PrimaryTest(
        "score test of the difference in risk",
        RISK_DIFFERENCE,
        "score",
        takes_replicates=False,
        needs_two_levels=True,
        fails_when_rare=False,
    ),
    "wmw": PrimaryTest("Wilcoxon-Mann-Whitney test", null_variance=True, takes_replicates=False),
    "brunner_munzel": PrimaryTest("Brunner-Munzel test", fewest_an_arm=75),
    "brunner_munzel_t": PrimaryTest("Brunner-Munzel test with a t reference", fewest_an_arm=25),
    "log_win_odds": PrimaryTest("rank test on the log win odds"),
    "perme_manevski": PrimaryTest("Perme-Manevski test", takes_strata=False, takes_replicates=False, fewest_an_arm=12),
    "logrank": PrimaryTest("log-rank test", HAZARD_RATIO, takes_replicates=False, fails_when_rare=False),
    "corrected_logrank": PrimaryTest(
        "corrected log-rank test", HAZARD_RATIO, takes_replicates=False, fails_when_rare=False
    ),
    "win_ratio": PrimaryTest("test of the win ratio", WIN_RATIO, takes_replicates=False, fails_when_rare=False),
    "gray": PrimaryTest("Gray test", SUBDISTRIBUTION_RATIO, takes_replicates=False, fails_when_rare=False),
    "rate": PrimaryTest("robust test of the rate of events", RATE_RATIO, takes_replicates=False, fails_when_rare=False),
}
