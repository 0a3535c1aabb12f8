"""The rules that a plan sets its tables. Each case lists the rows that break a rule, worked out by eye."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from pandera.config import config_context

from schemas.errors import Refusal
from schemas.plan import Plan, parse_plan
from schemas.tables import events_schema, failures, outcomes_schema, subjects_schema
from schemas.tables.arms import arms_schema, clusters_schema
from tests.support.exports import plan_text


def plan(**keys):
    """Without the checks across sections, which have no bearing on these rules."""
    return Plan.model_validate(tomllib.loads(plan_text(**keys)))


def broken(schema, frame):
    """For the opening words of each rule, its rows."""
    found = failures(schema, frame)
    return {" ".join(rule.text.split()[:3]).rstrip("."): np.flatnonzero(mask).tolist() for rule, mask in found}


def outcomes(**changed):
    days = pd.to_datetime(["2024-01-10"] * 4)
    sound = {"id": list("abcd"), "known": True, "visit": "", "value": 1.0, "level": 0, "date": days, "randomised": days}
    return pd.DataFrame(sound | changed).astype({"visit": "category"})


def test_subjects_break_every_rule_at_once():
    frame = pd.DataFrame(
        {
            "id": ["a", "a", "", "", "b", "c"],
            "arm": ["verum", "sham", "", "other", "sham", "sham"],
            "received": ["", "sham", "sham", "sham", "sham", "sham"],
            "cluster": ["1", "1", "2", "2", "", "2"],
        }
    )
    before = frame.copy()
    planned = plan(subjects='cluster = "ward"\nreceived = "got"')
    found = [broken(schema(planned), frame) for schema in (subjects_schema, arms_schema, clusters_schema)]
    assert found[0] | found[1] | found[2] == {
        "no subject identifier": [2, 3],
        "a duplicate subject": [0, 1],
        "no arm. Fill": [2],
        "an arm that": [3],
        "no cluster. Fill": [4],
        "a cluster with": [0, 1],
    }
    pd.testing.assert_frame_equal(frame, before)


def test_outcomes_break_every_rule_at_once():
    assert broken(outcomes_schema(plan(), "grade"), outcomes()) == {}
    frame = outcomes(
        id=list("aacd"),
        known=[True, True, False, True],
        level=[0, -1, -1, 0],
        value=[1, 1, np.nan, 1],
        date=pd.to_datetime(["2024-01-10", None, "2024-01-09", "2024-01-09"]),
    )
    assert broken(outcomes_schema(plan(), "grade"), frame) == {
        "a subject who": [2],
        "a value that": [1],
        "more than one": [0, 1],
        "an outcome dated": [3],
    }


def test_visits_and_replicates_allow_several_rows_a_subject():
    early = pd.to_datetime(["2024-01-01"] * 2 + ["2024-02-01"] * 2)
    frame = outcomes(id=list("aaaa"), visit=["0", "4", "", "6"], date=early)
    assert broken(outcomes_schema(plan(change='visit = "week"\nvisits = [0, 4, 8]'), "change"), frame) == {
        "no visit. Fill": [2],
        "a visit that": [3],
        "an outcome dated": [1],
    }
    assert broken(outcomes_schema(plan(change="replicates = true"), "change"), outcomes(id=list("aaaa"))) == {}


def test_events():
    safety = '[safety]\ntable = "subjects"\nterm = "term"\nseverity = "grade"\nseverity_levels = ["mild"]'
    frame = pd.DataFrame({"id": ["a", "a", "z"], "known": [True, True, False], "severity": ["", "grave", "mild"]})
    assert broken(events_schema(plan(more=safety)), frame) == {"a subject who": [2], "a severity that": [1]}


def test_the_checks_cannot_be_switched_off_from_outside():
    with config_context(validation_enabled=False):
        assert broken(outcomes_schema(plan(), "grade"), outcomes(known=False)) == {"a subject who": [0, 1, 2, 3]}


@pytest.mark.parametrize(
    "line", ['encoding = "zip"', 'encoding = "klingon"', 'date_format = "DD/MM/YYYY"', 'date_format = "%d/%M/%Y"']
)
def test_a_setting_that_cannot_work_is_refused_with_the_plan(line):
    with pytest.raises(Refusal, match=f"tables.subjects.{line.split()[0]}: .* use "):
        parse_plan(plan_text(table=line).encode())
