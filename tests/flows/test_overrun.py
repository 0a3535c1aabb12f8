"""Outcomes that arrive after a stop."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from schemas.plan import parse_plan
from schemas.results.primary import PrimaryEffect
from tasks.analysis.primary.monitoring import judge
from tasks.analysis.primary.overrun import judge_overrun
from tasks.analysis.ratios import RatioEffect
from tests.support.hypotheses import CUTOFFS, HOLM, PLAN, literal_bounds, make_dosed_trial, scipy_z, subjects_reaching
from tests.support.simpson import exits
from tests.support.trials import look, run, shown, write_rows

pytestmark = pytest.mark.usefixtures("quick_reports")

ONE = PLAN.replace("180", "120").replace("60, 120,", "40, 80,")
EVENTS = ONE.replace(
    'column = "score"\ndate = "seen"\nbetter = "higher"', 'time = "t"\nevent = { e = 1 }\nbetter = "later"'
)
EVENTS = EVENTS[: EVENTS.index('test = "')] + "max_subjects = 900\nmax_events = 300\nlooks = [300]\n"


def effect(events, z):
    """A log hazard ratio whose information is a quarter of the events."""
    se, blank = (
        2 / math.sqrt(events),
        dict.fromkeys(name for name, own in PrimaryEffect.model_fields.items() if own.is_required()),
    )
    figures = {"kind": "time_to_event", "measure": "hazard_ratio", "units": 900, "n_control": 450, "n_treatment": 450}
    figures |= {"events": events, "estimate": math.exp(-z * se), "se": se, "statistic": z, "pvalue": stats.norm.sf(z)}
    return RatioEffect(**blank | figures | {"degenerate": False}, null_with=lambda score: math.exp((score - z) * se))


# A literal implementation of the deletion method. rpact 3.3.4, given the overrun as a last look, agrees to 1e-6.
@pytest.mark.parametrize(
    ("looks", "after", "p", "limits", "holds"),
    [
        (
            [(100, 1.9), (200, 2.8)],
            (236, 2.9),
            0.00193466652691,
            [0.531270726171, 0.685796302466, 0.885539377062],
            True,
        ),
        (
            [(90, 1.2), (160, 2.2), (225, 2.45)],
            (270, 1.85),
            0.0325815008979,
            [0.629105608599, 0.798706631973, 1.01422947118],
            False,
        ),
        ([(150, 3.1)], (190, 2.7), 0.00346697380304, [0.508577004966, 0.675868211695, 0.8981881507], True),
    ],
)
def test_the_worked_cases(looks, after, p, limits, holds):
    plan, earlier = parse_plan(EVENTS.encode()), []
    for own in looks:
        earlier.append(judge(plan, effect(*own), earlier, final=False)[0])
    found = judge_overrun(plan.design, effect(*after), earlier).overrun
    assert [found.pvalue, found.ci[0], found.estimate, found.ci[1]] == approx([p, *limits], abs=2e-6)
    assert (found.holds, found.stage) == (holds, len(looks))


def deletion_pvalue(rows, arm, level):
    bound = literal_bounds([40], [1 / 3], level)[0]
    return exits([40, 120], np.array([bound, scipy_z(rows, arm)]))[1].sum()


@pytest.mark.parametrize("ended_first", [False, True])
def test_it_takes_the_crossing_looks_place_and_spends_nothing(tmp_path, ended_first):
    rows = subjects_reaching(high=[1.5, 2.8, 1.8])
    folder = make_dosed_trial(tmp_path, "", rows=rows, plan=ONE)
    assert "none has been taken" in look(folder, CUTOFFS[0], "--overrun", status=2)
    look(folder, CUTOFFS[0])
    look(folder, CUTOFFS[1])
    stop = shown(folder)["primary"]
    if ended_first:
        look(folder, CUTOFFS[1], "--final", "--reason", "It crossed")
    assert "Give a later one" in look(folder, CUTOFFS[1], "--overrun", status=2)
    look(folder, CUTOFFS[2], "--overrun")

    results = shown(folder)
    primary = results["primary"]
    assert "overrun" not in stop
    assert (results["final"], results["final_cause"], primary["bound"], primary["crossed"]) == (
        True,
        "overrun",
        None,
        False,
    )
    assert (primary["overrun"]["pvalue"], primary["overrun"]["holds"]) == (
        approx(deletion_pvalue(rows, "high", 0.025)),
        False,
    )
    assert primary["adjusted"] == stop["adjusted"]
    assert "Nothing was spent" in look(folder, CUTOFFS[2], "--overrun")
    assert "that is done once" in look(folder, "2024-08-01", "--overrun", status=2)
    assert "The trial has ended" in look(folder, "2024-08-01", status=2)

    rows = subjects_reaching(high=[1.5, 2.8, 2.5])
    write_rows(folder / "subjects.csv", rows)
    run("correct", folder, "--stage", results["stage"], "--reason", "A slip", "--direct")
    assert shown(folder)["primary"]["overrun"]["pvalue"] == approx(deletion_pvalue(rows, "high", 0.025))
    assert "Reproduced byte for byte" in run("rerun", folder, "--direct")


def test_it_is_no_second_chance_and_the_console_does_not_tell(tmp_path):
    printed = []
    for name, z in (("crossed", 2.8), ("missed", 2.2)):
        folder = make_dosed_trial(tmp_path / name, "", rows=subjects_reaching(high=[1.5, z, 3.5]), plan=ONE)
        look(folder, CUTOFFS[1])
        printed.append(look(folder, CUTOFFS[2], "--overrun").replace(str(folder), ""))
    primary = shown(folder)["primary"]
    assert printed[0] == printed[1]
    assert (primary["overrun"], primary["crossed"], primary["adjusted"]) == (None, False, None)


def test_with_several_hypotheses_it_passes_no_alpha(tmp_path):
    rows = subjects_reaching(high=[1.5, 3.2, 3], low=[1, 2, 3.5])
    folder = make_dosed_trial(tmp_path, HOLM, rows=rows)
    look(folder, CUTOFFS[0])
    look(folder, CUTOFFS[1])
    look(folder, CUTOFFS[2], "--overrun")
    high, low = (shown(folder)["hypotheses"][name] for name in ("high", "low"))
    assert high["result"]["overrun"]["pvalue"] == approx(deletion_pvalue(rows, "high", 0.0125))
    assert (low["result"]["overrun"], low["rejected_at"], low["bounds"][2]) == (None, None, None)
    assert low["update"]["z"] == approx(scipy_z(rows, "low"))


def test_with_two_sides_the_result_holds_only_at_half_of_alpha():
    """The second worked case, whose one-sided p-value lies between 0.025 and 0.05."""
    plan, earlier = parse_plan(f"{EVENTS}sided = 2\nalpha = 0.05\n".encode()), []
    for own in [(90, 1.2), (160, 2.2), (225, 2.45)]:
        earlier.append(judge(plan, effect(*own), earlier, final=False)[0])
    found = judge_overrun(plan.design, effect(270, 1.85), earlier).overrun
    assert (found.pvalue, found.holds) == (approx(0.0325815008979, abs=2e-6), False)
