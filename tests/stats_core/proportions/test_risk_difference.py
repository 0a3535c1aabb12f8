import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, special, stats

from stats_core import risk_difference
from stats_core.proportions.score import Proportions

# From an implementation of Miettinen and Nurminen (1985) with Gart and Nam's skewness, written apart from this one.
# The better level and the subjects in each arm, the null value, z and the 95% interval.
REFERENCE = [
    ((48, 80), (56, 70), 0, 2.650418652, (0.0533879905, 0.3397545858)),
    ((100, 100), (100, 100), -0.1, 3.979417904, (-0.02792287213, 0.02792287213)),
    ((100, 100), (99, 100), -0.1, 3.483734487, (-0.04755193917, 0.02132487461)),
    ((91, 100), (49, 50), 0, 1.674481782, (-0.01552845775, 0.1447903578)),
    ((196, 200), (171, 200), -0.05, -2.893054833, (-0.1815902336, -0.07469290827)),
]
ARMS = st.integers(1, 60).flatmap(lambda n: st.tuples(st.sampled_from([0, n]) | st.integers(0, n), st.just(n)))


def ones(count, subjects):
    return np.arange(subjects) < count


def literal(tables, null):
    """The formula, with the likelihood maximised numerically."""
    gap = variance = third = 0
    for x1, n1, x2, n2 in tables:

        def cost(p, x=(x1, x2), n=(n1, n2)):
            return -sum(special.xlogy(x[g], q) + special.xlogy(n[g] - x[g], 1 - q) for g, q in enumerate((p, p + null)))

        limits = max(0, -null), min(1, 1 - null)
        p1 = optimize.minimize_scalar(cost, bounds=limits, method="bounded", options={"xatol": 1e-12}).x
        p2, w = p1 + null, n1 * n2 / (n1 + n2)
        q1, q2 = 1 - p1, 1 - p2
        gap += w * (x2 / n2 - x1 / n1 - null)
        variance += w**2 * (p1 * q1 / n1 + p2 * q2 / n2) * (n1 + n2) / (n1 + n2 - 1)
        third += w**3 * (p2 * q2 * (q2 - p2) / n2**2 - p1 * q1 * (q1 - p1) / n1**2)
    a, u = third / (6 * variance**1.5), gap / math.sqrt(variance)
    return 2 * (u + a) / (1 + math.sqrt(1 + 4 * a * (u + a)))


@pytest.mark.parametrize(("control", "treatment", "null", "z", "ci"), REFERENCE)
def test_reference_figures(control, treatment, null, z, ci):
    result = risk_difference(ones(*control), ones(*treatment), null=null, alternative="greater")
    assert (result.statistic, *result.ci) == approx((z, *ci), abs=1e-8)
    assert result.pvalue == approx(stats.norm.sf(z))


@pytest.mark.parametrize("null", [0, -0.1, 0.2])
def test_strata_against_the_literal_formula(null):
    tables = [(3, 10, 8, 12), (0, 5, 0, 9), (19, 20, 7, 7), (1, 1, 0, 2)]
    assert Proportions(*np.array(tables, float).T).statistic(null) == approx(literal(tables, null), abs=1e-6)


@given(ARMS, ARMS)
def test_the_interval_inverts_the_test_and_turns_with_the_arms(control, treatment):
    arms = ones(*control), ones(*treatment)
    result = risk_difference(*arms)
    assert -1 <= result.ci[0] <= result.estimate <= result.ci[1] <= 1
    assert (result.pvalue < 0.05) == (not result.ci[0] < 0 < result.ci[1])
    for limit in result.ci:
        if abs(limit) < 1:
            assert risk_difference(*arms, null=limit).pvalue == approx(0.05, abs=1e-6)
    assert risk_difference(*arms[::-1]).ci == approx((-result.ci[1], -result.ci[0]), abs=1e-9)


@pytest.mark.parametrize(
    ("arms", "options", "name"),
    [
        (([0, 2], [0, 1]), {}, "control"),
        (([0, 1], []), {}, "treatment"),
        (([0, 1], [0, math.nan]), {}, "treatment"),
        (([0, 1], [0, 1]), {"null": 1}, "null"),
        (([0, 1], [0, 1]), {"confidence": 95}, "confidence"),
    ],
)
def test_bad_arguments_are_refused_by_name(arms, options, name):
    with pytest.raises(ValueError, match=f"`{name}`"):
        risk_difference(*arms, **options)
