"""Repeated measures, layouts and association: growth with the data, memory, and speed against scipy."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.measure import Row, best_times, duration
from benchmarks.scaling import Work, Works, run_named, scaling_rows
from stats_core import (
    association,
    factorial,
    joint_association,
    multivariate_median,
    multivariate_rank_sum,
    one_way,
    shape_selectors,
    subject_summaries,
    wei_johnson,
    wei_lachin,
)


def _visits(size: int, missed: float) -> np.ndarray:
    """Two arms at four visits, `size` values in all."""
    rng = np.random.default_rng(1)
    values = rng.normal(size=(2, size // 8, 1)) + rng.normal(size=(2, size // 8, 4))
    return np.where(rng.random(values.shape) < missed, np.nan, values)


def _groups(size: int) -> np.ndarray:
    return np.random.default_rng(2).normal(size=(3, size // 3))


def _factorial(size: int, **options: object) -> Work:
    rng = np.random.default_rng(3)
    return partial(factorial, rng.normal(size=size), rng.integers(2, size=size), rng.integers(3, size=size), **options)


def _pairs(size: int, classes: int | None = None) -> tuple[np.ndarray, np.ndarray]:
    x, noise = np.random.default_rng(4).random((2, size))
    y = (x + noise) / 2
    return (x, y) if classes is None else (np.floor(classes * x), np.floor(classes * y))


def _contrasts(size: int) -> Work:
    fit = _factorial(size)
    return lambda: fit().contrasts([np.outer([-1, 1], column) for column in np.eye(3)])


def _joint(size: int) -> Work:
    first, *later = np.vstack(_visits(size, 0)).T
    return lambda: joint_association([(first, visit) for visit in later]).contrasts([[-1, 1, 0], [-1, 0, 1]])


WORKS: Works = {
    "`wei_lachin`": lambda size: partial(wei_lachin, *_visits(size, 0.1)),
    "`wei_johnson`": lambda size: partial(wei_johnson, *_visits(size, 0.1)),
    "`wei_johnson`, differences": lambda size: partial(wei_johnson, *_visits(size, 0.1), kernel="difference"),
    "`multivariate_rank_sum`": lambda size: partial(multivariate_rank_sum, *_visits(size, 0)),
    "`multivariate_median`": lambda size: partial(multivariate_median, *_visits(size, 0)),
    "`subject_summaries`, slopes": lambda size: partial(
        subject_summaries, np.vstack(_visits(size, 0.1)), "slope", times=range(4)
    ),
    "`shape_selectors`": lambda size: partial(shape_selectors, *_groups(size)),
    "`factorial` with contrasts": _contrasts,
    "`factorial`, adaptive on pseudo-ranks": partial(_factorial, scores="adaptive_2", pseudo_ranks=True),
    "`one_way` with shifts": lambda size: partial(one_way, *_groups(size)),
    "`association`": lambda size: partial(association, *_pairs(size)),
    "`joint_association` with contrasts": _joint,
}


def _against_kendalltau(data: str, pairs: tuple[np.ndarray, np.ndarray]) -> Row:
    ours, theirs = best_times(partial(association, *pairs), partial(stats.kendalltau, *pairs), clock=time.process_time)
    return Row(
        f"`association` with standard errors: 500,000 pairs {data}",
        f"{ours / theirs:.1f}× the time ({duration(ours)}; scipy's `kendalltau` {duration(theirs)})",
        "at most 8×",
        ours <= 8 * theirs,
    )


def _without_overflow() -> Row:
    """Here the product of two counts of pairs exceeds 64 bits."""
    pairs = _pairs(200_000, 7)
    difference = abs(association(*pairs).tau_b.estimate - stats.kendalltau(*pairs).statistic)
    result = f"τb differs from scipy's by {difference:.0e}"
    return Row("`association`: 200,000 rows in 7 classes", result, "under 1e-12", bool(difference < 1e-12))


def rows() -> Iterator[Row]:
    yield _against_kendalltau("untied", _pairs(500_000))
    yield _against_kendalltau("in 7 classes", _pairs(500_000, 7))
    yield _without_overflow()
    yield from scaling_rows(WORKS, __name__, "uses of the methods for visits, layouts and association")


if __name__ == "__main__":
    run_named(WORKS)
