"""Each subject's part u in an estimate's error, up to a constant for each cell.

Arrays are shaped trials × subjects, and the subjects are in the order of their cells.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stats_core._levels import order_and_steps
from stats_core.arrays import Flags, Floats, Indices
from stats_core.covariates.cells import ArmsInStrata

# The order that sorts each row, and along it, where each distinct value begins.
Ordering = tuple[Indices, Flags]


def of_ranks(values: Floats, cells: ArmsInStrata, ordering: Ordering | None = None) -> Floats:
    """w × the share of the subject's pairs that the treated one wins, ties counting half, over n.

    With one stratum, an `ordering` that is at hand spares a sort.
    """
    parts = np.empty(values.shape)
    for stratum, rows in enumerate(cells.strata()):
        order, is_new = ordering or ordering_of(values[:, rows])
        n1, n2 = cells.lengths[2 * stratum : 2 * stratum + 2]
        arm = order >= n1
        # A treated subject has a win for each control below, and a control a loss for each treated subject below.
        if is_new.all():
            wins = arm * np.arange(1, n1 + n2 + 1, dtype=np.int32) - arm.cumsum(-1, dtype=np.int32)
        else:
            treated, size, run = _runs(is_new, arm)
            controls = size - treated
            below = [(counts.cumsum(-1) - counts / 2).take(run) for counts in (controls, treated)]
            wins = np.where(arm, below[0], -below[1])
        np.multiply(_unsorted(wins, order), cells.weights[:, 2 * stratum, None] / n1 / n2, out=parts[:, rows])
    return parts


def of_risks(better: Flags, cells: ArmsInStrata) -> Floats:
    """s w y / n, y being 1 for the better level."""
    return better * cells.by_subject(cells.signs * cells.shares)


def of_times(time: Floats, event: Flags, cells: ArmsInStrata, ratio: float) -> Floats:
    """Σ over event times of (π − treated) × (the subject's event less their expected part), at this hazard ratio."""
    parts = np.empty(time.shape)
    for stratum, rows in enumerate(cells.strata()):
        order, is_new = ordering_of(time[:, rows])
        arm, seen = order >= cells.lengths[2 * stratum], _take(event[:, rows], order)
        treated, size, d, run = arm, np.ones(arm.shape[1], bool), seen, None
        # Censored times that are equal change no risk set.
        if (~is_new[:, 1:] & (seen[:, 1:] | seen[:, :-1])).any():
            (treated, size, run), d = _runs(is_new, arm), _runs(is_new, seen)[0]
        r2, r = (counts[..., ::-1].cumsum(-1, dtype=np.int32)[..., ::-1] for counts in (treated, size))
        at_risk = np.maximum(ratio * r2 + (r - r2), 1e-300)
        share, hazard = ratio * r2 / at_risk, d / at_risk
        terms = [share, (share * hazard).cumsum(-1), ((share - 1) * hazard).cumsum(-1)]
        share, of_control, of_treated = terms if run is None else (term.take(run) for term in terms)
        parts[:, rows] = _unsorted(seen * (share - arm) - np.where(arm, ratio * of_treated, of_control), order)
    return parts


def of_wins(counts: Sequence[Floats], totals: Floats, cells: ArmsInStrata) -> Floats:
    """w × (the share of the subject's pairs won / W − the share lost / L) / n.

    `counts` has, for each cell, the pairs that treatment won and lost (2 × trials × subjects). `totals` are W and L.
    """
    inverse = np.divide(1, totals, out=np.zeros(totals.shape), where=totals > 0)[..., None]
    won, lost = np.concatenate(counts, -1) * inverse
    opponents = cells.sizes[:, np.arange(len(cells.lengths)) ^ 1]
    return (won - lost) * cells.by_subject(cells.shares / np.maximum(opponents, 1))


def ordering_of(values: Floats) -> Ordering:
    if len(values) == 1:
        order, is_new = order_and_steps(values[0])
        return order[None], is_new[None]
    order, is_new = values.argsort(-1), np.ones(values.shape, bool)
    ordered = _take(values, order)
    is_new[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    return order, is_new


def _runs(is_new: Flags, flags: Flags) -> tuple[NDArray[Any], NDArray[Any], Indices]:
    """The flags and the subjects in each run of equal values (trials × runs), and each subject's place in those."""
    run = is_new.cumsum(-1)
    shape = len(run), int(run[:, -1].max())
    run += np.arange(len(run))[:, None] * shape[1] - 1
    flagged, size = (np.bincount(own, minlength=shape[0] * shape[1]) for own in (run[flags], run.ravel()))
    return flagged.reshape(shape), size.reshape(shape), run


def _take(values: NDArray[Any], order: Indices) -> NDArray[Any]:
    return values[0].take(order) if len(values) == 1 else np.take_along_axis(values, order, -1)


def _unsorted(values: NDArray[Any], order: Indices) -> NDArray[Any]:
    target = np.empty_like(values)
    if len(target) == 1:
        target[0][order[0]] = values[0]
    else:
        np.put_along_axis(target, order, values, -1)
    return target
