"""One level of a comparison of pairs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class ComponentValues(NamedTuple):
    """One entry a subject. Values are as recorded, times in days, and NaN is missing."""

    values: NDArray[np.float64]
    # False where a time is censored.
    observed: NDArray[np.bool_]
    threshold: float
    better: str | None
