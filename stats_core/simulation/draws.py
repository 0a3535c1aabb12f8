"""Simulated outcomes, reduced at each look to the moments that the tests need."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from itertools import accumulate, pairwise

import numpy as np

from stats_core.arrays import Floats
from stats_core.planning.arms import Arm
from stats_core.ranks.moments import Moments, of_counts, of_order, of_samples
from stats_core.ranks.placements import tags_in_order
from stats_core.simulation.multinomial import Counts, multinomial

# Subjects of one arm so far, at each look.
Sizes = Sequence[int]

# Values drawn at a time: few enough to stay in the cache. Changing either changes what a seed gives.
_CHUNK_VALUES = 2**17
_CHUNK_COUNTS = 2**14
_PER_TRIAL = [field.name for field in fields(Moments) if field.name not in ("n1", "n2")]


def draw_moments(
    control: Arm, treatment: Arm, n1: Sizes, n2: Sizes, runs: int, rng: np.random.Generator
) -> list[Moments]:
    """The moments of `runs` trials, a batch for each look."""
    if isinstance(control, np.ndarray):
        tables = draw_counts(control, treatment, n1, n2, runs, rng)
        parts = [list(map(of_counts, *table)) for table in tables]
    else:
        samples = draw_values(control, treatment, n1[-1], n2[-1], runs, rng)
        parts = [moments_at_looks(*sample, n1, n2) for sample in samples]
    return [join(look) for look in zip(*parts, strict=True)]


def draw_tables(
    control: Floats, treatment: Floats, n1: Sizes, n2: Sizes, runs: int, rng: np.random.Generator
) -> list[tuple[Counts, Counts]]:
    """The same trials as `draw_moments` gives, as each arm's counts at each look."""
    first, second = zip(*draw_counts(control, treatment, n1, n2, runs, rng), strict=True)
    controls, treated = ([np.hstack(look) for look in zip(*arm, strict=True)] for arm in (first, second))
    return list(zip(controls, treated, strict=True))


def draw_counts(
    control: Floats, treatment: Floats, n1: Sizes, n2: Sizes, runs: int, rng: np.random.Generator
) -> Iterator[tuple[list[Counts], list[Counts]]]:
    """Each arm's running count table at each look, shaped categories × trials."""

    def table(probabilities: Floats, sizes: Sizes, trials: int) -> list[Counts]:
        return list(
            accumulate(multinomial(n - before, probabilities, trials, rng) for before, n in pairwise([0, *sizes]))
        )

    for trials in chunks(runs, _CHUNK_COUNTS // len(control)):
        yield table(control, n1, trials), table(treatment, n2, trials)


def draw_values(
    control: Arm, treatment: Arm, n1: int, n2: int, runs: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    """Each arm's outcomes in order of arrival, shaped trials × subjects."""
    for trials in chunks(runs, _CHUNK_VALUES // (n1 + n2)):
        yield control.rvs(size=(trials, n1), random_state=rng), treatment.rvs(size=(trials, n2), random_state=rng)


def moments_at_looks(control: Floats, treatment: Floats, n1: Sizes, n2: Sizes) -> list[Moments]:
    """One sort serves every look: each value is tagged with its arm and its look."""
    looks = len(n1)
    labels = 2 * np.arange(looks)
    tags = np.concatenate([np.repeat(labels, np.diff(n1, prepend=0)), np.repeat(labels + 1, np.diff(n2, prepend=0))])
    codes, doubtful = tags_in_order(control, treatment, tags)
    moments = [of_order((codes & 1).astype(bool))]
    for look in range(looks - 1, 0, -1):
        codes = codes.take(np.flatnonzero(codes < 2 * look)).reshape(len(codes), -1)
        moments.insert(0, of_order((codes & 1).astype(bool)))
    for batch in moments:
        for trial in np.flatnonzero(doubtful):
            exact = of_samples(control[trial, : batch.n1], treatment[trial, : batch.n2])
            for name in _PER_TRIAL:
                getattr(batch, name)[trial] = getattr(exact, name)
    return moments


def chunks(runs: int, most: int) -> Iterator[int]:
    most = max(most, 1)
    return (min(most, runs - done) for done in range(0, runs, most))


def join(parts: Sequence[Moments]) -> Moments:
    joined = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _PER_TRIAL}
    return Moments(parts[0].n1, parts[0].n2, **joined)
