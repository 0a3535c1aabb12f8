"""Simulated trials that wait for events, and whose test is adjusted for baseline covariates."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.special import log_ndtr

from stats_core.arrays import Flags, Floats, Indices
from stats_core.covariates import parts
from stats_core.covariates.batch import ManyTests
from stats_core.covariates.cells import ArmsInStrata
from stats_core.covariates.regression import correlation
from stats_core.sequential.batch import monitor_linked
from stats_core.sequential.spending import Spending
from stats_core.simulation.adjusted import CovariateTrials, as_evidence, weigh_adjusted
from stats_core.simulation.decisions import Decisions, Stages, decide, first_look
from stats_core.simulation.evidence import BatchFindings
from stats_core.simulation.scenario import TrialBlock
from stats_core.simulation.tally import TrialCounts, count
from stats_core.survival.batch import logrank_by_trial, untied_risk_sets
from stats_core.survival.draws import Cohorts, draw_cohorts
from stats_core.survival.risk_sets import RiskSets
from stats_core.survival.scenario import EventScenario
from stats_core.survival.win_statistic import StratumPairs, pool


@dataclass(frozen=True)
class AdjustedEventScenario(CovariateTrials[EventScenario]):
    """Each trial's efficacy and harm bounds follow its own looks' correlations. Futility bounds are as planned."""

    @property
    def subjects(self) -> int:
        return self.plain.prospect.course.subjects

    def draw(self, trials: int, rng: np.random.Generator) -> tuple[Floats, list[ManyTests]]:
        course = self.plain.prospect.course
        normals = rng.standard_normal((len(course.hazards), trials, self.subjects))
        cohorts = self.cohorts(normals, rng)
        cutoffs, short = cohorts.cutoffs(self.rules.planned)
        looks = [self._tests(cohorts, cutoff) for cutoff in cutoffs.T]
        looks = [replace(own, degenerate=own.degenerate | ran_out) for own, ran_out in zip(looks, short.T, strict=True)]
        return normals.sum(0)[:, self._order(cohorts.treated)] / math.sqrt(len(normals)), looks

    def cohorts(self, normals: Floats, rng: np.random.Generator) -> Cohorts:
        """From each component's normal values."""
        return draw_cohorts(self.plain.prospect.course, normals.shape[1], rng, -log_ndtr(-normals))

    def run(self, block: TrialBlock) -> TrialCounts:
        prospect, weighed, correlations = self.plain.prospect, [], []
        truths = [prospect.effect(events) for events in self.rules.planned]
        for looks in self.batches(block):
            pairs = zip(looks, truths, strict=True)
            weighed.append([weigh_adjusted(*look, prospect.null, truth) for look, truth in pairs])
            found = [correlation(last.residuals, now.residuals) for (_, last), (_, now) in pairwise(looks)]
            correlations.append(np.reshape(found, (len(found), len(looks[0][0].se))).T)
        evidence = as_evidence(weighed, self.rules, 1 if prospect.better == "higher" else -1)
        return count(self._decide(evidence, np.concatenate(correlations)), self.rules)

    def _decide(self, evidence: BatchFindings, correlations: Floats) -> Decisions:
        rules, by_counts = self.rules, decide(evidence, self.rules)

        def first(spending: Spending, sided: int, pvalues: Floats) -> Stages:
            return first_look(monitor_linked(spending, sided, rules.planned, correlations).first_reach(pvalues))

        harm = rules.spending if rules.sided == 2 else rules.harm
        assert evidence.against_truth is not None
        return replace(
            by_counts,
            efficacy=first(rules.spending, rules.sided, evidence.benefit),
            harm=first(harm, rules.sided, evidence.harm) if harm else by_counts.harm,
            miss=first(rules.spending, rules.sided, evidence.against_truth),
        )

    def _order(self, treated: Flags) -> Indices:
        """The subjects, cell by cell."""
        arms = np.flatnonzero(~treated), np.flatnonzero(treated)
        return np.concatenate([arm[stratum :: self.strata] for stratum in range(self.strata) for arm in arms])

    def _tests(self, cohorts: Cohorts, cutoff: Floats) -> ManyTests:
        order, treated, null = self._order(cohorts.treated), int(cohorts.treated.sum()), self.plain.prospect.null
        cells = ArmsInStrata(
            self.lengths(self.subjects - treated, treated), (cohorts.entry <= cutoff[:, None])[:, order]
        )
        time, event = cohorts.cut(*cohorts.first_events(), cutoff)
        time, event = time[:, order], event[:, order]
        everyone, events = np.arange(self.subjects), event.sum(-1)
        if self.plain.prospect.by_hazards:
            u = parts.of_times(time, event, cells, null)
            sets = RiskSets.joined(
                untied_risk_sets(time[:, rows].copy(), event[:, rows].copy(), cells.treated[rows])
                for rows in cells.strata()
            )
            share = null * sets.r2 / (null * sets.r2 + sets.r1)
            se = np.sqrt(np.bincount(sets.stratum, share * (1 - share), len(cutoff)))
            statistic, degenerate = logrank_by_trial(sets, len(cutoff), corrected=True)
            return ManyTests(statistic, se, degenerate, events, everyone, cells, u)
        levels, entered = cohorts.levels(cutoff)
        strata = [
            StratumPairs.of(
                [own.take(slice(None), order[rows]) for own in levels], cells.treated[rows], entered[:, order[rows]]
            )
            for rows in cells.strata()
        ]
        wins = pool(strata, (len(levels), len(cutoff)))
        u = parts.of_wins([own for stratum in strata for own in stratum.counts], wins.shares.sum(1), cells)
        return ManyTests(wins.statistic, wins.se_log, wins.sparse, events, everyone, cells, u)
