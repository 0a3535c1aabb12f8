import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stats_core.layouts import one_way
from stats_core.layouts.shifts import ShiftedSum
from tests.support.scores import LITERAL_SCORES


def simulated(seed, sizes=(9, 14, 12)):
    rng = np.random.default_rng(seed)
    return [np.sort(3 * rng.normal(index / 2, size=size)).round(seed % 3) for index, size in enumerate(sizes)]


def average_scores(values, scores):
    untied = LITERAL_SCORES[scores](stats.rankdata(values, "ordinal") / (len(values) + 1))
    return np.array([untied[values == value].mean() for value in values])


@given(st.integers(0, 999))
def test_wilcoxon_scores_give_kruskal_wallis_spearman_and_hodges_lehmann(seed):
    groups = simulated(seed)
    result = one_way(*groups)
    assert (result.statistic, result.pvalue) == pytest.approx(tuple(stats.kruskal(*groups)))
    rho = stats.spearmanr(np.repeat([0, 1, 2], result.n), np.concatenate(groups)).statistic
    assert result.trend_pvalue == pytest.approx(stats.norm.sf(rho * np.sqrt(34)))
    assert {(shift.first, shift.second) for shift in result.shifts} == {(0, 1), (0, 2), (1, 2)}
    for shift in result.shifts:
        assert shift.estimate == pytest.approx(np.median(np.subtract.outer(groups[shift.second], groups[shift.first])))


@pytest.mark.parametrize("scores", LITERAL_SCORES)
def test_the_statistic_is_the_between_groups_share_of_the_average_scores(scores):
    groups = simulated(3)
    f = stats.f_oneway(*np.split(average_scores(np.concatenate(groups), scores), [9, 23])).statistic
    assert one_way(*groups, scores=scores).statistic == pytest.approx(34 * 2 * f / (2 * f + 32))


@given(st.integers(0, 999), st.sampled_from(list(LITERAL_SCORES)), st.sampled_from([4, 2048]))
def test_shifts_agree_with_trying_every_difference(seed, scores, probes):
    x, y = simulated(seed, (13, 10))
    steps = np.unique(np.subtract.outer(x, y).round(6))
    beyond = np.array([average_scores(np.r_[x - step - 1e-4, y], scores)[:13].sum() for step in steps])
    untied = LITERAL_SCORES[scores](np.arange(1, 24) / 24)
    mean, sd = 13 * untied.mean(), np.sqrt(13 * 10 / 23 * untied.var(ddof=1))
    first, last, lower, upper = (
        steps[np.argmax(beyond <= target)] for target in (mean + 1e-12, mean - 1e-12, mean + 2 * sd, mean - 2 * sd)
    )
    with pytest.MonkeyPatch.context() as patch:
        # With few probes, even a small sample goes through the search.
        patch.setattr("stats_core.layouts.shifts._PROBES", probes)
        patch.setattr("stats_core.layouts.shifts._CACHED", probes)
        sums = ShiftedSum(x, y, scores)
        assert (sums.estimate(), *sums.interval(2)) == pytest.approx(((first + last) / 2, lower, upper), abs=1e-9)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, size: rng.normal(size=size),
        lambda rng, size: rng.normal(size=size).round(2),
        lambda rng, size: rng.standard_cauchy(size=size) ** 15,
        lambda rng, size: np.where(rng.random(size) < 0.6, 0, rng.exponential(size=size)),
        lambda rng, size: rng.normal(size=size) + 1e17 * (size == 700),
    ],
)
def test_large_samples_give_the_order_statistics_of_the_differences(draw):
    rng = np.random.default_rng(1)
    x, y = draw(rng, 600), draw(rng, 700)
    differences = np.sort(np.subtract.outer(y, x), axis=None)
    cut = int(np.ceil(210_000 - stats.norm.ppf(0.975) * np.sqrt(420_000 * 1301 / 12)))
    (shift,) = one_way(x, y).shifts
    expected = np.median(differences), differences[cut - 1], differences[-cut]
    assert (shift.estimate, *shift.ci) == pytest.approx(expected, rel=1e-12, abs=1e-15)


def test_200_000_rows_in_7_classes_do_not_overflow():
    groups = np.random.default_rng(2).integers(7, size=(2, 100_000), dtype=np.int8)
    result = one_way(groups[0], groups[1] + 2)
    assert result.statistic == pytest.approx(stats.kruskal(groups[0], groups[1] + 2).statistic)
    for scores in LITERAL_SCORES:
        assert one_way(groups[0], groups[1] + 2, scores=scores).shifts[0].estimate == 2


def test_three_groups_widen_the_intervals_by_the_studentised_range():
    groups = simulated(2, (40, 50, 30))
    # The upper 5% point of the range of three normal values is 3.314.
    alone = one_way(*groups[:2], confidence=2 * stats.norm.cdf(3.3145 / np.sqrt(2)) - 1)
    assert one_way(*groups).shifts[0].ci == alone.shifts[0].ci


def test_adjusted_shifts_add_up_and_a_contrast_covers_the_pairwise_interval():
    result = one_way(*simulated(2))
    ab, ac, bc = result.shifts
    assert ab.estimate + bc.estimate != pytest.approx(ac.estimate)
    assert ab.adjusted + bc.adjusted == pytest.approx(ac.adjusted)
    assert ac.adjusted == pytest.approx((2 * ac.estimate + ab.estimate + bc.estimate) / 3)
    contrast = result.contrast([-1, 0, 1])
    assert contrast.estimate == pytest.approx(ac.adjusted)
    assert contrast.ci[0] <= ac.ci[0] + 1e-12 and ac.ci[1] <= contrast.ci[1] + 1e-12


def test_tiny_groups_have_no_finite_limits():
    assert one_way([1, 2], [3, 4]).shifts[0].ci == (-np.inf, np.inf)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: one_way([1, 2]), "`groups`"),
        (lambda: one_way([1, 2], [3]), r"`groups\[1\]`"),
        (lambda: one_way([1, 1], [1, 1]), "same value"),
        (lambda: one_way([1, 2], [3, np.inf]), "infinite"),
        (lambda: one_way([1, 2], [3, 4]).contrast([1, 1]), "summing to 0"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()
