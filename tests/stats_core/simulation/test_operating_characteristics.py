"""The study behind docs/choosing-a-test.md: its stored rates are whole, and are what `simulate` gives."""

import math

import pandas as pd
import pytest

from benchmarks.studies import operating_characteristics as study
from benchmarks.studies.operating_summary import summary_table
from stats_core.ranks.fitting import TESTS
from stats_core.simulation import simulate

TABLE = study.DOCS / "operating-characteristics.csv"
RUNS = 20_000


@pytest.fixture(scope="module")
def stored():
    return pd.read_csv(TABLE).set_index([*study.Case._fields, "timing", "spending"]).sort_index()


def test_every_scenario_is_stored_with_100_000_runs(stored):
    assert sorted(stored.index) == sorted((*case, *design) for case in study.cases() for design in study.DESIGNS)
    binary, scores = stored.index.get_level_values("outcome").str.contains("binary"), ["score_rate", "score_coverage"]
    assert (stored.runs == 100_000).all() and stored.drop(columns=scores).notna().all(axis=None)
    assert stored[binary][scores].notna().all(axis=None)


@pytest.mark.parametrize("measure", ["rate", "coverage"])
def test_the_guide_quotes_the_stored_rates(measure):
    assert summary_table(TABLE, measure) in (study.DOCS / "choosing-a-test.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("case", "timing", "spending"),
    [
        (study.Case("small", "normal, treated wider", 3, 14, 7), "subjects", "obrien_fleming"),
        (study.Case("rare", "binary, 5% bad events", 3, 100, 50), "information", "pocock"),
    ],
)
def test_fresh_runs_of_simulate_agree_with_the_stored_rates(stored, case, timing, spending):
    row, step = stored.loc[(*case, timing, spending)], case.controls + case.treated
    arms, looks = (study.OUTCOMES | study.RARE)[case.outcome], [step, 2 * step, 3 * step]
    options = {"control_share": case.controls / step, "timing": timing, "spending": spending}
    # 3.5 standard errors of the difference, as a multiple of those of the fresh runs.
    errors = 3.5 * math.sqrt(1 + RUNS / row.runs)
    for test in [*TESTS, "permutation", *(["score"] if case.family == "rare" else [])]:
        result = simulate(*arms, looks, runs=RUNS, test=test, **options)
        assert row[f"{test}_rate"] == pytest.approx(result.rejection_rate, abs=errors * result.mc_se)
        if test != "wmw":
            assert row[f"{test}_coverage"] == pytest.approx(result.coverage, abs=errors * result.coverage_se)
