"""The mean number of events that a subject has had by each time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import between
from stats_core._inference import quantile
from stats_core._printing import Readable
from stats_core.arrays import Floats, Indices
from stats_core.recurrent.histories import as_histories
from stats_core.survival.timeline import Timeline, quotient


@dataclass(frozen=True, repr=False)
class MeanEvents(Readable):
    """A curve that is 0 until the first of `times`, and steps up at each. Arrays have one entry an event time.

    Attributes
    ----------
    n, confidence
        The number of subjects, and the level of the limits.
    times, at_risk, events, mean, se : ndarray
    lower, upper : ndarray
        The pointwise band.
    last_time : float
        The longest follow-up.
    """

    n: int
    confidence: float
    times: Floats
    at_risk: Indices
    events: Indices
    mean: Floats
    se: Floats
    lower: Floats
    upper: Floats
    last_time: float


def mean_events(
    follow_up: ArrayLike,
    subject: ArrayLike,
    time: ArrayLike,
    *,
    died: ArrayLike | None = None,
    confidence: float = 0.95,
) -> MeanEvents:
    """Estimate the mean number of events over time, with a robust band on the log scale (Ghosh and Lin 2000).

    Parameters
    ----------
    follow_up, subject, time, died
        As in `rate_ratio`, for one group.
    confidence : float
        Level of the band at each time.

    Returns
    -------
    MeanEvents

    Examples
    --------
    Of four subjects followed for 10 days, the first has two events and the third has one:

    >>> mean_events([10, 10, 10, 10], [0, 0, 2], [3, 8, 5]).mean.tolist()
    [0.25, 0.5, 0.75]
    """
    data = as_histories(follow_up, subject, time, died)
    n, tail = len(data.follow_up), (1 - between("confidence", confidence)) / 2
    line, rows = Timeline.of(np.concatenate([data.follow_up, data.time]), None)
    end, at = rows[:n], rows[n:]

    def by_row(own: Indices, terms: ArrayLike | None = None) -> Floats:
        return np.bincount(own, terms, len(line.time)).astype(float)

    d, deaths, y = by_row(at), by_row(end[data.died]), line.followed(by_row(end))
    weight = line.survival_before(deaths, y) / y
    mean = np.cumsum(weight * d)

    # A subject's term at t is what its events add, less a part that is common to all who are still followed.
    jump = quotient(np.ones(len(y)), y - deaths)
    slope = np.cumsum(jump * deaths / y)
    level = np.cumsum(weight * d / y + mean * jump * deaths / y)
    common = level - mean * slope
    # Once its follow-up has ended the term is α − βμ(t).
    own = np.bincount(data.subject, weight[at], n).astype(float)
    dying = data.died * jump[end]
    alpha, beta = own - level[end] + dying * mean[end], dying - slope[end]
    ended = [by_row(end, terms).cumsum() for terms in (alpha**2, alpha * beta, beta**2)]

    order = np.lexsort((at, data.subject))
    added = weight[at[order]]
    earlier = added.cumsum() - added - (own.cumsum() - own)[data.subject[order]]
    sums = np.cumsum(weight * d - by_row(end, own))
    squares = np.cumsum(by_row(at[order], added * (added + 2 * earlier)) - by_row(end, own**2))
    variance = ended[0] - 2 * mean * ended[1] + mean**2 * ended[2]
    variance += squares - 2 * common * sums + common**2 * line.later(by_row(end))

    steps = d > 0
    mean, se = mean[steps], np.sqrt(np.maximum(variance[steps], 0))
    factor = np.exp(quantile(tail) * se / mean)
    at_risk, events, last = y[steps].astype(np.intp), d[steps].astype(np.intp), float(line.time[-1])
    return MeanEvents(
        n, float(confidence), line.time[steps], at_risk, events, mean, se, mean / factor, mean * factor, last
    )
