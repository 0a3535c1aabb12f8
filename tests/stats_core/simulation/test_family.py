"""The parts of a simulation of several hypotheses, each beside a slower or a theoretical answer."""

import numpy as np
import pytest
from scipy import stats

from stats_core.planning.moments import Clusters
from stats_core.sequential.graph import Graph
from stats_core.sequential.hypotheses import Evidence, LookAnalysis, decide
from stats_core.sequential.spending import Spending
from stats_core.simulation.family.analyses import Analyses
from stats_core.simulation.family.cohort import Cohort
from stats_core.simulation.family.comparisons import Found
from stats_core.simulation.family.rejections import rejections
from stats_core.simulation.family.tables import joint_probabilities
from stats_core.simulation.family.variables import Times, Values

GRAPH = Graph(np.array([0.6, 0.4, 0]), np.array([[0, 0.3, 0.7], [0.5, 0, 0.5], [1, 0, 0]]))
SPENDINGS = Spending(1), Spending(1, "pocock"), Spending(1, "power", 2)
ENTRY = np.linspace(0, 1, 100)


def one_by_one(spending, z, counts, states, fractions, closing):
    """The rules of a look, for one hypothesis of one trial."""
    looks, time, last = [], 0, None
    for k, count in enumerate(counts):
        ended = time == 1
        time = 1 if ended or closing[k] or fractions[k] >= 1 else fractions[k]
        grows = last is None or count > counts[last]
        if ended or not (count and time) or not (grows or time == 1):
            looks.append(None)
            continue
        looks.append(LookAnalysis(z[k], count, time, alpha_left=not grows and states[k] != states[last]))
        last = k
    return Evidence(spending, tuple(looks))


@pytest.mark.parametrize("shared", [False, True])
def test_many_trials_get_the_decisions_of_one(shared):
    """Counts and clocks stall, start late and overrun, and a large alpha makes many calls close."""
    rng, runs, looks, alpha = np.random.default_rng(4), 30 if shared else 80, 4, 0.2
    shape = (3, 1 if shared else runs, looks)
    counts, fractions = rng.choice([0, 5, 9.0], shape).cumsum(2), rng.choice([0, 0.2, 0.3, 0.4], shape).cumsum(2)
    if shared:
        counts[:, 0], fractions[:, 0] = [[4, 9, 9, 9], [0, 5, 5, 8], [3, 6, 9, 9]], [0.2, 0.5, 0.7, 0.9]
    states, closing = counts + (np.arange(3) > 0)[:, None, None] * np.arange(looks), np.arange(looks)[None] == looks - 1
    z = rng.normal(1.3, 0.5, (3, runs, looks))
    for k in range(1, looks):
        z[..., k] = np.where(states[..., k] == states[..., k - 1], z[..., k - 1], z[..., k])
    analyses = [
        Analyses.of(own, Found(stats.norm.sf(z[h]), counts[h], np.True_, states[h]), fractions[h], closing, np.True_)
        for h, own in enumerate(SPENDINGS)
    ]
    assert analyses[0].replaces.any() and analyses[2].alpha_left.any()
    decided = rejections(GRAPH, alpha, analyses)
    for run in range(runs):
        row = 0 if shared else run
        evidence = [
            one_by_one(own, z[h, run], counts[h, row], states[h, row], fractions[h, row], closing[0])
            for h, own in enumerate(SPENDINGS)
        ]
        expected = [(own.rejected_at or looks + 1) - 1 for own in decide(GRAPH, alpha, evidence)[0]]
        assert decided[:, run].tolist() == expected
    assert {1, looks - 1, looks} <= set(decided.flat)


def values(*distributions, clusters=None):
    return Values(distributions, np.arange(100) % len(distributions), ENTRY, clusters)


def times(hazard, ratio=1.0, delay=0.0, **others):
    return Times(hazard, np.full(100, ratio), np.full(100, delay), **others)


@pytest.mark.parametrize("correlation", [0.6, -0.25])
def test_outcomes_have_their_distributions_and_the_stated_correlation(correlation):
    gamma, normal = stats.gamma(2), stats.norm(5, 3)
    waits = {"death": times(2), "cure": times(1, later_is_better=False)}
    cohort = Cohort(ENTRY, {"a": values(gamma), "b": values(normal)}, waits, correlation)
    drawn = cohort.draw(400, np.random.default_rng(1)).values
    laws = {"a": gamma.cdf, "b": normal.cdf, "death": stats.expon(0, 0.5).cdf, "cure": stats.expon.sf}
    shares = [law(drawn[name].ravel()) for name, law in laws.items()]
    assert min(stats.kstest(own, "uniform").pvalue for own in shares) > 0.001
    assert np.corrcoef(stats.norm.ppf(shares))[np.triu_indices(4, 1)] == pytest.approx(correlation, abs=0.02)


def test_a_table_of_joint_outcomes_has_the_chances_of_subjects_drawn_one_by_one():
    shares = (0.2, 0.0, 0.5, 0.3), (0.9, 0.1)
    cohort = Cohort(ENTRY, {name: values(np.array(own)) for name, own in zip("ab", shares, strict=True)}, {}, 0.7)
    drawn = cohort.draw(1000, np.random.default_rng(1)).values
    counted = np.bincount((2 * drawn["a"] + drawn["b"]).astype(int).ravel(), minlength=8) / 100_000
    joint = joint_probabilities(shares, 0.7)
    assert joint.ravel() == pytest.approx(counted, abs=0.005)
    corner = stats.multivariate_normal.cdf(stats.norm.ppf([0.2, 0.9]), cov=[[1, 0.7], [0.7, 1]])
    assert joint[0, 0] == pytest.approx(corner, abs=1e-4)


def test_the_values_of_a_unit_have_their_correlation():
    cohort = Cohort(ENTRY, {"a": values(stats.norm(), clusters=Clusters(3, 0.4))}, {})
    units = cohort.draw(300, np.random.default_rng(1)).values["a"].reshape(-1, 3)
    assert np.corrcoef(units.T)[np.triu_indices(3, 1)] == pytest.approx(0.4, abs=0.025)


@pytest.mark.parametrize(("correlation", "expected"), [(0, 0.4), (0.8, 0.8)])
def test_progression_never_follows_death_and_has_the_stated_correlation_or_the_least(correlation, expected):
    cohort = Cohort(ENTRY, {}, {"pfs": times(2.5, never_after="os"), "os": times(1)}, correlation)
    pfs, os = (own.ravel() for own in cohort.draw(600, np.random.default_rng(1)).values.values())
    assert (pfs <= os).all() and (pfs == os).any()
    assert np.corrcoef(pfs, os)[0, 1] == pytest.approx(expected, abs=0.02)


def test_progression_keeps_exactly_its_own_hazard_with_delays():
    waits = {"pfs": times(2.5, 0.6, 0.2, never_after="os"), "os": times(1, 0.5, 0.6)}
    pfs, os = (own.ravel() for own in Cohort(ENTRY, {}, waits, 0.7).draw(600, np.random.default_rng(1)).values.values())
    assert (pfs <= os).all()
    assert stats.kstest(2.5 * (np.minimum(pfs, 0.2) + 0.6 * np.maximum(pfs - 0.2, 0)), "expon").pvalue > 0.001


def test_the_expected_events_are_the_mean_of_those_drawn():
    cohort = Cohort(ENTRY, {}, {"os": times(1.5, 0.5, 0.2, loss=0.4, horizon=0.7)})
    drawn = cohort.draw(2000, np.random.default_rng(1))
    seen = drawn.observed["os"] & (ENTRY + drawn.values["os"] <= 0.9)
    assert cohort.expected_count(("os",), 0.9) == pytest.approx(seen.sum(1).mean(), abs=0.3)
