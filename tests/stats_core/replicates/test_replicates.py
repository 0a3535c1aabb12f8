import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.studies import replicates as roy
from stats_core.ranks import two_sample
from stats_core.replicates import (
    clustered_two_sample,
    datta_satten,
    larocque,
    relative_efficiency,
    rosner_glynn_lee,
    sign_sums,
)
from stats_core.replicates.units import as_levels
from tests.support.designs import brunner_munzel_parts, scores, unit_table

ARMS = st.lists(st.lists(st.integers(0, 6), min_size=1, max_size=4), min_size=3, max_size=9)


def simulated_arms(seed, units=(9, 12), largest=4, digits=0):
    rng = np.random.default_rng(seed)
    return [
        [np.round(2 * rng.normal(rng.normal(arm / 2), size=rng.integers(1, largest + 1)), digits) for _ in range(n)]
        for arm, n in enumerate(units)
    ]


def welch(parts, control, treatment):
    return sum(parts) ** 2 / (parts[0] ** 2 / (len(control) - 1) + parts[1] ** 2 / (len(treatment) - 1))


@given(ARMS, ARMS)
def test_unweighted_is_the_mean_over_pairs_of_units(control, treatment):
    table = unit_table(control, treatment)
    parts = brunner_munzel_parts(table)
    result = clustered_two_sample(control, treatment)
    assert result.estimate == pytest.approx(table.mean())
    assert result.wins == pytest.approx(unit_table(control, treatment, lambda pairs: (pairs == 1).mean()).mean())
    assume(not result.degenerate)
    assert (result.se**2, result.df) == pytest.approx((sum(parts), welch(parts, control, treatment)))


@pytest.mark.parametrize("weighting", ["weighted", "tw"])
@pytest.mark.parametrize("seed", range(5))
def test_weighted_variances_follow_the_paper(weighting, seed):
    control, treatment = simulated_arms(seed)
    parts = []
    for own, other in ((control, treatment), (treatment, control)):
        z = [scores(np.concatenate(other), unit).mean(axis=0) for unit in own]
        mean, total, n = np.concatenate(z).mean(), sum(map(len, z)), len(z)
        k = sum(len(u) ** 2 / (total - 2 * len(u)) for u in z) / total
        weighted = sum(total / (total - 2 * len(u)) * (u - mean).sum() ** 2 for u in z) / ((1 + k) * total**2)
        parts.append(weighted if weighting == "weighted" else sum((u.mean() - mean) ** 2 for u in z) / (n * (n - 1)))
    result = clustered_two_sample(control, treatment, weighting=weighting)
    assert (result.estimate, result.se**2) == pytest.approx((mean, sum(parts)))
    assert result.df == pytest.approx(welch(parts, control, treatment))
    if weighting == "weighted":
        unweighted = sum(brunner_munzel_parts(unit_table(control, treatment)))
        assert relative_efficiency(control, treatment) == pytest.approx(sum(parts) / unweighted)


@pytest.mark.parametrize("weighting", ["unweighted", "weighted", "tw"])
@pytest.mark.parametrize("copies", [1, 3])
def test_one_value_a_unit_is_brunner_munzel_however_often_it_is_copied(weighting, copies):
    control, treatment = map(np.concatenate, simulated_arms(1))
    expected = stats.brunnermunzel(control, treatment)
    result = clustered_two_sample(
        *(np.repeat(arm[:, None], copies, 1) for arm in (control, treatment)), weighting=weighting
    )
    assert (result.statistic, result.pvalue) == pytest.approx((expected.statistic, expected.pvalue))


@pytest.mark.parametrize(("scale", "link"), [("logit", stats.logistic), ("probit", stats.norm)])
def test_intervals_on_other_scales_use_the_delta_method(scale, link):
    result = clustered_two_sample(*simulated_arms(2), scale=scale, confidence=0.9)
    centre = link.ppf(result.estimate)
    reach = stats.t.ppf(0.95, result.df) * result.se / link.pdf(centre)
    assert result.ci == pytest.approx(link.cdf([centre - reach, centre + reach]))


@pytest.mark.parametrize("test", ["brunner_munzel_t", "log_win_odds"])
@pytest.mark.parametrize("treatment", [[7, 8, 9], [0, 0.1, 0.2]])
def test_separated_arms_are_no_more_convincing_for_having_large_units(test, treatment):
    sizes = (7, 49, 13)
    arms = ([[value] * size for value, size in zip(arm, sizes, strict=True)] for arm in ([1, 2, 3], treatment))
    result, plain = clustered_two_sample(*arms, test=test), two_sample([1, 2, 3], treatment, test=test)
    assert result.degenerate
    assert result.estimate == plain.estimate
    assert (result.statistic, result.pvalue) == pytest.approx((plain.statistic, plain.pvalue))


def test_tied_values_show_nothing():
    arms = [[2] * 3, [2] * 7, [2] * 6], [[2] * 3, [2] * 2, [2] * 4]
    result = clustered_two_sample(*arms, null=0.4)
    assert (result.estimate, result.statistic, result.degenerate, result.win_ratio) == (0.5, 0, True, None)
    assert relative_efficiency(*arms) is None
    for test in (larocque, rosner_glynn_lee, datta_satten):
        with pytest.raises(ValueError, match="no positive variance"):
            test(*arms)


@pytest.mark.parametrize(
    ("control", "options", "message"),
    [
        ([[1, 2]], {}, "`control` needs at least 2 units"),
        ([], {}, "`control` needs at least 2 units"),
        ([[1], []], {}, "`control` has an empty unit"),
        ([[1], [np.nan]], {}, "`control` holds NaN"),
        ([[1], np.ma.array([1, 2], mask=[0, 1])], {}, "`control` holds NaN"),
        ([1, 2, 3], {}, "`control` must be a list with one array"),
        ({1: [1], 2: [2]}, {}, "`control` must be a list with one array"),
        ([["a"], ["b"]], {}, "`control` must hold numbers"),
        ([[1, 2], [3], [4]], {"weighting": "weighted"}, "use weighting='unweighted'"),
        ([[1], [2]], {"weighting": "size"}, "`weighting` must be one of"),
        ([[1], [2]], {"test": "wmw"}, "`test` must be one of"),
    ],
)
def test_bad_input_is_named(control, options, message):
    with pytest.raises(ValueError, match=message):
        clustered_two_sample(control, [[1], [2], [3]], **options)


@pytest.mark.parametrize("seed", range(4))
def test_rosner_glynn_lee_by_size_class(seed):
    control, treatment = simulated_arms(seed)
    units = pd.DataFrame({"size": map(len, control + treatment), "treated": [0] * 9 + [1] * 12})
    ranks = stats.rankdata(np.concatenate(control + treatment))
    units["sum"] = [part.sum() for part in np.split(ranks, units["size"].cumsum()[:-1])]
    excess = variance = 0
    for _, same in units.groupby("size"):
        u, t = len(same), same["treated"].sum()
        excess += (same["sum"] * same["treated"]).sum() - t * same["sum"].mean()
        variance += t * (u - t) / u * same["sum"].var() if u > 1 else 0
    assert rosner_glynn_lee(control, treatment).statistic == pytest.approx(excess / np.sqrt(variance))


@pytest.mark.parametrize("seed", range(4))
def test_datta_satten_unit_by_unit(seed):
    control, treatment = simulated_arms(seed)
    units, n, n2 = control + treatment, 21, 12
    table = unit_table(units, units)
    s = sum(1 + table[:, k].sum() - table[k, k] for k in range(n - n2, n)) / (n + 1)
    pooled = np.array([scores(np.concatenate(units), unit).mean() for unit in units])
    variance = np.square((n * (np.arange(n) >= n - n2) - n2) / (n + 1) * (pooled - 0.5)).sum()
    assert datta_satten(control, treatment).statistic == pytest.approx((s - n2 / 2) / np.sqrt(variance))


@pytest.mark.parametrize(("variance", "share"), [("null", 1), ("centred", 0), ("combined", 2 / 3)])
@pytest.mark.parametrize("units", [(9, 12), (20, 25)])
def test_larocque_against_the_matrix_formula(variance, share, units):
    control, treatment = simulated_arms(3, units)
    s = unit_table(control, treatment, lambda pairs: (2 * pairs - 1).sum())
    sizes = unit_table(control, treatment, np.size)

    def traces(s):
        return np.trace(s @ (1 - np.eye(units[1])) @ s.T) + np.trace(s.T @ (1 - np.eye(units[0])) @ s)

    expected = s.sum() / np.sqrt(share * traces(s) + (1 - share) * traces(s - sizes * s.sum() / sizes.sum()))
    assert larocque(control, treatment, variance=variance).statistic == pytest.approx(expected)


@pytest.mark.parametrize(("largest", "digits"), [(3, 0), (3, 6), (20, 0), (20, 6)])
@pytest.mark.parametrize("slab", [0.001, 0.1, 0.5, 100])
def test_the_sum_of_squares_is_exact_by_every_route(monkeypatch, largest, digits, slab):
    monkeypatch.setattr(sign_sums, "_SLAB_SHARE", slab)
    monkeypatch.setattr(sign_sums, "_LARGEST_PAIRED", 12)
    control, treatment = simulated_arms(4, (24, 30), largest, digits)
    expected = np.square(unit_table(control, treatment, lambda pairs: (2 * pairs - 1).sum())).sum()
    assert sign_sums.sum_of_squares(*as_levels(control, treatment)) == expected


def test_eyes_with_macular_degeneration(external_data):
    """Estimates from the table of all pairs; the two comparators from clusrank 1.0-4."""
    eyes = pd.read_csv(external_data / "published/amd_eyes.csv")
    arms = [[unit["CARMS"] for _, unit in arm.groupby("ID")] for _, arm in eyes.groupby("Variant")]
    for weighting, expected in {
        "unweighted": (0.6117084827, 0.04309049977, 133.5845626),
        "weighted": (0.612845628, 0.04310130139, 133.6891205),
    }.items():
        result = clustered_two_sample(*arms, weighting=weighting)
        assert (result.estimate, result.se, result.df) == pytest.approx(expected, rel=1e-9)
    for test, expected in (
        (rosner_glynn_lee, (2.497186091, 0.01251832439)),
        (datta_satten, (2.557475576, 0.01054349617)),
    ):
        assert (test(*arms).statistic, test(*arms).pvalue) == pytest.approx(expected, rel=1e-9)


# With replicates, the paper's rates for Larocque's test are not those of its own formula, which is tested above.
BUT_LAROCQUE = [method for method in roy.METHODS if method != "Larocque"]


@pytest.mark.parametrize(("index", "methods"), [(2, BUT_LAROCQUE), (6, BUT_LAROCQUE), (4, ["Larocque"])])
@pytest.mark.slow
def test_false_positive_rates_of_roys_tables_2_and_4(index, methods):
    runs, row = 3000, roy.ROWS[index]
    published = np.array([row.rates[list(roy.METHODS).index(method)] for method in methods])
    error = np.sqrt(published * (100 - published) * (1 / runs + 1 / roy.PAPER_RUNS))
    np.testing.assert_array_less(abs(roy.rejection_rates(row, methods, runs) - published), 3 * error)
