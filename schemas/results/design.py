"""What a design can expect, as `stagewise design --json` prints it."""

import datetime as dt
from typing import Literal

from schemas.base import Model
from schemas.results.primary import ProjectedLook

DesignWarning = Literal[
    "test_level",
    "simulated_level",
    "rare_outcome",
    "small_sample",
    "formula_off",
    "underpowered",
    "information_mismatch",
    "units",
    "out_of_reach",
    "components",
    "no_competing_risk",
]


class Stopping(Model):
    """The chances of stopping at each look, if the board follows every bound."""

    efficacy: tuple[float, ...]
    harm: tuple[float, ...]
    futility: tuple[float, ...]
    expected_n: float


class Moment(Model):
    """When a look is expected, in the assumptions' unit of time since the first entry. None if never."""

    time: float | None
    date: dt.date | None
    entered: float


class Size(Model):
    n: int
    n_control: int
    n_treatment: int
    looks: tuple[int, ...]
    # If the board follows every bound, and if it overrules the non-binding ones.
    power: float
    power_if_overruled: float
    # The information expected at the last look.
    max_information: float
    # The formula was in doubt at this size, so the two powers are those of simulated trials.
    simulated: bool = False
    # Where `looks` count events: those at the last, and the moment of each.
    events: int | None = None
    timeline: tuple[Moment, ...] = ()


class CurvePoint(Model):
    effect: float
    # In what the looks count.
    n: int
    power: float


class Outlook(Model):
    """All that rests on the planning assumptions."""

    effect: float
    stopping: Stopping
    # The plan as it stands, and the least size that has the wanted power.
    planned: Size
    required: Size
    # Empty where simulation shows the formula to be off.
    power_by_effect: tuple[CurvePoint, ...]
    power_by_size: tuple[CurvePoint, ...]
    # Where the formula was in doubt: the share of simulated trials at the null value that reject.
    simulated_level: float | None = None


class DesignSummary(Model):
    # On the scale of the test's measure, as is each bound's `estimate_needed`.
    null_value: float
    target_power: float
    bounds: tuple[ProjectedLook, ...]
    # The mean of the last statistic at which the looks have the wanted power, and the size that takes
    # as a multiple of a trial with one look. Both allow for beta spending.
    drift: float
    inflation: float
    null_stopping: Stopping
    outlook: Outlook | None
    warnings: tuple[DesignWarning, ...]
