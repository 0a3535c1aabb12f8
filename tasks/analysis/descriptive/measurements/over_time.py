"""Change from baseline, visit by visit."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from schemas.results.measurements import Change
from tasks.analysis.descriptive.measurements.results import MeasuredRows

_MOST_VISITS, _MOST_WINDOWS = 24, 10
_WINDOW_DAYS = (1, 7, 14, 28, 91, 182, 364)
# Such a visit has no place on an axis of time.
_FLOATING = re.compile(
    r"^$|unsched|unplanned|\beo[ts]\b|discontinu|withdraw|\blast\b|minimum|maximum|worst"
    r"|(?<![a-z])(end.of|early|terminat)",
    re.IGNORECASE,
)


class Visit(NamedTuple):
    name: str
    day: float
    # The places of the subjects who have a value there and at baseline, and the change of each.
    subjects: np.ndarray
    changes: np.ndarray


def visits_of(results: MeasuredRows, *, named: bool) -> list[Visit]:
    """In order of time. Arms play no part in which are kept."""
    baseline = results.baseline.mean(results.baseline["value"])
    after = results.after.keep(~np.isnan(baseline[results.after.subject]))
    visits = []
    for name, mask in _named(after) if named else _windows(after):
        subjects, place = np.unique(after.subject[mask], return_inverse=True)
        means = np.bincount(place, after["value"][mask]) / np.bincount(place)
        visits.append(Visit(name, float(np.median(after.day[mask])), subjects, means - baseline[subjects]))
    return sorted(visits, key=lambda visit: (visit.day, visit.name))


def visits_left_out(results: MeasuredRows) -> set[str]:
    """The named visits that have a later result, and no place among the changes."""
    visits = results.after["visit"]
    return set(visits.categories[np.unique(visits.codes)]) - {"", *(name for name, _ in _named(results.after))}


def mean_change(visit: Visit, chosen: np.ndarray) -> Change:
    changes = visit.changes[chosen[visit.subjects]]
    n, ci = len(changes), None
    mean = math.fsum(changes) / n if n else None
    if mean is not None and n > 1:
        half = float(stdtrit(n - 1, 0.975)) * math.sqrt(math.fsum((changes - mean) ** 2) / (n - 1) / n)
        ci = (mean - half, mean + half)
    return Change(visit=visit.name, day=visit.day, n=n, mean=mean, ci=ci)


def _named(after: MeasuredRows) -> Iterator[tuple[str, np.ndarray]]:
    names, codes = after["visit"].categories.tolist(), after["visit"].codes
    counts = np.bincount(codes, minlength=len(names))
    fixed = [code for code in np.flatnonzero(counts) if not _FLOATING.search(names[code])]
    for code in sorted(fixed, key=lambda code: -counts[code])[:_MOST_VISITS]:
        yield names[code], codes == code


def _windows(after: MeasuredRows) -> Iterator[tuple[str, np.ndarray]]:
    """Windows of equal length from day 2 on."""
    longest = after.day.max(initial=2) - 1
    fitting = (days for days in _WINDOW_DAYS if longest <= days * _MOST_WINDOWS)
    width = next(fitting, math.ceil(longest / _MOST_WINDOWS))
    windows = ((after.day - 2) // width).astype(int)
    for window in np.unique(windows):
        first = window * width + 2
        name = f"Day {first}" if width == 1 else f"Days {first} to {first + width - 1}"
        yield "Day 1, after the dose" if window < 0 else name, windows == window
