"""Simulating a plan with several hypotheses."""

import datetime as dt
import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stats_core
from benchmarks.studies import familywise
from schemas.errors import Refusal
from schemas.plan import parse_plan
from stats_core.simulation.family import scenario as scenario_module
from stats_core.simulation.scenario import TrialBlock
from tasks.analysis.hypotheses import Occasion, judge_hypotheses
from tasks.cut.data_cut import cut_data
from tasks.cut.outcomes import count_tested
from tasks.ingest import load_trial
from tasks.ingest.exports import Snapshot
from tasks.looks.amendments import beyond_amendment, changed_keys, may_bear_on_data
from tasks.looks.due import completed_endpoints, is_complete
from tasks.planning.family import models
from tasks.planning.family.assumed import AssumedTrial
from tasks.planning.family.subjects import expected_sides
from tasks.simulation.family_grid import family_grid
from tests.support.families import DOSES, HEAD, OS_ASSUMED, PFS_ASSUMED, SURVIVAL, THREE_ARMS, TWO_ARMS, family_plan
from tests.support.trials import run

MARKED = 'population = { marker = "Yes" }\npopulation_share = 0.4\n'
MIXED = f"""{THREE_ARMS}
endpoints.both = {{ components = ["os", "stay"] }}
endpoints.stay = {{ table = "subjects", time = "stay", event = {{ stay_seen = 1 }}, better = "later" }}
[design]
primary = "pfs"
max_subjects = 150
max_events = 90
looks = [45, 90, {{ os = 80 }}]
procedure = "holm"
alpha = 0.3
{PFS_ASSUMED}
[hypotheses.pfs]
max_events = 58
never_after = "os"
[hypotheses.os]
endpoint = "os"
treatment = "low"
max_events = 56
margin = 1.1
{OS_ASSUMED}
[hypotheses.both]
endpoint = "both"
clock = "os"
assumptions = {{ hazard_ratio = 0.7, control_median = [14, 9], accrual = 18, time_unit = "months" }}
[hypotheses.cured]
endpoint = "cured"
test = "score"
clock = "os"
{MARKED}assumptions = {{ control = [0.6, 0.4], treatment = [0.4, 0.6] }}
[hypotheses.pain]
endpoint = "pain"
treatment = "low"
spending = "pocock"
assumptions = {{ control = {{ distribution = "gamma", mean = 3, sd = 2 }}, effect = 0.6 }}
"""
SEQUENCE = f"""{TWO_ARMS}
[design]
primary = "score"
max_subjects = 120
looks = [40, 80, 120]
alpha = 0.2
margin = 0.1
assumptions = {{ effect = 0.55, control_share = 0.4 }}
[hypotheses.noninferior]
[hypotheses.superior]
margin = 0
[hypotheses.pain]
endpoint = "pain"
test = "brunner_munzel_t"
max_subjects = 30
{MARKED}"""


def case_of(text, truth="planned", correlation=0.5, of=None):
    cases = family_grid(family_plan(text), [correlation])[0]
    return next(case for case in cases if case.truth[:2] == (truth, of))


def figures(case, runs=10_000):
    return case.figures(case.scenario.run(TrialBlock(1, 0, runs)), 1)


def as_cut(plan, cohort, drawn, trial, date, stage):
    """The export that a simulated trial would send at a look."""
    sides = expected_sides(plan)
    rows = pd.DataFrame({"id": range(len(cohort.entry)), "arm": "sham", "randomised": "2000-01-01", "marker": "No"})
    rows = rows.assign(score=0, pain=0, cured=0, pfs=1, pfs_seen=0, os=1, os_seen=0)
    for name, own in sides.items():
        rows.loc[own.arm, "arm"] = plan.treatment_of(name)
        rows.loc[own.both & bool(plan.hypotheses[name].population), "marker"] = "Yes"
    for name, own in cohort.values.items():
        turned = drawn.values[name][trial] * (-1 if plan.endpoints[name].better == "lower" else 1)
        rows[name] = np.where(own.known_from <= date, turned, np.nan)
    for name in cohort.times:
        times, observed = drawn.followed(("os", name) if name == "stay" else (name,))
        due = cohort.entry + times[-1][trial] <= date
        rows[name] = np.where(due, times[-1][trial], date - cohort.entry)
        rows[f"{name}_seen"] = (observed[-1][trial] & due).astype(int)
    export = Snapshot("subjects.csv", rows[cohort.entry <= date].to_csv(index=False).encode())
    return cut_data(load_trial(plan, {"subjects": export})[0], plan, dt.date(2050 + stage, 1, 1))


@pytest.mark.parametrize("text", [MIXED, SEQUENCE], ids=["mixed", "sequence"])
def test_a_simulated_trial_is_judged_as_a_real_one(text):
    plan, scenario, block = family_plan(text), case_of(text).scenario, TrialBlock(2, 0, 100)
    observed = scenario.observe(block)
    decided, ((drawn, due),) = scenario.judge(observed), scenario.draw(block)
    dates = np.broadcast_to(scenario.look_dates(due), (block.runs, 3))
    # Those whose hypotheses fare most differently.
    for trial in np.argsort([-len(set(own)) for own in decided.T], kind="stable")[:2]:
        cuts, results = [], {}
        for stage, date in enumerate(dates[trial], 1):
            cuts.append((as_cut(plan, scenario.cohort, drawn, trial, date, stage), plan))
            counts = count_tested(*cuts[-1])
            ends = is_complete(plan, counts)
            data_of = dict(enumerate(cuts, 1)).get
            occasion = Occasion(stage, data_of, completed_endpoints(plan, counts), ends, ends, previous=results)
            results = judge_hypotheses(*cuts[-1], occasion)
        assert ends
        assert [(own.rejected_at or 4) - 1 for own in results.values()] == decided[:, trial].tolist()
        for own, found in zip(results.values(), observed.found, strict=True):
            for analysis in own.analyses:
                at = trial, analysis.stage - 1
                assert analysis.result.pvalue == pytest.approx(found.pvalues[at], rel=1e-6)
                assert analysis.result.information == np.broadcast_to(found.counts, found.pvalues.shape)[at]


def test_the_first_of_a_sequence_has_the_power_of_a_trial_of_its_own():
    text = DOSES.replace('procedure = "holm"\n', "")
    alone = stats_core.power(stats.norm(), stats_core.with_effect(stats.norm(), 0.62), [100, 200])
    assert figures(case_of(text))["hypotheses"]["high"]["rate"] == pytest.approx(alone.power, abs=0.016)


def test_the_shared_control_correlates_the_doses_by_a_half():
    high, low = (
        stats.norm.isf(own.pvalues[:, 1])
        for own in case_of(DOSES, "null").scenario.observe(TrialBlock(1, 0, 4000)).found
    )
    assert np.corrcoef(high, low)[0, 1] == pytest.approx(0.5, abs=0.04)


def test_tables_of_graded_outcomes_give_what_subjects_drawn_one_by_one_do(monkeypatch):
    text = DOSES.replace("{ effect", "{ control = [0.3, 0.5, 0.2], effect")
    text += f'[hypotheses.cured]\nendpoint = "cured"\ntest = "score"\n{MARKED}'
    scenario = case_of(text + "assumptions = { control = [0.6, 0.4], effect = 0.6 }", correlation=0.8).scenario

    def summary():
        found = scenario.observe(TrialBlock(1, 0, 6000)).found
        z = stats.norm.isf(np.hstack([own.pvalues for own in found]))
        return np.vstack([z.mean(0), np.cov(z.T), np.hstack([own.counts for own in found])])

    by_tables = summary()
    monkeypatch.setattr(scenario_module, "suits_tables", lambda cohort: False)
    one_by_one = summary()
    assert by_tables == pytest.approx(one_by_one, abs=0.07)
    assert by_tables[1, 0] != one_by_one[1, 0]


def test_clusters_and_the_permutation_test_hold_the_level():
    text = DOSES.replace("{ effect = 0.62 }", '{ effect = 0.62, cluster_size = 3, icc = 0.5 }\ntest = "permutation"')
    text = text.replace("[150, 300]", "[60]").replace("= 300", "= 60").replace("= 200", "= 40")
    head = (
        HEAD.partition("endpoints.pain")[0]
        .replace('"arm"', '"arm", cluster = "ward"')
        .replace(', date = "randomised"', "")
    )
    case = family_grid(parse_plan((head + text).encode()))[0][0]
    # Dunnett's chance for two doses at 0.0125 each is 0.0232.
    assert figures(case, 6000)["familywise_error"]["rate"] == pytest.approx(0.0232, abs=0.007)


def test_each_truth_says_which_nulls_are_true():
    def truths(text):
        cases = family_grid(family_plan(text))[0]
        return {case.truth[:2]: [int(own.null_is_true) for own in case.scenario.members] for case in cases}

    assert truths(SEQUENCE) == {
        ("null", None): [1, 1, 1],
        ("no_difference", None): [0, 1, 0],
        ("planned", None): [0, 0, 0],
        ("null_endpoint", "score"): [1, 1, 0],
        ("null_endpoint", "pain"): [0, 0, 1],
    }
    assert truths(DOSES)["null_arm", "low"] == [0, 1]


def test_those_outside_a_population_make_up_the_effect_assumed_for_all():
    trial = AssumedTrial(family_plan(f"{DOSES}[hypotheses.marked]\n{MARKED}assumptions = {{ effect = 0.7 }}"))
    score, sides = trial.planned.values["score"], trial.models["marked"].sides
    effects = np.array([stats.norm.cdf(own.ppf(0.5) / np.sqrt(2)) for own in score.distributions])[score.which]
    assert sides.both.sum() == 80
    assert effects[sides.treated] == pytest.approx(0.7)
    assert effects[sides.arm & ~sides.treated] == pytest.approx((0.62 - 0.4 * 0.7) / 0.6)
    assert list(trial.disagreements()) == []


def with_populations(**shares):
    filters = {"a": "grade = [1, 2]", "b": "grade = 1", "c": "grade = 3", "d": 'sex = "F"'}
    sections = (f"[hypotheses.{k}]\npopulation = {{ {filters[k]} }}\npopulation_share = {shares[k]}\n" for k in shares)
    return DOSES + "".join(sections)


def test_populations_nest_or_exclude_as_their_filters_say_and_are_otherwise_independent():
    sides = expected_sides(family_plan(with_populations(b=0.2, a=0.6, c=0.4, d=0.5)))
    a, b, c, d = (sides[name].both for name in "abcd")
    assert [own.sum() for own in (a, b, c, d, a & b, a & c, a & d)] == [120, 40, 80, 100, 40, 0, 60]


def test_a_trial_that_runs_out_of_events_has_a_final_analysis_only_if_nothing_had_crossed():
    text = SURVIVAL.replace("os = 260", "os = 399").replace("max_events = 260", "max_events = 399")
    scenario = case_of(text.replace("accrual", "loss = 0.3, accrual").replace("0.7,", "0.8,")).scenario
    observed = scenario.observe(TrialBlock(1, 0, 1000))
    assert observed.forced[:, 2].all()
    prompted, dated = scenario.judge(observed), replace(scenario, final_date=np.inf).judge(observed)
    crossed = prompted.min(0) < observed.forced.argmax(1)
    assert (prompted == dated)[:, ~crossed].all()
    assert (prompted >= dated).all() and (prompted > dated).any()


def test_the_study_sees_the_error_of_taking_an_early_stop_for_a_final_analysis():
    text = f"""{TWO_ARMS}
    [design]
    primary = "score"
    max_subjects = 300
    looks = [100, 200, 300]
    assumptions = {{ control = [0.2, 0.3, 0.3, 0.2], effect = 0.6 }}
    [hypotheses.score]
    [hypotheses.pain]
    endpoint = "pain"
    assumptions = {{ control = [0.2, 0.3, 0.3, 0.2], effect = 0.6 }}
    """
    scenario = familywise.WithEndings(**vars(case_of(text, "null_endpoint", 0.95, "pain").scenario))
    observed, looks = scenario.observe(TrialBlock(1, 0, 40_000)), np.arange(5)
    decided = dict(familywise.conducts(family_plan(text), scenario, observed))
    stop = decided["to the end"].min(0)[:, None]
    as_final = replace(observed, closing=[own | (looks == stop) for own in observed.closing])
    wrong = scenario.judge(as_final, [(looks % 2 == 0) & (looks <= stop)] * 2)
    assert (decided["stopped"][1] < 5).mean() < 0.027 < 0.03 < (wrong[1] < 5).mean()


def test_a_row_of_the_study_holds_the_level():
    found = familywise.errors(familywise.CASES[5], 20_000)
    assert found.keys() == {"all true", "some false", "stopped", "dropped"}
    assert 0.5 < min(found.values()) <= max(found.values()) < 2.7


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (SURVIVAL.replace(OS_ASSUMED, ""), "hypotheses.os: its events can be foreseen only from assumptions"),
        (SURVIVAL.replace("median = 14", "median = 5"), "needs the higher hazard"),
        (SURVIVAL.replace('after = "os"', 'after = "score"'), "must name another time to an event"),
        (SURVIVAL.replace('endpoint = "os"', 'endpoint = "os"\nnever_after = "pfs"'), "which has one too"),
        (DOSES + 'never_after = "os"', "is for a time to an event"),
        (DOSES + "population_share = 0.5", "but it has none"),
        (DOSES + 'population = { marker = "Yes" }', "hypotheses.low: add `population_share`"),
        (DOSES + MARKED.replace("0.4", "0.01"), "fewer than two subjects"),
        (with_populations(a=0.3, b=0.5), "does not fit beside"),
        (with_populations(a=0.7, c=0.5), "does not fit beside"),
        (DOSES.replace("0.58", "0.58, correlation = 0.5"), "move it to .design.assumptions"),
        (DOSES.replace("effect = 0.62", "correlation = 0.5"), "write those here too"),
        (SEQUENCE.partition("[hyp")[0].replace("0.55", "0.55, correlation = 0.5"), "add those, or remove it"),
        (MIXED.replace("ratio = 0.65", "ratio = 0.65, correlation = -0.5"), "must be from -0.32 to 0.99"),
    ],
    ids=range(14),
)
def test_what_cannot_be_simulated_is_refused(text, said):
    with pytest.raises(Refusal, match=said):
        family_grid(family_plan(text))


def test_a_kind_without_a_model_is_refused(monkeypatch):
    monkeypatch.delitem(models.MODELS, "time_to_event")
    with pytest.raises(Refusal, match=r"hypotheses\.pfs: the log-rank test cannot be simulated"):
        family_grid(family_plan(SURVIVAL))


def test_assumptions_that_cannot_all_hold_are_told():
    text = (
        SURVIVAL.replace("0.65", "0.4")
        + "[hypotheses.again]\nmargin = 1.2\nweight = 0\n"
        + PFS_ASSUMED.replace("18", "9")
    )
    said = " ".join(family_grid(family_plan(text.replace("{ os = 1 }", "{ again = 1 }")))[1])
    assert "different lengths of `accrual`" in said
    assert "hypotheses.again assumes another effect" in said
    assert "The scenario “Null for os” cannot be" in said


def test_the_planning_keys_can_be_amended_and_bear_on_no_data():
    bare = MIXED.replace('never_after = "os"', "").replace("population_share = 0.4", "")
    old, new = family_plan(bare), family_plan(MIXED.replace("ratio = 0.65", "ratio = 0.65, correlation = 0.5"))
    assert beyond_amendment(old, new) == []
    assert [may_bear_on_data(key) for key, *_ in changed_keys(old, new)] == [False] * 3
    assert '"correlation"' not in old.model_dump_json()


def test_another_size_is_the_plan_written_at_that_size():
    doubled = SURVIVAL.replace("400", "700").replace("280", "560").replace("260", "520").replace("200", "400")
    halved = DOSES.replace("150", "75").replace("300", "150").replace("200", "100")
    for text, written, size in ((SURVIVAL, doubled, ([700], [560])), (DOSES, halved, ([150], []))):
        asked, same = family_grid(family_plan(text), (), *size)[0][1], family_grid(family_plan(written))[0][1]
        assert figures(asked, 100) == figures(same, 100)
        assert figures(asked, 1)["subjects"] == size[0][0]


@pytest.mark.parametrize(
    ("text", "size", "said"),
    [
        (DOSES, ([], [50]), "which this plan lacks"),
        (SURVIVAL, ([200], []), "200 subjects and 280 events.*cannot exceed `max_subjects`"),
        (DOSES, ([4], []), "does not hold with 4 subjects"),
    ],
    ids=range(3),
)
def test_a_size_that_does_not_fit_is_refused(text, size, said):
    with pytest.raises(Refusal, match=said):
        family_grid(family_plan(text), (), *size)


def test_a_scenario_can_travel_to_a_worker():
    scenario = case_of(MIXED).scenario
    assert scenario.run(TrialBlock(1, 0, 20)) == pickle.loads(pickle.dumps(scenario)).run(TrialBlock(1, 0, 20))


def test_the_command(tmp_path):
    (tmp_path / "plan.toml").write_text(HEAD + SEQUENCE, encoding="utf-8")
    printed = run("simulate", tmp_path, "--direct", "--runs", 200, "--correlation", 0, "--correlation", 0.8)
    assert "Familywise error, %" in printed and "Null for pain" in printed and "no planning assumptions for" in printed
    printed = run("simulate", tmp_path, "--direct", "--runs", 200, "--json")
    null, _, planned, *_ = json.JSONDecoder().raw_decode(printed[printed.index('{\n  "trial"') :])[0]["scenarios"]
    assert null["any_power"] is None and null["familywise_error"]["rate"] == null["hypotheses"]["noninferior"]["rate"]
    assert planned["any_power"]["by_stage"] == planned["hypotheses"]["noninferior"]["by_stage"]
    printed = run("simulate", tmp_path, "--direct", "--runs", 20, "--subjects", 90, "--subjects", 1200)
    assert "Size" in printed and "1,200" in printed
    assert "each hypothesis has its own" in run("simulate", tmp_path, "--direct", "--test", "wmw", status=2)
    assert "an effect of its own" in run("simulate", tmp_path, "--direct", "--effect", 0.6, status=2)
    assert "from -0.99 to 0.99" in run("simulate", tmp_path, "--direct", "--correlation", "nan", status=2)
