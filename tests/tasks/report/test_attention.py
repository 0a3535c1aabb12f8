"""A chair who reads only page one must decide rightly."""

import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.studies import false_alarms
from benchmarks.studies.rates import percentages
from stats_core import win_ratio
from stats_core.proportions.clustering import design_effect
from tasks.report.findings.attention.point import Weight
from tasks.report.findings.attention.thresholds import TAIL, Shares
from tests.support.designs import day, plan_text, write_trial
from tests.support.event_trials import BY_DATES, COMPOSITE, event_plan
from tests.support.page_one import arm, findings, first, page_one, redrawn
from tests.support.pilot import copy_pilot_of_one_dose
from tests.support.reports import draw, results_of
from tests.support.trials import run, shown

SCORE = '[endpoints.y]\ntable = "subjects"\ncolumn = "score"\nbetter = "higher"\n'
DEATH = BY_DATES.format(name="y", columns='"died"') + 'label = "Death"\n'
FATES = 'death_date = "died"\ndisposition = "status"\ndisposition_date = "ended"\n'
SAFETY = (
    '[tables.events]\nfile = "events.csv"\nid = "id"\ndate = "seen"\n[safety]\ntable = "events"\nterm = "term"\n'
    'serious = "serious"\nspecial = { Bleeding = { term = "Bleed" } }\n'
)
TURNED = {"t": "B", "c": "A", "o": "C"}


def scored(code, size=60, shift=0.0, **columns):
    usual = {"score": lambda number: number % 20 + shift, "died": "", "status": "", "ended": ""}
    return arm(code, size, **usual | columns)


def trial(folder, rows, endpoints=SCORE, design="", subjects=FATES, events=None):
    plan = plan_text(endpoints, subjects=subjects, tables=(), design=design) + SAFETY * bool(events)
    return write_trial(folder, plan, subjects=rows, **({"events": events} if events else {}))


def dying(code, size, deaths, **columns):
    """The first `deaths` die, one every second day from day 20."""
    died = first(deaths, lambda number: day(20 + 2 * number))
    return arm(code, size, died=died, last=lambda number: died(number) or day(400), **columns)


def test_a_drug_that_doubles_deaths_is_headed_by_that(tmp_path):
    plan = event_plan(DEATH, looks=(90, 180), subjects=300).replace('arm = "arm"', 'arm = "arm"\ndeath_date = "died"')
    folder = write_trial(tmp_path, plan, subjects=dying("t", 150, 93) + dying("c", 150, 44))
    page = page_one(folder)
    assert (page.headline, page.tone) == ("Evidence of harm: more deaths with t", "harm")
    assert "the plan sets no harm boundary" in page.guideline and "continue" not in page.guideline
    assert findings(page)[:2] == ["More deaths with t.", "The primary outcome, “Death”, is worse with t."]
    assert "93 of 150 (62%) against 44 of 150 (29%) with c" in page.attention[0][1]
    assert "More deaths with t. 93 of 150" in run("show", folder)
    # A template of an earlier release knows only this variable.
    assert page.cautions[0].startswith("More deaths with t. 93 of 150")


TWO_LEVELS = SCORE + "levels = [0, 1]\n"
WORSE = {
    "numbers": (SCORE, "", scored("t", shift=-7) + scored("c")),
    "lower is better": (SCORE.replace("higher", "lower"), "", scored("t", shift=7) + scored("c")),
    "a margin": (SCORE, "margin = 0.15", scored("t", shift=-5) + scored("c")),
    "two levels": (
        TWO_LEVELS,
        'test = "score"',
        scored("t", score=first(15, 1, 0)) + scored("c", score=first(40, 1, 0)),
    ),
    "strata": (
        SCORE + 'strata = ["site"]\n',
        "",
        scored("t", shift=-7, site=first(30, "N", "S")) + scored("c", site=first(30, "N", "S")),
    ),
    "futility crossed": (SCORE, '[design.futility]\nmethod = "beta_spending"', scored("t", shift=-7) + scored("c")),
}


@pytest.mark.parametrize("case", WORSE)
def test_a_primary_outcome_that_favours_the_control_is_the_headline(tmp_path, case):
    endpoints, design, rows = WORSE[case]
    page = page_one(trial(tmp_path, rows, endpoints, design, subjects=""))
    assert (page.headline, page.tone) == ("Evidence of harm: the primary outcome, “y”, is worse with t", "harm")


def test_a_loss_within_the_margin_is_told_but_is_no_harm(tmp_path):
    rows = scored("t", 200, shift=-1.5) + scored("c", 200)
    page = page_one(trial(tmp_path, rows, design="margin = 0.2", subjects=""))
    assert page.headline.endswith("non-inferiority boundary is crossed, but the primary outcome, “y”, is worse with t")
    control, treated = ([row["score"] for row in rows if row["arm"] == code] for code in "ct")
    z = stats.brunnermunzel(control, treated).statistic
    assert shown(tmp_path)["crosschecks"]["z_without_margin"] == pytest.approx(z, abs=0.05)
    assert page.tone == "caution"


def events_of(rows, count, term="Rash", serious="N"):
    return [{"id": row["id"], "seen": 5, "term": term, "serious": serious} for row in rows[:count]]


@pytest.mark.parametrize("command", ["look", "review"])
@pytest.mark.parametrize("code", ["t", "o"])
def test_each_harm_is_watched_in_every_treated_arm(tmp_path, command, code):
    fates = {"died": first(15, day(9)), "status": first(20, "Adverse event"), "ended": first(20, day(9))}
    arms = {own: scored(own, **fates if own == code else {}) for own in "tco"}
    events = events_of(arms[code], 18, serious="Y") + events_of(arms[code], 16, "Bleed") + events_of(arms["c"], 1)
    page = page_one(trial(tmp_path, [row for rows in arms.values() for row in rows], events=events), command=command)
    assert page.headline == f"Evidence of harm: more deaths with {code}"
    harms = ["deaths", "serious adverse events", "withdrawals for an adverse event", "cases of “Bleeding”"]
    assert findings(page) == [f"More {harm} with {code}." for harm in harms]


def test_harms_in_the_control_arm_raise_nothing(tmp_path):
    page = page_one(trial(tmp_path, scored("t", shift=1) + scored("c", died=first(20, day(9)))))
    assert (page.headline, page.tone, page.attention) == (
        "No boundary is crossed: the guideline says continue",
        "neutral",
        [],
    )


def test_an_excess_that_could_be_chance_is_called_possible(tmp_path):
    """Newcombe (1998), example (b): 9 of 10 against 3 of 10 has the limits 0.1705 and 0.8090."""
    rows = scored("t", 10, died=first(9, day(9))) + scored("c", 10, died=first(3, day(9)))
    page = page_one(trial(tmp_path, rows))
    assert (page.headline, page.tone) == ("Possible harm: more deaths with t", "caution")
    assert page.attention[0][1].endswith("60.0 points more (95% interval 17.1 to 80.9).")


def test_benefit_and_harm_do_not_share_a_colour(tmp_path, blank_figures):
    colours = {}
    for tone, shift in (("benefit", 12), ("harm", -12)):
        folder = trial(tmp_path / tone, scored("t", shift=shift) + scored("c"), design="[design.harm]")
        assert page_one(folder).tone == tone
        html = draw(folder, results_of(folder, 1)).html.decode()
        assert f'<div class="verdict {tone} crossed">' in html
        colours[tone] = set(re.findall("#[0-9a-f]{6}", re.search(rf"\.verdict\.{tone} {{.*", html)[0]))
    assert all(colours.values()) and not colours["benefit"] & colours["harm"]


@pytest.mark.parametrize("command", ["look", "review"])
def test_a_masked_board_is_warned_and_learns_nothing_of_the_key(tmp_path, command):
    def masked(harmed, spared):
        rows = scored(harmed, died=first(20, day(9)), score=first(45, lambda n: n % 20)) + scored(spared) + scored("o")
        folder = trial(tmp_path / harmed, rows)
        return page_one(folder, command=command, mask={harmed: "A", spared: "B", "o": "C"})

    one, other = masked("t", "c"), masked("c", "t")
    assert one == other
    assert one.headline == "Evidence of harm if Arm B is the control: more deaths with Arm A"
    assert "More primary outcomes are missing with Arm A." in findings(one)


def test_under_a_mask_a_lead_on_the_primary_outcome_is_flagged_for_either_letter(tmp_path):
    def masked(worse, better):
        folder = trial(tmp_path / worse, scored(worse, shift=-3.5) + scored(better), subjects="")
        return page_one(folder, mask={worse: "A", better: "B", "o": "C"})

    one, other = masked("t", "c"), masked("c", "t")
    assert one == other
    assert "harm if Arm B is the control: the primary outcome, “y”, is worse with Arm A" in one.headline


def admitted(count):
    return first(count, lambda number: day(5 + number % 10))


def composite_trial(folder, deaths, endpoints=COMPOSITE, design="", looks=(100, 140), **columns):
    rows = dying("t", 100, deaths[0], admitted=admitted(10), **columns)
    rows += dying("c", 100, deaths[1], admitted=admitted(75), **columns)
    return write_trial(folder, event_plan(endpoints, design, looks=looks, subjects=200), subjects=rows)


def test_a_win_does_not_hide_more_deaths(tmp_path):
    page = page_one(composite_trial(tmp_path, (16, 3)))
    assert page.headline == "The efficacy boundary is crossed, but there is evidence of harm: more deaths with t"
    assert "16 of 100 (16%) against 3 of 100 (3%)" in page.attention[0][1]
    assert findings(page)[1] == "“death” is worse with t."
    # The crossing has told the key, so a masked board is told as plainly.
    assert redrawn(tmp_path, TURNED).headline.endswith("evidence of harm: more deaths with Arm B")


@pytest.mark.parametrize(
    ("deaths", "rest", "tone"), [((6, 4), ", but “death” is worse with t", "caution"), ((4, 6), "", "benefit")]
)
def test_beside_a_win_any_lead_for_the_control_on_a_higher_level_is_told(tmp_path, deaths, rest, tone):
    page = page_one(composite_trial(tmp_path, deaths))
    assert (page.headline, page.tone) == (f"The efficacy boundary is crossed{rest}", tone)


def test_deaths_count_that_only_an_ordinal_outcome_knows_of(tmp_path):
    rankin = '[endpoints.y]\ntable = "subjects"\ncolumn = "mRS"\nbetter = "lower"\nlevels = [0, 1, 2, 3, 4, 5, 6]\n'
    rows = arm("t", 150, mRS=first(30, 6, 0)) + arm("c", 150, mRS=first(8, 6, 3))
    page = page_one(trial(tmp_path, rows, rankin, subjects=""))
    assert page.headline == "The efficacy boundary is crossed, but there is evidence of harm: more deaths with t"


def test_a_ranked_composite_is_held_against_its_higher_level(tmp_path):
    endpoints = (
        '[endpoints.stroke]\ntable = "subjects"\ncolumn = "stroke"\nlevels = ["N", "Y"]\nbetter = "lower"\n'
        + SCORE.replace(".y]", ".score]")
        + '[endpoints.y]\ncomponents = ["stroke", "score"]\ncontinue_if = {}\nfollow_up = 10\n'
    )
    rows = scored("t", 100, 30, stroke=first(20, "Y", "N")) + scored("c", 100, stroke=first(4, "Y", "N"))
    page = page_one(trial(tmp_path, rows, endpoints, subjects=""))
    assert page.headline.endswith("but there is evidence of harm: “stroke” is worse with t")
    # On two levels the Wilcoxon test is Pearson's, with N − 1 in place of N.
    chi_square = stats.chi2_contingency([[20, 80], [4, 96]], correction=False).statistic * 199 / 200
    assert shown(tmp_path)["crosschecks"]["endpoints"]["stroke"] == pytest.approx(-math.sqrt(chi_square))


def test_unequal_loss_is_told_with_the_ratio_without_thresholds_and_is_no_excess_of_deaths(tmp_path):
    rng, rows = np.random.default_rng(1), []
    times = rng.exponential([1400, 700], (400, 2)).round()
    for code, ends in (("t", np.full(400, 999)), ("c", np.minimum(rng.exponential(500, 400).round(), 999))):
        admission = np.minimum(times.min(1), ends)
        columns = {"t1": np.minimum(times[:, 0], ends), "e1": times[:, 0] < ends}
        columns |= {"t2": admission, "e2": times[:, 1] == admission}
        rows += arm(code, 400, **{name: values.astype(int).__getitem__ for name, values in columns.items()})
    endpoints = "".join(
        f'[endpoints.{name}]\ntable = "subjects"\ntime = "t{k}"\nevent = {{ e{k} = 1 }}\nbetter = "later"\n'
        for k, name in ((1, "survival"), (2, "admission"))
    )
    endpoints += (
        '[endpoints.y]\ncomponents = ["survival", "admission"]\nthresholds = { survival = 180, admission = 180 }\n'
    )
    page = page_one(write_trial(tmp_path, event_plan(endpoints, looks=(400,), subjects=800), subjects=rows), 1000)
    levels = [([row[f"t{k}"] for row in rows], [row[f"e{k}"] for row in rows], 0) for k in (1, 2)]
    plain = win_ratio(levels, [row["arm"] == "t" for row in rows]).win_ratio
    assert findings(page) == ["Follow-up ends sooner with c."]
    assert page.headline.endswith(", but follow-up ends sooner with c")
    assert f"Without them the win ratio is {plain:.2f} " in page.attention[0][1]


@pytest.mark.parametrize(("missing", "flagged"), [(12, True), (4, False)])
def test_missing_outcomes_are_flagged_when_they_differ_enough(tmp_path, missing, flagged):
    rows = scored("t", shift=1) + scored("c", score=first(60 - missing, lambda number: number % 20))
    page = page_one(trial(tmp_path, rows, subjects=""))
    assert findings(page) == ["More primary outcomes are missing with c."] * flagged


@pytest.mark.parametrize(
    ("design", "flagged"),
    [("", True), ('[design.futility]\nmethod = "conditional_power"\nthreshold = 0.001\nunder = "planned"', False)],
)
def test_very_low_power_is_told_unless_a_futility_boundary_decides(tmp_path, design, flagged):
    page = page_one(trial(tmp_path, scored("t", 140) + scored("c", 140), design=design, subjects=""))
    assert (page.headline == "No boundary is crossed, but the trial is unlikely to succeed") == flagged
    assert len(page.attention) == flagged


def test_a_harm_that_runs_in_clusters_counts_as_its_clusters(tmp_path):
    ward = {code: lambda number, code=code: f"{code}{number // 10}" for code in "tc"}
    rows = scored("t", shift=1, ward=ward["t"], died=first(10, day(9))) + scored("c", ward=ward["c"])
    assert findings(page_one(trial(tmp_path / "subjects", rows))) == ["More deaths with t."]
    assert (
        findings(
            page_one(trial(tmp_path / "wards", rows, SCORE + "follow_up = 0\n", subjects=FATES + 'cluster = "ward"'))
        )
        == []
    )


@given(st.lists(st.integers(0, 5), min_size=4, max_size=9).filter(lambda counts: 0 < sum(counts) < 5 * len(counts)))
def test_with_equal_clusters_the_design_effect_is_a_ratio_of_variances(counts):
    flags = np.array([number < count for count in counts for number in range(5)])
    expected = np.var(np.array(counts) / 5, ddof=1) / (flags.var() / 5)
    found = design_effect(flags, np.arange(len(flags)) // 5, np.zeros(len(flags), int))
    assert found == pytest.approx(max(1, expected))


@pytest.mark.parametrize(
    ("treated", "controls", "risk"), [(10, 200, 0.01), (30, 10, 0.05), (20, 20, 0.3), (200, 10, 0.9)]
)
def test_evidence_of_harm_keeps_its_level_on_sparse_and_lopsided_counts(treated, controls, risk):
    """Summed exactly over both arms' binomial distributions."""
    chances = [
        [(count, chance) for count, chance in enumerate(stats.binom.pmf(range(n + 1), n, risk)) if chance > 1e-7]
        for n in (treated, controls)
    ]
    level = sum(
        p * q
        for own, p in chances[0]
        for other, q in chances[1]
        if Shares((own, treated), (other, controls)).excess(TAIL, 1) is Weight.HARM
    )
    assert level < 0.015


def test_false_alarms_stay_rare():
    listed, headed, _ = percentages(lambda rng: false_alarms.alarms(false_alarms.Trial(), rng), 400)
    assert 5 < listed < 16 and headed < 2


def test_a_long_list_keeps_every_finding(tmp_path):
    terms = [f"Term{number}" for number in range(7)]
    rows = scored("t") + scored("c")
    folder = trial(tmp_path, rows, events=[event for term in terms for event in events_of(rows, 30, term)])
    special = ", ".join(f'{term} = {{ term = "{term}" }}' for term in terms)
    plan = (folder / "plan.toml").read_text("utf-8").replace('Bleeding = { term = "Bleed" }', special)
    (folder / "plan.toml").write_text(plan)
    page = page_one(folder)
    assert len(page.attention) == 5 and all(term in " ".join(page.cautions) for term in terms)


def test_the_demos_second_look_reads_as_harm(tmp_path, quick_reports):
    folder = copy_pilot_of_one_dose(tmp_path / "trial")
    run("look", folder, "--cutoff", "2014-02-28", "--direct")
    page = redrawn(folder)
    assert page.headline.startswith("Evidence of harm: more withdrawals for an adverse event with High dose")
    assert re.search(r"High dose: \d+ of \d+ \(44%\) against \d+ of \d+ \(8%\) with Placebo", page.attention[0][1])


def test_a_review_counts_deaths_from_the_disposition_or_says_that_it_cannot(tmp_path):
    endpoints, leaving = SCORE + BY_DATES.format(name="survival", columns='"died"'), FATES.partition("\n")[2]
    fates = {"status": first(25, "Death"), "ended": first(25, day(90))}
    rows = dying("t", 60, 25, score=1, **fates) + dying("c", 60, 0, score=1, status="", ended="")
    counted = page_one(trial(tmp_path / "counted", rows, endpoints, subjects=leaving), command="review")
    assert counted.headline == "Evidence of harm: more deaths with t"
    unseen = page_one(trial(tmp_path / "unseen", rows, endpoints, subjects=""), command="review")
    assert unseen.notices[0].startswith("This review cannot show whether one arm has more deaths")


def test_loss_is_not_diluted_by_those_still_followed(tmp_path):
    def entering(code, lost):
        died = {number: day(number + 50) for number in range(5, 300, 10)}
        last = {number: day(number + 20) for number in range(0, 10 * lost, 10)} | died
        return arm(code, 300, randomised=int, died=lambda n: died.get(n, ""), last=lambda n: last.get(n, day(400)))

    plan = event_plan(DEATH, looks=(60, 200), subjects=600)
    page = page_one(write_trial(tmp_path, plan, subjects=entering("t", 25) + entering("c", 1)), 400)
    assert findings(page) == ["Follow-up ends sooner with t."]
    assert "in 25 of 300 (8%) against 1 of 300 (<1%) with c" in page.attention[0][1]


def test_once_a_futility_boundary_has_told_the_key_the_controls_deaths_are_no_harm(tmp_path):
    design = '[design.futility]\nmethod = "conditional_power"\nthreshold = 0.1'
    rows = scored("t", shift=2.5) + scored("c", died=first(20, day(9))) + scored("o")
    assert page_one(trial(tmp_path, rows, design=design), mask=TURNED).attention == []


def test_a_masked_crossing_does_not_hide_a_third_arms_deaths(tmp_path):
    rows = scored("t", shift=12) + scored("c") + scored("o", died=first(25, day(9)))
    page = page_one(trial(tmp_path, rows, design="sided = 2\nalpha = 0.05"), mask=TURNED)
    assert page.headline.endswith("is crossed, but there is evidence of harm: more deaths with Arm C")


def test_of_two_sources_of_deaths_the_weightier_is_told(tmp_path):
    endpoints, leaving = SCORE + BY_DATES.format(name="survival", columns='"died"'), FATES.partition("\n")[2]
    score = {"score": lambda number: number % 20}
    rows = dying("t", 60, 5, **score, status=first(25, "Death"), ended=first(25, day(90)))
    rows += dying("c", 60, 0, **score, status="", ended="")
    page = page_one(trial(tmp_path, rows, endpoints, subjects=leaving))
    assert findings(page).count("More deaths with t.") == 1 and page.attention[0][1].startswith("25 of 60")
