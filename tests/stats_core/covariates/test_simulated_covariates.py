"""Simulated trials with covariates are judged as single ones are, and have the power that planning expects."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtr

from benchmarks.studies.covariates import Row, rate, rules_of, scenario
from stats_core import logrank, risk_difference, stratified_two_sample, win_ratio
from stats_core.covariates.batch import adjust_many
from stats_core.covariates.gain import Gain
from stats_core.planning.large_sample import Prospect
from stats_core.sequential.batch import monitor_linked
from stats_core.sequential.looks import next_look
from stats_core.simulation import adjusted
from stats_core.survival.draws import draw_cohorts
from tasks.planning.rules import planned_looks
from tasks.planning.stopping import limits

GAIN = Gain(0.5, 2)


@pytest.mark.parametrize(
    "row",
    [
        Row("log_win_odds", 90, "normal", 0.6, margin=0.05),
        Row("brunner_munzel_t", 120, "five levels", 0.6, control_share=1 / 3),
        Row("log_win_odds", 120, "five levels", 0.6, strata=4),
        Row("brunner_munzel_t", 120, "normal", 0.6, strata=6),
        Row("score", 90, "risk 30%", 0.55, margin=0.05),
    ],
)
def test_a_batch_of_outcomes_is_adjusted_as_each_trial_alone(row):
    own, rng = scenario(row, row.effect, GAIN), np.random.default_rng(1)
    normal, looks = own.draw(4, rng)
    x, null = rng.normal(size=(4, 2, row.subjects)) + normal[:, None], own.plain.null
    for tests in looks:
        z, treated = adjust_many(tests, x).score(tests.statistic(null)), tests.cells.treated
        strata = tests.cells.by_subject(np.arange(2 * row.strata) // 2)
        for trial, (drawn, columns) in enumerate(zip(normal[:, tests.subjects], x[..., tests.subjects], strict=True)):
            y = np.where(treated, *(adjusted._outcomes(arm, drawn) for arm in (own.plain.treatment, own.plain.control)))
            if row.test == "score":
                by_arm = columns.T[~treated], columns.T[treated]
                alone = risk_difference(y[~treated], y[treated], null=2 * null - 1, covariates=by_arm)
            else:
                alone = stratified_two_sample(y, treated, strata, test=row.test, null=null, covariates=columns.T)
            assert ndtr(-abs(z[trial])) == approx(alone.pvalue / 2)


@pytest.mark.parametrize(("test", "margin"), [("logrank", 1.3), ("win_ratio", 0.8)])
@pytest.mark.parametrize("strata", [1, 2])
def test_a_batch_of_times_is_adjusted_as_each_trial_alone(test, margin, strata):
    own, rng = scenario(Row(test, 150, 90, 0.7, margin=margin, strata=strata), 0.7, GAIN), np.random.default_rng(2)
    cohorts = draw_cohorts(own.plain.prospect.course, 3, rng)
    cutoff, order, x = cohorts.cutoffs((45,))[0][:, 0], own._order(cohorts.treated), rng.normal(size=(3, 2, 150))
    tests = own._tests(cohorts, cutoff)
    found = adjust_many(tests, x)
    for trial, entered in enumerate(tests.cells.entered):
        levels = []
        for time, observed in zip(cohorts.times, cohorts.observed, strict=True):
            values, seen = cohorts.cut(time, observed, cutoff)
            levels.append((values[trial, order][entered], seen[trial, order][entered], 0))
        options = {"null": margin, "covariates": x[trial].T[entered]}
        options["strata"] = tests.cells.by_subject(np.arange(2 * strata) // 2)[entered]
        treated = tests.cells.treated[entered]
        alone = (
            logrank(*levels[0][:2], treated, **options) if test == "logrank" else win_ratio(levels, treated, **options)
        )
        assert alone.covariates.applied
        assert found.score(tests.statistic(margin))[trial] == approx(alone.statistic)


def test_each_simulated_trial_has_the_bounds_of_a_real_one():
    rules, correlations = rules_of(Row("logrank", 150, 90, 1, pocock=True)), np.array([[0.6, 0.9], [0.999, np.nan]])
    trials = monitor_linked(rules.spending, 1, rules.planned, correlations)
    levels = []
    for own in correlations:
        looks = []
        for units, rho in zip(rules.planned, [None, *(None if np.isnan(rho) else rho for rho in own)], strict=True):
            looks.append(next_look(rules, looks, units, 0, degenerate=False, final=False, correlation=rho)[0])
        levels.append([look.stage_level for look in looks])
    assert trials.reaches(0.9999 * np.array(levels)).all()
    assert not trials.reaches(1.0001 * np.array(levels)).any()


@pytest.mark.parametrize(
    "row",
    [
        Row("log_win_odds", 90, "normal", 0.65),
        Row("score", 300, "risk 30%", 0.565, 2),
        Row("logrank", 150, 90, 0.57, 2),
    ],
)
def test_the_planned_power_is_that_of_simulated_trials(row):
    gain = Gain(row.correlation, row.columns)
    plain, rules = scenario(row, row.effect, gain).plain, rules_of(row)
    timed = row.test == "logrank"
    prospect = plain.prospect if timed else Prospect.of(plain.control, plain.treatment, 0.5, row.test, None)
    power = replace(prospect, gain=gain).chances(rules.planned, *limits(planned_looks(rules)))[1].sum()
    # Two points for the formula, and two standard errors. The covariates are worth nine.
    assert rate(row, row.effect, gain, 3_000) == approx(100 * power, abs=3.5)


@pytest.mark.slow
def test_eight_idle_columns_at_a_small_look_keep_the_level():
    """Without leaving one out, such a trial rejects far more."""
    assert 1 < rate(Row("log_win_odds", 135, "normal", 0.5, pocock=True), None, Gain(0, 8), 8_000) < 2.85
