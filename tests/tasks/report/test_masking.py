"""Two trials that differ only in which group had the treatment must give the same masked report."""

import pytest

from tests.support.reports import draw, safety_trial, take_looks
from tests.support.trials import CUTOFFS, PLAN, simulated_subjects

OTHER = {"sham": "verum", "verum": "sham"}
TWO_SIDED = "sided = 2\nalpha = 0.05\n"
CONTINUOUS = PLAN.replace("levels = [1, 2, 3, 4, 5]\n", "")
FUTILE = '[design.futility]\nmethod = "conditional_power"\nunder = "observed"\nthreshold = 0.45\n'
STRATIFIED = PLAN.replace("missing = [9]", 'missing = [9]\nstrata = ["site"]')
SUBGROUPS = '[[analyses]]\nmethod = "subgroups"\nendpoint = "score"\nby = ["site"]\n'


def twins(tmp_path, benefit, design, looks, plan=PLAN):
    """The same subjects are Arm A in both: the treated in the first, the controls in the second."""
    rows = simulated_subjects(benefit=benefit)
    rows[4]["score"], rows[6]["arm"] = 9, "verum"
    swapped = [row | {"arm": OTHER[row["arm"]]} for row in rows]
    for arm, subjects in (("verum", rows), ("sham", swapped)):
        folder = safety_trial(tmp_path / arm, subjects, plan=plan, design=design)
        yield draw(folder, take_looks(folder, CUTOFFS[:looks]), mask={arm: "A", OTHER[arm]: "B"})


@pytest.mark.parametrize(
    ("benefit", "design", "looks", "plan"),
    [
        pytest.param(0, "", 2, PLAN, id="interim"),
        pytest.param(0, "", 3, CONTINUOUS, id="final and continuous"),
        pytest.param(0, "margin = 0.02\n[design.harm]\nalpha = 0.01\n", 1, PLAN, id="margin and harm"),
        pytest.param(0, SUBGROUPS, 1, STRATIFIED, id="strata and subgroups"),
        pytest.param(2, TWO_SIDED, 2, PLAN, id="two-sided crossing"),
        pytest.param(2, TWO_SIDED, 3, PLAN, id="after a two-sided crossing"),
    ],
)
def test_nothing_tells_which_letter_is_the_treatment(tmp_path, benefit, design, looks, plan):
    one, other = twins(tmp_path, benefit, design, looks, plan)
    assert one.text() == other.text()
    assert one.files == other.files
    assert "Arm A" in one.text("summary")
    assert not any(arm.encode() in content for arm in OTHER for content in one.files.values())


@pytest.mark.parametrize(("design", "looks"), [("margin = 0.24\n", 3), (FUTILE, 1)], ids=["margin", "futility"])
def test_a_crossing_that_holds_for_either_letter_does_not_tell(tmp_path, design, looks):
    one, other = twins(tmp_path, 0, design, looks)
    assert b' crossed">' in one.html
    assert one.files == other.files


@pytest.mark.usefixtures("blank_figures")
def test_a_one_sided_crossing_does_tell(tmp_path):
    """The docs say so. It also shows that the comparison above can fail."""
    one, other = twins(tmp_path, 2, "", 2)
    assert "The efficacy boundary is crossed" in one.text("summary")
    assert "Evidence of harm: the primary outcome" in other.text("summary")


def test_a_letter_is_the_same_arm_for_efficacy_and_safety(small):
    masked = draw(small.folder, small.results, mask={"verum": "B", "sham": "A"})
    for name in ("baseline", "primary-outcome", "events-overview", "events-by-term"):
        assert masked.csv(name)[1:] == small.closed.csv(name)[1:]
        assert masked.csv(name)[0][1].startswith("Arm A")
    estimate = masked.table("effect")["Chance that Arm A does better than Arm B"][1]
    assert estimate == f"{1 - small.results.primary.estimate:.3f}"
