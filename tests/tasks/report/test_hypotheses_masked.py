"""With several hypotheses too, a masked report must not change when the two arms change places."""

import pytest

from schemas.errors import Refusal
from tasks.looks.plan_file import load_plan
from tests.support.hypotheses import CUTOFFS, SEQUENCE, dosed_subjects, make_dosed_trial
from tests.support.reports import SAFETY, draw, simulated_events, take_looks
from tests.support.trials import run, write_rows

pytestmark = pytest.mark.usefixtures("quick_reports")

OTHER = {"sham": "high", "high": "sham", "low": "low"}
MASK = "[report]\nmask = true\n"
MIXED = """
[design.harm]
alpha = 0.001

[hypotheses.score]
max_subjects = 120
weight = 0.5
passes = { pain = 1 }

[hypotheses.pain]
endpoint = "pain"
population = { marker = "Positive" }

[hypotheses.no_worse]
margin = 0.01
max_subjects = 40
weight = 0.5
passes = { score = 1 }
"""


def twins(tmp_path, hypotheses, cutoffs, **effects):
    """The same subjects are Arm A in both. The third arm, which has many serious events, is dropped after a look."""
    rows = dosed_subjects(**effects)
    events = simulated_events(rows)
    third = {own["id"] for own in rows if own["arm"] == "low"}
    events = [own | {"serious": "Y"} if own["id"] in third else own for own in events]
    for arm, subjects in (("high", rows), ("sham", [own | {"arm": OTHER[own["arm"]]} for own in rows])):
        folder = make_dosed_trial(tmp_path / arm, hypotheses + SAFETY + MASK, rows=subjects)
        write_rows(folder / "events.csv", events)
        results = take_looks(folder, cutoffs[:1])
        if len(cutoffs) > 1:
            run("drop", folder, "--arm", "low", "--date", "2024-04-01", "--reason", "Harms")
            results = take_looks(folder, cutoffs)
        yield draw(folder, results, mask={arm: "A", OTHER[arm]: "B", "low": "C"})


@pytest.mark.parametrize(
    ("hypotheses", "cutoffs"), [(MIXED, CUTOFFS[:2]), (SEQUENCE, CUTOFFS[2:])], ids=["interim", "final"]
)
def test_nothing_tells_which_letter_is_the_control(tmp_path, request, hypotheses, cutoffs):
    if hypotheses is SEQUENCE:
        request.getfixturevalue("blank_figures")
    one, other = twins(tmp_path, hypotheses, cutoffs, high=-0.3, pain=0.1)
    assert one.text() == other.text()
    assert one.files == other.files
    assert "Arm C" in one.text("summary")
    assert "Sequential p" not in one.text("efficacy")
    assert b"sham" not in one.html


@pytest.mark.usefixtures("blank_figures")
def test_a_crossing_does_tell(tmp_path):
    """It also shows that the comparison above can fail."""
    one, other = twins(tmp_path, SEQUENCE, CUTOFFS[:1], high=3)
    assert "Benefit shown" in one.text("summary")
    assert "“score” is worse with Arm B" in other.text("summary")


def test_a_two_sided_design_cannot_be_masked(tmp_path):
    with pytest.raises(Refusal, match="write sided = 1 with half the alpha"):
        load_plan(make_dosed_trial(tmp_path, f"sided = 2\n{SEQUENCE}{MASK}"))
