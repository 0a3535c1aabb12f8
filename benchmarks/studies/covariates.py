"""False-positive rate and power of the tests once they are adjusted for covariates. Name rows by number to run few."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import log_ndtr, ndtr, ndtri

from benchmarks.studies.arms import fifths
from benchmarks.studies.rates import SEED, print_row
from stats_core import with_effect
from stats_core._inference import pvalue, statistic
from stats_core.arrays import Floats, Indices
from stats_core.covariates import parts
from stats_core.covariates.batch import ManyTests, adjust_many
from stats_core.covariates.cells import ArmsInStrata
from stats_core.covariates.gain import Gain
from stats_core.ranks import variances
from stats_core.ranks.fitting import TESTS
from stats_core.sequential.futility import design_drift
from stats_core.sequential.graph import Graph
from stats_core.sequential.information import Clock
from stats_core.sequential.looks import BetaSpending, Look, Rules, with_bounds
from stats_core.sequential.spending import Spending
from stats_core.simulation.adjusted import AdjustedScenario
from stats_core.simulation.draws import chunks
from stats_core.simulation.family.analyses import Analyses
from stats_core.simulation.family.comparisons import Found
from stats_core.simulation.family.rejections import rejections
from stats_core.simulation.scenario import Scenario, blocks
from stats_core.simulation.tally import TrialCounts, summarise
from stats_core.strata.pooling import mostly_stand_ins
from stats_core.survival.adjusted_scenario import AdjustedEventScenario
from stats_core.survival.course import Course, hazard_from
from stats_core.survival.draws import Cohorts
from stats_core.survival.planning import EventProspect
from stats_core.survival.scenario import EventScenario

LEVEL_RUNS, POWER_RUNS = 25_000, 4_000
OUTCOMES = {
    "normal": stats.norm(),
    "five levels": np.array(fifths(5, 4)),
    "risk 50%": np.array([0.5, 0.5]),
    "risk 30%": np.array([0.3, 0.7]),
    "risk 10%": np.array([0.1, 0.9]),
}


class Row(NamedTuple):
    test: str
    # At the last of three equal looks: subjects, and for times also events.
    subjects: int
    outcome: str | int
    # The true probability, or hazard ratio, at which power is measured.
    effect: float
    columns: int = 1
    correlation: float = 0.5
    control_share: float = 0.5
    # As a probability below a half, or the ratio to rule out.
    margin: float | None = None
    strata: int = 1
    pocock: bool = False
    futility: bool = False
    runs: int = LEVEL_RUNS
    competing: bool = False
    # A second treated arm of the same size shares the controls, under Holm's procedure.
    two_doses: bool = False


@dataclass(frozen=True)
class WithinStrata(AdjustedScenario):
    """`stratified_two_sample` on many trials."""

    def _by_ranks(self, values: Floats, subjects: Indices, cells: ArmsInStrata) -> ManyTests:
        arms = np.split(values, cells.edges[1:-1], axis=1)
        strata = [self.moments(*arms[first : first + 2]) for first in range(0, len(arms), 2)]
        weights, (n1, n2) = cells.weights[0, ::2, None], cells.lengths.reshape(-1, 2).T[..., None]
        estimates = np.array([own.estimate for own in strata])
        stands_in = (np.minimum(n1, n2) < 2) | (estimates == 0) | (estimates == 1)
        own_terms = np.array([[own.spread1 / own.n1, own.spread2 / own.n2, variances.wmw(own)] for own in strata])
        terms = own_terms.swapaxes(0, 1) * weights**2 * np.array([~stands_in, ~stands_in, stands_in])
        estimate, se = (weights * estimates).sum(0), np.sqrt(terms.sum((0, 1)))
        recipe, plain = TESTS[self.test], mostly_stand_ins(terms.sum(0), stands_in)
        df = se**4 / (terms**2 / np.maximum(np.array([n1, n2, n1 + n2]) - 1, 1)).sum((0, 1))

        def score(null: float) -> Floats:
            z = np.where(plain, (estimate - null) / se, statistic(estimate, se, scale=recipe.scale, null=null))
            return z if recipe.df == "normal" else -ndtri(pvalue(z, df))

        degenerate = plain & (recipe.scale != "identity")
        return ManyTests(score, se, degenerate, self.uncommon(values), subjects, cells, parts.of_ranks(values, cells))


@dataclass(frozen=True)
class WithCompeting(AdjustedEventScenario):
    """A competing event, about as common as the event, comes sooner to those whom the covariate marks for the event."""

    def cohorts(self, normals: Floats, rng: np.random.Generator) -> Cohorts:
        own, related = super().cohorts(normals, rng), 0.6 * normals[0] + 0.8 * rng.standard_normal(normals[0].shape)
        competing = -log_ndtr(-related) / self.plain.prospect.course.hazards[0]
        seen = own.observed[0] & (own.times[0] < competing)
        return replace(own, times=[np.minimum(own.times[0], competing)], observed=[seen])


def either_dose(own: AdjustedScenario, runs: int) -> float:
    """The share of trials that reject any of the two hypotheses."""
    rng, rules, controls = np.random.default_rng(SEED), own.rules, own.plain.arm_sizes()[0][-1]
    holm, counts, rejected = Graph(np.full(2, 0.5), 1 - np.eye(2)), np.array([rules.planned], float), 0
    every = np.ones(counts.shape, bool)
    for trials in chunks(runs, 500):
        normals = rng.standard_normal((2, trials, own.subjects))
        columns = np.array([own.columns(normal, rng) for normal in normals])
        normals[1, :, :controls], columns[1, ..., :controls] = normals[0, :, :controls], columns[0, ..., :controls]
        analyses = []
        for normal, covariates in zip(normals, columns, strict=True):
            z = [adjust_many(tests, covariates).score(tests.statistic(own.plain.null)) for tests in own.tests(normal)]
            found = Found(ndtr(-np.column_stack(z)), counts, every, counts)
            analyses.append(Analyses.of(rules.spending, found, counts / own.subjects, ~every, every))
        rejected += (rejections(holm, rules.spending.total, analyses) < counts.size).any(0).sum()
    return rejected / runs


def rules_of(row: Row) -> Rules:
    last = row.outcome if isinstance(row.outcome, int) else row.subjects
    looks = (last // 3, 2 * last // 3, last)
    rules = Rules(Clock(last), looks, Spending(0.025, "pocock" if row.pocock else "obrien_fleming"))
    if not row.futility:
        return rules
    bounds = with_bounds(rules, [], [Look(n, n, n / last, final=n == last) for n in looks])
    drift = design_drift(np.array(looks) / last, np.array([own.bound for own in bounds]), 1, 0.8, Spending(0.2))
    return replace(rules, futility=BetaSpending(Spending(0.2), drift))


def scenario(row: Row, effect: float | None, gain: Gain) -> AdjustedScenario | AdjustedEventScenario:
    """At the null value if there is no `effect`."""
    rules = rules_of(row)
    if isinstance(row.outcome, str):
        control, null = OUTCOMES[row.outcome], 0.5 - (row.margin or 0)
        truth = effect or null
        plain = Scenario(control, with_effect(control, truth), truth, row.control_share, row.test, null, rules)
        return (WithinStrata if row.strata > 1 else AdjustedScenario)(gain, row.strata, plain)
    hazards = (hazard_from(0.5, 24), hazard_from(0.5, 12))[row.test != "win_ratio" :]
    course = Course(row.subjects, 24, hazards, (1.0,) * len(hazards), 1 - row.control_share, hazard_from(0.05, 12))
    prospect = EventProspect(course, row.test, row.margin or 1.0)
    prospect = prospect.with_ratio(effect or prospect.null_hazard_ratio)
    return (WithCompeting if row.competing else AdjustedEventScenario)(gain, row.strata, EventScenario(prospect, rules))


def rate(row: Row, effect: float | None, gain: Gain, runs: int) -> float:
    """In percent. Futility bounds are obeyed for the power, and overruled for the level."""
    own = scenario(row, effect, gain)
    if row.two_doses and isinstance(own, AdjustedScenario):
        return 100 * either_dose(own, runs)
    found = summarise(sum(map(own.run, blocks(runs, SEED)), TrialCounts()), own.rules, effect=own.effect, seed=SEED)
    return 100 * (found.rejection_rate if effect else found.nonbinding_rejection_rate)


def rows() -> Iterator[Row]:
    third = 1 / 3
    for test in ("log_win_odds", "brunner_munzel_t"):
        yield Row(test, 90, "normal", 0.65, runs=100_000)
        yield Row(test, 90, "normal", 0.65, columns=8, correlation=0, runs=50_000)
        yield Row(test, 135, "five levels", 0.62, 2, 0.7, third, pocock=True, runs=50_000)
        yield Row(test, 135, "normal", 0.52, 2, 0.7, third, margin=0.1, pocock=True, runs=50_000)
        yield Row(test, 135, "five levels", 0.52, 2, 0.7, 1 - third, margin=0.1, pocock=True, runs=50_000)
        yield Row(test, 120, "normal", 0.63, 2, 0.7, strata=4, pocock=True, runs=50_000)
        yield Row(test, 240, "five levels", 0.5, 2, margin=0.1, strata=10)
        yield Row(test, 600, "normal", 0.56, 3)
    yield Row("score", 300, "risk 30%", 0.565, 2, runs=50_000)
    yield Row("score", 135, "risk 50%", 0.61, 2, 0.7, third, pocock=True, runs=50_000)
    yield Row("score", 135, "risk 30%", 0.55, 2, 0.5, 1 - third, margin=0.05, pocock=True, runs=50_000)
    yield Row("score", 450, "risk 10%", 0.5, 2, 0.4, third, margin=0.05)
    yield Row("score", 450, "risk 10%", 0.5, 2, 0.4, 1 - third, margin=0.025)
    yield Row("score", 300, "risk 30%", 0.52, 2, margin=0.05, strata=5)
    for test, margin in (("logrank", 1.5), ("win_ratio", 2 / 3)):
        yield Row(test, 240, 150, 0.65)
        yield Row(test, 120, 60, 0.5, 2, 0.6, third, pocock=True)
        yield Row(test, 150, 90, 0.85, 2, 0.6, third, margin, pocock=True)
        yield Row(test, 150, 90, 0.85, 2, 0.6, 1 - third, margin, pocock=True)
        yield Row(test, 180, 120, 0.6, 2, 0.6, strata=3)
        yield Row(test, 180, 120, 0.9, 2, 0.6, margin=margin, strata=3)
        yield Row(test, 150, 90, 0.55, 2, 0.6, futility=True)
    yield Row("logrank", 300, 90, 0.6, 2, 0.5, competing=True)
    yield Row("log_win_odds", 150, "normal", 0.6, 2, runs=50_000, two_doses=True)


def described(row: Row) -> list[str]:
    timed, scale = isinstance(row.outcome, int), 2 if row.test == "score" else 1
    design = [
        {1: "2:1", 2: "1:2"}.get(round(3 * row.control_share), "") if row.control_share != 0.5 else "",
        f"margin {scale * row.margin:.2g}" if row.margin else "",
        f"{row.strata} strata" * (row.strata > 1),
        "Pocock" * row.pocock,
        "futility" * row.futility,
        "competing event" * row.competing,
        "two doses, Holm" * row.two_doses,
    ]
    trial = f"{row.subjects}, {row.outcome}{' events' * timed}"
    return [f"`{row.test}`", trial, ", ".join(filter(None, design)), f"{row.columns}, {row.correlation:g}"]


def main(chosen: list[str]) -> None:
    headings = ["Test", "Subjects, outcome", "Design", "Columns, correlation", "Runs", "Level", "Effect", "Power"]
    print_row(headings)
    print_row(["---"] * len(headings))
    for number, row in enumerate(rows(), 1):
        if chosen and str(number) not in chosen:
            continue
        gain = Gain(row.correlation, row.columns)
        # With no column every look is left unadjusted.
        powers = [rate(row, row.effect, own, POWER_RUNS) for own in (Gain(), gain)]
        level = f"{rate(row, None, gain, row.runs):.2f}"
        print_row([*described(row), f"{row.runs:,}", level, row.effect, "{:.0f} → {:.0f}".format(*powers)])


if __name__ == "__main__":
    main(sys.argv[1:])
