"""No band fills its plot. The curves are made up, and the bands are measured as they are drawn."""

from types import SimpleNamespace

import pytest
from matplotlib.figure import Figure

from schemas.results.ratios import Curve
from schemas.results.rising_curves import RisingCurve
from tasks.report.displays import curves, rising_curves
from tasks.report.views.arms import View
from tests.support.drawn import plan_of

NARROW = [(10, 0.3, 0.25, 0.35)]
KINDS = ["incidence", "means", "survival"]


@pytest.fixture
def banded(monkeypatch):
    """For each plot and arm, whether there is a band on days 30 and 80. An arm is its events and its steps."""

    def draw_only(title, draw, *_):
        draw((drawing := Figure()).add_subplot())
        return drawing

    def drawn(kind, *arms, competing=None):
        plan, by_arm = plan_of(), dict(zip(("sham", "verum"), arms, strict=True))
        closed, fixed = SimpleNamespace(view=View(plan), plan=plan), {"n": 99, "last_time": 100, "at_risk": [(0, 99)]}

        def rising(events, steps):
            return RisingCurve(events=events, steps=steps, **fixed)

        def falling(events, steps):
            steps = [(time, 1 - value, 1 - high, 1 - low) for time, value, low, high in steps]
            return Curve(events=events, steps=steps, median=None, median_ci=(None, None), **fixed)

        if kind == "survival":
            return curves.curves_figure(closed, {arm: falling(*own) for arm, own in by_arm.items()}, "", "", "")
        if kind == "means":
            means = {arm: SimpleNamespace(mean=rising(*own), deaths=None) for arm, own in by_arm.items()}
            monkeypatch.setattr(rising_curves, "recurrences_of", lambda *_, **__: means)
            return rising_curves.outcome_means(closed, "outcome")
        both = {
            arm: SimpleNamespace(event=rising(*own), competing=rising(*(competing or own)))
            for arm, own in by_arm.items()
        }
        return rising_curves.incidence_figure(closed, both, "", "", ("", ""), compact=False)

    def measured(*args, **keys):
        return [
            [
                [
                    band.get_paths()[0].contains_point((day, 1.01 * line.get_ydata()[line.get_xdata() <= day][-1]))
                    for day in (30, 80)
                ]
                for band, line in zip(ax.collections, ax.lines, strict=True)
            ]
            for ax in drawn(*args, **keys).axes
        ]

    monkeypatch.setattr(curves, "figure", draw_only)
    return measured


@pytest.mark.parametrize("kind", KINDS)
def test_bands_come_with_the_tenth_event_in_an_arm(banded, kind):
    assert banded(kind, (9, NARROW), (9, NARROW))[0] == [[False, False], [False, False]]
    assert banded(kind, (9, NARROW), (10, NARROW))[0] == [[True, True], [True, True]]


def test_each_of_two_plots_goes_by_its_own_events(banded):
    found = banded("incidence", (10, NARROW), (10, NARROW), competing=(2, NARROW))
    assert found == [[[True, True]] * 2, [[False, False]] * 2]


@pytest.mark.parametrize("kind", KINDS)
def test_a_small_arms_band_does_not_fill_the_plot(banded, kind):
    assert banded(kind, (30, NARROW), (1, [(10, 0.2, 0.01, 0.7)]))[0] == [[True, True], [False, False]]


@pytest.mark.parametrize("kind", KINDS)
def test_a_band_ends_where_few_are_left_at_risk(banded, kind):
    assert banded(kind, (30, NARROW), (30, [*NARROW, (50, 0.6, 0.1, 0.95)]))[0] == [[True, True], [True, False]]
