"""Checks of the bounds, the inference after stopping, and planning."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import stats_core
from stats_core.sequential.futility import beta_bounds, design_drift
from stats_core.sequential.inference import Stop, repeated_pvalue
from stats_core.sequential.spending import Spending
from tasks.qualification.checking import EXACT, RPACT, Figures, QualificationCheck, Tolerance
from tasks.qualification.reference import ReferenceValues

_FRACTIONS = np.array([0.3, 0.65, 1])
_FAMILIES = {"obrien_fleming": None, "pocock": None, "power": 3, "hwang_shih_decani": -4}
_RUNS = 100_000
# Four standard errors of the difference between two simulations of a power near 0.8.
_MONTE_CARLO = Tolerance(round(4 * (2 * 0.8 * 0.2 / _RUNS) ** 0.5, 4))
# What gsDesign's sequential p-values are good to.
_GSDESIGN = Tolerance(1e-5)


def _bounds(spending: str, _: ReferenceValues) -> Figures:
    bounds = partial(stats_core.efficacy_bounds, spending=spending, parameter=_FAMILIES[spending])
    return {
        "one-sided 2.5%": bounds(_FRACTIONS).z,
        "two-sided 10%": bounds([0.25, 0.5, 0.75, 1], alpha=0.1, sided=2).z,
    }


def _user_bounds(_: ReferenceValues) -> Figures:
    points = [(0.3, 0.002), (0.65, 0.01), (1, 0.025)]
    return {"bound": stats_core.efficacy_bounds(_FRACTIONS, spending="user", parameter=points).z}


def _close_bounds(_: ReferenceValues) -> Figures:
    return {"bound": stats_core.efficacy_bounds([0.5, 0.501, 1], spending="pocock").z}


def _futility(_: ReferenceValues) -> Figures:
    upper, beta = np.array(stats_core.efficacy_bounds(_FRACTIONS).z), Spending(0.1)
    drift = design_drift(_FRACTIONS, upper, 1, 0.9, beta)
    return {"bound": beta_bounds(_FRACTIONS, beta(_FRACTIONS), upper, drift)[:2], "drift": drift}


def _inference(_: ReferenceValues) -> Figures:
    def null_with(score: float) -> float:
        return 0.54 - 0.01 * score

    fractions, z = np.array([1, 2]) / 3, 4.0
    bounds = np.array(stats_core.efficacy_bounds(fractions).z)
    stop = Stop(fractions, bounds[:1], 1, z)
    return {
        "repeated p": repeated_pvalue(z, fractions, fractions, Spending(0.025), 1),
        "repeated lower limit": null_with(bounds[1]),
        "stage-wise p": stop.tails()[1],
        "median-unbiased estimate": stop.limit(null_with, 0.5),
        "interval": [stop.limit(null_with, 0.025), stop.limit(null_with, 0.975)],
    }


def _graph(reference: ReferenceValues) -> Figures:
    found = stats_core.graphical_test(**reference.sample["graph"])
    return {
        "look of rejection, or 0": [look or 0 for look in found.rejected_at],
        "level": found.levels,
        "bound": found.bounds,
        "sequential p": found.sequential_pvalues,
        "adjusted p": found.adjusted_pvalues,
    }


def _designs(reference: ReferenceValues) -> Iterator[tuple[list[Any], list[int], dict[str, Any]]]:
    """The arms, looks and options of each row of the published table."""
    fifths = np.linspace(0, 1, 6)
    arms = [np.diff(stats.beta(*shape).cdf(fifths)) for shape in [(0.6974797, 1), (3, 3)]]
    for share, test, spending, n in reference.sample["designs"]:
        yield arms, [n // 2, n], {"control_share": share, "test": test, "spending": spending}


def _power(reference: ReferenceValues) -> Figures:
    return {"design": [stats_core.power(x, y, looks, **how).power for (x, y), looks, how in _designs(reference)]}


def _sample_size(reference: ReferenceValues) -> Figures:
    return {"design": [stats_core.sample_size(x, y, [0.5, 1], **how).n for (x, y), _, how in _designs(reference)]}


def _simulate(reference: ReferenceValues) -> Figures:
    designs = list(_designs(reference))[:3]
    # The paper times its simulated looks by the estimated information.
    simulate = partial(stats_core.simulate, runs=_RUNS, seed=1, timing="information")
    return {"design": [simulate(x, y, looks, **how).rejection_rate for (x, y), looks, how in designs]}


def _pilot(reference: ReferenceValues) -> Figures:
    control, treatment = stats_core.pilot_arms(*reference.split("grade"))
    return {"control": control, "treatment": treatment}


def _effect(_: ReferenceValues) -> Figures:
    return {
        "proportional odds": stats_core.with_effect([0.1, 0.2, 0.4, 0.3], 0.6),
        "normal shift": stats_core.with_effect(stats.norm(), 0.6).ppf(0.5),
    }


BOUNDS = (
    *(
        QualificationCheck(
            f"bounds.{name}", f"efficacy_bounds spends alpha by the {name} function", partial(_bounds, name), RPACT
        )
        for name in _FAMILIES
    ),
    QualificationCheck("bounds.user", "efficacy_bounds spends alpha as the user gives it", _user_bounds, RPACT),
    QualificationCheck(
        "bounds.close", "efficacy_bounds holds for looks at 0.5 and 0.501", _close_bounds, Tolerance(1e-8)
    ),
    QualificationCheck("futility", "Futility bounds spend beta, and do not bind", _futility, RPACT),
    QualificationCheck("inference", "Inference after a crossing allows for the earlier look", _inference, RPACT),
)
HYPOTHESES = (
    QualificationCheck(
        "graph", "graphical_test passes alpha between four hypotheses over two looks", _graph, _GSDESIGN
    ),
)
PLANNING = (
    QualificationCheck("power", "power gives the published powers to five decimals", _power, Tolerance(5e-6)),
    QualificationCheck("sample_size", "sample_size gives the published sizes", _sample_size, EXACT),
    QualificationCheck(
        "simulate", "simulate gives the published powers within Monte Carlo error", _simulate, _MONTE_CARLO
    ),
    QualificationCheck("pilot", "pilot_arms gives each arm's shares", _pilot),
    QualificationCheck("effect", "with_effect finds the arm with an effect of 0.6", _effect, Tolerance(1e-8)),
)
