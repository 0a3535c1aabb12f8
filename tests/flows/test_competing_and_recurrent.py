"""Trials with competing or recurrent events, from the plan to the report."""

import json
import re

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from schemas.errors import Refusal
from schemas.plan import Plan, parse_plan
from schemas.plan.direction.mortality import competing_label
from tasks.analysis.descriptive import describe_by_arm
from tasks.analysis.descriptive.follow_up import describe_waiting
from tasks.analysis.primary import estimate_primary
from tasks.analysis.primary.dry_ending import same_primary_data
from tasks.analysis.primary.monitoring import judge
from tasks.analysis.secondary import method_module, run_analyses
from tasks.analysis.secondary.thin_data import Unsupported
from tasks.ingest import load_trial, take_snapshots
from tasks.looks.amendments import beyond_amendment
from tasks.looks.plan_file import load_plan
from tasks.planning.benefit import plan_in_words
from tasks.planning.summary import summarise_design
from tasks.report.documents.design.document import draw_design_report
from tests.support.designs import cut_trial, day, write_trial
from tests.support.endings import (
    ADMISSIONS,
    BY_STATUS,
    RELAPSE,
    as_of,
    ending_trial,
    first_of,
    literal_gray,
    literal_rate,
    lives,
)
from tests.support.event_trials import event_plan
from tests.support.pages import latest_report, page_one
from tests.support.survival import literal_z
from tests.support.trials import edit_plan, look, run, shown

pytestmark = pytest.mark.usefixtures("quick_reports", "blank_figures")
LIVES = list(lives())
IN_DAYS = ADMISSIONS.replace('event_date = "seen"', 'event_day = "day"').replace('_seen = "last"', '_seen_day = "end"')
STRATA = 'strata = ["site"]\n'
ANALYSES = (
    '[[analyses]]\nmethod = "{}"\nendpoint = "y"\ntimes = [100, 5000]\n'
    '[[analyses]]\nmethod = "subgroups"\nendpoint = "y"\nby = "site"\n'
)
RATES = "[design.assumptions]\nrate_ratio = 0.6\ncontrol_rate = 2\ndispersion = 0.5\naccrual = 300\n"
RISKS = "[design.assumptions]\nhazard_ratio = 0.6\ncontrol_risk = 0.5\naccrual = 300\n"


def columns(on, subjects=LIVES):
    entered = [life for life in subjects if life.entry <= on]
    return entered, np.array([life.arm == "t" for life in entered]), np.array([life.site for life in entered])


def with_deaths(folder):
    edit_plan(folder, 'arm = "arm"', 'arm = "arm"\ndeath_date = "died"')
    return folder


def parsed(endpoints, design="", **options):
    return parse_plan(event_plan(endpoints, design, tables=("stays",), **options).encode())


@pytest.mark.parametrize(
    "endpoints", [RELAPSE, BY_STATUS, RELAPSE.replace('competing_date = "died"', "competing = { dead = 1 }")]
)
def test_a_look_on_a_late_export_gives_grays_test_of_that_day(tmp_path, endpoints):
    effect = estimate_primary(*cut_trial(ending_trial(tmp_path, endpoints + STRATA), 250))
    entered, treated, sites = columns(250)
    time, cause = np.array([first_of(life, 250) for life in entered]).T
    assert (effect.measure, effect.events) == ("subdistribution_ratio", (cause == 1).sum())
    assert effect.statistic == approx(literal_gray(time, cause, treated, sites)[2])
    assert effect.details.competing.events_treatment == ((cause == 2) & treated).sum()


def test_the_logrank_test_is_cause_specific_and_still_draws_incidences(tmp_path):
    cut, plan = cut_trial(ending_trial(tmp_path, RELAPSE, design='test = "logrank"'))
    effect, (entered, treated, _) = estimate_primary(cut, plan), columns(1000)
    time, cause = np.array([first_of(life, 1000) for life in entered]).T
    assert effect.measure == "hazard_ratio" and effect.details.competing
    assert effect.statistic == approx(literal_z(time, cause == 1, treated, np.zeros(len(time)), 1))
    (outcome,) = describe_by_arm(cut, plan).arms[0].outcomes
    assert outcome.incidences and not outcome.survival


@pytest.mark.parametrize(
    ("endpoints", "design", "sign"),
    [
        (ADMISSIONS, "", 1),
        (IN_DAYS.replace('terminal_date = "died"', "terminal = { dead = 1 }"), "margin = 1.3", 1),
        (ADMISSIONS.replace("fewer", "more"), "margin = 0.8", -1),
        (ADMISSIONS.replace('terminal_date = "died"', "horizon = 90"), "", 1),
    ],
)
def test_a_look_on_a_late_export_gives_the_rate_test_of_that_day(tmp_path, endpoints, design, sign):
    cut, plan = cut_trial(ending_trial(tmp_path, endpoints + STRATA, design=design, looks=(100, 300)), 250)
    effect, (entered, treated, sites) = estimate_primary(cut, plan), columns(250)
    until = [min(250, life.entry + (plan.primary.horizon or 250)) for life in entered]
    follow_up, died, onsets = zip(*map(as_of, entered, until), strict=True)
    died = np.array(died) & plan.primary.has_terminal
    assert (effect.measure, effect.events) == ("rate_ratio", sum(map(len, onsets)))
    z = literal_rate(np.array(follow_up), died, onsets, treated, sites, plan.design.null_value)[2]
    assert effect.statistic == approx(sign * z)
    assert describe_waiting(cut.blind, plan).forecast.events in (100, 300)


def test_the_outlook_knows_that_the_same_subjects_further_events_tell_less(tmp_path):
    cut, plan = cut_trial(ending_trial(tmp_path, ADMISSIONS, list(lives(ratio=0.9)), looks=(100, 600)), 400)
    result = judge(plan, estimate_primary(cut, plan), [], final=False)[0]
    # The variance is that of independent events, which shrinks, and that between the 120 subjects, which stays.
    inflation = result.details.variance_inflation
    assert inflation == approx(result.se**2 * result.events / 4, rel=0.1) and inflation > 2
    share = (result.events / 600 + inflation - 1) / inflation
    expected = norm.sf((result.projected[0].bound - result.z / share**0.5) / (1 - share) ** 0.5)
    assert result.conditional_power.observed == approx(expected, abs=0.005)


def small_trial(folder, stays, endpoints=ADMISSIONS):
    subjects = [
        {"id": key, "arm": "ct"[place % 2], "randomised": 0, "last": last and day(last), "died": died and day(died)}
        for place, (key, last, died) in enumerate(
            [("A", 50, ""), ("B", 50, ""), ("C", 20, 30), ("D", 50, ""), ("E", "", "")]
        )
    ]
    return write_trial(folder, event_plan(endpoints, tables=("stays",)), subjects=subjects, stays=stays)


def test_the_rules_for_odd_rows(tmp_path):
    folder = small_trial(tmp_path, "id,seen A,5 A,5 B,70 C,30 C,31")
    plan = load_plan(folder)
    data = load_trial(plan, take_snapshots(folder, plan))[0]
    rows = data.endpoints["y"].set_index("id")
    assert rows["onsets"].tolist() == [(5, 5), (70,), (30,), (), ()]
    assert rows["value"].fillna(-1).tolist() == [50, 70, 30, 50, -1]
    assert rows.index[rows["competing"]].tolist() == ["C"] and rows["extended"]["B"]
    asked = {query.text.partition(",")[0]: [place.subject for place in query.places(day(99))] for query in data.queries}
    assert asked["a subject's second event on one day"] == ["A"]
    assert asked["an event after the subject's death"] == ["C"]


def test_a_death_can_be_an_event_too_and_counts_once(tmp_path):
    stays = [{"id": "C", "seen": seen, "died": day(30)} for seen in (3, 4)]
    cut, _ = cut_trial(small_trial(tmp_path, stays, ADMISSIONS.replace('"seen"', '["seen", "died"]')))
    assert cut.endpoints["y"].set_index("id")["onsets"]["C"] == (3, 4, 30)


def test_a_death_that_is_an_event_may_be_in_the_subjects_table_alone(tmp_path):
    cut, _ = cut_trial(small_trial(tmp_path, "id,seen C,3 A,4", ADMISSIONS.replace('"seen"', '["seen", "died"]')))
    assert cut.endpoints["y"].set_index("id")["onsets"]["C"] == (3, 30)


def test_deaths_after_the_event_are_not_left_uncounted(tmp_path):
    folder = ending_trial(tmp_path, RELAPSE, looks=(40,))
    assert "subjects.death_date" in look(folder, day(1000), status=2)
    look(with_deaths(folder), day(1000))
    assert "about " in latest_report(folder, 1, audience="open").text("follow_up")


def test_swapped_codes_contradict_the_deaths(tmp_path):
    plain = BY_STATUS.replace('"later"', '"later"\ncompeting_label = "Death"')
    swapped = plain.replace("= 1", "= 9").replace("= 2", "= 1").replace("= 9", "= 2")
    folder = with_deaths(ending_trial(tmp_path / "swapped", swapped, list(lives(deaths=0.5)), looks=(5,)))
    assert "subjects table does not have" in look(folder, day(1000), status=2)
    look(with_deaths(ending_trial(tmp_path / "plain", plain, looks=(40,))), day(1000))


def test_a_doubled_file_or_a_forgotten_filter_stops_the_look(tmp_path):
    folder = ending_trial(tmp_path, ADMISSIONS, looks=(40,))
    head, *rows = (folder / "stays.csv").read_text().splitlines()
    (folder / "stays.csv").write_text("\n".join([head, *rows, *rows]))
    assert "repeated_events" in look(folder, day(1000), status=2)
    ends = [f"S{k:03},{day(life.entry + as_of(life, 1000)[0])},0,End" for k, life in enumerate(LIVES)]
    (folder / "stays.csv").write_text("\n".join([head, *rows, *ends]))
    assert "may lack a `where`" in look(folder, day(1000), status=2)


def test_subjects_without_a_row_are_not_dropped_unseen(tmp_path):
    stays = [{"id": key, "seen": 5, "last": day(50), "until": day(50)} for key in "AB"]
    cut, _ = cut_trial(small_trial(tmp_path / "both", stays))
    assert cut.endpoints["y"]["value"].notna().sum() == 4
    with pytest.raises(Refusal, match="only subjects with an event"):
        cut_trial(small_trial(tmp_path / "one", stays, ADMISSIONS.replace('"last"', '"until"')))


@pytest.mark.parametrize(
    ("endpoints", "message"),
    [
        (RELAPSE.replace('"died"', '"deid"'), "competing_date names a column"),
        (BY_STATUS.replace("= 2", "= 3"), "a flag"),
    ],
)
def test_a_misspelt_column_or_code_is_refused(tmp_path, endpoints, message):
    with pytest.raises(Refusal, match=message):
        cut_trial(ending_trial(tmp_path, endpoints))


@pytest.mark.parametrize(
    ("endpoints", "design", "message"),
    [
        (ADMISSIONS.replace("fewer", "lower"), "", 'better = "fewer"'),
        (ADMISSIONS, 'test = "logrank"', "choose 'rate'"),
        (ADMISSIONS, "margin = 0.8", "rate ratio to rule out"),
        (ADMISSIONS, RISKS, "planned on rates"),
        (ADMISSIONS.replace("terminal", "competing"), "", "give `terminal_date`"),
        (ADMISSIONS + '[[analyses]]\nmethod = "survival"\nendpoint = "y"\n', "", 'method = "rate"'),
        (RELAPSE, RATES, "planned on hazards"),
        (RELAPSE, RISKS + "competing_risk = 0.5", "add up to under 1"),
        (RELAPSE.replace("competing", "terminal"), "", "add recurrent = true"),
        (RELAPSE.replace('competing_date = "died"', ""), 'test = "gray"', "choose 'logrank'"),
        (RELAPSE.replace('"died"', '"last"'), "", "give a filter"),
        (RELAPSE + ANALYSES.format("survival"), "", "would overstate"),
        (BY_STATUS.replace("= 2", "= [1, 2]"), "", "stands twice"),
    ],
)
def test_a_plan_that_cannot_be_honoured_is_refused(endpoints, design, message):
    with pytest.raises(Refusal, match=message):
        parsed(endpoints, design)


def test_the_plan_is_said_back_can_be_read_again_and_fixes_its_endings():
    plan = parsed(ADMISSIONS)
    assert "fewer events of “Admissions”" in plan_in_words(plan) and "Death ends them" in plan_in_words(plan)
    assert Plan.model_validate(plan.model_dump(mode="json")) == plan
    assert beyond_amendment(plan, parsed(ADMISSIONS.replace('"died"', '"DTHDT"'))) == []
    assert beyond_amendment(plan, parsed(ADMISSIONS.replace('terminal_date = "died"', "")))
    assert beyond_amendment(parsed(BY_STATUS), parsed(BY_STATUS.replace("= 2", "= 3")))


def test_a_moved_event_is_other_primary_data(tmp_path):
    one, other = (cut_trial(small_trial(tmp_path / str(on), f"id,seen A,{on} B,9")) for on in (5, 6))
    assert same_primary_data(one, one) and not same_primary_data(one, other)


def test_deaths_that_the_plan_knows_of_compete_with_a_plain_time_and_a_special_event(tmp_path):
    safety = '[safety]\ntable = "stays"\nterm = "term"\nspecial = { Falls = { term = "Fall" } }\n'
    followed = [life._replace(loss=9999) for life in lives(deaths=2)]
    endpoints = RELAPSE.replace('competing_date = "died"\n', "") + safety
    folder = ending_trial(tmp_path, endpoints, followed, looks=(90,))
    with_deaths(folder)
    arm = describe_by_arm(*cut_trial(folder)).arms[0]
    # Nobody is censored before day 700, so until then the incidence is a plain share.
    share = np.mean([first_of(life, 1000)[1] == 1 and life.onsets[0] < 600 for life in followed if life.arm == arm.arm])
    for incidences, shift in ((arm.outcomes[0].incidences, 0), (arm.events.special[0].incidences, 1)):
        assert [step[1] for step in incidences.event.steps if step[0] < 600 + shift][-1] == approx(share)
    look(folder, day(1000))
    text = latest_report(folder, 1).text()
    assert "Relapse: cumulative incidence" in text and "Kaplan-Meier curves" not in text


@pytest.mark.parametrize(("endpoints", "method"), [(RELAPSE, "incidence"), (ADMISSIONS, "rate")])
@pytest.mark.parametrize("on", [3, 12, 30, 1000])
def test_secondary_analyses_give_figures_or_a_reason_at_any_time(tmp_path, endpoints, method, on):
    cut, plan = cut_trial(ending_trial(tmp_path, endpoints + ANALYSES.format(method)), on)
    own, subgroups = run_analyses(cut, plan)
    describe_by_arm(cut, plan)
    for analysis, stored in zip(plan.analyses, (own, subgroups), strict=True):
        if stored.result is None:
            with pytest.raises(Unsupported) as reason:
                method_module(analysis.method).run(cut, plan, analysis)
            assert stored.note == str(reason.value) != ""
    if on == 1000:
        ratio = own.result.rate_ratio if method == "rate" else own.result.event.subdistribution
        assert ratio.estimate == approx(estimate_primary(cut, plan).estimate) == subgroups.result.overall.estimate
        times = own.result.means if method == "rate" else own.result.event.incidence
        assert [at.value is None for at in times] == [False, True] * 2 and subgroups.result.factors[0].interaction


# Far more deaths than tenfold leave the rate test too few treated subjects to compare.
@pytest.mark.parametrize(("endpoints", "method", "deaths"), [(RELAPSE, "incidence", 60), (ADMISSIONS, "rate", 10)])
def test_a_drug_that_wins_by_killing_is_named_on_page_one_and_the_trial_reruns(tmp_path, endpoints, method, deaths):
    subjects = list(lives(ratio=1, deaths=deaths))
    folder = ending_trial(tmp_path, endpoints + ANALYSES.format(method), subjects, looks=(40,))
    if endpoints == RELAPSE:
        with_deaths(folder)
    look(folder, day(1000))
    assert shown(folder)["primary"]["crossed"]
    assert "more deaths with t" in page_one(folder, 1).lower()
    opened = latest_report(folder, 1, audience="open").text()
    assert "came first" not in opened and "Dispersion" not in opened
    assert "Reproduced byte for byte" in run("rerun", folder, "--direct")


def test_the_table_of_incidences_stops_before_the_tail(tmp_path):
    with_deaths(folder := ending_trial(tmp_path, RELAPSE))
    look(folder, day(1000))
    time = int(re.search(r"With the event by (\d+) days", latest_report(folder, 1).text())[1])
    for arm in "ct":
        assert sum(first_of(life, 1000)[0] >= time for life in lives() if life.arm == arm) >= 6


def test_tiny_strata_and_deaths_that_never_came_get_no_figure(tmp_path):
    subjects = [life._replace(site=f"S{index // 4}", death=9999) for index, life in enumerate(lives(48))]
    look(folder := ending_trial(tmp_path, ADMISSIONS + 'strata = ["site"]\n', subjects), day(300))
    text = latest_report(folder, 1).text()
    assert "too small to tell anything" in text and "Effect by" not in text and "deaths on the right" not in text


def test_hypotheses_of_every_kind_of_time_take_the_deaths_that_another_knows_of(tmp_path):
    names = {
        "y": RELAPSE.replace('competing_date = "died"\n', ""),
        "z": ADMISSIONS.replace('terminal_date = "died"\n', ""),
    }
    names["death"] = names["y"].replace('"first"', '"died"').replace("Relapse", "Death")
    names["both"] = '[endpoints.y]\ncomponents = ["death", "y"]\n'
    endpoints = "".join(text.replace("[endpoints.y]", f"[endpoints.{name}]") for name, text in names.items())
    endpoints += "".join(f'[hypotheses.{name}]\nendpoint = "{name}"\n' for name in names)
    look(folder := ending_trial(tmp_path, endpoints), day(1000))
    found = shown(folder)["contrasts"]["hypotheses"]
    for place, arm in enumerate("ct"):
        own = [life for life in lives() if life.arm == arm]
        relapse, admissions = (found[name]["arms"][place]["outcomes"][0] for name in "yz")
        assert relapse["incidences"]["competing"]["events"] == sum(first_of(life, 1000)[1] == 2 for life in own)
        assert admissions["recurrences"]["deaths"]["events"] == sum(as_of(life, 1000)[1] for life in own)
    assert "Subjects with any: c " in page_one(folder, 1)


@pytest.mark.parametrize("column", ["site", "id"])
def test_check_says_the_strata_back_and_warns_if_subjects_are_alone_in_them(tmp_path, column):
    printed = " ".join(run("check", ending_trial(tmp_path, ADMISSIONS + f'strata = ["{column}"]\n')).split())
    assert f"within the strata of: {column}." in printed
    assert ("alone in their stratum" in printed) == (column == "id")


def test_page_one_says_how_many_subjects_had_the_events(tmp_path):
    folder = ending_trial(tmp_path, ADMISSIONS)
    look(folder, day(1000))
    c, t = (sum(bool(as_of(life, 1000)[2]) for life in lives() if life.arm == arm) for arm in "ct")
    assert f"The events come from {c} subjects with c and {t} subjects with t." in page_one(folder, 1)


@pytest.mark.parametrize(
    ("endpoints", "label"),
    [
        (RELAPSE, "Death"),
        (RELAPSE + 'competing_label = "Any death"\n', "Any death"),
        (RELAPSE.replace('"died"', '["died", "transplant"]'), None),
        (BY_STATUS, None),
        (BY_STATUS.replace("= 2", '= "Dead"'), "Death"),
    ],
)
def test_a_competing_event_without_a_label_is_called_death_only_if_its_names_say_so(endpoints, label):
    assert competing_label(parsed(endpoints).primary) == label


@pytest.mark.parametrize(("endpoints", "method"), [(RELAPSE, "incidence"), (ADMISSIONS, "rate")])
def test_a_masked_report_is_the_same_whichever_arm_is_the_treatment(tmp_path, monkeypatch, endpoints, method):
    texts = []
    for name, arms in (("one", 'treatment = "t"\ncontrol = "c"'), ("other", 'treatment = "c"\ncontrol = "t"')):
        more = ANALYSES.format(method) + "[report]\nmask = true\n"
        folder = ending_trial(tmp_path / name, endpoints + more, design="sided = 2", looks=(20, 110))
        edit_plan(folder, 'treatment = "t"\ncontrol = "c"', arms)
        with_deaths(folder)
        monkeypatch.setattr("secrets.SystemRandom.shuffle", lambda self, items: items.sort())
        look(folder, day(200))
        report = latest_report(folder, 1)
        texts.append([report.text(section) for section in ("efficacy", "secondary")])
    assert texts[0] == texts[1]


@pytest.mark.parametrize(("endpoints", "design"), [(RELAPSE, RISKS), (ADMISSIONS, RATES)])
def test_design_and_simulate_agree_on_the_power(tmp_path, endpoints, design):
    folder = ending_trial(tmp_path, endpoints, design=design + "competing_risk = 0.1\n", looks=(75, 150))
    edit_plan(folder, "max_subjects = 120", "max_subjects = 300")
    plan = load_plan(folder)
    summary = summarise_design(plan)
    printed = run("simulate", folder, "--runs", 1500, "--json", "--direct")
    null, planned = json.loads(printed[printed.index("{") :])["scenarios"]
    assert planned["rejection_rate"] == approx(summary.outlook.planned.power, abs=0.04)
    assert null["rejection_rate"] == approx(0.025, abs=0.012)
    assert b"In a year, 10%" in draw_design_report(plan, summary)


def test_both_serve_as_hypotheses_beside_an_adjusted_one(tmp_path):
    def named(endpoint, name):
        return endpoint.replace("endpoints.y", f"endpoints.{name}")

    sections = RELAPSE + named(ADMISSIONS, "stays") + named(BY_STATUS, "first") + 'covariates = ["site"]\n'
    sections += '[hypotheses.relapse]\n[hypotheses.stays]\nendpoint = "stays"\nmax_events = 400\n'
    sections += '[hypotheses.first]\nendpoint = "first"\ntest = "logrank"\n'
    folder = ending_trial(tmp_path, sections, design='procedure = "holm"', looks=(40, 80))
    with_deaths(folder)
    look(folder, day(300))
    look(folder, day(1000), "--final", "--reason", "No funds")
    found, (entered, treated, _) = shown(folder)["hypotheses"], columns(1000)
    time, cause = map(np.array, zip(*(first_of(life, 1000) for life in entered), strict=True))
    end, died, onsets = zip(*(as_of(life, 1000) for life in entered), strict=True)
    together = np.zeros(len(entered))
    assert found["relapse"]["result"]["z"] == approx(literal_gray(time, cause, treated, together)[2])
    assert found["stays"]["result"]["z"] == approx(
        literal_rate(np.array(end), np.array(died), onsets, treated, together)[2]
    )
    before, now = (own["result"] for own in found["first"]["analyses"])
    assert now["covariates"]["applied"] and now["information"] == approx(
        before["information"] / now["correlation"] ** 2
    )
    assert "Rate ratio" in page_one(folder, 2)
    assert "Reproduced byte for byte" in run("rerun", folder, "--direct")
