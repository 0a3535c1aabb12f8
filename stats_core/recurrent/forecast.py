"""When a count of recurrent events will be reached, from pooled data alone.

The rest of the trial is simulated many times from a fixed seed. Each subject has a constant rate of its own, drawn from
a gamma distribution given its events so far, and leaves by death or loss at a constant hazard.
"""

import math

import numpy as np

from stats_core.arrays import Floats, Indices
from stats_core.recurrent.dispersion import dispersion
from stats_core.recurrent.histories import Histories
from stats_core.survival.forecast import BATCH_SUBJECTS, DRAWS, FEWEST_EVENTS, SEED, Forecast, entry_pace, forecast_from
from stats_core.survival.timeline import quotient

# Stands in for a dispersion of 0.
_LEAST_DISPERSION = 1e-3


def forecast_recurrences(
    entry: Floats,
    data: Histories,
    *,
    now: float,
    events: int,
    subjects: int,
    lost_after: float,
    horizon: float = math.inf,
    confidence: float = 0.9,
) -> Forecast | None:
    """As `forecast_events`, for data that end at `horizon` and a count that they have not yet reached."""
    needed, counts, to_come = events - len(data.time), data.counts, max(subjects - len(entry), 0)
    open_ended = ~data.died & (data.follow_up < horizon)
    lost = open_ended & (now - entry - data.follow_up > lost_after)
    time = np.where(open_ended & ~lost, np.clip(now - entry, data.follow_up, horizon), data.follow_up)
    followed = open_ended & ~lost & (time < horizon)
    if not (followed.any() or to_come):
        return Forecast(None, None, None, 1.0)
    if len(data.time) < FEWEST_EVENTS or not time.any() or now <= entry.min():
        return None

    rng, found = np.random.Generator(np.random.PCG64(SEED)), dispersion(data)
    spread = max(found.value if found else 0.0, _LEAST_DISPERSION)
    rate = _rates(time, counts, spread, rng)
    leaving = rng.gamma((data.died | lost).sum() + 0.5, size=(DRAWS, 1)) / time.sum()
    pace = entry_pace(np.sort(entry), now, rng)
    order = np.flatnonzero(followed)[np.lexsort((counts[followed], time[followed]))]
    survived, had = (np.append(own[order], np.zeros(to_come)) for own in (time, counts))

    dates, size = np.empty(DRAWS), max(BATCH_SUBJECTS // len(survived), 1)
    for first in range(0, DRAWS, size):
        rows = slice(first, first + size)
        cells = len(rate[rows]), len(survived)
        own = rng.standard_gamma(1 / spread + had, cells) / (1 / (spread * rate[rows]) + survived)
        start = np.zeros(cells)
        start[:, len(order) :] = rng.standard_exponential((cells[0], to_come)).cumsum(1) / pace[rows]
        stay = np.minimum(rng.standard_exponential(cells) / leaving[rows], horizon - survived)
        dates[rows] = now + _reached(start, start + stay, own, rng.gamma(needed, size=(cells[0], 1)))
    return forecast_from(dates, confidence)


def _rates(time: Floats, counts: Indices, spread: float, rng: np.random.Generator) -> Floats:
    """A column of draws of the mean rate. Where subjects differ, a long follow-up tells less than its length."""
    weights = 1 / (1 + spread * time * counts.sum() / time.sum())
    return rng.gamma((weights * counts).sum(), size=(DRAWS, 1)) / (weights * time).sum()


def _reached(start: Floats, stop: Floats, rates: Floats, wanted: Floats) -> Floats:
    """For each row, when the events expected of all its subjects together reach `wanted`; infinite if never."""
    moments = np.hstack([start, stop])
    order = moments.argsort(axis=1, kind="stable")
    moments = np.take_along_axis(moments, order, 1)
    slopes = np.take_along_axis(np.hstack([rates, -rates]), order, 1).cumsum(1)[:, :-1]
    expected = (slopes * np.diff(moments)).cumsum(1)
    step = (expected >= wanted).argmax(1)[:, None]
    beyond, slope, end = (np.take_along_axis(own, step, 1) for own in (expected - wanted, slopes, moments[:, 1:]))
    return np.where(beyond >= 0, end - quotient(beyond, slope), np.inf)[:, 0]
