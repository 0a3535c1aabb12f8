"""A trial stored by a release opens, whole, in every later one. Never regenerate an archive here.

format-1.tar.xz is a simulated trial after two looks. It has every kind of ledger entry and of secondary analysis.
"""

import json
import re
import tarfile
from pathlib import Path

import pytest

from tasks.audit.compare import field_differences
from tests.support.trials import CUTOFFS, look, run, shown

HEAD = "0977f0726d3bc18c7654c0af146b124e9ed56cb266cb465c860b01bd23f8c188"


@pytest.fixture
def stored(tmp_path):
    with tarfile.open(Path(__file__).with_name("format-1.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path / "format-1"


def test_it_verifies_and_shows_all_that_was_stored(stored):
    assert "intact, and holds that head" in run("verify", stored, "--head", HEAD)
    assert "A score was mistyped." in run("show", stored, "--log")
    for stage, name in [(1, "results-correction-1.json"), (2, "results.json")]:
        then = json.loads((stored / f"closed/stages/{stage}" / name).read_bytes())
        assert list(field_differences(then, shown(stored, stage), exact=False)) == []


def certificate(printed):
    return Path(printed.rpartition("Certificate: ")[2].strip()).read_text(encoding="utf-8")


@pytest.mark.pdf
def test_the_stage_that_no_fault_touched_reruns(stored):
    printed = run("rerun", stored, "--stage", 2, "--direct")
    assert "Reproduced" in printed and "could not be drawn" not in certificate(printed)


@pytest.mark.pdf
def test_the_other_differs_only_where_a_stratums_arms_do_not_overlap(stored):
    text = certificate(run("rerun", stored, "--stage", 1, "--direct", status=1))
    assert set(re.findall(r"Fault mended since: (\w+)", text)) == {"sparse_strata"}
    differing = set(re.findall(r"(\S+)\.[\w\[\]]+: stored ", text))
    assert differing == {"analyses[2].result.stratified", "analyses[2].result.boos_brownie"}
    assert "could not be drawn" not in text


def test_it_goes_on_to_its_last_look(stored, quick_reports):
    assert "This look is final" in look(stored, CUTOFFS[2])
    assert [past["stage"] for past in shown(stored)["history"]] == [1, 2]
    run("verify", stored, "--head", HEAD)
