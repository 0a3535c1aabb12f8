"""Sparse, tied, separated and lopsided trials of every kind, against the permutation test's decision."""

import itertools

import numpy as np
import pytest

from schemas.errors import Refusal
from tasks.analysis.primary import estimate_primary
from tasks.analysis.primary.monitoring import judge
from tests.support.designs import cut_trial
from tests.support.two_arms import FAILURES, HIGHER, lay_out

COMPOSITE = (
    '[endpoints.a]\ntable = "subjects"\ncolumn = "y"\nbetter = "higher"\n'
    '[endpoints.b]\ntable = "subjects"\ncolumn = "site"\nbetter = "higher"\n'
    '[endpoints.y]\ncomponents = ["a", "b"]\ncontinue_if = {}\nfollow_up = 0\n'
)
KINDS = {
    "plain": {},
    "two levels": {"endpoint": FAILURES},
    "stratified": {"endpoint": HIGHER + 'strata = ["site"]\n'},
    "stratified, two levels": {"endpoint": FAILURES + 'strata = ["site"]\n'},
    "clustered": {"subjects": 'cluster = "ward"'},
    "composite": {"more": COMPOSITE},
}
SHAPES = {
    "sparse": lambda rng, treated: (rng.random(len(treated)) < 0.12 * ~treated) * 1,
    "tied": lambda rng, treated: 0 * treated,
    "separated": lambda rng, treated: 1 * treated,
    "nearly separated": lambda rng, treated: 1 * (treated ^ (np.arange(len(treated)) == 0)),
    "even": lambda rng, treated: rng.integers(2, size=len(treated)),
}
SIZES = [(2, 2), (3, 12), (12, 3), (20, 20)]
DESIGN = 'spending = "pocock"\nsided = 2\nalpha = 0.05\n'


def trials(folder, kind, rng):
    for (name, shape), (n1, n2) in itertools.product(SHAPES.items(), SIZES):
        wards = np.repeat(np.arange(n1 + n2), 2 if kind == "clustered" else 1)
        values = shape(rng, wards >= n1)
        rows = [
            {"arm": "ct"[int(ward >= n1)], "y": y, "ward": ward, "site": rng.integers(3) * (name != "tied")}
            for ward, y in zip(wards, values, strict=True)
        ]
        looks = (n1 + n2, 2 * (n1 + n2))
        yield (name, n1, n2), *cut_trial(lay_out(folder, [rows], looks, design=DESIGN, **KINDS[kind]), 1)


def decide(cut, plan, test):
    plan = plan.model_copy(update={"design": plan.design.model_copy(update={"test": test})})
    return judge(plan, estimate_primary(cut, plan), [], final=False)[0]


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_no_crossing_goes_against_the_permutation_test_unannounced(tmp_path, kind):
    tests = ["log_win_odds", "brunner_munzel_t", *(["score"] if "two levels" in kind else [])]
    crossings = 0
    for case, cut, plan in trials(tmp_path, kind, np.random.default_rng(1)):
        try:
            exact = decide(cut, plan, "permutation")
        except Refusal:
            continue
        crossings += bool(exact.crossed_bound)
        for result in (exact, *(decide(cut, plan, test) for test in tests)):
            assert result.bound is not None and np.isfinite(result.z), case
            if result.repeated_ci:
                low, high = result.repeated_ci
                assert (not low < result.null_value < high) == bool(result.crossed_bound), case
            if result.crossed_bound != exact.crossed_bound:
                announced = result.second_test and result.second_test.crossed_bound == exact.crossed_bound
                # Two sound tests may fall on either side of a bound.
                assert announced or min(abs(result.z), abs(exact.z)) > 0.75 * result.bound, (case, result.z, exact.z)
    assert crossings >= 4
