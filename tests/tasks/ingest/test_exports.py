"""Finding a table's file, taking it at one moment, and reading it the same way ever after."""

import datetime as dt
import json

import pytest

from schemas.errors import Refusal
from schemas.plan import parse_plan
from tasks.ingest import StillChanging, exports, find_exports, take_snapshots
from tests.support.exports import as_text, columns, every_format, grid, load, plan_text, read_back
from tests.support.trials import CUTOFFS, ledger, look, run, simulated_subjects


def plan_for(pattern):
    return parse_plan(plan_text().replace('"export"', json.dumps(pattern)).encode())


def test_a_pattern_picks_the_last_export_by_name(tmp_path):
    for name in ("data-9.csv", "data-10.csv", "data.csv", "data-11.csv.part", "~$data-12.csv"):
        (tmp_path / name).write_text("x")
    assert find_exports(tmp_path, plan_for("*data*"))["subjects"][0].name == "data-10.csv"


def test_a_name_is_itself_before_it_is_a_pattern(tmp_path):
    for name in ("data [final].csv", "data f.csv"):
        (tmp_path / name).write_text("x")
    assert find_exports(tmp_path, plan_for("data [final].csv"))["subjects"][0].name == "data [final].csv"


@pytest.mark.parametrize(
    ("pattern", "mend"), [("Dta.csv", "Did you mean 'data.csv'"), ("closed", "a folder"), ("closed/x.csv", "outputs")]
)
def test_a_file_that_cannot_be_the_export(tmp_path, pattern, mend):
    (tmp_path / "closed").mkdir()
    for name in ("data.csv", "closed/x.csv"):
        (tmp_path / name).write_text("x")
    with pytest.raises(Refusal, match=f"tables.subjects.file: .*{mend}"):
        take_snapshots(tmp_path, plan_for(pattern))


@pytest.mark.parametrize("change", ["appended", "replaced", "removed"])
def test_a_file_that_changes_while_it_is_read(tmp_path, monkeypatch, change):
    path, read = tmp_path / "export", exports.read_snapshot
    path.write_text("id\n1\n")

    def read_while_it_changes(*arguments):
        snapshot = read(*arguments)
        if change == "appended":
            path.write_text("id\n1\n2\n")
        elif change == "replaced":
            (tmp_path / "new").write_text("id\n2\n")
            (tmp_path / "new").replace(path)
        else:
            path.unlink()
        return snapshot

    monkeypatch.setattr(exports, "read_snapshot", read_while_it_changes)
    with pytest.raises(StillChanging, match="export changed while it was being read"):
        take_snapshots(tmp_path, plan_for("export"))


@every_format
def test_readings_survive_json_and_give_the_same_data(kind):
    _, readings = load(columns(), kind)
    stored = json.loads(json.dumps(readings))
    assert load(columns(), kind, stored)[1] == readings
    assert read_back(columns(), kind, readings=stored) == columns()


def test_stored_readings_take_the_place_of_inference():
    table = columns(entered=["01/02/2024"] * 6, change=["1,234"] * 6, site=["é"] * 6)
    stored = {"encoding": "cp1251", "date_order": {"entered": "mdy"}, "decimal": {"change": ","}}
    found = read_back(as_text(grid(table)).encode("cp1252"), readings={"subjects": stored})
    assert (found["entered"][0], found["change"][0], found["site"][0]) == (dt.date(2024, 1, 2), 1.234, "й")


def test_what_was_inferred_is_shown_stored_and_used_by_a_rerun(trial, monkeypatch):
    rows = simulated_subjects()
    for row in rows:
        row.update({key: f"{dt.date.fromisoformat(row[key]):%d.%m.%Y}" for key in ("randomised", "seen")})
        row.update(site="Zürich", age=f"{row['age']},5")
    text = as_text([["Export"], [], list(rows[0]), *(row.values() for row in rows)], ";", "\r\n")
    (trial / "subjects.csv").write_bytes(text.encode("cp1252"))

    output = run("check", trial)
    assert "(text, encoding windows-1252, separated by semicolons, header in row 3, 90 rows)" in output
    assert "randomised, seen: dates are day first" in output and "age: decimal comma" in output

    look(trial, CUTOFFS[0])
    assert '"date_order": {"randomised": "dmy", "seen": "dmy"}' in json.dumps(ledger(trial))
    for inference in (
        "formats._format_of",
        "formats.encoding._infer",
        "formats.delimited._separator",
        "formats.header._infer",
        "values.dates.infer_order",
        "values.column.Column._infer_mark",
    ):
        monkeypatch.setattr(f"tasks.ingest.{inference}", lambda *_: pytest.fail("a rerun inferred anew"))
    run("rerun", trial, "--direct")
