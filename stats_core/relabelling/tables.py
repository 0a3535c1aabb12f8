"""Every count table that relabelling can give, with its probability."""

import numpy as np

from stats_core.arrays import Floats
from stats_core.relabelling.cells import AlikeUnits, Counts, log_choose


def count_tables(cells: AlikeUnits, most: int) -> int | None:
    """Their number, or None as soon as it passes `most`."""
    tables = 1.0
    for part, n, n2 in zip(cells.strata, *cells.sizes, strict=True):
        smaller, totals = int(min(n2, n - n2)), np.sort(cells.totals[part])
        # Each cell but one gives at least one more table.
        if len(totals) > most:
            return None
        ways = np.ones(1)
        for total in totals:
            running = np.cumsum(np.pad(ways, (0, min(total, smaller + 1 - len(ways)))))
            ways = np.minimum(running - np.pad(running, (total + 1, 0))[: len(running)], most + 1.0)
        tables *= ways[smaller]
        if tables > most:
            return None
    return int(tables)


def every_table(cells: AlikeUnits) -> tuple[Counts, Floats]:
    """The numbers treated, shaped cells × tables, and the logarithm of each table's number of relabellings."""
    chosen, parents, log_ways = [], [], np.zeros(1)
    for part, n, n2 in zip(cells.strata, *cells.sizes, strict=True):
        left, room = np.full(len(log_ways), int(n2)), int(n)
        for total in cells.totals[part].tolist():
            room -= total
            least = np.maximum(left - room, 0)
            choices = np.minimum(left, total) - least + 1
            parent = np.repeat(np.arange(len(left)), choices)
            count = np.arange(len(parent)) - (np.cumsum(choices) - choices - least)[parent]
            left, log_ways = left[parent] - count, log_ways[parent] + log_choose(total, np.arange(total + 1))[count]
            chosen.append(count)
            parents.append(parent)
    tables, row = np.empty((len(chosen), len(log_ways)), np.int32), np.arange(len(log_ways))
    for cell in reversed(range(len(chosen))):
        tables[cell], row = chosen[cell][row], parents[cell][row]
    return tables, log_ways
