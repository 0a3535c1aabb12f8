"""Stages that an earlier release took on a misread export.

Such a stage is made by storing the true export with the results of another, which holds what was read instead.
"""

import datetime as dt
from pathlib import Path

import pytest
from scipy import stats

from tasks.ingest import Snapshot, load_trial
from tasks.looks.mended_faults import FAULTS
from tasks.record.environment import software
from tests.support.exports import WRITERS, grid, xlsx_of
from tests.support.misreads import encoded, with_labels
from tests.support.quick import draw_quickly
from tests.support.trials import CUTOFFS, PLAN, edit_plan, ledger, look, run, shown, simulated_subjects

pytestmark = pytest.mark.usefixtures("quick_reports")

ROWS = simulated_subjects()
TABLE = {name: [row[name] for row in ROWS] for name in ROWS[0]}
SUBJECTS = {name: TABLE[name] for name in ("id", "randomised", "arm", "site", "age")}
SCORES = {"id": TABLE["id"], "seen": TABLE["seen"], "score": [score + 0.25 for score in TABLE["score"]]}
EVENTS = {"id": ["P7001"], "onset": ["2024-01-05"], "term": ["Rash"]}
TRUE = {"subjects": SUBJECTS, "scores": SCORES, "events": EVENTS}
THREE_TABLES = (
    PLAN.replace("subjects.csv", "subjects")
    .replace('table = "subjects"', 'table = "scores"')
    .replace("levels = [1, 2, 3, 4, 5]\n", "")
    + '[tables.scores]\nfile = "scores"\nid = "id"\ndate_format = "ymd"\n'
    + '[tables.events]\nfile = "events"\nid = "id"\ndate = "onset"\n[safety]\ntable = "events"\nterm = "term"\n'
)
as_csv = WRITERS["csv"]


def first_is(table, name, value):
    return table | {name: [value, *table[name][1:]]}


def put(folder, **files):
    for name, table in (TRUE | files).items():
        (folder / name).write_bytes(table if isinstance(table, bytes) else as_csv(table))


def old_trial(folder, name, export, misread, looks=1):
    (folder / "plan.toml").write_text(THREE_TABLES, encoding="utf-8")
    put(folder, **{name: export})

    def load(plan, snapshots, *readings, **keys):
        return load_trial(plan, {**snapshots, name: Snapshot(name, misread)}, *readings, **keys)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tasks.looks.inputs.load_trial", load)
        patch.setattr("tasks.looks.recording.FAULTS", ())
        patch.setattr("tasks.looks.recording.software", lambda: software() | {"stagewise": "earlier"})
        for cutoff in CUTOFFS[:looks]:
            look(folder, cutoff)
    return folder


def named_faults(folder, *options):
    printed = run("rerun", folder, "--direct", *options, status=1)
    certificate = Path(printed.rpartition("Certificate: ")[2].strip()).read_text(encoding="utf-8")
    assert "DIFFERENT" in printed and not any(fault.name in printed for fault in FAULTS)
    return [fault.name for fault in FAULTS if f"mended since: {fault.name} " in certificate]


def correct(folder, stage, status=0):
    return run("correct", folder, "--stage", stage, "--reason", "Software fault", "--direct", status=status)


def true_estimate(count):
    """By scipy, from the simulated scores."""
    treated, control = TABLE["score"][1:count:2], TABLE["score"][:count:2]
    return pytest.approx(stats.mannwhitneyu(treated, control).statistic / len(treated) / len(control))


def misreads(fault):
    """The table, its export, and the same format holding what was read."""
    if fault == "labelled_id":
        codes = list(range(7001, 7091))
        labels = dict(zip(codes[::-1], TABLE["id"], strict=True))
        export = with_labels("dta", SCORES | {"id": codes[::-1]}, id=labels)
        return "scores", export, WRITERS["dta"](SCORES | {"score": SCORES["score"][::-1]})
    if fault == "labelled_numbers":
        words = [f"{age} y" for age in TABLE["age"]]
        return "subjects", encoded("dta", SUBJECTS, "age"), WRITERS["dta"](SUBJECTS | {"age": words})
    if fault == "user_missing":
        table = first_is(SUBJECTS, "site", "X")
        return "subjects", with_labels("sav", table, {"site": ["X"]}), WRITERS["sav"](table)
    if fault == "float_noise":
        noisy, apart = ([x + size * (n % 2) for n, x in enumerate(SCORES["score"])] for size in (4e-15, 1e-3))
        return "scores", as_csv(SCORES | {"score": noisy}), as_csv(SCORES | {"score": apart})
    if fault == "leading_zeros":
        ages = [f"{age:03}" for age in TABLE["age"]]
        return "subjects", as_csv(SUBJECTS | {"age": ages}), as_csv(SUBJECTS | {"age": [f"{age} y" for age in ages]})
    if fault == "year_first":
        written = [f"{dt.date.fromisoformat(day):%y-%b-%d}" for day in TABLE["seen"]]
        late = first_is(SCORES, "seen", "2031-01-24")
        return "scores", as_csv(SCORES | {"seen": written}), as_csv(late)
    table = {"id": ["P7001", "P7002"], "onset": ["2024-01-05", ""], "term": ["Rash", ""]}
    return "events", as_csv(table), as_csv(table | {"term": ["Rash", "Blank"]})


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """The results of the plain files."""
    folder = tmp_path_factory.mktemp("sound")
    with pytest.MonkeyPatch.context() as patch:
        draw_quickly(patch)
        return shown(old_trial(folder, "scores", as_csv(SCORES), as_csv(SCORES)))


@pytest.mark.parametrize(
    "fault",
    ["labelled_id", "labelled_numbers", "user_missing", "float_noise", "leading_zeros", "year_first", "empty_events"],
)
def test_rerun_names_the_fault_and_correct_takes_the_same_data(tmp_path, fault, sound):
    first = shown(old_trial(tmp_path, *misreads(fault)))
    assert named_faults(tmp_path) == [fault]
    assert "Recorded a corrected analysis" in correct(tmp_path, 1)
    results = shown(tmp_path)
    assert results["primary"]["estimate"] == true_estimate(30)
    assert (results["original"], results["primary"]["bound"]) == (first["primary"], first["primary"]["bound"])
    assert results["pooled"] != first["pooled"] or results["primary"]["estimate"] != first["primary"]["estimate"]
    if fault != "user_missing":
        assert (results["pooled"], results["by_arm"]) == (sound["pooled"], sound["by_arm"])
    assert "already corrected" in correct(tmp_path, 1)


def test_a_stage_that_no_fault_touched_reruns_and_has_nothing_to_correct(tmp_path):
    # The noise is in a row after the cut-off.
    old_trial(tmp_path, "scores", SCORES | {"score": [*SCORES["score"][:-1], 1.25 + 4e-15]}, as_csv(SCORES))
    assert "Reproduced" in run("rerun", tmp_path, "--direct")
    assert "nothing to correct" in correct(tmp_path, 1, status=2)


def test_the_fault_is_named_for_a_stage_that_was_compared_with_the_misread_export(tmp_path, monkeypatch):
    name, export, misread = misreads("empty_events")
    old_trial(tmp_path, name, export, misread)
    put(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr("tasks.ingest.records._are_events", lambda rows, frame, undated: frame["id"] != "")
        patch.setattr("tasks.looks.recording.FAULTS", ())
        look(tmp_path, CUTOFFS[1])
    assert shown(tmp_path)["changes"]["events"]["removed"] == 1
    assert named_faults(tmp_path, "--stage", 2) == ["empty_events"]


def refused_now(cause):
    if cause == "merged cells":
        export = xlsx_of(grid(SCORES), lambda sheet: sheet.merge_cells("C1:C2"))
        return "scores", export, xlsx_of(grid(first_is(SCORES, "score", None)))
    return "scores", as_csv(first_is(SCORES, "score", "2,125")), as_csv(first_is(SCORES, "score", 2125))


@pytest.mark.parametrize("cause", ["a number like 2,125", "merged cells"])
def test_a_trial_goes_on_although_its_stored_export_is_now_refused(tmp_path, cause):
    first = shown(old_trial(tmp_path, *refused_now(cause)))
    assert named_faults(tmp_path) == ["misread_export"]
    assert f"column score, row 2: {cause}" in correct(tmp_path, 1, status=2)

    put(tmp_path, subjects=first_is(SUBJECTS, "age", 18))
    look(tmp_path, CUTOFFS[1])
    second = shown(tmp_path)
    assert second["primary"]["estimate"] == true_estimate(60) and shown(tmp_path, 1) == first
    for changes in (second["changes"]["subjects"], second["changes"]["endpoints"]["score"]):
        assert changes == {"changed": 1, "removed": 0, "late": 0}
    assert "byte for byte" in run("rerun", tmp_path, "--stage", 2, "--direct")

    assert "Stage 2 was analysed again" in correct(tmp_path, 1)
    assert shown(tmp_path, 1)["primary"]["estimate"] == true_estimate(30)
    run("verify", tmp_path)


def test_an_amendment_settles_a_stored_export_that_was_right(tmp_path):
    first = shown(old_trial(tmp_path, *refused_now("2,125")))
    edit_plan(tmp_path, 'file = "scores"', 'file = "scores"\ndecimal = "."')
    run("amend", tmp_path, "--reason", "Thousands")
    correct(tmp_path, 1)
    assert shown(tmp_path)["primary"]["estimate"] == first["primary"]["estimate"]


def test_a_correction_is_never_carried_through_a_refused_export(tmp_path):
    old_trial(tmp_path, *refused_now("2,125"), looks=2)
    put(tmp_path)
    assert "correct DIR --stage 2" in correct(tmp_path, 1, status=2)
    assert "correct DIR --stage 2" in look(tmp_path, CUTOFFS[2], status=2)
    correct(tmp_path, 2)
    assert [shown(tmp_path, stage)["primary"]["estimate"] for stage in (1, 2)] == list(map(true_estimate, (30, 60)))
    reports = [entry["details"] for entry in ledger(tmp_path) if entry["action"] == "report"]
    assert [(report["stage"], report["version"]) for report in reports] == [(1, 1), (2, 1), (1, 2), (2, 2)]
    assert "This look is final" in look(tmp_path, CUTOFFS[2])
    run("verify", tmp_path)


def test_the_docs_list_every_fault():
    page = (Path(__file__).parents[2] / "docs/mended-faults.md").read_text(encoding="utf-8")
    assert [fault.name for fault in FAULTS if f"| `{fault.name}` |" not in page] == []
