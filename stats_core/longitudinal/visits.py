"""Subjects × visits input, and covariances over visits."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import as_numbers, as_sample
from stats_core.arrays import Floats


class SingularCovariance(ValueError):
    """The visits' statistics have no invertible covariance, so no test can span them."""


def by_visit(groups: Mapping[str, ArrayLike], *, nan: bool) -> list[Floats]:
    """Each named group with one row a visit. A flat array is a single visit."""
    arrays: list[Floats] = []
    for name, group in groups.items():
        array = as_numbers(name, group)
        array = as_sample(name, array[:, None] if array.ndim == 1 else array, ndim=2, nan=nan)
        if arrays and array.shape[1] != len(arrays[0]):
            first = next(iter(groups))
            raise ValueError(f"`{name}` has {array.shape[1]} visits (columns), but `{first}` has {len(arrays[0])}.")
        observed = np.count_nonzero(~np.isnan(array), axis=0)
        if observed.min() < 2:
            raise ValueError(f"`{name}` has fewer than 2 values in column {observed.argmin()}; leave that visit out.")
        arrays.append(array.T)
    return arrays


def require_invertible(covariance: Floats, names: str) -> None:
    variances = np.diag(covariance)
    if (variances <= 0).any():
        column = np.argmax(variances <= 0)
        raise SingularCovariance(f"{names} give column {column} no variance, so the covariance is singular.")
    if np.linalg.eigvalsh(covariance / np.sqrt(np.outer(variances, variances)))[0] < 1e-10:
        raise SingularCovariance(
            f"{names} give a singular or indefinite covariance: too few subjects for the visits, or visits that "
            "repeat each other."
        )
