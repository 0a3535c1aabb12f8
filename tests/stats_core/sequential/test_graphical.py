"""The graph of hypotheses, through its public function.

The expected figures in graph_cases.json come from a literal implementation of Maurer and Bretz (2013), written apart
from Stagewise. Its bounds agree with rpact 3.3.4 to 1e-6, its sequential p-values with gsDesign 3.11.0.9003 to 1e-5,
and its adjusted p-values with graphicalMCP 0.2.8. Each case names the source of its inputs.
"""

import doctest
import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

from stats_core import graphical_test
from stats_core.sequential import graphical
from stats_core.sequential.bounds import solve_bounds
from stats_core.sequential.graph import Graph
from stats_core.sequential.hypotheses import Evidence, LookAnalysis, decide
from stats_core.sequential.inference import repeated_pvalue
from stats_core.sequential.least_level import Series, least_levels
from stats_core.sequential.spending import Spending

CASES = json.loads(Path(__file__).with_name("graph_cases.json").read_text(encoding="utf-8"))
HOLM = {"weights": [0.5, 0.5], "edges": [[0, 1], [1, 0]]}
seeds = given(st.integers(0, 2**32 - 1))
quick = settings(max_examples=15, deadline=None, derandomize=True)


def up_to(look, arguments):
    by_look = arguments.keys() & {"z", "information", "fractions"}
    return arguments | {key: [row[:look] for row in arguments[key]] for key in by_look}


def levels_before(arguments):
    evidence = []
    for k, shape in enumerate(zip(arguments["spending"], arguments["parameter"], strict=True)):
        looks = zip(*(arguments[key][k] for key in ("z", "information", "fractions")), strict=True)
        evidence.append(Evidence(Spending(1, *shape), tuple(LookAnalysis(*own) if own[1] else None for own in looks)))
    graph = Graph(np.array(arguments["weights"], float), np.array(arguments["edges"], float))
    return [own.level_before for own in decide(graph, 0.025, evidence)[0]]


@pytest.mark.parametrize("name", CASES)
def test_the_worked_cases(name):
    rejected = []
    for look, expected in enumerate(CASES[name]["after_each_look"], 1):
        arguments = up_to(look, CASES[name]["given"])
        found = graphical_test(**arguments)
        rejected += expected["newly_rejected"]
        assert list(found.rejected) == rejected
        for key in ("rejected_at", "crossed_at", "latest_crosses"):
            assert list(getattr(found, key)) == expected[key], key
        for key in ("levels", "repeated_pvalues", "sequential_pvalues", "adjusted_pvalues"):
            assert list(getattr(found, key)) == pytest.approx(expected[key], abs=1e-8), key
        for bounds, wanted in zip(found.bounds, expected["bounds"], strict=True):
            assert bounds == pytest.approx([bound or math.inf for bound in wanted], abs=1e-7)
        assert levels_before(arguments) == pytest.approx(expected["level_before"], abs=1e-12)


def test_the_repeated_pvalues_that_maurer_and_bretz_print():
    """As graphicalMCP's vignette quotes them."""
    for look, printed in enumerate([[0.1141, 0.1683, 0.1316, 0.382], [0.0024, 0.0172, 0.0117, 0.1285]], 1):
        found = graphical_test(**up_to(look, CASES["maurer_bretz_2013"]["given"]))
        assert found.repeated_pvalues == pytest.approx(printed, abs=1e-4)


def random_trial(seed):
    rng = np.random.default_rng(seed)
    count, looks = rng.integers(2, 5), rng.integers(1, 4)
    edges = rng.integers(0, 3, (count, count)) * (1 - np.eye(count)) + np.roll(np.eye(count), 1, axis=1)
    weights = rng.integers(0, 3, count) + np.eye(count)[0]
    return {
        "z": rng.normal(2.5, 0.7, (count, looks)),
        "fractions": np.sort(rng.uniform(0.2, 1, (count, looks))),
        "information": rng.uniform(1, 3, (count, looks)).cumsum(1),
        "weights": weights / weights.sum() * rng.choice([1, 0.9]),
        "edges": edges / edges.sum(1, keepdims=True) * rng.choice([1, 1, 0.8], (count, 1)),
        "spending": str(rng.choice(["obrien_fleming", "pocock"])),
    }


def closed_test(z, fractions, information, weights, edges, spending, alpha=0.025):
    """Rejected is whatever lies only in intersections that are, each by a weighted Bonferroni test.

    An intersection's weights are where alpha comes to rest if all other hypotheses hand it on for ever. This takes
    neither the rule for updating edges nor any p-value.
    """
    everyone = range(len(z))
    kept = set()
    for members in itertools.chain(*(itertools.combinations(everyone, size + 1) for size in everyone)):
        steps = np.where(np.isin(everyone, members)[:, None], np.eye(len(z)), edges)
        shares = weights @ np.linalg.matrix_power(steps, 2**14)
        levels = {k: Spending(alpha * shares[k], spending) for k in members if shares[k] > 0}
        if not any((z[k] >= solve_bounds(information[k], own(fractions[k]))).any() for k, own in levels.items()):
            kept.update(members)
    return {f"H{k + 1}" for k in everyone if k not in kept}


@settings(quick, max_examples=40)
@seeds
def test_it_rejects_what_the_closed_test_does(seed):
    trial = random_trial(seed)
    assert set(graphical_test(**trial).rejected) == closed_test(**trial)


@quick
@seeds
def test_an_adjusted_pvalue_is_the_least_alpha_at_which_the_closed_test_rejects(seed):
    trial = random_trial(seed)
    adjusted = graphical_test(**trial).adjusted_pvalues[-1]
    assume(adjusted < 0.25)
    for factor in (0.9999, 1.0001):
        assert (f"H{len(trial['z'])}" in closed_test(**trial, alpha=adjusted * factor)) == (factor > 1)


@quick
@seeds
def test_neither_the_order_of_the_hypotheses_nor_the_unit_of_information_matters(seed):
    trial = random_trial(seed)
    turned = {key: trial[key][::-1] for key in ("z", "fractions", "weights")}
    turned |= {"edges": trial["edges"][::-1, ::-1], "information": 7 * trial["information"][::-1]}
    one, other = graphical_test(**trial), graphical_test(**trial | turned)
    assert one.rejected_at == other.rejected_at[::-1]
    assert one.adjusted_pvalues == pytest.approx(other.adjusted_pvalues[::-1], rel=1e-8)


@quick
@seeds
def test_a_later_look_changes_no_rejection_and_no_bit_of_an_earlier_pvalue(seed):
    trial = random_trial(seed)
    before, after = graphical_test(**up_to(max(trial["z"].shape[1] - 1, 1), trial)), graphical_test(**trial)
    assert after.rejected[: len(before.rejected)] == before.rejected
    assert after.sequential_pvalues == tuple(map(min, before.sequential_pvalues, after.repeated_pvalues))


def test_the_quick_search_finds_the_levels_of_the_bracketed_one():
    rng, series = np.random.default_rng(3), []
    shapes = [("obrien_fleming", None), ("pocock", None), ("power", 3), ("user", ((0.5, 0.0), (1, 0.025)))]
    for z, shape in itertools.product([-40, -4, -1, 0, 1.3, 2.2, 3.5, 9, 25, 50], shapes):
        looks = rng.integers(1, 6)
        # Rounding leaves some looks nothing to spend.
        times = np.sort(rng.uniform(0.06, 1, looks)).round(1)
        series.append(Series(z, rng.choice([0.01, 1, 2], looks).cumsum(), times, Spending(0.025, *shape)))
    expected = [repeated_pvalue(own.z, own.information, own.times, own.spending, 1) for own in series]
    assert least_levels(series) == pytest.approx(expected, rel=1e-8, abs=0)


def test_two_sides_double_the_levels_and_pvalues_of_half_the_alpha():
    z = [[-4, -5], [1.2, 2.4]]
    one, two = graphical_test(z, [0.5, 1], **HOLM), graphical_test(z, [0.5, 1], alpha=0.05, sided=2, **HOLM)
    assert (two.rejected, two.bounds, two.levels) == (("H2",), one.bounds, (0.05, 0.025))
    assert two.adjusted_pvalues == (1, 2 * one.adjusted_pvalues[1])


def test_a_final_analysis_with_other_data_but_no_more_has_the_alpha_that_is_left():
    found = graphical_test([[1.0, 2.3]], [0.5, 1], [1], [[0]], information=[30, 30], spending="power", parameter=1)
    assert found.bounds[0][1] == pytest.approx(stats.norm.isf(0.0125))
    assert found.adjusted_pvalues[0] == pytest.approx(2 * stats.norm.sf(2.3))


def test_it_prints_a_row_a_hypothesis_and_says_when_it_looked_back():
    assert doctest.testmod(graphical) == (0, 2)
    printed = repr(graphical_test(**CASES["look_back_to_an_interim"]["given"])).splitlines()
    assert printed[3].endswith("rejected at look 2, on the data of look 1; its newest z does not cross")
    assert printed[4].endswith("not rejected")


@pytest.mark.parametrize(
    ("wrong", "said"),
    [
        ({"z": [1, 2]}, "`z` must be finite, with a row"),
        ({"z": [[1, np.inf], [1, 2]]}, "`z` must be finite"),
        ({"z": [[1], [1, 2]]}, "`z` must be a regular array"),
        ({"fractions": [0.5]}, "`fractions` must have one value a look"),
        ({"fractions": [0, 1]}, "`fractions` must be a finite number above 0"),
        ({"fractions": [0.6, 0.5]}, "`fractions` falls for H1 at look 2"),
        ({"fractions": [1, 1.1]}, "after its final analysis"),
        ({"fractions": [0.5, 0.7], "information": [9, 9]}, "`information` does not rise for H1"),
        ({"information": [9, None]}, "`information` must be a finite number"),
        ({"weights": [0.6, 0.5]}, "`weights` must be 0 or more, and add up"),
        ({"weights": [np.nan, 0.5]}, "`weights` must be 0 or more"),
        ({"weights": [1]}, "`weights` must have shape"),
        ({"edges": [[0, 1.5], [1, 0]]}, "at most 1 in each row"),
        ({"edges": [[0.5, 0.5], [1, 0]]}, "0 on its diagonal"),
        ({"weights": [1, 0], "edges": [[0, 0], [1, 0]]}, "never give row 2"),
        ({"alpha": 0.4}, "`alpha` must be at most 0.3"),
        ({"sided": 3}, "`sided` must be 1 or 2"),
        ({"spending": ["pocock"]}, "need 2 entries"),
        ({"spending": ["power", "power"], "parameter": 2}, "need 2 entries"),
        ({"spending": None}, "`spending` must be one of"),
        ({"names": ["a", "a"]}, "`names` must be 2 different strings"),
        ({"names": "ab"}, "`names` must be 2 different strings"),
    ],
)
def test_wrong_arguments_are_named(wrong, said):
    with pytest.raises(ValueError, match=said):
        graphical_test(**{"z": [[1, 2], [1, 2]], "fractions": [0.5, 1]} | HOLM | wrong)
