import pytest
from scipy import stats

from stats_core.survival.level import MOST_SKEWNESS, events_for_level


@pytest.mark.parametrize("share", [2 / 3, 1 / 4])
def test_the_events_needed_bring_scipys_binomial_skewness_within_the_limit(share):
    needed = events_for_level(share)
    before, after = stats.binom.stats([needed - 1, needed], share, moments="s")
    assert abs(before) > MOST_SKEWNESS >= abs(after)


def test_equal_arms_need_none():
    assert events_for_level(1 / 2) == 0
