"""What the closed report says of a two-level outcome, a margin and a second test."""

import pytest

from tests.support.designs import day
from tests.support.reports import draw, take_looks
from tests.support.two_arms import FAILURES, batch, events, lay_out

pytestmark = pytest.mark.usefixtures("blank_figures")


def report(folder, control, treatment, design="", **version):
    looks = (len(control + treatment), 2 * len(control + treatment))
    lay_out(folder, [batch(control, treatment)], looks, endpoint=FAILURES, design=design)
    return draw(folder, take_looks(folder, [day(1)]), **version)


@pytest.mark.parametrize("test", ["score", "permutation", "log_win_odds"])
def test_page_one_speaks_of_risks_whatever_the_test(tmp_path, test):
    page = report(tmp_path, events(32, 80), events(14, 70), f'test = "{test}"\n').text("summary")
    assert "“Dead” is 40.0% with c (32 of 80) and 20.0% with t (14 of 70), a risk ratio of 0.50 for t" in page
    assert "Risk 40.0% vs 20.0% c vs t" in page
    assert "The risk is 20.0 points lower with t. Allowing for repeated looks" in page


def test_a_margin_on_the_probability_is_given_in_points_of_risk(tmp_path):
    drawn = report(tmp_path, events(32, 80), events(24, 70), "margin = 0.05\n")
    assert all("is 10 percentage points of risk" in drawn.text(part) for part in ("summary", "synopsis"))


def test_page_one_says_when_the_permutation_test_disagrees(tmp_path):
    drawn = report(tmp_path, events(12, 100), events(0, 25))
    assert "the efficacy boundary is crossed" in drawn.text("summary").lower()
    assert "A second test disagrees. The permutation test (p-value 0.0" in drawn.text("summary")
    assert ") would cross no boundary" in drawn.text("summary")


@pytest.mark.parametrize("design", ['test = "score"\n', 'test = "score"\nmargin = 0.1\n', 'test = "permutation"\n'])
def test_a_masked_report_is_the_same_whichever_arm_is_the_treatment(tmp_path, design):
    arms = events(22, 70), events(24, 80)
    one = report(tmp_path / "one", *arms, design, mask={"c": "A", "t": "B", "o": "C"})
    other = report(tmp_path / "other", *arms[::-1], design, mask={"c": "B", "t": "A", "o": "C"})
    assert one.text() == other.text()
