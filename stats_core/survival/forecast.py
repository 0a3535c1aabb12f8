"""When a count of events will be reached, from pooled data alone.

The rest of the trial is simulated many times from a fixed seed, each time with its own draw from the posterior of a
Weibull time to the event, a constant hazard of loss and a constant rate of entry.
"""

import math
from dataclasses import dataclass

import numpy as np

from stats_core.survival.arguments import Flags, Floats
from stats_core.survival.inversion import finite

FEWEST_EVENTS = 5
_SEED, _DRAWS, _BATCH_SUBJECTS = 0, 1_000, 50_000
# The prior of the log of the Weibull shape is normal about 0, a constant hazard, with this standard deviation.
_SHAPE_SD = 0.5


@dataclass(frozen=True)
class Forecast:
    """Dates on the scale of `entry`. None stands for never."""

    date: float | None
    earliest: float | None
    latest: float | None
    # The chance that these subjects never have so many events.
    never: float


def forecast_events(
    entry: Floats,
    time: Floats,
    event: Flags,
    *,
    now: float,
    events: int,
    subjects: int,
    lost_after: float,
    horizon: float = math.inf,
    confidence: float = 0.9,
) -> Forecast | None:
    """The median date of the `events`-th event, and its prediction interval; None with too few events to tell.

    `entry` and `now` are dates, in the unit of `time`. Entry goes on, at the pace of the later half of the time so
    far, until there are `subjects`. A subject not seen for longer than `lost_after` is taken as lost. The others are
    at risk from when they were last seen, so the count may have been reached unreported: the date is then `now`.
    """
    event, time = event & (time <= horizon), np.minimum(time, horizon)
    order = np.lexsort((event, time, entry))
    entry, time, event = entry[order], time[order], event[order]
    needed = events - int(event.sum())
    if needed <= 0:
        reached = float(np.sort((entry + time)[event])[events - 1])
        return Forecast(reached, reached, reached, 0.0)

    open_ended = ~event & (time < horizon)
    lost = open_ended & (now - entry - time > lost_after + 1e-9 * (abs(now) + time.max(initial=0)))
    followed, to_come = open_ended & ~lost, max(subjects - len(entry), 0)
    if needed > followed.sum() + to_come:
        return Forecast(None, None, None, 1.0)
    if event.sum() < FEWEST_EVENTS or not time.any() or now <= entry[0]:
        return None

    rng = np.random.Generator(np.random.PCG64(_SEED))
    shape, scale = _weibull_posterior(time, event, rng)
    # A loss shows only after `lost_after`, so later follow-up has had no chance to show one.
    exposure = np.clip(now - lost_after - entry, 0, time).sum()
    loss = rng.gamma(lost.sum() + 0.5, size=(_DRAWS, 1)) / exposure if lost.any() and exposure else None
    window = (now - entry[0]) / 2
    pace = rng.gamma((entry > now - window).sum() + 0.5, size=(_DRAWS, 1)) / window

    survived, started = np.append(time[followed], np.zeros(to_come)), entry[followed]
    dates, size = np.empty(_DRAWS), max(_BATCH_SUBJECTS // len(survived), 1)
    for first in range(0, _DRAWS, size):
        rows = slice(first, first + size)
        k, unit = shape[rows], scale[rows]
        cells = len(k), len(survived)
        # The cumulative hazard gains a standard exponential between now and the event.
        future = unit * ((survived / unit) ** k + rng.standard_exponential(cells)) ** (1 / k)
        end = horizon if loss is None else np.minimum(survived + rng.standard_exponential(cells) / loss[rows], horizon)
        future[future > end] = np.inf
        future[:, : len(started)] += started
        future[:, len(started) :] += now + rng.standard_exponential((len(k), to_come)).cumsum(1) / pace[rows]
        dates[rows] = np.partition(future, needed - 1, axis=1)[:, needed - 1]

    tail = (1 - confidence) / 2
    date, earliest, latest = np.quantile(np.maximum(dates, now), [0.5, tail, 1 - tail], method="inverted_cdf").tolist()
    return Forecast(finite(date), finite(earliest), finite(latest), float(np.isinf(dates).mean()))


def _weibull_posterior(time: Floats, event: Flags, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Columns of shapes k and scales s, for the cumulative hazard (t/s)ᵏ.

    With a flat prior on log λ, λ = s⁻ᵏ is gamma with shape d and rate Σtᵏ, and k has the likelihood kᵈ Πtᵏ / (Σtᵏ)ᵈ.
    """
    longest, d = time.max(), event.sum()
    # An event on the day of entry came some time within that day.
    t = np.where(event, np.maximum(time, time[time > 0].min() / 2), time) / longest
    logs = np.linspace(-2, 2, 401)
    shapes = np.exp(logs)
    exposures = np.array([(t**k).sum() for k in shapes])
    posterior = d * (logs - np.log(exposures)) + shapes * np.log(t[event]).sum() - (logs / _SHAPE_SD) ** 2 / 2
    cumulative = np.cumsum(np.exp(posterior - posterior.max()))
    chosen = cumulative.searchsorted(rng.random((_DRAWS, 1)) * cumulative[-1])
    rates = rng.gamma(d, size=(_DRAWS, 1)) / exposures[chosen]
    return shapes[chosen], longest * rates ** (-1 / shapes[chosen])
