"""Expected values come from the formula written out in tests/support/survival.py, unless a test says otherwise."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from stats_core.survival import logrank
from stats_core.survival.batch import logrank_by_trial
from stats_core.survival.corrected import needs_correction
from stats_core.survival.risk_sets import RiskSets, risk_sets
from stats_core.survival.score import fit_logrank
from tests.support.survival import awkward, literal_corrected, sample


def one_visit(controls, control_events, treated, treated_events):
    event = np.append(np.arange(controls) < control_events, np.arange(treated) < treated_events)
    return np.ones(len(event)), event, np.arange(len(event)) >= controls


def test_ties_at_a_margin():
    """By hand: U = 8, V = 9.876, and the correction takes 1080 / (300 (1 + 0.67^⅔)) off U; A is 0.0265."""
    found = [logrank(*one_visit(100, 30, 100, 36), null=2, corrected=choice).statistic for choice in (False, True)]
    assert found == pytest.approx([2.5456, 1.8342], abs=5e-5)


@pytest.mark.parametrize("grid", [None, 6])
@pytest.mark.parametrize("strata", [None, np.arange(120) % 3])
@pytest.mark.parametrize(("rho", "gamma"), [(0, 0), (1, 0)])
def test_statistic_estimate_and_limits_follow_the_formula(grid, strata, rho, gamma):
    data, how = sample(1, share=0.7, grid=grid), {"strata": strata, "rho": rho, "gamma": gamma}
    result = logrank(*data, null=1.3, confidence=0.9, corrected=True, **how)
    scores = [literal_corrected(*data, ratio=ratio, **how) for ratio in (1.3, result.hazard_ratio, *result.ci)]
    assert scores == pytest.approx([result.statistic, 0, *stats.norm.ppf([0.05, 0.95])], abs=1e-9)


@settings(max_examples=100)
@given(awkward(), st.sampled_from([1.0, 1.7]))
def test_awkward_data_with_either_arm_first(data, null):
    time, event, treated, strata = data
    result = logrank(time, event, treated, strata=strata, null=null, corrected=True)
    turned = logrank(time, event, ~treated, strata=strata, null=1 / null, corrected=True)
    assert turned.statistic == pytest.approx(-result.statistic, abs=1e-9)
    assert (turned.degenerate, turned.coarse_times) == (result.degenerate, result.coarse_times)
    literal = literal_corrected(*data, ratio=null)
    assert abs(result.statistic) <= abs(literal) + 1e-9
    assert result.degenerate or result.statistic == pytest.approx(literal, abs=1e-9)
    assert null != 1 or abs(result.statistic) <= abs(logrank(time, event, treated, strata=strata).statistic) + 1e-9


def test_two_events_in_strata_whose_skewness_cancels_are_not_overwhelming():
    """The formula gives z = 7.1. Both events fall to controls with a chance of 1 in 100."""
    treated, event = np.append(np.arange(100) > 0, np.arange(100) == 99), np.arange(200) % 100 == 0
    result = logrank(2.0 - event, event, treated, strata=np.arange(200) // 100, corrected=True)
    assert 0 < result.statistic < stats.norm.isf(0.005)


@settings(max_examples=50)
@given(st.lists(awkward(), min_size=1, max_size=4), st.sampled_from([1.0, 1.4]), st.booleans())
def test_many_trials_at_once_take_the_statistic_of_a_look(trials, null, always):
    parts = [vars(risk_sets(*data)) for data in trials]
    sets = RiskSets.joined(RiskSets(**own | {"stratum": np.full(len(own["d"]), k)}) for k, own in enumerate(parts))
    for found, data in zip(logrank_by_trial(sets, len(trials), always)[0](null), trials, strict=True):
        corrected = always or needs_correction(*fit_logrank(*data).events_and_spread)
        expected = logrank(*data[:3], strata=data[3], null=null, corrected=corrected).statistic
        assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("counts", "needed"),
    [((300, 3, 400, 0), False), ((300, 3, 401, 0), True), ((100, 11, 200, 11), True), ((100, 12, 200, 11), False)],
)
def test_a_look_needs_it_beyond_four_to_three_and_below_a_spread_of_five(counts, needed):
    """At two to one, an event brings a spread of 2/9."""
    assert needs_correction(*fit_logrank(*one_visit(*counts)).events_and_spread) == needed


@pytest.mark.parametrize(("controls", "treated"), [(150, 150), (75, 225), (225, 75)])
def test_it_holds_its_level_at_a_margin_on_one_visit(controls, treated):
    """Summed exactly over both arms' binomial counts. A quarter of the controls have the event."""
    d1, d2 = (grid.ravel() for grid in np.meshgrid(np.arange(controls + 1.0), np.arange(treated + 1.0)))
    chance = stats.binom.pmf(d1, controls, 0.25) * stats.binom.pmf(d2, treated, 1 - 0.75**1.5)
    ones = np.ones(len(d1))
    sets = RiskSets(np.arange(len(d1)), ones, controls * ones, treated * ones, d1 + d2, d2).take(chance > 1e-12)
    plain, corrected = (logrank_by_trial(sets, len(d1), choice)[0](1.5) for choice in (False, True))
    assert chance[plain > 1.96].sum() > 0.04
    assert all(0.015 < chance[side * corrected > 1.96].sum() <= 0.0285 for side in (1, -1))


def test_only_very_heavy_ties_in_uneven_arms_at_a_margin_are_flagged():
    def flagged(*counts, null=2):
        return logrank(*one_visit(*counts), null=null, corrected=True).coarse_times

    assert flagged(100, 40, 300, 190)
    assert not any([flagged(100, 40, 300, 190, null=1), flagged(200, 80, 200, 130), flagged(100, 10, 300, 55)])
