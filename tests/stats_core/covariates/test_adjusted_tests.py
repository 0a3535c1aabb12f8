"""The four tests with covariates, against the formulas written out in tests/support/covariates.py."""

import math
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from schemas.plan import covariates as planned
from stats_core import logrank, risk_difference, stratified_two_sample, two_sample, win_ratio
from stats_core.ranks.adjusted import ADJUSTABLE_TESTS
from tests.support.covariates import literal_adjustment, rank_parts, risk_parts, simulated, time_parts, win_parts
from tests.support.survival import literal_corrected, literal_logrank

seeds = given(st.integers(0, 10**6), st.booleans(), st.booleans())
quick = settings(max_examples=12, deadline=None, derandomize=True)


def columns_of(trial):
    return np.column_stack([trial["age"], trial["male"]])


def by_arm(trial, values):
    return values[~trial["treated"]], values[trial["treated"]]


def followed(trial, name="death"):
    end = 500 - trial["entry"]
    return np.minimum(trial[name], end), trial[name] <= end


def by_ranks(trial, x, **options):
    return two_sample(*by_arm(trial, trial["score"]), covariates=by_arm(trial, x), **options)


def by_risks(trial, x, **options):
    return risk_difference(*by_arm(trial, trial["score"] > 0), covariates=by_arm(trial, x), **options)


def by_times(trial, x, **options):
    return logrank(*followed(trial), trial["treated"], covariates=x, **options)


def by_wins(trial, x, **options):
    return win_ratio([(*followed(trial), 0), (trial["score"], None, 3)], trial["treated"], covariates=x, **options)


each_test = pytest.mark.parametrize("test", [by_ranks, by_risks, by_times, by_wins])


@quick
@seeds
def test_the_rank_test_follows_the_formula(seed, stratified, margin):
    trial, null = simulated(seed), 0.4 if margin else 0.5
    given, x = (trial["score"], trial["treated"], trial["site"] * stratified), columns_of(trial)
    plain = stratified_two_sample(*given, null=null)
    found = stratified_two_sample(*given, null=null, covariates=x) if stratified else by_ranks(trial, x, null=null)
    literal = literal_adjustment(rank_parts(*given), x, *given[1:], extra=1)
    assert found.statistic == approx(literal.z(plain.statistic, plain.se))
    assert (found.estimate, found.se) == approx((plain.estimate - literal.shift, plain.se * literal.ratio**0.5))
    assert (found.covariates.unadjusted_estimate, found.wins) == approx((plain.estimate, plain.wins))


@quick
@seeds
def test_the_logrank_test_follows_the_formula(seed, stratified, margin):
    trial, null = simulated(seed), 1.3 if margin else 1.0
    time, event = followed(trial)
    given, x = (np.ceil(time / 20), event, trial["treated"], trial["site"] * stratified), columns_of(trial)
    found = logrank(*given[:3], strata=given[3] if stratified else None, null=null, covariates=x)
    literal = literal_adjustment(time_parts(*given, null), x, *given[2:])
    assert found.corrected
    assert found.statistic == approx(
        literal.z(literal_corrected(*given, null), literal_logrank(*given, null)[1] ** 0.5)
    )


@quick
@seeds
def test_the_win_ratio_follows_the_formula(seed, stratified, margin):
    trial = simulated(seed)
    x, strata, levels = (
        columns_of(trial),
        trial["site"] * stratified,
        [(*followed(trial), 0), (trial["score"], None, 3)],
    )
    plain, found = (by_wins(trial, own, strata=strata, null=0.8 if margin else 1) for own in (None, x))
    parts = win_parts(levels, trial["treated"], strata, plain.wins, plain.losses)
    literal = literal_adjustment(parts, x, trial["treated"], strata)
    assert found.statistic == approx(literal.z(plain.statistic, plain.se_log))
    assert found.win_ratio == approx(plain.win_ratio * math.exp(-literal.shift))


def test_the_risk_difference_follows_the_formula():
    trial = simulated(3)
    y, x, nowhere = trial["score"] > 0, columns_of(trial), np.zeros(120)
    plain, found = risk_difference(*by_arm(trial, y)), by_risks(trial, x)
    literal = literal_adjustment(risk_parts(y, trial["treated"], nowhere), x, trial["treated"], nowhere)
    assert found.statistic == approx(literal.z(plain.statistic, math.sqrt(y.var(ddof=1) * 2 / 60)))
    assert found.estimate == approx(plain.estimate - literal.shift)


def test_a_stratum_that_lacks_an_arm_adds_nothing():
    trial = simulated(4)
    strata = np.where((np.arange(120) < 20) & trial["treated"], 7, trial["site"])
    fewer = {name: values[strata != 7] for name, values in trial.items()}
    for test in (by_times, by_wins):
        whole = test(trial, columns_of(trial), strata=strata)
        assert whole.statistic == approx(test(fewer, columns_of(fewer), strata=fewer["site"]).statistic)


@each_test
def test_the_interval_leaves_out_the_null_value_exactly_when_the_test_rejects(test):
    trial = simulated(5, benefit=0.3)
    found = test(trial, columns_of(trial))
    for factor in (0.999, 1.001):
        low, high = test(trial, columns_of(trial), confidence=1 - found.pvalue * factor).ci
        assert (low < found.null < high) == (factor < 1)


@each_test
def test_units_origins_and_idle_columns_change_nothing(test):
    trial = simulated(6)
    age, male = columns_of(trial).T
    x = np.column_stack([np.full(120, 0.1), 1e6 - 365 * age, 0.3 * trial["treated"], male, age + male, age * np.nan])
    found = test(trial, x)
    assert found.statistic == approx(test(trial, columns_of(trial)).statistic)
    assert (found.covariates.columns, found.covariates.dropped) == ((1, 3), (0, 2, 4, 5))


@each_test
def test_a_missing_number_takes_the_mean_of_both_arms(test):
    trial = simulated(7)
    age = np.where(np.arange(120) % 9 == 0, np.nan, trial["age"])
    found = test(trial, age)
    assert found.covariates.missing == (14,)
    assert found.statistic == approx(test(trial, np.nan_to_num(age, nan=np.nanmean(age))).statistic)


@each_test
@pytest.mark.parametrize(("count", "columns", "reason"), [(29, 1, "small_arm"), (120, 25, "few_events")])
def test_too_few_data_leave_the_test_unadjusted(test, count, columns, reason):
    found = test(simulated(8, count), np.random.default_rng(0).normal(size=(count, columns)))
    assert (found.covariates.applied, found.covariates.reason) == (False, reason)
    assert found.statistic == found.covariates.unadjusted_z
    assert "Note: not adjusted" in repr(found)


@pytest.mark.parametrize(("ones", "applied"), [(9, False), (10, True)])
def test_fifteen_an_arm_and_ten_uncommon_outcomes_are_just_enough(ones, applied):
    y, x = np.arange(30) < ones, np.arange(30.0) % 7
    for test in (risk_difference, two_sample):
        assert test(y[::2], y[1::2], covariates=(x[::2], x[1::2])).covariates.applied == applied


def test_separated_arms_are_left_unadjusted():
    x = np.arange(20.0) % 7
    assert two_sample(np.arange(20), np.arange(20, 40), covariates=(x, x)).covariates.reason == "degenerate"
    found = logrank(np.arange(40), np.arange(40) % 2 == 0, np.arange(40) % 2, covariates=np.tile(x, 2))
    assert (found.covariates.reason, found.hazard_ratio) == ("degenerate", 0)


@each_test
def test_a_far_outlier_or_a_gross_imbalance_leaves_the_estimate_inside_its_interval(test):
    trial = simulated(9, benefit=1.5)
    for x in (np.where(np.arange(120) == 5, 1e7, trial["age"]), trial["age"] + 25 * trial["treated"]):
        found = test(trial, x)
        estimate = next(getattr(found, key) for key in ("estimate", "hazard_ratio", "win_ratio") if hasattr(found, key))
        assert found.ci[0] <= estimate <= found.ci[1]


@pytest.mark.parametrize("test", ADJUSTABLE_TESTS)
def test_without_ties_one_sort_gives_the_same_test(test):
    rng = np.random.default_rng(11)
    x, treated = rng.normal(size=5000), np.arange(5000) >= 2000
    y = x + rng.normal(size=5000)
    found = two_sample(y[:2000], y[2000:], test=test, covariates=(x[:2000], x[2000:]))
    expected = stratified_two_sample(y, treated, np.zeros(5000), test=test, covariates=x)
    assert (found.statistic, found.df, *found.ci) == approx((expected.statistic, expected.df, *expected.ci))


def test_large_samples_are_taken_in_pieces():
    trial = simulated(10, 40_000)
    y, x, nowhere = trial["score"] > 0, columns_of(trial), np.zeros(40_000)
    literal = literal_adjustment(risk_parts(y, trial["treated"], nowhere), x, trial["treated"], nowhere)
    assert by_risks(trial, x).covariates.variance_ratio == approx(literal.ratio)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda t: by_ranks(t, t["age"], test="wmw"), "go only with"),
        (lambda t: by_ranks(t, t["age"] * np.inf), "finite"),
        (lambda t: by_times(t, t["age"][1:]), "a row for each of the 120"),
        (lambda t: by_times(t, t["age"], rho=1), "weights"),
        (lambda t: by_wins(t, t["age"].astype(str)), "must hold numbers"),
        (lambda t: by_times(t, t["age"], strata=t["treated"]), "No stratum"),
        (lambda t: by_wins(t, t["age"], strata=t["treated"]), "No stratum"),
        (lambda t: two_sample([1, 2], [3, 4], covariates=t["age"]), "must be a pair"),
        (lambda t: two_sample([1, 2], [3, 4], covariates=([1, 2], [[1, 2], [3, 4]])), "same columns"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(ValueError, match=words):
        call(simulated(1))


def test_a_plan_allows_the_rank_tests_that_the_api_does():
    assert set(ADJUSTABLE_TESTS) == set(planned.ADJUSTABLE_TESTS) - {
        "score",
        "logrank",
        "corrected_logrank",
        "win_ratio",
    }


def test_the_respiratory_trial_agrees_with_r():
    path = Path(os.environ.get("STAGEWISE_EXTERNAL_DATA", ""), "published/respiratory_koch.csv")
    if not path.exists():
        pytest.skip("The respiratory trial is not in STAGEWISE_EXTERNAL_DATA.")
    arms = [own for _, own in pd.read_csv(path).groupby("treatment")][::-1]
    found = two_sample(*(own["visit4"] for own in arms), covariates=[own[["baseline", "age"]] for own in arms])
    assert found.estimate == approx(0.618650700496715)  # sanon 1.6
    x = [own[["baseline", "age"]].assign(male=own["sex"] == "M") for own in arms]
    found = risk_difference(*(own["visit4"] >= 3 for own in arms), covariates=x)
    # Weighted lm, and vcovHC(type = "HC3") of sandwich 3.0.2.
    assert (found.estimate, found.covariates.variance_ratio) == approx((0.198996397814273, 0.91012751343598))
