"""Repeated p-values, conditional power and inference after a stop."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

from stats_core.ranks import two_sample
from tasks.analysis.primary.monitoring import judge
from tests.support.judging import effect_with, plan_with, take
from tests.support.simpson import exits

PLAIN = 'test = "brunner_munzel"\n'


def test_a_crossing_at_the_second_of_three_looks_matches_rpact():
    # Means 0.3 and 0.4 with standard errors √0.02 and 0.1, here divided by 10. rpact stops its search at 1e-6.
    first, second = take(plan_with(PLAIN), (100, 2.121320344, 5000), (200, 4, 10000))
    assert [first.repeated_pvalue, second.repeated_pvalue] == pytest.approx([0.168010422, 0.0006790610828], abs=1e-6)
    assert [first.repeated_ci[0], second.repeated_ci[0]] == pytest.approx([0.47752839356, 0.51488572526], abs=1e-7)
    assert (first.adjusted, second.conditional_power) == (None, None)
    assert second.adjusted.pvalue == pytest.approx(0.0001301465304, abs=1e-11)
    assert second.adjusted.estimate == pytest.approx(0.53954579162, abs=1e-8)
    assert second.adjusted.ci == pytest.approx((0.519322077, 0.55933232553), abs=1e-7)


def test_conditional_power_matches_rpact():
    # These figures of rpact 3.3.4 assume a drift of 2.449490, so find the assumed effect that gives it.
    def results(effect):
        return take(plan_with(f"[design.assumptions]\neffect = {effect}\n"), (100, 0.7071067812), (200, 2))

    first, second = results(brentq(lambda p: results(p)[0].planned_drift - 2.449490, 0.55, 0.62, xtol=1e-10))
    assert [first.repeated_pvalue, second.repeated_pvalue] == pytest.approx([0.4973020607, 0.06377593501], abs=1e-6)
    assert second.conditional_power.planned == pytest.approx(0.7854057849, abs=1e-6)


def test_conditional_power_counts_every_remaining_look():
    # rpact 3.3.4: a mean of 0.15 from 50 values, three more stages of 50, and a true mean of 0.2.
    plan = plan_with(PLAIN + 'spending = "pocock"\n', looks=(50, 100, 150, 200))
    result = take(plan, (50, 0.15 * math.sqrt(50)))[0]
    t = np.array([0.5, 0.75, 1])
    upper = (np.array([look.bound for look in result.projected]) * np.sqrt(t) - result.z / 2) / np.sqrt(t - 0.25)
    assert exits(t - 0.25, upper, theta=0.2 * math.sqrt(200))[1].sum() == pytest.approx(0.6756680849, abs=1e-6)
    drifts = {"observed": 2 * result.z, "planned": result.planned_drift, "null": 0}
    expected = {name: exits(t - 0.25, upper, theta=drift)[1].sum() for name, drift in drifts.items()}
    assert result.conditional_power.model_dump() == pytest.approx(expected, abs=1e-8)
    assert result.mirrored_power == take(plan, (50, -result.z))[0].conditional_power


@pytest.mark.parametrize(("sided", "repeated"), [(1, [0.13011339, 0.01723291]), (2, [0.26021529, 0.03446386])])
def test_the_last_of_three_pocock_looks_matches_rpact(sided, repeated):
    # Means 0.1, 0.15 and 0.2 of 50, 100 and 150 values with unit variance.
    plan = plan_with(PLAIN + f'spending = "pocock"\nsided = {sided}\nalpha = {0.025 * sided}\n', looks=(50, 100, 150))
    results = take(plan, *((n, mean * math.sqrt(n)) for n, mean in [(50, 0.1), (100, 0.15), (150, 0.2)]))
    adjusted = results[2].adjusted
    assert [r.repeated_pvalue for r in results[1:]] == pytest.approx(repeated, abs=1e-6)
    assert adjusted.pvalue == pytest.approx(0.02249794839, abs=1e-7)
    assert adjusted.two_sided_pvalue == (pytest.approx(0.0449958968, abs=1e-7) if sided == 2 else None)
    assert (adjusted.estimate, *adjusted.ci) == pytest.approx([0.68502365, 0.50455564, 0.85123234], abs=1e-6)


@pytest.mark.parametrize("units", [200, 330])
def test_a_final_look_has_the_repeated_pvalue_of_spending_all_alpha_wherever_it_falls(units):
    """By Simpson's rule: the alpha that the two looks spend in all, if the second's bound is its own statistic."""

    def unspent(alpha):
        first = stats.norm.isf(alpha * math.log(1 + (math.e - 1) * 100 / 300))
        return alpha - exits([100, units], [first, 2.1])[1].sum()

    result = take(plan_with(PLAIN + 'spending = "pocock"\n'), (100, 1), (units, 2.1), final=True)[1]
    assert result.repeated_pvalue == pytest.approx(brentq(unspent, 0.001, 0.2), abs=1e-7)


def test_limits_have_their_tail_probabilities_on_the_logit_scale_with_a_margin():
    results = take(plan_with("margin = 0.05\n"), (90, 1, 20), (210, 2, 44), (280, 2.2, 61), final=True)
    adjusted, t = results[2].adjusted, np.array([90, 210, 280]) / 280
    for limit, tail in [
        (0.45, adjusted.pvalue),
        (adjusted.ci[0], 0.025),
        (adjusted.estimate, 0.5),
        (adjusted.ci[1], 0.975),
    ]:
        theta = (math.log(limit / (1 - limit)) - math.log(0.45 / 0.55)) * math.sqrt(61)
        assert exits(t, [results[0].bound, results[1].bound, 2.2], theta=theta)[1].sum() == pytest.approx(
            tail, abs=1e-8
        )


def test_a_two_sided_stop_for_harm_mirrors_one_for_benefit():
    plan = plan_with("sided = 2\nalpha = 0.05\n")
    good, bad = (take(plan, (100, sign * 2), (200, sign * 3))[1] for sign in (1, -1))
    assert (bad.adjusted.estimate, *bad.adjusted.ci) == pytest.approx(
        1 - np.array([good.adjusted.estimate, *good.adjusted.ci[::-1]])
    )
    assert bad.adjusted.two_sided_pvalue == pytest.approx(good.adjusted.two_sided_pvalue)
    assert bad.repeated_pvalue == good.repeated_pvalue


def from_samples(plan, control, treatment):
    fixed = two_sample(control, treatment, test=plan.design.test, null=plan.design.null_value, alternative="greater")
    fields = {name: getattr(fixed, name) for name in ("estimate", "se", "statistic", "df", "pvalue", "degenerate")}
    fields["moved_estimate"] = 1 - 1 / (len(control) * len(treatment)) if fixed.estimate == 1 else None
    return fixed, effect_with(plan, len(control) + len(treatment), 0).model_copy(update=fields)


@pytest.mark.parametrize("shift", [0.7, 100])
@pytest.mark.parametrize("test", ["brunner_munzel", "brunner_munzel_t", "log_win_odds", "perme_manevski"])
def test_a_stop_at_the_first_look_under_a_margin_gives_the_fixed_sample_results(test, shift):
    plan = plan_with(f'test = "{test}"\nmargin = 0.1\nspending = "pocock"\n', looks=(40, 80))
    control = stats.norm.ppf(np.arange(1, 21) / 21)
    fixed, effect = from_samples(plan, control, 1.3 * control + shift)
    result = judge(plan, effect, [], final=False)[0]
    assert result.crossed
    assert result.repeated_ci[0] > 0.4
    assert result.adjusted.ci == pytest.approx(fixed.ci, abs=1e-9)
    assert result.adjusted.estimate == pytest.approx(fixed.estimate, abs=1e-9)
    assert result.adjusted.pvalue == pytest.approx(fixed.pvalue, rel=1e-7)


def test_all_tied_data_never_seem_to_clear_a_margin():
    plan = plan_with("margin = 0.1\n")
    result = judge(plan, from_samples(plan, [1] * 20, [1] * 20)[1], [], final=True)[0]
    assert (result.crossed, result.repeated_ci, result.adjusted.ci) == (False, None, None)


def test_wmw_has_a_stage_wise_p_value_but_no_interval():
    result = take(plan_with('test = "wmw"\n'), (100, 1), (200, 4))[1]
    assert (result.repeated_ci, result.adjusted.estimate, result.adjusted.ci) == (None, None, None)
    assert result.adjusted.pvalue == pytest.approx(0.0001301465304, abs=1e-11)


def test_adjusted_inference_stays_with_the_first_crossing():
    _, crossing, after, last = take(plan_with(), (100, 1), (200, 3), (250, 1), (300, 3))
    assert crossing.adjusted == after.adjusted == last.adjusted
    assert [(r.descriptive, r.crossed) for r in (crossing, after, last)] == [(False, True), (True, False), (True, True)]
    assert after.conditional_power is None


def test_an_overruled_futility_bound_leaves_the_final_inference_as_it_was():
    looks = (100, -1), (200, 1.5), (300, 2.5)
    first, _, last = take(plan_with('[design.futility]\nmethod = "beta_spending"\n'), *looks)
    assert (first.crossed_bound, first.adjusted.stage, last.descriptive) == ("futility", 1, False)
    assert last.adjusted == take(plan_with(), *looks)[2].adjusted


def test_a_one_sided_harm_bound_that_is_overruled_does_not_end_the_inference():
    results = take(plan_with(PLAIN + "[design.harm]\n"), (100, -4), (200, 1.5), (300, 2.5))
    first, second, last = results
    assert first.crossed_bound == "harm" and first.conditional_power is not None
    assert [own.descriptive for own in results] == [False] * 3
    as_extreme = exits([100, 200, 300], np.array([first.bound, second.bound, 2.5]))[1].sum()
    assert (last.adjusted.stage, last.adjusted.pvalue) == (3, pytest.approx(as_extreme, abs=1e-7))
