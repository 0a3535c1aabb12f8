"""A batch of trials taken through their looks, by the tests and bounds of a real trial."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from stats_core.arrays import Flags, Floats
from stats_core.sequential.batch import futile, monitor_many
from stats_core.sequential.looks import Look, Rules, next_look
from stats_core.simulation.evidence import BatchFindings

Stages = NDArray[np.intp]


@dataclass(frozen=True)
class Decisions:
    """For each trial, the first look (from 0) at which each thing happens, or the number of looks if it never does.

    Each is found as if nothing else had stopped the trial.
    """

    efficacy: Stages
    harm: Stages
    futility: Stages
    final: Stages
    # The repeated interval leaves out the true effect. None for a test without one.
    miss: Stages | None
    degenerate: Stages


def decide(evidence: BatchFindings, rules: Rules) -> Decisions:
    by_subjects = rules.clock.max_information is None
    efficacy, harm, futility, final, miss = (_by_subjects if by_subjects else _by_information)(evidence, rules)
    never = np.full(len(efficacy), len(rules.planned))
    return Decisions(
        efficacy=first_look(efficacy),
        harm=never if harm is None else first_look(harm),
        futility=never if futility is None else first_look(futility),
        final=never - 1 if final is None else first_look(final),
        miss=None if miss is None else first_look(miss),
        degenerate=first_look(evidence.degenerate),
    )


# Efficacy, harm, futility, a final look and a miss, each shaped trials × looks; None where the design has none.
_Events = tuple[Flags, Flags | None, Flags | None, Flags | None, Flags | None]


def _by_subjects(evidence: BatchFindings, rules: Rules) -> _Events:
    looks = _shared_looks(rules)

    def reaches(pvalues: Floats, bounds: list[float]) -> Flags:
        return (pvalues <= ndtr(np.negative(bounds))) & np.less(bounds, np.inf)

    upper, lower_tail = [look.bound for look in looks], evidence.harm
    return (
        reaches(evidence.benefit, upper),
        reaches(lower_tail, [-look.harm_bound for look in looks]) if rules.harm or rules.sided == 2 else None,
        reaches(lower_tail, [-look.futility_bound for look in looks]) if rules.futility else None,
        None,
        None if evidence.against_truth is None else reaches(evidence.against_truth, upper),
    )


@lru_cache(maxsize=16)
def _shared_looks(rules: Rules) -> list[Look]:
    """When subjects set the clock, all trials have the bounds that the first look projects."""
    first, later = next_look(rules, [], rules.planned[0], np.nan, degenerate=False, final=False)
    return [first, *later]


def _by_information(evidence: BatchFindings, rules: Rules) -> _Events:
    observed = rules.planned, evidence.information, evidence.degenerate, rules.clock.maximum
    trials = monitor_many(rules.spending, rules.sided, *observed)
    harmed = monitor_many(rules.harm, 1, *observed) if rules.harm else trials if rules.sided == 2 else None
    return (
        trials.first_reach(evidence.benefit),
        harmed.first_reach(evidence.harm) if harmed else None,
        futile(rules, trials, np.where(evidence.tied, np.inf, -ndtri(evidence.benefit))) if rules.futility else None,
        trials.final,
        None if evidence.against_truth is None else trials.first_reach(evidence.against_truth),
    )


def first_look(flags: Flags) -> Stages:
    first = np.full(len(flags), flags.shape[1])
    for look in reversed(range(flags.shape[1])):
        first[flags[:, look]] = look
    return first
