"""The level of Gray's test and of the test of a rate over three looks, and planned against simulated power.

`python -m benchmarks.studies.competing_and_recurrent gray` prints a table of docs/methods; so do `rate` and `power`.
A further word, such as `strata`, picks the rows of a level table that have it.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from stats_core import efficacy_bounds
from stats_core.competing.planning import CompetingCourse, GrayProspect
from stats_core.competing.score import GrayScores
from stats_core.recurrent.dispersion import dispersions_differ
from stats_core.recurrent.histories import Histories
from stats_core.recurrent.planning import RateProspect, RecurrentCohorts, RecurrentCourse
from stats_core.recurrent.score import RateScores
from stats_core.sequential.information import Clock
from stats_core.sequential.looks import Rules
from stats_core.sequential.spending import Spending
from stats_core.simulation.scenario import TrialBlock
from stats_core.simulation.tally import summarise
from stats_core.survival.planning import EventProspect
from stats_core.survival.scenario import EventScenario

FRACTIONS = np.array([0.5, 0.75, 1])
BOUNDS = np.array(efficacy_bounds(FRACTIONS).z)
SHARES = (1 / 3, 1 / 2, 2 / 3)
# In years.
ACCRUAL, LOSS = 1.0, 0.05


@dataclass(frozen=True)
class Case:
    events: int
    subjects: int
    margin: float = 1.0
    # The rates of the strata run from half the usual one to twice that.
    strata: int = 1
    # Times are known only to the next of so many visits a year.
    visits: int = 0
    # Of the control arm, and of the treated one.
    dispersions: tuple[float, float] = (1.0, 1.0)
    # The hazard of the competing event, or of death.
    competing: float = 0.0
    # The treated who will have the competing event have it this many times as soon.
    sooner: float = 1.0
    runs: int = 8_000

    def rates(self, usual: float) -> np.ndarray:
        return usual * (np.geomspace(0.5, 2, self.strata) if self.strata > 1 else np.ones(1))

    def on_visits(self, time: np.ndarray, exact: np.ndarray | bool) -> np.ndarray:
        """An event is found at the next visit, and censoring goes back to the last."""
        if not self.visits:
            return time
        return np.where(exact, np.ceil(time * self.visits), np.floor(time * self.visits + 1e-9)) / self.visits


GRAY = {
    "30 events": Case(30, 120, competing=0.3, runs=16_000),
    "60 events; competing events three times as soon if treated": Case(60, 180, competing=0.3, sooner=3),
    "60 events in 6 strata": Case(60, 180, strata=6, competing=0.3),
    "60 events in 30 strata of 6 subjects": Case(60, 180, strata=30, competing=0.3, runs=48_000),
    "90 events, margin 1.5, 12 visits a year": Case(90, 240, 1.5, visits=12, competing=0.3),
    "150 events, margin 2, 2 visits a year": Case(150, 360, 2, visits=2, competing=0.3),
}
RATE = {
    "20 events": Case(20, 60, runs=16_000),
    "40 events": Case(40, 60, runs=16_000),
    "40 events, no dispersion": Case(40, 60, dispersions=(0, 0), runs=16_000),
    "200 events": Case(200, 120, runs=16_000),
    "120 events, 26% die in a year": Case(120, 120, competing=0.3),
    "120 events in 6 strata": Case(120, 108, strata=6, runs=48_000),
    "120 events in 18 strata of 6 subjects": Case(120, 108, strata=18, runs=16_000),
    "120 events, margin 1.5, 4 visits a year": Case(120, 120, 1.5, visits=4),
    "200 events, dispersion 0.5 in control and 2 if treated": Case(200, 120, dispersions=(0.5, 2)),
}


def gray_statistics(case: Case, share: float, trials: int, rng: np.random.Generator) -> np.ndarray:
    """Looks × trials."""
    size = case.subjects // case.strata
    courses = (
        CompetingCourse(size, ACCRUAL, (rate,), (case.margin,), share, LOSS, competing=case.competing)
        for rate in case.rates(0.5)
    )
    parts = [GrayProspect(course).draw(trials, case.events, rng) for course in courses]
    columns = [(own.treated, own.entry, own.times[0], own.observed[0], own.competing) for own in parts]
    treated, entry, time, event, competing = map(np.hstack, zip(*columns, strict=True))
    if case.sooner != 1:
        # Loss is drawn afterwards, so that it stays independent of the cause.
        cohorts = GrayProspect(CompetingCourse(size, ACCRUAL, (0.5,), (1,), share, competing=case.competing))
        own, loss = cohorts.draw(trials, case.events, rng), rng.exponential(1 / LOSS, time.shape)
        time = own.times[0] / np.where(own.competing & treated, case.sooner, 1)
        event, competing, time = own.observed[0] & (time < loss), own.competing & (time < loss), np.fmin(time, loss)
    time, found = case.on_visits(time, event | competing), []
    dates = np.sort(np.where(event, entry + time, np.inf))
    for count in _looks(case.events):
        cutoff = dates[:, count - 1, None]
        seen, entered = entry + time <= cutoff, entry <= cutoff
        followed = np.where(seen, time, case.on_visits(np.minimum(cutoff - entry, time), False))
        trial, subject = np.nonzero(entered)
        data = followed[entered], (event & seen)[entered], (competing & seen)[entered], treated[subject]
        scores = GrayScores.of(*data, trial * case.strata + subject // size, case.margin, trials, case.strata)
        found.append(scores.statistic(case.margin))
    return np.array(found)


def recurrent_trials(case: Case, share: float, trials: int, rng: np.random.Generator) -> RecurrentCohorts:
    """Followed for up to three years, at a mean of 1.5 events a year."""
    size, shape = case.subjects // case.strata, (trials, case.subjects)
    treated = np.tile(np.arange(size) < round(size * share), case.strata)
    spread = np.maximum(np.array(case.dispersions)[treated.astype(int)], 1e-6)
    rates = np.repeat(case.rates(1.5), size) * case.margin**treated * rng.gamma(1 / spread, spread, shape)
    entry, death = rng.random(shape) * ACCRUAL, rng.standard_exponential(shape) / (case.competing or 1e-9)
    end = case.on_visits(np.minimum(np.minimum(death, rng.exponential(1 / LOSS, shape)), 3), False)
    counts = rng.poisson(rates * end)
    trial, subject = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), case.subjects)
    onset = case.on_visits(rng.random(len(trial)) * end[trial, subject], True)
    return RecurrentCohorts(treated, entry, [end], [death == end], trial, subject, onset)


def rate_statistics(case: Case, share: float, trials: int, rng: np.random.Generator) -> np.ndarray:
    cohorts, found = recurrent_trials(case, share, trials, rng), []
    for cutoff in cohorts.cutoffs(_looks(case.events))[0].T:
        data, treated, trial = cohorts.histories(cutoff)
        if case.visits:
            data = Histories(
                case.on_visits(data.follow_up, False), data.died, data.subject, case.on_visits(data.time, False)
            )
        stratum = np.nonzero(cohorts.entry <= cutoff[:, None])[1] // (case.subjects // case.strata)
        found.append(
            RateScores.of(data, treated, trial * case.strata + stratum, trials, case.strata).statistic(case.margin)
        )
    return np.array(found)


def levels(case: Case, share: float, runs: int, *, recurrent: bool) -> tuple[float, float]:
    """The shares of trials that cross toward benefit, and toward harm."""
    rng, trials = np.random.default_rng(1), 100
    draw = rate_statistics if recurrent else gray_statistics
    z = np.hstack([draw(case, share, trials, rng) for _ in range(runs // trials)])
    return (z >= BOUNDS[:, None]).any(0).mean(), (z <= -BOUNDS[:, None]).any(0).mean()


def warned(case: Case, runs: int = 400) -> float:
    """The share of trials with equal arms whose last look warns of unequal dispersion."""
    cohorts = recurrent_trials(case, 0.5, runs, np.random.default_rng(1))
    data, treated, trial = cohorts.histories(cohorts.cutoffs((case.events,))[0][:, 0])
    return sum(dispersions_differ(data.only(trial == own), treated[trial == own]) for own in range(runs)) / runs


def _looks(events: int) -> tuple[int, ...]:
    return tuple(np.ceil(FRACTIONS * events).astype(int).tolist())


def prospects() -> Iterator[tuple[str, EventProspect]]:
    gray = CompetingCourse(700, 2, (0.3,), (0.7,), loss=LOSS, competing=0.15)
    yield "Gray, ratio 0.7", GrayProspect(gray)
    yield "Gray, ratio 0.5, 2:1", GrayProspect(replace(gray, subjects=240, ratios=(0.5,), treated_share=2 / 3))
    yield "Gray, ratio 1, margin 1.4", GrayProspect(replace(gray, ratios=(1.0,)), null=1.4)
    rate = RecurrentCourse(500, 1, (1.2,), (0.7,), loss=LOSS, dispersion=1)
    yield "Rate, ratio 0.7, 18% die in a year", RateProspect(replace(rate, subjects=600, death=0.2))
    yield "Rate, ratio 0.5, 2:1", RateProspect(replace(rate, subjects=150, ratios=(0.5,), treated_share=2 / 3))
    yield "Rate, ratio 0.5, 1:2", RateProspect(replace(rate, subjects=150, ratios=(0.5,), treated_share=1 / 3))


def simulated_power(prospect: EventProspect, events: int, runs: int) -> float:
    scenario = EventScenario(prospect, Rules(Clock(events), _looks(events), Spending(0.025)))
    return summarise(
        scenario.run(TrialBlock(1, 0, runs)), scenario.rules, effect=scenario.effect, seed=1
    ).rejection_rate


def main(table: str, word: str = "") -> None:
    if table == "power":
        for name, prospect in prospects():
            events = int(np.ceil(prospect.events_for(0.8, FRACTIONS, BOUNDS)))
            runs = 8_000 if prospect.test == "gray" else 3_000
            print(f"| {name} | {events} | {runs:,} | {100 * simulated_power(prospect, events, runs):.1f} |", flush=True)
        return
    for name, case in {"gray": GRAY, "rate": RATE}[table].items():
        if word not in name:
            continue
        found = (levels(case, share, case.runs, recurrent=table == "rate") for share in SHARES)
        cells = [f"{100 * benefit:.2f}, {100 * harm:.2f}" for benefit, harm in found]
        cells += [f"{100 * warned(case):.0f}"] if table == "rate" else []
        print(f"| {name} | {case.runs:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
