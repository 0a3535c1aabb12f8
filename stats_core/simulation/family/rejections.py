"""The graph, run on many simulated trials at once."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from stats_core.arrays import Indices
from stats_core.sequential.graph import Graph
from stats_core.simulation.family.analyses import Analyses


def rejections(graph: Graph, alpha: float, analyses: Sequence[Analyses]) -> Indices:
    """Hypotheses × trials: the look (from 0) that rejects it, or the number of looks.

    Bounds fall as the level rises, so the order in which a look rejects makes no difference to what it rejects.
    """

    @cache
    def without(rejected: int) -> Graph:
        last = rejected.bit_length() - 1
        return without(rejected - 2**last).without(last) if rejected else graph

    runs, looks = analyses[0].pvalues.shape
    decided, crossing = np.full((2, len(analyses), runs), looks)
    # `states` has a bit for each rejected hypothesis.
    levels, states, changed = np.zeros(decided.shape), np.zeros(runs, np.int64), np.arange(runs)
    for look in range(looks):
        while True:
            distinct, which = np.unique(states[changed], return_inverse=True)
            weights = np.reshape([without(state).weights for state in distinct.tolist()], (-1, len(analyses)))
            for index, own in enumerate(analyses):
                now = alpha * weights[which, index]
                risen = np.flatnonzero(now > levels[index, changed])
                if len(trials := changed[risen]):
                    levels[index, trials], crossing[index, trials] = now[risen], own.first_crossing(trials, now[risen])
            newly = (crossing <= look) & (decided == looks)
            if not len(changed := np.flatnonzero(newly.any(0))):
                break
            decided[newly] = look
            states[changed] += (newly[:, changed] << np.arange(len(analyses))[:, None]).sum(0)
    return decided
