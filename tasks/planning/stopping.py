"""Where a trial stops, from its chances of crossing."""

from collections.abc import Callable, Sequence

import numpy as np

from schemas.results.design import Stopping
from stats_core.arrays import Floats
from stats_core.planning.large_sample import expected_size
from stats_core.sequential.looks import Look


def limits(looks: Sequence[Look]) -> tuple[Floats, Floats]:
    lower = [max(look.harm_bound, look.futility_bound) for look in looks]
    return np.array(lower), np.array([look.bound for look in looks])


def stopping_chances(looks: Sequence[Look], chances: Callable[[Floats, Floats], tuple[Floats, Floats]]) -> Stopping:
    lower, upper = limits(looks)
    below, above = chances(lower, upper)
    harm = below.copy()
    for k, look in enumerate(looks):
        # Below both lower bounds, a stop counts as one for harm.
        if look.harm_bound < lower[k]:
            only_harm = np.where(np.arange(len(looks)) == k, look.harm_bound, lower)
            harm[k] = 0.0 if look.harm_bound == -np.inf else min(chances(only_harm, upper)[0][k], below[k])
    return Stopping(
        efficacy=above.tolist(),
        harm=harm.tolist(),
        futility=(below - harm).tolist(),
        expected_n=expected_size([look.units for look in looks], below + above),
    )
