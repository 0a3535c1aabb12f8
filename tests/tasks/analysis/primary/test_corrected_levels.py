"""The level after a correction or a dry ending, against a bivariate normal integral and the spending formulas."""

import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from tasks.analysis.primary.dry_ending import judge_dry_ending
from tasks.analysis.primary.monitoring import rejudge
from tests.support.judging import effect_with, plan_with, take


def level(first, second, correlation):
    """The null chance that either of two standard normal statistics reaches its bound."""

    def later(z):
        return stats.norm.pdf(z) * stats.norm.sf(second, correlation * z, math.sqrt(1 - correlation**2))

    return stats.norm.sf(first) + integrate.quad(later, -10, first)[0]


@pytest.mark.parametrize(("corrected", "most"), [(60, 0.025), (120, 0.025), (215, 0.025), (216, 0.0263)])
def test_a_lowered_count_keeps_the_level(corrected, most):
    plan = plan_with()
    (first,) = take(plan, (240, 0))
    mended = rejudge(plan, effect_with(plan, corrected, 0), [], first, final=False)
    final = take(plan, (300, 2.1), earlier=[mended])[-1]
    found = level(first.bound, final.bound, math.sqrt(corrected / 300))
    assert 0.025 - 1e-7 < found < most + 1e-7
    assert ("recounted" in final.information_flags) == (most == 0.025)
    assert (final.repeated_pvalue <= 0.025) == final.crossed == (final.adjusted.pvalue <= 0.025)


@pytest.mark.parametrize("shift", [-1e-4, 1e-4])
def test_looks_that_corrections_have_made_less_alike_are_charged_what_they_spent(shift):
    """Against scipy's normal integral in three dimensions."""
    plan, results = plan_with(), []
    for result, corrected in zip(take(plan, (200, 1.0), (250, 1.0)), (20, 220), strict=True):
        results.append(rejudge(plan, effect_with(plan, corrected, 1.0), results, result, final=False))
    bound = take(plan, (300, 1.0), earlier=results)[-1].bound
    counts = np.array([20, 220, 300])
    correlations = np.sqrt(np.minimum.outer(counts, counts) / np.maximum.outer(counts, counts))
    normal = stats.multivariate_normal(cov=correlations, abseps=1e-7, releps=0, seed=1)
    assert 1 - normal.cdf([results[0].bound, results[1].bound, bound]) == approx(0.025, abs=5e-6)
    final = take(plan, (300, bound + shift), earlier=results)[-1]
    assert (final.repeated_pvalue <= 0.025) == final.crossed == (shift > 0)


def test_late_looks_that_have_spent_it_all_leave_the_last_no_bound():
    plan, results = plan_with(), []
    for result, corrected in zip(take(plan, (280, 1.0), (295, 1.0)), (5, 250), strict=True):
        results.append(rejudge(plan, effect_with(plan, corrected, 1.0), results, result, final=False))
    assert level(results[0].bound, results[1].bound, math.sqrt(5 / 250)) > 0.025
    final = take(plan, (300, 5.0), earlier=results)[-1]
    assert (final.bound, final.crossed, final.repeated_pvalue) == (None, False, 1)


@settings(max_examples=15)
@example([(1, 28), (120, 128), (1, 66)], "", "")
@given(
    st.lists(st.tuples(st.integers(1, 120), st.integers(4, 320)), min_size=1, max_size=3),
    st.sampled_from(["", 'timing = "information"\nmax_information = 300\n']),
    st.sampled_from(["", "sided = 2\n", '[design.harm]\n[design.futility]\nmethod = "beta_spending"\n']),
)
def test_any_course_of_corrected_counts_can_go_on_to_its_end(steps, timing, options):
    plan, results, count = plan_with(timing + options), [], 3
    for more, corrected in steps:
        result = take(plan, (count + more, 1.0), earlier=results)[-1]
        if not result.projected:
            return
        results.append(rejudge(plan, effect_with(plan, count := corrected, 1.0), results, result, final=False))
        assert results[-1].bound == result.bound
        assert not results[-1].projected or 0 <= results[-1].conditional_power.null <= 1
    final = take(plan, (count + 1, 1.0), earlier=results, final=True)[-1]
    assert final.cumulative_alpha == approx(plan.design.one_sided_alpha) and final.bound > 1.9599


@settings(max_examples=20)
@given(st.floats(-9, 9), st.sampled_from([1, 2]), st.sampled_from(["obrien_fleming", "pocock"]))
def test_the_repeated_p_value_is_the_alpha_whose_rest_is_the_p_value(z, sided, spending):
    plan = plan_with(f'sided = {sided}\nspending = "{spending}"\n')
    result = judge_dry_ending(plan, effect_with(plan, 150, z), take(plan, (150, 0)), None, same_data=False)
    binding = result.crossed or result.crossed_bound == "harm"
    assert (result.repeated_pvalue <= 0.025) == binding
    if result.repeated_pvalue < 1:
        total = result.repeated_pvalue / sided
        by_half = {
            "obrien_fleming": 2 * stats.norm.sf(stats.norm.isf(total / 2) / math.sqrt(0.5)),
            "pocock": total * math.log(1 + (math.e - 1) / 2),
        }
        assert total - by_half[spending] == approx(stats.norm.sf(abs(z) if sided == 2 else z), rel=1e-6, abs=0)


def test_what_a_correction_of_a_tenth_can_cost_a_late_look():
    plan = plan_with()
    (first,) = take(plan, (280, 0))
    final = take(plan, (300, 0), earlier=[rejudge(plan, effect_with(plan, 252, 0), [], first, final=False)])[-1]
    assert level(first.bound, final.bound, math.sqrt(252 / 300)) == approx(0.028, abs=0.0005)


def test_with_no_alpha_left_there_is_no_bound():
    plan = plan_with('spending = "user"\nparameter = [[0.5, 0.025], [1, 0.025]]\n')
    result = judge_dry_ending(plan, effect_with(plan, 150, 9), take(plan, (150, 0)), None, same_data=False)
    assert (result.bound, result.crossed, result.repeated_pvalue) == (None, False, 1)
