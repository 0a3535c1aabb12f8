"""A limit on a normal statistic where a few events would make it overstate the evidence."""

import numpy as np
from scipy.special import betainc, ndtri

from stats_core._inference import Values

# The least tail that floating point holds with room to spare.
_LEAST_TAIL = 1e-300


def is_sparse_and_uneven(events: Values, spread: Values, share: float) -> Values:
    """`spread`, Σ dπ(1 − π) at θ = 1, is below 5, and below what it would be if one arm had this share of the risk."""
    return (spread < 5) & (spread < events * (share * (1 - share) - 1e-9))


def binomial_score(successes: Values, failures: Values, odds: Values) -> Values:
    """The normal score of the binomial mid-p: positive with more successes than these odds lead one to expect.

    The counts need not be whole.
    """
    upper = _mid_tail(successes, failures, odds / (1 + odds))
    lower = _mid_tail(failures, successes, 1 / (1 + odds))
    return np.sign(lower - upper) * -ndtri(np.maximum(np.minimum(upper, lower), _LEAST_TAIL))


def _mid_tail(x: Values, y: Values, p: Values) -> Values:
    """P(X > x) + ½ P(X = x) in x + y trials."""
    at_least = np.where(x > 0, betainc(np.maximum(x, _LEAST_TAIL), y + 1, p), 1.0)
    above = np.where(y > 0, betainc(x + 1, np.maximum(y, _LEAST_TAIL), p), 0.0)
    return (at_least + above) / 2


def weaker(z: Values, limit: Values) -> Values:
    """Whichever is nearer to 0, or 0 if they point in opposite directions."""
    return np.clip(z, np.minimum(limit, 0.0), np.maximum(limit, 0.0))
