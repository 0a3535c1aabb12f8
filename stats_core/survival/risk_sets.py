"""Who is at risk, and who has the event, at each event time. Whoever is censored at that time is still at risk."""

from dataclasses import dataclass

import numpy as np

from stats_core.survival.arguments import Flags, Floats, Indices


@dataclass(frozen=True)
class RiskSets:
    """One row for each stratum and event time, in that order. Arm 1 is control and arm 2 treatment."""

    stratum: Indices
    time: Floats
    r1: Floats
    r2: Floats
    d: Floats
    d2: Floats

    def survival_before(self) -> Floats:
        """The stratum's pooled Kaplan-Meier curve just before each time."""
        steps = np.split(1 - self.d / (self.r1 + self.r2), np.flatnonzero(np.diff(self.stratum)) + 1)
        return np.concatenate([np.cumprod(np.append(1.0, step))[:-1] for step in steps])


def risk_sets(time: Floats, event: Flags, treated: Flags, strata: Indices | None = None) -> RiskSets:
    if strata is None:
        key = time
    else:
        # One whole number orders the subjects by stratum and then by time.
        distinct, rank = np.unique(time, return_inverse=True)
        key = strata.astype(np.int64) * len(distinct) + rank
    rows, d = np.unique(key.compress(event), return_counts=True)
    stratum = np.zeros(len(rows), np.intp) if strata is None else (rows // len(distinct)).astype(np.intp)

    def at_risk(arm: Flags) -> Floats:
        keys = np.sort(key.compress(arm))
        end = len(keys) if strata is None else keys.searchsorted((stratum + 1) * len(distinct))
        return (end - keys.searchsorted(rows)).astype(float)

    d2 = np.bincount(rows.searchsorted(np.sort(key.compress(event & treated))), minlength=len(rows))
    times = rows if strata is None else distinct[rows % len(distinct)]
    return RiskSets(stratum, times, at_risk(~treated), at_risk(treated), d.astype(float), d2.astype(float))
