"""Simulated trials, replayed one at a time through the code that judges a real look."""

import datetime as dt
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from schemas.plan import parse_plan
from schemas.trial_data import Cut
from stats_core.simulation.decisions import decide
from stats_core.simulation.draws import draw_counts, draw_values
from stats_core.simulation.scenario import TrialBlock
from stats_core.simulation.tally import count
from tasks.analysis.primary import estimate_primary
from tasks.analysis.primary.monitoring import judge
from tasks.simulation.grid import scenario_grid
from tests.support.judging import plan_text

NORMAL = "[design.assumptions]\neffect = 0.6\ncontrol_share = 0.4\n"
ORDINAL = "[design.assumptions]\ncontrol = [0.2, 0.3, 0.3, 0.1, 0.1]\neffect = 0.6\n"
RARE = "[design.assumptions]\ncontrol = [0.15, 0, 0, 0, 0.85]\neffect = 0.54\n"
BY_INFORMATION = 'timing = "information"\nmax_information = {}\n'
HARM = '[design.harm]\nalpha = 0.2\nspending = "pocock"\n'
BETA = '[design.futility]\nmethod = "beta_spending"\n'
LOW_POWER = '[design.futility]\nmethod = "conditional_power"\nthreshold = 0.15\n'
DESIGNS = {
    "default": NORMAL,
    "two-sided wmw": 'test = "wmw"\nsided = 2\nalpha = 0.3\n' + ORDINAL,
    "margin, harm and beta spending": 'test = "perme_manevski"\nmargin = 0.03\n' + HARM + BETA + ORDINAL,
    "conditional power": 'test = "brunner_munzel_t"\n' + LOW_POWER + NORMAL,
    "information, two-sided": 'spending = "pocock"\nsided = 2\nalpha = 0.3\n' + BY_INFORMATION.format(9) + NORMAL,
    "information, harm and beta": 'test = "brunner_munzel_t"\n' + BY_INFORMATION.format(190) + HARM + BETA + ORDINAL,
    "information, rare and futile": BY_INFORMATION.format(40) + LOW_POWER + RARE,
}
TWO_LEVELS = "[design.assumptions]\ncontrol = [0.25, 0.75]\ntreatment = [0.15, 0.85]\ncontrol_share = 0.4\n"
DESIGNS |= {
    "permutation, two levels": 'test = "permutation"\n' + HARM + BETA + TWO_LEVELS,
    "score, with a margin": 'test = "score"\nmargin = 0.05\n' + HARM + LOW_POWER + TWO_LEVELS,
    "score, by information": 'test = "score"\n' + BY_INFORMATION.format(90) + BETA + TWO_LEVELS,
}
BLOCK = TrialBlock(seed=1, index=0, runs=1_000)


def samples(scenario):
    """For each trial and look, the two arms' values."""
    n1, n2 = scenario.arm_sizes()
    arms, rest = (scenario.control, scenario.treatment), (BLOCK.runs, BLOCK.generator())
    if not isinstance(scenario.control, np.ndarray):
        for control, treatment in draw_values(*arms, n1[-1], n2[-1], *rest):
            for x, y in zip(control, treatment, strict=True):
                yield [(x[:a], y[:b]) for a, b in zip(n1, n2, strict=True)]
        return
    for tables in draw_counts(*arms, n1, n2, *rest):
        for trial in np.transpose(tables, (3, 1, 0, 2)):
            yield [tuple(np.repeat(np.arange(1.0, len(counts) + 1), counts) for counts in look) for look in trial]


def as_cut(plan, control, treatment):
    ids = pd.Index([f"P{k:03}" for k in range(len(control) + len(treatment))], name="id")
    treated = np.arange(len(ids)) >= len(control)
    columns = {"arm": np.where(treated, plan.arms.treatment, plan.arms.control), "cluster": "", "site": ""}
    subjects = pd.DataFrame(columns, index=ids)
    values = pd.DataFrame({"id": ids, "visit": "", "value": np.concatenate([control, treatment]), "missing": ""})
    empty = subjects[[]]
    return Cut(subjects, empty, empty, {"score": values}, None, dt.date(2024, 1, 1), {"score": ids})


def closest_calls(evidence, decisions):
    """For each bound and look, the trials that crossed it most narrowly and those that most narrowly did not."""
    chosen = set()
    for first, pvalues in (
        (decisions.efficacy, evidence.benefit),
        (decisions.harm, -evidence.benefit),
        (decisions.futility, -evidence.benefit),
        (decisions.miss, evidence.against_truth),
        (decisions.final, -evidence.information),
        (decisions.degenerate, evidence.benefit),
    ):
        for look in range(3):
            if first is not None and (first == look).any():
                chosen.add(np.where(first == look, pvalues[:, look], -np.inf).argmax())
                chosen.add(np.where((first > look) & (decisions.final >= look), pvalues[:, look], np.inf).argmin())
    return sorted(chosen)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.slow
def test_each_trial_ends_as_it_would_at_real_looks(design):
    text = plan_text(DESIGNS[design], looks=(20, 40, 60))
    plan = parse_plan((text.replace("[1, 2, 3, 4, 5]", "[1, 2]") if TWO_LEVELS in text else text).encode())
    scenario = scenario_grid(plan)[-1].scenario
    evidence = scenario.evidence(BLOCK)
    decisions = decide(evidence, scenario.rules)
    assert scenario.run(BLOCK) == count(decisions, scenario.rules)
    trials, endings = list(samples(scenario)), set()
    for trial in closest_calls(evidence, decisions):
        results = []
        for look, arms in enumerate(trials[trial]):
            result, final = judge(plan, estimate_primary(as_cut(plan, *arms), plan), results, final=look == 2)
            assert result.pvalue == pytest.approx(evidence.benefit[trial, look], rel=1e-12)
            results.append(result)
            if final:
                break
        stop = next((k for k, result in enumerate(results) if result.crossed_bound), len(results) - 1)
        ending = results[stop].crossed_bound
        rejected = ending == "efficacy" or (ending == "harm" and plan.design.sided == 2)
        events = {
            "stopped": True,
            "rejected": rejected,
            "harm": ending == "harm",
            "futility": ending == "futility",
            "degenerate": any(result.degenerate for result in results[: stop + 1]),
        }
        if scenario.test != "wmw":
            truth = plan.design.measure.of_probability(scenario.effect)
            covered = all(r.repeated_ci[0] < truth < r.repeated_ci[1] for r in results if r.repeated_ci)
            events["covered" if covered else "missed"] = True
        expected = Counter((event, stop) for event, happened in events.items() if happened)
        binding = ("efficacy", "harm")[: plan.design.sided]
        expected.update([("nonbinding", k) for k, result in enumerate(results) if result.crossed_bound in binding][:1])
        alone = {name: None if stages is None else stages[[trial]] for name, stages in vars(decisions).items()}
        assert count(type(decisions)(**alone), scenario.rules) == expected
        endings.add(ending)
    design = plan.design
    assert endings >= {"efficacy", "futility" if design.futility else None}
    assert "harm" in endings or not (design.harm or design.sided == 2)
