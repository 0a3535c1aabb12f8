"""One number a subject from a subjects × visits array, in which NaN is a missed visit."""

import math

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import as_sample, one_of
from stats_core.arrays import Floats

SUMMARIES = ("mean", "slope", "area", "last", "change")
# Summaries that are equal on paper must tie, as 5.3 − 5.1 and 7.3 − 7.1 do not in floating point.
_DIGITS = 12


def subject_summaries(values: ArrayLike, summary: str, *, times: ArrayLike | None = None) -> Floats:
    """Reduce each subject's visits to one number, which any two-sample test can then take.

    Parameters
    ----------
    values : array_like
        Subjects × visits in order of time, with NaN for a missed visit.
    summary : {"mean", "slope", "area", "last", "change"}
        The mean, the least-squares slope or the last of the values observed; the area under straight lines through
        them; or the last visit less the first. "area" and "change" need the first visit and the last.
    times : array_like, optional
        When each visit is, rising. Needed for "slope" and "area", and for no other.

    Returns
    -------
    ndarray
        One number a subject, NaN for one with too few visits. Computed values are rounded to 12 digits of the
        largest value, so that those equal on paper tie.

    References
    ----------
    .. [1] The summary statistic approach, as set out in lecture notes on nonparametric methods for repeated measures.

    Examples
    --------
    >>> nan = float("nan")
    >>> subject_summaries([[1, 3, 9], [nan, 5, 2], [4, nan, nan]], "slope", times=[0, 1, 4]).tolist()
    [2.0, -1.0, nan]
    """
    one_of("summary", summary, SUMMARIES)
    matrix = as_sample("values", values, at_least=1, ndim=2, nan=True)
    if np.isinf(matrix).any():
        raise ValueError("`values` holds an infinite value, which has no mean or difference.")
    if summary in ("slope", "area", "change") and matrix.shape[1] < 2:
        raise ValueError(f"`values` needs two or more visits (columns) for the summary {summary!r}.")
    return _summarise(matrix, summary, _checked_times(times, summary, matrix.shape[1]))


def _checked_times(times: ArrayLike | None, summary: str, visits: int) -> Floats:
    if (times is not None) != (summary in ("slope", "area")):
        raise ValueError("`times` must be given for the summaries 'slope' and 'area', and for no other.")
    if times is None:
        return np.empty(0)
    when = as_sample("times", times)
    if len(when) != visits or not np.isfinite(when).all() or (np.diff(when) <= 0).any():
        raise ValueError(f"`times` must be {visits} rising numbers, one a visit.")
    return when


def _summarise(values: Floats, summary: str, times: Floats) -> Floats:
    if np.isnan(values).all():
        return np.full(len(values), np.nan)
    if summary == "last":
        return values[np.arange(len(values)), -1 - np.argmax(~np.isnan(values[:, ::-1]), axis=1)]
    size = float(np.nanmax(np.abs(values))) or 1.0
    with np.errstate(invalid="ignore", divide="ignore"):
        if summary == "mean":
            result = _mean(values)
        elif summary == "change":
            result = values[:, -1] - values[:, 0]
        elif summary == "slope":
            result, size = _slope(values, times), size / np.diff(times).min()
        else:
            result, size = _area(values, times), size * (times[-1] - times[0])
    return np.round(result, min(_DIGITS - math.ceil(math.log10(size)), 300)) + 0.0


def _mean(values: Floats) -> Floats:
    return np.nansum(values, axis=1) / (~np.isnan(values)).sum(axis=1)


def _slope(values: Floats, times: Floats) -> Floats:
    """Least squares through the visits attended; 0/0 with fewer than two."""
    when = np.where(np.isnan(values), np.nan, times - times[0])
    when -= _mean(when)[:, None]
    return np.nansum(when * (values - _mean(values)[:, None]), axis=1) / np.nansum(when**2, axis=1)


def _area(values: Floats, times: Floats) -> Floats:
    """Trapezoids from the first visit to the last, both needed; a straight line bridges those missed between."""
    area, height, since = np.zeros(len(values)), values[:, 0], np.full(len(values), times[0])
    for column, time in zip(values.T[1:], times[1:], strict=True):
        seen = ~np.isnan(column)
        area += np.where(seen, (height + column) / 2 * (time - since), 0.0)
        height, since = np.where(seen, column, height), np.where(seen, time, since)
    return np.where(np.isnan(values[:, -1]), np.nan, area)
