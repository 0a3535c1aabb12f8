"""Several hypotheses, from patient data through the command line: one test for each rule of docs/methods/hypotheses.md.

Statistics are held against scipy's, and bounds against Simpson's rule.
"""

import datetime as dt
import math

import pytest
from pytest import approx
from scipy import stats

from tests.support.hypotheses import (
    CUTOFFS,
    HOLM,
    PLAN,
    SEQUENCE,
    dosed_subjects,
    literal_bounds,
    make_dosed_trial,
    scipy_z,
    subjects_reaching,
)
from tests.support.pages import latest_report
from tests.support.trials import edit_plan, ledger, look, review, run, shown, write_rows

pytestmark = pytest.mark.usefixtures("quick_reports")

COUNTS, TIMES = [40, 80, 120], [1 / 3, 2 / 3, 1]
FINAL = ("--final", "--reason", "The board advised it")


def after(folder, *cutoffs):
    for cutoff in cutoffs:
        look(folder, cutoff)
    return shown(folder)["hypotheses"]


def close_to(bounds):
    return approx(bounds, abs=1e-5)


def drop(folder, arm="low", date="2024-03-20", status=0):
    return run("drop", folder, "--arm", arm, "--date", date, "--reason", "No effect", status=status)


def test_alpha_that_arrives_sets_every_bound_afresh(tmp_path):
    rows = subjects_reaching(high=[2, 3.2], low=[1.5, 2.65])
    folder = make_dosed_trial(tmp_path, rows=rows)
    assert after(folder, CUTOFFS[0])["low"]["bounds"] == close_to(literal_bounds(COUNTS[:1], TIMES[:1], 0.0125))
    high, low = (after(folder, CUTOFFS[1])[name] for name in ("high", "low"))

    assert [own["result"]["z"] for own in (high, low)] == approx([scipy_z(rows[:120], arm) for arm in ("high", "low")])
    assert high["bounds"] == close_to(literal_bounds(COUNTS[:2], TIMES[:2], 0.0125))
    assert low["bounds"] == close_to(literal_bounds(COUNTS[:2], TIMES[:2], 0.025))
    assert low["bounds"][1] < low["result"]["z"] < high["bounds"][1]
    assert [(own["level_before"], own["level"], own["rejection_order"]) for own in (high, low)] == [
        (0.0125, 0.0125, 1),
        (0.0125, 0.025, 2),
    ]
    assert [own["result"]["bound"] for own in low["analyses"]] == low["bounds"]
    assert shown(folder)["primary"] == high["result"]
    assert "Reproduced byte for byte" in run("rerun", folder, "--direct")


def test_stopping_after_a_crossing_is_no_final_analysis(tmp_path):
    folder = make_dosed_trial(tmp_path, rows=subjects_reaching(high=[4.5, 5], low=[1.5, 2.2]))
    look(folder, CUTOFFS[0])
    look(folder, CUTOFFS[1], *FINAL)
    low = shown(folder)["hypotheses"]["low"]
    assert shown(folder)["final"]
    assert (low["final"], low["rejected_at"], low["result"]["projected"]) == (False, None, [])
    assert low["bounds"] == close_to(literal_bounds(COUNTS[:2], TIMES[:2], 0.025))


@pytest.mark.parametrize("shown_first", [True, False])
def test_shortening_the_plan_after_a_rejection_is_no_way_round_that(tmp_path, shown_first):
    folder = make_dosed_trial(tmp_path, rows=subjects_reaching(high=[4.5 if shown_first else 3, 5], low=[1.5, 2.2]))
    look(folder, CUTOFFS[0])
    edit_plan(folder, "max_subjects = 120", "max_subjects = 80")
    edit_plan(folder, "180\nlooks = [60, 120, 180]", f"120\nlooks = [60, 120]\nfinal_date = {CUTOFFS[1]}")
    run("amend", folder, "--reason", "Slow entry")
    assert "This look is final" in look(folder, CUTOFFS[1])
    low = shown(folder)["hypotheses"]["low"]
    assert low["bounds"] == close_to(literal_bounds(COUNTS[:2], [1 / 3, 2 / 3 if shown_first else 1], 0.025))


def test_ending_on_the_day_of_a_crossing_changes_no_verdict(tmp_path):
    folder = make_dosed_trial(tmp_path, rows=subjects_reaching(high=[2, 3.2], low=[1.5, 2.2]))
    before = after(folder, *CUTOFFS[:2])["low"]
    look(folder, CUTOFFS[1], *FINAL)
    low = shown(folder)["hypotheses"]["low"]
    assert (low["sequential_pvalue"], low["rejected_at"]) == (before["sequential_pvalue"], None)
    assert low["bounds"] == [*before["bounds"], None]


@pytest.mark.parametrize("ending", ["outside reason", "final_date"])
def test_an_ending_that_no_result_prompted_spends_the_rest(tmp_path, ending):
    dated = ending == "final_date"
    rows = subjects_reaching(high=[4.5 if dated else 1, 4 if dated else 1], low=[1.5, 2.4])
    folder = make_dosed_trial(tmp_path, f"final_date = {CUTOFFS[1]}\n" * dated + HOLM, rows=rows)
    look(folder, CUTOFFS[0])
    look(folder, CUTOFFS[1], *(() if dated else FINAL))
    low = shown(folder)["hypotheses"]["low"]
    assert (low["final"], low["rejected_at"]) == (True, 2)
    assert low["bounds"] == close_to(literal_bounds(COUNTS[:2], [1 / 3, 1], 0.025 if dated else 0.0125))


def test_a_dropped_arm_passes_nothing_on_and_meets_the_controls_of_its_time(tmp_path):
    rows = subjects_reaching(high=[1.3, 1.9, 2.15], low=[-0.9])
    # It closes after 80 subjects, and its places stay empty.
    rows = [row for index, row in enumerate(rows) if index < 80 or row["arm"] != "low"]
    folder = make_dosed_trial(tmp_path, rows=rows)
    first = after(folder, CUTOFFS[0])["low"]
    drop(folder)
    high, low = (after(folder, *CUTOFFS[1:])[name] for name in ("high", "low"))

    assert (high["level"], high["rejected_at"], high["final"]) == (0.0125, None, True)
    assert high["bounds"] == close_to(literal_bounds(COUNTS, TIMES, 0.0125))
    assert (low["dropped"], low["sequential_pvalue"], len(low["analyses"])) == (True, first["sequential_pvalue"], 1)
    assert (low["update"]["n_control"], low["update"]["n_treatment"]) == (27, 26)
    assert low["update"]["z"] == approx(scipy_z(rows[:80], "low"))
    assert shown(folder)["dropped"] == [{"arm": "low", "date": "2024-03-20", "reason": "No effect"}]
    assert "low" not in run("log", folder) and "low, from 2024-03-20" in run("show", folder, "--log")
    assert "Reproduced byte for byte" in run("rerun", folder, "--direct")

    edit_plan(folder, "[hypotheses.high]\nmax_subjects = 120", "[hypotheses.high]\nmax_subjects = 150")
    assert "places do not go to the other arms" in run("amend", folder, "--reason", "More", status=2)


def test_a_drop_must_make_sense(tmp_path):
    folder = make_dosed_trial(tmp_path)
    assert "not fixed yet" in drop(folder, status=2)
    look(folder, CUTOFFS[0])
    entries = len(ledger(folder))
    assert "Choose from: high, low" in drop(folder, "medium", status=2)
    assert "needs the control" in drop(folder, "sham", status=2)
    assert "before stage 1's cut-off" in drop(folder, date="2024-03-01", status=2)
    assert "in the future" in drop(folder, date=dt.date.today() + dt.timedelta(9), status=2)
    assert len(ledger(folder)) == entries
    drop(folder, "LOW")
    assert "on the record already" in drop(folder)
    assert "closed on 2024-03-20 already" in drop(folder, date="2024-03-21", status=2)
    assert "nothing would be left to test" in drop(folder, "high", status=2)


def test_a_correction_knows_of_no_later_drop(tmp_path):
    rows = dosed_subjects()
    folder = make_dosed_trial(tmp_path, rows=rows)
    look(folder, CUTOFFS[0])
    drop(folder, date=CUTOFFS[0])
    rows[2]["score"] = 5
    write_rows(folder / "subjects.csv", rows)
    run("correct", folder, "--stage", 1, "--reason", "A typing slip", "--direct")
    low = shown(folder)["hypotheses"]["low"]
    assert (low["dropped"], low["result"]["z"]) == (False, approx(scipy_z(rows[:60], "low")))
    review(folder, CUTOFFS[1])
    assert '"arm": "low",\n      "date"' in run("show", folder, "--review", 1, "--json")


def test_two_sides_are_a_one_sided_graph_and_harm_passes_nothing(tmp_path):
    rows = subjects_reaching(high=[-2, -3.4, -3.4], low=[1.2, 1.8, 2.1])
    found = after(make_dosed_trial(tmp_path, "sided = 2\nalpha = 0.05\n" + HOLM, rows=rows), *CUTOFFS)
    one_sided = after(make_dosed_trial(tmp_path / "one", rows=rows), *CUTOFFS)
    high, low = found["high"], found["low"]

    assert [own["result"]["crossed_bound"] for own in high["analyses"]] == [None, "harm", "harm"]
    assert [-own["result"]["harm_bound"] for own in high["analyses"]] == close_to(literal_bounds(COUNTS, TIMES, 0.025))
    assert (high["rejected_at"], high["result"]["descriptive"], high["sequential_pvalue"]) == (None, False, 1)
    assert (low["level"], low["rejected_at"], low["bounds"]) == (0.025, None, one_sided["low"]["bounds"])
    for key in ("sequential_pvalue", "adjusted_pvalue"):
        assert low[key] == approx(2 * one_sided["low"][key])


def _pain_stalls(*, score, pain):
    """Nobody's pain is recorded after the second look."""
    return [
        row | {"pain": ""} if index >= 120 else row
        for index, row in enumerate(subjects_reaching(high=score, pain=pain))
    ]


def test_nothing_new_is_no_analysis_and_at_the_end_takes_the_last_ones_place(tmp_path):
    folder = make_dosed_trial(tmp_path, SEQUENCE, rows=_pain_stalls(score=[1.5, 2.7, 2.9], pain=[1, 2.2]))
    second = after(folder, *CUTOFFS[:2])["pain"]
    idle = after(folder, "2024-06-08")["pain"]
    assert (idle["sequential_pvalue"], idle["bounds"]) == (second["sequential_pvalue"], [*second["bounds"], None])
    assert (idle["result"], idle["spending_time"]) == (second["result"], approx(100 / 120))

    pain = after(folder, CUTOFFS[2])["pain"]
    first, last = literal_bounds(COUNTS[:2], [1 / 3, 1], 0.025)
    assert pain["bounds"] == [close_to(first), None, None, close_to(last)]
    assert (pain["rejected_at"], pain["result"]["z"]) == (4, second["result"]["z"])


def test_a_final_analysis_of_no_more_but_other_data_has_the_alpha_that_is_left(tmp_path):
    rows = _pain_stalls(score=[1.5, 2.7, 2.9], pain=[1, 2.2])
    folder = make_dosed_trial(tmp_path, SEQUENCE, rows=rows)
    second = after(folder, *CUTOFFS[:2])["pain"]
    rows[1]["pain"] = 9
    write_rows(folder / "subjects.csv", rows)
    pain = after(folder, CUTOFFS[2])["pain"]
    spent = 2 * stats.norm.sf(stats.norm.isf(0.0125) / math.sqrt(2 / 3))
    assert pain["bounds"] == approx([*second["bounds"], stats.norm.isf(0.025 - spent)])
    assert pain["result"]["z"] == approx(scipy_z(rows[:120], "high", "pain"))


EARLY_PAIN = '[hypotheses.score]\nmax_subjects = 120\n[hypotheses.pain]\nendpoint = "pain"\nmax_subjects = 80\n'


def test_alpha_that_arrives_after_the_final_analysis_looks_back_on_it(tmp_path):
    rows = subjects_reaching(high=[1, 2, 2.5], pain=[1, 2.3, 0.8])
    folder = make_dosed_trial(tmp_path, EARLY_PAIN, rows=rows)
    waiting = after(folder, *CUTOFFS[:2])["pain"]
    assert (waiting["final"], waiting["level"], waiting["result"]["repeated_ci"]) == (True, 0, None)

    pain = after(folder, CUTOFFS[2])["pain"]
    result = pain["result"]
    assert (pain["rejected_at"], pain["crossed_at"], pain["latest_crosses"]) == (3, 2, True)
    assert pain["bounds"] == [*map(close_to, literal_bounds(COUNTS[:2], [0.5, 1], 0.025)), None]
    assert (result["z"], pain["update"]["z"]) == approx([scipy_z(rows[:n], "high", "pain") for n in (120, 180)])
    assert result["repeated_ci"][0] == approx(result["estimate"] - result["bound"] * result["se"])


def test_a_look_back_says_when_the_newest_analysis_does_not_cross(tmp_path):
    rows = subjects_reaching(high=[1, 2, 2.5], pain=[2, 2.8, 1.5])
    pain = after(make_dosed_trial(tmp_path, SEQUENCE, rows=rows), *CUTOFFS)["pain"]
    assert (pain["rejected_at"], pain["crossed_at"], pain["latest_crosses"]) == (3, 2, False)
    assert [own["result"]["crossed"] for own in pain["analyses"]] == [False, True, False]


def test_a_correction_runs_the_graph_again_and_can_undo_a_rejection(tmp_path):
    folder = make_dosed_trial(tmp_path, rows=subjects_reaching(high=[4.5, 2.6], low=[1.5, 2.65]))
    before = after(folder, *CUTOFFS[:2])
    assert [before[name]["rejected_at"] for name in ("high", "low")] == [1, 2]

    # Two subjects go too, and yet the information and the spending time stay.
    rows = subjects_reaching(high=[2, 2.6], low=[1.5, 2.65])[2:]
    write_rows(folder / "subjects.csv", rows)
    assert "Stage 2 was analysed again" in run("correct", folder, "--stage", 1, "--reason", "Wrong unit", "--direct")
    found = shown(folder)["hypotheses"]
    high, low = found["high"], found["low"]
    assert [(own["rejected_at"], own["undone_at"], own["level"]) for own in (high, low)] == [
        (None, 1, 0.0125),
        (None, 2, 0.0125),
    ]
    assert high["bounds"] == low["bounds"] == close_to(literal_bounds(COUNTS[:2], TIMES[:2], 0.0125))
    first = high["analyses"][0]
    assert (first["result"]["z"], first["original"]["crossed"]) == (approx(scipy_z(rows[:58], "high")), True)
    assert "Reproduced byte for byte" in run("rerun", folder, "--direct")


def test_a_count_that_a_correction_has_halved_sets_the_next_correlation(tmp_path):
    rows = dosed_subjects()
    folder = make_dosed_trial(tmp_path, rows=rows)
    look(folder, CUTOFFS[0])
    write_rows(folder / "subjects.csv", rows[30:])
    run("correct", folder, "--stage", 1, "--reason", "A fraudulent site", "--direct")
    high = after(folder, CUTOFFS[1])["high"]
    assert high["bounds"] == close_to(literal_bounds([20, 60], [1 / 3, 1 / 2], 0.0125))


def test_non_inferiority_and_then_superiority_are_a_chain(tmp_path):
    chain = "[hypotheses.no_worse]\nmax_subjects = 120\nmargin = 0.15\n[hypotheses.better]\n"
    rows = subjects_reaching(high=[0.5, 1, 2.2])
    folder = make_dosed_trial(tmp_path, chain, rows=rows)
    found = after(folder, *CUTOFFS[:2])
    assert [(own["result"]["null_value"], own["rejected_at"]) for own in map(found.get, ("no_worse", "better"))] == [
        (0.35, 2),
        (0.5, None),
    ]
    better = after(folder, CUTOFFS[2])["better"]
    assert (better["rejected_at"], better["result"]["z"]) == (3, approx(scipy_z(rows, "high")))


def test_intervals_are_at_the_level_held_and_adjusted_only_with_all_the_alpha(tmp_path):
    rows = subjects_reaching(high=[1, 1.5, 2.5], pain=[1, 3, 3])
    folder = make_dosed_trial(tmp_path, SEQUENCE, rows=rows)
    score, pain = (after(folder, *CUTOFFS[:2])[name]["result"] for name in ("score", "pain"))
    assert score["repeated_ci"][1] == approx(
        score["estimate"] + literal_bounds(COUNTS[:2], TIMES[:2], 0.025)[1] * score["se"]
    )
    assert (pain["bound"], pain["repeated_ci"], pain["crossed"]) == (None, None, False)
    assert pain["plain_ci"][0] == approx(pain["estimate"] - stats.norm.isf(0.025) * pain["se"])

    found = after(folder, CUTOFFS[2])
    alone = make_dosed_trial(
        tmp_path / "alone", "", rows=rows, plan=PLAN.replace("180", "120").replace("60, 120,", "40, 80,")
    )
    for cutoff in CUTOFFS:
        look(alone, cutoff)
    single = shown(alone)["primary"]
    # Two root finders give this one, each to 1e-11 on the scale of z.
    single["repeated_pvalue"] = approx(single["repeated_pvalue"], rel=1e-10, abs=0)
    assert {key: found["score"]["result"][key] for key in single} == single
    assert (found["pain"]["rejected_at"], found["pain"]["result"]["adjusted"]) == (3, None)


def test_relabellings_are_drawn_for_a_level_that_it_does_not_hold_yet(tmp_path):
    plan = PLAN.replace("brunner_munzel", "permutation").replace("[60, 120, 180]", "[120, 180]")
    rows = subjects_reaching(high=[1, 1], pain=[2, 2.63])
    pain = after(make_dosed_trial(tmp_path, SEQUENCE, rows=rows, plan=plan), CUTOFFS[1])
    score, pain = pain["score"]["result"], pain["pain"]["result"]
    assert pain["bound"] is None and abs(pain["z"] - score["bound"]) < 0.03
    assert pain["permutation"]["resamples"] > score["permutation"]["resamples"]


def test_a_population_has_its_own_subjects_and_may_spend_by_anothers_clock(tmp_path):
    sections = '[hypotheses.all]\nmax_subjects = 120\n[hypotheses.marked]\npopulation = { marker = "positive" }\n'
    rows = dosed_subjects(high=1.2)
    marked = after(make_dosed_trial(tmp_path, sections, rows=rows), *CUTOFFS[:2])["marked"]
    theirs = [[row for row in rows[:n] if row["marker"] == "Positive" and row["arm"] != "low"] for n in (60, 120)]
    assert marked["result"]["z"] == approx(scipy_z(theirs[1], "high"))
    assert marked["bounds"] == close_to(literal_bounds(list(map(len, theirs)), TIMES[:2], 0.025))


def test_a_hypothesis_without_data_holds_up_no_other(tmp_path):
    folder = make_dosed_trial(
        tmp_path, HOLM.replace('treatment = "low"', 'treatment = "low"\npopulation = { marker = "Postive" }')
    )
    assert "'Postive' in 'marker', which no subject has" in run("check", folder, "--cutoff", CUTOFFS[0])
    low = after(folder, *CUTOFFS)["low"]
    assert (low["result"], low["update"], low["sequential_pvalue"], low["bounds"]) == (None, None, 1, [None] * 3)


def test_the_outlook_ends_with_the_trial_however_far_its_own_maximum_is(tmp_path):
    folder = make_dosed_trial(tmp_path, HOLM.replace("120", "170"))
    (last,) = after(folder, *CUTOFFS[:2])["high"]["result"]["projected"]
    assert (last["units"], last["bound"]) == (120, close_to(literal_bounds(COUNTS, [40 / 170, 80 / 170, 1], 0.0125)[2]))


def test_a_clock_that_stops_with_its_arm_gives_way_to_the_count_over_all_arms(tmp_path):
    folder = make_dosed_trial(tmp_path, '[hypotheses.high]\nmax_subjects = 120\n[hypotheses.low]\ntreatment = "low"\n')
    look(folder, CUTOFFS[0])
    drop(folder, "high")
    assert after(folder, CUTOFFS[1])["low"]["spending_time"] == approx(120 / 180)


def test_endpoints_cannot_swap_their_names(tmp_path):
    folder = make_dosed_trial(tmp_path, SEQUENCE)
    look(folder, CUTOFFS[0])
    edit_plan(folder, "[endpoints.score]", '[endpoints.score]\nlabel = "pain"')
    edit_plan(folder, "[endpoints.pain]", '[endpoints.pain]\nlabel = "score"')
    assert "the name that another has had" in run("amend", folder, "--reason", "A swap", status=2)


def test_subjects_who_enter_a_dropped_arm_are_pointed_out(tmp_path):
    rows = subjects_reaching(high=[1, 1], low=[0, 0])
    folder = make_dosed_trial(tmp_path, rows=rows)
    look(folder, CUTOFFS[0])
    drop(folder)
    look(folder, CUTOFFS[1])
    late = sum(row["arm"] == "low" and "2024-03-20" < str(row["randomised"]) <= str(CUTOFFS[1]) for row in rows)
    assert f"took in {late} subjects after it was dropped" in latest_report(folder, 2).text()
