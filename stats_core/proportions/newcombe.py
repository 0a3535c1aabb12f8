"""Newcombe's interval for a difference of two shares."""

import math

from scipy.special import ndtri

_Z = float(ndtri(0.975))


def newcombe(
    control: float, n_control: float, treatment: float, n_treatment: float, z: float = _Z
) -> tuple[float, tuple[float, float]]:
    """The difference of two shares, with the interval that squares and adds their Wilson intervals: 95% by default."""
    p1, p2 = control / n_control, treatment / n_treatment
    (low1, high1), (low2, high2) = _wilson(p1, n_control, z), _wilson(p2, n_treatment, z)
    difference = p2 - p1
    lower, upper = difference - math.hypot(p2 - low2, high1 - p1), difference + math.hypot(high2 - p2, p1 - low1)
    return difference, (max(-1.0, lower), min(1.0, upper))


def _wilson(share: float, n: float, z: float) -> tuple[float, float]:
    pull = z**2 / n
    half = z * math.sqrt(share * (1 - share) / n + pull / (4 * n))
    return (share + pull / 2 - half) / (1 + pull), (share + pull / 2 + half) / (1 + pull)
