"""Shuffle the compared arms, and nothing outside closed/ may change but fingerprints and clock times."""

import random
import re
import shutil

import pandas as pd
import pytest
from pypdf import PdfReader

from tasks.examples import data_folder
from tests.support.trials import edit_plan, run, shown

_FINGERPRINT_OR_TIME = re.compile(r"[0-9a-f]{8,}|\d\d:\d\d(:\d\d)?")
LABORATORY = """
[tables.labs]
file = "labs.csv"
id = "subject"
date = "last_seen"

[[measurements]]
label = "Laboratory"
table = "labs"
test = "test"
value = "result"
high = "high"
liver = { alt = "ALT", bilirubin = "BILI" }
"""


def monitor(folder):
    """Everything that someone without access to closed/ gets to see."""
    console = run("check", folder, "--cutoff", "2024-10-31")
    console += run("review", folder, "--cutoff", "2024-03-31", "--direct")
    console += run("look", folder, "--cutoff", "2024-10-31", "--direct")
    edit_plan(folder, "[115, 230, 345]", "[115, 225, 345]")
    console += run("amend", folder, "--reason", f"Secret of {folder.name}")
    console += run("look", folder, "--cutoff", "2025-04-30", "--direct")
    console += run("recommend", folder, "--stage", 2, "--text", f"Advice to {folder.name}")
    console += run("look", folder, "--cutoff", "2025-04-30", "--final", "--reason", "No more outcomes", "--direct")
    console += run("status", folder) + run("log", folder) + run("verify", folder)
    seen = {"console": console.replace(str(folder), "DIR")}
    for path in folder.rglob("*"):
        name = path.relative_to(folder).as_posix()
        if name.startswith("closed/"):
            # `verify` may name any of them.
            seen[_FINGERPRINT_OR_TIME.sub("#", name)] = ""
        elif path.suffix == ".pdf":
            seen[name] = "".join(page.extract_text() for page in PdfReader(path).pages)
        elif path.is_file():
            seen[name] = path.read_text(encoding="utf-8")
    return {name: _FINGERPRINT_OR_TIME.sub("#", text) for name, text in seen.items()}


def add_safety_evidence(folder, subjects):
    """Doses, deaths, an event of special interest and liver cases."""
    keys = 'first_dose = "randomised"\nlast_dose = "last_seen"\ndied = { site = "Site A", sex = "M" }\n'
    edit_plan(folder, "[arms]", f"{keys}[arms]")
    edit_plan(folder, "[safety]", f'{LABORATORY}[safety]\nspecial = {{ Nausea = {{ term = "Nausea" }} }}')
    results = subjects[["subject", "last_seen"]].assign(result=subjects.index % 10 * 15, high=40)
    pd.concat([results.assign(test=test) for test in ("ALT", "BILI")]).to_csv(folder / "labs.csv", index=False)


@pytest.mark.pdf
def test_shuffling_the_arms_changes_nothing_outside_closed(tmp_path):
    true = shutil.copytree(data_folder() / "simulated", tmp_path / "true", ignore=shutil.ignore_patterns("__*"))
    subjects = pd.read_csv(true / "subjects.csv", dtype=str, keep_default_na=False)
    subjects.assign(arm="dummy").to_csv(true / "subjects.csv", index=False)
    listed = '[tables.list]\nfile = "closed/inputs/list.csv"\nid = "subject"\n[subjects]\narm_table = "list"'
    edit_plan(true, "[subjects]", listed)
    add_safety_evidence(true, subjects)
    (true / "closed/inputs").mkdir(parents=True)
    shuffled = shutil.copytree(true, tmp_path / "shuffled")
    for folder, arms in ((true, subjects["arm"]), (shuffled, random.Random(1).sample(list(subjects["arm"]), 360))):
        subjects[["subject"]].assign(arm=arms).to_csv(folder / "closed/inputs/list.csv", index=False)

    seen = monitor(true)
    assert "open/SIMULATED-stage2-v1-open.pdf" in seen
    assert "open/SIMULATED-stage2-v1-open-tables/measurements-1-outliers.csv" in seen
    assert seen == monitor(shuffled)
    # The two trials differ in the one thing that must not show.
    assert shown(true, 1)["primary"]["crossed"] is False
    assert shown(true)["primary"]["crossed"] is True
    assert shown(shuffled)["primary"]["crossed"] is False
