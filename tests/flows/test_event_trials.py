"""Trials that wait for events, through the commands."""

import datetime as dt
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from schemas.errors import Refusal
from schemas.plan import parse_plan
from tests.support.designs import day, write_trial
from tests.support.event_trials import (
    ASSUMED,
    BY_FLAG,
    COMPOSITE,
    FIRST_EVENT,
    event_plan,
    event_trial,
    export,
    histories,
)
from tests.support.trials import edit_plan, look, run, shown
from tests.support.two_arms import look_at

pytestmark = pytest.mark.usefixtures("quick_reports")
# R survival 3.5-3, BuyseTest 3.3.9 and a literal implementation of the bounds.
CGD = {
    "1989-04-30": (18, 2.510891073, 3.315321697, 0.262981626, 0.0485927344, 1.425470981),
    "1989-07-15": (27, 2.94085873, 2.646328586, 0.2961012154, 0.0979528575, 0.8953925843),
    "1990-12-31": (44, 3.426734724, 1.983668682, 0.3348818795, 0.1743319704, 0.6433021408),
}
UDCA = {
    "1991-06-30": ([515, 686], [325, 214], 2.228200371, 0.3734965889, 0.09163898117),
    "1992-06-30": ([842, 1537], [446, 447], 2.664053751, 0.2957833215, 0.2057032115),
    "1993-12-31": ([1049, 2014], [623, 647], 2.411811024, 0.2537922887, 0.248200443),
}
KINDS = [f"{kind}.dt" for kind in ("death", "tx", "hprogress", "varices", "ascites", "enceph", "double", "worsen")]


def scipy_logrank(time, event, treated):
    arms = (stats.CensoredData.right_censored(time[arm], ~event[arm]) for arm in (~treated, treated))
    return stats.logrank(*arms).statistic


def real_trial(folder, source, plan, **names):
    shutil.copy(source, folder / "subjects.csv")
    for old, new in names.items():
        plan = plan.replace(f'"{old}"', new)
    (folder / "plan.toml").write_text(plan.replace('other = ["o"]', ""), encoding="utf-8")


def test_gamma_interferon_at_its_calendar_cut_offs(tmp_path, external_data):
    plan = event_plan(BY_FLAG.replace("CNSR = 0", "infected = 1"), looks=(18, 27, 44), subjects=128)
    real_trial(tmp_path, external_data / "events/cgd.csv", plan, t='"Interferon"', c='"Placebo"')
    for cutoff, expected in CGD.items():
        look(tmp_path, cutoff)
        found = shown(tmp_path)["primary"]
        assert [*map(found.get, ("events", "z", "bound", "estimate")), *found["repeated_ci"]] == approx(
            expected, abs=1e-6
        )
    assert (found["measure"], found["descriptive"], found["adjusted"]["stage"]) == ("hazard_ratio", True, 2)


def test_ursodeoxycholic_acid_by_its_composite_and_its_first_event(tmp_path, external_data):
    plan = event_plan(COMPOSITE, '[[analyses]]\nmethod = "survival"\nendpoint = "admission"\n', (36, 60, 72), 170)
    names = {"t": "1", "c": "0", "arm": '"trt"', "randomised": '"entry.dt"', "last": '"last.dt"'}
    real_trial(
        tmp_path, source := external_data / "events/udca.csv", plan, died=str(KINDS[:2]), admitted=str(KINDS), **names
    )
    table = pd.read_csv(source, parse_dates=["entry.dt", "last.dt", *KINDS])
    for cutoff, (wins, losses, *expected) in UDCA.items():
        look(tmp_path, cutoff)
        results = shown(tmp_path)
        found, levels = results["primary"], results["primary"]["details"]["levels"]
        assert [[level[key] for level in levels] for key in ("pairs_won", "pairs_lost")] == [wins, losses]
        assert [found["estimate"], found["se"], found["net_benefit"]] == approx(expected, abs=1e-6)
        # R's own data set moves three events back to the last contact. Here they extend the follow-up.
        first = table[KINDS].min(axis=1)
        days = (first.fillna(table["last.dt"]).clip(upper=pd.Timestamp(cutoff)) - table["entry.dt"]).dt.days
        z = scipy_logrank(days.to_numpy(), (first <= cutoff).to_numpy(), table["trt"].to_numpy() == 1)
        assert results["analyses"][0]["result"]["tests"][0]["statistic"] == approx(z, abs=1e-9)


@pytest.mark.parametrize("better", ["higher", "lower"])
def test_a_look_is_timed_by_events_and_turned_toward_benefit(tmp_path, better):
    found = look_at(event_trial(tmp_path, BY_FLAG.replace("higher", better), "[design.harm]\n"), 400)
    rows = pd.DataFrame(export(histories(), 400))
    z = scipy_logrank(rows["days"].to_numpy(), rows["CNSR"].to_numpy() == 0, rows["arm"].to_numpy() == "t")
    events = int((rows["CNSR"] == 0).sum())
    assert (found["events"], found["information_fraction"]) == (events, approx(events / 90))
    assert found["z"] == approx(z if better == "higher" else -z) and found["estimate"] < 1
    needed = found["estimate_needed"]
    assert (needed["efficacy"] < 1 < needed["harm"]) == (better == "higher")


@pytest.mark.parametrize(
    ("endpoints", "design"),
    [(FIRST_EVENT, ""), (FIRST_EVENT, "margin = 1.3\n"), (COMPOSITE, ""), (COMPOSITE, "margin = 0.8\n")],
)
def test_the_interval_leaves_out_the_null_value_exactly_when_the_look_crosses(tmp_path, endpoints, design):
    crossings = set()
    for ratio in (1.2, 0.5, 0.25, 1e-4):
        folder = event_trial(tmp_path / str(ratio), endpoints, design, rows=export(histories(ratio=ratio), 1000))
        found = look_at(folder, 600)
        low, high = found["repeated_ci"]
        assert found["crossed"] == (not low < found["null_value"] < (high or np.inf))
        crossings.add(found["crossed"])
    # No treated subject has an event: the win ratio is infinite, which JSON gives as null.
    assert crossings == {True, False} and found["estimate"] == (0 if endpoints == FIRST_EVENT else None)


def test_a_correction_after_a_crossing_and_a_rerun(tmp_path):
    design = '[design.futility]\nmethod = "conditional_power"\nthreshold = 0.1\nunder = "planned"\n' + ASSUMED
    folder = event_trial(tmp_path, design=design, rows=export(histories(ratio=0.1), 1000))
    crossing, later = look_at(folder, 500), look_at(folder, 800)
    assert crossing["crossed"] and later["adjusted"] == crossing["adjusted"]
    # With equal arms, Schoenfeld's formula is close.
    assert crossing["planned_drift"] == approx(-np.log(0.6) * np.sqrt(90 / 4), rel=0.01)
    event_trial(folder, design=design, rows=export(histories(ratio=1), 1000))
    run("correct", folder, "--stage", 1, "--reason", "Wrong export", "--direct")
    assert not shown(folder, 1)["primary"]["crossed"] and not shown(folder, 2)["primary"]["descriptive"]
    assert "Reproduced" in run("rerun", folder, "--direct")
    edit_plan(folder, 'better = "higher"', 'better = "higher"\nhorizon = 100')
    assert "endpoints.y.horizon" in run("amend", folder, "--reason", "Shorter", status=2)


def test_thresholds_without_times_are_timed_by_subjects(tmp_path):
    parts = "".join(f'[endpoints.{name}]\ntable = "subjects"\ncolumn = "{name}"\nbetter = "lower"\n' for name in "ab")
    plan = event_plan(parts + '[endpoints.y]\ncomponents = ["a", "b"]\nthresholds = { a = 5 }\n')
    rows = "id,arm,randomised,a,b 1,c,0,10,1 2,c,0,20, 3,t,0,6,2 4,t,0,15,0 5,t,0,,"
    found = look_at(write_trial(tmp_path, plan.replace("max_events = 90\n", ""), subjects=rows), 1)
    # 3 and 4 beat 2, and 1 beats 4, on a. 1 beats 3 on b.
    assert [(own["pairs_won"], own["pairs_lost"]) for own in found["details"]["levels"]] == [(2, 1), (0, 1)]
    assert (found["measure"], found["events"], found["units"]) == ("win_ratio", None, 4)


def test_check_forecasts_the_next_look_without_the_arms_or_the_future(tmp_path):
    subjects = list(histories(400))

    def check(rows, cutoff):
        edit_plan(event_trial(tmp_path, rows=rows, looks=(150, 300), subjects=400), 'other = ["o"]', "")
        return run("check", tmp_path, "--cutoff", day(cutoff))

    printed = check(export(subjects, 1000), 250)
    (sentence,) = [line for line in printed.splitlines() if "forecast for" in line]
    earliest, latest = (
        dt.datetime.strptime(text, "%d %B %Y").date() for text in sentence.split("interval ")[1][:-2].split(" to ")
    )
    assert earliest <= sorted(row["end"] for row in export(subjects, 1000) if not row["CNSR"])[149] <= latest
    swapped = [row | {"arm": "ct"[k % 3 == 0]} for k, row in enumerate(export(subjects, 250))]
    # A cut-off after the export's last date adds nothing.
    assert sentence in check(swapped, 280)


def test_check_warns_of_a_censored_time_that_is_ranked(tmp_path):
    plain = '[endpoints.y]\ntable = "subjects"\ncolumn = "AVAL"\nbetter = "higher"\n'
    folder = write_trial(
        tmp_path, event_plan(plain).replace("max_events = 90\n", ""), subjects=export(histories(), 500)
    )
    assert "its rows have the flag CNSR" in run("check", folder)
    assert "flag" not in run(
        "check", event_trial(tmp_path, BY_FLAG + plain.replace("y]", "z]").replace("AVAL", "score"))
    )


PLANNED = """
[design.assumptions]
time_unit = "months"
control_median = 12
hazard_ratio = 0.7
accrual = 24
loss = 0.05
start = 2025-01-01
"""


def designed(folder, design, looks=(126, 189, 252), endpoints=FIRST_EVENT, subjects=500):
    printed = run("design", event_trial(folder, endpoints, design, looks=looks, subjects=subjects), "--json")
    return json.JSONDecoder().raw_decode(printed)[0]


@pytest.mark.usefixtures("blank_figures")
def test_design_against_rpact(tmp_path):
    """By Schoenfeld's approximation rpact 3.3.4 asks for 251.63 events, and 465.05 for the margin."""
    found = designed(tmp_path, PLANNED)
    planned = found["outlook"]["planned"]
    assert found["outlook"]["required"]["events"] == approx(252, rel=0.02) and found["warnings"] == []
    assert [own["time"] for own in planned["timeline"]] == approx([18.2805, 23.2335, 28.2894], rel=2e-3)
    assert planned["timeline"][0]["date"] == "2026-07-12"
    assert [own["estimate_needed"]["efficacy"] for own in found["bounds"]] == approx([0.5896, 0.7093, 0.7757], rel=0.01)
    margin = designed(tmp_path, "margin = 1.3\n" + PLANNED.replace("0.7", "1"))
    assert margin["outlook"]["required"]["events"] == approx(466, rel=0.02) and "out_of_reach" in margin["warnings"]
    required = designed(tmp_path, PLANNED + "duration = 26\n")["outlook"]["required"]
    assert required["n"] > 500 and required["timeline"][-1]["time"] == approx(26, abs=0.05)
    assert required["power"] == approx(0.801, abs=0.001)


@pytest.mark.slow
@pytest.mark.usefixtures("blank_figures")
def test_design_with_a_strong_effect_and_fewer_treated(tmp_path):
    """Schoenfeld's formula gives these 75 events a power of 80.6%. Simulation gives 73.5%."""
    assumed = "[design.assumptions]\nhazard_ratio = 0.5\ncontrol_share = 0.6667\ncontrol_median = 500\naccrual = 300\n"
    found = designed(tmp_path, assumed, (37, 75), subjects=300)
    outlook, required = found["outlook"], found["outlook"]["required"]
    assert outlook["planned"]["power"] == approx(0.735, abs=0.01) and found["warnings"] == [
        "test_level",
        "underpowered",
    ]
    for curve in ("power_by_effect", "power_by_size"):
        (here,) = [own for own in outlook[curve] if (own["effect"], own["n"]) == (0.5, 75)]
        assert here["power"] == approx(0.735, abs=0.02)
    event_trial(tmp_path, design=assumed, looks=required["looks"], subjects=300)
    options = "--runs", 6000, "--seed", 1, "--test", "corrected_logrank", "--json", "--direct"
    printed = run("simulate", tmp_path, *options)
    planned = json.JSONDecoder().raw_decode(printed[printed.index("{") :])[0]["scenarios"][1]
    assert planned["test"] == "corrected_logrank" and planned["rejection_rate"] == approx(0.8, abs=0.02)


@pytest.mark.parametrize(
    ("design", "events", "warned"),
    [("", 90, True), ('test = "corrected_logrank"\n', 90, False), ("margin = 1.3\n", 90, False), ("", 20, False)],
)
def test_check_proposes_the_corrected_test_for_unequal_arms(tmp_path, design, events, warned):
    folder = event_trial(tmp_path, design=design + ASSUMED + "control_share = 0.3\n", looks=(events,))
    assert ('Take test = "corrected_logrank"' in run("check", folder)) == warned


@pytest.mark.slow
@pytest.mark.usefixtures("blank_figures")
@pytest.mark.parametrize(
    ("endpoints", "design"), [(FIRST_EVENT, PLANNED + "delay = 3\n"), (COMPOSITE, PLANNED.replace("12", "[40, 17]"))]
)
def test_simulation_agrees_with_the_design(tmp_path, endpoints, design):
    power = designed(tmp_path, design, endpoints=endpoints)["outlook"]["planned"]["power"]
    printed = run("simulate", tmp_path, "--runs", 1500, "--json", "--direct")
    null, planned = json.JSONDecoder().raw_decode(printed[printed.index("{") :])[0]["scenarios"]
    assert null["rejection_rate"] == approx(0.025, abs=0.012)
    assert planned["rejection_rate"] == approx(power, abs=3 * planned["mc_se"]) and power < 0.79


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("max_events = 90\n", "", "add design.max_events"),
        ("max_events = 90", "max_events = 200", "cannot exceed `max_subjects`"),
        ("looks =", 'test = "permutation"\nlooks =', "choose 'logrank'"),
        ("looks =", "margin = 0.8\nlooks =", "must be above 1"),
        ("looks =", 'timing = "subjects"\nlooks =', "go together"),
        ('last_seen = "last"', "", "`event_date` and `last_seen`"),
        ('last_seen = "last"', 'last_seen = "last"\ntime = "days"', "but not both"),
        ('last_seen = "last"', 'last_seen = "last"\nfollow_up = 30', "give `horizon`"),
        ('arm = "arm"', 'arm = "arm"\ncluster = "site"', "analysed as independent"),
        ('arm = "arm"', 'arm = "arm"\nbaseline = ["died"]', "names the primary outcome"),
        ("hazard_ratio = 0.6", "hazard_ratio = [0.6, 0.7]", "one `hazard_ratio` for all"),
        ("accrual = 300", 'accrual = 300\n[[analyses]]\nmethod = "two_sample"\nendpoint = "y"', "cannot be ranked"),
    ],
)
def test_plans_that_are_refused(old, new, words):
    with pytest.raises(Refusal, match=words):
        parse_plan(event_plan(design=ASSUMED).replace(old, new).encode())


@pytest.mark.parametrize(
    ("header", "row", "proposed"),
    [
        ("USUBJID,TRTP,PARAMCD,AVAL,AVALU,CNSR", "{k},{arm},OS,{days},DAYS,{flag}", 'event = { CNSR = "0" }'),
        ("id,arm,days,infected", "{k},{arm},{days},{flag}", 'event = { infected = "FILL IN" }'),
        ("id,arm,time,status,karno", "{k},{arm},{days},{flag},{k}0", 'time_unit = "FILL IN"'),
    ],
)
def test_init_recognises_a_time_and_a_flag(tmp_path, header, row, proposed):
    lines = [row.format(k=k, arm=["Drug", "Placebo"][k % 2], days=20 + k, flag=k % 3 % 2) for k in range(12)]
    (tmp_path / "adtte.csv").write_text("\n".join([header, *lines, ""]), encoding="utf-8")
    assert "design.max_events" in run("init", tmp_path, "--from", tmp_path / "adtte.csv")
    plan = (tmp_path / "plan.toml").read_text(encoding="utf-8")
    assert proposed in plan and 'test = "logrank"' in plan and "\ncolumn =" not in plan


def test_a_tick_looks_on_the_day_of_the_planned_event_and_not_before(tmp_path, quick_reports):
    folder = event_trial(tmp_path, design="[schedule]\nsettle_seconds = 0\n", rows=export(histories(), 1000))
    plan, table = parse_plan((folder / "plan.toml").read_bytes()), pd.read_csv(folder / "subjects.csv")
    wanted = plan.design.looks[0]
    firsts = table[list(plan.primary.event_date)].apply(pd.to_datetime).min(axis=1).dropna()
    due = sorted(firsts)[wanted - 1].date()
    early = run("look", folder, "--if-due", "--cutoff", due - dt.timedelta(1), "--direct")
    assert f"The next look is due at {wanted} events" in early and "No look is due" in early
    assert f"Recorded stage 1 at {due}" in run("look", folder, "--if-due", "--cutoff", due, "--direct")
