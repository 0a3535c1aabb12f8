"""Page one of a meeting, as the template is given it, for small simulated trials written out by their counts."""

import pytest

from schemas.report_version import ReportVersion
from tasks.looks.plan_file import load_plan
from tasks.record.results import stored_results
from tasks.record.store import Record
from tasks.report.summary import summarise
from tasks.report.typesetting.document import Report
from tasks.report.views.audiences import closed_data
from tests.support.designs import day
from tests.support.quick import draw_quickly
from tests.support.trials import run


def page_one(folder, cutoff=500, *options, command="look", mask=None):
    with pytest.MonkeyPatch.context() as patch:
        draw_quickly(patch)
        run(command, folder, "--cutoff", day(cutoff), "--direct", *options)
    return redrawn(folder, mask)


def redrawn(folder, mask=None):
    record = Record(folder)
    results = stored_results(record, record.history.meetings[-1])
    version = ReportVersion.model_construct(version=1, versions=(), new_amendments=0, mask=mask)
    report = Report("Title", "", "CLOSED", [], "", "", "", "", "", "")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tasks.report.summary.look._plots", lambda *_: ())
        return summarise(closed_data(load_plan(folder), results, version), report)


def findings(page):
    return [finding for finding, _ in page.attention]


def arm(code, size, **columns):
    """Subjects who entered on day 0. A column is one value, or a function of the subject's number within the arm."""
    return [
        {"id": f"{code}{number:04}", "arm": code, "randomised": 0}
        | {name: value(number) if callable(value) else value for name, value in columns.items()}
        for number in range(size)
    ]


def first(count, then, otherwise=""):
    return lambda number: (then(number) if callable(then) else then) if number < count else otherwise
