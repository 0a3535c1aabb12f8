"""Simulated trials whose test is adjusted for baseline covariates.

A standard normal value sets the rank of each subject's outcome within the arm. The first covariate is normal and
correlates with that value; the others are noise.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np
from scipy.special import ndtr, ndtri

from stats_core._inference import pvalue
from stats_core.arrays import Floats, Indices
from stats_core.covariates import parts
from stats_core.covariates.batch import ManyAdjusted, ManyTests, adjust_many
from stats_core.covariates.cells import ArmsInStrata
from stats_core.covariates.gain import Gain
from stats_core.planning.arms import Arm
from stats_core.proportions.score import Proportions
from stats_core.ranks import variances
from stats_core.ranks.fitting import TESTS, fit, stand_in_se
from stats_core.ranks.moments import Moments, of_counts
from stats_core.relabelling.cells import log_choose
from stats_core.sequential.looks import Rules
from stats_core.simulation.decisions import decide
from stats_core.simulation.draws import chunks, moments_at_looks
from stats_core.simulation.evidence import BatchFindings
from stats_core.simulation.scenario import Scenario, TrialBlock
from stats_core.simulation.tally import TrialCounts, count
from stats_core.survival.scenario import EventScenario

# Subjects drawn at a time, and in the trials that scale the covariate. Changing either changes what a seed gives.
_BATCH_SUBJECTS, _PILOT_SUBJECTS = 50_000, 200_000

Plain = TypeVar("Plain", bound=Scenario | EventScenario)


@dataclass(frozen=True)
class CovariateTrials(Generic[Plain]):
    """What trials of every kind share. `strata` are of one size and alike."""

    gain: Gain
    strata: int
    # The same trial without covariates.
    plain: Plain

    @property
    def test(self) -> str:
        return self.plain.test

    @property
    def effect(self) -> float:
        return self.plain.effect

    @property
    def rules(self) -> Rules:
        return self.plain.rules

    @property
    def subjects(self) -> int:
        raise NotImplementedError

    def draw(self, trials: int, rng: np.random.Generator) -> tuple[Floats, list[ManyTests]]:
        """Each subject's normal value, and each look's unadjusted tests."""
        raise NotImplementedError

    @cached_property
    def greatest_correlation(self) -> float:
        """That of the normal value itself with the outcome as the last look scores it."""
        left = whole = 0.0
        rng = TrialBlock(0, 0, 0).generator()
        for trials in chunks(max(_PILOT_SUBJECTS // self.subjects, 1), _BATCH_SUBJECTS // self.subjects):
            normal, looks = self.draw(trials, rng)
            found = looks[-1].regress(normal[:, None])
            left, whole = left + np.square(found.residuals).sum(), whole + np.square(found.parts).sum()
        return math.sqrt(max(1 - left / whole, 1e-12)) if whole else 1.0

    def columns(self, normal: Floats, rng: np.random.Generator) -> Floats:
        """Trials × columns × subjects."""
        weight = self.gain.correlation and min(self.gain.correlation / self.greatest_correlation, 1.0)
        columns = rng.standard_normal((len(normal), self.gain.columns, self.subjects))
        columns[:, :1] = weight * normal[:, None] + math.sqrt(1 - weight**2) * columns[:, :1]
        return columns

    def batches(self, block: TrialBlock) -> Iterator[list[tuple[ManyTests, ManyAdjusted]]]:
        rng = block.generator()
        for trials in chunks(block.runs, _BATCH_SUBJECTS // self.subjects):
            normal, looks = self.draw(trials, rng)
            columns = self.columns(normal, rng)
            yield [(tests, adjust_many(tests, columns)) for tests in looks]

    def lengths(self, controls: int, treated: int) -> Indices:
        """Of the cells, among which each arm's subjects are dealt in turn."""
        return (np.array([controls, treated]) + np.arange(self.strata)[::-1, None]).ravel() // self.strata


def weigh_adjusted(tests: ManyTests, found: ManyAdjusted, null: float, truth: float) -> Floats:
    """Rows for `as_evidence`: the scores against the null value and against the truth, and the two flags."""
    z, off_truth = (found.score(tests.statistic(value)) for value in (null, truth))
    return np.array(np.broadcast_arrays(z, off_truth, tests.degenerate, tests.tied), float)


def as_evidence(batches: list[list[Floats]], rules: Rules, direction: int = 1) -> BatchFindings:
    z, off_truth, degenerate, tied = np.concatenate(batches, -1).transpose(1, 2, 0)
    information = np.broadcast_to(np.array(rules.planned, float), z.shape)
    return BatchFindings(ndtr(-direction * z), ndtr(-np.abs(off_truth)), information, degenerate > 0, tied > 0)


@dataclass(frozen=True)
class AdjustedScenario(CovariateTrials[Scenario]):
    """Looks are timed by subjects."""

    @property
    def subjects(self) -> int:
        return self.rules.planned[-1]

    def draw(self, trials: int, rng: np.random.Generator) -> tuple[Floats, list[ManyTests]]:
        normal = rng.standard_normal((trials, self.subjects))
        return normal, self.tests(normal)

    def tests(self, normal: Floats) -> list[ManyTests]:
        plain = self.plain
        sizes = [self.lengths(*own) for own in zip(*plain.arm_sizes(), strict=True)]
        whole, values = ArmsInStrata(sizes[-1]), np.empty(normal.shape)
        for arm, rows in ((plain.control, ~whole.treated), (plain.treatment, whole.treated)):
            values[:, rows] = _outcomes(arm, normal[:, rows])
        place = np.arange(self.subjects) - whole.by_subject(whole.edges[:-1])
        looks = []
        for lengths in sizes:
            subjects = np.flatnonzero(place < whole.by_subject(lengths))
            test = self._by_risks if self.test == "score" else self._by_ranks
            looks.append(test(values[:, subjects], subjects, ArmsInStrata(lengths, van_elteren=self.test != "score")))
        return looks

    def run(self, block: TrialBlock) -> TrialCounts:
        weighed = [
            [weigh_adjusted(*look, self.plain.null, self.effect) for look in looks] for looks in self.batches(block)
        ]
        return count(decide(as_evidence(weighed, self.rules), self.rules), self.rules)

    def moments(self, control: Floats, treatment: Floats) -> Moments:
        if isinstance(self.plain.control, np.ndarray):
            return of_counts(*(self._counts(arm) for arm in (control, treatment)))
        return moments_at_looks(control, treatment, [control.shape[1]], [treatment.shape[1]])[0]

    def uncommon(self, values: Floats) -> Floats | int:
        discrete = isinstance(self.plain.control, np.ndarray)
        return values.shape[1] - (self._counts(values).max(0) if discrete else 1)

    def _counts(self, values: Floats) -> Floats:
        """Categories × trials."""
        flat = (values.astype(np.intp) * len(values) + np.arange(len(values))[:, None]).ravel()
        return np.bincount(flat, minlength=len(self.plain.control) * len(values)).reshape(-1, len(values)).astype(float)

    def _by_ranks(self, values: Floats, subjects: Indices, cells: ArmsInStrata) -> ManyTests:
        """For one stratum."""
        moments = self.moments(values[:, ~cells.treated], values[:, cells.treated])
        fitted = fit(moments, TESTS[self.test])
        splits, floored = log_choose(len(subjects), moments.n2), fitted.degenerate & ~fitted.all_tied
        stand_in = np.where(floored, stand_in_se(fitted.estimate, np.sqrt(variances.wmw(moments)), splits), 1.0)

        def statistic(null: float) -> Floats:
            z = fitted.statistic(null) if fitted.df is None else -ndtri(pvalue(fitted.statistic(null), fitted.df))
            return np.where(floored, (fitted.estimate - null) / stand_in, z)

        u = parts.of_ranks(values, cells)
        return ManyTests(
            statistic, fitted.se, fitted.degenerate, self.uncommon(values), subjects, cells, u, fitted.all_tied
        )

    def _by_risks(self, values: Floats, subjects: Indices, cells: ArmsInStrata) -> ManyTests:
        ones = np.add.reduceat(values, cells.edges[:-1], axis=-1).T
        sizes = np.broadcast_to(cells.sizes.T, ones.shape)
        table, uncommon = Proportions(ones[::2], sizes[::2], ones[1::2], sizes[1::2]), self.uncommon(values)
        return ManyTests(
            statistic=lambda null: table.statistic(2 * null - 1),
            se=table.spread(2 * self.plain.null - 1)[0],
            degenerate=(uncommon == 0) | (np.abs(table.estimate) == 1),
            events=uncommon,
            subjects=subjects,
            cells=cells,
            parts=parts.of_risks(values == 1, cells),
            tied=np.equal(uncommon, 0),
        )


def _outcomes(arm: Arm, normal: Floats) -> Floats:
    if isinstance(arm, np.ndarray):
        return ndtri(np.minimum(arm.cumsum()[:-1], 1)).searchsorted(normal).astype(float)
    return np.asarray(arm.ppf(ndtr(np.clip(normal, -8, 8))))
