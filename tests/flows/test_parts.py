"""A simulated trial whose adverse events come as a file a site, through the record and the schedule."""

import datetime as dt
import hashlib
import os
import zipfile

import pytest

from schemas.plan.schedule import Schedule
from tasks.looks.plan_file import load_plan
from tasks.schedule import settling
from tasks.schedule.cutoff import choose_cutoff
from tests.support.trials import CUTOFFS, edit_plan, ledger, look, make_trial, review, run, shown, write_rows

pytestmark = pytest.mark.usefixtures("quick_reports")

EVENTS = """
[tables.events]
file = "ae_site*.csv"
parts = true
id = "id"
date = "onset"

[safety]
table = "events"
term = "term"
serious = "serious"
"""
# The serious events of each site.
SERIOUS = {1: 5, 2: 3, 3: 4, 4: 5}


def write_site(folder, site, serious):
    answers = "Y" * serious + "NN"
    rows = [
        {"id": f"P{7000 + 7 * site + place}", "onset": "2024-02-07", "term": "Rash", "serious": answer}
        for place, answer in enumerate(answers)
    ]
    write_rows(folder / f"ae_site{site}.csv", rows)


@pytest.fixture
def folder(tmp_path):
    folder = make_trial(tmp_path / "trial", extra=EVENTS)
    for site, serious in SERIOUS.items():
        write_site(folder, site, serious)
    return folder


def serious_events(folder):
    return shown(folder)["pooled"]["events"]["serious"]["events"]


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def test_every_part_is_counted_stored_verified_exported_and_rerun(folder, tmp_path):
    assert "Warning" not in look(folder, CUTOFFS[0])
    assert serious_events(folder) == 17
    parts = {path.name: sha256(path) for path in sorted(folder.glob("ae_site*"))}
    joint = hashlib.sha256("".join(f"{own}\n" for own in sorted(parts.values())).encode()).hexdigest()
    assert ledger(folder)[0]["details"]["tables"] == {
        "subjects": {"name": "subjects.csv", "sha256": sha256(folder / "subjects.csv")},
        "events": {
            "name": "ae_site*.csv",
            "sha256": joint,
            "parts": [{"name": name, "sha256": own} for name, own in parts.items()],
        },
    }
    assert "Nothing was spent" in look(folder, CUTOFFS[0])
    for name in parts:
        (folder / name).unlink()
    assert "identical" in run("rerun", folder, "--direct")

    run("export", folder, tmp_path / "bundle.zip")
    with zipfile.ZipFile(tmp_path / "bundle.zip") as bundle:
        names = bundle.namelist()
        guide = bundle.read(next(name for name in names if name.endswith(".html") and "-stage" not in name)).decode()
    edition = next(entry for entry in ledger(folder) if entry["action"] == "report")["details"]["edition"]
    for name, own in parts.items():
        assert any(stored.endswith(own) for stored in names) and name in guide
        assert own in (folder / edition).read_text(encoding="utf-8")

    run("verify", folder)
    stored = folder / "closed/objects" / parts["ae_site2.csv"]
    stored.chmod(0o600)
    stored.write_bytes(b"edited")
    assert parts["ae_site2.csv"] in run("verify", folder, status=1)


def test_without_the_key_every_command_names_the_files_left_unread(folder):
    edit_plan(folder, "parts = true\n", "")
    for said in (run("check", folder), review(folder, CUTOFFS[0]), look(folder, CUTOFFS[0])):
        assert "also matches ae_site3.csv, ae_site2.csv, ae_site1.csv" in said
    assert serious_events(folder) == 5

    edit_plan(folder, 'ae_site*.csv"', 'ae_site*.csv"\nparts = true')
    run("amend", folder, "--reason", "There is a file a site")
    run("correct", folder, "--stage", 1, "--reason", "Three sites were left out", "--direct")
    assert serious_events(folder) == 17


def test_a_correction_that_adds_a_part_supersedes_a_later_meeting_that_lacked_it(folder):
    look(folder, CUTOFFS[0])
    review(folder, CUTOFFS[1])
    write_rows(folder / "ae_site0.csv", [{"id": "P7001", "onset": "2024-02-01", "term": "Fall", "serious": "Y"}])
    said = run("correct", folder, "--stage", 1, "--reason", "A site was missing", "--direct")
    assert "Review 1 still rests on superseded data" in said


def test_a_tick_reads_all_parts_and_goes_by_the_oldest(folder):
    edit_plan(folder, "[safety]", "[schedule]\nsettle_seconds = 0\n[safety]")
    os.utime(folder / "ae_site2.csv", (dt.datetime.fromisoformat(f"{CUTOFFS[0]}T12:00Z").timestamp(),) * 2)
    assert "the day ae_site2.csv was last written" in run("look", folder, "--if-due", "--direct")
    assert (shown(folder)["cutoff"], serious_events(folder)) == (CUTOFFS[0], 17)
    assert "have not changed" in run("look", folder, "--if-due", "--direct")


@pytest.mark.parametrize(
    ("meanwhile", "name"),
    [
        (lambda folder: write_site(folder, 1, 2), "ae_site1.csv"),
        (lambda folder: write_site(folder, 0, 2), "ae_site0.csv"),
        (lambda folder: (folder / "ae_site2.csv").unlink(), "ae_site2.csv"),
    ],
)
def test_a_tick_waits_for_any_part_that_changes_comes_or_goes(folder, monkeypatch, meanwhile, name):
    monkeypatch.setattr(settling.time, "sleep", lambda _: meanwhile(folder))
    with pytest.raises(settling.StillWriting, match=name):
        settling.await_exports(folder, load_plan(folder), 10)


def test_of_parts_that_follow_one_another_only_the_last_sets_the_cutoff():
    names = ["north-2025-01-31.csv", "north-2025-03-30.csv", "south-2025-01-31.csv", "south-2025-02-28.csv"]
    table = settling.Delivery("*.csv", 0, "", tuple(settling.Delivery(name, 0, "") for name in names))
    now = dt.datetime(2025, 3, 31, tzinfo=dt.UTC)
    assert choose_cutoff(Schedule(cutoff_from="name"), [table], now).date == dt.date(2025, 2, 28)
