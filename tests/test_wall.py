"""The tools refuse code that would carry an arm to the open side."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

from schemas.blind_cut import BlindCut
from tests.support.designs import cut_trial, grade, simulated_trial

ROOT = Path(__file__).parents[1]
CALLS = """\
from schemas.meeting import Meeting
from schemas.plan import Plan
from schemas.trial_data import Cut
from tasks.analysis.descriptive.data_changes import count_changes
from tasks.analysis.descriptive.pooled import describe_pooled
from tasks.cut.outcomes import compared_ids
from tasks.looks.rehearsal import rehearse_look
from tasks.report.views.audiences import ArmsData, BlindData
from tasks.report.sections import open_sections


def calls(cut: Cut, plan: Plan, meeting: Meeting, blind: BlindData, closed: ArmsData) -> None:
    describe_pooled(cut.blind, plan)
    describe_pooled(cut, plan)  # leaks
    count_changes(cut.blind, cut.blind, meeting, (plan, plan))
    count_changes(cut.blind, cut, meeting, (plan, plan))  # leaks
    rehearse_look(cut.blind, plan)
    rehearse_look(cut, plan)  # leaks
    compared_ids(cut.blind, plan)  # leaks
    open_sections(blind, None)
    open_sections(closed, None)  # leaks
    print(blind.results)  # leaks
"""
IMPORTS = {
    "What is open is computed without the arms": ("tasks/analysis/descriptive/groups.py", "tasks.cut.outcomes"),
    "Reports read neither the data nor the record": ("tasks/report/sections/accrual.py", "tasks.record.results"),
    "A webhook knows no data, result or count": ("tasks/schedule/webhook.py", "schemas.ledger"),
}


def output_of(command, folder):
    environment = os.environ | {"PYTHONPATH": str(folder), "PYTHONUTF8": "1"}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8").stdout


def test_a_blind_cut_has_no_arm_and_cannot_be_given_one(tmp_path):
    cut, _ = cut_trial(simulated_trial(tmp_path, grade()))
    assert set(cut.subjects) - set(cut.blind.subjects) == {"arm", "received"} and len(cut.blind.subjects) == 80
    with pytest.raises(TypeError, match="holds no arm"):
        BlindCut(**{field.name: getattr(cut, field.name) for field in fields(BlindCut)})


@pytest.mark.slow
def test_mypy_refuses_each_leak_and_nothing_else(tmp_path):
    (tmp_path / "calls.py").write_text(CALLS, encoding="utf-8")
    printed = output_of([sys.executable, "-m", "mypy", str(tmp_path / "calls.py")], ROOT)
    leaks = [str(number) for number, line in enumerate(CALLS.splitlines(), 1) if line.endswith("# leaks")]
    assert re.findall(r"calls\.py:(\d+): error", printed) == leaks


@pytest.mark.slow
def test_the_import_rules_refuse_a_leak_through_any_module_in_between(tmp_path):
    for package in ("stats_core", "schemas", "tasks", "flows", "templates"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for path, module in IMPORTS.values():
        with (tmp_path / path).open("a", encoding="utf-8") as file:
            file.write(f"import {module}\n")
    printed = output_of([str(Path(sys.executable).with_name("lint-imports")), "--no-cache"], tmp_path)
    assert set(re.findall(r"^(.+) BROKEN", printed, re.MULTILINE)) == set(IMPORTS)
