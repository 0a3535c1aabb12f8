"""Who passed a threshold after baseline, and who left the normal range."""

from collections.abc import Iterator

import numpy as np

from schemas.plan.measurements import Measurements
from schemas.results.measurements import AFTERWARDS, AT_BASELINE
from tasks.analysis.descriptive.measurements.results import MeasuredRows, without_noise


def excesses(results: MeasuredRows, own: Measurements, test: str) -> Iterator[tuple[str, float | None, np.ndarray]]:
    """For each threshold and each end of the range, how far each subject went past it. NaN if that is unknown."""
    after, baseline = results.after, results.baseline.mean(results.baseline["value"])
    highest, lowest = after.largest(after.least), -after.largest(-after.most)
    worst = {"above": highest, "below": lowest, "rise": highest - baseline, "fall": baseline - lowest}
    worst["times_high"] = after.largest(after.multiples)
    for kind, threshold in own.thresholds(test):
        yield kind, threshold, without_noise(worst[kind] - threshold) * (-1 if kind == "below" else 1)
    for end, excess in zip(("low", "high"), _outside(after), strict=True):
        if getattr(own, end):
            yield end, None, excess


def shift_cells(results: MeasuredRows) -> np.ndarray:
    """Each subject's place in the table of `AT_BASELINE` by `AFTERWARDS`, row by row; -1 for one who is not in it."""
    low, high = _outside(results.baseline)
    unknown = np.isnan(low) & np.isnan(high)
    start = np.select([high > 0, low > 0, unknown], list(map(AT_BASELINE.index, ("high", "low", "unknown"))), 1)
    low, high = _outside(results.after)
    both = (low > 0) & (high > 0)
    later = np.select([both, low > 0, high > 0], list(map(AFTERWARDS.index, ("low and high", "low", "high"))), 1)
    return np.where(np.isnan(low) & np.isnan(high), -1, start * len(AFTERWARDS) + later)


def _outside(results: MeasuredRows) -> tuple[np.ndarray, np.ndarray]:
    """By subject, the farthest below the range and above it. Each result is judged by its own range."""
    below, above = results["low"] - results.most, results.least - results["high"]
    return results.largest(without_noise(below)), results.largest(without_noise(above))
