"""Reading doses and measurements, and refusing plans and rows that would mislead."""

import pytest

from schemas.errors import Refusal
from schemas.plan import parse_plan
from tasks.ingest import describe_readings
from tests.support.safety import FULL_PLAN, load, on, result, subject

MISSING = FULL_PLAN.replace("allow_no_match = true", 'allow_no_match = true\nmissing = [99, "Haemolysed"]')


def labs(rows, plan=FULL_PLAN):
    return load({"subjects": [subject("a")], "labs": rows}, plan)


def test_results_with_signs_and_missing_codes():
    written = ["<0,5", "<= 1", "≥2,5", "＞3", "4,25", "<99", "99", "Haemolysed", "", "<NA>"]
    loaded = labs([result("a", day, "K", text, low=3, high="<5") for day, text in enumerate(written)], MISSING)
    rows = loaded.data.measurements["Laboratory"]
    assert rows[["value", "bound"]].to_numpy().tolist() == [[0.5, -2], [1, -1], [2.5, 1], [3, 2], [4.25, 0], [99, -2]]
    assert set(rows["high"]) == {5}
    assert "  result: results such as <5 are read" in "\n".join(describe_readings(loaded.readings))


def test_a_unit_may_be_spelt_in_several_ways_and_differ_between_tests():
    units = ["µmol/L", "umol/l", "μmol / L", ""]
    rows = [*(result("a", 2, "BILI", 9, unit=unit) for unit in units), result("a", 2, "BILI", "", unit="mg/dL")]
    assert len(labs([*rows, result("a", 2, "K", 4)]).data.measurements["Laboratory"]) == 5


def test_a_test_that_is_not_shown_is_not_read():
    plan = FULL_PLAN.replace("limits =", 'tests = ["Na"]\nlimits =')
    rows = [result("a", 2, "Ketones", "Trace"), result("a", 2, "NA", 140), result("a", 2, "alt", 9)]
    assert list(labs(rows, plan).data.measurements["Laboratory"]["test"]) == ["ALT", "Na"]


def test_redcaps_arm_is_taken_off_a_visits_name():
    rows = [result("a", 2, "K", 4, visit=f"week_1_arm_{arm}") for arm in (1, 2)]
    assert set(labs(rows).data.measurements["Laboratory"]["visit"]) == {"week_1"}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"unit": "mg/dL"}, "column unit, row 4: a unit other than that of its test's other rows. Convert"),
        ({"result": "Trace"}, "column result, row 4: not a number, nor one like <5"),
        ({"result": "<"}, "column result, row 4: not a number"),
        ({"high": "3-5"}, "column high, row 4: not a number"),
        ({"low": 50}, "column low, row 4: a lower limit above the upper one"),
        ({"test": "BILI."}, "column test, row 4: a test that differs from one in .* only by spaces or punctuation"),
        ({"test": ""}, "column test, row 4: a result without its test"),
        ({"id": "b"}, "column id, row 4: a subject who is not in the subjects table"),
    ],
)
def test_a_bad_result_is_refused_by_its_row(fields, message):
    with pytest.raises(Refusal, match=message):
        labs([result("a", 1, "BILI", 9), result("a", 2, "BILI", 9), result("a", 3, "BILI", 9) | fields])


def test_a_misspelt_test_or_column_is_refused():
    with pytest.raises(Refusal, match=r"measurements\[1\] names the test 'AST', which no row has"):
        labs([result("a", 2, test, 9) for test in ("ALT", "BILI", "K")], FULL_PLAN.replace("allow_no_match = true", ""))
    with pytest.raises(Refusal, match=r"has a problem|have a problem") as refused:
        labs([result("a", 2, "K", 4)], FULL_PLAN.replace('value = "result"', 'value = "reslt"'))
    assert "measurements[1].value names. Did you mean 'result'?" in str(refused.value)


@pytest.mark.parametrize(
    ("fields", "message"),
    [({"first": on(9), "last": on(8)}, "a last dose before the first"), ({"first": "", "last": on(8)}, "has no date")],
)
def test_impossible_doses_are_refused(fields, message):
    with pytest.raises(Refusal, match=f"row 2: .*{message}"):
        load({"subjects": [subject("a", **fields)]})


def test_a_reason_for_leaving_that_nobody_has_is_pointed_out():
    plan = FULL_PLAN.replace("death_date", 'left_for_adverse_event = ["Rash", "Toxic"]\ndeath_date')
    said = describe_readings(load({"subjects": [subject("a", status="RASH", ended=on(3))]}, plan).readings)
    assert [line for line in said if "left_for" in line] == [
        "  subjects.left_for_adverse_event = 'Toxic' matches no row"
    ]


def test_a_partial_last_dose_is_not_before_the_first():
    subjects = load({"subjects": [subject("a", first=on(9), last="2024-01")]}).data.subjects
    assert subjects["last_dose"].equals(subjects["first_dose"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('first_dose = "first"\n', "", "`last_dose` needs `first_dose`"),
        ('death_date = "died"', 'death_date = "ended"', "add the filter `died`"),
        ('high = "high"\n', "", "name its column as `high`"),
        ('date = "taken"\n', "", "needs dates"),
        ('table = "labs"', 'table = "lab"', "Did you mean 'labs'"),
        ("{ above = 5.5, below = 3.5, rise = 1, fall = 1 }", "[5.5]", "say which way"),
        ("above = 5.5", "abov = 5.5", "Did you mean `above`"),
        ("fall = 1", "fall = -1", "above 0"),
        ("{ K =", "{ alt =", "spelt in two ways"),
        ('alt = "ALT", ast = "AST", ', "", "needs `alt` or `ast`"),
        ('{ system = "Skin" }', "{}", "no filter for 'Skin'"),
        ('test = "test"', 'test = "ARM"', "would unblind"),
        ('{ system = "Skin" }', '{ arm = "verum" }', "would unblind"),
        ('death_date = "died"', 'died = { arm = "sham" }', "would unblind"),
        ("limits =", 'where = { arm = "sham" }\nlimits =', "would unblind"),
    ],
)
def test_a_plan_that_would_mislead_is_refused(old, new, message):
    assert old in FULL_PLAN
    with pytest.raises(Refusal, match=message):
        parse_plan(FULL_PLAN.replace(old, new).encode())


@pytest.mark.parametrize(
    "names",
    [
        ["U/L", "IU/L", "mU/mL", "Units/Litre", "[IU]/L"],
        ["mIU/L", "µIU/mL", "mU/L", "microIU/mL"],
        ["ng/mL", "µg/L", "mcg/l"],
        ["10^9/L", "GI/L", "x10E9/L", "10*3/uL", "10³/µL", "K/mcL", "/nL", "G/L", "10^3/mm3"],
        ["10^12/L", "TI/L", "M/uL"],
        ["beats/min", "bpm", "/min"],
        ["msec", "ms"],
    ],
)
def test_one_unit_under_several_names_is_read(names):
    rows = [result("a", day, "ALT", 20, unit=unit) for day, unit in enumerate(names, 1)]
    assert labs(rows).data.measurements["Laboratory"]["value"].tolist() == [20] * len(names)


@pytest.mark.parametrize(
    "names",
    ["g/L g/dL", "U/L U/mL", "U/L ukat/L", "mmol/L mEq/L", "mmol/L mg/L", "10^9/L /uL", "ms s", "mU/L U/L", "% L/L"],
)
def test_units_of_another_size_or_kind_are_refused(names):
    usual, other = names.split()
    with pytest.raises(Refusal, match="column unit, row 3: a unit other than"):
        labs([result("a", day, "ALT", 20, unit=unit) for day, unit in enumerate([usual, other, usual], 1)])
