"""How much information a look counts for. Every function takes one look, or arrays with that look of many trials."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stats_core import _inference
from stats_core.sequential.recursion import LEAST_GROWTH


@dataclass(frozen=True)
class Clock:
    """What a trial's progress is measured against: subjects, or estimated information if that has a maximum."""

    max_units: int
    max_information: float | None = None

    @property
    def maximum(self) -> float:
        return self.max_information or float(self.max_units)


@dataclass(frozen=True)
class PlacedLook:
    information: Any
    fraction: Any
    final: Any
    # The share of subjects stood in for the estimate, which was degenerate or reached its maximum far too soon.
    degenerate: Any
    premature: Any
    # It was no more than at the last look, and so is that look's, scaled up by the subjects.
    scaled: Any


def estimated_information(se: Any, estimate: Any, logit: bool) -> Any:
    """1 / variance on the test's scale, from the standard error of the estimate itself."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return _inference.information(np.asarray(estimate), np.asarray(se), scale="logit" if logit else "identity")


def read_clock(
    clock: Clock, units: int, estimated: Any, degenerate: Any, final: Any, last_information: Any, last_units: Any
) -> PlacedLook:
    """Place a look. `last_information` and `last_units` are of the last look in the recursion, or 0 and 1."""
    if clock.max_information is None:
        information: Any = np.float64(units)
        unusable = premature = np.False_
    else:
        unusable = degenerate | ~(np.isfinite(estimated) & (estimated > 0))
        premature = ~unusable & (estimated >= clock.max_information) & (5 * units < 4 * clock.max_units)
        information = np.where(unusable | premature, clock.max_information * (units / clock.max_units), estimated)
    stalled = information < last_information * (1 + LEAST_GROWTH)
    final = final | (information >= clock.maximum) | (last_information >= clock.maximum)
    # If corrections have removed subjects, the smaller sample lies within the larger: the correlation is the same.
    growth = np.maximum(np.maximum(units, last_units + 1) / last_units, last_units / units)
    # Scaling alone must not end the trial.
    ceiling = np.where(final, np.inf, (last_information + clock.maximum) / 2)
    scaled = np.maximum(np.minimum(last_information * growth, ceiling), last_information * (1 + 2 * LEAST_GROWTH))
    information = np.where(stalled, scaled, information)
    final = final | (information >= clock.maximum)
    return PlacedLook(information, information / clock.maximum, final, unusable, premature, stalled)
