"""Times with floating-point noise must give the results of the same times without it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stats_core import kaplan_meier, logrank, restricted_mean, win_ratio
from stats_core.survival.noise import tie_noise
from stats_core.survival.risk_sets import risk_sets
from tests.support.survival import awkward, sample


def noisy(years, seed=0):
    """As the difference of two dates in years."""
    start = np.random.default_rng(seed).uniform(2000, 2100, len(years))
    return (start + years) - start


@settings(max_examples=60)
@given(awkward(), st.integers(0, 99), st.sampled_from([0, 0.2]))
def test_every_function_ties_them(data, seed, threshold):
    time, event, treated, strata = data

    def figures(time):
        curve, mean = kaplan_meier(time, event), restricted_mean(time, event, treated, 0.6)
        wins = win_ratio([(time, event, threshold)], treated)
        tests = [logrank(time, event, treated, strata=own).statistic for own in (None, strata)]
        return [*tests, *curve.times, *curve.survival, mean.difference, mean.few_events, wins.wins, wins.losses]

    assert figures(noisy(time / 10, seed)) == pytest.approx(figures(time / 10), abs=1e-9)


def test_the_noise_would_have_mattered():
    time, event, treated = sample(1, grid=2)
    years = noisy(time / 10)
    ranks = np.unique(years, return_inverse=True)[1]
    assert logrank(years, event, treated) == logrank(time, event, treated) != logrank(ranks, event, treated)


def test_follow_up_that_ends_a_hair_before_the_horizon_reaches_it():
    assert restricted_mean([0.1, 0.3, 0.2, 0.3], [1, 0, 1, 0], [0, 0, 1, 1], 0.1 + 0.2).difference == pytest.approx(
        0.05
    )


@pytest.mark.parametrize(
    "times", [[1e-9, 2e-9, 3e-9], [1, 2, 2.000001, 1e15], [1.7e12, 1.7e12 + 1], [-3, np.nan, -3.000001], [np.nan]]
)
def test_real_differences_stay(times):
    np.testing.assert_array_equal(tie_noise(np.array(times)), times)


def test_the_callers_array_is_not_changed():
    times = np.array([0.1 + 0.2, 9, 0.1 + 0.2 - 0.3, 9, 0.3, 9, 0, 9])[::2]
    assert tie_noise(times).tolist() == [0.3, 0, 0.3, 0] and times[0] > 0.3


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 3), st.booleans(), st.booleans()), max_size=30))
def test_tying_while_sorting_gives_the_risk_sets_of_the_exact_times(rows):
    day, hairs, event, treated = np.array([*rows, (9, 0, 1, 1), (9, 0, 1, 0)] + [(9, 0, 0, 0)] * 30).T
    event, treated = event == 1, treated == 1
    found, exact = risk_sets(day + 1e-13 * hairs, event, treated, noisy=True), risk_sets(1.0 * day, event, treated)
    for name, values in vars(exact).items():
        np.testing.assert_allclose(getattr(found, name), values, rtol=0, atol=1e-12)
