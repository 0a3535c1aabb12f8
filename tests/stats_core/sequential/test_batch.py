"""Many trials at once must decide exactly as each would alone."""

import numpy as np
import pytest
from scipy.special import ndtr

from stats_core.sequential.batch import futile, monitor_many
from stats_core.sequential.information import Clock
from stats_core.sequential.looks import BetaSpending, LowConditionalPower, Rules, next_look
from stats_core.sequential.spending import Spending

LOOKS, RUNS = (20, 45, 85, 100), 60


def both_ways(rules):
    """Information so erratic that every rule about it is met."""
    rng = np.random.default_rng(5)
    estimated = np.array(LOOKS) / 2 * np.exp(rng.normal(0, 0.5, (RUNS, 4)))
    estimated[0, 0], estimated[1, 1] = 0.01, estimated[1, 0] * 1.0001
    degenerate = rng.random((RUNS, 4)) < 0.05
    alone = []
    for run in range(RUNS):
        looks = []
        while not (looks and looks[-1].final):
            k = len(looks)
            looks.append(
                next_look(rules, looks, LOOKS[k], estimated[run, k], degenerate=degenerate[run, k], final=k == 3)[0]
            )
        alone.append(looks)
    flags = {flag for looks in alone for look in looks for flag in look.flags}
    assert flags == {"degenerate", "premature", "scaled"}
    return lambda: monitor_many(rules.spending, rules.sided, LOOKS, estimated, degenerate, 50.0), alone


def table(alone, name, blank):
    return np.array([[getattr(look, name) for look in looks] + [blank] * (4 - len(looks)) for looks in alone])


@pytest.mark.parametrize(("family", "sided"), [("obrien_fleming", 1), ("pocock", 2)])
def test_decisions_agree_a_hair_either_side_of_each_stage_level(family, sided):
    many, alone = both_ways(Rules(Clock(100, 50.0), LOOKS, Spending(0.025, family), sided))
    levels = table(alone, "stage_level", 0.0)
    assert (many().taken == (table(alone, "units", 0) > 0)).all()
    assert (many().reaches(levels * (1 - 1e-8)) == (levels > 0)).all()
    assert not many().reaches(levels * (1 + 1e-8)).any()
    p = levels * np.random.default_rng(1).choice([1 - 1e-8, 1 + 1e-8], levels.shape)
    reached = p < levels
    assert (many().first_reach(p) == (reached & (reached.cumsum(1) == 1))).all()


@pytest.mark.parametrize(("family", "sided"), [("obrien_fleming", 1), ("pocock", 1), ("pocock", 2)])
def test_the_cheap_limits_never_change_a_decision(family, sided):
    rng = np.random.default_rng(3)
    estimated = np.array(LOOKS) / 2 * np.exp(rng.normal(0, 0.2, (1500, 4)))
    quick, exact = (monitor_many(Spending(0.1, family), sided, LOOKS, estimated, estimated < 0, 50.0) for _ in "ab")
    p = np.where(quick.least < quick.most, rng.uniform(quick.least, quick.most), 1.0)
    exact.solve(np.arange(1500), 3)
    assert (quick.reaches(p) == (p <= exact.least)).all()


def test_clear_results_need_no_exact_bound():
    estimated = np.array([[24.0, 49.0]])
    many = monitor_many(Spending(0.025), 1, [50, 100], estimated, estimated < 0, 50.0)
    assert many.reaches(ndtr(-np.array([[1.0, 3.0]]))).tolist() == [[False, True]]
    assert many.least[0, 1] < many.most[0, 1]


@pytest.mark.parametrize(
    "rule", [BetaSpending(Spending(0.2), 2.9), LowConditionalPower(0.2, None), LowConditionalPower(0.2, 2.8)]
)
def test_futility_agrees_a_hair_either_side_of_each_bound(rule):
    rules = Rules(Clock(100, 50.0), LOOKS, Spending(0.025), futility=rule)
    many, alone = both_ways(rules)
    bounds = table(alone, "futility_bound", -np.inf)
    z = np.where(np.isfinite(bounds), bounds, 0) + np.random.default_rng(2).choice([-1e-6, 1e-6], bounds.shape)
    low = z <= bounds
    assert (futile(rules, many(), z) == (low & (low.cumsum(1) == 1))).all()
