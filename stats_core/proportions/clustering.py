"""How much randomising whole clusters widens the variance of a difference in shares."""

import numpy as np
from numpy.typing import NDArray


def design_effect(affected: NDArray[np.bool_], cluster: NDArray[np.intp], arm: NDArray[np.intp]) -> float:
    """The variance between clusters over that of independent subjects, within arms and pooled; at least 1.

    With x of a cluster's n subjects affected, and p of its arm's N in k clusters, it is
    Σ k/(k − 1) (x − np)² / Σ Np(1 − p). `cluster` and `arm` are codes from 0.
    """
    between = independent = 0.0
    for code in np.unique(arm):
        flags, clusters = affected[arm == code], cluster[arm == code]
        k, share = len(np.unique(clusters)), flags.mean()
        if k > 1:
            between += k / (k - 1) * float((np.bincount(clusters, flags - share) ** 2).sum())
            independent += len(flags) * float(share * (1 - share))
    return max(1.0, between / independent) if independent else 1.0
