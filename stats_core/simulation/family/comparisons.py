"""One hypothesis's test on the data of many simulated trials, as of each look's date."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from stats_core.arrays import Flags, Floats, Indices
from stats_core.competing.planning import CompetingCohorts, gray_many
from stats_core.ranks.fitting import TESTS
from stats_core.ranks.moments import Moments, of_counts
from stats_core.recurrent.planning import RecurrentCohorts, rate_many
from stats_core.simulation import permuted
from stats_core.simulation.clustered import typical_cells, unit_moments
from stats_core.simulation.draws import moments_at_looks
from stats_core.simulation.evidence import (
    BatchFindings,
    ToNormalScore,
    benefit_pvalues,
    look_by_look,
    weigh,
    weigh_permuted,
    weigh_proportions,
)
from stats_core.simulation.family.cohort import Cohort, Drawn, Sources
from stats_core.simulation.family.variables import Values
from stats_core.simulation.multinomial import Counts
from stats_core.survival.batch import logrank_many, win_ratio_many
from stats_core.survival.draws import Cohorts
from stats_core.survival.pairs import Level
from stats_core.survival.win_statistic import StratumPairs, pool

# In each arm, or a look has no analysis.
_FEWEST = 2


@dataclass(frozen=True)
class Found:
    """Trials × looks. All but the p-values have a single row if the trials share their dates and counts."""

    pvalues: Floats
    # Outcomes or events in its own two arms and population.
    counts: Floats
    # There are data enough for a test.
    usable: Flags
    # Equal at two looks only if they have the very same data.
    state: Floats


class SimulatedTest(Protocol):
    def find(self, cohort: Cohort, drawn: Drawn, dates: Floats) -> Found:
        """`dates` are trials × looks, or a single row."""


@dataclass(frozen=True, eq=False)
class ByValues:
    """A rank test, the permutation test or the score test. `null` is a probability."""

    variable: str
    control: Flags
    treated: Flags
    test: str
    null: float
    _references: dict[tuple[int, int], ToNormalScore] = field(default_factory=dict)

    def find(self, cohort: Cohort, drawn: Drawn, dates: Floats) -> Found:
        variable, values = cohort.values[self.variable], drawn.values[self.variable]
        arms = [_of_subjects(values, side) for side in (self.control, self.treated)]
        n1, n2 = self.sizes(variable, dates)
        pvalues = np.ones((len(values), dates.shape[1]))
        for trials, looks, first, second in _of_one_size(n1, n2):
            own = arms[0][trials, : first[-1]], arms[1][trials, : second[-1]]
            pvalues[trials, looks] = self._pvalues(variable, *own, first, second).squeeze()
        return self.found(pvalues, n1, n2)

    def sizes(self, variable: Values, dates: Floats) -> list[Indices]:
        return [np.searchsorted(variable.known_from[side], dates, "right") for side in (self.control, self.treated)]

    def found(self, pvalues: Floats, n1: Indices, n2: Indices) -> Found:
        counts = (n1 + n2).astype(float)
        return Found(pvalues, counts, np.minimum(n1, n2) >= _FEWEST, counts)

    def of_tables(self, variable: Values, tables: Sequence[tuple[Counts, Counts]]) -> Floats:
        """From each look's counts of the two arms, shaped categories × trials."""
        shares = np.array(variable.distributions)
        first, second = (shares[variable.which[side]].mean(0) for side in (self.control, self.treated))

        def weigh_one(control: Counts, treatment: Counts) -> BatchFindings:
            if self.test == "score":
                return weigh_proportions(control, treatment, self.null, self.null)
            moments = [of_counts(control, treatment)]
            if self.test in TESTS:
                return weigh(moments, TESTS[self.test], self.null, self.null)
            scores = permuted.of_tables(control, treatment, (first, second))
            return weigh_permuted(moments, [scores], self.null, self.null)

        if len(first) == 2:
            return look_by_look(tables, weigh_one).benefit
        if self.test in TESTS:
            return self._by_formula([of_counts(*own) for own in tables])
        return np.hstack([weigh_one(*own).benefit for own in tables])

    def _pvalues(self, variable: Values, control: Floats, treated: Floats, n1: list[int], n2: list[int]) -> Floats:
        samples = [(control[:, :a], treated[:, :b]) for a, b in zip(n1, n2, strict=True)]
        if variable.clusters:
            moments = [unit_moments(*sample) for sample in samples]
        elif variable.is_graded:
            table = partial(_table, categories=len(variable.distributions[0]))
            return self.of_tables(variable, [(table(first), table(second)) for first, second in samples])
        else:
            moments = moments_at_looks(control, treated, n1, n2)
        if self.test in TESTS:
            return self._by_formula(moments)
        scores = [self._reference(variable, own) for own in moments]
        return weigh_permuted(moments, scores, self.null, self.null).benefit

    def _by_formula(self, moments: Sequence[Moments]) -> Floats:
        return np.column_stack([benefit_pvalues(own, TESTS[self.test], self.null) for own in moments])

    def _reference(self, variable: Values, moments: Moments) -> ToNormalScore:
        size = moments.n1, moments.n2
        if not variable.clusters:
            return permuted.without_ties(*size)
        if size not in self._references:
            arms = [variable.distributions[variable.which[side][0]] for side in (self.control, self.treated)]
            self._references[size] = permuted.averaged(typical_cells(arms, variable.clusters, *size))
        return self._references[size]


class ByWins(ByValues):
    """The win ratio of a continuous value. `null` is that ratio."""

    def _pvalues(self, variable: Values, control: Floats, treated: Floats, n1: list[int], n2: list[int]) -> Floats:
        z = []
        for first, second in zip(n1, n2, strict=True):
            values = np.hstack([control[:, :first], treated[:, :second]])
            known = np.ones(values.shape, bool)
            stratum = StratumPairs.of([Level.of(values, known)], np.arange(first + second) >= first, known)
            z.append(pool([stratum], (1, len(values))).statistic(self.null))
        return ndtr(-np.column_stack(z))


def _of_subjects(values: Floats, chosen: Flags) -> Floats:
    """Arms that take turns need no copy."""
    at = np.flatnonzero(chosen)
    steps = np.diff(at)
    return values[:, at[0] : at[-1] + 1 : steps[0]] if (steps == steps[0]).all() else values.take(at, axis=1)


def _of_one_size(n1: Indices, n2: Indices) -> Iterator[tuple[slice | Indices, slice | int, list[int], list[int]]]:
    """Trials and looks that can be tested together, with the two arms' sizes at each of those looks."""
    usable = np.minimum(n1, n2) >= _FEWEST
    if len(n1) == 1 and usable[0].sum() > 1:
        looks = slice(int(usable[0].argmax()), None)
        yield slice(None), looks, n1[0, looks].tolist(), n2[0, looks].tolist()
        return
    for look, total in enumerate((n1 + n2).T):
        for size in np.unique(total[usable[:, look]]):
            trials = np.flatnonzero(total == size)
            first, second = ([int(n[trials[0], look])] for n in (n1, n2))
            yield trials if len(n1) > 1 else slice(None), look, first, second


def _table(values: Floats, categories: int) -> Counts:
    cells = values.astype(np.intp) * len(values) + np.arange(len(values))[:, None]
    return np.bincount(cells.ravel(), minlength=categories * len(values)).reshape(categories, -1)


@dataclass(frozen=True, eq=False)
class ByEvents:
    """A test of one endpoint's events, or the win ratio of several times. `null` is that test's ratio."""

    sources: Sources
    control: Flags
    treated: Flags
    test: str
    null: float

    def find(self, cohort: Cohort, drawn: Drawn, dates: Floats) -> Found:
        members = self.control | self.treated
        subjects = self._subjects(cohort, drawn, members)
        dates = np.broadcast_to(dates, (len(subjects.entry), dates.shape[1]))
        # A trial with no event yet has no analysis, whatever comes of its statistic.
        with np.errstate(divide="ignore", invalid="ignore"):
            z = np.column_stack([self._z(subjects, date) for date in dates.T])
        events = drawn.event_dates(self.sources, cohort.entry, members)
        counts = np.column_stack([(events <= date[:, None]).sum(1) for date in np.minimum(dates, 1e300).T])
        entered = [np.searchsorted(cohort.entry[side], dates, "right") for side in (self.control, self.treated)]
        ended = np.max([(subjects.entry + time).max(1) for time in subjects.times], axis=0)
        pvalues = ndtr(-z if cohort.times[self.sources[0]].later_is_better else z)
        return Found(pvalues, counts.astype(float), np.minimum(*entered) >= _FEWEST, np.minimum(dates, ended[:, None]))

    def _subjects(self, cohort: Cohort, drawn: Drawn, members: Flags) -> Cohorts:
        name, (times, observed) = self.sources[0], drawn.followed(self.sources)
        times, observed = [own.compress(members, 1) for own in times], [own.compress(members, 1) for own in observed]
        treated, entry = self.treated[members], np.broadcast_to(cohort.entry[members], times[0].shape)
        if self.test == "gray":
            return CompetingCohorts(treated, entry, times, observed, drawn.ended[name].compress(members, 1))
        if self.test == "rate":
            died, onsets = drawn.ended[name].compress(members, 1), drawn.onsets[name].among(members)
            return RecurrentCohorts(treated, entry, times, [died], onsets.trial, onsets.subject, onsets.time)
        return Cohorts(treated, entry, times, observed)

    def _z(self, subjects: Cohorts, date: Floats) -> Floats:
        if isinstance(subjects, CompetingCohorts):
            return gray_many(subjects, date, self.null)[0](self.null)
        if isinstance(subjects, RecurrentCohorts):
            return rate_many(subjects, date)[0](self.null)
        if self.test == "win_ratio":
            return win_ratio_many(subjects, date)[0](self.null)
        return logrank_many(subjects, date, self.test == "corrected_logrank" or self.null != 1)[0](self.null)
