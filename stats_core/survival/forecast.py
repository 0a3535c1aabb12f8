"""When a count of events will be reached, from pooled data alone.

The rest of the trial is simulated many times from a fixed seed, each time with its own draw from the posterior of a
rate of entry, a constant hazard of loss, and the cumulative hazard of the event

    H(t) = λ g(t),  g(t) = (1 − exp(−b tᵏ)) / b,

with t in units of the longest follow-up. At b = 0 this is Weibull's. Above 0 it levels off, so that some subjects never
have the event.
"""

import math
from dataclasses import dataclass

import numpy as np

from stats_core.arrays import Flags, Floats
from stats_core.survival.arguments import as_follow_up
from stats_core.survival.inversion import finite

FEWEST_EVENTS = 5
SEED, DRAWS, BATCH_SUBJECTS = 0, 1_000, 50_000
# The prior of log k is normal about 0, a constant hazard, with this standard deviation.
_SHAPE_SD = 0.5
# Half the prior of b is at 0, as nearly as need be, and half is spread over these.
_BENDS = np.append(1e-12, np.geomspace(0.25, 8, 11))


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
    competing: Flags | None = None,
) -> Forecast | None:
    """The median date of the `events`-th event, and its prediction interval; None with too few events to tell.

    `entry` and `now` are dates, in the unit of `time`. Entry goes on until there are `subjects`. A subject not seen
    for longer than `lost_after` is taken as lost. The others count as free of the event until `now`, since an event is
    reported without waiting for a visit: so `now` is the day up to which the data are current. Whoever has
    had a `competing` event can have no other, and its hazard is modelled as the event's is.
    """
    time, event = as_follow_up(time, event, empty=True)
    competing = np.zeros_like(event) if competing is None else competing & (time <= horizon)
    event, time = event & (time <= horizon), np.minimum(time, horizon)
    order = np.lexsort((competing, event, time, entry))
    entry, time, event, competing = entry[order], time[order], event[order], competing[order]
    needed = events - int(event.sum())
    if needed <= 0:
        reached = float(np.sort((entry + time)[event])[events - 1])
        return Forecast(reached, reached, reached, 0.0)

    open_ended = ~event & ~competing & (time < horizon)
    lost = open_ended & (now - entry - time > lost_after + 1e-9 * (abs(now) + time.max(initial=0)))
    time = np.where(open_ended & ~lost, np.clip(now - entry, time, horizon), time)
    followed, to_come = open_ended & ~lost & (time < horizon), max(subjects - len(entry), 0)
    if needed > followed.sum() + to_come:
        return Forecast(None, None, None, 1.0)
    if event.sum() < FEWEST_EVENTS or not time.any() or now <= entry[0]:
        return None

    rng = np.random.Generator(np.random.PCG64(SEED))
    longest = time.max()
    causes = [_posterior(time / longest, own, rng) for own in (event, competing) if own.any()]
    # A loss shows only after `lost_after`, so later follow-up has had no chance to show one.
    exposure = np.clip(now - lost_after - entry, 0, time).sum()
    loss = rng.gamma(lost.sum() + 0.5, size=(DRAWS, 1)) / exposure if lost.any() and exposure else None
    pace = entry_pace(entry, now, rng)

    survived, started = np.append(time[followed], np.zeros(to_come)), entry[followed]
    dates, size = np.empty(DRAWS), max(BATCH_SUBJECTS // len(survived), 1)
    for first in range(0, DRAWS, size):
        rows = slice(first, first + size)
        future, *others = (
            longest * _draw_times(survived / longest, rate[rows], k[rows], b[rows], rng) for rate, k, b in causes
        )
        cells = future.shape
        end = horizon if loss is None else np.minimum(survived + rng.standard_exponential(cells) / loss[rows], horizon)
        future[future > (np.minimum(end, others[0]) if others else end)] = np.inf
        future[:, : len(started)] += started
        future[:, len(started) :] += now + rng.standard_exponential((len(future), to_come)).cumsum(1) / pace[rows]
        dates[rows] = np.partition(future, needed - 1, axis=1)[:, needed - 1]
    return forecast_from(dates, confidence)


def _draw_times(survived: Floats, rate: Floats, k: Floats, b: Floats, rng: np.random.Generator) -> Floats:
    # The cumulative hazard gains a standard exponential between now and the event.
    g = -np.expm1(-b * survived**k) / b + rng.standard_exponential((len(k), len(survived))) / rate
    with np.errstate(divide="ignore"):
        return (-np.log1p(-np.minimum(b * g, 1)) / b) ** (1 / k)


def forecast_from(dates: Floats, confidence: float) -> Forecast:
    tail = (1 - confidence) / 2
    date, earliest, latest = np.quantile(dates, [0.5, tail, 1 - tail], method="inverted_cdf").tolist()
    return Forecast(finite(date), finite(earliest), finite(latest), float(np.isinf(dates).mean()))


def entry_pace(entry: Floats, now: float, rng: np.random.Generator) -> Floats:
    """A column of draws of the rate of entry from now on, from that of the later half of the time so far."""
    window = (now - entry[0]) / 2
    recent = (entry > now - window).sum()
    earlier, later = (rng.gamma(count + 0.5, size=(DRAWS, 1)) for count in (len(entry) - recent, recent))
    # Centres may still be opening, or closing. In half the draws the change between the halves goes on, in part.
    return later / window * (later / earlier) ** np.maximum(rng.uniform(-1, 1, (DRAWS, 1)), 0)


def _posterior(time: Floats, event: Flags, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """Columns of draws of λ, k and b.

    With a flat prior on log λ, λ is gamma with shape d and rate Σ g(t). The likelihood of (k, b) is then
    Π g′(t) / (Σ g(t))ᵈ, the product being over the d events.
    """
    # An event on the day of entry came some time within that day.
    t, d = np.where(event, np.maximum(time, time[time > 0].min() / 2), time), event.sum()
    logs = np.linspace(-2, 2, 201)[:, None]
    shapes = np.exp(logs)
    exposures = np.array([-np.expm1(-_BENDS[:, None] * t**k).sum(1) / _BENDS for k in shapes])
    slopes = d * logs + shapes * np.log(t[event]).sum() - _BENDS * (t[event] ** shapes).sum(1, keepdims=True)
    posterior = slopes - d * np.log(exposures) - (logs / _SHAPE_SD) ** 2 / 2
    posterior[:, 1:] -= np.log(len(_BENDS) - 1)
    cumulative = np.cumsum(np.exp(posterior - posterior.max()))
    k, b = np.divmod(cumulative.searchsorted(rng.random((DRAWS, 1)) * cumulative[-1]), len(_BENDS))
    return rng.gamma(d, size=(DRAWS, 1)) / exposures[k, b], shapes[k, 0], _BENDS[b]
