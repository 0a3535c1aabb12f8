"""The plan is said back, and no command acts on one in which death is the good outcome."""

import html
import json
import random

import pandas as pd
import pytest

from tasks.looks import plan_file
from tests.support.designs import day, plan_text, write_trial
from tests.support.event_trials import BY_DATES, event_trial
from tests.support.trials import CUTOFFS, edit_plan, ledger, look, make_trial, review, run, shown

DEATH = BY_DATES.format(name="y", columns='"died"').replace("higher", "later") + 'label = "Death"\n'
SOONER, DATED = DEATH.replace("later", "sooner"), 'death_date = "died"'
REFUSED = "makes death the good outcome"
ERRATUM = '`stagewise amend DIR --erratum --reason "…"`'


def rehearse(folder, cutoff=None, status=0):
    return run("rehearse", folder, "--cutoff", cutoff or day(400), "--direct", status=status)


def test_no_command_acts_on_it(tmp_path):
    folder = event_trial(tmp_path, SOONER + "includes_death = false\n")
    edit_plan(folder, "[arms]", f"{DATED}\n[arms]")
    printed = [run(command, folder, status=2) for command in ("check", "design", "simulate")]
    printed += [rehearse(folder, status=2), look(folder, day(400), status=2), review(folder, day(400), status=2)]
    printed.append(run("look", folder, "--if-due", "--direct", status=2))
    assert all(REFUSED in text and 'Write better = "later"' in text and "erratum" not in text for text in printed)
    assert ledger(folder) == []


def test_the_direction_is_blamed_before_the_margin(tmp_path):
    printed = run("check", event_trial(tmp_path, SOONER, "margin = 1.3\n"), status=2)
    assert REFUSED in printed and "margin" not in printed


@pytest.fixture
def stored(tmp_path, quick_reports, monkeypatch):
    """A look on such a plan, as a release without the refusal took it."""
    folder = event_trial(tmp_path / "trial", SOONER)
    with monkeypatch.context() as patch:
        patch.setattr(plan_file, "direction_problems", lambda plan: ())
        look(folder, day(400))
    return folder


def test_a_stored_trial_still_opens_and_is_shown_the_way_on(stored, tmp_path):
    assert ERRATUM in run("status", stored) and ERRATUM in look(stored, day(600), status=2)
    assert shown(stored)["stage"] == 1 and "intact" in run("verify", stored)
    assert "Reproduced" in run("rerun", stored, "--direct")
    run("export", stored, tmp_path / "bundle.zip")


def test_a_confirmation_is_a_plain_amendment(stored):
    edit_plan(stored, "[design]", "direction_confirmed = true\n[design]")
    assert "endpoints.y.direction_confirmed" in run("amend", stored, "--reason", "The names mislead")
    assert "Recorded stage 2" in look(stored, day(600))


def test_check_design_and_the_rehearsal_say_the_plan_back(tmp_path, quick_reports, blank_figures):
    folder = event_trial(tmp_path, DEATH, "margin = 1.3\n")
    edit_plan(folder, "[arms]", '[arms]\nlabels = { t = "<b>Drug</b> [red]" }')
    sentence = "Benefit means that death comes later with <b>Drug</b> [red]. The event is the date in “died”"
    printed = [run("check", folder), run("design", folder), rehearse(folder)]
    page = (folder / "design/T-design.html").read_text("utf-8")
    for text in (*printed, html.unescape(page)):
        assert sentence in text and text.count("The margin is a hazard ratio of 1.3") == 1
    assert "<b>Drug" not in page
    output = run("design", folder, "--json")
    assert "Benefit" not in output and json.JSONDecoder().raw_decode(output)[0]["null_value"] == 1.3


@pytest.mark.slow
def test_a_masked_report_says_it_without_the_arms_name(tmp_path, blank_figures, monkeypatch):
    monkeypatch.setattr("tasks.looks.report_versions.drawing.draw_pdf", lambda html, issued: b"%PDF")
    folder = make_trial(tmp_path, extra="[report]\nmask = true\n")
    rehearse(folder, CUTOFFS[0])
    closed, opened = (path.read_text("utf-8") for path in sorted(folder.glob("rehearsal/*.html")))
    assert "best level “5” with the treatment." in closed and "verum" not in closed
    assert "best level “5” with verum." in opened


VALUE = '[endpoints.y]\ntable = "subjects"\ncolumn = "{}"\nfollow_up = 28\n'
TIME = '[endpoints.y]\ntable = "subjects"\ntime = "t"\nevent = {{ x = {} }}\n'
FATAL = '[safety]\ntable = "events"\nterm = "term"\nfatal = "outcome"\n'


def unnamed_trial(folder, endpoint, better, *, fatal=False, deaths=20, late=0, seed=1):
    """No name tells of death. Of 100 subjects, `deaths` die by day 28 and `late` others after it."""
    rng, subjects = random.Random(seed), []
    for index in range(100):
        dead = index < deaths
        subjects.append(
            {"id": index, "arm": rng.choice("cto"), "randomised": 0, "x": int(dead), "t": 10 if dead else 300}
            | {"d": day(10) if dead else day(90) if index < deaths + late else ""}
            | {"grade": 4 if dead else index % 4, "stay": 1 + index % 2 if dead else 2 + index % 9, "other": index % 2}
        )
    events = [{"id": index, "seen": 10, "term": "Stroke", "outcome": "Y"} for index in range(deaths)]
    design = "max_events = 400\n" * ("time =" in endpoint) + FATAL * fatal
    options = {"tables": ("events",) * fatal, "subjects": "" if fatal else 'death_date = "d"', "design": design}
    plan = plan_text(f'{endpoint}better = "{better}"\n', **options)
    return write_trial(folder, plan, subjects=subjects, events=events)


@pytest.mark.parametrize("fatal", [False, True])
@pytest.mark.parametrize(
    ("endpoint", "wrong", "right"),
    [
        (VALUE.format("x"), "higher", "lower"),
        (VALUE.format("grade") + "levels = [0, 1, 2, 3, 4]\nincludes_death = false\n", "higher", "lower"),
        (TIME.format(1), "sooner", "later"),
        (TIME.format(0), "later", "sooner"),
    ],
)
def test_the_data_show_what_the_names_do_not(tmp_path, endpoint, wrong, right, fatal):
    folder = unnamed_trial(tmp_path, endpoint, wrong, fatal=fatal)
    assert "the subjects who died are those with" in run("check", folder, "--cutoff", day(100), status=2)
    assert REFUSED in rehearse(folder, status=2)
    assert REFUSED in look(folder, day(400), status=2) and REFUSED in review(folder, day(400), status=2)
    edit_plan(folder, "[design]", "direction_confirmed = true\n[design]")
    assert "Warning: endpoints.y: in the data" in run("check", folder)
    assert "died" not in run("check", unnamed_trial(tmp_path, endpoint, right, fatal=fatal))


def test_a_corrected_export_whose_codes_have_turned_round_is_refused(tmp_path, quick_reports):
    folder = unnamed_trial(tmp_path, VALUE.format("x"), "lower")
    look(folder, day(400))
    subjects = pd.read_csv(folder / "subjects.csv")
    subjects.assign(x=1 - subjects["x"]).to_csv(folder / "subjects.csv", index=False)
    assert REFUSED in run("correct", folder, "--stage", 1, "--reason", "A new export", "--direct", status=2)
    assert [entry["action"] for entry in ledger(folder)] == ["look", "report", "pdf"]


def test_deaths_after_the_outcome_do_not_hide_it_and_the_refusal_is_blind(tmp_path):
    folders = (unnamed_trial(tmp_path, VALUE.format("x"), "higher", late=40, seed=seed) for seed in (1, 2))
    first, second = (run("check", folder, status=2) for folder in folders)
    assert first == second and REFUSED in first and not any(map(str.isdigit, first))


def test_a_partial_overlap_is_a_warning_and_a_chance_one_is_nothing(tmp_path):
    printed = run("check", unnamed_trial(tmp_path, VALUE.format("stay"), "lower"))
    assert "nearly all subjects with the best outcome have died" in printed
    # One death in 100 is the one best outcome once in 100 times; two are the two best once in 4,950.
    for column, deaths in (("x", 2), ("other", 20)):
        assert "died" not in run("check", unnamed_trial(tmp_path, VALUE.format(column), "higher", deaths=deaths))
    assert REFUSED in run("check", unnamed_trial(tmp_path, VALUE.format("x"), "higher", deaths=3), status=2)
