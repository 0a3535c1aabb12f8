"""From `init` to a passing `check`."""

import random
import re
import shutil
import subprocess
import sys
import tomllib

import pytest

from tasks.examples import data_folder
from tests.support.exports import WRITERS, columns, csv_of, grid, xlsx_of
from tests.support.systems import WINDOWS
from tests.support.trials import edit_plan, run, simulated_subjects, write_rows
from tests.tasks.scaffold.answering import answer

ALWAYS = {"title": '"A trial"', "better": '"higher"', "max_subjects": "400", "looks": "[200, 400]"}


def init(folder, rows=None, name="export.csv"):
    """The plan that is proposed for `rows`, which are dictionaries or a file's bytes."""
    folder.mkdir(exist_ok=True)
    if isinstance(rows, bytes):
        (folder / name).write_bytes(rows)
    elif rows:
        write_rows(folder / name, rows)
    run("init", folder, "--from", folder / name)
    return tomllib.loads((folder / "plan.toml").read_text("utf-8"))


def fill_in(folder, **answers):
    """Give these keys and the four that always need it; return what `check` says. No other key may be unfilled."""
    answer(folder, **ALWAYS | answers)
    return run("check", folder)


def listed(output):
    return re.findall("^  - (.*)$", output, re.MULTILINE)


def test_one_csv_needs_only_what_cannot_be_guessed(tmp_path):
    plan = init(tmp_path, simulated_subjects())
    assert plan["tables"] == {"subjects": {"file": "export.csv", "id": "id", "date": "randomised"}}
    assert plan["subjects"] == {"arm": "arm", "site": "site", "baseline": ["age"]}
    assert plan["arms"] == {"treatment": "verum", "control": "sham"}
    assert plan["endpoints"]["outcome"] == {"table": "subjects", "column": "score", "date": "seen", "better": "FILL IN"}

    output = run("check", tmp_path, status=2)
    assert "still to fill in" in output
    assert listed(output) == ["trial.title", "endpoints.outcome.better", "design.max_subjects", "design.looks"]
    assert "90 subjects randomised; 90 of the planned 400" in fill_in(tmp_path)


def test_a_blank_plan_lists_what_check_will_ask_for(tmp_path):
    folder = tmp_path / "new/trial"
    assert listed(run("init", folder)) == listed(run("check", folder, status=2))
    write_rows(folder / "data.csv", simulated_subjects())
    answers = {"file": "data.csv", "id": "id", "arm": "arm", "treatment": "verum", "control": "sham", "column": "score"}
    assert "are valid" in fill_in(folder, **{key: f'"{value}"' for key, value in answers.items()})


def test_every_optional_line_is_valid_once_uncommented(tmp_path):
    rows = [row | {"assessed": row["seen"], "sex": "F"} for row in simulated_subjects()]
    write_rows(tmp_path / "data.csv", rows)
    run("init", tmp_path)
    text, count = re.subn("^# (?=[a-z_]+ = )", "", (tmp_path / "plan.toml").read_text(), flags=re.MULTILINE)
    (tmp_path / "plan.toml").write_text(text)
    answers = {"file": "data.csv", "id": "id", "arm": "arm", "treatment": "verum", "control": "sham", "column": "score"}
    assert count > 5 and "are valid" in fill_in(tmp_path, **{key: f'"{value}"' for key, value in answers.items()})


@pytest.mark.parametrize("kind", ["xlsx", "parquet", "v8.xpt", "sav", "json"])
def test_any_format_and_a_file_outside_the_folder(tmp_path, kind):
    table = columns()
    table["randomised"], table["outcome"] = table.pop("entered"), table.pop("change")
    (tmp_path / "export").write_bytes(WRITERS[kind](table))
    run("init", tmp_path / "trial", "--from", tmp_path / "export")
    assert "../export" in (output := fill_in(tmp_path / "trial"))
    assert "6 subjects randomised; 5 of the planned" in output


def test_nothing_depends_on_who_is_in_which_arm(tmp_path):
    rows, results = simulated_subjects(), []
    for _ in range(2):
        write_rows(tmp_path / "export.csv", rows)
        output = run("init", tmp_path, "--from", tmp_path / "export.csv")
        results.append(output + (tmp_path / "plan.toml").read_text())
        (tmp_path / "plan.toml").unlink()
        rng = random.Random(0)
        rows = [row | {"arm": rng.choice(["verum", "verum", "sham"])} for row in rows]
    assert results[0] == results[1] and "P70" not in results[0]


@pytest.mark.parametrize("arms", [("0", "1"), ("A", "B"), ("placebo", "control")])
def test_which_arm_is_the_control_is_not_guessed_from_a_bare_code(tmp_path, arms):
    plan = init(tmp_path, [row | {"arm": arms[n % 2]} for n, row in enumerate(simulated_subjects())])
    assert plan["arms"] == {"treatment": "FILL IN", "control": "FILL IN"}


@pytest.mark.parametrize(
    ("values", "levels"),
    [
        (["good", "bad", "fair"], "FILL IN"),
        ([1, 2, 3, 9], "FILL IN"),
        ([1, 2, 3, "NA"], None),
        ([1.5, 2.25, 7], None),
        (["2_Worse", "1_Dead", "3_Better"], ["1_Dead", "2_Worse", "3_Better"]),
    ],
)
def test_the_order_of_words_and_missing_codes_are_not_guessed(tmp_path, values, levels):
    plan = init(tmp_path, [row | {"score": values[n % len(values)]} for n, row in enumerate(simulated_subjects())])
    assert plan["endpoints"]["outcome"].get("levels") == levels


def test_doubts_about_dates_and_columns_are_marked(tmp_path):
    rows = [{"pid": n, "group": "AB"[n % 2], "start": "01/02/2024", "pain": n, "sleep": n / 2} for n in range(9)]
    plan = init(tmp_path, rows)
    assert plan["tables"]["subjects"]["date"] == plan["endpoints"]["outcome"]["column"] == "FILL IN"
    assert '# Choose from: "pain", "sleep".' in (tmp_path / "plan.toml").read_text()
    plan = init(tmp_path / "other", [row | {"randomised": "01/02/2024"} for row in simulated_subjects()])
    assert plan["tables"]["subjects"]["date_format"] == "FILL IN"


def test_awkward_names_stay_text(tmp_path):
    awkward = 'a "b" \\ \x7f\x01 # é'
    rows = [{"id": n, "arm": [awkward, "placebo"][n % 2], awkward: n, "x\ny": n} for n in range(8)]
    name = "ex'port.csv" if WINDOWS else 'ex"port.csv'
    assert init(tmp_path / "tri'al [1]", rows, name)["arms"]["treatment"] == awkward


def test_redcap_events_and_repeating_forms(tmp_path):
    rows = [["record_id", "redcap_event_name", "redcap_repeat_instrument", "rand_date", "arm", "visit_date", "score"]]
    for record in range(1, 9):
        rows.append([record, "screening_arm_1", "", "", "", "2024-01-02", 1])
        rows.append([record, "day_0_arm_1", "", "2024-01-05", ["Placebo", "Drug"][record % 2], "2024-01-05", 2])
        rows.append([record, "week_8_arm_1", "", "", "", "2024-03-01", record + 0.5])
        rows.append([record, "week_8_arm_1", "medication", "", "", "", ""])
    plan = init(tmp_path, csv_of([*rows, [9, "screening_arm_1", "", "", "", "2024-01-02", 1]]))
    where = {"redcap_event_name": ["day_0_arm_1"], "redcap_repeat_instrument": ""}
    assert plan["tables"]["subjects"] == {"file": "export.csv", "id": "record_id", "date": "rand_date", "where": where}
    assert plan["tables"]["outcomes"]["date"] == "visit_date"
    output = fill_in(tmp_path, redcap_event_name='"week_8_arm_1"')
    assert "8 subjects randomised; 8 of the planned" in output and "leaves out 1 of the subjects" in output


@pytest.mark.parametrize("name", ["adsl", "adcibc", "adae"])
def test_adam_from_any_of_its_data_sets(tmp_path, name):
    for table in ("adsl", "adcibc", "adae"):
        shutil.copy(data_folder() / f"cdisc_pilot/{table}.parquet", tmp_path)
    plan = init(tmp_path, name=f"{name}.parquet")
    assert plan["tables"]["subjects"] == {"file": "adsl.parquet", "id": "USUBJID", "date": "TRTSDT"}
    assert plan["tables"]["outcomes"] == {"file": "adcibc.parquet", "id": "USUBJID", "date": "ADT"}
    assert (plan["subjects"]["arm"], plan["safety"]["term"]) == ("TRT01P", "AEDECOD")
    assert plan["endpoints"]["outcome"]["where"] == {"PARAMCD": "CIBICVAL", "AVISIT": "FILL IN", "ANL01FL": "Y"}
    arms = {"treatment": '"Xanomeline High Dose"', "other": '["Xanomeline Low Dose"]'}
    assert "254 subjects randomised" in fill_in(tmp_path, AVISIT='"Week 24"', **arms)


@pytest.mark.parametrize(("name", "lacking"), [("adsl", "outcomes"), ("adcibc", "subjects")])
def test_one_adam_data_set_alone(tmp_path, name, lacking):
    plan = init(tmp_path, (data_folder() / f"cdisc_pilot/{name}.parquet").read_bytes(), f"{name}.parquet")
    assert plan["tables"][lacking]["file"] == "FILL IN" and "safety" not in plan


def test_the_sheet_is_proposed_only_if_one_fits(tmp_path):
    def add_notes(sheet):
        sheet.parent.create_sheet("Notes", 0).append(["Variable", "Meaning"])

    assert init(tmp_path / "a", xlsx_of(grid(columns()), add_notes))["tables"]["subjects"]["sheet"] == "Sheet"
    two = xlsx_of(grid(columns()), lambda sheet: sheet.parent.copy_worksheet(sheet))
    assert init(tmp_path / "b", two)["tables"]["subjects"]["sheet"] == "FILL IN"


def test_nothing_is_overwritten(trial):
    before = (trial / "plan.toml").read_bytes()
    assert "never overwritten" in run("init", trial, "--from", trial / "subjects.csv", status=2)
    assert "is a file" in run("init", trial / "subjects.csv", status=2)
    assert (trial / "plan.toml").read_bytes() == before


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (None, "does not exist"),
        (b"", "empty"),
        (b"id,arm\n1\n2,a\n3,b\n", "row 2: a ragged row"),
        (b"P1,verum,3\nP2,sham,4\nP3,verum,2\nP4,sham,1\n", "no header"),
        (b"P1,verum,3\nP2,sham,4\nP3,verum,2\n", "no header"),
    ],
)
def test_an_unreadable_export_leaves_nothing_behind(tmp_path, data, cause):
    if data is not None:
        (tmp_path / "export.csv").write_bytes(data)
    output = run("init", tmp_path / "trial", "--from", tmp_path / "export.csv", status=2)
    assert cause in output and "verum" not in output and not (tmp_path / "trial").exists()


def test_init_does_not_import_prefect(tmp_path):
    write_rows(tmp_path / "export.csv", simulated_subjects())
    script = "import sys, flows.cli; flows.cli.build_app()(sys.argv[1:], standalone_mode=False); print(*sys.modules)"
    command = [sys.executable, "-c", script, "init", tmp_path, "--from", tmp_path / "export.csv"]
    modules = subprocess.check_output(command, text=True).split()
    assert "pyarrow" in modules and "prefect" not in modules


def test_a_redcap_export_that_went_through_r(tmp_path):
    rows = [["record_id", "redcap_event_name", "redcap_repeat_instrument", "arm", "rand_date", "visit_date", "score"]]
    for number in range(12):
        rows.append([number, "baseline_arm_1", "NA", ["Drug", "Placebo"][number % 2], "2024-01-13", "NA", "NA"])
        rows.append([number, "week4_arm_1", "NA", "NA", "NA", "2024-02-13", number + 0.5])
    plan = init(tmp_path, csv_of(rows))
    assert plan["arms"] == {"treatment": "Drug", "control": "Placebo"}
    assert "12 subjects randomised; 12 of the planned" in fill_in(tmp_path, redcap_event_name='"week4_arm_1"')


def redcap_with_two_arms():
    """Only the first arm has reached week 8."""
    rows = [["record_id", "redcap_event_name", "rand_date", "visit_date", "score"]]
    for number in range(12):
        rows.append([number, f"baseline_arm_{number % 2 + 1}", "2024-01-13", "", ""])
        rows.append([number, f"week4_arm_{number % 2 + 1}", "", "2024-02-13", number + 0.5])
    return csv_of([*rows, [0, "week8_arm_1", "", "2024-03-13", 3]])


def test_a_redcap_project_with_the_arm_in_the_names_of_its_events(tmp_path):
    plan = init(tmp_path, redcap_with_two_arms())
    assert plan["subjects"] == {"arm": "redcap_event_name"}
    assert plan["tables"]["subjects"]["where"] == {"redcap_event_name": ["baseline_arm_1", "baseline_arm_2"]}
    assert '"week8_arm_2"' in (tmp_path / "plan.toml").read_text("utf-8")
    answers = {"treatment": '"baseline_arm_1"', "control": '"baseline_arm_2"'}
    output = fill_in(tmp_path, redcap_event_name='["week4_arm_1", "week4_arm_2"]', **answers)
    assert "12 subjects randomised; 12 of the planned" in output


def survival(**sizes):
    arms = [arm for arm, size in sizes.items() for _ in range(size)]
    return [{"id": n, "arm": arm, "days": 20 + n, "died": n % 3 % 2} for n, arm in enumerate(arms)]


def test_a_harm_boundary_is_proposed_and_says_when_to_delete_it(tmp_path):
    assert init(tmp_path, simulated_subjects())["design"]["harm"] == {"alpha": 0.025, "spending": "pocock"}
    fill_in(tmp_path)
    edit_plan(tmp_path, "[design]\n", "[design]\nmargin = 0.05\n")
    assert "are valid" in run("check", tmp_path)
    edit_plan(tmp_path, "margin = 0.05", "sided = 2")
    assert "remove [design.harm]" in run("check", tmp_path, status=2)


@pytest.mark.parametrize(
    ("sizes", "test"),
    [
        ({"Drug": 74, "Placebo": 37}, "corrected_logrank"),
        ({"A": 37, "B": 56}, "corrected_logrank"),
        ({"High": 74, "Low": 74, "Placebo": 37}, "corrected_logrank"),
        ({"Drug": 37, "Placebo": 41}, "logrank"),
        ({"Drug": 37, "Placebo": 37, "Screen failure": 7}, "logrank"),
        ({"Drug": 4, "Placebo": 2}, "logrank"),
        ({"Dummy": 74}, "logrank"),
    ],
)
def test_the_corrected_test_is_proposed_for_unequal_arms_and_no_size_is_told(tmp_path, sizes, test):
    write_rows(tmp_path / "export.csv", survival(**sizes))
    printed = run("init", tmp_path, "--from", tmp_path / "export.csv").replace(str(tmp_path), "")
    text = (tmp_path / "plan.toml").read_text("utf-8")
    assert tomllib.loads(text)["design"]["test"] == test and 'Take "corrected_logrank" if' in text
    assert not set(map(str, sizes.values())) & set(re.findall(r"\b\d+\b", printed + text))


def test_the_allocation_is_that_of_the_list(tmp_path):
    write_rows(tmp_path / "export.csv", survival(A=30, B=30))
    write_rows(tmp_path / "list.csv", [{"id": row["id"], "arm": row["arm"]} for row in survival(Drug=40, Placebo=20)])
    run("init", tmp_path, "--from", tmp_path / "export.csv", "--list", tmp_path / "list.csv")
    assert '\ntest = "corrected_logrank"\n' in (tmp_path / "plan.toml").read_text("utf-8")


@pytest.mark.parametrize(("died", "better", "status"), [(1, "later", 0), (1, "sooner", 2), (0, "later", 2)])
def test_a_time_is_offered_its_own_words_and_cannot_be_filled_in_to_favour_death(tmp_path, died, better, status):
    outcome = init(tmp_path, survival(Drug=20, Placebo=20))["endpoints"]["outcome"]
    assert (outcome["better"], outcome["event"]) == ("FILL IN", {"died": "FILL IN"})
    assert '# Choose from: "later", "sooner".' in (tmp_path / "plan.toml").read_text("utf-8")
    for key, value in (ALWAYS | {"died": died, "better": f'"{better}"', "max_events": 400}).items():
        edit_plan(tmp_path, f'{key} = "FILL IN"', f"{key} = {value}")
    assert ("makes death the good outcome" in run("check", tmp_path, status=status)) == bool(status)
