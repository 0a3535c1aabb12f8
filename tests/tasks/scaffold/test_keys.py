"""The subject, the arm and the link to the list are never guessed. All data are simulated."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tasks.scaffold import start_trial
from tests.support.trials import run
from tests.tasks.scaffold.answering import answer, comments, cut_of, day, plan_of, propose, write_tables

ARMS = ("Placebo", "Active", "Active", "Placebo")


def subjects(count=24):
    return [{"id": n + 1, "rand_date": day(n), "arm": ARMS[n % 4], "score": n + 0.5} for n in range(count)]


def blind(**columns):
    rows = [{key: value for key, value in row.items() if key != "arm"} for row in subjects()]
    return [row | {name: values(n) for name, values in columns.items()} for n, row in enumerate(rows)]


def test_the_subjects_number_is_not_taken_for_the_slot(tmp_path):
    rows = blind(rand_no=lambda n: n // 2 + 1 + 40 * (n % 2))
    slots = [{"id": n + 1, "block.id": n // 4, "treatment": ARMS[n % 4]} for n in range(80)]
    assert propose(tmp_path, rows, slots)["subjects"]["arm_key"] == "FILL IN"
    assert 'Choose from: "id", "rand_no".' in comments(tmp_path)
    answer(tmp_path, arm_key='"rand_no"')
    assert dict(cut_of(tmp_path).subjects["arm"]) == {str(row["id"]): ARMS[(row["rand_no"] - 1) % 4] for row in rows}


@pytest.mark.parametrize(
    ("slot", "columns", "key"),
    [
        ("id", {}, None),
        ("rand_no", {}, "FILL IN"),
        ("id", {"rand_no": lambda n: f"R{n + 1:03}"}, "FILL IN"),
        ("id", {"envelope": lambda n: 50 - n}, "FILL IN"),
        ("rand_no", {"rand_no": lambda n: 50 - n}, "FILL IN"),
        ("rand_no", {"rand_no": lambda n: 50 - n, "id": lambda n: f"S{n}"}, "rand_no"),
    ],
)
def test_a_link_is_proposed_only_without_a_rival(tmp_path, slot, columns, key):
    slots = [{slot: n + 1, "treatment": ARMS[n % 4]} for n in range(80)]
    assert propose(tmp_path, blind(**columns), slots)["subjects"].get("arm_key") == key


@pytest.mark.parametrize(("stratum", "answers"), [("site", {}), ("region", {"arm_key": '["region", "rand_no"]'})])
def test_numbers_that_start_again_in_each_stratum(tmp_path, stratum, answers):
    rows = blind(id=lambda n: f"S{n}", rand_no=lambda n: n // 2 + 1, **{stratum: lambda n: "NS"[n % 2]})
    arm = {(own, n + 1): ARMS[(n + (own == "S")) % 4] for own in "NS" for n in range(20)}
    slots = [{"stratum": own, "number": number, "treatment": given} for (own, number), given in arm.items()]
    assert propose(tmp_path, rows, slots)["tables"]["list"]["id"] == ["stratum", "number"]
    answer(tmp_path, **answers)
    assert dict(cut_of(tmp_path).subjects["arm"]) == {row["id"]: arm[row[stratum], row["rand_no"]] for row in rows}


def test_rivals_in_the_list(tmp_path):
    slots = [{"id": n, "rand_no": 99 - n, "group": "AB"[n % 2], "treatment": ARMS[n % 4]} for n in range(40)]
    plan = propose(tmp_path, blind(), slots)
    assert plan["tables"]["list"]["id"] == plan["subjects"]["arm"] == plan["subjects"]["arm_key"] == "FILL IN"


@settings(max_examples=12, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from(["id", "record_id", "patient_no", "Subject"]), min_size=1, max_size=3, unique=True),
    st.lists(st.sampled_from(["arm", "group", "treatment", "allocation"]), min_size=1, max_size=3, unique=True),
)
def test_any_rival_for_the_subject_or_the_arm_is_named(tmp_path_factory, ids, arms):
    folder = tmp_path_factory.mktemp("rivals")
    plan = propose(folder, [dict.fromkeys(ids, n) | dict.fromkeys(arms, ARMS[n % 4]) for n in range(8)])
    for names, proposed in ((ids, plan["tables"]["subjects"]["id"]), (arms, plan["subjects"]["arm"])):
        assert proposed == ("FILL IN" if names[1:] else names[0])
        assert not names[1:] or '"' + '", "'.join(names) + '".' in comments(folder)


def test_a_column_that_holds_a_placebo_is_a_rival_whatever_its_name(tmp_path):
    rows = blind(group=lambda n: ["young", "old"][n % 2], drug=lambda n: ARMS[n % 4])
    assert propose(tmp_path, rows)["subjects"]["arm"] == "FILL IN"


def test_screen_failures_in_adsl(tmp_path):
    adsl = [
        {"USUBJID": f"S{n}", "TRT01P": ARMS[n % 4], "TRT01A": ARMS[n % 4], "RANDDT": day(n), "TRTSDT": day(n)}
        | {"TRTEDT": day(n + 40), "EOSSTT": "COMPLETED" if n < 10 else "ONGOING", "EOSDT": day(n + 40) * (n < 10)}
        for n in range(46)
    ]
    adqs = [{"USUBJID": f"S{n}", "PARAMCD": "SCORE", "AVAL": n, "ADT": day(n + 28)} for n in range(46)]
    adsl += [{"USUBJID": f"F{n}", "TRT01P": "Screen Failure", "TRT01A": "Screen Failure"} for n in range(12)]
    printed = run("init", tmp_path, "--from", write_tables(tmp_path, adsl=adsl, adqs=adqs) / "adqs.csv")
    assert plan_of(tmp_path)["arms"] == {"treatment": "Active", "control": "Placebo"}
    assert not re.search(r"\b23\b", printed.replace(str(tmp_path), "") + (tmp_path / "plan.toml").read_text())
    answer(tmp_path)
    found = cut_of(tmp_path).subjects
    assert (len(found), found["on_treatment"].sum()) == (46, 36)
    assert "46 subjects randomised" in run("check", tmp_path)


@pytest.mark.parametrize("arm", ["Screen failure", "SCRNFAIL", "Not assigned", ""])
def test_screen_failures_in_any_table(tmp_path, arm):
    plan = propose(tmp_path, subjects() + [{"id": 100 + n, "arm": arm} for n in range(3)])
    assert plan["arms"] == {"treatment": "Active", "control": "Placebo"}
    answer(tmp_path)
    assert len(cut_of(tmp_path).subjects) == 24


def test_a_randomised_subject_without_an_arm_is_not_filtered_away(tmp_path):
    propose(tmp_path, [*subjects(), {"id": 98, "arm": "Screen failure"}, {"id": 99, "rand_date": day(3)}])
    answer(tmp_path)
    assert "no arm" in run("check", tmp_path, status=2)


@pytest.mark.parametrize("column", ["status", "arm"])
def test_screen_failures_in_a_blind_export(tmp_path, column):
    rows = [*blind(**{column: lambda n: "Enrolled"}), {"id": 70, column: "Screen failure"}]
    propose(tmp_path, rows, [{"id": n + 1, "arm": ARMS[n % 4]} for n in range(80)])
    answer(tmp_path, **({"status": '"Enrolled"'} if column == "status" else {}))
    assert dict(cut_of(tmp_path).subjects["arm"]) == {str(row["id"]): row["arm"] for row in subjects()}


def test_rave_is_not_redcap(tmp_path):
    def form(n, record, active=1):
        own = {"projectid": 3, "subjectId": 5000 + n, "Subject": f"S{n}", "siteid": 11, "Site": "North"}
        return own | {"InstanceName": "Log", "RecordId": record + n, "RecordActive": active}

    rand = [form(n, 900) | {"ARM": ARMS[n % 4], "RANDDAT": day(n), "SCORE": n, "SCORE_RAW": n} for n in range(24)]
    events = [form(n, 800, n % 2) | {"AETERM": "Headache", "AESTDAT_RAW": "2024 Mar UN"} for n in range(6)]
    source = write_tables(tmp_path / "export", rand=rand, ae=events)
    assert "Rave" in start_trial(tmp_path / "one", source / "rand.csv").layout
    assert plan_of(tmp_path / "one")["tables"]["subjects"]["id"] == "Subject"
    start_trial(tmp_path / "all", source)
    answer(tmp_path / "all")
    assert list(cut_of(tmp_path / "all").events["id"]) == ["S1", "S3", "S5"]


def test_a_file_of_episodes_gives_the_time_to_the_first_event(tmp_path):
    rows, expected = [], {}
    for n in range(12):
        stops = [10 + n, 40 + n, 90][2 - n % 3 :]
        for start, stop in zip([0, *stops], stops, strict=False):
            rows.append({"id": n, "arm": ARMS[n % 4], "rand_date": day(n), "tstart": start, "tstop": stop})
            rows[-1]["status"] = int(stop < 90)
        expected[str(n)] = (stops[0], stops[0] < 90)
    assert propose(tmp_path, rows)["design"]["test"] == "logrank"
    answer(tmp_path, column='"tstop"', status=1, better='"later"', max_events=200)
    times = cut_of(tmp_path).endpoints["outcome"]
    assert {row.id: (row.value, row.event) for row in times.itertuples()} == expected


def test_repeated_subjects_are_not_taken_for_a_table_of_subjects(tmp_path):
    assert propose(tmp_path, subjects() * 2)["tables"]["subjects"]["where"] == "FILL IN"


def test_a_blind_export_whose_screen_failures_only_lack_a_slot(tmp_path):
    rows = [*blind(id=lambda n: f"S{n}", rand_no=lambda n: n + 1, eligible=lambda n: 1), {"id": "F", "eligible": 0}]
    propose(tmp_path, rows, [{"rand_no": n + 1, "arm": ARMS[n % 4]} for n in range(80)])
    answer(tmp_path, eligible=1)
    assert len(cut_of(tmp_path).subjects) == 24


def test_a_flat_table_with_cdisc_names_is_not_sdtm(tmp_path):
    rows = [{"USUBJID": f"S{n}", "ARM": ARMS[n % 4], "RFSTDTC": day(n), "score": n} for n in range(8)]
    assert propose(tmp_path, rows)["endpoints"]["outcome"]["column"] == "score"
