"""A trial stored by a release opens, whole, in every later one. Never regenerate an archive here.

format-1.tar.xz is a simulated trial after two looks. It has every kind of ledger entry and of secondary analysis.
format-1-meetings.tar.xz is a simulated event-driven trial with a randomisation list, safety data, a corrected review,
a restored report and a dry ending.
"""

import json
import re
import tarfile
from pathlib import Path

import pandas as pd
import pytest

from schemas.ledger import Analysed
from tasks.audit import rerun
from tasks.audit.rerun import rerun_analysis
from tasks.looks.mended_faults import faults_behind
from tasks.record.compare import field_differences
from tasks.record.store import Record
from tests.support.trials import CUTOFFS, LIST, edit_plan, look, review, run, shown

HEAD = "0977f0726d3bc18c7654c0af146b124e9ed56cb266cb465c860b01bd23f8c188"
MEETINGS_HEAD = "43539309c007406c665d571554385c28bc17c95837b13ad51df9b065ca3ca77d"


def unpack(name, place):
    with tarfile.open(Path(__file__).with_name(f"{name}.tar.xz")) as archive:
        archive.extractall(place, filter="data")
    return place / name


@pytest.fixture
def stored(tmp_path):
    return unpack("format-1", tmp_path)


@pytest.fixture
def meetings(tmp_path):
    return unpack("format-1-meetings", tmp_path)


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


def test_it_goes_on_to_a_list_a_review_and_a_dry_ending(stored, quick_reports):
    subjects = pd.read_csv(stored / "subjects.csv", dtype=str, keep_default_na=False)
    (stored / "closed/inputs").mkdir()
    subjects[["id", "arm"]].rename(columns={"id": "number"}).to_csv(stored / "closed/inputs/list.csv", index=False)
    subjects.iloc[:60].drop(columns="arm").to_csv(stored / "subjects.csv", index=False)
    for path in stored.glob("*.csv"):
        rows = pd.read_csv(path, dtype=str, keep_default_na=False)
        rows[rows["id"].isin(subjects["id"][:60])].to_csv(path, index=False)
    edit_plan(stored, "[subjects]\n", f'{LIST}[subjects]\narm_table = "list"\n')
    run("amend", stored, "--reason", "The exports are blind from now on")
    assert "Recorded review 1" in review(stored, CUTOFFS[2])
    assert "has not risen since stage 2" in look(stored, CUTOFFS[2], "--final", "--reason", "Closed")
    # Stage 2 was computed on another machine, whose last digit may differ.
    assert shown(stored)["primary"]["z"] == pytest.approx(shown(stored, 2)["primary"]["z"], rel=1e-14)
    assert shown(stored)["arms_changed"] == 0
    run("verify", stored, "--head", HEAD)


def test_it_goes_on_by_an_erratum(stored, quick_reports):
    before = [shown(stored, stage)["primary"] for stage in (1, 2)]
    edit_plan(stored, 'better = "higher"\nlevels', 'better = "lower"\nlevels')
    run("amend", stored, "--erratum", "--reason", "The scale runs the other way", "--direct")
    for stage, then in enumerate(before, 1):
        now = shown(stored, stage)["primary"]
        assert (now["z"], now["bound"]) == (pytest.approx(-then["z"]), then["bound"])
    assert "This look is final" in look(stored, CUTOFFS[2])
    run("verify", stored, "--head", HEAD)


def test_the_meetings_verify_show_and_give_their_results_again(meetings):
    assert "intact, and holds that head" in run("verify", meetings, "--head", MEETINGS_HEAD)
    assert "A page was overwritten." in run("show", meetings, "--log")
    for option, number, path in [
        ("--review", 1, "reviews/1/results-correction-1.json"),
        ("--stage", 2, "stages/2/results.json"),
    ]:
        then, now = (meetings / "closed" / path).read_bytes(), run("show", meetings, option, number, "--json")
        assert list(field_differences(json.loads(then), json.loads(now), exact=False)) == []
    record = Record(meetings)
    findings = [rerun_analysis(record, entry) for entry in record.history.of(Analysed)]
    # The two looks have 15 events in uneven risk sets, and now take the corrected log-rank statistic.
    assert [(own.verdict, own.faults) for own in findings] == [("equivalent", ())] * 2 + [
        ("different", ("plain_logrank",))
    ] * 2
    differing = {line.partition(":")[0] for own in findings for line in own.details[1:]}
    assert all(re.search(r"ci\[|estimate|warnings", path) for path in differing), differing


def test_another_machines_rounding_is_not_blamed_on_a_mended_fault(meetings, monkeypatch):
    def nudged(results):
        text = re.sub(r"(?<=\d\.\d{14})\d+", "1", results.model_dump_json())
        return type(results).model_validate_json(text)

    monkeypatch.setattr(rerun, "faults_behind", lambda own: faults_behind(own._replace(fresh=nudged(own.fresh))))
    record = Record(meetings)
    assert rerun_analysis(record, record.history.of(Analysed)[-1]).faults == ("plain_logrank",)


@pytest.mark.pdf
def test_their_last_reports_are_drawn_again(meetings):
    text = certificate(run("rerun", meetings, "--stage", 2, "--direct", status=1))
    assert set(re.findall(r"Fault mended since: (\w+)", text)) == {"plain_logrank"} and "could not be drawn" not in text
