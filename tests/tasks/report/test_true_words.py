"""The event has its name, arms come in one order, benefit lies to the right, and no rounding lifts a mask."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tasks.report.typesetting import fmt
from tests.support.designs import day
from tests.support.event_trials import FIRST_EVENT, event_trial, export, histories
from tests.support.reports import draw, safety_trial, take_looks, text_of
from tests.support.trials import CUTOFFS, edit_plan, run


def across(report, title):
    """Where each text of a figure stands, from the left."""
    figure = next(own for own in report.tree.iter("figure") if title in text_of(own[0]))
    texts = (own for own in figure.iter() if str(own.tag).endswith("text") and own.get("x"))
    return {text_of(own): float(own.get("x")) for own in reversed(list(texts))}


def test_a_time_to_an_event(tmp_path):
    rows = export(histories(), 500)
    event_trial(tmp_path, FIRST_EVENT + 'label = "Overall survival"\nevent_label = "death"\n', "", rows=rows)
    drawn = draw(tmp_path, take_looks(tmp_path, [day(500)]))
    control, treated = (sum(row["arm"] == arm and not row["CNSR"] for row in rows) for arm in "ct")
    page = drawn.text("summary")
    assert "Overall survival. Among those still at risk, the rate of death is" in page and "Death (%)" in page
    assert f"Events {control} vs {treated} c vs t" in page and "repeated 95% interval" in page
    assert "cumulative incidence of death" in drawn.text("efficacy") and "A lower curve is better" in drawn.text()
    ticks = across(drawn, "The estimate and its repeated")
    assert ticks["0.7" if "0.7" in ticks else "0.5"] > ticks["1"]


@pytest.mark.usefixtures("blank_figures")
def test_the_events_name_is_wording_that_an_old_report_takes(tmp_path, monkeypatch):
    monkeypatch.setattr("tasks.looks.report_versions.drawing.draw_pdf", lambda html, issued: b"%PDF")
    event_trial(tmp_path, FIRST_EVENT + 'label = "Relapse"\n', "", rows=export(histories(), 500))
    take_looks(tmp_path, [day(500)])
    edit_plan(tmp_path, 'label = "Relapse"', 'label = "Relapse"\nevent_label = "a first relapse"')
    assert "event_label" in run("amend", tmp_path, "--reason", "Name the event")
    run("report", tmp_path, "--stage", 1, "--reason", "Name the event", "--direct")
    assert "the rate of a first relapse" in next(tmp_path.glob("closed/*-v2-closed.html")).read_text("utf-8")


def test_benefit_and_harm_share_the_line_of_no_difference_whatever_the_margin(tmp_path):
    folder = safety_trial(tmp_path, design="margin = 0.1\n")
    drawn = draw(folder, take_looks(folder, CUTOFFS[:1]))
    ticks = across(drawn, "Benefit beside the main harms")
    assert ticks["0.5"] == ticks["0"]
    harms = across(drawn, "Differences in the share")
    assert min(x for text, x in harms.items() if text[0] == "−") > harms["0"]


@settings(derandomize=True)
@given(st.integers(0, 20000))
def test_a_figure_prints_alike_whether_or_not_it_was_turned(wins):
    own, turned = wins / 20000, 1 - (20000 - wins) / 20000
    assert (fmt.number(own), fmt.percent(own)) == (fmt.number(turned), fmt.percent(turned))
