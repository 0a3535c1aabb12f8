"""Who is at risk, and who has the event, at each event time. Whoever is censored at that time is still at risk."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from stats_core.arrays import Flags, Floats, Indices
from stats_core.survival.noise import tie_noise, tie_ordered


@dataclass(frozen=True)
class RiskSets:
    """One row for each stratum and event time, in that order. Arm 1 is control and arm 2 treatment."""

    stratum: Indices
    time: Floats
    r1: Floats
    r2: Floats
    d: Floats
    d2: Floats

    @staticmethod
    def joined(parts: Iterable["RiskSets"]) -> "RiskSets":
        """The rows of all, one after the other."""
        return RiskSets(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def take(self, rows: slice | Flags) -> "RiskSets":
        return RiskSets(*(column[rows] for column in vars(self).values()))

    def survival_before(self) -> Floats:
        """The stratum's pooled Kaplan-Meier curve just before each time."""
        steps = np.split(1 - self.d / (self.r1 + self.r2), np.flatnonzero(np.diff(self.stratum)) + 1)
        return np.concatenate([np.cumprod(np.append(1.0, step))[:-1] for step in steps])


def risk_sets(
    time: Floats, event: Flags, treated: Flags, strata: Indices | None = None, *, noisy: bool = False
) -> RiskSets:
    """`noisy` times have not been through `tie_noise`. Tying them here spares sorting them twice."""
    # One whole number orders the subjects by stratum, then by time, and then with events first. The bits of a float
    # that is not negative are in the order of its value.
    if strata is None:
        keys = time.view(np.uint64) << 1
    else:
        distinct, rank = np.unique(tie_noise(time) if noisy else time, return_inverse=True)
        keys = (strata.astype(np.int64) * len(distinct) + rank).astype(np.uint64) << 1
    keys |= ~event
    # Sorting each arm and merging the two is far quicker than one indirect sort.
    controls = np.sort(keys.compress(~treated))
    keys = np.concatenate([controls, np.sort(keys.compress(treated))])
    order = keys.argsort(kind="stable")
    keys = keys.take(order)
    if noisy and strata is None:
        places, tied = tie_ordered((keys >> 1).view(np.float64))
        tied_keys = tied.view(np.uint64) << 1 | keys[places] & 1
        again = tied_keys.argsort()
        keys[places], order[places] = tied_keys[again], order[places[again]]
    treated_before = np.zeros(len(keys) + 1)
    np.cumsum(order >= len(controls), out=treated_before[1:])

    changes = np.ones(len(keys) + 1, bool)
    changes[1:-1] = keys[1:] != keys[:-1]
    is_event = keys.astype(np.uint8) & 1 == 0
    first, after = np.flatnonzero(changes[:-1] & is_event), np.flatnonzero(changes[1:] & is_event) + 1
    rows = keys.take(first) >> 1
    if strata is None:
        stratum, times, end = np.zeros(len(rows), np.intp), rows.view(np.float64), np.array([len(keys)])
    else:
        stratum, rank = np.divmod(rows.astype(np.intp), len(distinct))
        times, end = distinct[rank], keys.searchsorted(((stratum + 1) * len(distinct)).astype(np.uint64) << 1)
    before = treated_before.take(first)
    r2, d2 = treated_before[end] - before, treated_before.take(after) - before
    return RiskSets(stratum, times, end - first - r2, r2, (after - first).astype(float), d2)
