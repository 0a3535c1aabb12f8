"""False-positive rate of the Boos-Brownie interaction test when all strata have the same effect."""

from functools import partial

import numpy as np

from benchmarks.studies.rates import print_table
from stats_core.strata import boos_brownie

SIZES = (5, 10, 20, 50)
# Half a standard deviation is p = 0.64.
SHIFT = 0.5


def _rejections(strata: int, pvalue: str, rng: np.random.Generator) -> list[bool]:
    rejected = []
    for per_arm in SIZES:
        stratum, treated = np.repeat(np.arange(strata), 2 * per_arm), np.arange(2 * strata * per_arm) % 2
        test = boos_brownie(rng.normal(size=len(treated)) + SHIFT * treated, treated, stratum).interaction
        rejected.append(test is not None and getattr(test, pvalue) <= 0.05)
    return rejected


if __name__ == "__main__":
    columns = ["Strata", "P-value", *(f"{size} an arm" for size in SIZES)]
    rows = [
        ([strata, f"`{pvalue}`"], partial(_rejections, strata, pvalue))
        for pvalue in ("pvalue", "cautious_pvalue")
        for strata in (2, 4, 10)
    ]
    print_table("False interactions", columns, rows, runs=4_000, nominal=5)
