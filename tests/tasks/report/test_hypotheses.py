"""What the reports say of several hypotheses as a trial runs its course. All the data are simulated."""

import pytest

from schemas.errors import Refusal
from schemas.meeting import Meeting
from tasks.report import gather_assets
from tasks.report.typesetting.sandbox import bundled_templates
from tests.support.hypotheses import CUTOFFS, HOLM, PLAN, SEQUENCE, dosed_subjects, make_dosed_trial, subjects_reaching
from tests.support.page_one import findings, redrawn
from tests.support.pages import latest_report
from tests.support.reports import AWKWARD, draw, plan_of, results_of
from tests.support.trials import edit_plan, look, run, write_rows

pytestmark = pytest.mark.usefixtures("quick_reports", "blank_figures")

MARGIN_THEN_BETTER = "[hypotheses.no_worse]\nmax_subjects = 120\nmargin = 0.2\n[hypotheses.better]\n"


def after(tmp_path, hypotheses, looks=1, *options, **effects):
    folder = make_dosed_trial(tmp_path / "trial", hypotheses, **effects)
    for cutoff in CUTOFFS[:looks]:
        look(folder, cutoff, *(options if cutoff == CUTOFFS[looks - 1] else ()))
    return folder


def decisions(page):
    return {row.label: (row.decision, row.remark) for row in page.hypotheses}


def row(page, label):
    return next(own for own in page.hypotheses if own.label == label)


def test_without_a_crossing_the_guideline_says_continue(tmp_path):
    page = redrawn(after(tmp_path, HOLM, high=0.4, low=0.4))
    assert (page.headline, page.tone) == ("No boundary is crossed: the guideline says continue", "neutral")
    assert [own.decision for own in page.hypotheses] == ["Not yet shown"] * 2
    assert "not simultaneous" in page.hypotheses_note


def test_a_row_has_its_own_arms_estimate_and_the_alpha_that_reached_it(tmp_path):
    rows = dosed_subjects(high=3, low=0.3)
    folder = after(tmp_path, HOLM, rows=rows)
    page, report = redrawn(folder), latest_report(folder, 1)
    assert (page.headline, page.tone) == ("Benefit is shown with high, but not yet with low", "benefit")
    scores = {arm: [own["score"] for own in rows[:60] if own["arm"] == arm] for arm in ("sham", "low")}
    chance = sum(ours > theirs for ours in scores["low"] for theirs in scores["sham"]) / 400
    progress, estimate, alpha = row(page, "low").cells
    assert estimate.startswith(f"Chance of doing better {chance:.3f}\n(95%: ")
    assert (progress, alpha) == ("33%", "0.025\n(was 0.0125)")
    assert "(97.5%: " in row(page, "high").cells[1]
    assert report.table("alpha-moves")["1"] == ["high", "low", "0.0125"]
    assert "low against sham" in report.text("hypothesis-2")
    assert "high" not in report.text("hypothesis-2").replace("higher", "")
    assert "reject" not in (report.text("summary") + report.text("efficacy")).lower()


def test_alpha_that_arrives_later_looks_back_and_says_that_the_newest_data_do_not_cross(tmp_path):
    rows = dosed_subjects(high=0.8)
    for index, own in enumerate(rows):
        own["pain"] += (own["arm"] == "high") * (-3 if index < 60 else 3)
    folder = after(tmp_path, SEQUENCE, rows=rows)
    page = redrawn(folder)
    assert decisions(page)["pain"] == ("Not tested", "it holds no alpha yet")
    assert "(plain 95%: " in row(page, "pain").cells[1]
    assert "Repeated" not in latest_report(folder, 1).text("hypothesis-2")

    look(folder, CUTOFFS[1])
    page = redrawn(folder)
    assert decisions(page)["pain"] == ("Benefit shown", "at this look, on the data of stage 1; no longer crosses")
    assert page.headline.endswith("but the newest data for “pain” no longer cross")
    assert page.tone == row(page, "pain").tone == "caution"
    assert "Its newest analysis does not cross" in latest_report(folder, 2).text("hypothesis-2")


def test_a_chain_that_is_partly_shown_claims_no_success_and_an_ending_keeps_the_interim_bounds(tmp_path):
    folder = after(tmp_path, SEQUENCE, high=3, pain=0.2)
    page = redrawn(folder)
    assert page.headline.startswith("Benefit is shown on “score”")
    assert "If “pain” must be shown too (co-primary), the trial has no success to claim yet." in page.guideline
    assert page.tone != "benefit"

    look(folder, CUTOFFS[1], "--final", "--reason", "The board advised it")
    page = redrawn(folder)
    assert page.headline.startswith("Last look: benefit was shown earlier on “score”, but not on “pain”")
    assert decisions(page)["pain"] == ("Not shown", "by its interim boundary")
    # The warning of an early ending would say that alpha may not hold, which here it does.
    assert "early_ending" in results_of(folder, 2).warnings
    assert [notice[:53] for notice in page.notices] == ["The trial was ended after a boundary had been crossed"]


def test_an_ending_for_an_outside_reason_is_final_and_warned_of(tmp_path):
    folder = after(tmp_path, HOLM)
    look(folder, "2024-03-20", "--final", "--reason", "No money")
    page = redrawn(folder)
    assert page.headline == "Final analysis: no hypothesis is shown"
    assert [own.cells[0] for own in page.hypotheses] == ["Final"] * 2
    assert "only if the ending did not depend on the results" in page.notices[0]


def test_non_inferiority_is_not_called_benefit(tmp_path):
    folder = after(tmp_path, MARGIN_THEN_BETTER, 2, high=-0.2)
    page = redrawn(folder)
    assert page.headline.startswith("Non-inferiority is shown with high")
    assert [own.decision for own in page.hypotheses] == ["Non-inferiority shown", "Not yet shown"]
    assert "which has the same data" in latest_report(folder, 2).text("hypothesis-2")


def test_a_final_analysis_stays_in_its_row_while_the_outcomes_move_on(tmp_path):
    folder = after(tmp_path, HOLM.replace("120", "40", 1), 2, low=-0.2)
    page, report = redrawn(folder), latest_report(folder, 2)
    first = results_of(folder, 1).primary
    assert row(page, "high").cells[0] == "Final\n(stage 1)"
    assert f"{first.estimate:.3f}" in row(page, "high").cells[1]
    assert decisions(page)["high"] == ("Not shown", "only more alpha could change that")
    text = report.text("hypothesis-1")
    assert "Its final analysis is that of stage 1" in text
    assert "N = 40" in text
    assert "sham: 20; high: 20" in text


def test_the_headline_says_when_nothing_can_be_shown_any_more(tmp_path):
    page = redrawn(after(tmp_path, SEQUENCE.replace("120", "40") + "max_subjects = 120\n", pain=3))
    assert (page.headline, page.tone) == ("No hypothesis is shown, and none can be any more", "caution")
    assert decisions(page) == {"score": ("Not shown", ""), "pain": ("Not tested", "no alpha reached it, and none can")}


def test_a_population_with_nobody_or_with_one_arm_is_said_to_be_so(tmp_path):
    rows = dosed_subjects(high=0.5)
    rows[1]["marker"], rows[100]["marker"] = "Rare", "Late"
    parts = "".join(f'[hypotheses.{own}]\npopulation = {{ marker = "{own}" }}\n' for own in ("Rare", "Late"))
    folder = after(tmp_path, SEQUENCE + parts, rows=rows)
    found, report = decisions(redrawn(folder)), latest_report(folder, 1)
    assert found["Rare"] == ("Not yet analysed", "too few outcomes to compare")
    assert found["Late"] == ("Not yet analysed", "nobody is in its population")
    assert "there is nothing to draw" in report.text("hypothesis-4")
    assert report.csv("hypothesis-4") == [["There is no such table at this look."]]


def test_harm_in_a_further_arm_leads_and_passes_no_alpha(tmp_path):
    folder = after(tmp_path, "sided = 2\nalpha = 0.05\n" + HOLM, high=0.5, low=-3)
    page = redrawn(folder)
    assert (page.headline, page.tone) == ("The harm boundary is crossed with low on “score”: evidence of harm", "harm")
    assert "allows stopping low for harm" in page.guideline
    assert [own.cells[2] for own in page.hypotheses] == ["0.025", "0.025"]
    assert row(page, "low").decision == "Harm boundary crossed"
    assert "mirrors" not in latest_report(folder, 1).text("synopsis")


def test_without_a_harm_boundary_the_list_names_every_arm_that_does_worse(tmp_path):
    page = redrawn(after(tmp_path, HOLM, high=-3, low=-3))
    assert page.headline == "Evidence of harm: “score” is worse with high and low"


def test_futility_and_missing_outcomes_are_heard_of_for_any_hypothesis(tmp_path):
    rows = dosed_subjects(high=0.9, low=-0.4)
    for own in rows[2:60:6]:
        own["score"] = ""
    futility = '[design.futility]\nmethod = "conditional_power"\nthreshold = 0.2\n'
    page = redrawn(after(tmp_path, futility + HOLM, rows=rows))
    found = findings(page)
    assert "The guideline allows giving up “low” for futility." in page.guideline
    assert "The futility boundary is crossed for “low”." in found
    assert "More values of “score” are missing with low." in found


def test_a_correction_that_undoes_a_finding_is_in_the_headline(tmp_path):
    folder = after(tmp_path, HOLM, high=3, low=0.5)
    write_rows(folder / "subjects.csv", dosed_subjects(high=0.5, low=0.5))
    run("correct", folder, "--stage", 1, "--reason", "Misread scores", "--direct")
    report = latest_report(folder, 1)
    assert "No boundary is crossed, but a correction has undone “high”" in report.text("summary")
    assert "It changes what is crossed for “high”." in report.text("summary")
    assert "Stage 1, as first recorded" in report.text("hypothesis-1")
    assert "No alpha has moved." in report.text("efficacy")


def test_an_erratum_turns_every_earlier_analysis(tmp_path):
    folder = after(tmp_path, HOLM, 2, high=-3, low=-0.3)
    edit_plan(folder, 'better = "higher"', 'better = "lower"')
    run("amend", folder, "--erratum", "--reason", "A slip of the pen", "--direct")
    text = latest_report(folder, 2).text("summary")
    assert "Benefit was shown earlier with high" in text
    assert "An erratum was made" in text


def test_show_prints_each_hypothesis(tmp_path):
    printed = " ".join(run("show", after(tmp_path, HOLM, high=3, low=0.3)).split())
    assert "Benefit is shown with high, but not yet with low." in printed
    assert "low is better than sham on “score”" in printed
    assert "Alpha held 0.025 (was 0.0125)" in printed
    assert printed.count("Adjusted p") == 2


def test_labels_stay_text(tmp_path):
    folder = after(tmp_path, HOLM + f"label = '{AWKWARD}'\n", high=3)
    for audience in ("open", "closed"):
        report = draw(folder, results_of(folder, 1), audience)
        assert AWKWARD in report.text("synopsis")
        assert report.tree.find(".//script") is None


def test_a_template_that_knows_no_hypotheses_still_prints_them_and_a_wrong_one_is_refused(tmp_path):
    (tmp_path / "trial/own").mkdir(parents=True)
    folder = after(tmp_path, HOLM + '[report]\ntemplates = "own"\n', high=3)
    own = folder / "own/summary.html.j2"
    own.write_text('<section id="summary">{% for a, b in summary.findings %}{{ a }}. {{ b }} {% endfor %}</section>')
    assert "score · 40 subjects). Benefit shown (at this look)." in draw(folder, results_of(folder, 1)).text("summary")
    own.write_text(bundled_templates()["summary.html.j2"].replace("row.remark", "row.remarks"), encoding="utf-8")
    with pytest.raises(Refusal, match=r"own/summary\.html\.j2, line"):
        gather_assets(folder, plan_of(folder), Meeting("stage", 1))


def test_a_win_says_so_if_an_outcome_with_deaths_leans_the_other_way(tmp_path):
    plan = PLAN.replace('better = "lower"', 'better = "lower"\nincludes_death = true')
    page = redrawn(after(tmp_path, SEQUENCE, rows=subjects_reaching(high=[4.5], pain=[-1]), plan=plan))
    assert (page.headline.endswith("but “pain” leans against high"), page.tone) == (True, "caution")
    assert row(page, "pain").compared.endswith("40 subjects")


def test_evidence_of_harm_is_read_before_what_is_shown(tmp_path):
    page = redrawn(after(tmp_path, SEQUENCE, rows=subjects_reaching(high=[4.5], pain=[-4.5])))
    assert page.headline.startswith("Evidence of harm: “pain” is worse with high, though benefit is shown")
    assert "unproven" not in page.guideline


@pytest.mark.parametrize("hypotheses", ["", SEQUENCE])
def test_a_covariate_that_follows_the_outcome_hides_no_harm(tmp_path, hypotheses):
    rows = [row | {"later": row["score"] + row["pain"] / 3} for row in dosed_subjects(high=-1.6)]
    plan = PLAN.replace("brunner_munzel", "log_win_odds").replace('"higher"', '"higher"\ncovariates = ["later"]')
    look(folder := make_dosed_trial(tmp_path, hypotheses, rows=rows, plan=plan), CUTOFFS[1])
    page = redrawn(folder)
    assert page.headline.startswith("Evidence of harm: without the covariates, “score” is worse with high")
    assert any(lead.startswith("The adjusted result is in doubt") for lead, _ in page.attention)
