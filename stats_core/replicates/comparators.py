"""Earlier tests for clustered data, which give no interval."""

from dataclasses import dataclass

import numpy as np

from stats_core._checks import one_of
from stats_core._inference import ALTERNATIVES, pvalue
from stats_core._printing import Readable
from stats_core.arrays import Floats
from stats_core.replicates.sign_sums import sign_sums, sum_of_squares
from stats_core.replicates.units import Arm, Units, as_levels

# The share that the uncentred estimator has in Larocque's variance.
_NULL_SHARES = {"combined": 2 / 3, "null": 1.0, "centred": 0.0}


@dataclass(frozen=True, repr=False)
class ZTestResult(Readable):
    """A statistic with a standard normal reference distribution, positive when treated values are the larger."""

    test: str
    alternative: str
    statistic: float
    pvalue: float


def rosner_glynn_lee(control: Arm, treatment: Arm, *, alternative: str = "two-sided") -> ZTestResult:
    """Test that the arms have the same distribution, comparing rank sums among units of equal size.

    Parameters
    ----------
    control, treatment, alternative
        As in `clustered_two_sample`. A size of unit that occurs in only one arm adds nothing.

    Returns
    -------
    ZTestResult

    References
    ----------
    .. [1] Rosner, Glynn and Lee (2003), as compared in Roy, Harrar and Konietschke (2019), The nonparametric
       Behrens-Fisher problem with dependent replicates.

    Examples
    --------
    The units' rank sums are 3, 8 and 10, 15, so the treated total of 25 has mean 18 and variance 74/3:

    >>> round(rosner_glynn_lee([[1, 2], [3, 5]], [[4, 6], [7, 8]]).statistic, 4)
    1.4094
    """
    units, treated = _pooled(control, treatment)
    sums = units.sums(_placements(units))
    size_class = np.unique(units.sizes, return_inverse=True)[1]
    u, t = np.bincount(size_class).astype(float), np.bincount(size_class, treated)
    centred = sums - (np.bincount(size_class, sums) / u)[size_class]
    variance = (t * (u - t) / (u * np.maximum(u - 1, 1)) * np.bincount(size_class, centred**2)).sum()
    return _conclude("rosner_glynn_lee", (centred * treated).sum(), variance, alternative)


def datta_satten(control: Arm, treatment: Arm, *, alternative: str = "two-sided") -> ZTestResult:
    """Test that the arms have the same distribution, averaging Wilcoxon's test over all picks of one value a unit.

    Parameters
    ----------
    control, treatment, alternative
        As in `clustered_two_sample`.

    Returns
    -------
    ZTestResult

    References
    ----------
    .. [1] Datta and Satten (2005), as compared in Roy, Harrar and Konietschke (2019), The nonparametric
       Behrens-Fisher problem with dependent replicates.

    Examples
    --------
    >>> round(datta_satten([[1, 2], [3, 5]], [[4, 6], [7, 8]]).statistic, 4)
    1.6275
    """
    units, treated = _pooled(control, treatment)
    n, n2 = len(units), treated.sum()
    # Within its own unit a value's F̂ averages ½, which is taken off to leave the other units'.
    among_others = units.means(_placements(units, units.equal_unit_weights())) - 0.5
    excess = (treated * (1 + among_others)).sum() / (n + 1) - n2 / 2
    centred = units.means(_placements(units) - len(units.values) / 2) / len(units.values)
    variance = np.square((n * treated - n2) / (n + 1) * centred).sum()
    return _conclude("datta_satten", excess, variance, alternative)


def larocque(
    control: Arm, treatment: Arm, *, variance: str = "combined", alternative: str = "two-sided"
) -> ZTestResult:
    """Test that p = ½, from the signs of all treated-control differences, each with the same weight.

    Parameters
    ----------
    control, treatment, alternative
        As in `clustered_two_sample`.
    variance : {"combined", "null", "centred"}
        "null" holds only under the hypothesis and is conservative in small samples; "centred" holds in general and
        is liberal. "combined" takes two thirds of the first and one of the second. Each can be negative with few
        units, and is then refused.

    Returns
    -------
    ZTestResult

    Notes
    -----
    On top of the sorting, each unit of more than 40 values costs one pass over the other arm.

    References
    ----------
    .. [1] Larocque, Haataja, Nevalainen and Oja (2010). Two sample tests for the nonparametric Behrens-Fisher
       problem with clustered data. As set out in section 5.1 of Roy, Harrar and Konietschke (2019).

    Examples
    --------
    The four pairs of units have sign sums 4, 4, 2 and 4, whose products along rows and columns add up to 96:

    >>> round(larocque([[1, 2], [3, 5]], [[4, 6], [7, 8]], variance="null").statistic, 4)
    1.4289
    """
    null_share = _NULL_SHARES[one_of("variance", variance, _NULL_SHARES)]
    first, second = as_levels(control, treatment)
    m1, m2 = first.sizes.astype(float), second.sizes.astype(float)
    # S[i, k] is the sum of signs between control unit i and treated unit k. It is never formed.
    rows, columns = -sign_sums(first, second), sign_sums(second, first)
    mean = rows.sum() / (m1.sum() * m2.sum())
    squares = sum_of_squares(first, second)
    uncentred = np.square(rows).sum() + np.square(columns).sum() - 2 * squares

    # The same for S[i, k] − m₁[i] m₂[k] · mean.
    by_sizes = (m2 * sign_sums(second, first, np.repeat(m1, first.sizes))).sum()
    squares += mean**2 * np.square(m1).sum() * np.square(m2).sum() - 2 * mean * by_sizes
    margins = np.square(rows - mean * m1 * m2.sum()).sum() + np.square(columns - mean * m2 * m1.sum()).sum()
    estimate = null_share * uncentred + (1 - null_share) * (margins - 2 * squares)
    # What is 0 on paper may be left as rounding error.
    return _conclude("larocque", rows.sum(), estimate if estimate > 1e-12 * margins else 0.0, alternative)


def _pooled(control: Arm, treatment: Arm) -> tuple[Units, np.ndarray]:
    first, second = as_levels(control, treatment)
    units = Units(np.concatenate([first.values, second.values]), np.concatenate([first.sizes, second.sizes]))
    return units, np.repeat([0.0, 1.0], [len(first), len(second)])


def _placements(units: Units, weights: Floats | None = None) -> Floats:
    """Of each value among all: without weights, its mid-rank less ½."""
    counts = np.bincount(units.values, weights)
    return (np.cumsum(counts) - counts / 2)[units.values]


def _conclude(test: str, excess: float, variance: float, alternative: str) -> ZTestResult:
    one_of("alternative", alternative, ALTERNATIVES)
    if not variance > 0:
        raise ValueError(f"`control` and `treatment` give {test} no positive variance; use `clustered_two_sample`.")
    statistic = float(excess / np.sqrt(variance))
    return ZTestResult(test, alternative, statistic, float(pvalue(statistic, None, alternative)))
