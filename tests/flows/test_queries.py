"""The queries that `check` lists, and those that stop a meeting."""

from pathlib import Path

import pytest

from tasks.looks.mended_faults import CONTRADICTED, FAULTS
from tasks.record.environment import software
from tests.support.safety import FULL_PLAN, event, on, subject, write_trial
from tests.support.trials import edit_plan, review, run

pytestmark = pytest.mark.usefixtures("quick_reports")
CUTOFF = on(100)


def odd_trial(folder, arms=("verum", "sham"), plan=FULL_PLAN, **fields):
    subjects = [subject("=A", arms[0], first="2023-12-30"), subject("B", arms[1], **fields)]
    write_trial(
        folder, {"subjects": subjects, "events": [event("B", 30), event("B", 150), event("B", 150)], "labs": []}, plan
    )
    return folder


def checked(folder, status=0):
    printed = run("check", folder, "--cutoff", CUTOFF, status=status).replace(str(folder), "")
    return printed, (folder / "queries/data-queries.csv").read_text(encoding="utf-8-sig").splitlines()


def test_queries_are_blind_and_leave_the_record_whole(tmp_path):
    printed, lines = checked(folder := odd_trial(tmp_path / "one"))
    assert lines == [
        "table,file,row,column,subject,query",
        "subjects,subjects.csv,2,first,'=A,a first dose before randomisation",
    ]
    assert "table subjects, column first, row 2: a first dose before randomisation." in printed
    assert checked(odd_trial(tmp_path / "two", ("sham", "verum"))) == (printed, lines)
    review(folder, CUTOFF)
    checked(folder)
    run("verify", folder)


def test_deaths_are_kept_back_where_the_outcome_includes_them(tmp_path):
    plan = FULL_PLAN.replace('better = "higher"', 'better = "higher"\nincludes_death = true')
    dead = odd_trial(tmp_path / "dead", plan=plan, died=on(20))
    assert checked(dead) == checked(odd_trial(tmp_path / "alive", plan=plan))
    assert "after the subject's death" in (dead / "closed/diagnostics/queries.csv").read_text(encoding="utf-8")


def test_a_meeting_held_despite_a_hidden_death_is_named_and_can_go_on(tmp_path):
    folder = odd_trial(tmp_path / "trial", status="Died", ended=on(40))
    assert "It could hide a death" in review(folder, CUTOFF, status=2)
    assert "It could hide a death" in checked(folder, status=2)[0]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("flows.review.vet_queries", lambda *given, **keys: None)
        patch.setattr("tasks.looks.recording.FAULTS", FAULTS[: [own.name for own in FAULTS].index(CONTRADICTED)])
        patch.setattr("tasks.looks.recording.software", lambda: software() | {"stagewise": "earlier"})
        review(folder, CUTOFF)
    certificate = run("rerun", folder, "--direct", status=1).rpartition("Certificate: ")[2].strip()
    assert f"mended since: {CONTRADICTED} " in Path(certificate).read_text(encoding="utf-8")
    edit_plan(folder, "[tables.subjects]\n", '[tables.subjects]\nwaive = ["deaths_differ"]\n')
    run("amend", folder, "--reason", "It was a relative who died")
    run("correct", folder, "--review", 1, "--reason", "Query settled", "--direct")
    review(folder, on(120))
