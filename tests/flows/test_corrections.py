"""A correction reaches every later stage, and a mended fault can be corrected on unchanged data."""

from pathlib import Path

import pytest
from pytest import approx

from flows import correct as flow
from tasks.analysis.p_values import asymptotic
from tasks.looks import recording
from tests.support.designs import day
from tests.support.trials import ledger, look, run, shown
from tests.support.two_arms import batch, lay_out, look_at, normal

pytestmark = pytest.mark.usefixtures("quick_reports")
LOOKS = (100, 200, 300)


def export(folder, error=0.0):
    """With `error`, the first fifty treated subjects' values are too high."""
    batches = [batch(normal(k, 50), normal(10 + k, 50) + error * (k == 0)) for k in range(3)]
    return lay_out(folder, batches, LOOKS)


def correct(folder, stage, status=0):
    return run("correct", folder, "--stage", stage, "--reason", "Wrong units", "--direct", status=status)


@pytest.fixture
def retracted(tmp_path):
    """Stage 1 crossed on wrong data, and stage 2 was taken on the right data."""
    assert look_at(export(tmp_path / "trial", error=2), 1)["crossed"]
    assert look_at(export(tmp_path / "trial"), 2)["descriptive"]
    return tmp_path / "trial"


@pytest.fixture
def truth(tmp_path):
    look_at(export(tmp_path / "truth"), 1, 2, 3)
    return tmp_path / "truth"


def test_a_retracted_crossing_leaves_every_later_stage(retracted, truth):
    assert "Stage 2 was analysed again" in correct(retracted, 1)
    assert shown(retracted, 2)["primary"] == shown(truth, 2)["primary"]
    assert shown(retracted, 2)["original"]["descriptive"]
    assert [entry["details"]["version"] for entry in ledger(retracted) if entry["action"] == "report"] == [1, 1, 2, 2]
    assert look_at(retracted, 3)["adjusted"] == shown(truth, 3)["primary"]["adjusted"]
    assert "already corrected" in correct(retracted, 1)
    assert "Reproduced" in run("rerun", retracted, "--direct")


@pytest.mark.parametrize("mend", ["correct", "correct the later stage", "look"])
def test_a_correction_that_stopped_at_its_own_stage_is_told_and_finished(retracted, truth, monkeypatch, mend):
    with monkeypatch.context() as patch:
        patch.setattr(flow, "carry_corrections", lambda record, **_: [])
        correct(retracted, 1)
    assert "do not yet allow for the correction of stage 1" in run("status", retracted)
    look(retracted, day(3)) if mend == "look" else correct(retracted, 1 if mend == "correct" else 2)
    assert shown(retracted, 2)["primary"] == shown(truth, 2)["primary"]
    assert "do not yet allow" not in run("status", retracted)
    run("rerun", retracted, "--direct")


def test_a_stage_that_a_mended_fault_touched_is_named_and_corrected(tmp_path, monkeypatch):
    folder = lay_out(tmp_path, [batch([1, 2, 3], [4, 5, 6])], (6, 8), design='test = "brunner_munzel"\n')
    with monkeypatch.context() as patch:
        # As the first release judged it.
        patch.setattr(asymptotic, "_without_floor", lambda effect, *_: effect)
        patch.setattr(recording, "FAULTS", ())
        then = look_at(folder, 1)
    assert then["crossed"]
    printed = run("rerun", folder, "--direct", status=1)
    certificate = Path(printed.rpartition("Certificate: ")[2].strip()).read_text(encoding="utf-8")
    assert "floored_variance" in certificate and "floored" not in printed
    correct(folder, 1)
    now = shown(folder)
    assert not now["primary"]["crossed"] and now["original"]["crossed"]
    assert now["primary"]["bound"] == approx(then["bound"], abs=0)


def test_an_untouched_stage_with_unchanged_data_has_nothing_to_correct(looked):
    assert "nothing to correct" in correct(looked, 1, status=2)
