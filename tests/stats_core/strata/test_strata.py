import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from stats_core.ranks import two_sample
from stats_core.strata import boos_brownie, mack_skillings, stratified_two_sample, subgroup_effects, van_elteren
from tests.support.designs import brunner_munzel_parts, scores

SUBJECTS = st.lists(st.tuples(st.integers(0, 5), st.booleans(), st.sampled_from("abcd")), min_size=12, max_size=40)


def simulated(seed, size=90, strata=4):
    rng = np.random.default_rng(seed)
    treated, stratum = rng.random(size) < 0.4, rng.integers(strata, size=size)
    return np.round(rng.normal(stratum + treated / 2, 1.5)), treated, stratum


def each_stratum(values, treated, strata):
    """Rows of estimate, van Elteren weight, null variance and general variance."""
    rows = []
    for label in np.unique(strata):
        control, treatment = values[(strata == label) & ~treated], values[(strata == label) & treated]
        n1, n2 = len(control), len(treatment)
        if n1 and n2:
            table = scores(control, treatment)
            null = stats.rankdata([*control, *treatment]).var(ddof=1) / ((n1 + n2) * n1 * n2)
            general = sum(brunner_munzel_parts(table)) if min(n1, n2) > 1 and 0 < table.mean() < 1 else null
            rows.append((table.mean(), n1 * n2 / (n1 + n2 + 1), null, general))
    return np.array(rows).T


@given(SUBJECTS)
def test_pooled_estimates_against_all_pairs(subjects):
    data = tuple(map(np.array, zip(*subjects, strict=True)))
    assume(sum(data[1][data[2] == label].sum() * (~data[1][data[2] == label]).sum() for label in "abcd") >= 3)
    estimate, weight, null, general = each_stratum(*data)
    for result, weights, variance in (
        (van_elteren(*data), weight / weight.sum(), null),
        (stratified_two_sample(*data), weight / weight.sum(), general),
        (boos_brownie(*data), np.full(len(weight), 1 / len(weight)), general),
    ):
        assert result.estimate == pytest.approx(weights @ estimate)
        assert result.strata.weights == pytest.approx(weights)
        assert result.degenerate or result.se**2 == pytest.approx(weights**2 @ variance)


@pytest.mark.parametrize("test", ["wmw", "brunner_munzel", "brunner_munzel_t", "log_win_odds"])
def test_one_stratum_is_the_two_sample_test(test):
    values, treated, _ = simulated(1)
    options = {"test": test, "null": 0.5 if test == "wmw" else 0.45, "alternative": "greater"}
    result = stratified_two_sample(values, treated, np.zeros(90), **options)
    for key, expected in vars(two_sample(values[~treated], values[treated], **options)).items():
        assert getattr(result, key) == pytest.approx(expected), key


@pytest.mark.parametrize("test", ["wmw", "brunner_munzel", "log_win_odds"])
def test_a_stratum_whose_arms_do_not_overlap_takes_wilcoxons_statistic(test):
    values, treated, _ = simulated(1)
    values += 100 * treated
    expected = stats.mannwhitneyu(values[treated], values[~treated], use_continuity=False, method="asymptotic")
    result = stratified_two_sample(values, treated, np.zeros(90), test=test)
    assert result.statistic == pytest.approx(stats.norm.isf(expected.pvalue / 2))


def test_the_cautious_interaction_test_holds_its_level_in_small_strata():
    rng, strata, treated = np.random.default_rng(1), np.repeat(np.arange(10), 10), np.arange(100) % 2
    tests = [boos_brownie(rng.normal(size=100) + treated / 2, treated, strata).interaction for _ in range(300)]
    assert np.mean([test.cautious_pvalue < 0.05 for test in tests]) < 0.05
    assert np.mean([test.pvalue < 0.05 for test in tests]) > 0.12


def test_one_stratum_is_wilcoxon():
    values, treated, _ = simulated(2)
    expected = stats.mannwhitneyu(values[treated], values[~treated], use_continuity=False, method="asymptotic")
    assert van_elteren(values, treated, ["only"] * 90).pvalue == pytest.approx(expected.pvalue)


def test_degrees_of_freedom_combine_every_arm_of_every_stratum():
    values, treated, strata = simulated(3)
    terms = []
    for label in range(4):
        table = scores(values[(strata == label) & ~treated], values[(strata == label) & treated])
        weight = table.size / (sum(table.shape) + 1)
        terms += [(weight**2 * part, n - 1) for part, n in zip(brunner_munzel_parts(table), table.shape, strict=True)]
    part, df = np.array(terms).T
    result = stratified_two_sample(values, treated, strata, test="brunner_munzel_t")
    assert result.df == pytest.approx(part.sum() ** 2 / (part**2 / df).sum())


def test_respiratory_trial_against_coin():
    """Koch et al. (1990), status 0 to 4 at visit 4; R's coin gives |z| = 2.328413441."""
    counts = [[5, 3, 12, 4, 5], [0, 5, 10, 6, 6], [7, 0, 5, 5, 11], [1, 3, 2, 3, 18]]
    cell, status = np.divmod(np.repeat(np.arange(20), np.ravel(counts)), 5)
    assert van_elteren(status, cell % 2, cell // 2).statistic == pytest.approx(2.328413441, rel=1e-9)


def test_a_stratum_that_lacks_an_arm_drops_out_and_is_named():
    values, treated, strata = simulated(4)
    result = van_elteren([*values, 1, 9], [*treated, True, True], [*strata, -1, -1])
    assert result.dropped == (-1,)
    assert (result.statistic, result.n_treatment) == (van_elteren(values, treated, strata).statistic, treated.sum())


def test_row_order_changes_no_digit():
    data, order = simulated(5), np.random.default_rng(0).permutation(90)
    assert boos_brownie(*data) == boos_brownie(*(column[order] for column in data))


def test_interaction_is_the_wald_test_of_equal_effects():
    data = simulated(6)
    estimate, _, _, variance = each_stratum(*data)
    contrast = np.diff(np.eye(4), axis=0)
    wald = contrast @ estimate @ np.linalg.solve(contrast * variance @ contrast.T, contrast @ estimate)
    result = boos_brownie(*data).interaction
    assert (result.statistic, result.df, result.pvalue) == pytest.approx((wald, 3, stats.chi2.sf(wald, 3)))


def test_interaction_with_separated_and_tied_strata():
    values, treated, strata = [1, 2, 3, 4, 3, 4, 1, 2, 5, 5, 5, 5], [0, 0, 1, 1] * 3, np.repeat([1, 2, 3], 4)
    result = boos_brownie(values, treated, strata).interaction
    # Effects of 1 and 0, each with the null variance (N + 1)/(12 n₁n₂).
    assert (result.statistic, result.df) == pytest.approx((1 / (2 * 5 / 48), 1))
    assert boos_brownie(values[4:], treated[4:], strata[4:]).interaction is None


def test_mack_skillings_with_one_value_a_cell_is_friedman():
    table = np.random.default_rng(7).integers(5, size=(12, 4))
    result, expected = (
        mack_skillings(table.ravel(), np.tile(range(4), 12), np.repeat(range(12), 4)),
        stats.friedmanchisquare(*table.T),
    )
    assert (result.statistic, result.pvalue) == pytest.approx((expected.statistic, expected.pvalue))


def test_mack_skillings_with_one_stratum_is_kruskal_wallis():
    values, _, groups = simulated(8)
    expected = stats.kruskal(*(values[groups == group] for group in range(4)))
    assert mack_skillings(values, groups, np.zeros(90)).statistic == pytest.approx(expected.statistic)


def test_mack_skillings_with_proportional_cells_has_the_closed_form():
    cells = np.outer([1, 2, 3], [1, 2, 2])
    strata, groups = np.divmod(np.repeat(np.arange(9), cells.ravel()), 3)
    values, n = np.random.default_rng(9).normal(groups), cells.sum()
    mean_ranks = sum(
        np.bincount(groups[strata == block], stats.rankdata(values[strata == block])) / cells[block]
        for block in range(3)
    )
    expected = 12 / (n * (n + 3)) * (cells.sum(axis=0) * (mean_ranks - (n + 3) / 2) ** 2).sum()
    assert mack_skillings(values, groups, strata).statistic == pytest.approx(expected)


def test_mack_skillings_loses_a_degree_of_freedom_for_a_group_that_meets_no_other():
    values, treated, strata = simulated(10)
    result = mack_skillings([*values, 1, 2, 3], [*treated * 1, 2, 2, 2], [*strata, 9, 9, 9])
    assert (result.statistic, result.df) == pytest.approx((mack_skillings(values, treated, strata).statistic, 1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"values": [1, 2, np.nan, 4]}, "`values` holds NaN"),
        ({"treated": [1, 1, 2, 2]}, "`treated` must be True"),
        ({"treated": ["A", "P", "A", "P"]}, "`treated` must be True"),
        ({"treated": [1, 1, 1, 1]}, "hold both"),
        ({"strata": [1, 1, 1]}, "`strata` needs one entry for each"),
        ({"strata": [1, 1, np.nan, 1]}, "`strata` must be .* none missing"),
        ({"strata": ["a", "a", np.nan, "a"]}, "`strata` must be .* none missing"),
        ({"strata": ["a", "a", None, "a"]}, "`strata` must be .* none missing"),
        ({"strata": [1, 2, 1, 2]}, "No stratum"),
        ({"strata": [1, 1, 2, 3]}, "fewer than 3"),
        ({"test": "perme_manevski"}, "`test` must be one of"),
        ({"test": "wmw", "null": 0.4}, "`null` must be 0.5"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        stratified_two_sample(**{"values": [1, 2, 3, 4], "treated": [0, 1, 0, 1], "strata": [1, 1, 1, 1]} | change)


@given(st.lists(st.tuples(st.integers(0, 3), st.booleans(), st.integers(0, 3)), max_size=40))
def test_each_subgroup_is_analysed_as_if_alone(rows):
    values, treated, subgroup = np.array([(0, 0, 0), (1, 1, 0), *rows]).T
    result = subgroup_effects(values, treated, subgroup, confidence=0.9)
    assert sorted(result.labels + result.dropped) == sorted(set(subgroup))
    for label, estimate, ci in zip(result.labels, result.estimates, result.ci, strict=True):
        arms = [values[(subgroup == label) & (treated == arm)] for arm in (0, 1)]
        assert estimate == pytest.approx(scores(*arms).mean())
        alone = two_sample(*arms, confidence=0.9) if min(map(len, arms)) > 1 else None
        assert ci == (None if alone is None or alone.degenerate else pytest.approx(alone.ci))


def test_strata_taken_in_batches_give_the_same_digits(monkeypatch):
    rng = np.random.default_rng(1)
    data = rng.integers(9, size=300), rng.integers(2, size=300), rng.geometric(0.2, size=300)
    at_once = boos_brownie(*data), mack_skillings(*data)
    monkeypatch.setattr("stats_core.strata.table._CACHED", 16)
    assert (boos_brownie(*data), mack_skillings(*data)) == at_once
