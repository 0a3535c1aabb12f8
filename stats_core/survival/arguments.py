"""Checks on times, flags and strata."""

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import as_numbers, as_sample
from stats_core._labels import as_labels
from stats_core.arrays import Flags, Floats, Indices
from stats_core.survival.noise import tie_noise


def as_flags(name: str, flags: ArrayLike, length: int) -> Flags:
    if isinstance(flags, np.ndarray) and flags.dtype == bool and not np.ma.is_masked(flags):
        array = np.asarray(flags)
    else:
        numbers = as_numbers(name, flags)
        if not ((numbers == 0) | (numbers == 1)).all():
            raise ValueError(f"`{name}` must hold only True and False, or 1 and 0.")
        array = numbers == 1
    if array.shape != (length,):
        raise ValueError(f"`{name}` needs one entry for each of the {length} subjects, but has shape {array.shape}.")
    return array


def as_follow_up(time: ArrayLike, event: ArrayLike, *, empty: bool = False) -> tuple[Floats, Flags]:
    times = as_noisy_times(time, empty=empty)
    return tie_noise(times), as_flags("event", event, len(times))


def as_noisy_times(time: ArrayLike, *, empty: bool = False) -> Floats:
    if np.asarray(time).dtype.kind in "mM":
        raise ValueError("`time` must hold numbers, such as days since randomisation.")
    times = np.zeros(0) if empty and not np.size(time) else as_sample("time", time, at_least=1)
    if times.min(initial=0) < 0 or times.max(initial=0) == np.inf:
        raise ValueError("`time` must be finite and not negative.")
    return times


def as_arms(treated: ArrayLike, length: int) -> Flags:
    flags = as_flags("treated", treated, length)
    if flags.all() or not flags.any():
        raise ValueError("`treated` must mark some subjects as treated and some as controls.")
    return flags


def as_strata(strata: ArrayLike | None, length: int) -> Indices | None:
    return None if strata is None else as_labels("strata", strata, length)[1]
