"""Relabelling by cells, against relabelling one subject at a time with the public functions."""

import itertools
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from stats_core import clustered_two_sample, permutation_test, stratified_two_sample, two_sample
from stats_core.relabelling import of_units, of_values, refer
from stats_core.relabelling.cells import of_table
from stats_core.relabelling.referral import enumerated, sampled
from stats_core.replicates.units import Units

# From an enumeration of the count tables, written apart from this one. Subjects by level, worst first.
MID_P = [
    ([6, 44], [0, 25], 0.03945852084),
    ([9, 91], [1, 49], 0.05546224298),
    ([4, 3, 2, 1], [1, 2, 3, 6], 0.007919325257),
    ([5, 2, 33], [0, 1, 19], 0.05738170831),
    ([1, 1, 1, 0, 0, 0, 0], [0, 0, 0, 1, 1, 1, 1], 0.01428571429),
]
GRADES = st.integers(0, 3)


def spread(counts):
    return np.repeat(np.arange(len(counts), dtype=float), counts)


def mid_p(observed, others, chances=None):
    gaps = np.array(others) - observed
    return np.average((gaps > 1e-9) + (np.abs(gaps) <= 1e-9) / 2, weights=chances)


def splits(size, treated):
    return [np.isin(range(size), chosen) for chosen in itertools.combinations(range(size), treated)]


def as_units(units):
    return Units(np.concatenate([sorted(unit) for unit in units]).astype(float), np.array(list(map(len, units))))


@pytest.mark.parametrize(("control", "treatment", "expected"), MID_P)
def test_reference_figures(control, treatment, expected):
    arms = spread(control), spread(treatment)
    found = refer(of_table(np.array(control), np.array(treatment)), two_sample(*arms).statistic)
    assert (found.method, found.pvalue) == ("exact", approx(expected, abs=1e-8))
    assert permutation_test(*arms, alternative="greater", mid_p=True).pvalue == approx(expected, abs=1e-8)


@settings(max_examples=15)
@given(st.integers(2, 40), st.integers(2, 40), st.integers(0, 40), st.integers(0, 40))
def test_on_two_levels_the_tables_are_hypergeometric(n1, n2, x1, x2):
    x1, x2 = min(x1, n1), min(x2, n2)
    possible = np.arange(max(0, x1 + x2 - n1), min(n2, x1 + x2) + 1)
    others = {x: two_sample(np.arange(n1) < x1 + x2 - x, np.arange(n2) < x).statistic for x in possible}
    found = refer(of_table(np.array([n1 - x1, x1]), np.array([n2 - x2, x2])), others[x2])
    chances = stats.hypergeom(n1 + n2, x1 + x2, n2).pmf(possible)
    assert found.pvalue == approx(mid_p(others[x2], list(others.values()), chances), rel=1e-7)


@settings(max_examples=15)
@given(st.lists(GRADES, min_size=9, max_size=9), st.sampled_from([(1, 2), (2, 2), (2, 4), (3, 1)]))
def test_strata_are_relabelled_apart(values, sizes):
    values, strata = np.array(values, float), np.repeat([0, 1], [4, 5])
    labels = [np.concatenate(pair) for pair in itertools.product(splits(4, sizes[0]), splits(5, sizes[1]))]
    others = [stratified_two_sample(values, treated, strata).statistic for treated in labels]
    assert refer(of_values(values, labels[0], strata), others[0]).pvalue == approx(mid_p(others[0], others))


@pytest.mark.parametrize("weighting", ["unweighted", "weighted"])
@settings(max_examples=15)
@given(st.lists(st.lists(GRADES, min_size=2, max_size=3), min_size=7, max_size=7))
def test_units_are_relabelled_whole(weighting, units):
    def arms(treated):
        return [as_units([unit for unit, own in zip(units, treated, strict=True) if own == arm]) for arm in (0, 1)]

    labels = splits(7, 3)
    others = [
        clustered_two_sample(*arms(treated), weighting=weighting, test="log_win_odds").statistic for treated in labels
    ]
    found = refer(of_units(*arms(labels[0]), weighted=weighting == "weighted"), others[0])
    assert found.pvalue == approx(mid_p(others[0], others))


def with_treated(treated):
    return of_table(np.array([12, 21, 29, 28]) - treated, np.array(treated))


@pytest.mark.parametrize(
    "treated", [[11, 10, 7, 2], [7, 8, 9, 6], [3, 7, 9, 11], [1, 5, 10, 14], [0, 3, 11, 16], [0, 0, 9, 21]]
)
def test_random_draws_meet_the_enumeration_within_their_stated_error(treated):
    cells = with_treated(treated)
    statistic = cells.statistic(cells.treated[:, None])[0]
    drawn = [sampled(cells, statistic, seed=seed, draws=8_000) for seed in range(12)]
    errors = np.array([(found.z - enumerated(cells).score(statistic)) / found.z_se for found in drawn])
    assert abs(errors.mean()) < 1 and 0.4 < errors.std() < 1.8
    assert max(found.z_se for found in drawn) < 0.04


def test_it_draws_on_only_while_the_decision_is_in_doubt():
    draw = partial(sampled, with_treated([3, 7, 9, 11]), 2.5, seed=1)
    first = draw()
    assert draw(bounds=[first.z + 1]).resamples == first.resamples
    closer = draw(bounds=[first.z + 2 * first.z_se])
    assert closer.resamples > first.resamples and closer.z_se < first.z_se
    assert (draw().z, draw(seed=2).z != first.z) == (first.z, True)


def test_the_normal_curve_of_a_large_sample_agrees_with_relabelling_it():
    cells = of_table(np.array([120, 240, 360, 240, 240]), np.array([60, 120, 180, 120, 120]))
    for statistic in (-4.3, 2, 4.3):
        found = refer(cells, statistic)
        assert found.method == "normal"
        assert found.z == approx(sampled(cells, statistic, seed=1, draws=20_000).z, abs=0.04)
