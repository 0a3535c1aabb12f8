import random

import pytest
from pytest import approx

from schemas.errors import Refusal
from stats_core.simulation import simulate
from tasks.simulation.grid import cautions, scenario_grid
from tasks.simulation.portions import collect, divide, simulate_portion
from tests.support.judging import plan_with

CONTROL, TREATMENT = [0.3, 0.2, 0.2, 0.15, 0.15], [0.05, 0.25, 0.35, 0.25, 0.1]
ARMS = f"[design.assumptions]\ncontrol = {CONTROL}\ntreatment = {TREATMENT}\n"


def test_the_grid_holds_every_combination_and_both_nulls():
    cases = scenario_grid(plan_with(ARMS), tests=["wmw", "log_win_odds", "wmw"], subjects=[150, 600], effects=[0.4])
    assert [(case.scenario.rules.planned, case.scenario.test) for case in cases[::4]] == [
        (looks, test) for looks in ((50, 100, 150), (200, 400, 600)) for test in ("wmw", "log_win_odds")
    ]
    assert [case.truth for case in cases] == ["null", "null_unequal", "planned", "asked"] * 4
    assert [case.scenario.effect for case in cases[:4]] == approx([0.5, 0.5, 0.60375, 0.4])


def test_a_margin_moves_the_null_and_a_pure_shift_has_only_one():
    arm = '{{ distribution = "normal", mean = {}, sd = 2 }}'
    extra = f"margin = 0.05\n[design.assumptions]\ncontrol = {arm.format(10)}\ntreatment = {arm.format(9)}\n"
    cases = scenario_grid(plan_with(extra, better="lower"))
    assert {case.truth: case.scenario.effect for case in cases} == approx({"null": 0.45, "planned": 0.6381632})


def test_the_maximum_information_follows_size_and_scale():
    plan = plan_with('timing = "information"\nmax_information = 50\n[design.assumptions]\neffect = 0.6\n')
    cases = scenario_grid(plan, tests=["log_win_odds", "brunner_munzel"], subjects=[300, 600])
    found = [case.scenario.rules.clock.max_information for case in cases[::2]]
    assert found == approx([50, 50 / 0.24**2, 100, 100 / 0.24**2])


def test_a_plan_without_assumptions_gets_normal_outcomes_and_a_caution():
    assert [case.scenario.effect for case in scenario_grid(plan_with(), effects=[0.6])] == approx([0.5, 0.6])
    assert "no planning assumptions" in next(cautions(plan_with()))
    assert not list(cautions(plan_with(ARMS)))


def test_one_answer_however_the_work_is_divided():
    cases = scenario_grid(plan_with(ARMS))
    answers = []
    for at_least, portions in ((1, 3), (7, 9), (100, 12)):
        done = [(portion, simulate_portion(portion)) for portion in divide(cases, 35_000, 9, at_least=at_least)]
        assert len(done) == portions
        random.Random(at_least).shuffle(done)
        answers.append(collect(cases, done, 9))
    assert answers[0] == answers[1] == answers[2]
    direct = simulate(CONTROL, TREATMENT, [100, 200, 300], runs=35_000, seed=9)
    assert answers[0][2] == {
        "truth": "planned",
        "test": "log_win_odds",
        "subjects": 300,
        **vars(direct),
        "effect": approx(0.60375),
    }


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tests": ["t"]}, "--test t: choose from permutation"),
        ({"tests": ["wmw"]}, "has a margin"),
        ({"subjects": [6]}, "--subjects 6: too few"),
        ({"effects": [0.99]}, "--effect 0.99: `effect` must lie between"),
        ({"effects": [float("nan")]}, "--effect nan"),
    ],
)
def test_impossible_scenarios_are_refused(options, words):
    with pytest.raises(Refusal, match=words):
        scenario_grid(plan_with("margin = 0.05\n" + ARMS), **options)
