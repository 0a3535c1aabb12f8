"""One order from several outcomes in order of priority."""

from collections.abc import Iterator

import numpy as np

from stats_core._levels import levels
from stats_core.arrays import Floats


def cumulative_orders(outcomes: Floats) -> Iterator[Floats]:
    """For a subjects × components array, each subject's place by the first component, by the first two, and so on.

    Places count the distinct outcomes from 0 upward, so subjects share one only if they tie on all so far.
    """
    places = np.zeros(len(outcomes), dtype=np.int64)
    for column in outcomes.T:
        level, counts = levels(column)
        places *= len(counts)
        places += level
        # Renumbering at each step keeps the product below N².
        places = levels(places)[0]
        yield places.astype(float)
