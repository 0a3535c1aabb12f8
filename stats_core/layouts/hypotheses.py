"""The three hypotheses of a two-way layout: Wald and ANOVA-type tests, and the power of the latter."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from stats_core._checks import as_numbers, as_sample, between
from stats_core._printing import Readable
from stats_core._simultaneous import cross_products
from stats_core.arrays import Floats


@dataclass(frozen=True, repr=False)
class FactorTest(Readable):
    """`wald` is χ² on `wald_df`, for large cells. `anova_type` is F on `anova_type_df`, and suits small ones too."""

    wald: float
    wald_df: int
    wald_pvalue: float
    anova_type: float
    anova_type_df: tuple[float, float]
    anova_type_pvalue: float


@dataclass(frozen=True, repr=False)
class FactorialPower(Readable):
    """The chance that each ANOVA-type test rejects."""

    a: float
    b: float
    interaction: float


class _AnovaType(NamedTuple):
    statistic: float
    f1: float
    f0: float


def factor_tests(means: Floats, variances: Floats, sizes: Floats) -> dict[str, FactorTest]:
    """From a × b tables of the scores' means, their variances and the cell sizes."""
    m, v, n = means.ravel(), (variances / sizes).ravel(), sizes.ravel()
    tests = {}
    for name, basis in _bases(*means.shape).items():
        contrasts = (basis * m).sum(axis=1)
        wald = float(contrasts @ np.linalg.pinv(cross_products(basis * np.sqrt(v)), 1e-12, True) @ contrasts)
        statistic, f1, f0 = _anova_type(basis, m, v, n)
        tests[name] = FactorTest(
            wald=wald,
            wald_df=len(basis),
            wald_pvalue=float(special.chdtrc(len(basis), wald)),
            anova_type=statistic,
            anova_type_df=(f1, f0),
            anova_type_pvalue=float(special.fdtrc(f1, f0, statistic)),
        )
    return tests


def factorial_power(
    effects: ArrayLike, n: ArrayLike, *, variances: ArrayLike = 1 / 12, alpha: float = 0.05
) -> FactorialPower:
    """Power of the ANOVA-type tests of `factorial` for stated effects, from the noncentral F distribution.

    Parameters
    ----------
    effects : array_like
        The a × b table of relative effects to detect or, for other scores than Wilcoxon's, of mean scores.
    n : int or array_like
        Subjects in each cell.
    variances : float or array_like
        Of the scores within each cell. The default is that of Wilcoxon scores with no effect and no ties. Both make
        it smaller, so the default errs toward too little power. A pilot's `score_variances` can go here.
    alpha : float
        The level of each test.

    Returns
    -------
    FactorialPower
        `a`, `b` and `interaction`.

    References
    ----------
    .. [1] Ferim (2009). Adaptive Nonparametric Distribution-Free Procedures in Factorial Data Analysis. PhD
       thesis, University of Texas at Arlington, section 3.4 and appendix A.

    Examples
    --------
    >>> power = factorial_power([[0.42, 0.42], [0.58, 0.58]], 25)
    >>> round(power.a, 2), round(power.interaction, 2)
    (0.78, 0.05)
    """
    alpha = between("alpha", alpha)
    table = as_sample("effects", effects, ndim=2)
    if table.shape[1] < 2 or (np.abs(table) > 1).any():
        raise ValueError("`effects` must be a table of at least 2 × 2 relative effects or mean scores, none above 1.")
    sizes, spread = _by_cell("n", n, table.shape), _by_cell("variances", variances, table.shape)
    if (sizes < 2).any() or (sizes % 1).any():
        raise ValueError("`n` must be a whole number, 2 or more, in every cell.")
    if (spread < 0).any() or not spread.any():
        raise ValueError("`variances` cannot be negative, nor all zero.")

    def power(basis: Floats) -> float:
        statistic, f1, f0 = _anova_type(basis, table.ravel(), spread / sizes, sizes)
        missed = special.ncfdtr(f1, f0, f1 * statistic, special.fdtri(f1, f0, 1 - alpha))
        # The distribution function gives NaN only far out, where it has underflowed.
        return float(1 - np.nan_to_num(missed))

    return FactorialPower(**{name: power(basis) for name, basis in _bases(*table.shape).items()})


def _by_cell(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    array = as_numbers(name, values)
    if array.shape not in ((), shape) or not np.isfinite(array).all():
        raise ValueError(f"`{name}` must be one finite number, or a table of them with shape {shape}.")
    return np.broadcast_to(array, shape).ravel()


def _bases(a: int, b: int) -> dict[str, NDArray[Any]]:
    """For each hypothesis, a matrix C with orthonormal rows, so that its projection is M = C′C."""

    def differences(levels: int) -> Floats:
        helmert = np.tri(levels - 1, levels) - np.diag(np.arange(1.0, levels), 1)[:-1]
        return helmert / np.sqrt(np.square(helmert).sum(axis=1, keepdims=True))

    def mean(levels: int) -> Floats:
        return np.full((1, levels), levels**-0.5)

    return {
        "a": np.kron(differences(a), mean(b)),
        "b": np.kron(mean(a), differences(b)),
        "interaction": np.kron(differences(a), differences(b)),
    }


def _anova_type(basis: Floats, m: Floats, v: Floats, n: Floats) -> _AnovaType:
    # CVC′ has the traces of MV.
    covariance = cross_products(basis * np.sqrt(v))
    trace = np.trace(covariance)
    return _AnovaType(
        statistic=float(np.square((basis * m).sum(axis=1)).sum() / trace),
        f1=float(trace**2 / np.square(covariance).sum()),
        f0=float(v.sum() ** 2 / (np.square(v) / (n - 1)).sum()),
    )
