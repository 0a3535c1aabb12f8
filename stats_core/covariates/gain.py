"""What an adjustment for covariates is expected to do to a test's variance."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stats_core.arrays import Floats


@dataclass(frozen=True)
class Gain:
    """So many columns, with this multiple correlation with the outcome as the test scores it."""

    correlation: float = 0.0
    columns: int = 0

    def variance_ratio(self, n: ArrayLike) -> Floats:
        """With `n` subjects, or events. Each column costs once for its slope's error, and once for leaving one out."""
        return (1 - self.correlation**2) * (1 + self.columns / np.maximum(np.asarray(n, float), 1)) ** 2


NO_GAIN = Gain()
