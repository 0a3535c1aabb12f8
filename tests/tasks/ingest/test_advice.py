"""Following a refusal's advice gives the values that were put into the file."""

import datetime as dt
import re

import pytest

from schemas.errors import Refusal
from schemas.plan import parse_plan
from tasks.ingest import Snapshot
from tests.support.exports import (
    as_text,
    columns,
    csv_of,
    grid,
    load,
    plan_text,
    read_back,
    refusal,
    with_cell,
    xlsx_of,
)
from tests.support.misreads import advised, with_labels

DAYS = [dt.date(2024, 1, day) for day in range(1, 7)]
HEADER, *ROWS = grid(columns())
NOT_RANDOMISED = ["C", None, "", "", None, None, None]


def dated(spell):
    return columns(entered=list(map(spell, DAYS)))


def two_sheets(sheet):
    sheet.parent.copy_worksheet(sheet)["G2"] = 77


# The export, the advice, the line for the table that follows it, and the columns that then differ from the usual.
FOR_THE_TABLE = {
    "day and month": (
        dated(lambda day: f"{day:%d/%m/%Y}"),
        'date_format = "%d/%m/%Y" (day first)',
        'date_format = "%d/%m/%Y"',
        {"entered": DAYS},
    ),
    "pattern": (
        dated(lambda day: f"{day:%Y_%j}"),
        "give its pattern as tables.subjects.date_format",
        'date_format = "%Y_%j"',
        {"entered": DAYS},
    ),
    "origin": (
        dated(lambda day: (day - dt.date(1970, 1, 1)).days),
        'or "unix"',
        'date_format = "unix"',
        {"entered": DAYS},
    ),
    "code among day counts": (
        columns(entered=[45292] * 5 + [99999]),
        "add it to tables.subjects.missing",
        "missing = [99999]",
        {"entered": [DAYS[0]] * 5 + [None]},
    ),
    "half converted": (
        xlsx_of(grid(columns(entered=[*DAYS[:5], "13/01/2024"]))),
        "if the dates are right, set tables.subjects.date_format",
        'date_format = "dmy"',
        {"entered": [*DAYS[:5], dt.date(2024, 1, 13)]},
    ),
    "decimal mark": (
        columns(weight=["1,234"] * 6, change=[1] * 6),
        'Set tables.subjects.decimal = "." or ","',
        'decimal = ","',
        {"weight": [1.234] * 6, "change": [1] * 6},
    ),
    "categories": (
        columns(weight=["1", "2", "3", "4", "5", "5b"]),
        "list the column in tables.subjects.text_columns",
        'text_columns = ["weight"]',
        {"weight": ["1", "2", "3", "4", "5", "5b"]},
    ),
    "sheet": (xlsx_of(grid(columns()), two_sheets), "sheet to one of: 'Sheet', ", 'sheet = "Sheet"', {}),
    "title": (csv_of([[1] * 7, HEADER, *ROWS]), "set tables.subjects.header_row = 2", "header_row = 2", {}),
    "no arm": (
        csv_of([HEADER, *ROWS, NOT_RANDOMISED]),
        "not randomised with tables.subjects.where",
        'where = { arm = ["verum", "sham"] }',
        {},
    ),
    "duplicate": (
        csv_of([[*HEADER, "form"], *([*row, "a"] for row in ROWS), [*ROWS[0], "b"]]),
        "pick those rows with tables.subjects.where",
        'where = { form = "a" }',
        {},
    ),
}
# The same, for the endpoint.
FOR_THE_ENDPOINT = {
    "word": (with_cell("change", 3, "ND"), "declare it in endpoints.change.missing", 'missing = ["ND"]', {}),
    "labelled code": (
        with_labels("sav", with_cell("change", 3, 88), change={88: "Not done"}),
        "Declare endpoints.change.levels or `missing`",
        "missing = [88]",
        {},
    ),
}


@pytest.mark.parametrize(
    ("section", "case"),
    [*(("table", case) for case in FOR_THE_TABLE), *(("change", case) for case in FOR_THE_ENDPOINT)],
)
def test_a_key_for_the_plan(section, case):
    export, advice, line, changed = (FOR_THE_TABLE | FOR_THE_ENDPOINT)[case]
    assert advice in refusal(export)
    assert read_back(export, **{section: line}) == columns(**changed)


@pytest.mark.parametrize(
    ("site", "encoding", "language"),
    [("北京协和", "gbk", "simplified Chinese"), ("東京都", "cp932", "Japanese"), ("Москва", "cp1251", "Cyrillic")],
)
def test_a_code_page_is_offered_by_its_language(site, encoding, language):
    table = columns(site=[site] * 6)
    message = refusal(data := as_text(grid(table)).encode(encoding))
    assert "it may be" not in message
    assert read_back(data, table="encoding = " + re.search(rf'("\w+") \({language}', message)[1]) == table


def test_the_events_of_a_redcap_project_with_two_arms():
    def parsed(events):
        text = plan_text(change=f"where = {{ arm = {events} }}")
        return parse_plan(text.replace("verum", "day0_arm_1").replace("sham", "day0_arm_2").encode())

    with pytest.raises(Refusal, match="in every arm: week4_arm_1, week4_arm_2"):
        parsed(["week4_arm_1"])
    assert parsed(["week4_arm_1", "week4_arm_2"]).endpoints["change"].where == {"arm": ("week4_arm_1", "week4_arm_2")}


def test_blanks_that_r_wrote_as_na():
    table, where = columns(form=["NA"] * 6), 'where = { form = "" }\n'
    table["site"] = ["Bern"] * 6
    mend = advised(refusal(table, table=where), "missing")
    assert read_back(table, table=where + mend) == columns(site=["Bern"] * 6)


def test_a_treatment_that_is_not_known():
    table, key = columns(given=["UNK", *columns()["arm"][1:]]), 'received = "given"'
    assert "add it to tables.subjects.missing" in refusal(table, subjects=key)
    assert list(load(table, subjects=key, table='missing = ["UNK"]')[0].subjects["received"]) == ["", *table["arm"][1:]]


def test_a_code_that_is_a_level_of_one_endpoint():
    table = columns(weight=[88, 70, 71, 72, 73, 74], pain=[88, 1, 1, 1, 1, 1])
    pain = '[endpoints.pain]\ntable = "{}"\ncolumn = "pain"\nbetter = "lower"\nlevels = [1, 88]\n'
    assert "a [tables] section of its own" in refusal(table, table="missing = [88]", more=pain.format("subjects"))
    more = pain.format("own") + '[tables.own]\nfile = "export"\nid = "id"'
    trial, _ = load(
        table, table="missing = [88]", others={"own": Snapshot("export.csv", csv_of(grid(table)))}, more=more
    )
    assert list(trial.endpoints["pain"]["value"]) == table["pain"]
    assert list(trial.covariates["weight"].isna()) == [True, *[False] * 5]


@pytest.mark.parametrize(
    ("rows", "endpoint", "advice", "table", "mended", "values"),
    [
        ("1900-01-01,a,5", "", "placeholder, add it to its table's `missing`", "missing = [1900-01-01]", "", [5]),
        ("2024-01-30,a,5", "", "allow_early_dates = true", "allow_early_dates = true", "", [5]),
        (",a,5 ,b,6", "", "pick rows with endpoints.pain.where", "", 'where = { visit = "b" }', [6]),
        (",a,5 ,b,6", "", "name a `visit` column", "", 'visit = "visit"', [5, 6]),
        (",a,5 ,,6", 'visit = "visit"', "leave the row out with", "", 'visit = "visit"\nwhere = { visit = "a" }', [5]),
        (",a,5", 'where = { visit = "b" }', "allow_no_match", "allow_no_match = true", 'where = { visit = "b" }', []),
        (
            ",a,5 ,b,6",
            'visit = "visit"\nvisits = ["a", "c"]',
            "Declare it",
            "",
            'visit = "visit"\nvisits = ["a", "b"]',
            [5, 6],
        ),
        (",a,7", "levels = [5, 6]", "declare it in `levels`", "", "levels = [5, 6, 7]", [7]),
    ],
)
def test_advice_on_records(rows, endpoint, advice, table, mended, values):
    def keys(table, endpoint):
        export = "id,day,visit,pain\n" + "".join(f"007,{row}\n" for row in rows.split())
        more = f'[tables.v]\nfile = "v"\nid = "id"\ndate = "day"\n{table}\n'
        more += f'[endpoints.pain]\ntable = "v"\ncolumn = "pain"\nbetter = "lower"\n{endpoint}'
        return {"others": {"v": Snapshot("v", export.encode())}, "more": more}

    assert advice in refusal(columns(), **keys("", endpoint))
    assert list(load(columns(), **keys(table, mended))[0].endpoints["pain"]["value"]) == values
