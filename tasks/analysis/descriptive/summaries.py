"""Counts and summary numbers that do not depend on the order of the rows."""

import math

import numpy as np
import pandas as pd

from schemas.results.description import Counts, Numbers
from tasks.cut.codes import natural_order


def numbers(values: pd.Series) -> Numbers | None:
    ordered = np.sort(values.dropna().to_numpy(dtype=float)) + 0.0
    n = len(ordered)
    if n == 0:
        return None
    mean = math.fsum(ordered / n) if ordered[0] < ordered[-1] else float(ordered[0])
    # Quartiles as SAS takes them by default, so that they match the trial's other tables.
    lower, median, upper = np.quantile(ordered, [0.25, 0.5, 0.75], method="averaged_inverted_cdf").tolist()
    return Numbers(
        n=n,
        mean=mean,
        sd=math.hypot(*(ordered - mean)) / math.sqrt(n - 1) if n > 1 else None,
        minimum=float(ordered[0]),
        lower_quartile=lower,
        median=median,
        upper_quartile=upper,
        maximum=float(ordered[-1]),
    )


def counts(codes: pd.Series) -> Counts:
    found = {str(code): int(count) for code, count in codes.value_counts().items()}
    return tuple((code, found[code]) for code in sorted(found, key=natural_order))
