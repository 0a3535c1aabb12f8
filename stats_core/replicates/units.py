"""An arm as independent units, each with one or more values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stats_core._checks import as_numbers, as_sample
from stats_core._levels import levels
from stats_core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Units:
    """`values` holds the first unit's values, then the second's, and so on; `sizes` says how many each has."""

    values: NDArray[Any]
    sizes: NDArray[np.intp]

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def starts(self) -> NDArray[np.intp]:
        return np.cumsum(self.sizes) - self.sizes

    @property
    def dominated(self) -> bool:
        """One unit holds half of the values or more."""
        return bool(2 * self.sizes.max() >= len(self.values))

    def sums(self, per_value: Floats) -> Floats:
        return np.add.reduceat(per_value, self.starts)

    def means(self, per_value: Floats) -> Floats:
        return self.sums(per_value) / self.sizes

    def equal_unit_weights(self) -> Floats:
        """A weight for each value, adding up to 1 in each unit."""
        return np.repeat(1 / self.sizes, self.sizes)

    def select(self, chosen: NDArray[np.bool_]) -> "Units":
        return Units(self.values[np.repeat(chosen, self.sizes)], self.sizes[chosen])


Arm: TypeAlias = Iterable[ArrayLike] | Units


def as_levels(control: Arm, treatment: Arm) -> tuple[Units, Units]:
    """Both arms, each value replaced by its position among their distinct values. No other sort is then needed."""
    first, second = _checked("control", control), _checked("treatment", treatment)
    level = levels(np.concatenate([first.values, second.values]))[0]
    return Units(level[: len(first.values)], first.sizes), Units(level[len(first.values) :], second.sizes)


def level_counts(among: Units, own: Units, weights: Floats | None = None) -> NDArray[Any]:
    """How many values of `among`, or what weight of them, stand at each level that either arm reaches."""
    return np.bincount(among.values, weights, minlength=own.values.max() + 1)


def _checked(name: str, arm: Arm) -> Units:
    units = arm if isinstance(arm, Units) else _gather(name, arm)
    if len(units) < 2:
        raise ValueError(f"`{name}` needs at least 2 units, not {len(units)}.")
    if not units.sizes.all():
        raise ValueError(f"`{name}` has an empty unit, at position {units.sizes.argmin()}; leave it out.")
    return Units(as_sample(name, units.values), units.sizes)


def _gather(name: str, arm: Any) -> Units:
    wrong = ValueError(f"`{name}` must be a list with one array of numbers a unit, such as [[3, 4], [2], [5, 5]].")
    if isinstance(arm, Mapping | str) or not isinstance(arm, Iterable):
        raise wrong
    # Checking each unit would take longer than the test, but joining would drop a masked array's mask.
    arrays = [unit if type(unit) in (np.ndarray, list, tuple) else as_numbers(name, unit) for unit in arm]
    try:
        values = np.concatenate(arrays) if arrays else np.empty(0)
    except ValueError:
        raise wrong from None
    if values.ndim != 1:
        raise wrong
    return Units(values, np.fromiter(map(len, arrays), np.intp, len(arrays)))
