import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from stats_core import permutation_test, two_sample
from stats_core.ranks.fitting import TESTS
from tests.support.pairs import by_pairs

CONTINUOUS = [0.3, 1.9, 0.7, 1.1, 0.2, 2.6, 1.4], [2.2, 0.9, 3.5, 1.6, 4.1, 0.1, 2.9, 3.3]
SOME_TIES = [1, 2, 2, 3, 5, 7, 8], [2, 4, 5, 6, 9, 9, 10, 11]
BINARY = [0, 0, 0, 0, 0, 1, 1, 0], [1, 1, 0, 1, 0, 1, 1, 0]


@pytest.mark.parametrize(("control", "treatment"), [([1, 2, 2, 4], [2, 3, 5, 5, 6]), ([3, 1, 8, 5, 2], [4, 9, 7])])
@pytest.mark.parametrize("variance", ["wmw", "brunner_munzel", "perme_manevski", "unbiased"])
def test_exact_tails_against_enumeration_in_fractions(control, treatment, variance):
    pooled, pairs = control + treatment, len(control) * len(treatment)

    def signed_square(chosen):
        p, variances, _ = by_pairs([v for i, v in enumerate(pooled) if i not in chosen], [pooled[i] for i in chosen])
        gap = 2 * p - 1
        if p in (0, 1) and variance != "wmw":
            gap -= gap * 2 / pairs
        return gap * abs(gap) / max(variances[variance] * pairs**2, 1)

    observed = signed_square(range(len(control), len(pooled)))
    others = [signed_square(chosen) for chosen in itertools.combinations(range(len(pooled)), len(treatment))]
    upper, lower = np.mean([t >= observed for t in others]), np.mean([t <= observed for t in others])
    for alternative, expected in {"greater": upper, "less": lower, "two-sided": min(1, 2 * min(upper, lower))}.items():
        result = permutation_test(control, treatment, test="brunner_munzel", variance=variance, alternative=alternative)
        assert result.exact and result.resamples == len(others) and result.pvalue == approx(expected)


def test_wmw_is_the_exact_mann_whitney_test_and_on_two_levels_fishers():
    assert permutation_test(*CONTINUOUS, test="wmw").pvalue == approx(
        stats.mannwhitneyu(*CONTINUOUS, method="exact").pvalue
    )
    result = permutation_test(*BINARY, test="wmw", alternative="greater", resamples=20_000)
    assert result.pvalue == approx(stats.fisher_exact([[6, 2], [3, 5]], alternative="greater").pvalue)


@pytest.mark.parametrize("test", TESTS)
def test_the_statistic_is_that_of_two_sample(test):
    for data in (CONTINUOUS, SOME_TIES):
        assert permutation_test(*data, test=test, resamples=5).statistic == two_sample(*data, test=test).statistic


@pytest.mark.parametrize("data", [CONTINUOUS, SOME_TIES, BINARY])
def test_random_splits_agree_with_enumeration(data):
    splits = math.comb(len(data[0]) + len(data[1]), len(data[0]))
    exact = permutation_test(*data, alternative="greater", resamples=splits)
    drawn = [permutation_test(*data, alternative="greater", resamples=splits - 1, seed=seed) for seed in range(20)]
    assert exact.exact and not any(result.exact for result in drawn)
    error = math.sqrt(exact.pvalue * (1 - exact.pvalue) / (20 * splits))
    assert np.mean([result.pvalue for result in drawn]) == approx(exact.pvalue, abs=3.5 * error + 1 / splits)


def test_the_seed_alone_decides_and_the_observed_split_counts():
    x, y = np.random.default_rng(0).normal(size=(2, 50))
    assert permutation_test(x, y, seed=3) == permutation_test(x[::-1], y[::-1], seed=3)
    assert permutation_test(x, y, seed=3) != permutation_test(x, y, seed=4)
    assert permutation_test(x, y + 10, alternative="greater", resamples=999).pvalue == 1 / 1000


@pytest.mark.parametrize("test", TESTS)
def test_degenerate_samples(test):
    separated = permutation_test([1, 2, 3], [5, 6, 7, 8, 9], test=test)
    tied = permutation_test([1] * 20, [1] * 20, test=test)
    assert separated.pvalue == approx(2 / 56) and separated.degenerate
    assert (tied.statistic, tied.pvalue, tied.degenerate) == (0, 1, True)


@pytest.mark.parametrize(
    "options", [{"resamples": 0}, {"resamples": 2.5}, {"seed": -1}, {"alternative": "both"}, {"test": "t"}]
)
def test_bad_options_are_refused_by_name(options):
    with pytest.raises(ValueError, match=f"`{next(iter(options))}`"):
        permutation_test(*CONTINUOUS, **options)
