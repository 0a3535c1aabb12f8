"""Information, alpha and bounds of a look. Alpha is checked by the independent integration of `exits`."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from schemas.results.primary import PrimaryResult
from stats_core.sequential.bounds import efficacy_bounds
from tasks.analysis.primary.monitoring import judge, rejudge
from tests.support.judging import effect_with, plan_with, take
from tests.support.simpson import exits

BY_INFORMATION = 'timing = "information"\nmax_information = 60\n'
BETA_SPENDING = '[design.futility]\nmethod = "beta_spending"\n'


def spent(results):
    bounded = [result for result in results if result.bound is not None]
    return np.cumsum(exits([r.information for r in bounded], [r.bound for r in bounded])[1])


def test_the_stroke_trial():
    # From the table of all pairs and a fine quadrature that agrees with rpact 3.3.4.
    statistics, estimates = [0.424314758, 2.03345694, 2.183508729], [0.5027223401, 0.5097236175, 0.5086507]
    information = [(z / math.log(p / (1 - p))) ** 2 for z, p in zip(statistics, estimates, strict=True)]
    looks = zip([7359, 13268, 19285], statistics, information, strict=True)
    results = take(plan_with(looks=(7000, 13000, 20000)), *looks, final=True)
    assert [r.bound for r in results] == pytest.approx([3.515086434, 2.521067914, 1.989192897], abs=1e-8)
    assert [r.cumulative_alpha for r in results] == pytest.approx([0.0002198054414, 0.005925116757, 0.025])
    assert [r.crossed_bound for r in results] == [None, None, "efficacy"]
    assert results[1].repeated_ci == pytest.approx((0.4976680568, 0.5217678788), abs=1e-8)


@pytest.mark.parametrize("counts", [[56], [20, 56], [10, 20, 30, 41, 50, 56], [20, 70]])
def test_a_final_look_spends_all_alpha_however_many_came_before(counts):
    results = take(plan_with(looks=(19, 38, 57)), *((count, 0.0) for count in counts), final=True)
    assert results[-1].cumulative_alpha == 0.025
    assert results[-1].projected == ()
    assert spent(results) == pytest.approx([r.cumulative_alpha for r in results], abs=1e-9)


@pytest.mark.parametrize("degenerate", [False, True])
@pytest.mark.parametrize(("units", "final"), [(299, False), (300, True), (320, True)])
def test_with_subjects_timing_only_the_blind_count_makes_a_look_final(units, final, degenerate):
    plan = plan_with()
    result, is_final = judge(plan, effect_with(plan, units, 1, information=1e9, degenerate=degenerate), [], final=False)
    assert (is_final, result.information_fraction, result.information_flags) == (final, units / 300, ())


def test_estimated_information_sets_alpha_and_correlation():
    results = take(plan_with(BY_INFORMATION), (100, 0, 15), (200, 0, 42), (250, 0, 66))
    assert [r.information_fraction for r in results] == pytest.approx([0.25, 0.7, 1.1])
    assert spent(results) == pytest.approx([*2 * norm.sf(norm.isf(0.0125) / np.sqrt([0.25, 0.7])), 0.025], abs=1e-9)


def test_a_look_without_growth_scales_the_last_information():
    plan = plan_with(BY_INFORMATION)
    results = take(plan, (100, 0, 30), (120, 0, 29), (290, 0, 28), (300, 0, 27), final=True)
    halfway = (36 + plan.design.max_information) / 2
    assert [result.information for result in results] == pytest.approx([30, 36, halfway, halfway * 300 / 290])
    assert all(result.information_flags == ("scaled",) and result.bound for result in results[1:])
    assert spent(results)[-1] == pytest.approx(0.025, abs=1e-9)


def test_a_stored_look_that_had_no_bounds_stays_out():
    plan = plan_with(BY_INFORMATION + "[design.harm]\n" + BETA_SPENDING)
    (first,) = take(plan, (100, 0, 30))
    unbounded = dict.fromkeys(["bound", "harm_bound", "futility_bound"]) | {"information_flags": ("no_growth",)}
    stalled = first.model_copy(update=unbounded | {"information": 29, "information_units": 150})
    last, without = (take(plan, (200, 0, 45), earlier=past)[-1] for past in ([first, stalled], [first]))
    assert last.model_dump(exclude={"projected", "adjusted"}) == without.model_dump(exclude={"projected", "adjusted"})


def test_projected_bounds_are_those_that_the_looks_then_get():
    plan = plan_with("[design.harm]\n" + BETA_SPENDING)
    first, *later = take(plan, (120, 1), (200, 1), (300, 1))
    assert [(look.stage, look.units) for look in first.projected] == [(2, 200), (3, 300)]
    for projected, taken in zip(first.projected, later, strict=True):
        fields = projected.model_dump(exclude={"stage", "units", "estimate_needed"})
        assert fields == pytest.approx(taken.model_dump(include=set(fields)), abs=1e-10)


def test_a_two_sided_design_has_a_mirrored_harm_bound():
    results = take(plan_with("sided = 2\nalpha = 0.1\n", looks=(50, 100)), (50, -2.5), (100, -1.67))
    # rpact 3.3.4
    assert [r.harm_bound for r in results] == pytest.approx([-2.537987603, -1.662106566], abs=1e-6)
    assert [(r.crossed, r.crossed_bound) for r in results] == [(False, None), (False, "harm")]
    assert (results[1].cumulative_alpha, results[1].confidence) == (0.05, 0.9)


def test_harm_has_its_own_spending_and_goes_before_futility():
    plan = plan_with('[design.harm]\nalpha = 0.05\nspending = "pocock"\n' + BETA_SPENDING)
    results = take(plan, (100, -1.5), (200, -2.5), (300, 0))
    assert [-r.harm_bound for r in results] == pytest.approx(
        efficacy_bounds([1 / 3, 2 / 3, 1], alpha=0.05, spending="pocock").z
    )
    assert [r.crossed_bound for r in results] == ["futility", "harm", None]
    assert [r.bound for r in results] == [r.bound for r in take(plan_with(), (100, 0), (200, 0), (300, 0))]


@pytest.mark.parametrize(
    ("spending", "bounds", "drift"),
    [
        ("obrien_fleming", [-0.9616515238, 0.9392884695], 3.329793182),
        ("pocock", [0.3320883037, 1.404437555], 3.769790556),
    ],
)
def test_beta_spending_matches_rpact(spending, bounds, drift):
    line = f'spending = "{spending}"\n'
    results = take(
        plan_with(f"power = 0.9\n{line}{BETA_SPENDING}{line}", looks=(30, 65, 100)), (30, 1), (65, 2), (100, 0)
    )
    assert [r.futility_bound for r in results] == pytest.approx([*bounds, None], abs=1e-6)
    assert results[0].planned_drift == pytest.approx(drift, abs=1e-6)


def test_beta_is_spent_as_stated_at_unplanned_looks():
    results = take(plan_with(BETA_SPENDING + 'spending = "power"\nparameter = 2\n'), (70, 1), (160, 1), (260, 2))
    t = np.array([70, 160, 260]) / 300
    below = exits(t, [r.bound for r in results], [r.futility_bound for r in results], results[0].planned_drift)[0]
    assert np.cumsum(below) == pytest.approx(0.2 * t**2, abs=1e-8)


@pytest.mark.parametrize("under", ["observed", "planned"])
def test_conditional_power_is_at_its_threshold_on_the_futility_bound(under):
    plan = plan_with(f'[design.futility]\nmethod = "conditional_power"\nthreshold = 0.2\nunder = "{under}"\n')
    bound = take(plan, (110, 0))[0].futility_bound
    below, above = (take(plan, (110, bound + nudge))[0] for nudge in (-1e-7, 1e-7))
    assert getattr(below.conditional_power, under) == pytest.approx(0.2, abs=1e-6)
    assert (below.crossed_bound, above.crossed_bound) == ("futility", None)


def test_a_t_statistic_crosses_by_its_p_value():
    plan = plan_with('test = "brunner_munzel_t"\nsided = 2\nalpha = 0.05\n')
    for statistic, crossed in [(2.1, None), (2.3, "efficacy"), (-2.1, None), (-2.3, "harm")]:
        # The 97.5% point of t with 10 df is 2.228.
        assert judge(plan, effect_with(plan, 300, statistic, df=10), [], final=True)[0].crossed_bound == crossed


def test_a_correction_keeps_all_that_was_spent_even_after_an_amendment():
    plan = plan_with(BY_INFORMATION + BETA_SPENDING)
    first, second = take(plan, (100, 1, 20), (200, 1.5, 40))
    amended = plan_with(BY_INFORMATION.replace("60", "90") + "[design.harm]\n")
    corrected = rejudge(amended, effect_with(plan, 190, 3, information=33), [first], second, final=False)
    names = list(PrimaryResult.model_fields)
    fixed = set(names[names.index("information") : names.index("projected") + 1])
    assert corrected.model_dump(include=fixed) == second.model_dump(include=fixed)
    assert (corrected.units, corrected.crossed, corrected.adjusted.stage) == (190, True, 2)
    after = [take(plan, (260, 0, 35), earlier=[first, look], final=True)[-1] for look in (second, corrected)]
    assert after[0].bound == after[1].bound
    assert [look.descriptive for look in after] == [False, True]


@given(
    st.lists(st.tuples(st.integers(1, 150), st.floats(-60, 60), st.floats(0.02, 1.3)), min_size=1, max_size=4),
    st.sampled_from(["", BY_INFORMATION]),
    st.sampled_from(["", 'sided = 2\nspending = "pocock"\n', "margin = 0.1\n"]),
    st.sampled_from(["", BETA_SPENDING, '[design.futility]\nmethod = "conditional_power"\nthreshold = 0.1\n']),
    st.sampled_from([None, 1.0, 5000.0]),
)
def test_any_course_of_a_trial_gives_coherent_strict_json(steps, timing, options, futility, df):
    plan = plan_with('test = "brunner_munzel"\n' + timing.replace("60", "60000") + options + futility)
    results, units = [], 3
    for more, statistic, share in steps:
        units += more
        effect = effect_with(plan, units, statistic, information=60000 * share, df=df)
        effect = effect.model_copy(update={"estimate": min(max(effect.estimate, 0.001), 0.999)})
        result, final = judge(plan, effect, results, final=len(results) == 3)
        assert PrimaryResult.model_validate(json.loads(result.model_dump_json())) == result
        assert rejudge(plan, effect, results, result, final=final) == result
        assert all(earlier.cumulative_alpha <= result.cumulative_alpha for earlier in results)
        if result.bound is not None:
            binding = result.crossed or result.crossed_bound == "harm"
            assert (result.repeated_pvalue <= 0.025) == binding
        results.append(result)
        if final:
            break
