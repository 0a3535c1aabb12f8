"""What ends a subject's time."""

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import as_numbers
from stats_core.arrays import Flags, Floats
from stats_core.survival.arguments import as_follow_up


def as_causes(time: ArrayLike, cause: ArrayLike) -> tuple[Floats, Flags, Flags]:
    """The times, and which are events and which competing ones."""
    codes = as_numbers("cause", cause)
    event, competing = codes == 1, codes == 2
    if not (event | competing | (codes == 0)).all():
        raise ValueError("`cause` must hold only 0 (censored), 1 (the event) and 2 (any competing event).")
    if codes.shape != np.shape(time):
        raise ValueError(f"`cause` needs one entry for each time, but has shape {codes.shape}.")
    return *as_follow_up(time, event), competing
