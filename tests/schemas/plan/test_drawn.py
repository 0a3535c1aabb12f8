"""What the plan's checks make of `[columns]`: none may be misled by a drawn column's name."""

import pytest

from schemas.plan.direction import direction_problems
from schemas.plan.direction.deaths import death_in
from schemas.plan.direction.mortality import primary_includes_death
from schemas.plan.overlap import primary_reads
from tasks.looks.amendments import beyond_amendment, plan_changes
from tasks.planning.benefit import benefit_in_words, plan_in_words
from tests.support.drawn import SCORE, plan_of, plan_refusal

BASELINE = 'baseline = ["x"]'
LISTED = {"tables": 'list = { file = "list", id = "id" }\nagain = { file = "list", id = "id" }'}
DRAWN_SCORE = SCORE.replace('"score"', '"y"')
LONG_SCORE = 'table = "rows"\ncolumn = "value"\nwhere = { test = "PAIN", week = 12 }\nbetter = "lower"'


def entry(name="x", column="value", more="", table="rows"):
    return f'{name} = {{ table = "{table}", column = "{column}"{more and ", "}{more} }}\n'


@pytest.mark.parametrize(
    ("columns", "subjects", "keys", "said"),
    [
        (entry(table="row"), BASELINE, {}, "columns.x.table names 'row', but there is no [tables.row]"),
        (entry(), "", {}, "columns.x is not used"),
        (entry() + entry("X"), BASELINE, {}, "but for letter case"),
        (entry("id"), "", {}, "the name of the subjects' identifier"),
        (entry(more='take = "last"'), BASELINE, {"rows": ""}, "its rows have no date to order them by"),
        (entry(more='date = "day"'), 'first_dose = "x"', {}, "holds dates, which put themselves in order"),
        (entry(more='take = "mean"'), BASELINE, {}, "columns.x.take should be 'first', 'last', 'lowest' or"),
        (entry(more='colum = "a"'), BASELINE, {}, "Did you mean `column`?"),
        (entry("y", more='take = "last"'), "", {"endpoint": DRAWN_SCORE.replace("follow_up = 0", "")}, "follow_up"),
        (entry() + entry("z"), 'death_date = "x"\ndisposition = "why"\ndisposition_date = "z"', {}, "count as dead"),
        # The list and the arms.
        (entry(table="list"), f'{BASELINE}\narm_table = "list"', LISTED, "draws from the randomisation list"),
        (entry(table="again"), f'{BASELINE}\narm_table = "list"', LISTED, "draws from the randomisation list"),
        (entry("arm"), 'arm_table = "list"', LISTED, "those are read from the list"),
        (entry(column="ARM"), BASELINE, {}, "columns.x draws from the arm column 'ARM'"),
        (entry("arm", "trt") + entry(column="trt"), BASELINE, {}, "columns.x draws from the arm column 'trt'"),
        (entry("arm", "trt"), 'baseline = ["trt"]', {}, "subjects.baseline names the arm column 'trt'"),
        (entry("arm", "trt"), 'baseline = ["arm"]', {}, "subjects.baseline names the arm column 'arm'"),
        (entry("arm", "trt"), "", {"endpoint": f'{SCORE}\nstrata = ["trt"]'}, "neither a stratum nor a factor"),
        (entry(more='where = { arm = "verum" }'), 'first_dose = "x"', {}, "columns.x.where picks rows by the arm"),
        (entry(), 'death_date = "x"', {"rows": 'where = { arm = "sham" }'}, "tables.rows.where picks rows by the arm"),
        (
            entry("got", "trt") + entry(more='where = { trt = "verum" }'),
            'received = "got"\nfirst_dose = "x"',
            {},
            "columns.x.where picks rows by the arm column 'trt'",
        ),
        # The primary outcome.
        (entry(column="score", table="subjects"), BASELINE, {}, "same cells as the primary outcome"),
        (entry(column="age", table="subjects", more="where = { score = 5 }"), BASELINE, {}, "same cells"),
        (entry("y") + entry(), 'site = "x"', {"endpoint": DRAWN_SCORE}, "subjects.site names 'x', which may be read"),
        (entry("y"), 'baseline = ["y"]', {"endpoint": DRAWN_SCORE}, "names the primary outcome 'y'"),
        (entry("y", "pain", table="subjects"), 'baseline = ["pain"]', {"endpoint": DRAWN_SCORE}, "same cells"),
        (entry(more='take = "first"'), BASELINE, {"endpoint": LONG_SCORE}, "same cells"),
        (entry(more="where = { week = [0, 12.0] }"), BASELINE, {"endpoint": LONG_SCORE}, "same cells"),
    ],
)
def test_refusals(columns, subjects, keys, said):
    assert said in plan_refusal(columns, subjects, **keys)


@pytest.mark.parametrize("where", ["week = 0", 'test = "WEIGHT"', 'QSBLFL = "Y"'])
def test_a_baseline_value_may_share_the_outcomes_column(where):
    assert plan_of(entry(more=f"where = {{ {where} }}"), BASELINE, endpoint=LONG_SCORE).drawn("X").table == "rows"


def test_a_filter_that_lists_every_arm_picks_none():
    columns = entry("got", "trt") + entry(more='where = { trt = ["Sham", "verum"] }')
    assert plan_of(columns, 'received = "got"\nfirst_dose = "x"').arm_columns == {"arm", "got", "trt"}


def timed(better, event='event_date = "y"\nlast_seen = "seen"', table="subjects"):
    return f'table = "{table}"\n{event}\nbetter = "{better}"'


DEATHS = 'where = { why = "Death" }'
CODED = "where = { why = 3 }"


@pytest.mark.parametrize(
    ("columns", "subjects", "endpoint", "said"),
    [
        (entry("y", "DTHDTC"), "", timed("sooner"), "'DTHDTC' seems to date deaths"),
        (entry("y", "day", DEATHS), "", timed("sooner"), "why = 'Death', seems to be death"),
        (entry("y", "day", CODED) + entry("x", "day", CODED), 'death_date = "x"', timed("sooner"), "dates the deaths"),
        (
            entry("x", "day", CODED),
            'death_date = "x"',
            timed("sooner", f'event_date = "day"\nlast_seen = "seen"\n{CODED}', "rows"),
            "'day' dates the deaths",
        ),
        (entry("y", "died"), "", DRAWN_SCORE, "in 'died', a higher value seems to mean death"),
        (
            entry("y", "state") + entry("x", "state"),
            'died = { x = 2 }\ndeath_date = "when"',
            f"{DRAWN_SCORE}\nlevels = [1, 2]",
            "subjects.died says that '2' is death",
        ),
        (
            "",
            'baseline = ["s"]\ncodes = { s = { 2 = "Gone" } }\ndied = { s = "Gone" }\ndeath_date = "when"',
            timed("sooner", 'event_day = "d"\nlast_seen_day = "seen"\nwhere = { s = 2 }'),
            "s = '2', is death by subjects.died",
        ),
        ("", "", timed("sooner", 'event_day = "death_day"\nlast_seen_day = "seen"'), "seems to date deaths"),
    ],
)
def test_death_is_not_the_good_outcome_under_another_name(columns, subjects, endpoint, said):
    plan = plan_of(columns, subjects, endpoint=endpoint)
    assert [said in problem for problem in direction_problems(plan)] == [True]


def test_an_outcome_includes_death_under_another_name():
    hidden = [
        plan_of(entry("y", "DTHDTC"), endpoint=timed("later")),
        plan_of(entry("y", "day", DEATHS), endpoint=timed("later")),
        plan_of(entry("y", "day", CODED) + entry("x", "day", CODED), 'death_date = "x"', endpoint=timed("later")),
        plan_of(
            entry("y", "day", CODED) + entry("x", "why"),
            'died = { x = 3 }\ndeath_date = "when"',
            endpoint=timed("later"),
        ),
    ]
    assert all(map(primary_includes_death, hidden))
    other_rows = entry("y", "day", "where = { why = 1 }") + entry("x", "day", CODED)
    assert not primary_includes_death(plan_of(other_rows, 'death_date = "x"', endpoint=timed("later")))
    assert [death_in(plan, "outcome").alone for plan in hidden[:2]] == [True, True]
    either = plan_of(entry("y", "day", 'where = { why = ["Death", "Relapse"] }'), endpoint=timed("later"))
    assert not death_in(either, "outcome").alone


@pytest.mark.parametrize("deaths", ['death_date = "x"', 'died = { why = 3 }\ndisposition_date = "z"'])
def test_other_rows_of_the_deaths_column_may_be_a_good_event(deaths):
    columns = entry("y", "day", "where = { why = 1 }") + (
        entry("z", "day") if "z" in deaths else entry("x", "day", CODED)
    )
    plan = plan_of(columns, deaths, endpoint=timed("sooner"))
    assert not list(direction_problems(plan))


def test_the_table_behind_the_primary_outcome_is_known():
    assert primary_reads(plan_of(entry("y"), endpoint=DRAWN_SCORE), "rows")
    assert not primary_reads(plan_of(entry(), BASELINE), "rows")


@pytest.mark.parametrize(
    ("columns", "fixed"),
    [
        (entry("y", "renamed", 'where = { visit = 12 }, take = "last"'), []),
        (entry("y", more='where = { week = 8 }, take = "last"'), ["columns.(endpoints.outcome.column).where"]),
        (entry("y", more='where = { week = 12 }, take = "highest"'), ["columns.(endpoints.outcome.column).take"]),
    ],
)
def test_what_a_drawn_primary_outcome_measures_cannot_be_amended(columns, fixed):
    old = plan_of(entry("y", more='where = { week = 12 }, take = "last"'), endpoint=DRAWN_SCORE)
    assert beyond_amendment(old, plan_of(columns, endpoint=DRAWN_SCORE)) == fixed


def test_other_drawn_columns_and_a_column_that_only_moves_can_be():
    assert beyond_amendment(plan_of(), plan_of(entry(more='take = "last"'), BASELINE)) == []
    assert beyond_amendment(plan_of(), plan_of(entry("score", "score"), rows="")) == []


def test_an_endpoints_definition_has_no_key_for_days():
    in_days = plan_of(endpoint=timed("later", 'event_day = "a"\nlast_seen_day = "b"')).primary.definition()
    assert in_days == plan_of(endpoint=timed("later")).primary.definition()
    assert not {"event_day", "last_seen_day"} & in_days.keys()


def emergent(value):
    safety = f'[safety]\ntable = "rows"\nterm = "term"\nemergent = {value}'
    columns = entry("x", "start", 'take = "first"') + entry("z", "end", 'take = "last"')
    return plan_of(columns, 'first_dose = "x"\nlast_dose = "z"', more=safety)


@pytest.mark.parametrize(("old", "new"), [("true", 1), ("false", 0)])
def test_true_is_not_one_day_nor_false_none(old, new):
    assert [change.key for change in plan_changes(emergent(old), emergent(new))] == ["safety.emergent"]


def test_the_plan_is_said_back():
    assert plan_in_words(emergent(30)).splitlines()[1:] == [
        "Of the subjects’ columns:",
        "  “x” is the subject’s earliest date in “start” of the table rows.",
        "  “z” is the subject’s latest date in “end” of the table rows. It is blank while an episode that began on "
        "“start” has no end.",
        "Adverse events count from the first dose, or without one from randomisation, until 30 days after the last "
        "dose. A fatal one always counts.",
    ]
    drawn = plan_of(entry("y", more='where = { test = "PAIN" }, take = "last"'), endpoint=DRAWN_SCORE)
    assert benefit_in_words(drawn)[0].endswith(
        "It is read from “y”. “y” is the subject’s last value in “value” of the table rows, in the rows where “test” "
        "is “PAIN”, going by “day”."
    )
    in_days = plan_of(endpoint=timed("later", 'event_day = "a"\nlast_seen_day = "b"'))
    assert "is the day in “a”; a subject with none is censored at “b”. Randomisation is day 0." in plan_in_words(
        in_days
    )
