"""Real trials from export to rerun, with the real reports.

The figures in real_trials.json come from the table of all pairs and a fine quadrature that agrees with rpact 3.3.4.
"""

import json
import shutil
from pathlib import Path

import pytest

from tests.support.hypotheses import literal_bounds
from tests.support.pilot import copy_pilot_of_one_dose
from tests.support.trials import look, run, run_process, shown

EXPECTED = json.loads(Path(__file__).with_name("real_trials.json").read_text())


def assert_figures(folder, looks):
    for stage, expected in enumerate(looks, 1):
        results = shown(folder, stage)
        assert (results["stage"], results["cutoff"], results["final"]) == (stage, expected["cutoff"], stage == 3)
        for key in expected.keys() - {"cutoff"}:
            assert results["primary"][key] == pytest.approx(expected[key], abs=1e-6), (stage, key)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """Taken from a folder whose own modules are named like our packages."""
    place = tmp_path_factory.mktemp("demo")
    (place / "flows").mkdir()
    for name in ("tasks.py", "schemas.py", "templates.py", "flows/__init__.py"):
        (place / name).write_text("raise SystemExit('the wrong module was imported')")
    surroundings = {"TZ": "Pacific/Kiritimati", "LC_ALL": "C.UTF-8", "PYTHONHASHSEED": "1", "OMP_NUM_THREADS": "2"}
    printed = run_process("demo", "--direct", cwd=place, env=surroundings | {"OPENBLAS_NUM_THREADS": "2"})
    assert "CDISCPILOT01-stage3-v1-closed.pdf" in printed
    return place / "stagewise-demo"


def test_the_demo_gives_every_figure(demo):
    """The permutation test has the same statistic as the log win odds. Its bounds are at half the alpha."""
    high, same = shown(demo)["hypotheses"]["high"], ("n_control", "n_treatment", "estimate", "statistic")
    for found, expected in zip(high["analyses"], EXPECTED["cdisc_pilot"], strict=True):
        assert [found["result"][key] for key in same] == pytest.approx([expected[key] for key in same], abs=1e-6)
    assert high["bounds"] == pytest.approx(literal_bounds([51, 103, 153], [51 / 170, 103 / 170, 1], 0.0125), abs=1e-5)
    assert len([path for path in demo.glob("*/*-v1-*") if path.suffix in (".html", ".pdf")]) == 12


def test_the_pilot_with_one_dose_gives_every_figure(tmp_path, quick_reports):
    folder = copy_pilot_of_one_dose(tmp_path / "trial")
    for stage, expected in enumerate(EXPECTED["cdisc_pilot"], 1):
        look(folder, expected["cutoff"], *["--final"] * (stage == 3))
    assert_figures(folder, EXPECTED["cdisc_pilot"])


def test_a_rerun_is_byte_exact_elsewhere_from_closed_alone(demo, tmp_path):
    moved = tmp_path / "ein anderer Ördner"
    shutil.copytree(demo / "closed", moved / "closed")
    surroundings = {"TZ": "America/Adak", "LC_ALL": "C", "PYTHONHASHSEED": "2", "OMP_NUM_THREADS": "1"}
    # Python would otherwise swap the C locale for UTF-8.
    surroundings |= {"OPENBLAS_NUM_THREADS": "1", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    printed = run_process("rerun", moved, "--direct", env=surroundings)
    assert printed.count(": identical, byte for byte") == 9
    assert "Reproduced byte for byte." in printed


def test_verify_names_each_file_in_which_one_byte_changes(demo, tmp_path):
    folder = shutil.copytree(demo, tmp_path / "copy")
    run("verify", folder)
    files = [path for top in ("open", "closed") for path in (folder / top).rglob("*") if path.is_file()]
    stored = [path for path in files if path.name not in (".lock", "ledger.jsonl")]
    for path in stored:
        content = bytearray(path.read_bytes())
        content[len(content) // 2] ^= 1
        path.write_bytes(content)
    printed = run("verify", folder, status=1)
    assert len(stored) > 50
    assert [path for path in stored if f"{path.relative_to(folder)} was changed" not in printed] == []


@pytest.mark.slow
def test_the_stroke_trial_gives_every_figure(external_data, tmp_path, quick_reports):
    folder = shutil.copytree(external_data / "ist", tmp_path / "ist")
    folder.chmod(0o700)
    for stage, expected in enumerate(EXPECTED["ist"], 1):
        look(folder, expected["cutoff"], *["--final"] * (stage == 3))
    assert_figures(folder, EXPECTED["ist"])


def test_the_simulated_example_crosses_at_its_second_look(tmp_path, quick_reports):
    folder = tmp_path / "simulated"
    run("demo", folder, "--example", "simulated", "--direct")
    assert [shown(folder, stage)["primary"]["crossed_bound"] for stage in (1, 2)] == [None, "efficacy"]


def test_the_progression_example_looks_back_once_survival_is_shown(tmp_path, quick_reports):
    run("demo", tmp_path / "trial", "--example", "progression", "--direct")
    found = shown(tmp_path / "trial")["hypotheses"]
    assert [(found[name]["rejected_at"], found[name]["crossed_at"]) for name in ("os", "pfs")] == [(3, 3), (3, 2)]


def test_the_demo_leaves_a_users_files_alone(tmp_path):
    (tmp_path / "plan.toml").write_text("mine")
    assert "Name a new or empty folder" in run("demo", tmp_path, "--direct", status=2)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.toml", "mine")]
