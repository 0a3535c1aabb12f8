"""From a folder of simulated REDCap or SDTM files to a review and a look, with only the plan's gaps answered."""

import shutil

import pandas as pd
import pytest

from schemas.errors import Refusal
from tasks.scaffold import start_trial
from tests.support.trials import ledger, look, review, run, write_rows
from tests.tasks.scaffold.answering import answer, comments, cut_of, day, plan_of, write_tables

ARMS = ("Placebo", "Active", "Active", "Placebo")
REDCAP = "Trial_DATA_2024-09-30_0800"
REDCAP_ANSWERS = {"completed": '["1"]', "column": '"pain"', "ae_outcome": 5, "emergent": 30}
SDTM_ANSWERS = {"LBTESTCD": '"CHOL"', "VISIT": '"WEEK 4"', "emergent": 30, "tests": '["ALT"]'}


def redcap_rows(*, with_arms):
    """Record n is randomised on day n. Of 24, the first dies; one more fails screening."""
    rows = []

    def add(n, event, form="", **cells):
        rows.append({"record_id": n, "redcap_event_name": f"{event}_arm_1", "redcap_repeat_instrument": form} | cells)

    for n in range(1, 26):
        add(n, "screening", visit_date=day(n - 5), age=30 + n, stratum=n % 2 + 1, visit_complete=2)
        if n == 25:
            break
        given = {"arm": ARMS[n % 4]} if with_arms else {"rand_no": (n + 1) // 2}
        add(n, "baseline", visit_date=day(n), rand_dt=day(n), dose_dt=day(n), pain=9, **given)
        add(n, "week_4", visit_date=day(n + 28), dose_dt=day(n + 28), pain=n % 7)
        add(n, "end", end_date=day(n + 40), end_reason=1 + (n == 1), death_date=day(41) * (n == 1))
        for onset in (n - 2, n + 35):
            fatal = n == 1 and onset > n
            add(n, "baseline", "ae", ae_term="Rash", ae_start=day(onset), ae_serious=+fatal, ae_outcome=1 + 4 * fatal)
    return rows


def sdtm_domains():
    """Subject n is randomised on day n and dosed for 41 days. Of 24, the first dies; three more fail screening."""
    domains = {name: [] for name in ("dm", "ds", "ex", "ae", "lb")}

    def add(name, n, **cells):
        domains[name].append({"STUDYID": "SIM", "DOMAIN": name.upper(), "USUBJID": f"SIM-{n}"} | cells)

    for n in range(24):
        death = {"DTHDTC": day(50), "DTHFL": "Y"} if n == 0 else {}
        add("dm", n, SUBJID=n, RFSTDTC=day(n + 1), AGE=50 + n, ARM=ARMS[n % 4], ACTARM=ARMS[n % 4], **death)
        add("ds", n, DSDECOD="RANDOMIZED", DSCAT="PROTOCOL MILESTONE", DSSTDTC=day(n))
        add("ds", n, DSDECOD="COMPLETED" if n else "DEATH", DSCAT="DISPOSITION EVENT", DSSTDTC=day(n + 50))
        add("ex", n, EXSTDTC=day(n + 1), EXENDTC=day(n + 14))
        add("ex", n, EXSTDTC=day(n + 15), EXENDTC=day(n + 41))
        for onset, outcome in ((n - 1, "RECOVERED/RESOLVED"), (n + 45, "RECOVERED/RESOLVED" if n else "FATAL")):
            add(
                "ae", n, AEDECOD="RASH", AESEV="MILD", AESER="YN"[outcome != "FATAL"], AEOUT=outcome, AESTDTC=day(onset)
            )
        for visit, when in (("SCREENING", n - 5), ("WEEK 4", n + 28)):
            for test, value in (("CHOL", 4 + n % 7), ("ALT", 20 + n)):
                add("lb", n, LBTESTCD=test, LBSTRESC=value, LBSTRESN=value, VISIT=visit, LBDTC=day(when))
    for n in range(24, 27):
        add("dm", n, SUBJID=n, AGE=70, ARM="Screen Failure", ACTARM="Screen Failure")
        add("ds", n, DSDECOD="SCREEN FAILURE", DSCAT="DISPOSITION EVENT", DSSTDTC=day(n))
    return domains


def require_the_simulated_course(folder, days_dosed):
    cut = cut_of(folder)
    assert (len(cut.subjects), cut.subjects["died"].sum()) == (24, 1)
    assert set(cut.subjects["last_dose"] - cut.subjects["first_dose"]) == {pd.Timedelta(days=days_dosed - 1)}
    assert (len(cut.events), cut.events["fatal"].sum(), cut.events["serious"].sum()) == (24, 1, 1)
    assert cut.endpoints["outcome"]["value"].notna().sum() == 24
    return cut


def meet(folder):
    review(folder, "2024-02-15")
    look(folder, "2024-06-30")
    assert {"review", "look"} <= {entry["action"] for entry in ledger(folder)}


def test_redcap_with_a_list_goes_to_a_review_and_a_look(tmp_path, quick_reports):
    slots = [{"stratum": s, "number": n, "arm": ARMS[(n + s) % 4]} for s in (1, 2) for n in range(1, 21)]
    source = write_tables(tmp_path / "export", list=slots, **{REDCAP: redcap_rows(with_arms=False)})
    write_rows(source / "Trial_DataDictionary.csv", [{"Variable / Field Name": "age", "Form Name": "visit"}])
    shutil.copy(source / f"{REDCAP}.csv", source / "Trial_DATA_2024-08-31_0800.csv")
    printed = run("init", tmp_path, "--from", source, "--list", source / "list.csv")
    assert "REDCap" in printed and "does not use Trial_DataDictionary.csv." in printed
    answer(tmp_path, redcap_event_name='"week_4_arm_1"', **REDCAP_ANSWERS)
    cut = require_the_simulated_course(tmp_path, 29)
    assert dict(cut.subjects["arm"]) == {str(n): ARMS[((n + 1) // 2 + n % 2 + 1) % 4] for n in range(1, 25)}
    assert dict(cut.covariates["age"]) == {str(n): 30 + n for n in range(1, 25)}
    meet(tmp_path)


def test_redcap_before_the_first_death_still_finds_it_in_the_next_export(tmp_path):
    rows = redcap_rows(with_arms=True)
    source = write_tables(tmp_path / "export", **{REDCAP: [row | {"death_date": ""} for row in rows]})
    start_trial(tmp_path, source)
    answer(tmp_path, redcap_event_name='"week_4_arm_1"', **REDCAP_ANSWERS)
    write_tables(source, **{"Trial_DATA_2024-10-31_0800": rows})
    require_the_simulated_course(tmp_path, 29)


def test_sdtm_goes_to_a_review_and_a_look(tmp_path, quick_reports):
    printed = run("init", tmp_path, "--from", write_tables(tmp_path / "sdtm", **sdtm_domains()))
    assert "CDISC SDTM" in printed and "measurements[1].tests" in printed
    assert "measurements[1].tests" in run("check", tmp_path, status=2)
    answer(tmp_path, **SDTM_ANSWERS)
    cut = require_the_simulated_course(tmp_path, 41)
    assert cut.subjects.loc["SIM-3", "randomised"] == pd.Timestamp(day(3))
    meet(tmp_path)


@pytest.mark.parametrize("name", ["dm", "ae", "lb"])
def test_any_domain_leads_to_the_same_plan_as_the_folder(tmp_path, name):
    source = write_tables(tmp_path / "sdtm", **sdtm_domains())
    assert start_trial(tmp_path / "a", source / f"{name}.csv").layout == start_trial(tmp_path / "b", source).layout
    assert plan_of(tmp_path / "a") == plan_of(tmp_path / "b")


def test_sdtm_without_a_row_for_the_randomisation_or_a_date_of_death(tmp_path):
    domains = sdtm_domains()
    domains["ds"] = [row for row in domains["ds"] if row["DSDECOD"] != "RANDOMIZED"]
    domains["dm"] = [{key: value for key, value in row.items() if key[:3] != "DTH"} for row in domains["dm"]]
    start_trial(tmp_path, write_tables(tmp_path / "sdtm", **domains))
    answer(tmp_path, date='"RFSTDTC"', **SDTM_ANSWERS)
    require_the_simulated_course(tmp_path, 41)


def test_no_file_is_chosen_among_rivals(tmp_path):
    domains = sdtm_domains()
    start_trial(tmp_path / "a", write_tables(tmp_path / "sdtm", ae_2=domains["ae"], **domains))
    assert plan_of(tmp_path / "a")["tables"]["events"]["file"] == "FILL IN"
    assert '"../sdtm/ae.csv", "../sdtm/ae_2.csv"' in comments(tmp_path / "a")
    rows = [{"id": n, "arm": ARMS[n % 4]} for n in range(8)]
    with pytest.raises(Refusal, match=r"one\.csv, two\.csv\. Name one"):
        start_trial(tmp_path / "b", write_tables(tmp_path / "two", one=rows, two=rows))
    with pytest.raises(Refusal, match="holds no data file"):
        start_trial(tmp_path / "b", write_tables(tmp_path / "empty"))
    assert not (tmp_path / "b").exists()


def test_the_outcome_in_a_file_of_its_own(tmp_path):
    people = [{"id": n, "arm": ARMS[n % 4], "rand_date": day(n)} for n in range(8)]
    visits = [{"id": n, "week": w, "date": day(n + 7 * w), "score": n + w / 8} for n in range(8) for w in (2, 4)]
    start_trial(tmp_path, write_tables(tmp_path / "export", people=people, visits=visits))
    answer(tmp_path, week=4)
    assert list(cut_of(tmp_path).endpoints["outcome"]["value"]) == [n + 0.5 for n in range(8)]
