"""The test of a rate, the mean number of events, and their planning."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from benchmarks.studies import competing_and_recurrent as study
from benchmarks.studies.competing_and_recurrent import Case, rate_statistics
from stats_core import mean_events, rate_ratio
from stats_core.recurrent.dispersion import dispersion
from stats_core.recurrent.forecast import forecast_recurrences
from stats_core.recurrent.histories import as_histories
from stats_core.recurrent.planning import RateProspect, RecurrentCourse
from tests.support.endings import literal_mean, literal_rate

SUBJECT = st.tuples(st.integers(0, 4), st.booleans(), st.lists(st.integers(0, 4), max_size=4), st.booleans())


def listed(onsets):
    return [place for place, own in enumerate(onsets) for _ in own], [time for own in onsets for time in own]


def sample(seed, n=70):
    """Times are whole, so that events, deaths and censoring tie, within a subject too."""
    rng = np.random.default_rng(seed)
    follow_up = rng.integers(0, 15, n).astype(float)
    onsets = [rng.integers(0, end + 1, rng.poisson(rng.gamma(1) * end / 3)).tolist() for end in follow_up]
    return follow_up, rng.random(n) < 0.3, onsets, rng.random(n) < 0.6, rng.integers(0, 2, n)


@pytest.mark.parametrize(
    ("name", "log_ratio", "se", "until", "mean"),
    [
        ("cgd", -1.09708098543257, 0.311157842660007, 300, (0.892971559173856, 0.168189178984237)),
        ("hfaction", -0.122139374148086, 0.12463404634453, 24, (2.07782684180871, 0.183554207993588)),
    ],
)
def test_two_trials_give_the_figures_of_r(external_data, name, log_ratio, se, until, mean):
    """coxph and survfit of survival 3.5.3; with deaths, recreg and recurrentMarginal of mets 1.3.2."""

    def arguments(rows):
        subjects, events = rows.groupby("id").max(), rows[rows.status == 1]
        return subjects, (subjects.stop, subjects.index.get_indexer(events.id), events.stop)

    rows = pd.read_csv(external_data / f"events/{name}_recurrent.csv")
    subjects, data = arguments(rows)
    result = rate_ratio(*data, subjects.treated, died=subjects.status == 2)
    assert np.log(result.rate_ratio) == approx(log_ratio, abs=1e-9) and result.se_log == approx(se, abs=1e-5)
    subjects, data = arguments(rows[rows.treated == 0])
    curve = mean_events(*data, died=subjects.status == 2)
    step = curve.times.searchsorted(until, "right") - 1
    assert (curve.mean[step], curve.se[step]) == approx(mean, abs=1e-5)


@pytest.mark.parametrize("null", [1, 1.4])
@pytest.mark.parametrize("seed", range(4))
def test_the_statistic_the_estimate_and_the_limits_follow_the_formulas(seed, null):
    follow_up, died, onsets, treated, strata = data = sample(seed)
    result = rate_ratio(follow_up, *listed(onsets), treated, died=died, strata=strata, null=null)
    assert (result.chi_square, result.statistic) == approx((literal_rate(*data)[1] ** 2, literal_rate(*data, null)[2]))
    assert literal_rate(*data, result.rate_ratio)[0] == approx(0, abs=1e-7)
    assert [literal_rate(*data, limit)[2] for limit in result.ci] == approx([-1.959964, 1.959964])


@settings(max_examples=120, derandomize=True, deadline=None)
@given(st.lists(SUBJECT, max_size=8))
def test_any_small_sample_gives_mirrored_figures_and_the_formulas_mean(subjects):
    subjects = [(2, False, [], False), (2, False, [], True), *subjects]
    follow_up, died, treated = (np.array([own[place] for own in subjects]) for place in (0, 1, 3))
    onsets = [[time for time in own[2] if time <= own[0]] for own in subjects]
    one, other = (rate_ratio(follow_up, *listed(onsets), arm, died=died) for arm in (treated, ~treated))
    assert one.statistic == approx(-other.statistic, abs=1e-7) and abs(one.statistic) < 5
    assert (one.pvalue < 0.05) == bool(one.ci and not one.ci[0] <= 1 <= (one.ci[1] or np.inf))
    curve = mean_events(follow_up, *listed(onsets), died=died)
    for time, mean, se in zip(curve.times, curve.mean, curve.se, strict=True):
        assert (mean, se) == approx(literal_mean(follow_up, died, onsets, time), abs=1e-6)


def test_no_treated_event_does_not_rule_out_a_large_benefit():
    """The robust score alone is the same against every small ratio."""
    result = rate_ratio([9] * 100, range(8), range(8), [0] * 50 + [1] * 50)
    assert result.degenerate and result.rate_ratio == 0 and result.ci[0] == 0 and 0.3 < result.ci[1] < 1


def test_one_subjects_many_events_are_no_evidence():
    for place in (0, 199):
        subject = [place] * 400 + list(range(200))
        result = rate_ratio([500] * 200, subject, [*range(400), *range(200)], [0] * 190 + [1] * 10)
        assert abs(result.statistic) < 1.96


@pytest.mark.parametrize(
    ("spreads", "warned"), [((1, 1), False), ((0.5, 2), True), ((2, 0.5), True), ((0, 0.1), False)]
)
def test_dispersion_is_estimated_and_a_difference_is_flagged(spreads, warned):
    rng, treated = np.random.default_rng(1), np.arange(4000) % 2
    follow_up, spread = rng.uniform(0, 3, 4000), np.array(spreads)[treated] + 1e-9
    subject = np.repeat(np.arange(4000), rng.poisson(rng.gamma(1 / spread, spread) * follow_up))
    data = follow_up, subject, follow_up[subject] * rng.random(len(subject))
    assert rate_ratio(*data, treated).unequal_dispersion == warned
    found = dispersion(as_histories(*data, None).only(treated == 1))
    assert found.value == approx(spreads[1], abs=3 * found.se) and found.se < 0.25


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (([5, 5], [0], [6]), "beyond its subject"),
        (([5, 5], [2], [1]), "from 0 to 1"),
        (([5, 5], [0, 1], [1]), "one entry"),
        (([5, -1], [0], [1]), "`follow_up` must be finite"),
    ],
)
def test_wrong_events_are_refused(data, message):
    with pytest.raises(ValueError, match=message):
        rate_ratio(*data, [0, 1])


def test_few_subjects_events_tell_no_more_for_being_repeated():
    """Six controls have events and no treated subject has. The mid-p limit for 0 of 6 solves (1 + θ)⁻⁶ / 2 = 0.025."""
    once, fourfold = (
        rate_ratio([10] * 80, *listed([[1, 2, 3, 4][:times]] * 6), [0] * 40 + [1] * 40) for times in (1, 4)
    )
    assert fourfold.ci == approx(once.ci) and fourfold.ci[1] >= 20 ** (1 / 6) - 1 - 1e-6


def test_planning_asks_for_the_subjects_of_the_negative_binomial_formula():
    """All are followed for a year, so n = (z + z)² Σ (1/μ + φ) / share / (log ratio)²: Keene and others (2007)."""
    prospect = RateProspect(RecurrentCourse(500, 1, (1.5,), (0.8,), horizon=1, dispersion=0.7))
    events = prospect.events_for(0.9, np.ones(1), np.array([1.959964]), duration=2)
    expected = (1.959964 + 1.281552) ** 2 * 2 * (1 / 1.5 + 1 / 1.2 + 2 * 0.7) / np.log(0.8) ** 2
    assert prospect.lasting(2, events).course.subjects == approx(expected, rel=0.02)
    with pytest.raises(ValueError, match="no number of events from so few subjects"):
        RateProspect(RecurrentCourse(60, 1, (1.5,), (0.8,), dispersion=2)).events_for(0.9, np.ones(1), np.array([1.96]))


def test_simulated_trials_have_the_expected_dates_and_a_looks_statistic():
    prospect = RateProspect(RecurrentCourse(150, 1, (2,), (0.6,), loss=0.1, delay=0.2, dispersion=1, death=0.3))
    cohorts = prospect.draw(150, 200, np.random.default_rng(1))
    cutoff = cohorts.cutoffs((200,))[0][:, 0]
    assert np.median(cutoff) == approx(prospect.course.date_of(200), rel=0.03)
    data, treated, trial = cohorts.histories(cutoff)
    own = data.only(trial == 7)
    alone = rate_ratio(own.follow_up, own.subject, own.time, treated[trial == 7], died=own.died)
    assert len(own.time) == 200 and prospect.test_many(cohorts, cutoff)[0](1.0)[7] == approx(alone.statistic)


def test_the_level_holds_in_unequal_arms():
    assert max(study.levels(study.RATE["200 events"], 2 / 3, 1500, recurrent=True)) < 0.0285 + 3 * 0.004


def test_the_forecasts_interval_holds_most_true_dates():
    prospect = RateProspect(RecurrentCourse(120, 2, (2,), (1,), dispersion=1, death=0.2))
    cohorts = prospect.draw(40, 200, np.random.default_rng(1))
    now, truth = cohorts.cutoffs((100, 200))[0].T
    data, _, trial = cohorts.histories(now)
    held = 0
    for own, entry in enumerate(cohorts.entry):
        asked = {"now": now[own], "events": 200, "subjects": 120, "lost_after": 1}
        found = forecast_recurrences(entry[entry <= now[own]], data.only(trial == own), **asked)
        held += found.earliest < truth[own] < (found.latest or np.inf)
        assert found.date == approx(truth[own], rel=0.25)
    assert held >= 32


def test_many_small_strata_do_not_inflate_the_statistic():
    # With 6 subjects to a stratum, the sum of squares alone gives z a variance of about 1.3.
    z = rate_statistics(Case(120, 108, strata=18), 0.5, 1500, np.random.default_rng(1))
    assert z.var(1).mean() == pytest.approx(1, abs=0.1)
