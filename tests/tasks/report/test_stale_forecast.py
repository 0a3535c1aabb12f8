"""A forecast runs from the last news in the data, which may lie long before the cut-off."""

import datetime as dt

import pytest

from tasks.analysis.descriptive.follow_up import describe_waiting
from tasks.cut.data_cut import cut_data
from tasks.ingest import load_trial, take_snapshots
from tasks.looks.plan_file import load_plan
from tasks.report.findings.forecast import forecast_sentence
from tasks.report.typesetting import fmt
from tests.support.designs import day
from tests.support.endings import ADMISSIONS, RELAPSE, ending_trial

PLAIN = RELAPSE.replace('competing_date = "died"\n', "")


@pytest.mark.parametrize("endpoints", [ADMISSIONS, RELAPSE, PLAIN], ids=["recurrent", "competing", "plain"])
def test_no_date_up_to_the_cut_off_is_forecast(tmp_path, endpoints):
    plan = load_plan(ending_trial(tmp_path, endpoints, on=150, looks=(50,)))
    data = load_trial(plan, take_snapshots(tmp_path, plan))[0]

    def said(cutoff):
        return forecast_sentence(plan, describe_waiting(cut_data(data, plan, cutoff).blind, plan), cutoff, final=False)

    found = describe_waiting(cut_data(data, plan, day(150)).blind, plan).forecast
    early, middle = fmt.date(found.earliest), fmt.date(found.date)
    assert f"for {middle} (90% interval {early} to" in said(found.earliest - dt.timedelta(1))
    assert f"for {middle} (90% interval from the cut-off to" in said(found.earliest)
    assert "Ask for newer data" in said(found.date) and middle not in said(found.date)
