"""Expected values come from the formulas written out in tests/support/survival.py, or from scipy."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from stats_core.survival import logrank
from stats_core.survival.corrected import CorrectedLogRank
from stats_core.survival.proportionality import hazard_ratio_trend
from stats_core.survival.score import fit_logrank
from stats_core.survival.subgroups import subgroup_hazard_ratios
from tests.support.survival import awkward, literal_logrank, literal_z, sample


@pytest.mark.parametrize("grid", [None, 2])
@pytest.mark.parametrize("strata", [None, np.arange(120) % 3])
@pytest.mark.parametrize(("rho", "gamma"), [(0, 0), (1, 0), (0.5, 2)])
def test_statistic_estimate_and_limits_follow_the_formula(grid, strata, rho, gamma):
    data, how = sample(1, grid=grid), {"strata": strata, "rho": rho, "gamma": gamma}
    result = logrank(*data, null=1.3, confidence=0.9, **how)
    scores = [literal_z(*data, ratio=ratio, **how) for ratio in (1.3, result.hazard_ratio, *result.ci)]
    assert scores == pytest.approx([result.statistic, 0, *stats.norm.ppf([0.05, 0.95])], abs=1e-9)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_agrees_with_scipy(alternative):
    time, event, treated = sample(2, grid=1)
    arms = [stats.CensoredData.right_censored(time[arm], ~event[arm]) for arm in (~treated, treated)]
    ours, theirs = logrank(time, event, treated, alternative=alternative), stats.logrank(*arms, alternative=alternative)
    assert (ours.statistic, ours.pvalue) == pytest.approx((theirs.statistic, theirs.pvalue))
    assert (ours.events_control, ours.n_treatment) == (event[~treated].sum(), 60)


@settings(max_examples=300)
@given(awkward(), st.sampled_from([0.5, 1.0, 1.3]), st.floats(0.2, 4), st.booleans())
def test_an_interval_leaves_out_the_null_just_when_the_test_rejects(data, null, bound, corrected):
    plain = fit_logrank(*data, null)
    test = CorrectedLogRank.of_plain(plain) if corrected else plain
    low, high = test.null_with(-bound), test.null_with(bound)
    if abs(abs(test.z) - bound) > 1e-9:
        assert (high < null, low > null) == (test.z > bound, test.z < -bound)
    assert test.estimate is None or low <= test.estimate <= high
    for limit, score in [(low, -bound), (high, bound)]:
        assert limit in (0, math.inf) or test.statistic(limit) == pytest.approx(score, abs=1e-8)


@settings(max_examples=100)
@given(awkward(), st.sampled_from([0, 1]))
def test_awkward_data_give_finite_results_in_any_order_and_with_either_arm_first(data, gamma):
    time, event, treated, strata = data
    result = logrank(time, event, treated, strata=strata, gamma=gamma)
    assert all(x is None or math.isfinite(x) for x in (result.statistic, result.hazard_ratio, *(result.ci or ())))
    assert logrank(time[::-1], event[::-1], treated[::-1], strata=strata[::-1], gamma=gamma) == result
    assert logrank(time, event, ~treated, strata=strata, gamma=gamma).statistic == pytest.approx(-result.statistic)
    u, v = literal_logrank(*data, gamma=gamma)
    plain = u / v**0.5 if v > 1e-12 else 0
    assert abs(result.statistic) <= abs(plain) + 1e-9
    assert result.degenerate or result.statistic == pytest.approx(plain, abs=1e-9)


def test_no_event_in_an_arm_leaves_one_limit():
    time, treated = np.minimum(np.arange(1.0, 101), 11), np.arange(100) >= 50
    spared, harmed = logrank(time, time < 11, treated), logrank(time, time < 11, ~treated)
    assert (spared.hazard_ratio, spared.ci[0], harmed.hazard_ratio, harmed.ci[1]) == (0, 0, None, None)
    assert literal_z(time, time < 11, treated, ratio=spared.ci[1]) == pytest.approx(stats.norm.ppf(0.975))
    assert harmed.ci[0] == pytest.approx(1 / spared.ci[1]) and spared.degenerate


@pytest.mark.parametrize(("event", "strata"), [([0, 0, 0, 0], None), ([1, 1, 1, 1], [0, 0, 1, 1])])
def test_nothing_to_compare_is_no_evidence(event, strata):
    result = logrank([1, 2, 3, 4], event, [0, 0, 1, 1], strata=strata, null=1.3)
    assert (result.statistic, result.pvalue, result.hazard_ratio, result.ci) == (0, 1, None, None)


def test_one_early_event_in_a_tiny_arm_is_not_overwhelming():
    """The formula gives z = √99. The chance that the first event falls to that one subject is 1 in 100."""
    time = np.arange(100.0)
    result = logrank(time, time == 0, time > 0, alternative="greater")
    assert result.pvalue == pytest.approx(0.01 / 2) and result.degenerate


def test_heavy_ties_are_flagged():
    assert logrank(*sample(3, grid=5)).coarse_times and not logrank(*sample(3, grid=0.1)).coarse_times


def test_lighter_ties_are_flagged_where_they_move_the_test_of_a_margin():
    exact, tied = (sample(3, n=4_000, ratio=1.5, grid=grid) for grid in (None, 0.6))
    assert logrank(*tied, null=1.5).statistic > logrank(*exact, null=1.5).statistic + 0.1
    assert logrank(*tied, null=1.5).coarse_times
    assert not logrank(*tied).coarse_times and not logrank(*exact, null=1.5).coarse_times


@pytest.mark.parametrize(
    "wrong",
    [
        {"time": [1, -1, 2]},
        {"time": [1, np.nan, 2]},
        {"time": [1, np.inf, 2]},
        {"event": [1, 2, 0]},
        {"event": [1, np.nan, 0]},
        {"event": [1, 0]},
        {"treated": [1, 1, 1]},
        {"strata": ["a", None, "b"]},
        {"null": 0},
        {"rho": -1},
        {"corrected": "no"},
        {"alternative": "better"},
    ],
)
def test_bad_arguments_are_named(wrong):
    with pytest.raises(ValueError, match=f"`{next(iter(wrong))}`"):
        logrank(**{"time": [1, 2, 3], "event": [1, 1, 0], "treated": [0, 1, 1]} | wrong)


def test_the_trend_is_the_score_test_of_the_partial_likelihood():
    time, event, treated = sample(4)
    test, times = fit_logrank(time, event, treated), np.sort(time[event])

    def likelihood(level, slope):
        ratios = test.estimate * np.exp(level + slope * np.arange(len(times)) / len(times))
        weights = np.where(treated, ratios[:, None], 1)
        return np.log((weights * (time == times[:, None])).sum(1) / (weights * (time >= times[:, None])).sum(1)).sum()

    steps = 1e-3 * np.eye(2)
    score = (likelihood(*steps[1]) - likelihood(*-steps[1])) / 2e-3
    second = [[sum(i * j * likelihood(*i * a + j * b) for i in (1, -1) for j in (1, -1)) for a in steps] for b in steps]
    expected = score * np.linalg.inv(np.divide(second, -4e-6))[1, 1] ** 0.5
    assert hazard_ratio_trend(test).statistic == pytest.approx(expected, rel=1e-4)


def test_crossing_hazards_are_plain_and_few_events_say_nothing():
    treated = np.arange(200) % 2 == 1
    time = np.random.default_rng(0).weibull(np.where(treated, 2.0, 0.8))
    trend = hazard_ratio_trend(fit_logrank(time, time < 2, treated))
    assert trend.plain and trend.statistic > 0
    assert hazard_ratio_trend(fit_logrank(time, time < 0.1, treated)) is None


def test_subgroups_have_their_own_tests_and_a_score_test_of_interaction():
    data, groups = sample(5, n=240, grid=1), np.arange(240) % 3
    rows, interaction = subgroup_hazard_ratios(*data, groups)
    parts = [[column[groups == group] for column in data] for group in range(3)]
    assert [(row.hazard_ratio, row.ci) for row in rows] == [
        (r.hazard_ratio, r.ci) for r in (logrank(*p) for p in parts)
    ]
    common = logrank(*data, strata=groups).hazard_ratio
    assert interaction.pvalue == pytest.approx(stats.chi2.sf(sum(literal_z(*p, ratio=common) ** 2 for p in parts), 2))


def test_thin_subgroups_get_no_test_of_interaction():
    groups = np.where(np.arange(120) % 15, "common", "rare")
    groups[1] = "alone"
    rows, interaction = subgroup_hazard_ratios(*sample(6), groups)
    assert interaction is None and (rows[0].label, rows[0].hazard_ratio, rows[0].ci) == ("alone", None, None)
