"""How often the 90% interval for the date of a count of events holds the date that a simulated trial reaches it."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.studies.rates import print_table
from stats_core.survival.forecast import forecast_events

SUBJECTS, ACCRUAL, LOSS = 300, 24.0, 0.004
Times = Callable[[np.random.Generator], np.ndarray]


def _weibull(shape: float) -> Times:
    return lambda rng: 18 * rng.weibull(shape, SUBJECTS)


def _two_arms(rng: np.random.Generator) -> np.ndarray:
    return rng.exponential(np.tile([14, 14 / 0.6], SUBJECTS // 2))


def _cured(rng: np.random.Generator) -> np.ndarray:
    return np.where(rng.random(SUBJECTS) < 0.4, np.inf, rng.exponential(8, SUBJECTS))


def _trial(times: Times, seen: int, wanted: int, visits: float, ramp: float, rng: np.random.Generator) -> list[float]:
    """Events are known at once, but the others only as of their last visit.

    The pace of entry rises evenly over the first `ramp` of the accrual period, and is steady after it.
    """
    due = rng.exponential(size=SUBJECTS).cumsum() / SUBJECTS * (1 - ramp / 2)
    entry = ACCRUAL * np.where(due < ramp / 2, np.sqrt(2 * ramp * due), due + ramp / 2)
    time, end = times(rng), rng.exponential(1 / LOSS, SUBJECTS)
    dates = np.sort(np.where(time < end, entry + time, np.inf))
    now, truth = dates[seen - 1] + 1e-9, dates[wanted - 1]
    event, contact = (time < end) & (entry + time <= now), np.minimum(end, now - entry)
    follow_up = np.where(event, time, contact // visits * visits if visits else contact)
    data = (column[entry <= now] for column in (entry, follow_up, event))
    found = forecast_events(*data, now=now, events=wanted, subjects=SUBJECTS, lost_after=visits)
    earliest, latest = (math.inf if date is None else date for date in (found.earliest, found.latest))
    return [earliest <= truth <= latest, truth < earliest, truth > latest, latest == math.inf]


CASES = {
    "Constant hazard": (_weibull(1), 20, 70, 0, 0),
    "Constant hazard, later": (_weibull(1), 100, 180, 0, 0),
    "Two arms, hazard ratio 0.6": (_two_arms, 70, 140, 0, 0),
    "Falling hazard (Weibull 0.7)": (_weibull(0.7), 70, 140, 0, 0),
    "Rising hazard (Weibull 1.5)": (_weibull(1.5), 70, 140, 0, 0),
    "Visits every 3 months": (_weibull(1), 70, 140, 3, 0),
    "Entry that speeds up for a year": (_weibull(1), 20, 70, 0, 0.5),
    "Entry that keeps speeding up": (_weibull(1), 20, 70, 0, 1),
    "40% never have the event": (_cured, 70, 140, 0, 0),
}

if __name__ == "__main__":
    rows = [([name, f"{case[1]} to {case[2]}"], partial(_trial, *case)) for name, case in CASES.items()]
    columns = ["Trial", "Events", "Covered", "Came sooner", "Came later", "No latest date"]
    print_table("Forecasts", columns, rows, runs=500, nominal=90)
