"""Every kind of endpoint and every test, simulated as a hypothesis."""

import pickle
from typing import get_args

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import stats_core
from schemas.errors import Refusal
from schemas.plan import parse_plan
from schemas.plan.hypotheses.derived import hypothesis_plan
from schemas.plan.kinds.names import KindName, kind_name
from schemas.plan.primary_tests import PRIMARY_TESTS
from stats_core.simulation.scenario import TrialBlock
from tasks.planning.family.assumed import AssumedTrial
from tasks.planning.family.models import MODELS
from tasks.planning.family.summary import summarise_family
from tasks.report.documents.design.family import draw_family_report
from tasks.simulation.family_grid import family_grid
from tasks.simulation.grid import scenario_grid
from tests.support.families import HEAD, THREE_ARMS, TWO_ARMS

ENDPOINTS = """
tables.stays = { file = "stays.csv", id = "id" }
endpoints.ranked = { components = ["cured", "score"], follow_up = 30, continue_if = {} }
endpoints.wins = { components = ["score", "pain"], thresholds = { score = 1 }, follow_up = 30 }
endpoints.timed = { components = ["os", "pfs"] }
endpoints.eyes = { table = "stays", column = "sight", better = "higher", replicates = true }
[endpoints.relapse]
table = "subjects"
time = "days"
event = { status = 1 }
competing = { status = 2 }
better = "later"
[endpoints.stays]
table = "stays"
recurrent = true
event_day = "day"
last_seen_day = "last"
terminal_day = "died"
better = "fewer"
"""
YEAR = 'accrual = 1, time_unit = "years"'
RELAPSES = f"assumptions = {{ hazard_ratio = 0.6, control_risk = 0.4, competing_risk = 0.25, loss = 0.1, {YEAR} }}"
STAYS = f"assumptions = {{ rate_ratio = 0.6, control_rate = 1.5, dispersion = 1, competing_risk = 0.2, {YEAR} }}"
DEATHS = f"assumptions = {{ hazard_ratio = 0.6, control_risk = 0.4, {YEAR} }}"
EFFECT = "assumptions = { effect = 0.62 }"


def plan_of(text, arms=TWO_ARMS, endpoints=ENDPOINTS):
    return parse_plan((HEAD + arms + endpoints + text).encode())


def alone(endpoint, test, events, assumed, further=""):
    """A design of 200 subjects, without hypotheses."""
    size = f"max_events = {events}\nlooks = [{events // 2}]" if events else "looks = [100]"
    return f'[design]\nprimary = "{endpoint}"\ntest = "{test}"\nmax_subjects = 200\n{size}\n{further}\n{assumed}\n'


def case_of(plan, truth="planned", correlation=0.5):
    return next(case for case in family_grid(plan, [correlation])[0] if case.truth.name == truth)


def figures(case, runs):
    return case.figures(case.scenario.run(TrialBlock(1, 0, runs)), 1)


MIX = f"""{alone("relapse", "gray", 60, "", 'procedure = "holm"')}
[hypotheses.gray]
max_events = 38
margin = 1.2
{RELAPSES}
[hypotheses.specific]
treatment = "low"
test = "logrank"
max_events = 38
{RELAPSES}
[hypotheses.rate]
endpoint = "stays"
max_events = 150
margin = 1.1
{STAYS}
[hypotheses.wins]
endpoint = "wins"
treatment = "low"
margin = 0.8
{EFFECT}
""".replace("looks = [30]", "looks = [20, 60, { stays = 230 }]")
WAYS = [
    *(("score", test, 0, EFFECT) for test, own in PRIMARY_TESTS.items() if own.measure.name == "probability"),
    ("cured", "score", 0, "assumptions = { control = [0.6, 0.4], effect = 0.62 }"),
    ("eyes", "log_win_odds", 0, EFFECT.replace("}", ", cluster_size = 2, icc = 0.5 }")),
    ("ranked", "log_win_odds", 0, EFFECT),
    ("wins", "win_ratio", 0, EFFECT),
    *(("os", test, 120, DEATHS) for test in ("logrank", "corrected_logrank")),
    ("timed", "win_ratio", 150, DEATHS.replace("0.4", "[0.3, 0.4]")),
    *(("relapse", test, 80, RELAPSES) for test in ("gray", "logrank", "corrected_logrank")),
    ("stays", "rate", 300, STAYS),
]


def test_every_kind_and_test_has_a_model():
    assert set(MODELS) == set(get_args(KindName))
    assert {test for _, test, *_ in WAYS} == set(PRIMARY_TESTS)
    kinds = {kind_name(plan_of(alone(name, test, events, "")), name) for name, test, events, _ in WAYS}
    # That one needs clusters, which no time to an event can stand beside.
    assert set(MODELS) - kinds == {"replicated_composite"}


@pytest.mark.usefixtures("blank_figures")
@pytest.mark.parametrize(("endpoint", "test", "events", "assumed"), WAYS, ids=[" ".join(own[:2]) for own in WAYS])
def test_each_is_simulated_with_the_power_that_design_gives(endpoint, test, events, assumed):
    plan = plan_of(f"{alone(endpoint, test, events, '')}[hypotheses.only]\n{assumed}")
    family = summarise_family(plan)
    assert b"Bounds and power" in draw_family_report(plan, family)
    power = family.hypotheses["only"].levels[0].power
    if endpoint == "wins":
        # Without ties the win ratio is the win odds.
        assert power is None
        power = stats_core.power(stats.norm(), stats_core.with_effect(stats.norm(), 0.62), [100, 200]).power
    assert figures(case_of(plan), 1000)["any_power"]["rate"] == approx(power, abs=0.055)


def test_a_composite_in_clusters_is_simulated():
    head = HEAD.partition("endpoints.pfs")[0].replace('"arm"', '"arm", cluster = "ward"')
    ranked = next(line for line in ENDPOINTS.splitlines() if "ranked" in line)
    design = alone("ranked", "log_win_odds", 0, EFFECT.replace("}", ", cluster_size = 2, icc = 0.9 }"))
    plan = parse_plan(f"{head}{TWO_ARMS}{ranked}\n{design}[hypotheses.only]".encode())
    power = summarise_family(plan).hypotheses["only"].levels[0].power
    assert figures(case_of(plan), 1000)["any_power"]["rate"] == approx(power, abs=0.05)


@pytest.mark.parametrize(
    "design",
    [
        alone("relapse", "gray", 80, RELAPSES.replace("loss", "delay = 0.1, loss"), "margin = 1.2"),
        alone("relapse", "logrank", 80, RELAPSES),
        alone("stays", "rate", 250, STAYS.replace("dispersion", "delay = 0.1, loss = 0.1, dispersion")),
        alone("stays", "rate", 60, STAYS.replace("dispersion = 1", "dispersion = 0")),
    ],
    ids=["gray", "cause-specific", "rate", "poisson"],
)
def test_one_hypothesis_has_the_statistics_of_a_trial_without_any(design):
    block, single = TrialBlock(1, 0, 1500), scenario_grid(plan_of(design))[1].scenario
    theirs = stats.norm.isf(single.evidence(block).benefit)
    ours = stats.norm.isf(case_of(plan_of(design + "[hypotheses.only]")).scenario.observe(block).found[0].pvalues)
    assert ours.mean(0) == approx(theirs.mean(0), abs=0.11)
    assert np.cov(ours.T) == approx(np.cov(theirs.T), abs=0.15)


def test_simulated_trials_give_the_z_of_the_public_tests():
    plan, block = plan_of(MIX, THREE_ARMS), TrialBlock(1, 0, 4)
    scenario, models = case_of(plan).scenario, AssumedTrial(plan).models
    found, ((drawn, due),) = dict(zip(models, scenario.observe(block).found, strict=True)), scenario.draw(block)
    entry, onsets = scenario.cohort.entry, drawn.onsets["stays"]
    for (trial, look), date in np.ndenumerate(scenario.look_dates(due)):
        for name, own in models.items():
            source = own.design.primary
            kept = own.sides.both & ((scenario.cohort.values[source].known_from if name == "wins" else entry) <= date)
            values, treated = drawn.values[source][trial, kept], own.sides.treated[kept]
            if name == "wins":
                result = stats_core.win_ratio([(values, None, 0)], treated, null=0.8, alternative="greater")
                count = kept.sum()
            else:
                time, over = np.minimum(values, date - entry[kept]), entry[kept] + values <= date
                event, ended = (flags[source][trial, kept] & over for flags in (drawn.observed, drawn.ended))
                count = event.sum()
            if name == "gray":
                result = stats_core.gray(time, event + 2 * ended, treated, null=1.2, alternative="greater")
            elif name == "specific":
                result = stats_core.logrank(time, event, treated, alternative="greater")
            elif name == "rate":
                seen = (onsets.trial == trial) & kept[onsets.subject] & (entry[onsets.subject] + onsets.time <= date)
                events, count = (
                    (np.searchsorted(np.flatnonzero(kept), onsets.subject[seen]), onsets.time[seen]),
                    seen.sum(),
                )
                result = stats_core.rate_ratio(time, *events, treated, died=ended, null=1.1, alternative="greater")
            assert found[name].pvalues[trial, look] == approx(result.pvalue, rel=1e-6), name
            assert found[name].counts[trial, look] == count


def test_a_mix_holds_the_familywise_error_at_its_margins():
    found = figures(case_of(plan_of(MIX, THREE_ARMS), "null"), 2000)
    assert all(own["null_is_true"] for own in found["hypotheses"].values())
    assert found["familywise_error"]["rate"] == approx(0.025, abs=0.01)


def test_design_expects_the_counts_that_simulated_trials_have():
    plan = plan_of(MIX.replace("dispersion", "delay = 0.2, loss = 0.3, dispersion"), THREE_ARMS)
    trial, scenario = AssumedTrial(plan), case_of(plan).scenario
    drawn = trial.planned.draw(1000, np.random.default_rng(1), [(("stays",), 10**6)], 900)
    for name in ("gray", "specific", "rate"):
        own = trial.models[name]
        dates = drawn.event_dates(own.sources, trial.planned.entry, own.sides.both)
        for date in (200, 900):
            assert (dates <= date).sum() / 1000 == approx(trial.expected_count(name, date), rel=0.03)
    assert scenario.run(TrialBlock(1, 0, 5)) == pickle.loads(pickle.dumps(scenario)).run(TrialBlock(1, 0, 5))


def test_the_correlation_is_that_of_the_first_recurrent_event():
    text = alone("score", "log_win_odds", 0, EFFECT) + '[hypotheses.score]\n[hypotheses.stays]\nendpoint = "stays"\n'
    plan = plan_of(text + STAYS.replace("competing_risk = 0.2, ", ""))
    cohort = case_of(plan, "null", 0.7).scenario.cohort
    drawn = cohort.draw(100, np.random.default_rng(1), [(("stays",), 10**6)], 1500)
    first, onsets = np.full(drawn.values["score"].shape, np.inf), drawn.onsets["stays"]
    np.minimum.at(first, (onsets.trial, onsets.subject), onsets.time)
    # With a dispersion of 1, half have had an event once one is expected. Sheppard's formula gives the quadrant.
    late, good = first > 365.25 / 1.5, drawn.values["score"] > 0
    assert (late.mean(), (late & good).mean()) == approx((0.5, 0.25 + np.arcsin(0.7) / (2 * np.pi)), abs=0.01)


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize(
    ("old", "new"),
    [("max_events = 60", "max_events = 190"), ("stays = 230", "stays = 5000")],
    ids=["relapses", "stays"],
)
def test_a_count_out_of_reach_ends_the_trial_short(old, new, dated):
    text = MIX.replace(old, new).replace("[20, 60,", "[1, 60,")
    if "max_events" in old:
        text = text.replace("competing_risk = 0.2, ", "")
    if dated:
        text = text.replace("procedure", "final_date = 2033-01-01\nprocedure").replace(
            "loss", "start = 2030-01-01, loss"
        )
    plan = plan_of(text, THREE_ARMS)
    assert figures(case_of(plan), 30)["short_rate"] == 1
    assert any("more events than the subjects" in said for said in summarise_family(plan).cautions)


def test_what_is_left_out_or_at_odds_is_told():
    text = MIX.replace('treatment = "low"\ntest', "test").replace("competing_risk = 0.2, ", "")
    said = " ".join(family_grid(plan_of(text, THREE_ARMS))[1])
    assert "also judges the arm of hypotheses.specific" in said
    assert "of rate have no deaths" in said and "of wins have no components" in said


def test_the_effect_of_a_win_ratio_without_times_is_no_part_of_a_look():
    assert hypothesis_plan(plan_of(MIX, THREE_ARMS), "wins").design.assumptions is None


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (MIX.replace(STAYS, ""), "hypotheses.rate.assumptions. with `rate_ratio`"),
        (MIX.replace("{ effect", "{ control = [0.5, 0.5], effect"), "remove `control`"),
        (f'{MIX}[hypotheses.os]\nendpoint = "os"\nnever_after = "stays"\n{DEATHS}', "only for plain times"),
    ],
    ids=range(3),
)
def test_what_cannot_be_drawn_is_refused(text, said):
    with pytest.raises(Refusal, match=said):
        family_grid(plan_of(text, THREE_ARMS))
