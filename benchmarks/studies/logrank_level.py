"""False positives of the corrected log-rank test over three looks, with margins, strata and events dated at visits."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.studies.rates import SEED, print_row, print_table
from stats_core import efficacy_bounds, logrank
from stats_core.survival.batch import logrank_by_trial, untied_risk_sets
from stats_core.survival.corrected import CorrectedLogRank
from stats_core.survival.course import Course
from stats_core.survival.draws import Cohorts, draw_cohorts
from stats_core.survival.risk_sets import RiskSets, risk_sets
from stats_core.survival.score import LogRank

# A design whose highest rate is within NEAR after the first runs gets the further ones.
FIRST_RUNS, FURTHER_RUNS, NEAR = 20_000, 80_000, (2.65, 3.3)
BATCH, LOOKS = 250, np.array([1, 2, 3]) / 3
BOUNDS = np.array([efficacy_bounds(LOOKS, spending=name).z for name in ("obrien_fleming", "pocock")])


class Design(NamedTuple):
    events: int
    # Treated to control.
    allocation: str
    # The true hazard ratio, which is the one put to the test.
    null: float
    strata: int
    # Months between visits; 0 for exact times.
    gap: int


DESIGNS = [
    Design(30, "3:1", 1, 5, 0),
    Design(60, "3:1", 1, 15, 0),
    Design(60, "2:1", 1, 1, 6),
    Design(60, "3:1", 1, 5, 12),
    Design(300, "3:1", 1, 5, 3),
    Design(60, "1:1", 1.3, 1, 0),
    Design(60, "3:1", 1.3, 5, 3),
    Design(60, "1:3", 1.3, 5, 3),
    Design(150, "2:1", 1.3, 1, 1),
    Design(300, "1:1", 1.3, 1, 6),
    Design(300, "1:2", 1.3, 5, 12),
    Design(24, "1:1", 2, 1, 0),
    Design(60, "3:1", 2, 1, 0),
    Design(60, "1:1", 2, 1, 6),
    Design(60, "1:2", 2, 4, 6),
    Design(60, "1:3", 2, 15, 12),
    Design(150, "3:1", 2, 5, 6),
    Design(300, "1:1", 2, 1, 6),
    Design(300, "1:3", 2, 5, 12),
    # To find where the correction for ties gives out.
    Design(600, "3:1", 1.3, 1, 12),
    Design(600, "3:1", 2, 1, 6),
    Design(600, "3:1", 2, 1, 12),
]


def _draw(design: Design, stratum: np.ndarray, rng: np.random.Generator) -> Cohorts:
    """Time is counted in visits if there are any, and an event is dated at the next one."""
    (treated, control), unit = map(int, design.allocation.split(":")), design.gap or 1
    course = Course(len(stratum), 24 / unit, (0.05 * unit,), (design.null,), treated / (treated + control))
    cohorts = draw_cohorts(course, BATCH, rng)
    time = cohorts.times[0] / np.geomspace(0.5, 2, design.strata + 2)[1 + stratum]
    return replace(cohorts, times=[np.ceil(time) if design.gap else time])


def _by_visit(visit: np.ndarray, event: np.ndarray, treated: np.ndarray, stratum: np.ndarray) -> RiskSets:
    shape = 2, 2, BATCH, stratum.max() + 1, visit.max() + 1
    cell = (((2 * event + treated) * BATCH + np.arange(BATCH)[:, None]) * shape[3] + stratum) * shape[4] + visit
    counts = np.bincount(cell.ravel(), minlength=math.prod(shape)).reshape(shape).astype(float)
    (r1, r2), (d1, d2) = counts.sum(0)[..., ::-1].cumsum(-1)[..., ::-1], counts[1]
    rows = d1 + d2 > 0
    trial, _, time = rows.nonzero()
    return RiskSets(trial, time, r1[rows], r2[rows], (d1 + d2)[rows], d2[rows])


def _looks(design: Design, rng: np.random.Generator, *, check: bool) -> Iterator[list[np.ndarray]]:
    """At each look, the trials' corrected statistics, and the plain ones where a margin meets ties."""
    stratum = np.arange(2 * design.events) % design.strata
    cohorts = _draw(design, stratum, rng)
    treated = cohorts.treated
    for cutoff in cohorts.cutoffs(tuple(round(design.events * share) for share in LOOKS))[0].T:
        time, event = cohorts.cut(*cohorts.first_events(), cutoff)
        if design.gap:
            time = np.maximum(time + 1e-9, 0).astype(int)
            sets = _by_visit(time, event, treated, stratum)
        else:
            strata = (stratum == code for code in range(design.strata))
            sets = RiskSets.joined(
                untied_risk_sets(time.compress(own, 1), event.compress(own, 1), treated[own]) for own in strata
            )
        choices = [True, False] if design.gap and design.null != 1 else [True]
        found = [logrank_by_trial(sets, BATCH, corrected)[0](design.null) for corrected in choices]
        if check:
            public = logrank(time[0].clip(0), event[0], treated, strata=stratum, null=design.null, corrected=True)
            assert math.isclose(found[0][0], public.statistic, abs_tol=1e-9)
        yield found


def _crossings(design: Design, runs: int, rng: np.random.Generator) -> np.ndarray:
    """Statistics × (benefit, harm) × spending functions."""
    batches = [list(_looks(design, rng, check=not batch)) for batch in range(runs // BATCH)]
    z = np.concatenate(batches, axis=-1).transpose(1, 2, 0)[:, None]
    return np.stack([(side * z >= BOUNDS[:, None]).any(-1).sum(-1) for side in (1, -1)], axis=1)


def levels() -> None:
    columns = [
        "Events",
        "Allocation",
        "Margin",
        "Strata",
        "Visits, months",
        "Runs",
        "Benefit",
        "Harm",
        "Plain, benefit",
    ]
    print("\nPercent that cross, nominally 2.5: O'Brien-Fleming / Pocock\n")
    print_row(columns)
    print_row(["---"] * len(columns))
    for design in DESIGNS:
        rng, runs = np.random.default_rng(SEED), FIRST_RUNS
        crossed = _crossings(design, runs, rng)
        if NEAR[0] < 100 * crossed[0].max() / runs < NEAR[1]:
            crossed, runs = crossed + _crossings(design, FURTHER_RUNS, rng), runs + FURTHER_RUNS
        cells = [f"{first:.2f} / {second:.2f}" for first, second in 100 * crossed.reshape(-1, 2) / runs]
        margin = design.null if design.null != 1 else ""
        print_row([*design[:2], margin, design.strata, design.gap or "", f"{runs:,}", *[*cells, ""][:3]])


def _weighted(rho: float, gamma: float, rng: np.random.Generator) -> list[bool]:
    time, end = rng.exponential(1, 80), rng.uniform(0, 1.5, 80)
    plain = LogRank.of(risk_sets(np.minimum(time, end), time < end, np.arange(80) % 4 > 0), 1.0, rho, gamma)
    return [side * z > 1.959964 for z in (CorrectedLogRank.of_plain(plain).z, plain.z) for side in (1, -1)]


if __name__ == "__main__":
    levels()
    rows = [(weights, partial(_weighted, *weights)) for weights in [(1, 0), (0, 1)]]
    headings = ["Rho", "Gamma", "Benefit", "Harm", "Plain, benefit", "Plain, harm"]
    print_table("One look at 60 treated and 20 controls", headings, rows, runs=20_000, nominal=2.5)
