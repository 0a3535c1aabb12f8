"""An event and its competing one that the plan has the wrong way round."""

import pytest

from schemas.errors import Refusal
from tasks.ingest import load_trial, take_snapshots
from tasks.looks.plan_file import load_plan
from tasks.looks.queries import describe_stops, stopping
from tests.support.designs import day
from tests.support.endings import BY_STATUS, ending_trial, lives
from tests.support.trials import edit_plan

SWAPPED = BY_STATUS.replace("= 1", "= 9").replace("= 2", "= 1").replace("= 9", "= 2")


def stops(folder, endpoints, subjects=None, column="died"):
    edit_plan(ending_trial(folder, endpoints, subjects), 'arm = "arm"', f'arm = "arm"\ndeath_date = "{column}"')
    plan = load_plan(folder)
    return stopping(load_trial(plan, take_snapshots(folder, plan))[0].queries, day(1000), review=False)


@pytest.mark.parametrize("label", ["", 'competing_label = "Transplant"\n'])
def test_events_that_are_the_deaths_stop_a_look_whatever_the_label(tmp_path, label):
    assert "may be swapped" in describe_stops(stops(tmp_path, SWAPPED + label))


@pytest.mark.parametrize("endpoints", [BY_STATUS, SWAPPED + "includes_death = true\n", SWAPPED + 'label = "Death"\n'])
def test_a_plan_that_means_what_it_says_goes_on(tmp_path, endpoints):
    assert stops(tmp_path, endpoints) == []


def test_two_causes_of_death_are_not_taken_for_swapped(tmp_path):
    subjects = [life._replace(onsets=[life.death] * (k % 2)) for k, life in enumerate(lives())]
    assert stops(tmp_path, BY_STATUS, subjects) == []


@pytest.mark.parametrize("column", ["deid", "site"])
def test_a_wrong_column_of_deaths_is_refused_as_ever(tmp_path, column):
    with pytest.raises(Refusal, match=column):
        stops(tmp_path, SWAPPED, column=column)
