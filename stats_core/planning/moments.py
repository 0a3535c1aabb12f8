"""The effect and the variances that two assumed arms give a rank test."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, ndtr

from stats_core.arrays import Floats
from stats_core.planning.arms import Arm, Moved, as_arms
from stats_core.sequential.futility import rising_root
from stats_core.sequential.spending import is_number

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# Panel edges on the probability scale, closer together in the tails.
_EDGES = np.concatenate([[0.0], ndtr(np.linspace(-7, 7, 57)), [1.0]])


class Clusters(NamedTuple):
    """The values in each unit, and the correlation between the ranks of two of them."""

    size: float
    correlation: float


@dataclass(frozen=True)
class ExpectedMoments:
    """`effect` is P(control < treatment) + ½ P(equal); the variances are Var F₂(X₁) and Var F₁(X₂)."""

    effect: float
    control_variance: float
    treatment_variance: float
    # None for continuous arms.
    categories: tuple[Floats, Floats] | None

    def of_clusters(self, clusters: Clusters | None) -> "ExpectedMoments":
        """The variances of a unit's mean: the design effect, 1 + (m − 1)ρ, over m."""
        if clusters is None:
            return self
        share = (1 + (clusters.size - 1) * clusters.correlation) / clusters.size
        variances = {name: share * getattr(self, name) for name in ("control_variance", "treatment_variance")}
        return replace(self, **variances)

    def information(self, n: ArrayLike, control_share: float) -> Floats:
        """1 / Var(p̂) with `n` subjects in all."""
        return np.asarray(n) / (self.control_variance / control_share + self.treatment_variance / (1 - control_share))

    def wmw_information(self, n: ArrayLike, control_share: float) -> Floats:
        """1 / the variance that the Wilcoxon-Mann-Whitney test is expected to use."""
        n, squares, ties = np.asarray(n, dtype=float), 1 / 3, 0.0
        if self.categories:
            mixture = control_share * self.categories[0] + (1 - control_share) * self.categories[1]
            squares, ties = (mixture * _mid_cdf(mixture) ** 2).sum(), (mixture**2).sum()
        rank_variance = n * ((n - 2) * squares - (n - 3) / 4) - n / 4 * ties
        return n**3 * control_share * (1 - control_share) / rank_variance


def moments(control: Arm, treatment: Arm) -> ExpectedMoments:
    """From arms that `as_arms` has checked."""
    effect, treatment_variance = _placements(treatment, control)
    categories = (control, treatment) if isinstance(control, np.ndarray) else None
    return ExpectedMoments(effect, _placements(control, treatment)[1], treatment_variance, categories)


def _mid_cdf(probabilities: Floats) -> Floats:
    return np.cumsum(probabilities) - probabilities / 2


def _placements(own: Arm, other: Arm) -> tuple[float, float]:
    """Mean and variance of the other arm's distribution function at a value of one's own."""
    if isinstance(own, np.ndarray):
        weights, placements = own, _mid_cdf(other)
    else:
        # Edges at the quantiles of both arms, so that no panel holds a steep rise or the end of a support.
        edges = np.union1d(_EDGES, own.cdf(other.ppf(_EDGES)))
        half = np.diff(edges)[:, None] / 2
        quantiles = np.clip((edges[:-1, None] + half * (1 + _NODES)).ravel(), 1e-16, 1 - 1e-16)
        weights, placements = (half * _WEIGHTS).ravel(), other.cdf(own.ppf(quantiles))
    mean = float((weights * placements).sum())
    return mean, float((weights * (placements - mean) ** 2).sum())


def with_effect(control: Arm, effect: float) -> Arm:
    """The treatment arm that has a target effect against `control`.

    Categories move by a common odds ratio (proportional odds), and a continuous distribution by a shift.

    Parameters
    ----------
    control : array_like or frozen scipy distribution
        Category probabilities from worst to best, or a continuous distribution on which larger is better.
    effect : float
        P(control < treatment) + ½ P(equal).

    Returns
    -------
    ndarray or distribution
        An arm for `power`, `sample_size` and `simulate`. A moved distribution is not one of scipy's: it has the
        methods ``cdf(x)``, ``ppf(q)`` and ``rvs(size, random_state)``, and nothing else is promised.

    Examples
    --------
    >>> with_effect([0.4, 0.6], 0.6).round(3)
    array([0.2, 0.8])
    """
    if hasattr(control, "pmf"):
        raise ValueError("`control` must be continuous or a vector: give a discrete one as its probabilities.")
    control, _ = as_arms(control, control)
    return control if is_number(effect) and effect == 0.5 else moved_to(control, control, effect)


def moved_to(control: Arm, treatment: Arm, effect: float) -> Arm:
    """`treatment`, moved until it has this effect against `control`."""
    least, most = 0.0, 1.0
    if isinstance(treatment, np.ndarray):
        least, most = _mid_cdf(control)[np.flatnonzero(treatment)[[0, -1]]]
    if not (is_number(effect) and least + 1e-9 < effect < most - 1e-9):
        raise ValueError(f"`effect` must lie between {least:.4g} and {most:.4g} for this control arm, not {effect!r}.")

    def move(distance: float) -> Arm:
        if not isinstance(treatment, np.ndarray):
            return Moved(treatment, distance * float(treatment.ppf(0.75) - treatment.ppf(0.25)))
        below = np.cumsum(treatment)
        return np.diff(expit(logit(below / below[-1]) - distance), prepend=0.0)

    return move(rising_root(lambda distance: _placements(move(distance), control)[0] - effect, 0.0))
