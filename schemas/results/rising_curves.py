"""Cumulative incidences and mean numbers of events, as stored. Times are in the endpoint's `time_unit`."""

from schemas.base import Model


class RisingCurve(Model):
    """One arm's curve, which starts at 0."""

    n: int
    events: int
    # From each time on: the share who have had the event or the mean number of events, and its 95% limits.
    steps: tuple[tuple[float, float, float, float], ...]
    last_time: float
    # At the same times in every arm.
    at_risk: tuple[tuple[float, int], ...]


class Incidences(Model):
    event: RisingCurve
    # Where the endpoint names no competing event, the deaths that it censors.
    competing: RisingCurve


class Recurrences(Model):
    mean: RisingCurve
    # None if the plan knows of no deaths.
    deaths: RisingCurve | None
    # The subjects with 0, 1, 2, 3 and 4 events, and with more.
    subjects_by_count: tuple[int, ...]
    most: int
    years: float
    # The variance of the subjects' own rates over the square of their mean. None with hardly any events.
    dispersion: float | None


class AtTime(Model):
    """An arm's curve at a chosen time. None beyond its follow-up; no interval before its first event."""

    time: float
    arm: str
    value: float | None
    ci: tuple[float, float] | None
