"""Each subject's follow-up and events."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import as_numbers
from stats_core.arrays import Flags, Floats, Indices
from stats_core.survival.arguments import as_flags, as_follow_up
from stats_core.survival.noise import tie_noise


@dataclass(frozen=True)
class Histories:
    # For each subject: how long the follow-up is, and whether death ends it.
    follow_up: Floats
    died: Flags
    # For each event: the subject's place, and its time.
    subject: Indices
    time: Floats

    def only(self, chosen: Flags) -> "Histories":
        kept, place = chosen[self.subject], chosen.cumsum() - 1
        return Histories(self.follow_up[chosen], self.died[chosen], place[self.subject[kept]], self.time[kept])

    @property
    def counts(self) -> Indices:
        return np.bincount(self.subject, minlength=len(self.follow_up))


def as_histories(follow_up: ArrayLike, subject: ArrayLike, time: ArrayLike, died: ArrayLike | None) -> Histories:
    try:
        ends = as_follow_up(follow_up, np.zeros(np.shape(follow_up), bool))[0]
    except ValueError as error:
        raise ValueError(str(error).replace("`time`", "`follow_up`")) from None
    n, places = len(ends), as_numbers("subject", subject)
    if places.ndim != 1 or not ((places >= 0) & (places < n) & (places == np.floor(places))).all():
        raise ValueError(f"`subject` must give each event's subject by a place in `follow_up`, from 0 to {n - 1}.")
    if np.shape(time) != places.shape:
        raise ValueError(f"`time` needs one entry for each of the {len(places)} events in `subject`.")
    times = as_follow_up(time, np.ones(len(places), bool), empty=True)[0]
    ends, times = np.split(tie_noise(np.concatenate([ends, times])), [n])
    if (times > ends[places.astype(np.intp)]).any():
        raise ValueError(
            "An event's `time` lies beyond its subject's `follow_up`; extend that, or leave the event out."
        )
    dead = np.zeros(n, bool) if died is None else as_flags("died", died, n)
    return Histories(ends, dead, places.astype(np.intp), times)
