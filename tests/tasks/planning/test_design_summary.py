import numpy as np
import pytest
from scipy import stats

from schemas.errors import Refusal
from stats_core.planning.power import power, sample_size
from tasks.planning.assumptions import assumed_arms, assumed_prospect
from tasks.planning.summary import summarise_design
from tests.support.judging import plan_with
from tests.support.simpson import exits

CONTROL, TREATMENT = [0.3, 0.25, 0.2, 0.15, 0.1], [0.2, 0.2, 0.2, 0.2, 0.2]
ARMS = f"[design.assumptions]\ncontrol = {CONTROL}\ntreatment = {TREATMENT}\n"
FUTILITY = '[design.futility]\nmethod = "beta_spending"\n'


@pytest.mark.parametrize(
    ("futility", "inflation", "share"), [("", 1.010778944, 1.008841457), (FUTILITY, 1.055208548, 0.6855877938)]
)
def test_inflation_and_expected_size_match_rpact(futility, inflation, share):
    # rpact 3.3.4 gives the expected size under no effect as a share of the size of a trial with one look.
    summary = summarise_design(plan_with("power = 0.9\n" + futility, looks=(30, 65, 100)))
    assert summary.inflation == pytest.approx(inflation, abs=1e-6)
    assert summary.null_stopping.expected_n / 100 * inflation == pytest.approx(share, abs=1e-6)
    assert summary.outlook is None


@pytest.mark.parametrize("test", ["wmw", "log_win_odds"])
def test_the_plan_gives_what_the_functions_give(test):
    outlook = summarise_design(plan_with(f'test = "{test}"\n{ARMS}control_share = {1 / 3}\n')).outlook
    options = {"test": test, "control_share": 1 / 3}
    size = sample_size(CONTROL, TREATMENT, [1 / 3, 2 / 3, 1], **options)
    planned = power(CONTROL, TREATMENT, [100, 200, 300], **options)
    assert (outlook.required.looks, outlook.required.n_control) == (size.looks, size.n // 3)
    assert outlook.required.max_information == pytest.approx(size.max_information)
    assert outlook.stopping.efficacy == pytest.approx(planned.by_stage)
    assert outlook.stopping.expected_n == pytest.approx(planned.expected_n)
    curve = outlook.power_by_effect
    assert np.interp(outlook.effect, [p.effect for p in curve], [p.power for p in curve]) == pytest.approx(
        planned.power
    )


def test_futility_costs_subjects_and_stopping_chances_add_up():
    summary = summarise_design(plan_with(ARMS + FUTILITY + "[design.harm]\nalpha = 0.1\n"))
    required = summary.outlook.required
    assert required.n > summarise_design(plan_with(ARMS)).outlook.required.n
    assert 0.8 <= required.power < required.power_if_overruled
    upper = [look.bound for look in summary.bounds]
    lower = [summary.bounds[0].futility_bound, summary.bounds[1].futility_bound, summary.bounds[2].harm_bound]
    below, above = exits([1, 2, 3], upper, lower)
    null = summary.null_stopping
    assert np.add(null.harm, null.futility) == pytest.approx(below, abs=1e-7)
    assert null.efficacy == pytest.approx(above, abs=1e-8)
    assert null.harm[0] == pytest.approx(stats.norm.cdf(summary.bounds[0].harm_bound))


def test_assumptions_are_on_the_endpoints_own_scale():
    turned = f"[design.assumptions]\ncontrol = {CONTROL[::-1]}\ntreatment = {TREATMENT[::-1]}\n"
    assert summarise_design(plan_with(turned, better="lower")).outlook.planned.power == pytest.approx(
        summarise_design(plan_with(ARMS)).outlook.planned.power
    )
    with pytest.raises(Refusal, match=r"design\.assumptions.*no better than the null value"):
        summarise_design(plan_with(ARMS, better="lower"))


@pytest.mark.parametrize("name", ["normal", "logistic", "laplace", "uniform", "lognormal", "gamma"])
def test_named_distributions_have_their_mean_and_sd(name):
    text = f'[design.assumptions]\neffect = 0.6\ncontrol = {{ distribution = "{name}", mean = 5, sd = 2 }}\n'
    control, _ = assumed_arms(plan_with(text))
    assert (control.mean(), control.std()) == pytest.approx((5, 2))
    rng = np.random.default_rng(1)
    first, second = (arm.rvs(size=50_000, random_state=rng) for arm in assumed_arms(plan_with(text, better="lower")))
    assert (first.mean(), (second > first).mean()) == pytest.approx((-5, 0.6), rel=0.01)


def test_pilot_values():
    text = "[design.assumptions]\ncontrol = { pilot = [3, 5, 9] }\ntreatment = { pilot = [1, 5] }\n"
    assert assumed_prospect(plan_with(text, better="lower")).moments.effect == pytest.approx(4.5 / 6)


RARE = "[design.assumptions]\ncontrol = [0.2, 0, 0, 0, 0.8]\neffect = 0.575\n"


@pytest.mark.parametrize(
    ("extra", "looks", "warnings"),
    [
        (ARMS, (100, 400), ()),
        (ARMS, (100, 200), ("underpowered",)),
        ("[design.assumptions]\neffect = 0.6\n", (12, 400), ("small_sample",)),
        ('timing = "information"\nmax_information = 20\n' + ARMS, (100, 400), ("information_mismatch",)),
        (RARE, (398, 800), ("test_level", "rare_outcome", "formula_off")),
        (RARE, (400, 800), ("test_level", "formula_off")),
        ('test = "permutation"\n' + ARMS, (12, 400), ()),
    ],
)
def test_warnings(extra, looks, warnings):
    assert summarise_design(plan_with(extra, looks=looks)).warnings == warnings


def test_both_curves_reach_from_an_underpowered_plan_to_the_wanted_power():
    outlook = summarise_design(plan_with("[design.assumptions]\neffect = 0.52\n")).outlook
    assert outlook.planned.power < 0.1
    for curve in (outlook.power_by_effect, outlook.power_by_size):
        assert any(point.power == pytest.approx(outlook.planned.power) for point in curve)
        assert curve[-1].power > 0.8
