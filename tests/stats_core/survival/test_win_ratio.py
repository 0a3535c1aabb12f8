"""Expected values come from the tables of all pairs in tests/support/survival.py, or from exact probabilities."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from stats_core.survival import win_ratio
from stats_core.survival.win_statistic import StratumPairs, fit_win_ratio
from stats_core.survival.wins import as_levels
from tests.support.survival import awkward, literal_wins, pair_tables, sample


@pytest.mark.parametrize("strata", [None, np.arange(300) % 3, np.arange(300) // 200])
def test_three_levels_follow_the_formula(strata):
    (death, died, treated), (stay, admitted, _) = sample(1, 300, grid=2), sample(2, 300, grid=1)
    score = np.where(np.arange(300) % 7, np.random.default_rng(0).integers(0, 20, 300), np.nan)
    levels = [(death, died, 4), (stay, admitted, 0), (score, None, 3)]
    result = win_ratio(levels, treated, strata=strata, null=0.8)
    (w, lost), covariance = literal_wins(levels, treated, strata)
    gradient = np.array([1 / w, -1 / lost])
    normal = stats.norm(np.log(w / lost), (gradient @ covariance @ gradient) ** 0.5)
    assert result.ci == pytest.approx(np.exp(normal.interval(0.95)))
    assert result.statistic == pytest.approx(np.log(w / lost / 0.8) / normal.std())
    assert result.se_net_benefit**2 == pytest.approx(covariance @ [1, -1] @ [1, -1])
    assert (result.net_benefit, result.win_odds) == pytest.approx((w - lost, (1 + w - lost) / (1 - w + lost)))
    assert (sum(result.wins_by_level), sum(result.losses_by_level)) == pytest.approx((w, lost))


@given(awkward(), st.sampled_from([0, 1, 2.5]))
def test_pairs_are_counted_as_in_the_full_table(data, threshold):
    time, event, treated, score = data
    levels = [(time, event, threshold), (np.where(time == 3, np.nan, score), None, 0)]
    result, (won, lost) = win_ratio(levels, treated), pair_tables(levels, treated)
    assert (result.pairs_won, result.pairs_lost) == (tuple(won.sum((1, 2))), tuple(lost.sum((1, 2))))
    turned = win_ratio(levels, treated, better=["lower", "higher"])
    assert (turned.pairs_won, turned.pairs_lost[0]) == (
        (result.pairs_lost[0], result.pairs_won[1]),
        result.pairs_won[0],
    )


@given(awkward())
def test_awkward_data_give_finite_results_in_any_order_and_with_either_arm_first(data):
    time, event, treated, strata = data
    result = win_ratio([(time, event, 0)], treated, strata=strata)
    assert all(math.isfinite(x) for x in (*vars(result).values(), *(result.ci or ())) if isinstance(x, float))
    assert win_ratio([(time[::-1], event[::-1], 0)], treated[::-1], strata=strata[::-1]) == result
    assert win_ratio([(time, event, 0)], ~treated, strata=strata).statistic == pytest.approx(-result.statistic)


@settings(max_examples=80)
@given(awkward(), st.sampled_from([0.8, 1.0]), st.floats(0.2, 3))
def test_an_interval_leaves_out_the_null_just_when_the_test_rejects(data, null, bound):
    time, event, treated, _ = data
    test = fit_win_ratio(as_levels([(time, event, 0)]), treated, None, null)
    low, high = test.null_with(bound), test.null_with(-bound)
    if abs(abs(test.z) - bound) > 1e-9:
        assert (low > null, high < null) == (test.z > bound, test.z < -bound)
    assert test.estimate is None or low <= test.estimate <= high


def test_a_threshold_is_met_in_spite_of_rounding():
    assert win_ratio([([0.1, 0.3, 0.29999], None, 0.2)], [0, 1, 1]).pairs_won == (1,)


def test_the_relabelling_variance_is_that_over_all_splits():
    time, event, treated = sample(3, n=8, share=0.3, grid=3)
    splits = [np.isin(np.arange(8), chosen) for chosen in itertools.combinations(range(8), 3)]
    nets = [won.sum() - lost.sum() for won, lost in (pair_tables([(time, event, 0)], split) for split in splits)]
    stratum = StratumPairs.of(as_levels([(time, event, 0)]), treated, np.ones((1, 8), bool))
    assert stratum.relabelling_variance(np.array([0])) == pytest.approx([np.var(nets)])


@pytest.mark.parametrize(
    ("controls", "treated", "events"),
    [(100, 100, 1), (100, 100, 4), (100, 100, 12), (200, 20, 10), (20, 200, 1), (3, 3, 3), (15, 15, 15)],
)
def test_without_losses_the_evidence_is_no_more_than_the_exact_mid_p(controls, treated, events):
    n = controls + treated
    time = np.arange(n)
    result = win_ratio([(time, time < events, 0)], time >= controls, alternative="greater")
    assert (result.win_ratio, result.se_log, result.ci[1], result.degenerate) == (None, None, None, True)
    assert result.pvalue >= 0.5 * stats.hypergeom.pmf(events, n, controls, events) * (1 - 1e-9)
    assert (result.ci[0] > 1) == (result.pvalue < 0.025) == (events >= 12)


def test_one_late_loss_does_not_make_three_events_conclusive():
    time, event = np.full(200, 5.0), np.isin(np.arange(200), [0, 1, 2, 199])
    time[[0, 1, 2, 3, 199]] = 1, 2, 3, 9, 8
    result = win_ratio([(time, event, 0)], np.arange(200) >= 100)
    assert np.log(result.win_ratio) / result.se_log > 3 and result.pvalue > 0.1


def test_matched_pairs_get_the_sign_test():
    values = np.append(np.zeros(30), np.where(np.arange(30) < 21, 1, -1))
    result = win_ratio([(values, None, 0)], values != 0, strata=np.arange(60) % 30, alternative="greater")
    assert result.pvalue == pytest.approx(stats.binom.sf(21, 30, 0.5) + stats.binom.pmf(21, 30, 0.5) / 2)


@pytest.mark.parametrize(("observed", "strata"), [([0, 0, 0, 0], None), (None, [0, 0, 1, 1])])
def test_no_decided_pair_is_no_evidence(observed, strata):
    result = win_ratio([([1, 2, 3, 4], observed, 0)], [0, 0, 1, 1], strata=strata, null=0.8)
    assert (result.statistic, result.win_ratio, result.ci, result.win_odds) == (0, None, None, 1)


@pytest.mark.parametrize(
    "wrong",
    [
        {"levels": []},
        {"levels": [[1, 2, 3]]},
        {"levels": [([1, 2, np.inf], None, 0)]},
        {"levels": [([1, 2, 3], None, -1)]},
        {"levels": [([1, 2, 3], None, 0), ([1, 2], None, 0)]},
        {"better": "lower"},
        {"better": ["longer"]},
        {"treated": [0, 1]},
    ],
)
def test_bad_arguments_are_named(wrong):
    with pytest.raises(ValueError, match=f"`{next(iter(wrong))}"):
        win_ratio(**{"levels": [([1, 2, 3], None, 0)], "treated": [0, 1, 1]} | wrong)
