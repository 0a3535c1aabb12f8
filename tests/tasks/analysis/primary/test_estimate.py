import dataclasses

import numpy as np
import pandas as pd
import pytest

from schemas.errors import Refusal
from stats_core.ranks import two_sample
from stats_core.replicates import clustered_two_sample
from stats_core.strata import stratified_two_sample
from tasks.analysis.primary import estimate_primary
from tasks.cut.outcomes import count_progress
from tests.support.designs import composite, cut_trial, deciding_level, grade, plan_text, simulated_trial, write_trial

CLUSTER = 'cluster = "ward"'


def compared(folder, table="values"):
    rows = pd.read_csv(folder / f"{table}.csv").merge(pd.read_csv(folder / "subjects.csv"))
    return rows[rows["arm"] != "o"]


def assert_same(effect, expected):
    for key in ("n_control", "n_treatment", "estimate", "se", "statistic", "df", "pvalue", "wins", "losses"):
        assert getattr(effect, key) == pytest.approx(getattr(expected, key)), key


@pytest.mark.parametrize("test", ["log_win_odds", "perme_manevski"])
def test_the_plans_test_margin_and_direction_are_used(tmp_path, test):
    folder = simulated_trial(tmp_path, grade().replace("higher", "lower"), design=f'test = "{test}"\nmargin = 0.1')
    arms = (-arm["y"] for _, arm in compared(folder).groupby("arm"))
    assert_same(estimate_primary(*cut_trial(folder)), two_sample(*arms, test=test, null=0.4, alternative="greater"))


@pytest.mark.parametrize("test", ["wmw", "brunner_munzel_t"])
def test_strata_are_crossed_and_the_count_ignores_which_drop_out(tmp_path, test):
    folder = simulated_trial(tmp_path, grade() + 'strata = ["site", "age"]', count=150, design=f'test = "{test}"')
    rows, effect = compared(folder), estimate_primary(*cut_trial(folder))
    strata = rows["site"] + rows["age"].astype(str)
    assert_same(effect, stratified_two_sample(rows["y"], rows["arm"] == "t", strata, test=test, alternative="greater"))
    assert effect.units == count_progress(*cut_trial(folder)) == len(rows) > effect.n_control + effect.n_treatment
    assert "strata_dropped" in effect.warnings
    stored = effect.details.model_dump()["strata"]
    sizes = {"".join(row["levels"]): row["n_control"] + row["n_treatment"] for row in stored}
    assert sizes == strata.value_counts().to_dict()


@pytest.mark.parametrize(("table", "unit"), [("eyes", "id"), ("values", "ward"), ("eyes", "ward")])
@pytest.mark.parametrize("weighting", ["unweighted", "weighted"])
def test_units_are_subjects_or_clusters(tmp_path, table, unit, weighting):
    endpoint = grade(table=table) + f'weighting = "{weighting}"\n' + (table == "eyes") * "replicates = true"
    folder = simulated_trial(tmp_path, endpoint, subjects=(unit == "ward") * CLUSTER)
    rows, effect = compared(folder, table), estimate_primary(*cut_trial(folder))
    arms = ([values["y"] for _, values in arm.groupby(unit)] for _, arm in rows.groupby("arm"))
    assert_same(effect, clustered_two_sample(*arms, weighting=weighting, test="log_win_odds", alternative="greater"))
    assert effect.units == count_progress(*cut_trial(folder)) == rows[unit].nunique()


@pytest.mark.parametrize("design", ["plain", "strata", "cluster"])
def test_a_composites_levels_against_all_pairs(tmp_path, design):
    endpoint = composite() + (design == "strata") * 'strata = "site"'
    folder = simulated_trial(tmp_path, endpoint, count=73, subjects=(design == "cluster") * CLUSTER)
    rows = compared(folder).fillna(0)
    rows["size"] = rows.groupby("site" if design == "strata" else "ward")["id"].transform("size")
    shares, total = np.zeros((2, 2)), 0
    for one in rows[rows["arm"] == "c"].itertuples():
        for other in rows[rows["arm"] == "t"].itertuples():
            within = (one.site == other.site) / (one.size + 1)
            weight = {"plain": 1, "strata": within, "cluster": 1 / (one.size * other.size)}[design]
            total += weight
            if decided := deciding_level((one.died == "N", one.score), (other.died == "N", other.score)):
                shares[decided[0], int(decided[1] < 0)] += weight
    effect = estimate_primary(*cut_trial(folder))
    assert [[level.wins, level.losses] for level in effect.details.levels] == pytest.approx(shares / total)
    assert effect.net_benefit == pytest.approx(shares.sum(axis=0) @ [1, -1] / total)


def tiny(folder, control, treatment):
    people = [(f"{arm}{index}", arm, y) for arm, ys in (("c", control), ("t", treatment)) for index, y in enumerate(ys)]
    subjects = [{"id": key, "arm": arm, "randomised": 0, "y": y} for key, arm, y in people]
    return cut_trial(write_trial(folder, plan_text(grade(table="subjects"), tables=()), subjects=subjects))


@pytest.mark.parametrize(
    ("control", "treatment", "warnings"),
    [
        ([3] * 30 + [1] * 10, [3] * 30 + [5] * 10, ()),
        ([3] * 30 + [1] * 10, [3] * 30 + [5] * 9, ("rare_outcome",)),
        ([1, 3], [2, 4, 5], ("small_sample",)),
    ],
)
def test_warnings(tmp_path, control, treatment, warnings):
    assert estimate_primary(*tiny(tmp_path, control, treatment)).warnings == warnings


def test_separated_arms_get_the_exact_p_value_or_a_larger_one(tmp_path):
    effect = estimate_primary(*tiny(tmp_path, [1, 2], [3, 4, 5]))
    assert (effect.estimate, effect.stand_in, effect.degenerate) == (1, True, True)
    # Half of one split in ten.
    assert effect.pvalue == pytest.approx(0.05)


def test_the_refusal_is_the_same_whichever_arm_is_short(tmp_path):
    messages = set()
    for arms in (([1], [2, 3, 4]), ([2, 3, 4], [1]), ([], [1, 2, 3, 4])):
        with pytest.raises(Refusal) as refusal:
            estimate_primary(*tiny(tmp_path, *arms))
        assert refusal.value.__context__ is None
        messages.add(str(refusal.value))
    assert len(messages) == 1


def test_a_cluster_that_holds_both_arms_is_counted_but_not_analysed(tmp_path):
    cut, plan = cut_trial(simulated_trial(tmp_path, grade(), subjects=CLUSTER))
    mixed = dataclasses.replace(
        cut, subjects=cut.subjects.assign(arm=cut.subjects["arm"].mask(lambda arm: arm.index == "S000", "t"))
    )
    assert count_progress(mixed, plan) == count_progress(cut, plan) == 16
    with pytest.raises(Refusal, match="cannot be computed"):
        estimate_primary(mixed, plan)
