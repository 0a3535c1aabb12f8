"""What a rank test can expect from two assumed arms (Nowak, Mütze and Konietschke 2022)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import between, one_of
from stats_core._inference import SCALES
from stats_core.planning.arms import Arm, as_arms
from stats_core.planning.moments import Moments, moments
from stats_core.ranks.fitting import TESTS
from stats_core.sequential.recursion import crossing_chances
from stats_core.sequential.spending import Floats, is_number


@dataclass(frozen=True)
class Prospect:
    """The two tests with a t reference are planned as `brunner_munzel`, which they approach in large samples."""

    moments: Moments
    control_share: float
    test: str
    null_value: float

    @classmethod
    def of(cls, control: Arm, treatment: Arm, control_share: float, test: str, margin: float | None) -> "Prospect":
        one_of("test", test, TESTS)
        if margin is not None and not (is_number(margin) and 0 <= margin < 0.25):
            raise ValueError(f"`margin` is a distance below 0.5, and must be from 0 to below 0.25, not {margin!r}.")
        if margin and test == "wmw":
            raise ValueError("`margin` cannot be used with the wmw test, which holds only for equal distributions.")
        found = moments(*as_arms(control, treatment))
        if not found.control_variance + found.treatment_variance > 1e-12:
            raise ValueError("`control` and `treatment` must overlap and vary, or the estimate has no variance.")
        return cls(found, between("control_share", control_share), test, 0.5 - (margin or 0.0))

    @property
    def distance(self) -> float:
        """From the null value to the effect, on the test's scale."""
        forward = SCALES[TESTS[self.test].scale].forward
        return float(forward(self.moments.effect) - forward(self.null_value))

    def information(self, n: ArrayLike) -> Floats:
        """The information that the test is expected to estimate from `n` subjects."""
        if self.test == "wmw":
            return self.moments.wmw_information(n, self.control_share)
        slope = SCALES[TESTS[self.test].scale].slope(self.moments.effect)
        return self.moments.information(n, self.control_share) / slope**2

    def fractions(self, looks: ArrayLike) -> Floats:
        information = self.information(looks)
        return information / information[-1]

    def chances(self, looks: ArrayLike, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The chances of first crossing the lower and the upper bound at each look."""
        information = self.information(looks)
        # The variance that `wmw` divides by is not that of the estimate, so its statistic has another spread.
        true = self.moments.information(looks, self.control_share) if self.test == "wmw" else information
        scale = np.sqrt(true / information)
        return crossing_chances(np.asarray(looks, float), lower * scale, upper * scale, self.distance * np.sqrt(true))


def expected_size(looks: ArrayLike, stops: Floats) -> float:
    """The mean number of subjects, from the chance of stopping at each look."""
    counts = np.asarray(looks)
    return float(counts[-1] - ((counts[-1] - counts) * stops).sum())
