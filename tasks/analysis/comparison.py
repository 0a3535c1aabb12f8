"""A comparison of the two arms, in every form that a test may ask for."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from schemas.results.primary import Details
from stats_core.ranks import TwoSampleResult
from stats_core.relabelling import AlikeUnits
from tasks.analysis.samples import Sample


@dataclass(frozen=True, repr=False)
class Comparison:
    sample: Sample
    # Called with a sample, and the options of `two_sample`.
    compare: Callable[..., TwoSampleResult]
    relabel: Callable[[], AlikeUnits]
    # The pairs by which an estimate of 0 or 1 is moved inward.
    pairs: int
    # Each value's stratum, from 0.
    strata: NDArray[np.intp] | None = None
    details: Details = field(default_factory=Details)
    warnings: tuple[str, ...] = ()
    # The outcome's better level, if it has just two and a subject has one value.
    better_level: float | None = None

    @cached_property
    def cells(self) -> AlikeUnits:
        return self.relabel()
