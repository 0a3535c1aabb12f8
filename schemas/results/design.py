"""What a design can expect, as `stagewise design --json` prints it."""

import datetime as dt
from typing import Literal

from schemas.base import Model, unless_absent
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
    "covariate_columns",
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


class CovariateSaving(Model):
    """What is assumed of the covariates, and the same design without them."""

    correlation: float
    columns: int
    # The adjusted variance over the unadjusted, at the planned size.
    variance_ratio: float
    unadjusted_planned: Size
    unadjusted_required: Size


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
    covariates: CovariateSaving | None = unless_absent()


class HypothesisLook(Model):
    """A planned look that analyses a hypothesis. Its figures are None where the plan cannot tell."""

    stage: int
    # Outcomes or events in its own two arms and population.
    units: int | None
    spending_time: float | None
    # It is the same at every level.
    harm_bound: float | None


class LevelDesign(Model):
    """A hypothesis that holds `level`, which is two-sided if alpha is. Tuples have an entry for each of its looks."""

    level: float
    # None where there is none, or where the plan cannot tell.
    bounds: tuple[float | None, ...]
    # These two are of one side.
    stage_levels: tuple[float | None, ...]
    cumulative_alpha: tuple[float | None, ...]
    # The report prints only these levels, and only they have the rest.
    printed: bool
    futility_bounds: tuple[float | None, ...] = ()
    # Without stops for harm or futility. None without assumptions or a size.
    power: float | None = None


class HypothesisDesign(Model):
    # At the start.
    level: float
    passes: dict[str, float]
    clock: str
    # What its spending times come from. With "nothing", some are unknown.
    timed_by: Literal["plan", "assumptions", "nothing"]
    # As its test estimates it.
    effect: float | None
    looks: tuple[HypothesisLook, ...]
    # How many levels it can come to hold, and those that are worked out, in rising order.
    possible_levels: int
    levels: tuple[LevelDesign, ...]


class FamilyDesign(Model):
    """A plan with several hypotheses."""

    alpha: float
    sided: int
    hypotheses: dict[str, HypothesisDesign]
    # As sentences.
    cautions: tuple[str, ...]
