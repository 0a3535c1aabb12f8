"""Which log-rank statistic a look takes. Expected values come from the formulas in tests/support/survival.py."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import ndtr

from tests.support.designs import day
from tests.support.event_trials import BY_FLAG, event_trial, export, histories
from tests.support.reports import draw, take_looks
from tests.support.survival import literal_corrected, literal_z
from tests.support.trials import run, shown
from tests.support.two_arms import look_at

CORRECTED = 'test = "corrected_logrank"\n'
STRATIFIED = BY_FLAG + 'strata = ["site"]\n'
ANALYSES = '[[analyses]]\nmethod = "survival"\nendpoint = "y"\nweights = [[1, 0]]\n'
ANALYSES += '[[analyses]]\nmethod = "subgroups"\nendpoint = "y"\nby = ["site"]\n'
SAID = "come from the corrected log-rank statistic"


def rows_of(**arms):
    """For each arm: its size, its events by day, and the day on which the others are censored."""
    rows = []
    for arm, (size, events, last) in arms.items():
        times = [(time, 0) for time, count in events.items() for _ in range(count)]
        for time, flag in times + [(last, 1)] * (size - len(times)):
            rows.append({"arm": arm, "randomised": 0, "days": time, "CNSR": flag, "site": "NS"[len(rows) % 2]})
    return [{"id": f"S{index:03}"} | row for index, row in enumerate(rows)]


def columns(rows):
    table = pd.DataFrame(rows)
    return table["days"].to_numpy(), table["CNSR"].to_numpy() == 0, table["arm"].to_numpy() == "t"


THREE_EVENTS = rows_of(c=(100, {30: 1, 60: 1, 90: 1}, 200), t=(200, {}, 200))
BY_VISIT = rows_of(
    c=(400, {91: 118, 182: 83, 273: 59, 364: 41}, 364), t=(400, {91: 131, 182: 88, 273: 60, 364: 39}, 364)
)
TWO_TO_ONE = [row for k, row in enumerate(export(histories(180), 1000)) if k % 4]


@pytest.mark.usefixtures("quick_reports")
class TestLooks:
    def test_a_margin_on_events_dated_at_visits(self, tmp_path):
        """The plain z is 2.355, with an upper limit of 1.266. R's coxph gives 1.328 by Efron's rule."""
        folder = event_trial(tmp_path, BY_FLAG, "margin = 1.3\n" + ANALYSES, rows=BY_VISIT, looks=(619,), subjects=800)
        found = look_at(folder, 400)
        assert [found["z"], found["estimate"], *found["repeated_ci"]] == approx([1.664, 1.136, 0.969, 1.332], abs=5e-4)
        assert (found["crossed"], found["warnings"], found["second_test"]) == (False, [], None)
        # No other table of the same endpoint may rule the margin out.
        survival, subgroups = (own["result"] for own in shown(folder)["analyses"])
        for ci in (found["adjusted"]["ci"], survival["hazard_ratio"]["ci"], subgroups["overall"]["ci"]):
            assert ci == approx(found["repeated_ci"])
        assert all(row["corrected_logrank"] for row in subgroups["factors"][0]["ratios"])

    def test_three_events_in_the_smaller_arm(self, tmp_path):
        """The plain z is 2.462, beyond the bound."""
        design = 'spending = "pocock"\n' + ANALYSES
        folder = event_trial(tmp_path, BY_FLAG, design, rows=THREE_EVENTS, looks=(3, 6, 12), subjects=300)
        found = look_at(folder, 200)
        assert found["z"] == approx(2.106, abs=5e-4) and found["z"] < found["bound"] < 2.462 and not found["crossed"]
        assert found["repeated_ci"][1] > 1 and found["warnings"] == ["few_events", "sparse_and_uneven"]
        tests = [own["statistic"] for own in shown(folder)["analyses"][0]["result"]["tests"]]
        assert tests == approx([literal_corrected(*columns(THREE_EVENTS), rho=rho) for rho in (0, 1)])

    @pytest.mark.parametrize("sign", [1, -1])
    def test_otherwise_the_plain_statistic_decides_and_the_corrected_one_is_the_second_test(self, tmp_path, sign):
        rows = rows_of(c=(60, dict.fromkeys(range(1, 16), 1), 50), t=(180, dict.fromkeys(range(1, 27), 1), 50))
        endpoint = STRATIFIED.replace("higher", "higher" if sign > 0 else "lower")
        folder = event_trial(tmp_path, endpoint, "sided = 2\nalpha = 0.05\n", rows=rows, looks=(41,), subjects=240)
        found, data = look_at(folder, 60), (*columns(rows), np.arange(240) % 2)
        second = sign * literal_corrected(*data)
        assert found["z"] == approx(sign * literal_z(*data)) and found["crossed_bound"]
        assert found["second_test"] == {
            "test": "corrected_logrank",
            "z": approx(second),
            "pvalue": approx(ndtr(-second)),
            "permutation": None,
            "crossed_bound": None,
        }
        assert "unequal_arms" in found["warnings"]
        # The strata are sparse and uneven, but follow the whole.
        assert not any("corrected_logrank" in row for row in found["details"]["ratios"])
        assert "Corrected log-rank test" in run("show", folder)

    def test_a_plan_that_asks_for_it_from_first_look_to_rerun(self, tmp_path):
        folder = event_trial(tmp_path, BY_FLAG, CORRECTED, rows=TWO_TO_ONE, looks=(40, 90), subjects=135)
        first, last = look_at(folder, 330), look_at(folder, 1000)
        assert 0 < first["conditional_power"]["observed"] < 1 and last["adjusted"]["stage"] == 2
        scores = [
            literal_corrected(*columns(TWO_TO_ONE), ratio=own) for own in (1, last["estimate"], *last["repeated_ci"])
        ]
        assert scores == approx([last["z"], 0, -last["bound"], last["bound"]], abs=1e-8)
        assert (last["second_test"], last["warnings"]) == (None, [])
        assert "Reproduced" in run("rerun", folder, "--direct")


def report(folder, rows, design, audience="closed", endpoints=BY_FLAG, **version):
    event_trial(folder, endpoints, design, rows=rows, looks=(700,), subjects=800)
    return draw(folder, take_looks(folder, [day(400)]), audience, **version)


@pytest.mark.usefixtures("blank_figures")
@pytest.mark.parametrize(
    ("rows", "design", "said"),
    [(BY_VISIT, "", False), (BY_VISIT, "margin = 1.3\n", True), (BY_VISIT, CORRECTED, True), (THREE_EVENTS, "", True)],
    ids=["plain", "margin", "asked", "sparse"],
)
def test_the_closed_report_says_when_it_was_used(tmp_path, rows, design, said):
    drawn = report(tmp_path, rows, design + ANALYSES)
    # For the primary analysis, and under each of the other two.
    assert drawn.text().count(SAID) == 3 * said
    assert ("the corrected log-rank statistic is used" in drawn.text("summary")) == (rows is THREE_EVENTS)


@pytest.mark.usefixtures("blank_figures")
def test_the_open_report_does_not(tmp_path):
    even = [row | {"arm": "ct"[k % 2]} for k, row in enumerate(THREE_EVENTS)]
    assert (
        report(tmp_path / "one", THREE_EVENTS, "", "open").files == report(tmp_path / "other", even, "", "open").files
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "design"),
    [
        # So few that neither limit is finite.
        (rows_of(c=(100, {30: 1}, 200), t=(200, {50: 1}, 200)), 'spending = "pocock"\n'),
        (rows_of(c=(60, {90: 25, 180: 15}, 180), t=(180, {90: 90, 180: 45}, 180)), "margin = 1.1\n"),
    ],
    ids=["sparse", "margin"],
)
def test_a_masked_report_is_the_same_whichever_arm_is_the_treatment(tmp_path, rows, design):
    swapped = [row | {"arm": "ct"[row["arm"] == "c"]} for row in rows]
    how = {"design": design + ANALYSES, "endpoints": STRATIFIED}
    one = report(tmp_path / "one", rows, **how, mask={"c": "A", "t": "B", "o": "C"})
    other = report(tmp_path / "other", swapped, **how, mask={"c": "B", "t": "A", "o": "C"})
    assert one.text() == other.text() and SAID in one.text()
