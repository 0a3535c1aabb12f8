import pytest
from scipy import stats

from stats_core.survival.level import MOST_SKEWNESS, imbalance


@pytest.mark.parametrize(("share", "null", "events_share"), [(2 / 3, 1, 2 / 3), (1 / 4, 1, 1 / 4), (1 / 2, 2, 2 / 3)])
def test_the_events_needed_bring_scipys_binomial_skewness_within_the_limit(share, null, events_share):
    found = imbalance(50, share, null)
    before, after = stats.binom.stats([found.events_needed - 1, found.events_needed], events_share, moments="s")
    assert abs(before) > MOST_SKEWNESS >= abs(after)
    assert found.favours_fewer_treated_events == (after < 0)
    assert imbalance(found.events_needed, share, null) is None


@pytest.mark.parametrize(("share", "null"), [(1 / 2, 1), (1 / 3, 2)])
def test_arms_that_expect_equal_events_need_no_warning(share, null):
    assert imbalance(5, share, null) is None
