"""Expected values come from scipy.stats.ecdf, or are worked by hand."""

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

from stats_core.survival import kaplan_meier, restricted_mean
from stats_core.survival.curves import median_follow_up, numbers_at_risk, survival_at
from tests.support.survival import awkward, sample


def scipy_curve(time, event):
    return stats.ecdf(stats.CensoredData.right_censored(time, ~event)).sf


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
@pytest.mark.parametrize("grid", [None, 2])
def test_curve_band_and_median_agree_with_scipy(grid):
    time, event, _ = sample(1, grid=grid)
    event &= time < time.max()
    ours, theirs = kaplan_meier(time, event, confidence=0.9), scipy_curve(time, event)
    band = theirs.confidence_interval(0.9, method="log-log")
    for found, median, curve in zip(
        (ours.survival, ours.lower, ours.upper), (ours.median, *ours.median_ci), (theirs, *band), strict=True
    ):
        assert found == pytest.approx(curve.evaluate(ours.times))
        assert median == curve.quantiles[curve.probabilities <= 0.5][0]


@given(awkward())
def test_the_band_always_holds_the_curve(data):
    time, event, *_ = data
    curve = kaplan_meier(time, event)
    assert curve.survival == pytest.approx(scipy_curve(time, event).evaluate(curve.times))
    assert ((curve.lower >= 0) & (curve.lower <= curve.survival) & (curve.survival < curve.upper)).all()
    assert curve.at_risk.tolist() == [(time >= t).sum() for t in curve.times]


@given(awkward())
def test_without_censoring_the_medians_and_means_are_the_plain_ones(data):
    time, _, treated, _ = data
    everyone = np.ones(len(time), bool)
    assert kaplan_meier(time, everyone).median == median_follow_up(time, ~everyone) == np.median(time)
    result, capped = restricted_mean(time, everyone, treated, 4.5), np.minimum(time[treated], 4.5)
    expected = capped.mean(), capped.std() / len(capped) ** 0.5
    assert (result.mean_treatment, result.se_treatment) == pytest.approx(expected)


def test_nothing_is_claimed_before_the_first_event_or_beyond_the_follow_up():
    curve = kaplan_meier([2, 3, 5, 8], [1, 0, 0, 0])
    assert [survival_at(curve, t)[0] for t in (1, 2, 8, 9)] == [1, 0.75, 0.75, None]
    assert (survival_at(curve, 1)[1], curve.median, curve.median_ci[1]) == (None, None, None)
    assert survival_at(kaplan_meier([4, 4], [1, 1]), 9) == (0, (0, pytest.approx(1 - 0.025**0.5)))
    assert survival_at(kaplan_meier([4, 4], [0, 0]), 4) == (1, None)
    assert numbers_at_risk(np.array([2.0, 3, 5, 8]), [0, 3, 9]).tolist() == [4, 3, 0]


def test_restricted_means_follow_the_formula():
    time, event, treated = sample(2, grid=1)
    means, variances = [], []
    for t, e in [(time[arm], event[arm]) for arm in (~treated, treated)]:
        steps = scipy_curve(t, e).evaluate(np.arange(15))
        counts = [((t >= day).sum(), (e & (t == day)).sum()) for day in range(15)]
        means.append(steps.sum())
        variances.append(sum(steps[day:].sum() ** 2 * d / (r * (r - d)) for day, (r, d) in enumerate(counts)))
    result, normal = restricted_mean(time, event, treated, 15), stats.norm(means[1] - means[0], sum(variances) ** 0.5)
    assert result.ci == pytest.approx(normal.interval(0.95))
    assert result.pvalue == pytest.approx(2 * min(normal.cdf(0), normal.sf(0)))


def test_a_restricted_mean_needs_follow_up_and_its_interval_needs_events():
    data = [1, 2, 9, 5, 6, 7], [1, 1, 0, 0, 0, 0], [0, 0, 0, 1, 1, 1]
    beyond, within = restricted_mean(*data, 8), restricted_mean(*data, 6)
    assert (beyond.mean_control, beyond.mean_treatment, beyond.difference) == (pytest.approx(11 / 3), None, None)
    assert (within.difference, within.ci, within.pvalue, within.few_events) == (pytest.approx(3), None, None, True)
