"""Planning and simulation check each other, and a simulated look must equal the public test on the same data."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from stats_core import efficacy_bounds
from stats_core.sequential.information import Clock
from stats_core.sequential.looks import Rules
from stats_core.sequential.spending import Spending
from stats_core.simulation.scenario import TrialBlock
from stats_core.simulation.tally import summarise
from stats_core.survival import logrank, win_ratio
from stats_core.survival.batch import wins_many
from stats_core.survival.course import Course
from stats_core.survival.draws import draw_cohorts
from stats_core.survival.expected_effects import expected_hazard_ratio, expected_win_ratio
from stats_core.survival.planning import EventProspect
from stats_core.survival.scenario import EventScenario

SINGLE = Course(300, 18, (0.06,), (0.6,), loss=0.01)
DELAYED = replace(SINGLE, ratios=(0.45,), delay=3, horizon=30, treated_share=0.6)
COMPOSITE = replace(SINGLE, hazards=(0.02, 0.05), ratios=(0.7, 0.4), delay=0.5)


def scenario(prospect, *looks):
    return EventScenario(prospect, Rules(Clock(looks[-1]), looks, Spending(0.025)))


def simulate(case, runs):
    return summarise(case.run(TrialBlock(1, 0, runs)), case.rules, effect=case.effect, seed=1)


@pytest.mark.parametrize("course", [DELAYED, COMPOSITE, replace(COMPOSITE, treated_share=0.9)])
@pytest.mark.parametrize(("test", "null"), [("logrank", 1.2), ("corrected_logrank", 1), ("win_ratio", 0.9)])
def test_a_simulated_look_is_the_public_test_of_its_data(course, test, null):
    case, block = scenario(EventProspect(course, test, null), 6, 90, 299), TrialBlock(0, 0, 4)
    (cohorts,), benefit = case.draw(block), case.evidence(block).benefit
    for trial, entry in enumerate(cohorts.entry):
        times, seen = np.array(cohorts.times)[:, trial], np.array(cohorts.observed)[:, trial]
        dates = np.sort((entry + times.min(0))[seen.any(0)])
        for look, events in enumerate(case.rules.planned):
            cutoff = dates[events - 1] + 1e-9 if events <= len(dates) else np.inf
            rows = entry < cutoff
            time, event = np.minimum(times, cutoff - entry)[:, rows], (seen & (entry + times < cutoff))[:, rows]
            if test != "win_ratio":
                result = logrank(time.min(0), event.any(0), cohorts.treated[rows], null=null, corrected=True)
            else:
                result = win_ratio(
                    [(t, e, 0) for t, e in zip(time, event, strict=True)], cohorts.treated[rows], null=null
                )
            assert benefit[trial, look] == pytest.approx(ndtr(-result.statistic), rel=1e-8)


@pytest.mark.parametrize("course", [DELAYED, COMPOSITE])
@pytest.mark.parametrize("date", [10, 40])
def test_expected_events_and_effects_are_those_of_a_large_sample(course, date):
    cohorts = draw_cohorts(replace(course, subjects=1_000), 100, np.random.default_rng(0))
    cutoff = np.full(100, float(date))
    time, event = cohorts.cut(*cohorts.first_events(), cutoff)
    # Each tolerance is about three Monte Carlo standard errors.
    assert event.mean() == pytest.approx(course.events_by(date) / course.subjects, abs=0.005)
    error, entered = 6 / event.sum() ** 0.5, time >= 0
    pooled = logrank(time[entered], event[entered], np.broadcast_to(cohorts.treated, time.shape)[entered])
    assert pooled.hazard_ratio == pytest.approx(expected_hazard_ratio(course, date), rel=error)
    wins, losses = wins_many(cohorts, cutoff).pairs.sum((1, 2))
    assert wins / losses == pytest.approx(expected_win_ratio(course, date), rel=1.2 * error)


def test_with_one_time_and_no_delay_the_win_ratio_is_one_over_the_hazard_ratio():
    assert expected_win_ratio(SINGLE, 20) == pytest.approx(1 / 0.6)
    assert expected_hazard_ratio(replace(SINGLE, delay=1e-9), 20) == pytest.approx(0.6, rel=1e-4)
    assert expected_hazard_ratio(DELAYED, 2) == 1


def test_dates_and_subjects_invert_the_expected_events():
    assert DELAYED.date_of(DELAYED.events_by(25)) == pytest.approx(25)
    assert replace(DELAYED, subjects=450).events_by(25) == pytest.approx(1.5 * DELAYED.events_by(25))
    assert DELAYED.subjects_for(1.5 * DELAYED.events_by(25), 25) == pytest.approx(450)
    assert SINGLE.date_of(290) == np.inf


@pytest.mark.parametrize(
    "prospect",
    [
        EventProspect(SINGLE),
        EventProspect(replace(SINGLE, ratios=(1.6,)), better="lower"),
        EventProspect(replace(SINGLE, ratios=(1.0,)), null=1.6),
        EventProspect(DELAYED),
        EventProspect(COMPOSITE, "win_ratio"),
    ],
)
def test_the_planned_events_give_about_the_planned_power(prospect):
    fractions = np.array([0.6, 1])
    events = prospect.events_for(0.8, fractions, np.array(efficacy_bounds(fractions).z))
    result = simulate(scenario(prospect, round(0.6 * events), round(events)), 1_500)
    # Three Monte Carlo standard errors, and a point for the normal approximation.
    assert result.rejection_rate == pytest.approx(0.8, abs=0.04)
    assert result.coverage == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize(
    ("prospect", "events"),
    [
        (EventProspect(replace(SINGLE, ratios=(0.3,), treated_share=1 / 4)), 44),
        (EventProspect(replace(SINGLE, ratios=(0.5,), treated_share=3 / 4)), 78),
        (EventProspect(replace(SINGLE, ratios=(2.0,), treated_share=1 / 4), "corrected_logrank", better="lower"), 70),
        (EventProspect(replace(SINGLE, ratios=(1.0,), treated_share=1 / 4), null=2), 80),
    ],
)
def test_the_formula_is_within_two_points_of_simulation_with_strong_effects_and_unequal_arms(prospect, events):
    """The Monte Carlo standard error is half a point."""
    looks, upper = (events // 2, events), np.array(efficacy_bounds([0.5, 1]).z)
    power = prospect.chances(looks, np.full(2, -np.inf), upper)[1].sum()
    assert power == pytest.approx(simulate(scenario(prospect, *looks), 6_000).rejection_rate, abs=0.02)


@pytest.mark.parametrize("course", [replace(SINGLE, ratios=(0.4,), treated_share=0.25), DELAYED])
def test_the_expected_mean_and_spread_are_those_of_simulated_statistics(course):
    prospect = EventProspect(course)
    z, expected = (
        -ndtri(scenario(prospect, 120).evidence(TrialBlock(0, 0, 4_000)).benefit),
        prospect.statistics([120])[0],
    )
    assert (z.mean(), z.std()) == pytest.approx((expected.mean, expected.sd), abs=0.05)


def test_at_the_null_value_the_statistic_is_standard():
    (expected,) = EventProspect(replace(SINGLE, ratios=(1.5,), treated_share=0.7), null=1.5).statistics([100])
    assert (expected.mean, expected.sd) == pytest.approx((0, 1), abs=1e-4)


def test_the_estimate_needed_is_that_of_the_binomial_score_test_when_events_are_rare():
    """6 treated events of 40, with a third of the subjects treated."""
    prospect = EventProspect(Course(10**6, 18, (1e-6,), (0.5,), 1 / 3))
    assert prospect.ratio_at((40 / 3 - 6) / (40 * 2 / 9) ** 0.5, 40) == pytest.approx(2 * 6 / 34, rel=1e-3)
    # No treated event at all would give √(8 / 2).
    assert prospect.ratio_at(2.1, 8) is None


def test_the_win_ratio_of_rare_events_has_the_variance_of_a_ratio_of_counts():
    prospect, share = EventProspect(Course(20_000, 24, (0.0015,), (0.6,), 0.25), "win_ratio"), 0.6 / 3.6
    # Pairs share less follow-up than subjects have, which costs a little.
    assert 0.8 < prospect.information(400) / (400 * share * (1 - share)) < 0.95


def test_the_least_events_are_found_where_power_falls_again():
    """With long follow-up death, on which there is little effect, decides ever more pairs."""
    prospect = EventProspect(replace(COMPOSITE, ratios=(0.8, 0.45), delay=1), "win_ratio")
    assert prospect.drift(128) < 1.96 + 0.52 > prospect.drift(256)
    assert prospect.drift(prospect.events_for(0.7, np.ones(1), np.array([1.96]))) == pytest.approx(
        1.96 + 0.5244, abs=0.01
    )
    assert prospect.events_for(0.7, np.ones(1), np.array([1.96])) < 200


def test_no_effect_has_no_number_of_events():
    with pytest.raises(ValueError, match="cannot be reached"):
        EventProspect(replace(SINGLE, ratios=(1.0,))).events_for(0.8, np.ones(1), np.array([1.96]))


def test_a_trial_that_runs_out_of_events_is_counted_as_degenerate():
    assert simulate(scenario(EventProspect(SINGLE), 400), 20).degenerate_rate == 1


def test_blocks_repeat_and_differ():
    case = scenario(EventProspect(SINGLE), 50, 100)
    assert case.run(TrialBlock(1, 0, 300)) == case.run(TrialBlock(1, 0, 300)) != case.run(TrialBlock(1, 1, 300))
