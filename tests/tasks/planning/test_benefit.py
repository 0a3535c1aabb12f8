"""The plan said back, for every kind of endpoint."""

import pytest

from schemas.plan import parse_plan
from tasks.planning.benefit import benefit_in_words, plan_in_words
from tests.support.designs import composite, plan_text
from tests.support.event_trials import BY_FLAG, COMPOSITE, FIRST_EVENT, event_plan

VALUE = '[endpoints.y]\ntable = "values"\nfollow_up = 9\nlabel = "Pain"\nbetter = "lower"\n'
COLUMN = VALUE + 'column = "v"\n'


def plan_of(endpoints, **options):
    timed = "event" in endpoints
    return parse_plan((event_plan if timed else plan_text)(endpoints, **options).encode())


@pytest.mark.parametrize(
    ("endpoints", "said"),
    [
        (COLUMN, "“Pain” is lower with t. It is read from “v”."),
        (
            COLUMN + 'levels = [0, 1]\nlevel_labels = ["None", "Some"]\nwhere = { week = [4, 5], kind = "" }',
            "“Pain” is less often “Some” (1) and more often “None” (0) with t. It is read from “v”, in the rows where "
            "“week” is “4” or “5” and “kind” is blank.",
        ),
        (
            COLUMN.replace("lower", "higher") + 'levels = ["Bad", "Mild", "Gone"]',
            "“Pain” lies further from the worst level “Bad” and nearer the best level “Gone” with t. It is read from "
            "“v”.",
        ),
        (
            VALUE + 'columns = ["a", "b"]\nsummary = "change"\nlevels = [1, 2, 3]',
            "the change in “Pain”, last visit less first, is lower with t. It is read from “a” and “b”. Its levels run "
            "from “3”, the worst, to “1”, the best.",
        ),
        (
            FIRST_EVENT + 'label = "Time to death or admission"\ntime_unit = "months"\nhorizon = 24',
            "“death or admission” comes later with t. The event is the earliest date in “died” or “admitted”; a "
            "subject with none is censored at “last”. Time is counted in months, up to 24.",
        ),
        (
            BY_FLAG + 'label = "Overall survival"',
            "the event of “Overall survival” comes later with t. The time is “days”, in days. It is an event where "
            "“CNSR” is “0”.",
        ),
        (
            BY_FLAG.replace("higher", "sooner") + 'label = "Recovery {0}"\ncensored = [1, 2]\ntime_unit = "weeks"',
            "“Recovery {0}” comes sooner with t. The time is “days”, in weeks. It is an event where “CNSR” is “0”, and "
            "censored where it is “1” or “2”.",
        ),
    ],
)
def test_one_endpoint(endpoints, said):
    assert benefit_in_words(plan_of(endpoints)) == [f"Benefit means that {said}"]


def test_a_composite_gives_each_component_in_order():
    assert benefit_in_words(plan_of(composite()), "Drug") == [
        "Benefit means doing better on “y” with Drug, judged in this order:",
        "1. It is better if “died” is less often “Y” and more often “N”. It is read from “died”. Only subjects with "
        "“N” go on to the next.",
        "2. It is better if “score” is higher. It is read from “score”.",
    ]
    _, first, second = benefit_in_words(plan_of(COMPOSITE + "thresholds = { admission = 30 }"))
    assert first.startswith("1. It is better if death comes later.")
    assert second.endswith("Only a difference of 30 days or more counts.")


def test_the_console_adds_the_margin_and_the_other_endpoints():
    others = composite("whole")
    lines = plan_in_words(plan_of(COLUMN + others, design="margin = 0.05")).splitlines()
    assert lines[1].startswith("The margin of 0.05") and lines[2] == "In the other endpoints:"
    assert lines[4:] == [
        "  It is better if “score” is higher. It is read from “score”.",
        "  “whole” is judged on “died”, then “score”.",
    ]
