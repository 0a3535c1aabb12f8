"""The reports of a trial that waits for events."""

import pytest

from tests.support.designs import day
from tests.support.event_trials import COMPOSITE, FIRST_EVENT, event_trial, export, histories
from tests.support.reports import AWKWARD, draw, take_looks

ANALYSES = '[[analyses]]\nmethod = "subgroups"\nendpoint = "y"\nby = ["site"]\n'
SURVIVAL = '[[analyses]]\nmethod = "survival"\nendpoint = "y"\nweights = [[0, 1]]\n'
SURVIVAL += "restricted_mean = 200\ntimes = [100, 5000]\n"
STRATA = 'strata = ["site"]\n'


def report(folder, rows, endpoints=FIRST_EVENT, design="", audience="closed", **version):
    event_trial(folder, endpoints, design, rows=rows)
    return draw(folder, take_looks(folder, [day(500)]), audience, **version)


@pytest.mark.slow
def test_page_one_has_the_curves_and_the_hazard_ratio_in_words(tmp_path):
    rows = export(histories(), 500)
    drawn = report(tmp_path, rows, FIRST_EVENT + f"label = '{AWKWARD}'\n")
    ratio = float(drawn.table("effect")["Hazard ratio of t over c"][1])
    assert f"the rate of the event is {100 - 100 * ratio:.0f}% lower with t than with c" in drawn.text("summary")
    at_risk = [sum(row["days"] >= time and row["arm"] == "c" for row in rows) for time in range(0, 451, 90)]
    assert "c" + "".join(map(str, at_risk)) in drawn.text("summary") and b"<script" not in drawn.html


@pytest.mark.usefixtures("blank_figures")
def test_crossing_hazards_carry_a_caution(tmp_path):
    subjects = [
        ("ct"[k % 2], "North", 0, 9999, (5 + k if k % 4 == 1 else 9999) if k % 2 else 200 + k, 9999) for k in range(120)
    ]
    assert "hazard ratio plainly changes with time" in report(tmp_path, export(subjects, 500)).text("summary")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("endpoints", "design", "ratio"),
    [
        (FIRST_EVENT + STRATA, ANALYSES + SURVIVAL, 0.8),
        (FIRST_EVENT, "sided = 2\n" + ANALYSES, 1e-4),
        (COMPOSITE + STRATA, "margin = 0.9\n" + ANALYSES, 0.9),
        (COMPOSITE, "sided = 2\n" + ANALYSES.replace("subgroups", "win_ratio").replace('by = ["site"]', ""), 1e-4),
    ],
)
def test_a_masked_report_is_the_same_whichever_arm_is_the_treatment(tmp_path, endpoints, design, ratio):
    rows = export(histories(ratio=ratio), 500)
    swapped = [row | {"arm": "ct"[row["arm"] == "c"]} for row in rows]
    one = report(tmp_path / "one", rows, endpoints, design, mask={"c": "A", "t": "B", "o": "C"})
    other = report(tmp_path / "other", swapped, endpoints, design, mask={"c": "B", "t": "A", "o": "C"})
    assert one.text() == other.text()


@pytest.mark.usefixtures("blank_figures")
def test_the_open_report_counts_events_and_draws_no_curve(tmp_path):
    rows = export(histories(), 500)
    one = report(tmp_path / "one", rows, audience="open")
    other = report(tmp_path / "other", [row | {"arm": "ct"[k % 3 == 0]} for k, row in enumerate(rows)], audience="open")
    assert one.files == other.files and "Kaplan-Meier curves" not in one.text()
    events = sum(not row["CNSR"] for row in rows)
    assert f"{events} events had occurred in all arms" in one.text("follow_up")
    free = [(day(500) - row["last"]).days for row in rows if row["CNSR"]]
    assert one.table("follow-up")["Within 30 days of the cut-off"] == [
        f"{sum(gap <= 30 for gap in free) / len(free):.1%}"
    ]
