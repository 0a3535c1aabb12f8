"""Real trials and one design against R. reference.json names the package behind each figure."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stats_core import efficacy_bounds
from stats_core.planning.large_sample import expected_size
from stats_core.survival import kaplan_meier, logrank, restricted_mean, win_ratio
from stats_core.survival.course import Course, hazard_from
from stats_core.survival.curves import survival_at
from stats_core.survival.planning import EventProspect
from stats_core.survival.score import fit_logrank

R = json.loads(Path(__file__).with_name("reference.json").read_text())
close = partial(pytest.approx, abs=1e-6)


@pytest.fixture(scope="module")
def read(external_data):
    return lambda name: pd.read_csv(external_data / "events" / f"{name}.csv")


def cut(entry, days, event, cutoff):
    """Times and flags of those entered by the cut-off, and who they are."""
    longest = (pd.Timestamp(cutoff) - pd.to_datetime(entry)).dt.days
    entered = longest >= 0
    return np.minimum(days, longest)[entered].to_numpy(float), (event & (days <= longest))[entered].to_numpy(), entered


def test_cgd_at_its_three_cut_offs(read):
    data, looks = read("cgd"), R["cgd"]["looks"]
    bounds = efficacy_bounds([look["events"] / 44 for look in looks]).z
    for look, bound in zip(looks, bounds, strict=True):
        time, event, entered = cut(data.randomised, data.days, data.infected == 1, look["cutoff"])
        test = fit_logrank(time, event, (data.arm == "Interferon")[entered].to_numpy())
        assert [event.sum(), test.z, bound, test.estimate] == close(
            [look[k] for k in ("events", "z", "bound", "estimate")]
        )
        assert [test.null_with(-bound), test.null_with(bound)] == close(look["repeated_ci"])
    for arm, rows in data.groupby("arm"):
        assert survival_at(kaplan_meier(rows.days, rows.infected), 365)[0] == close(
            R["cgd"]["kaplan_meier_day_365"][arm]
        )


@pytest.mark.parametrize("cutoff", R["udca"]["composite"])
def test_udca_at_its_three_cut_offs(read, cutoff):
    data = read("udca")
    days = data.filter(like=".dt").apply(
        lambda dates: (pd.to_datetime(dates) - pd.to_datetime(data["entry.dt"])).dt.days
    )
    levels = []
    for first in (days[["death.dt", "tx.dt"]].min(axis=1), days.drop(columns=["entry.dt", "last.dt"]).min(axis=1)):
        time, event, entered = cut(data["entry.dt"], first.fillna(days.max(axis=1)), first.notna(), cutoff)
        levels.append((time, event, 0))
    assert_wins(win_ratio(levels, data.trt[entered]), R["udca"]["composite"][cutoff])
    # Three first events come after `last.dt`. Unlike the composite's, these reference figures move them back to it.
    time, event, entered = cut(data["entry.dt"], np.fmin(first, days["last.dt"]), first.notna(), cutoff)
    assert logrank(time, event, data.trt[entered]).statistic == close(R["udca"]["first_event_z"][cutoff])


def assert_wins(result, expected):
    assert (list(result.pairs_won), list(result.pairs_lost)) == (expected["wins"], expected["losses"])
    for name in ("win_ratio", "se_log", "net_benefit"):
        assert getattr(result, name) == close(expected[name])
    if "net_benefit_se" in expected:
        assert result.se_net_benefit == close(expected["net_benefit_se"])
    assert result.statistic == pytest.approx(np.log(expected["win_ratio"]) / expected["se_log"], abs=1e-6)


def test_weighted_tests_and_hazard_ratios(read):
    late, veteran, pbc = read("delayed_effect"), read("veteran"), read("pbc312")
    lung = partial(logrank, veteran.time, veteran.status, veteran.trt == 2)
    tests = [partial(logrank, late.month, late.evntd, late.trt), lung, partial(lung, strata=veteran.celltype)]
    for test, expected in zip(tests, list(R["weighted_logrank_z"].values())[1:], strict=True):
        assert [test(rho=rho, gamma=gamma).statistic for gamma in (0, 1) for rho in (0, 1)] == close(expected)
    tests.append(partial(logrank, pbc.days, pbc.death, pbc.arm == 1))
    assert [np.log(test().hazard_ratio) for test in tests] == close(list(R["breslow_log_hazard_ratio"].values()))


def test_restricted_means(read):
    pbc, expected = read("pbc312"), R["restricted_mean"]
    result = restricted_mean(pbc.days / 365.25, pbc.death, pbc.arm == 1, 10)
    assert [result.mean_treatment, result.se_treatment] == close(expected["arm 1"])
    assert [result.mean_control, result.se_control] == close(expected["arm 0"])
    assert list(result.ci) == close(expected["difference_ci"])


def test_win_ratios(read):
    lung, colon, heart = read("veteran"), read("colon_wide").query("rx != 'Lev'"), read("hfaction")
    two = [(lung.time, lung.status, 20), (lung.karno, None, 0)]
    results = [
        win_ratio([(lung.time, lung.status, 0)], lung.trt == 2),
        win_ratio(two, lung.trt == 2),
        win_ratio(two, lung.trt == 2, strata=lung.celltype),
        *(
            win_ratio([(colon.death_time, colon.death, a), (colon.recur_time, colon.recur, b)], colon.rx != "Obs")
            for a, b in [(0, 0), (180, 90)]
        ),
        win_ratio([(heart.death_time, heart.death, 0), (heart.hosp_time, heart.hosp, 0)], heart.trt),
    ]
    for result, expected in zip(results, R["win_ratio"], strict=True):
        assert_wins(result, expected)


@pytest.mark.parametrize(
    ("case", "share", "ratio", "null"),
    [("1:1", 1 / 2, 0.7, 1), ("2 treated to 1", 2 / 3, 0.7, 1), ("margin 1.3, true ratio 1, 1:1", 1 / 2, 1, 1.3)],
)
def test_planning(case, share, ratio, null):
    course = Course(500, 24, (hazard_from(0.5, 12),), (ratio,), share, hazard_from(0.05, 12))
    prospect, fractions = EventProspect(course, null=null), np.array([0.5, 0.75, 1])
    upper = np.array(efficacy_bounds(fractions).z)
    expected = R["planning"][case]
    if "months" in expected:
        assert [course.date_of(events) for events in expected["events"] * fractions] == pytest.approx(
            expected["months"]
        )
    # rpact takes Schoenfeld's approximation, which is close with equal arms and asks too much of these unequal ones.
    events = prospect.events_for(0.8, fractions, upper)
    low, high = (0.99, 1.02) if share == 1 / 2 else (0.93, 0.98)
    assert low < events / expected["events"] < high
    if case == "1:1":
        looks = events * fractions
        stops = prospect.chances(looks, np.full(3, -np.inf), upper)[1]
        assert expected_size(looks, stops) == pytest.approx(expected["expected_events"], rel=0.01)
        assert list(map(prospect.ratio_at, upper, looks)) == pytest.approx(expected["hazard_ratio_to_cross"], rel=0.01)
