import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stats_core.longitudinal import multivariate_median, multivariate_rank_sum, wei_johnson, wei_lachin
from stats_core.longitudinal.permuted import permuted_pvalues


def simulated(seed, sizes=(24, 19), visits=3, missed=0.2):
    rng = np.random.default_rng(seed)
    digits = seed % 3
    groups = [(rng.normal(size=(n, 1)) + 2 * rng.normal(size=(n, visits))).round(digits) for n in sizes]
    return [np.where(rng.random(group.shape) < missed, np.nan, group) for group in groups]


def literal_wei_lachin(control, treatment):
    n = len(control) + len(treatment)
    vector = np.nansum(np.sign(treatment[None] - control[:, None]), axis=(0, 1)) / n**1.5

    def residual(x, own, other):
        if np.isnan(x):
            return 0
        return (other >= x).sum() / n - sum((other >= v).sum() / n / (own >= v).sum() for v in own[own <= x])

    rows = [
        [residual(x, own[:, j], other[:, j]) for j, x in enumerate(subject)]
        for own, other in ((control, treatment), (treatment, control))
        for subject in own
    ]
    return vector, sum(np.outer(row, row) for row in rows) / n


def literal_wei_johnson(control, treatment, kernel):
    n1, n2 = len(control), len(treatment)
    phi = np.nan_to_num(kernel(treatment[None] - control[:, None]))
    first = np.einsum("ilj,imk,lm->jk", phi, phi, 1 - np.eye(n2)) / (n1 * n2 * (n2 - 1))
    second = np.einsum("ilj,mlk,im->jk", phi, phi, 1 - np.eye(n1)) / (n1 * n2 * (n1 - 1))
    return np.sqrt(n1 + n2) * phi.sum(axis=(0, 1)) / (n1 * n2), (n1 + n2) * (first / n1 + second / n2)


@given(st.integers(0, 999))
def test_wei_lachin_agrees_with_the_literal_formula(seed):
    groups = simulated(seed)
    vector, covariance = literal_wei_lachin(*groups)
    result = wei_lachin(*groups)
    assert result.vector == pytest.approx(vector)
    assert result.covariance == pytest.approx(covariance)
    assert result.pvalue == pytest.approx(stats.chi2.sf(vector @ np.linalg.inv(covariance) @ vector, 3))


@given(st.integers(0, 999), st.sampled_from(["sign", "difference"]))
def test_wei_johnson_agrees_with_all_pairs(seed, kernel):
    groups = simulated(seed)
    vector, covariance = literal_wei_johnson(*groups, np.sign if kernel == "sign" else np.positive)
    result = wei_johnson(*groups, kernel=kernel)
    assert result.vector == pytest.approx(vector)
    assert result.covariance == pytest.approx(covariance)


def test_visits_that_share_no_subject_are_uncorrelated():
    control, treatment = simulated(1, visits=2, missed=0)
    for group in (control, treatment):
        group[:10, 0] = group[10:, 1] = np.nan
    assert wei_johnson(control, treatment).covariance[0, 1] == wei_lachin(control, treatment).covariance[0, 1] == 0


def test_the_difference_kernel_ignores_a_distant_origin():
    control, treatment = simulated(3)
    far = wei_johnson(control + 1e12, treatment + 1e12, kernel="difference")
    assert far.statistic == pytest.approx(wei_johnson(control, treatment, kernel="difference").statistic)


def test_combinations():
    result = wei_lachin(*simulated(2))
    assert result.combine([0, 1, 0]).statistic == pytest.approx(result.visit_statistics[1])
    assert result.combine(np.linalg.inv(result.covariance) @ result.vector).statistic ** 2 == pytest.approx(
        result.statistic
    )
    # The optimal weights are those of least variance among all that sum to 1.
    spread = {
        name: result.combine(name).weights @ result.covariance @ result.combine(name).weights
        for name in ("equal", "inverse_variance", "optimal")
    }
    assert min(spread, key=spread.get) == "optimal"
    greater = result.combine(alternative="greater")
    assert greater.pvalue == pytest.approx(stats.norm.sf(greater.statistic))


@pytest.mark.parametrize("method", [wei_lachin, wei_johnson])
def test_200_000_rows_in_7_classes_do_not_overflow(method):
    control, treatment = np.random.default_rng(1).integers(7, size=(2, 100_000, 2), dtype=np.int8)
    expected = [stats.mannwhitneyu(treatment[:, j], control[:, j]).pvalue for j in range(2)]
    assert method(control, treatment).visit_pvalues == pytest.approx(expected, abs=2e-3)


@given(st.integers(0, 999))
def test_one_visit_is_kruskal_wallis_up_to_its_factor(seed):
    groups = [group[:, 0] for group in simulated(seed, (7, 12, 9), missed=0)]
    assert multivariate_rank_sum(*groups).statistic == pytest.approx(stats.kruskal(*groups).statistic * 28 / 27)


def test_one_visit_is_moods_median_test():
    groups = np.random.default_rng(1).normal(size=(3, 10))
    assert multivariate_median(*groups).statistic == pytest.approx(stats.median_test(*groups).statistic)


@given(st.integers(0, 999), st.sampled_from([multivariate_rank_sum, multivariate_median]))
def test_multivariate_tests_are_n_times_pillais_trace_of_the_scores(seed, method):
    groups = simulated(seed, (11, 14, 9), missed=0)
    scores = stats.rankdata(np.vstack(groups), axis=0)
    scores = scores if method is multivariate_rank_sum else 1.0 * (scores <= 17)
    total = 34 * np.cov(scores.T, ddof=0)
    within = sum(len(part) * np.cov(part.T, ddof=0) for part in np.split(scores, [11, 25]))
    result = method(*groups)
    assert (result.statistic, result.df) == pytest.approx((34 * np.trace((total - within) @ np.linalg.inv(total)), 6))


def published(path, group, visit, value):
    table = pd.read_csv(path).pivot(index=[group, "subject"], columns=visit, values=value)
    return lambda code: table.loc[code].to_numpy()


def test_epilepsy_trial(external_data):
    """Leppik et al. (1987), as analysed in lecture notes on repeated measures."""
    arm = published(external_data / "published/epilepsy.csv", "treatment", "period", "seizure.rate")
    groups = arm("placebo"), arm("Progabide")
    assert multivariate_rank_sum(*groups).statistic == pytest.approx(5.47, abs=0.005)
    assert multivariate_median(*groups).statistic == pytest.approx(3.46, abs=0.005)
    result = wei_lachin(*groups)
    assert result.vector == pytest.approx([-0.47, -0.0375, -0.2008, -0.3685], abs=5e-5)
    assert result.covariance[0] == pytest.approx([0.0788, 0.0529, 0.046, 0.0509], abs=5e-5)
    assert result.statistic == pytest.approx(5.66, abs=0.005)
    assert wei_johnson(*groups).combine().statistic == pytest.approx(-1.09, abs=0.005)


def test_labour_pain_trial(external_data):
    """Davis (1991), as analysed in the same notes."""
    arm = published(external_data / "published/labor_pain.csv", "treatment", "time", "pain")
    lachin, johnson = wei_lachin(arm(0), arm(1)), wei_johnson(arm(0), arm(1))
    assert lachin.vector == pytest.approx([-0.394, -0.602, -0.755, -0.729, -0.497, -0.298], abs=5e-4)
    assert johnson.vector == pytest.approx([-1.578, -2.41, -3.024, -2.919, -1.992, -1.192], abs=5e-4)
    assert johnson.covariance[0] == pytest.approx([1.3298, 0.9268, 0.6557, 0.4182, 0.2429, 0.1433], abs=5e-5)
    assert (round(lachin.statistic, 1), round(johnson.statistic, 2)) == (30.1, 11.86)
    for result, expected in ((lachin, [-3.88, -4.85, -4.41]), (johnson, [-3.06, -3.28, -2.11])):
        combined = [result.combine(name).statistic for name in ("equal", "inverse_variance", "optimal")]
        assert combined == pytest.approx(expected, abs=0.005)


CONTROL, TREATMENT = simulated(1, missed=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wei_lachin([], TREATMENT), "`control` is empty"),
        (lambda: wei_lachin(CONTROL, TREATMENT[:, :2]), "`treatment` has 2 visits"),
        (lambda: wei_lachin(CONTROL, TREATMENT * [1, np.nan, 1]), "`treatment` has fewer than 2 values in column 1"),
        (lambda: wei_lachin(CONTROL * [1, 0, 1], TREATMENT * [1, 0, 1]), "column 1 no variance"),
        (lambda: wei_johnson(CONTROL[:, [0, 0]], TREATMENT[:, [0, 0]]), "singular"),
        (lambda: wei_johnson(CONTROL, TREATMENT, kernel="rank"), "`kernel`"),
        (lambda: wei_johnson(CONTROL + np.inf, TREATMENT, kernel="difference"), "`control` holds an infinite"),
        (lambda: wei_lachin(CONTROL, TREATMENT).combine("best"), "`weights`"),
        (lambda: wei_lachin(CONTROL, TREATMENT).combine([1, 1]), "`weights`"),
        (lambda: multivariate_rank_sum(CONTROL), "`groups`"),
        (lambda: multivariate_median(CONTROL, TREATMENT * np.nan), r"`groups\[1\]` holds NaN"),
        (lambda: multivariate_rank_sum(CONTROL[:, [0, 0]], TREATMENT[:, [0, 0]]), "singular"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_relabelling_gives_wei_lachin_its_level_in_small_arms():
    rng = np.random.default_rng(1)
    trials = rng.normal(size=(200, 2, 8, 1)) + rng.normal(size=(200, 2, 8, 4))
    assert np.mean([wei_lachin(*arms).pvalue <= 0.1 for arms in trials]) > 0.18
    # With nine relabellings an exact test rejects one true null in ten.
    rejected = [permuted_pvalues(wei_lachin, *arms, 9, seed) <= 0.1 for seed, arms in enumerate(trials)]
    assert np.mean(rejected, axis=0) == pytest.approx(0.1, abs=0.06)
