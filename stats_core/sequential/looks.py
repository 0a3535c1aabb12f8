"""One step of monitoring: from the looks as recorded and this look's information, its bounds and those to come."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from stats_core.arrays import Floats
from stats_core.sequential.bounds import solve_bounds
from stats_core.sequential.futility import beta_bounds, conditional_power_bound, mirrored
from stats_core.sequential.information import Clock, read_clock
from stats_core.sequential.recursion import LEAST_GROWTH, crossing_chances
from stats_core.sequential.spending import Spending

# A look that a correction leaves with less of its count than this no longer sets the correlation as recorded.
_LEAST_KEPT_PERCENT = 90


@dataclass(frozen=True)
class BetaSpending:
    spending: Spending
    drift: float


@dataclass(frozen=True)
class LowConditionalPower:
    threshold: float
    # None: under the observed effect.
    drift: float | None


@dataclass(frozen=True)
class Rules:
    clock: Clock
    # Units at the planned looks, the last being the maximum.
    planned: tuple[int, ...]
    spending: Spending
    sided: int = 1
    harm: Spending | None = None
    futility: BetaSpending | LowConditionalPower | None = None


@dataclass(frozen=True)
class Look:
    """All that is fixed when a look is taken. A bound that does not exist is infinite."""

    units: int
    information: float
    fraction: float
    final: bool = False
    flags: tuple[str, ...] = ()
    alpha: float = 0.0
    bound: float = math.inf
    harm_alpha: float = 0.0
    harm_bound: float = -math.inf
    beta: float = 0.0
    futility_bound: float = -math.inf
    # What a correction has made of `units`.
    corrected_units: int | None = None
    # With the look before, where it was estimated and does not follow from `information`.
    correlation: float | None = None

    @property
    def counted(self) -> bool:
        """False only for a look that an earlier release left without bounds."""
        return "no_growth" not in self.flags

    @property
    def stage_level(self) -> float:
        return float(ndtr(-self.bound))

    def present_information(self, *, by_count: bool) -> float:
        """That of the look's data as they now are. `by_count` says that the information is the count itself."""
        units = self.units if self.corrected_units is None else self.corrected_units
        # Nothing to count is no information, and a look needs some.
        return float(max(units, 1)) if by_count else self.information * (max(units, 1) / max(self.units, 1))

    def crossed(self, pvalue: float, z: float, *, tied: bool = False) -> str | None:
        """The bound that a one-sided p-value and its normal score cross; efficacy goes first, then harm.

        Outcomes that are all `tied` say nothing against the treatment, and cross no lower bound.
        """
        if self.bound < math.inf and pvalue <= self.stage_level:
            return "efficacy"
        if tied:
            return None
        return "harm" if z <= self.harm_bound else "futility" if z <= self.futility_bound else None


def next_look(
    rules: Rules,
    earlier: Sequence[Look],
    units: int,
    estimated: float,
    *,
    degenerate: bool,
    final: bool,
    correlation: float | None = None,
) -> tuple[Look, list[Look]]:
    """This look, and the planned looks after it. `estimated` is the information that the data show."""
    past = [look for look in earlier if look.counted]
    last = (past[-1].information, past[-1].units) if past else (0.0, 1)
    reading = read_clock(rules.clock, units, estimated, np.bool_(degenerate), np.bool_(final), *last)
    flags = tuple(flag for flag in ("degenerate", "premature", "scaled") if getattr(reading, flag))
    look = Look(units, float(reading.information), float(reading.fraction), bool(reading.final), flags)
    look = replace(look, correlation=correlation)
    coming = [look, *([] if look.final else _planned_after(rules, look))]
    if not any(overstates(own, units) for own in past):
        look, *later = with_bounds(rules, past, coming)
        return look, later
    looks = recounted([*past, *coming], by_count=rules.clock.max_information is None)
    bounded, *later = with_bounds(rules, _charged(looks[: len(past)], rules.sided), looks[len(past) :])
    return replace(bounded, information=look.information, flags=(*flags, "recounted")), later


def overstates(past: Look, units: int) -> bool:
    """Whether its recorded information would make it seem much more like a look at `units` than it is."""
    kept = past.units if past.corrected_units is None else past.corrected_units
    return "recounted" in past.flags or 100 * kept < _LEAST_KEPT_PERCENT * past.units or kept < units <= past.units


def recounted(looks: Sequence[Look], *, by_count: bool) -> list[Look]:
    """The looks with the information that gives the correlation of their data as they now are."""
    present = np.array([look.present_information(by_count=by_count) for look in looks])
    # Of two samples the smaller lies within the larger, whichever came first.
    shares = np.minimum(np.minimum(present[:-1] / present[1:], present[1:] / present[:-1]), 1 - 2 * LEAST_GROWTH)
    rising = present[-1] * np.append(np.cumprod(shares[::-1])[::-1], 1.0)
    return [replace(look, information=float(own)) for look, own in zip(looks, rising, strict=True)]


def _charged(past: Sequence[Look], sided: int) -> list[Look]:
    """Looks that are less alike than their bounds supposed have spent more alpha than they recorded."""
    if len(past) < 2:
        return list(past)
    upper = np.array([look.bound for look in past])
    spent = crossing_chances(linked_information(past), mirrored(upper, sided), upper, np.zeros(len(past)))[1].sum()
    return [*past[:-1], replace(past[-1], alpha=max(past[-1].alpha, float(spent)))]


def linked_information(looks: Sequence[Look]) -> Floats:
    """The information that gives the looks their correlations: the last look's over ρ², where ρ was estimated."""
    information = np.array([look.information for look in looks])
    for k, look in enumerate(looks):
        if k and look.correlation:
            information[k:] *= information[k - 1] / look.correlation**2 / information[k]
    return information


def _planned_after(rules: Rules, look: Look) -> list[Look]:
    clock, later, reached = rules.clock, [], look.information
    for units in rules.planned[:-1]:
        information = clock.maximum * units / clock.max_units
        if units > look.units and information > reached * (1 + LEAST_GROWTH):
            later.append(Look(units, information, units / clock.max_units))
            reached = information
    # Information that lags the plan needs more subjects than the plan foresaw.
    units = clock.max_units if look.units < clock.max_units else math.ceil(look.units / look.fraction)
    information = max(clock.maximum, reached * (1 + LEAST_GROWTH))
    return [*later, Look(units, information, information / clock.maximum, final=True)]


def with_bounds(rules: Rules, past: Sequence[Look], coming: Sequence[Look]) -> list[Look]:
    """Give the `coming` looks their bounds. The `past` ones keep theirs, and what they spent stays spent."""
    information = linked_information([*past, *coming])
    due = [1.0 if look.final else look.fraction for look in coming]

    def spend(spending: Spending | None, recorded: list[float]) -> Floats:
        return np.maximum.accumulate([*recorded, *(spending(due) if spending else np.zeros(len(due)))])

    alpha = spend(rules.spending, [look.alpha for look in past])
    upper = solve_bounds(information, alpha, rules.sided, [look.bound for look in past])
    if rules.sided == 2:
        harm_alpha, harm = alpha, -upper
    else:
        harm_alpha = spend(rules.harm, [look.harm_alpha for look in past])
        harm = -solve_bounds(information, harm_alpha, 1, [-look.harm_bound for look in past])

    rule, fractions = rules.futility, np.array([look.information for look in (*past, *coming)]) / rules.clock.maximum
    beta = spend(rule.spending if isinstance(rule, BetaSpending) else None, [look.beta for look in past])
    futility = np.full(len(information), -np.inf)
    if isinstance(rule, BetaSpending):
        futility = beta_bounds(fractions, beta, upper, rule.drift, [look.futility_bound for look in past])
    elif rule:
        for k in range(len(past), len(information) - 1):
            after = fractions[k + 1 :], upper[k + 1 :]
            bound = conditional_power_bound(rule.threshold, fractions[k], *after, rules.sided, rule.drift)
            futility[k] = min(bound, upper[k])

    return [
        replace(
            look,
            alpha=float(alpha[k]),
            bound=float(upper[k]),
            harm_alpha=float(harm_alpha[k]),
            harm_bound=float(harm[k]),
            beta=float(beta[k]),
            # There is nothing left to give up at the end.
            futility_bound=-math.inf if look.final else float(futility[k]),
        )
        for k, look in enumerate(coming, len(past))
    ]
