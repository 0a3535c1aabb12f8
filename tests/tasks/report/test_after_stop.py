"""What the reports and `show` say of the outcomes that came after a stop."""

import pytest

from tests.support.designs import day
from tests.support.event_trials import COMPOSITE, FIRST_EVENT, event_trial, export, histories
from tests.support.hypotheses import CUTOFFS, HOLM, PLAN, make_dosed_trial, subjects_reaching
from tests.support.reports import draw, results_of
from tests.support.trials import look, run

pytestmark = pytest.mark.usefixtures("quick_reports", "blank_figures")

ONE = PLAN.replace("180", "120").replace("60, 120,", "40, 80,")
OTHER = {"sham": "high", "high": "sham", "low": "low"}


def overrun(folder, rows, extra="", plan=ONE):
    make_dosed_trial(folder, extra, rows=rows, plan=plan)
    look(folder, CUTOFFS[1])
    look(folder, CUTOFFS[2], "--overrun")
    return results_of(folder, 2)


@pytest.mark.parametrize(
    ("scores", "headline"),
    [
        ([1.5, 2.8, 3.5], "the efficacy boundary was crossed at stage 1, and the result holds on all the data"),
        ([1.5, 2.8, 1.8], "the efficacy boundary was crossed at stage 1, but the later outcomes weaken that result"),
        ([1.5, 2.2, 3.5], "no boundary was crossed at stage 1"),
    ],
    ids=["holds", "weakened", "never crossed"],
)
def test_the_decision_stays_with_the_stop(tmp_path, scores, headline):
    results = overrun(tmp_path, subjects_reaching(high=scores))
    closed, opened, shown = draw(tmp_path, results), draw(tmp_path, results, "open"), run("show", tmp_path)
    page, table = closed.text("summary"), closed.table("overrun")
    assert f"After the stop: {headline} The decision stays with stage 1." in page
    assert f"After the stop: {headline}." in " ".join(shown.split()) and "(after the stop)" in shown
    estimates = [f"{own.estimate:.3f}" for own in (results.history[0].primary, results.primary)]
    assert table["Estimate"] == estimates and all(own in page and own in shown for own in estimates)
    if found := results.primary.overrun:
        assert float(table["Adjusted p-value (one-sided)"][1]) == pytest.approx(found.pvalue, rel=5e-3)
        assert f"On all the data: {found.estimate:.3f} (adjusted 95% interval {found.ci[0]:.3f} to" in page
    else:
        assert "establish nothing" in page and "significant" not in page and "Adjusted estimate" not in table
    assert closed.table("boundaries")["2"][-1] == "Not tested"
    assert "open report on the outcomes after the stop" in opened.text() and "was crossed" not in opened.text()
    assert not any(
        word in report.text().lower() for report in (closed, opened) for word in ("final analysis", "(final)")
    )


@pytest.mark.parametrize(
    ("design", "scores", "words"),
    [
        ("sided = 2\nalpha = 0.05\n", [1.5, 2.8, 1.5], "in favour of Arm A was crossed at stage 1, but the later"),
        ("sided = 2\nalpha = 0.05\n", [1.5, 2.8, 3.5], "Only an unmasked report can say"),
        ("margin = 0.24\n", [0.1, 0.2, 0.3], "Only an unmasked report can say"),
        ("", [1, 1.2, 3.5], "no boundary was crossed"),
    ],
    ids=["two-sided, weakened", "two-sided", "margin", "never crossed"],
)
def test_a_mask_holds(tmp_path, design, scores, words):
    rows, drawn = subjects_reaching(high=scores), []
    for arm, subjects in (("high", rows), ("sham", [row | {"arm": OTHER[row["arm"]]} for row in rows])):
        results = overrun(tmp_path / arm, subjects, design)
        drawn.append(draw(tmp_path / arm, results, mask={arm: "A", OTHER[arm]: "B", "low": "C"}))
    assert drawn[0].text() == drawn[1].text() and drawn[0].files == drawn[1].files
    assert words in drawn[0].text("summary")


def test_a_verdict_from_the_margin_does_not_tell_the_key(tmp_path):
    """The later outcomes favour one letter, so that the result holds only if that letter is the treatment."""
    rows, drawn, holds = subjects_reaching(high=[0.1, 0.2, 3.5]), [], set()
    for arm, subjects in (("high", rows), ("sham", [row | {"arm": OTHER[row["arm"]]} for row in rows])):
        results = overrun(tmp_path / arm, subjects, "margin = 0.24\n")
        holds.add(results.primary.overrun.holds)
        drawn.append(draw(tmp_path / arm, results, mask={arm: "A", OTHER[arm]: "B", "low": "C"}))
    assert holds == {True, False}
    assert drawn[0].text() == drawn[1].text() and drawn[0].files == drawn[1].files


def test_each_hypothesis_has_its_own(tmp_path):
    results = overrun(tmp_path, subjects_reaching(high=[1.5, 3.3, 1.9], low=[1, 2, 3.5]), HOLM, PLAN)
    closed, shown = draw(tmp_path, results), " ".join(run("show", tmp_path).split())
    page, high = closed.text("summary"), results.hypotheses["high"]
    headline = "After the stop: benefit was shown earlier with high, but not with low; the later outcomes weaken the"
    assert headline in page and headline in shown
    assert f"On all the data {high.update.estimate:.3f} (plain 95%" in page
    assert f"Adjusted, on all the data {high.result.overrun.estimate:.3f}" in shown
    assert f"{high.result.overrun.estimate:.3f}" in closed.text("hypothesis-1")
    assert "establish nothing" in closed.text("hypothesis-2")


@pytest.mark.parametrize("endpoints", [FIRST_EVENT, COMPOSITE], ids=["hazard ratio", "win ratio"])
def test_a_ratio(tmp_path, endpoints):
    event_trial(tmp_path, endpoints, "", rows=export(histories(ratio=0.25), 500))
    look(tmp_path, day(400))
    look(tmp_path, day(500), "--overrun")
    results = results_of(tmp_path, 2)
    page, found = draw(tmp_path, results).text("summary"), results.primary.overrun
    assert "the result holds on all the data" in page
    assert f"On all the data: {found.estimate:.2f} (adjusted 95% interval {found.ci[0]:.2f} to" in page
