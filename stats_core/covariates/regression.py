"""Koch's adjustment of an estimate for the covariates' chance imbalance, with a leave-one-out variance.

u is a subject's part in the estimate's error, centred within its cell. With the cell's n, weight w and sign s, let
a = s w (x − the cell's mean x)/n, d = Σ over cells of s w × the mean x, and S = Σ aa′. Then

    b = S⁻¹ Σ au,   e = u − a′b,   shift = b′d,   k = 1 − a′S⁻¹d,   h = 1/n + a′S⁻¹a,
    r = Σ (ke/(1 − h))² / Σ (u/(1 − 1/n))²,   adjusted z = (z − shift/SE) / √r.

Arrays have a row for each trial.
"""

from dataclasses import dataclass

import numpy as np

from stats_core._inference import Values
from stats_core.arrays import Flags, Floats
from stats_core.covariates.cells import ArmsInStrata

# With less than this, a test is left unadjusted.
SMALLEST_ARM, FEWEST_EVENTS, EVENTS_A_COLUMN = 15, 10, 5
LEAST_RATIO = 0.1
# A look tries no more, since a text with a level for each subject would take memory by the square.
MOST_COLUMNS = 100
# The limits of an estimated correlation between two looks.
CORRELATIONS = (0.05, 0.999)
# Products at a time: few enough to stay in the cache, and for BLAS to take one thread, so that no sum depends on them.
_PRODUCTS = 2**18


@dataclass(frozen=True, eq=False)
class Regression:
    # Trials × columns: those that add something to the columns before them.
    kept: Flags
    shift: Floats
    # r, the adjusted variance over the unadjusted.
    ratio: Floats
    # d′S⁻¹d. Under randomisation it is about chi-square, with a degree of freedom for each column kept.
    imbalance: Floats
    # u and e, shaped trials × subjects.
    parts: Floats
    residuals: Floats

    def score(self, z: Values, se: Values) -> Values:
        """The adjusted normal score, from the test's own."""
        return (z - self.shift / se) / np.sqrt(self.ratio)


def events_needed(columns: Values) -> Values:
    return np.maximum(FEWEST_EVENTS, EVENTS_A_COLUMN * columns)


def shortfalls(fit: Regression, cells: ArmsInStrata, events: Values, degenerate: Values) -> dict[str, Values]:
    """Each reason to leave a test unadjusted, and the trials in which it holds."""
    columns = fit.kept.sum(-1)
    return {
        "small_arm": cells.smaller_arm < SMALLEST_ARM,
        "few_events": events < events_needed(columns),
        "degenerate": degenerate,
        "no_columns": columns == 0,
    }


def regress(table: Floats, cells: ArmsInStrata) -> Regression:
    """`table` is shaped trials × (columns + 1) × subjects, with the parts last. It is overwritten."""
    width = table.shape[1]
    pieces = list(cells.pieces(max(_PRODUCTS // (width + 1) ** 2, 16)))
    if cells.entered is not None:
        table *= cells.entered[:, None]
    sizes = np.maximum(cells.sizes, 1)
    means = np.add.reduceat(table, cells.edges[:-1], axis=-1) / sizes[:, None]
    scales, products = cells.signs * cells.shares, np.zeros((len(table), width, width))
    for cell, rows in pieces:
        piece = table[..., rows]
        piece -= means[..., cell, None]
        piece[:, :-1] *= scales[:, cell, None, None]
        if cells.entered is not None:
            piece *= cells.entered[:, None, rows]
        products[:, :-1] += piece[:, :-1] @ piece.swapaxes(1, 2)

    # A column that is constant within cells is left with rounding error, which must not pass for its spread.
    noise = 1e-24 * (means[:, :-1] ** 2 * (sizes * scales**2)[:, None]).sum(-1)
    root, kept = _inverse_root(products[:, :-1, :-1], noise)
    d = (means[:, :-1] * (cells.signs * cells.weights)[:, None]).sum(-1)
    # On the scale of root·a, where S is the identity.
    slopes, gaps = (np.einsum("tij,tj->ti", root, own) for own in (products[:, :-1, -1], d))
    maps = np.concatenate([root, np.stack([slopes, gaps], 1) @ root], 1)

    # The residuals take the place of the first column, which a piece needs no more by then.
    parts, residuals = table[:, -1], table[:, 0]
    adjusted, plain = np.zeros((2, len(table)))
    for cell, rows in pieces:
        mapped, u, free = maps @ table[:, :-1, rows], parts[:, rows], 1 - 1 / sizes[:, cell]
        e = np.subtract(u, mapped[:, -2], out=residuals[:, rows])
        left = free[:, None] - np.einsum("tji,tji->ti", mapped[:, :-2], mapped[:, :-2])
        left[left <= 1e-8] = np.inf
        terms = (1 - mapped[:, -1]) * e / left
        adjusted += _dot(terms, terms)
        plain += _dot(u, u) / np.where(free > 1e-8, free, np.inf) ** 2
    ratio = np.where(plain > 0, np.maximum(adjusted / np.where(plain > 0, plain, 1), LEAST_RATIO), 1.0)
    return Regression(kept, _dot(slopes, gaps), ratio, _dot(gaps, gaps), parts, residuals)


def _inverse_root(products: Floats, noise: Floats) -> tuple[Floats, Flags]:
    """W with W′W = S⁻¹ over the columns kept, by Gram and Schmidt. A dropped column's row is 0."""
    root, kept = np.zeros(products.shape), np.zeros(products.shape[:2], bool)
    for column in range(products.shape[1]):
        along, whole = np.einsum("tij,tj->ti", root, products[:, column]), products[:, column, column]
        left = whole - _dot(along, along)
        kept[:, column] = (left >= 1e-10 * whole) & (whole > noise[:, column])
        row = -np.einsum("ti,tij->tj", along, root)
        row[:, column] = 1
        root[:, column] = row / np.sqrt(np.where(kept[:, column], left, np.inf))[:, None]
    return root, kept


def correlation(earlier: Floats, later: Floats) -> Values:
    """Of two looks' statistics, from the same subjects' residuals. NaN if either look has none."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.clip(_dot(earlier, later) / np.sqrt(_dot(earlier, earlier) * _dot(later, later)), *CORRELATIONS)


def _dot(x: Floats, y: Floats) -> Floats:
    return np.einsum("...i,...i->...", x, y)
