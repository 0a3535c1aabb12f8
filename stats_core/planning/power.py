"""Power and sample size by formula."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stats_core._checks import as_numbers
from stats_core._printing import Readable
from stats_core.planning.arms import Arm, control_sizes
from stats_core.planning.large_sample import Prospect, expected_size
from stats_core.planning.sizing import least_looks
from stats_core.sequential.bounds import checked_fractions, solve_bounds
from stats_core.sequential.futility import mirrored
from stats_core.sequential.recursion import LEAST_GROWTH
from stats_core.sequential.spending import Parameter, Spending, checked_spending, is_number


@dataclass(frozen=True, repr=False)
class Power(Readable):
    """What a design can expect under the assumed arms.

    Attributes
    ----------
    n : int
        The subjects at the last look, over both arms.
    looks : tuple of int
        The subjects at each look, over both arms.
    power : float
        The chance of ever crossing the efficacy bound.
    by_stage : tuple of float
        The chance of first crossing it at each look.
    expected_n : float
        The mean number of subjects analysed, if the trial stops at a crossing.
    effect : float
        P(control < treatment) + ½ P(equal).
    max_information : float
        The information that the test is expected to estimate at the last look.
    """

    n: int
    looks: tuple[int, ...]
    power: float
    by_stage: tuple[float, ...]
    expected_n: float
    effect: float
    max_information: float


def power(
    control: Arm,
    treatment: Arm,
    looks: ArrayLike,
    *,
    control_share: float = 0.5,
    test: str = "log_win_odds",
    spending: str = "obrien_fleming",
    parameter: Parameter = None,
    alpha: float = 0.025,
    sided: int = 1,
    margin: float | None = None,
) -> Power:
    """The large-sample power of a group sequential rank test to show benefit.

    Parameters
    ----------
    control, treatment : array_like or frozen scipy distribution
        Category probabilities from worst to best, or distributions on which larger is better. `pilot_arms`
        makes them from data, and `with_effect` from a target effect.
    looks : array_like of int
        The subjects at each look, as running totals over both arms. The last look is final.
    control_share : float
        The share of subjects in the control arm.
    test : str
        As in `two_sample`, or "permutation", or for two categories "score". The tests with a t reference are planned
        as "brunner_munzel", and "permutation" as "log_win_odds".
    spending, parameter, alpha, sided
        As in `efficacy_bounds`.
    margin : float, optional
        A non-inferiority margin: the null value is ``0.5 - margin``. For "score" it is a difference in risk.

    Returns
    -------
    Power
        ``power``, ``by_stage``, ``expected_n`` and ``max_information``.

    References
    ----------
    Nowak, Mütze and Konietschke (2022). Group sequential methods for the Mann-Whitney parameter.
    Statistical Methods in Medical Research 31, 2004-2020.

    Examples
    --------
    >>> result = power([0.3, 0.4, 0.3], [0.2, 0.35, 0.45], [150, 300])
    >>> round(result.power, 4), round(result.by_stage[0], 4), round(result.expected_n, 1)
    (0.7961, 0.1616, 275.8)
    """
    prospect = Prospect.of(control, treatment, control_share, test, margin)
    spend = checked_spending(alpha, sided, spending, parameter)
    return _power(prospect, checked_looks(looks, prospect.control_share), spend, sided)


def sample_size(
    control: Arm,
    treatment: Arm,
    fractions: ArrayLike,
    *,
    power: float = 0.8,
    control_share: float = 0.5,
    test: str = "log_win_odds",
    spending: str = "obrien_fleming",
    parameter: Parameter = None,
    alpha: float = 0.025,
    sided: int = 1,
    margin: float | None = None,
) -> Power:
    """The least sample size with the wanted power and whole arms at every look.

    Where only multiples of more than 20 subjects would give whole arms, the interim looks are rounded instead.
    No look has fewer than two subjects an arm, and looks that round to the same size are one.

    Parameters
    ----------
    control, treatment, control_share, test, spending, parameter, alpha, sided, margin
        As in `power`.
    fractions : array_like
        The rising share of the subjects at each look, ending at 1.
    power : float
        The wanted chance of crossing the efficacy bound.

    Returns
    -------
    Power
        ``n``, the ``looks`` and the ``power`` that they achieve.

    References
    ----------
    Nowak, Mütze and Konietschke (2022). Group sequential methods for the Mann-Whitney parameter.
    Statistical Methods in Medical Research 31, 2004-2020.

    Examples
    --------
    >>> size = sample_size([0.3, 0.4, 0.3], [0.2, 0.35, 0.45], [0.5, 1], power=0.9)
    >>> size.n, size.looks, round(size.power, 4)
    (408, (204, 408), 0.9017)
    """
    prospect = Prospect.of(control, treatment, control_share, test, margin)
    spend, t = checked_spending(alpha, sided, spending, parameter), checked_fractions(fractions)
    if abs(t[-1] - 1) > 1e-9:
        raise ValueError(f"`fractions` must end at 1, not {t[-1]:g}.")
    if not (is_number(power) and spend.total < power < 1):
        raise ValueError(f"`power` must be between alpha and 1, not {power!r}.")
    if prospect.distance < 1e-9:
        raise ValueError(
            f"`treatment` must be better than the null value {prospect.null_value:g}, but its effect is "
            f"{prospect.moments.effect:.4f}. Larger values and later categories count as better."
        )
    looks = least_looks(lambda looks: _power(prospect, looks, spend, sided).power, power, t, prospect.control_share)
    return _power(prospect, looks, spend, sided)


def checked_looks(looks: ArrayLike, control_share: float) -> tuple[int, ...]:
    counts = as_numbers("looks", looks)
    if counts.ndim != 1 or counts.size == 0 or not ((abs(counts) < 1e15) & (counts == np.round(counts))).all():
        raise ValueError("`looks` must be a list of whole numbers: the subjects at each look, over both arms.")
    controls = control_sizes(counts[0], control_share)
    if min(controls, counts[0] - controls) < 2:
        raise ValueError("The first of `looks` must have at least 2 subjects in each arm.")
    if (counts[1:] < counts[:-1] * (1 + LEAST_GROWTH)).any():
        raise ValueError("`looks` are running totals, so each must exceed the one before.")
    return tuple(map(int, counts))


def _power(prospect: Prospect, looks: tuple[int, ...], spend: Spending, sided: int) -> Power:
    fractions = prospect.fractions(looks)
    upper = solve_bounds(fractions, np.maximum.accumulate(spend(fractions)), sided)
    below, above = prospect.chances(looks, mirrored(upper, sided), upper)
    return Power(
        n=looks[-1],
        looks=looks,
        power=min(float(above.sum()), 1.0),
        by_stage=tuple(above.tolist()),
        expected_n=expected_size(looks, below + above),
        effect=prospect.moments.effect,
        max_information=float(prospect.information(looks[-1])),
    )
