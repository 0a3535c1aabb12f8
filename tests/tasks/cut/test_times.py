"""The cut censors a time to an event."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from schemas.errors import Refusal
from schemas.meeting import Meeting
from tasks.analysis.descriptive import describe_by_arm, describe_pooled
from tasks.analysis.descriptive.data_changes import count_changes
from tasks.analysis.primary import estimate_primary
from tasks.analysis.primary.monitoring import judge
from tasks.cut.kinds import kind_of
from tasks.cut.outcomes import count_progress, missing_reasons
from tests.support.designs import cut_trial, day, write_trial
from tests.support.event_trials import BY_FLAG, COMPOSITE, FIRST_EVENT, event_plan, event_trial, export, histories

FORMS = {
    "dates": FIRST_EVENT + 'strata = ["site"]\n',
    "days": BY_FLAG,
    "ADaM's days from 1": BY_FLAG.replace('"days"', '"AVAL"') + 'date = "end"\n',
    "months, to a horizon": BY_FLAG.replace('"days"', '"months"') + 'time_unit = "months"\nhorizon = 6\n',
    "composite": COMPOSITE + "thresholds = { admission = 14 }\n",
}


def results(endpoints, subjects, made_on, cutoff):
    with tempfile.TemporaryDirectory() as scratch:
        cut, plan = cut_trial(event_trial(Path(scratch), endpoints, rows=export(subjects, made_on)), cutoff)
    return (
        judge(plan, estimate_primary(cut, plan), [], final=False),
        describe_pooled(cut.blind, plan),
        describe_by_arm(cut, plan),
    )


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=4)
@given(st.integers(0, 1000), st.integers(120, 700))
@example(seed=1, cutoff=250)
def test_a_late_export_cut_at_a_day_gives_the_results_of_that_days_export(form, seed, cutoff):
    subjects = list(histories(60, seed=seed))
    assert results(FORMS[form], subjects, 2000, cutoff) == results(FORMS[form], subjects, cutoff, cutoff)


def outcomes(folder, cutoff):
    cut, plan = cut_trial(folder, cutoff)
    rows = kind_of(plan).outcomes(cut)
    return {subject: (row.value, row.observed) for subject, row in rows.iterrows()}


def test_events_in_a_table_of_their_own(tmp_path):
    endpoint = FIRST_EVENT.replace('"subjects"', '"values"').replace('["died", "admitted"]', '"seen"')
    subjects = [
        {"id": name, "arm": "ct"[k % 2], "randomised": 10, "last": day(last) if last else ""}
        for k, (name, last) in enumerate({"twice": 90, "none": 50, "late": 30, "after": 200, "unseen": 0}.items())
    ]
    rows = "id,seen,kind twice,70,stroke twice,40,stroke none,20,cold late,60,stroke after,150,stroke"
    plan = event_plan(endpoint + 'where = { kind = "stroke" }\n', tables=("values",))
    write_trial(tmp_path, plan, subjects=subjects, values=rows)
    assert outcomes(tmp_path, 100) == {
        "twice": (30, True),
        "none": (40, False),
        "late": (50, True),
        "after": (90, False),
    }
    cut, plan = cut_trial(tmp_path, 100)
    assert (count_progress(cut, plan), missing_reasons(cut, plan, "y")["unseen"]) == (2, "blank")
    assert [own.count for own in describe_pooled(cut.blind, plan).quality if own.check == "event_after_last_seen"] == [
        1
    ]


def flagged(folder, flags, endpoint=BY_FLAG, **changed):
    rows = [{"id": f"S{k}", "arm": "ct"[k % 2], "randomised": 0, "days": 5, "CNSR": own} for k, own in enumerate(flags)]
    return event_trial(folder, endpoint, rows=[*rows[:-1], rows[-1] | changed])


@pytest.mark.parametrize(
    ("event", "flags", "observed"),
    [
        ("0", [0, 1, 2, ""], [True, False, False]),
        ('"Y"', ["y", "N", "Y", "NA"], [True, False, True]),
        ("2", [1, 2, 1, 1], [False, True, False, False]),
        (
            '"Dead" }\ncensored = ["Alive", "Lost"]\nmissing = ["?"]\n#',
            ["Dead", "Alive", "Lost", "?"],
            [True, False, False],
        ),
    ],
)
def test_flags(tmp_path, event, flags, observed):
    found = outcomes(flagged(tmp_path, flags, BY_FLAG.replace("= 0", f"= {event}")), 100)
    assert [seen for _, seen in found.values()] == observed


@pytest.mark.parametrize(
    ("endpoint", "changed", "words"),
    [
        (BY_FLAG, {"days": -1}, "column days, row 5: a negative time"),
        (BY_FLAG, {"days": "soon"}, "column days, row 5: not a number"),
        (BY_FLAG, {"CNSR": 9}, "column CNSR, row 5: a flag that means neither"),
        (BY_FLAG, {"CNSR": "maybe"}, "column CNSR, row 5: a flag that means neither"),
        (BY_FLAG.replace("= 0", "= 1"), {"CNSR": 2}, "column CNSR, row 5: a flag that means neither"),
        (BY_FLAG.replace("= 0", "= 7"), {"CNSR": 1}, "column CNSR, rows 2, 5|column CNSR, rows 3, 4"),
        (BY_FLAG, {"id": "S0"}, "rows 2, 5: more than one time"),
    ],
)
def test_refusals_name_the_table_and_row(tmp_path, endpoint, changed, words):
    with pytest.raises(Refusal, match=f"table subjects, subjects.csv, .*({words})"):
        cut_trial(flagged(tmp_path, [1, 0, 0, 1], endpoint, **changed))


@pytest.mark.parametrize("column", ["died", "last"])
def test_a_date_before_randomisation_is_refused_unless_it_may_be_later(tmp_path, column):
    rows = export(histories(6), 1000)
    rows[0] |= {"randomised": 45, "admitted": "", "died": "", column: "2024-02"}
    assert outcomes(event_trial(tmp_path, rows=rows), 1000)["S000"] == (0, column == "died")
    rows[0][column] = "2024-01"
    with pytest.raises(Refusal, match=f"column {column}, row 2: an event or a last contact before"):
        cut_trial(event_trial(tmp_path, rows=rows))


def test_longer_follow_up_is_no_change_but_a_late_event_is(tmp_path):
    rows = export(histories(), 200)
    free = [row for row in rows if row["CNSR"] and row["randomised"] < 100]
    free[0]["last"] = day(150)
    before, plan = cut_trial(event_trial(tmp_path, rows=rows), 200)
    free[0]["last"], free[1]["admitted"] = day(300), day(190)
    after, _ = cut_trial(event_trial(tmp_path, rows=rows), 200)
    assert count_changes(before.blind, after.blind, Meeting("stage", 1), (plan, plan)).endpoints["y"].model_dump() == {
        "changed": 0,
        "removed": 0,
        "late": 1,
    }
