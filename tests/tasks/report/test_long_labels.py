"""Labels of 60 to 100 characters stand whole in every figure."""

import html
import re
import tomllib
from itertools import pairwise

import numpy as np
import pytest

from schemas.plan import Plan
from schemas.results import StageResults
from schemas.results.analyses.visits import VisitEffect
from schemas.results.breakdowns import ArmUnits, CompositeLevel
from tasks.examples import data_folder
from tasks.report.displays.composite import levels_figure
from tasks.report.displays.curves import CurvePanel, DrawnCurve, panels_figure
from tasks.report.displays.graph import graph_figure
from tasks.report.displays.units import units_blocks
from tasks.report.displays.visits import effect_figure
from tasks.report.typesetting import Estimate, forest, wrap
from tasks.report.typesetting.canvas import broken, width_of
from tasks.report.typesetting.forest import in_parts
from tasks.report.views.arms import View
from tests.support.reports import draw

HIGH = "Xanomeline transdermal patch, 81 mg once daily after two weeks of titration, with the usual care"
LOW = "Xanomeline transdermal patch, 54 mg once daily without titration, with the usual care"
PLACEBO = "Matching placebo patch, changed every morning, with the usual care"
OUTCOME = "Clinician's interview-based impression of change, with the carer's account, at week twenty-four"
ENDPOINT = "Time to the first dermatologic event that needs treatment or leads to removal of the patch"
EVENT = "Dermatologic event of any grade at or away from the site of the patch, as adjudicated"
LEVEL = "Marked improvement in cognition, behaviour and the activities of daily living"
TERM = "APPLICATION SITE PRURITUS WITH WIDESPREAD MACULOPAPULAR ERUPTION AND SWELLING OF THE UPPER ARM"
SPECIAL = "Syncope, presyncope or a fall with loss of consciousness, whether witnessed or not"
FACTOR = "Score on the mini-mental state examination at the screening visit, in points"
TEST = "Creatine kinase in serum, by the central laboratory's enzymatic method (U/L)"


def lengthened(text):
    for short, long in {
        "High dose": HIGH,
        "Low dose": LOW,
        "CIBIC+ at week 24": OUTCOME,
        "First dermatologic event": ENDPOINT,
        "Marked improvement": LEVEL,
        "APPLICATION SITE PRURITUS": TERM,
        "Syncope": SPECIAL,
        "Mini-mental state score": FACTOR,
        "Creatine Kinase (U/L)": TEST,
    }.items():
        text = text.replace(f'"{short}"', f'"{long}"')
    text = text.replace('labels = { "Xano', f'labels = {{ Placebo = "{PLACEBO}", "Xano')
    return re.sub(r'event_label = ".*"', f'event_label = "{EVENT}"', text)


def lettering(svg):
    return " ".join(html.unescape(text) for text in re.findall(r"<text [^>]*>([^<]*)</text>", str(svg)))


def assert_whole(svg, *labels):
    """A line may end at a hyphen, so spaces do not count."""
    text = lettering(svg)
    assert "…" not in text
    assert [label for label in labels if label.replace(" ", "") not in text.replace(" ", "")] == []


@pytest.fixture(scope="module")
def report(pilot, tmp_path_factory):
    folder = tmp_path_factory.mktemp("long")
    plan = lengthened((pilot.folder / "plan.toml").read_text(encoding="utf-8"))
    (folder / "plan.toml").write_text(plan, encoding="utf-8")
    return draw(folder, StageResults.model_validate_json(lengthened(pilot.results.model_dump_json())))


@pytest.fixture(scope="module")
def view():
    text = (data_folder() / "cdisc_pilot" / "plan.toml").read_text(encoding="utf-8")
    return View(Plan.model_validate(tomllib.loads(lengthened(text))))


def test_no_figure_of_a_report_shortens_a_label(report):
    page = report.html.decode()
    assert "…" not in lettering(page)
    figures = re.findall(r"<figure>.*?</b> ([^<]*)</figcaption>(.*?)</figure>", page, re.S)
    expected = {
        "Subjects randomised over time": (HIGH, LOW, PLACEBO),
        "The flow of subjects": (HIGH, LOW, PLACEBO),
        "Time to stopping treatment": (HIGH, LOW, PLACEBO),
        "Differences in the share": (TERM, SPECIAL),
        "Blood chemistry: mean change": (TEST, HIGH),
        "Blood chemistry: shifts": (TEST, HIGH),
        "the liver plot": (HIGH, LOW, PLACEBO),
        "twenty-four, by arm": (LEVEL, HIGH, PLACEBO),
        "Benefit beside": (OUTCOME, SPECIAL, HIGH, PLACEBO),
        "Effect within subgroups": (FACTOR, HIGH, PLACEBO),
        "cumulative incidence": (EVENT, HIGH, PLACEBO),
    }
    for title, labels in expected.items():
        assert_whole("".join(svg for caption, svg in figures if title in caption), *labels)


@pytest.mark.pdf
def test_page_one_stays_one_page(report):
    assert "The boundaries are guidelines" in report.pages[0]


def test_hypotheses(view):
    assert_whole(graph_figure(view.plan).svg, HIGH, LOW)


def test_components_units_and_visits(view):
    levels = [CompositeLevel(component=name, wins=0.3, losses=0.1) for name in ("skin", "cibic")]
    assert_whole(levels_figure(levels, view).svg, ENDPOINT, OUTCOME, HIGH, PLACEBO)
    units = [
        ArmUnits(arm=arm, units=2, values=4, smallest=2, largest=2, shown=[(1, 3), (4, 7)]) for arm in view.compared
    ]
    assert_whole(units_blocks(units, "cibic", OUTCOME, view)[1].svg, OUTCOME, LEVEL, HIGH, PLACEBO)
    visits = [
        VisitEffect(visit=name, n_control=9, n_treatment=8, estimate=0.6, ci=(0.4, 0.7)) for name in (FACTOR, "End")
    ]
    assert_whole(effect_figure(visits, view, 0.95).svg, FACTOR, HIGH, PLACEBO)


@pytest.mark.parametrize("compact", [False, True])
def test_curves_side_by_side(view, compact):
    steps = np.array([(0, 0, 0, 0), (30, 20, 15, 25)])
    curves = {arm: DrawnCurve(steps * (1 + place), 100, [(0, 80), (50, 9)]) for place, arm in enumerate(view.arms)}
    panels = [CurvePanel(EVENT, curves), CurvePanel(SPECIAL, curves)]
    drawn = panels_figure(view, panels, "Title", ENDPOINT, "", compact=compact)
    assert_whole(drawn.svg, EVENT, SPECIAL, ENDPOINT, HIGH, LOW, PLACEBO)


@pytest.mark.parametrize(("rows", "label"), [(3, TERM), (22, TERM), (30, OUTCOME)])
def test_the_rows_of_a_forest_keep_apart_and_within_a_page(rows, label):
    drawn = forest("Title", [Estimate(label, 0.6, (0.4, 0.7), series=HIGH)] * rows, axis=ENDPOINT)
    assert_whole(drawn.svg, label * rows, HIGH, ENDPOINT)
    lines = re.findall(r'<text style="font-size: ([\d.]+)px; text-anchor: end[^>]* y="([\d.]+)"', drawn.svg)
    assert len(lines) >= 2 * rows
    assert all(float(below) - float(y) >= float(size) for (size, y), (_, below) in pairwise(lines))
    assert drawn.inches_high <= 8


def test_a_long_forest_goes_on_in_another_figure():
    assert [len(part) for part in in_parts([Estimate("Men", 0.5)] * 40)] == [36, 4]
    assert [len(part) for part in in_parts([Estimate(OUTCOME, 0.5)] * 20)] == [15, 5]


def test_a_long_word_is_broken_and_only_an_endless_label_is_shortened():
    assert "".join(broken("W" * 100, 150)) == wrap("W" * 100).replace("\n", "") == "W" * 100
    assert max(map(width_of, broken("W" * 100, 150))) <= 150
    assert wrap("word " * 100).endswith("…")
    assert broken("word " * 100, 150)[-1].endswith("…")
