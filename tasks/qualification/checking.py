"""What a check is, and how its figures are compared."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tasks.qualification.reference import ReferenceValues

Figures = Mapping[str, Any]


@dataclass(frozen=True)
class Tolerance:
    limit: float
    relative: bool = False

    def allows(self, expected: float, obtained: float) -> bool:
        return abs(obtained - expected) <= self.limit * (abs(expected) if self.relative else 1)

    def __str__(self) -> str:
        return f"{self.limit:g}{' relative' if self.relative else ''}" if self.limit else "exact"


EXACT = Tolerance(0)
# The expected values are stored to ten figures or more.
ROUNDING = Tolerance(1e-9, relative=True)
# What rpact's own integration and searches are good to.
RPACT = Tolerance(1e-6)


@dataclass(frozen=True)
class QualificationCheck:
    """`key` finds the expected figures, and `obtain` computes them under the same names."""

    key: str
    requirement: str
    obtain: Callable[[ReferenceValues], Figures]
    tolerance: Tolerance = ROUNDING


@dataclass(frozen=True)
class ComparedFigure:
    name: str
    expected: float | str
    obtained: float | str
    passed: bool


@dataclass(frozen=True)
class CheckResult:
    requirement: str
    source: str
    tolerance: Tolerance
    comparisons: tuple[ComparedFigure, ...]
    # Why nothing could be computed.
    error: str = ""

    @property
    def passed(self) -> bool:
        return not self.error and all(comparison.passed for comparison in self.comparisons)


def run_check(check: QualificationCheck, reference: ReferenceValues) -> CheckResult:
    entry = reference.checks[check.key]
    obtained: dict[str, float] = {}
    error = ""
    try:
        obtained = dict(_flatten(check.obtain(reference)))
    except Exception as failure:  # a broken method is a miss like any other
        error = f"{type(failure).__name__}: {failure}"
    comparisons = tuple(
        ComparedFigure(
            name, value, obtained.get(name, "none"), check.tolerance.allows(value, obtained.get(name, math.nan))
        )
        for name, value in _flatten(entry["expected"])
    )
    return CheckResult(check.requirement, entry["source"], check.tolerance, comparisons, error)


def _flatten(figures: Figures) -> Iterator[tuple[str, float]]:
    """One number a name, those of a list being counted from 1."""
    for name, figure in figures.items():
        values = np.asarray(figure, dtype=float)
        if values.ndim:
            yield from ((f"{name} [{index}]", float(value)) for index, value in enumerate(values.flat, 1))
        else:
            yield name, float(values)
