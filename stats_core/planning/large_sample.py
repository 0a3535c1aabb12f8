"""What a rank test can expect from two assumed arms (Nowak, Mütze and Konietschke 2022)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import between, one_of
from stats_core._inference import SCALES
from stats_core.arrays import Floats
from stats_core.covariates.gain import NO_GAIN, Gain
from stats_core.planning.arms import Arm, as_arms
from stats_core.planning.moments import Clusters, ExpectedMoments, moments
from stats_core.proportions.score import Proportions
from stats_core.ranks.fitting import TESTS, recipe_of
from stats_core.sequential.recursion import crossing_chances
from stats_core.sequential.spending import is_number

SEQUENTIAL_TESTS = (*TESTS, "permutation", "score")


@dataclass(frozen=True)
class Prospect:
    """The tests with a t reference are planned as `brunner_munzel`, and `permutation` as `log_win_odds`.

    Everything here is on the scale of the probability, where a difference in risk counts half.
    """

    moments: ExpectedMoments
    control_share: float
    test: str
    null_value: float
    gain: Gain = NO_GAIN

    @classmethod
    def of(
        cls,
        control: Arm,
        treatment: Arm,
        control_share: float,
        test: str,
        margin: float | None,
        clusters: Clusters | None = None,
    ) -> "Prospect":
        """For "score", `margin` is a difference in risk."""
        most = 0.5 if one_of("test", test, SEQUENTIAL_TESTS) == "score" else 0.25
        if margin is not None and not (is_number(margin) and 0 <= margin < most):
            origin = "no difference" if test == "score" else "0.5"
            raise ValueError(
                f"`margin` is a distance below {origin}, and must be from 0 to below {most}, not {margin!r}."
            )
        if margin and test == "wmw":
            raise ValueError("`margin` cannot be used with the wmw test, which holds only for equal distributions.")
        found = moments(*as_arms(control, treatment))
        if test == "score" and (found.categories is None or len(found.categories[0]) != 2):
            raise ValueError("`control` and `treatment` must be two probabilities each for the score test.")
        if not found.control_variance + found.treatment_variance > 1e-12:
            raise ValueError("`control` and `treatment` must overlap and vary, or the estimate has no variance.")
        null = 0.5 - (margin or 0.0) / (2 if test == "score" else 1)
        return cls(found.of_clusters(clusters), between("control_share", control_share), test, null)

    @property
    def distance(self) -> float:
        """From the null value to the effect, on the test's scale."""
        if self.test == "score":
            return 2 * (self.moments.effect - self.null_value)
        forward = SCALES[recipe_of(self.test).scale].forward
        return float(forward(self.moments.effect) - forward(self.null_value))

    def information(self, n: ArrayLike) -> Floats:
        """The information that the test is expected to estimate from `n` subjects."""
        return self._unadjusted_information(n) / self.gain.variance_ratio(n)

    def _unadjusted_information(self, n: ArrayLike) -> Floats:
        if self.test == "wmw":
            return self.moments.wmw_information(n, self.control_share)
        return self._score_spread(n)[0] ** -2 if self.test == "score" else self._precision(n)

    def fractions(self, looks: ArrayLike) -> Floats:
        information = self._unadjusted_information(looks)
        return information / information[-1]

    def chances(self, looks: ArrayLike, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The chances of first crossing the lower and the upper bound at each look."""
        # A variance under the null is not that of the estimate, so such a statistic has another spread.
        true = self._precision(looks)
        scale = np.sqrt(true / self._unadjusted_information(looks))
        lower, upper = (self._standardised(looks, bounds) * scale for bounds in (lower, upper))
        means = self.distance * np.sqrt(true / self.gain.variance_ratio(looks))
        return crossing_chances(np.asarray(looks, float), lower, upper, means)

    def effect_needed(self, looks: ArrayLike, bounds: Floats) -> Floats:
        """The estimate of the probability that reaches each bound, were its standard error as expected."""
        steps = self._standardised(looks, bounds) / np.sqrt(self.information(looks))
        if self.test == "score":
            return self.null_value + steps / 2
        scale = recipe_of(self.test).scale
        moved = SCALES[scale].forward(self.null_value) + steps
        return moved if scale == "identity" else SCALES[scale].back(moved)

    def _precision(self, n: ArrayLike) -> Floats:
        slope = 2 if self.test == "score" else SCALES[recipe_of(self.test).scale].slope(self.moments.effect)
        return self.moments.information(n, self.control_share) / slope**2

    def _standardised(self, looks: ArrayLike, bounds: Floats) -> Floats:
        """Bounds on the estimate over its standard error, from which the score test's z differs by its skewness."""
        if self.test != "score":
            return bounds
        return bounds + self._score_spread(looks)[1] * (np.where(np.isfinite(bounds), bounds, 1) ** 2 - 1)

    def _score_spread(self, n: ArrayLike) -> tuple[Floats, Floats]:
        assert self.moments.categories is not None
        n1, n2 = (np.asarray(n, float)[None] * share for share in (self.control_share, 1 - self.control_share))
        control, treatment = (arm[1] for arm in self.moments.categories)
        return Proportions(n1 * control, n1, n2 * treatment, n2).spread(2 * self.null_value - 1)


def expected_size(looks: ArrayLike, stops: Floats) -> float:
    """The mean number of subjects, from the chance of stopping at each look."""
    counts = np.asarray(looks)
    return float(counts[-1] - ((counts[-1] - counts) * stops).sum())
