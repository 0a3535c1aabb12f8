"""Real files, which the project may not redistribute."""

import csv
import datetime as dt
import shutil

import pandas as pd
import pytest

from schemas.plan import parse_plan
from tasks.examples import data_folder
from tasks.ingest import InvalidData, Snapshot, load_trial
from tests.support.trials import look, shown

CDISC = data_folder() / "cdisc_pilot"
ONE_TABLE = """
[trial]
id = "REAL"
title = "Real data"

[tables.subjects]
file = "export"
{table}

[subjects]
{subjects}

[arms]
{arms}

[endpoints.outcome]
table = "subjects"
better = "higher"
{outcome}

[design]
primary = "outcome"
max_subjects = 107
looks = [107]
"""


def load(path, **keys):
    plan = parse_plan(ONE_TABLE.format(**keys).encode())
    return load_trial(plan, {"subjects": Snapshot(path.name, path.read_bytes())})[0]


def load_cdisc(folder, *names):
    plan = parse_plan((CDISC / "plan.toml").read_bytes())
    paths = {name: CDISC / table.file for name, table in plan.tables.items()}
    paths |= {table: folder / name for table, name in zip(("subjects", "cibic", "events"), names, strict=True)}
    return load_trial(plan, {table: Snapshot(path.name, path.read_bytes()) for table, path in paths.items()})[0]


@pytest.mark.parametrize(
    "names",
    [
        ("adsl.xpt", "adqscibc.xpt", "adae.xpt"),
        ("adsl.sas7bdat", "adqscibc.xpt", "adae.json"),
        ("adsl.json", "adcibc.json", "adae.json"),
        ("adsl.ndjson", "adcibc.json", "adae.xpt"),
        ("adsl.dsjc", "adqscibc.xpt", "adae.json"),
    ],
    ids=lambda names: names[0],
)
def test_the_cdisc_pilot_is_identical_in_every_format(external_data, names):
    expected = load_cdisc(CDISC, "adsl.parquet", "adcibc.parquet", "adae.parquet")
    found = load_cdisc(external_data / "cdisc_pilot", *names)
    for part in ("subjects", "covariates", "milestones", "events"):
        pd.testing.assert_frame_equal(getattr(found, part), getattr(expected, part), check_exact=True)
    pd.testing.assert_frame_equal(found.endpoints["cibic"], expected.endpoints["cibic"], check_exact=True)
    # From the study report: 86, 84 and 84 randomised, with 281, 412 and 433 treatment-emergent events.
    assert sorted(found.subjects["arm"].value_counts()) == [84, 84, 86]
    assert sorted(found.subjects["received"][found.events["id"]].value_counts()) == [281, 412, 433]


def test_a_look_at_the_cdisc_pilot_gives_the_same_results_from_sas_files(external_data, tmp_path, quick_reports):
    results = []
    for names in ({}, {"adsl": "adsl.sas7bdat", "adcibc": "adqscibc.xpt", "adae": "adae.json"}):
        folder = shutil.copytree(CDISC, tmp_path / str(len(names)))
        for table, name in names.items():
            shutil.copyfile(external_data / "cdisc_pilot" / name, folder / f"{table}.parquet")
        look(folder, "2014-02-28")
        results.append(shown(folder))
    assert results[0] == results[1]


def test_a_cut_off_sas7bdat_file_is_refused(external_data, tmp_path):
    data = (external_data / "cdisc_pilot/adsl.sas7bdat").read_bytes()
    # It is three pages of 65,536 bytes.
    for size in (100, 65_536, 100_000, 131_072, len(data) - 1):
        (tmp_path / "adsl").write_bytes(data[:size])
        with pytest.raises(InvalidData, match="cut off"):
            load_cdisc(tmp_path, "adsl", str(CDISC / "adcibc.parquet"), str(CDISC / "adae.parquet"))


STREPTOMYCIN = {
    "subjects": 'arm = "arm"',
    "arms": 'treatment = "Streptomycin"\ncontrol = "Control"',
    "outcome": """column = "radiologic_6m"
        levels = ["1_Death", "2_Considerable_deterioration", "3_Moderate_deterioration", "4_No_change",
                  "5_Moderate_improvement", "6_Considerable_improvement"]""",
}


# The estimate is from the table of all pairs; rankFD 0.1.1 gives the same, with t 5.3396 and logit statistic 4.4079.
@pytest.mark.parametrize(
    ("test", "statistic", "pvalue"),
    [
        ("wmw", 4.545714094, 2.737465656e-06),
        ("brunner_munzel", 5.33955849, 4.65866034e-08),
        ("brunner_munzel_t", 5.33955849, 3.03062735e-07),
        ("log_win_odds", 4.407918931, 5.218429671e-06),
        ("perme_manevski", 5.309435611, 3.656993874e-07),
    ],
)
def test_the_streptomycin_sheet(external_data, tmp_path, quick_reports, test, statistic, pvalue):
    plan = ONE_TABLE.format(table='id = "patient_id"\nsheet = "A participants"', **STREPTOMYCIN)
    (tmp_path / "plan.toml").write_text(f'{plan}test = "{test}"\n')
    shutil.copyfile(external_data / "messy/tb_trial.xlsx", tmp_path / "export")
    look(tmp_path, "2024-01-01")
    found = shown(tmp_path)["primary"]
    assert (found["n_control"], found["n_treatment"]) == (52, 55)
    expected = [0.748951049, statistic, pvalue]
    assert [found["estimate"], found["statistic"], found["pvalue"]] == pytest.approx(expected, rel=1e-8, abs=0)


def test_the_streptomycin_workbook_needs_its_sheet_named(external_data):
    with pytest.raises(InvalidData, match=r"tables\.subjects\.sheet to one of: .*'A participants'"):
        load(external_data / "messy/tb_trial.xlsx", table='id = "patient_id"', **STREPTOMYCIN)


def test_the_blood_pressure_workbook(external_data):
    # It has no arms, so sex stands in. Subject 3 is in rows 7 and 8, and each visit has a column called HR.
    with pytest.raises(InvalidData) as raised:
        load(
            external_data / "messy/messy_bp.xlsx",
            table='id = "pat_id"',
            subjects='arm = "Sex"',
            arms='treatment = "Male"\ncontrol = "Female"',
            outcome='column = "HR"',
        )
    assert "columns 9 and 11 and 13 have the same name" in str(raised.value)
    assert "column pat_id, rows 7, 8" in str(raised.value)


def test_the_colitis_workbook(external_data):
    import openpyxl

    path = external_data / "messy/messy_uc.xlsx"
    keys = {
        "table": 'id = "pat_id"\ndate = "start_date"',
        "subjects": 'arm = "treatment"',
        "arms": 'treatment = "upa"\ncontrol = "uste"\nother = "oza"',
    }
    header, *rows = openpyxl.load_workbook(path, data_only=True)["Data"].iter_rows(min_row=7, values_only=True)
    expected = [dict(zip(header, row, strict=True)) for row in rows if row[0]]
    data = load(path, outcome='column = "end_bss"', **keys)
    assert list(data.subjects.index) == [f"{number:03}" for number in range(1, 31)]
    assert list(data.subjects["randomised"]) == [row["start_date"] for row in expected]
    assert list(data.endpoints["outcome"]["value"]) == [row["end_bss"] for row in expected]
    for column in ("start_plt", "start_k", "start_bp"):
        with pytest.raises(InvalidData, match=f"column {column}, rows? [0-9].*: not a number"):
            load(path, outcome=f'column = "{column}"', **keys)


def test_the_redcap_export(external_data):
    # It has no arms, so diabetes stands in.
    path = external_data / "messy/covican_redcap_data.csv"
    keys = {"subjects": 'arm = "dm"', "arms": "treatment = 1\ncontrol = 0", "outcome": 'column = "potassium"'}
    table = 'id = "record_id"\ndate = "d_admission"\n'
    with pytest.raises(InvalidData, match=r"a duplicate subject.*tables\.subjects\.where"):
        load(path, table=table, **keys)

    data = load(path, table=table + 'where = { redcap_event_name = "baseline_visit_arm_1", dm = [0, 1] }', **keys)
    with path.open(encoding="utf-8") as file:
        expected = {row["record_id"]: row for row in csv.DictReader(file) if row["dm"]}
    outcomes = data.endpoints["outcome"].dropna(subset="value")
    assert dict(zip(outcomes["id"], outcomes["value"], strict=True)) == {
        record: float(row["potassium"]) for record, row in expected.items() if row["potassium"]
    }
    assert data.subjects["randomised"].dropna().dt.date.to_dict() == {
        record: dt.date.fromisoformat(row["d_admission"]) for record, row in expected.items() if row["d_admission"]
    }
