"""How often page one's list raises an alarm in simulated trials whose arms are all alike."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.studies.rates import SEED, percentages, print_row
from stats_core import logrank
from stats_core.proportions.clustering import design_effect
from stats_core.sequential.bounds import solve_bounds
from stats_core.sequential.futility import conditional_power, design_drift
from stats_core.sequential.spending import Spending
from tasks.report.findings.attention.point import Weight
from tasks.report.findings.attention.sides import Sides
from tasks.report.findings.attention.thresholds import TAIL, Shares, censored_sooner, is_very_low, worse_outcome

RUNS, LOOKS = 2000, 3
# Of death, a serious event and leaving for an adverse event. Each is drawn apart, which gives the most alarms.
RISKS = (0.05, 0.2, 0.08)
MISSING = 0.1


class Trial(NamedTuple):
    # New subjects a look, the control first.
    sizes: tuple[int, ...] = (100, 100)
    risks: tuple[float, ...] = RISKS
    specials: tuple[float, ...] = (0.1, 0.02)
    masked: bool = False
    # The primary outcome is a time, so censoring is compared in place of missing values.
    timed: bool = False
    cluster_size: int = 1


TRIALS = {
    "No safety data": Trial(risks=(), specials=()),
    "Two arms": Trial(),
    "A time to an event, with one subject lost for five events": Trial(timed=True),
    "10 controls and 20 treated a look": Trial((10, 20)),
    "1,000 an arm a look": Trial((1000, 1000)),
    "Clusters of 20, correlation 0.1": Trial(cluster_size=20),
    "Ten events of special interest": Trial(specials=(0.1, 0.02) * 5),
    "Three arms": Trial((100,) * 3),
    "Masked": Trial(masked=True),
}


def _meetings(trial: Trial, rng: np.random.Generator) -> Iterator[list[Weight]]:
    names = [str(code) for code in range(len(trial.sizes))]
    sides = Sides.among(names, names[: 1 + trial.masked])
    risks = np.array([*trial.risks, *trial.specials, MISSING])
    tails = [TAIL] * len(trial.risks) + [TAIL / len(trial.specials) for _ in trial.specials]
    comparisons = sides.comparisons(len(tails), 1)
    arm = np.tile(np.repeat(np.arange(len(names)), trial.sizes), LOOKS)
    cluster = np.arange(len(arm)) // trial.cluster_size
    # A beta distribution whose parameters add up to 9 gives a correlation of 0.1.
    own = (
        rng.beta(9 * risks, 9 - 9 * risks, (cluster[-1] + 1, len(risks)))[cluster] if trial.cluster_size > 1 else risks
    )
    affected = rng.random((len(arm), len(risks))) < own
    scores = rng.normal(size=LOOKS).cumsum() / np.sqrt(np.arange(1, LOOKS + 1))
    entry, event, loss = (
        np.arange(len(arm)) // sum(trial.sizes) + rng.random(len(arm)),
        *rng.exponential([[2], [10]], (2, len(arm))),
    )

    for look, z in enumerate(scores, 1):
        seen = slice(look * sum(trial.sizes))
        shares = partial(_shares, affected[seen], cluster[seen], arm[seen], trial.cluster_size > 1)
        found = [worse_outcome(-abs(z) if trial.masked else z, comparisons)]
        for column, tail in enumerate(tails):
            found += [own.excess(tail, comparisons) for own in shares(column, sides.pairs)]
        if trial.timed:
            end = np.minimum(loss, look - entry)[seen]
            time = np.minimum(event[seen], end)
            low, high = logrank(time, loss[seen] == time, arm[seen], corrected=True).ci or (0, None)
            uneven = censored_sooner(low) or censored_sooner(1 / (high or np.inf))
        else:
            uneven = any(own.more_missing for own in shares(-1, [("0", "1"), ("1", "0")]))
        yield [weight for weight in found if weight] + [Weight.CAUTION] * uneven


def _shares(
    affected: np.ndarray,
    cluster: np.ndarray,
    arm: np.ndarray,
    clustered: bool,
    column: int,
    pairs: list[tuple[str, str]],
) -> list[Shares]:
    flags, sizes = affected[:, column], np.bincount(arm)
    counts = list(zip(np.bincount(arm[flags], minlength=len(sizes)).tolist(), sizes.tolist(), strict=True))
    allowance = (design_effect(flags, cluster, arm), cluster[-1] + 1 - len(sizes)) if clustered else ()
    return [Shares(counts[int(own)], counts[int(other)], *allowance) for own, other in pairs]


def alarms(trial: Trial, rng: np.random.Generator) -> list[float]:
    """The shares of meetings with an entry and with evidence of harm, and whether any meeting had such evidence."""
    meetings = list(_meetings(trial, rng))
    evidence = [Weight.HARM in found for found in meetings]
    return [float(np.mean([bool(found) for found in meetings])), float(np.mean(evidence)), any(evidence)]


def low_power(share_of_effect: float, runs: int) -> float:
    """The percentage of trials, planned for 80% power, with that entry at an interim look."""
    fractions = np.arange(1, LOOKS + 1) / LOOKS
    upper = solve_bounds(fractions, Spending(0.025, "obrien_fleming")(fractions), 1)
    drift, rng = design_drift(fractions, upper, 1, 0.8), np.random.default_rng(SEED)
    scores = rng.normal(share_of_effect * drift / LOOKS, LOOKS**-0.5, (runs, LOOKS)).cumsum(1) / np.sqrt(fractions)

    def is_low(k: int, z: float) -> bool:
        later = fractions[k + 1 :], upper[k + 1 :]
        return is_very_low(*(conditional_power(z, fractions[k], *later, 1, own) for own in (None, drift)))

    return 100 * float(np.mean([any(is_low(k, z) for k, z in enumerate(trial[:-1])) for trial in scores]))


if __name__ == "__main__":
    print_row(["Trial", "Meetings with an entry", "Meetings headed “evidence of harm”", "Trials so headed at any look"])
    print_row(["---"] * 4)
    for name, trial in TRIALS.items():
        print_row([name, *(f"{rate:.1f}" for rate in percentages(partial(alarms, trial), RUNS))])
    print(f"\nLow power: {low_power(1, RUNS):.1f}% with the planned effect, {low_power(0, RUNS):.1f}% with none")
