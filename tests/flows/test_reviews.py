"""Safety reviews, and a look that ends a trial which has run dry."""

import json
import zipfile

import pytest

from tests.support.reports import safety_trial, simulated_events
from tests.support.trials import (
    CUTOFFS,
    edit_plan,
    ledger,
    look,
    make_listed_trial,
    make_trial,
    review,
    run,
    shown,
    simulated_subjects,
    write_rows,
)  # fmt: skip

EARLY = "2024-01-08"


def reviewed(folder, number=1):
    return json.loads(run("show", folder, "--review", number, "--json"))


def page(folder, name):
    return " ".join((folder / name.rpartition("-")[2] / f"TINY-{name}.html").read_text(encoding="utf-8").split())


def test_a_review_needs_no_outcome_spends_nothing_and_moves_no_bound(trial, tmp_path):
    assert "use `stagewise review`" in look(trial, EARLY, status=2)
    assert str(trial / "open/TINY-review1-v1-open.pdf") in review(trial, EARLY)
    look(trial, CUTOFFS[0])
    review(trial, "2024-02-25")
    look(trial, CUTOFFS[1])
    plain = make_trial(tmp_path / "plain")
    for cutoff in CUTOFFS[:2]:
        look(plain, cutoff)
    assert shown(trial)["primary"] == shown(plain)["primary"]
    assert (shown(trial)["changes"]["since_review"], shown(trial)["pooled"]["recent"]["randomised"]) == (2, 14)
    second = reviewed(trial, 2)
    assert "primary" not in second and not any(arm["outcomes"] for arm in second["by_arm"]["arms"])
    assert second["changes"]["since_stage"] == 1


def test_a_review_happens_once_and_in_order(trial):
    review(trial, CUTOFFS[0])
    assert "already held" in review(trial, CUTOFFS[0])
    assert "before review 1's" in review(trial, EARLY, status=2) and "before review 1's" in look(trial, EARLY, status=2)
    assert "in the future" in review(trial, "2999-01-01", status=2)
    write_rows(trial / "subjects.csv", simulated_subjects(seed=2))
    assert "correct DIR --review 1" in review(trial, CUTOFFS[0], status=2)
    assert "Recorded stage 1" in look(trial, CUTOFFS[0])


def test_the_plan_is_fixed_at_the_first_review(trial):
    review(trial, EARLY)
    edit_plan(trial, "max_subjects = 90", "max_subjects = 120")
    assert "has changed since it was accepted" in look(trial, CUTOFFS[0], status=2)
    run("amend", trial, "--reason", "More power")
    look(trial, CUTOFFS[0])
    assert shown(trial)["warnings"] == ["maximum_changed"]
    edit_plan(trial, "max_subjects", "alpha = 0.05\nmax_subjects")
    assert "cannot be amended" in run("amend", trial, "--reason", "Easier", status=2)


def test_a_review_is_corrected_reissued_recommended_on_rerun_and_exported(trial, tmp_path):
    review(trial, CUTOFFS[0])
    write_rows(trial / "subjects.csv", simulated_subjects()[1:])
    run("correct", trial, "--review", 1, "--reason", "Never randomised", "--direct")
    assert reviewed(trial)["pooled"]["subjects"]["randomised"] == 39
    assert "review1-v3-closed" in run("report", trial, "--review", 1, "--reason", "Commentary", "--direct")
    run("recommend", trial, "--review", 1, "--text", "Go on.")
    assert "There is no stage 1" in run("show", trial, "--stage", 1, status=2) and "review 1" in run("show", trial)
    assert "Review 1, correction 1: identical" in run("rerun", trial, "--review", 1, "--direct")
    assert "review 1" in run("status", trial) and "recommendation on review 1" in run("log", trial)
    run("export", trial, tmp_path / "bundle.zip")
    with zipfile.ZipFile(tmp_path / "bundle.zip") as bundle:
        bundle.extractall(tmp_path / "copy")
    assert "byte for byte" in run("rerun", tmp_path / "copy", "--direct")
    (trial / "closed/ledger.jsonl").unlink()
    assert "a report of review 1" in review(trial, CUTOFFS[1], status=2)


@pytest.mark.slow
@pytest.mark.usefixtures("blank_figures")
def test_a_reviews_reports_hold_no_efficacy_and_say_what_reveals_it(tmp_path, monkeypatch):
    monkeypatch.setattr("tasks.looks.report_versions.drawing.draw_pdf", lambda html, issued: b"%PDF")
    tables = []
    for benefit in (0, 3):
        rows = simulated_subjects(benefit=benefit)
        folder = safety_trial(tmp_path / str(benefit), rows, events=simulated_events(rows))
        edit_plan(folder, "missing = [9]", 'level_labels = ["Dead", "Poor", "Fair", "Good", "Full"]')
        review(folder, CUTOFFS[1])
        found = folder.glob("*/*-tables/*.csv")
        tables.append(
            {path.relative_to(folder): path.read_bytes() for path in found if path.stem not in ("inputs", "versions")}
        )
    assert tables[0] == tables[1] and len(tables[0]) > 10
    closed = page(folder, "review1-v1-closed")
    assert "Death is part of the primary outcome" in closed and 'id="efficacy"' not in closed
    edit_plan(folder, "[safety]", "[report]\nmask = true\n[safety]")
    run("amend", folder, "--reason", "The board asked")
    run("recommend", folder, "--review", 1, "--text", "Go on.")
    review(folder, CUTOFFS[2])
    later = page(folder, "review2-v1-closed")
    assert "verum" not in later and "Arm A" in later
    assert "New since review 1" in later and "1 amendment" in later and "At review 1 the board advised" in later


@pytest.mark.usefixtures("quick_reports")
def test_the_schedule_holds_reviews_between_looks(tmp_path):
    schedule = "[schedule]\nsettle_seconds = 0\nreview_months = 1\nreview_dates = [2024-02-20]\n"
    folder = make_listed_trial(tmp_path, simulated_subjects(80), extra=schedule)
    edit_plan(folder, "[30, 60, 90]", "[30, 90]")
    for cutoff in ("2024-01-31", "2024-02-01", "2024-02-09", "2024-02-19", "2024-02-21", "2024-03-20", "2024-03-21"):
        run("look", folder, "--if-due", "--cutoff", cutoff, "--direct")
    held = [(line["action"], line["details"]["cutoff"]) for line in ledger(folder) if "cutoff" in line["details"]]
    assert held == [
        ("review", "2024-02-01"),
        ("look", "2024-02-09"),
        ("review", "2024-02-21"),
        ("review", "2024-03-21"),
    ]
    assert "The next review is due at 2024-04-21" in run("status", folder)
    assert "A safety review is due: review 4" in run("check", folder, "--cutoff", "2024-04-21")
