"""Gray's test and the cumulative incidence."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from benchmarks.studies import competing_and_recurrent as study
from stats_core import cumulative_incidence, gray, kaplan_meier, logrank
from stats_core.competing.planning import CompetingCourse, GrayProspect, hazards_from
from stats_core.survival.forecast import forecast_events
from tests.support.endings import literal_gray

SUBJECTS = st.lists(st.tuples(st.integers(0, 4), st.integers(0, 2), st.booleans()), max_size=14).map(
    lambda rows: np.array([(1, 0, False), (1, 0, True), *rows]).T
)


def sample(seed, n=90, visits=None):
    rng = np.random.default_rng(seed)
    time = rng.exponential(1, n)
    return np.ceil(time * visits) if visits else time, rng.integers(0, 3, n), rng.random(n) < 0.6, rng.integers(0, 2, n)


def test_the_pbc_trial_gives_the_figures_of_r(external_data):
    """cmprsk 2.2.11 for the tests and the ratio, and survfit of survival 3.5.3 for the curve."""
    pbc = pd.read_csv(external_data / "events/pbc_competing.csv")
    result, controls = gray(pbc.days, pbc.cause, pbc.treated), pbc[pbc.treated == 0]
    assert result.chi_square == approx(0.0665937353607488, rel=1e-10)
    assert gray(pbc.days, pbc.cause, pbc.treated, strata=pbc.sex).chi_square == approx(0.00788278372558187, rel=1e-10)
    assert np.log(result.subdistribution_ratio) == approx(0.0460889728969632, abs=1e-4)
    curve = cumulative_incidence(controls.days, controls.cause)
    step = curve.times.searchsorted(3000, "right") - 1
    assert (curve.incidence[step], curve.se[step]) == approx((0.382871217428865, 0.0465471362916969), rel=1e-10)


@pytest.mark.parametrize(("visits", "null"), [(None, 1), (None, 1.7), (None, 0.4), (3, 1)])
@pytest.mark.parametrize("seed", range(3))
def test_the_statistic_the_estimate_and_the_limits_follow_the_formulas(seed, visits, null):
    data = sample(seed, visits=visits)
    result = gray(*data[:3], strata=data[3], null=null)
    u, v, _ = literal_gray(*data)
    assert (result.chi_square, result.statistic) == approx((u**2 / v, literal_gray(*data, null)[2]))
    assert literal_gray(*data, result.subdistribution_ratio)[0] == approx(0, abs=1e-8)
    assert [literal_gray(*data, limit)[2] for limit in result.ci] == approx([-1.959964, 1.959964])


def test_without_competing_events_the_curve_is_kaplan_and_meiers_and_the_estimate_the_hazard_ratio():
    time, cause, treated, _ = sample(1, visits=5)
    event = cause > 0
    curve, plain = cumulative_incidence(time, event), kaplan_meier(time, event)
    assert np.array([curve.incidence, curve.lower, curve.upper]) == approx(
        1 - np.array([plain.survival, plain.upper, plain.lower])
    )
    assert gray(time, event, treated).subdistribution_ratio == approx(logrank(time, event, treated).hazard_ratio)


def test_ties_do_not_help_to_rule_out_a_margin():
    """One visit, at which 30 of 100 controls and 36 of 100 treated have the event."""
    time, cause, treated = [1] * 200, [1] * 30 + [0] * 70 + [1] * 36 + [0] * 64, [0] * 100 + [1] * 100
    assert literal_gray(*map(np.array, (time, cause, treated, time)), 2)[2] > 2.4
    assert gray(time, cause, treated, null=2).statistic == approx(
        logrank(time, cause, treated, null=2, corrected=True).statistic, abs=0.02
    )


@settings(max_examples=150, derandomize=True, deadline=None)
@given(SUBJECTS)
def test_any_small_sample_gives_mirrored_finite_figures_whose_interval_agrees_with_the_test(subjects):
    time, cause, treated = subjects
    one, other = gray(time, cause, treated), gray(time, cause, 1 - treated)
    assert one.statistic == approx(-other.statistic, abs=1e-7) and abs(one.statistic) < 5
    assert (one.pvalue < 0.05) == bool(one.ci and not one.ci[0] <= 1 <= (one.ci[1] or np.inf))
    curves = [cumulative_incidence(time, own) for own in (cause, (3 - cause) % 3)]
    assert sum(curve.incidence.max(initial=0) for curve in curves) == approx(
        1 - kaplan_meier(time, cause > 0).survival.min(initial=1)
    )
    assert all(((own.lower <= own.incidence + 1e-12) & (own.incidence <= own.upper + 1e-12)).all() for own in curves)


def test_two_events_in_a_small_arm_are_no_more_than_a_binomial_tail_allows():
    result = gray([1, 2] + [9] * 98, [1, 1] + [0] * 98, [0] * 10 + [1] * 90)
    assert result.degenerate and result.subdistribution_ratio == 0 and result.statistic < 2.6


@pytest.mark.parametrize(("cause", "message"), [([0, 3], "only 0"), ([1], "one entry"), ([1, np.nan], "cause")])
def test_a_wrong_cause_is_refused(cause, message):
    with pytest.raises(ValueError, match=message):
        gray([1, 2], cause, [0, 1])


def test_simulated_trials_have_the_assumed_incidences_and_a_looks_statistic():
    event, competing = hazards_from(0.3, 0.2, 1)
    prospect = GrayProspect(CompetingCourse(200, 2, (event,), (0.5,), competing=competing), null=1.2)
    cohorts = prospect.draw(200, 50, np.random.default_rng(1))
    early, treated = cohorts.times[0] <= 1, cohorts.treated
    shares = [
        (early & own)[:, arm].mean() for own in (cohorts.observed[0], cohorts.competing) for arm in (~treated, treated)
    ]
    assert shares[:3] == approx([0.3, 1 - 0.7**0.5, 0.2], abs=0.012)
    cutoff = cohorts.cutoffs((30,))[0][:, 0]
    assert np.median(cutoff) == approx(prospect.course.date_of(30), rel=0.04)
    time, seen = cohorts.cut(*cohorts.first_events(), cutoff)
    cause, entered = seen + 2 * cohorts.cut(cohorts.times[0], cohorts.competing, cutoff)[1], time[7] >= 0
    alone = gray(time[7, entered], cause[7, entered], treated[entered], null=1.2)
    assert prospect.test_many(cohorts, cutoff)[0](1.2)[7] == approx(alone.statistic)


def test_the_level_holds_at_a_margin_on_coarse_times():
    case = study.GRAY["150 events, margin 2, 2 visits a year"]
    assert study.levels(case, 0.5, 1500, recurrent=False)[0] < 0.0285 + 3 * 0.004


def test_a_forecast_allows_for_the_competing_events_to_come():
    rng = np.random.default_rng(1)
    entry, first, other = rng.uniform(0, 1, 600), rng.exponential(2, 600), rng.exponential(1, 600)
    time = np.minimum(np.minimum(first, other), 1.2 - entry)
    truth = np.sort((entry + first)[first < other])[169]
    asked = {"now": 1.2, "subjects": 600, "lost_after": 9, "competing": other == time}
    found = forecast_events(entry, time, first == time, events=170, **asked)
    assert found.earliest < truth < found.latest
    assert forecast_events(entry, time, first == time, events=280, **asked).date is None
