"""Intervals for a difference in risk, worst and best cases, and the distribution function."""

import random
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stats_core.proportions.newcombe import newcombe
from tests.support.reports import take_looks
from tests.support.trials import CUTOFFS, PLAN, make_trial, simulated_subjects

CUTOFF = CUTOFFS[1]
CONTINUOUS = PLAN.replace("levels = [1, 2, 3, 4, 5]\n", "")


# Newcombe (1998), Statistics in Medicine 17, 873-890, table II, method 10, as widely quoted; the paper was not seen.
@pytest.mark.parametrize(
    ("treatment", "control", "published"),
    [
        ((56, 70), (48, 80), (0.0524, 0.3339)),
        ((9, 10), (3, 10), (0.1705, 0.8090)),
        ((6, 7), (2, 7), (0.0582, 0.8062)),
        ((5, 56), (0, 29), (-0.0381, 0.1926)),
        ((0, 10), (0, 20), (-0.1611, 0.2775)),
        ((10, 10), (0, 20), (0.6791, 1.0)),
    ],
)
def test_newcombes_own_examples(treatment, control, published):
    assert newcombe(*control, *treatment)[1] == pytest.approx(published, abs=5e-5)


shares = st.integers(1, 500).flatmap(lambda n: st.tuples(st.integers(0, n), st.just(n)))


@given(shares, shares)
def test_the_interval_holds_the_difference_and_turns_with_the_arms(one, other):
    difference, (low, high) = newcombe(*one, *other)
    assert -1 <= low <= difference <= high <= 1
    assert newcombe(*other, *one) == (-difference, (-high, -low))


@pytest.mark.parametrize("better", ["higher", "lower"])
@pytest.mark.parametrize("kind", ["ordinal", "continuous", "clustered"])
def test_worst_and_best_cases_against_all_pairs(tmp_path, kind, better):
    rng = random.Random(4)
    rows = simulated_subjects()
    for index, row in enumerate(rows):
        row["score"] = rng.choice([row["score"]] * 5 + [9, ""])
        row["ward"] = f"{row['arm']}{rng.randrange(12)}" if kind == "clustered" else index
    plan = (CONTINUOUS if kind == "continuous" else PLAN).replace("higher", better)
    if kind == "clustered":
        plan = plan.replace('site = "site"', 'cluster = "ward"').replace("missing =", "follow_up = 0\nmissing =")
    results = take_looks(make_trial(tmp_path, rows, plan=plan), [CUTOFF])

    sign = 1 if better == "higher" else -1
    worst, best = sorted(sign * end for end in ((-1e9, 1e9) if kind == "continuous" else (1, 5)))

    def missing(row):
        return row["seen"] > CUTOFF or row["score"] in (9, "")

    def arm(chosen, name, filling):
        """Values and weights: each ward counts once."""
        own = [row for row in chosen if row["arm"] == name]
        sizes = Counter(row["ward"] for row in own)
        return [(filling if missing(r) else sign * r["score"], 1 / sizes[r["ward"]] / len(sizes)) for r in own]

    def estimate(treated, control):
        return sum(v * w * ((x > y) + (x == y) / 2) for x, v in treated for y, w in control)

    assert [bounds.scope for bounds in results.by_arm.missing_bounds] == ["recorded", "all"]
    for bounds, column in zip(results.by_arm.missing_bounds, ("seen", "randomised"), strict=True):
        chosen = [row for row in rows if row[column] <= CUTOFF]
        assert {"sham": bounds.control, "verum": bounds.treatment} == Counter(r["arm"] for r in chosen if missing(r))
        assert bounds.worst == pytest.approx(estimate(arm(chosen, "verum", worst), arm(chosen, "sham", best)))
        assert bounds.best == pytest.approx(estimate(arm(chosen, "verum", best), arm(chosen, "sham", worst)))
        assert bounds.worst < results.primary.estimate < bounds.best
    if kind == "clustered":
        assert results.pooled.subjects.clusters == len({row["ward"] for row in chosen})


def test_a_long_distribution_function_is_thinned_but_exact_at_its_steps(tmp_path):
    rng = random.Random(5)
    rows = [row | {"score": round(rng.gauss(50, 10), 2)} for row in simulated_subjects(600)]
    results = take_looks(make_trial(tmp_path, rows, plan=CONTINUOUS), ["2025-12-31"])
    for arm in results.by_arm.arms:
        values, curve = [row["score"] for row in rows if row["arm"] == arm.arm], arm.outcomes[0].curve
        assert 150 < len(curve) < len(values)
        assert (curve[0][0], curve[-1]) == (min(values), (max(values), 1))
        assert all(share == sum(value <= step for value in values) / len(values) for step, share in curve)
