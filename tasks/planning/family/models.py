"""How each kind of endpoint is simulated. A new kind or test joins `MODELS`, and is refused until it does."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, get_args

import numpy as np

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.hypotheses.derived import hypothesis_plan
from schemas.plan.hypotheses.planning import never_after
from schemas.plan.kinds import kind_of
from schemas.plan.kinds.names import KindName, kind_name
from schemas.plan.primary_tests import RankTest
from schemas.plan.times import DAYS
from stats_core.arrays import Floats, Indices
from stats_core.planning.arms import Arm
from stats_core.planning.moments import with_effect
from stats_core.simulation.family.cohort import Sources
from stats_core.simulation.family.comparisons import ByEvents, ByValues, ByWins, SimulatedTest
from stats_core.simulation.family.endings import CompetingTimes, Recurrences
from stats_core.simulation.family.variables import Times, Values
from stats_core.survival.course import hazard_from
from tasks.planning.assumptions import assumed_arms, assumed_clusters, assumed_prospect
from tasks.planning.course import assumed_course, ending_hazard, planning_unit
from tasks.planning.family.subjects import ComparedSubjects


@dataclass(frozen=True)
class Gains:
    """What the treatment does for each subject on one variable. 0 is nothing, and more is better.

    A population's effect is the mean of its subjects': exactly for the probability, and nearly for a log ratio.
    """

    sizes: Floats
    # `origins[origin]` is the hypothesis whose assumptions gave it, if any.
    origins: Sequence["EndpointModel | None"]
    origin: Indices


class EndpointModel:
    """One hypothesis, as far as simulating its subjects goes. Times are in days."""

    tests: tuple[str, ...] = ()

    def __init__(self, trial: Plan, name: str, sides: ComparedSubjects) -> None:
        self.trial, self.name, self.sides, self.plan = trial, name, sides, hypothesis_plan(trial, name)
        self.design = self.plan.design
        # Those of a win ratio without times serve simulations alone, and are not in its own plan.
        self.assumed = self.design.assumptions or trial.hypotheses[name].assumptions

    @property
    def sources(self) -> Sources:
        raise NotImplementedError

    @property
    def accrual(self) -> float | None:
        return None

    def null_gain(self, source: str) -> float:
        raise NotImplementedError

    def assumed_gain(self, source: str) -> float | None:
        raise NotImplementedError

    def control(self, source: str) -> object:
        """What it assumes of the controls, to be compared with what others do. None if nothing."""
        raise NotImplementedError

    def variable(self, source: str, gains: Gains, entry: Floats, others: Sequence["EndpointModel"]) -> Values | Times:
        """With this hypothesis's controls. `others` are all that read the variable."""
        raise NotImplementedError

    def comparison(self) -> SimulatedTest:
        raise NotImplementedError

    def left_out(self) -> Iterator[str]:
        """What its analysis has, and the simulated subjects lack."""
        if self.plan.primary.strata:
            yield "strata"
        if self.plan.primary.covariates:
            yield "covariates"


class OfValues(EndpointModel):
    tests = (*get_args(RankTest), "score")

    @property
    def sources(self) -> Sources:
        return (self.design.primary,)

    def null_gain(self, source: str) -> float:
        return self.design.null_probability - 0.5

    def assumed_gain(self, source: str) -> float | None:
        prospect = assumed_prospect(self.plan)
        return prospect.moments.effect - 0.5 if prospect else None

    def control(self, source: str) -> object:
        return self.design.assumptions and self.design.assumptions.control

    def variable(self, source: str, gains: Gains, entry: Floats, others: Sequence[EndpointModel]) -> Values:
        control = self._control_arm(others)
        traits = np.column_stack([gains.origin, gains.sizes])
        _, typical, which = np.unique(traits, axis=0, return_index=True, return_inverse=True)
        arms = [self._arm(source, control, gains.sizes[k], gains.origins[gains.origin[k]]) for k in typical]
        clusters = next(filter(None, (assumed_clusters(own.design) for own in others)), None)
        # Without a time to an event the plan has no calendar, and a wait means nothing.
        timed = any(kind_of(self.trial, name).times for name in self.trial.tested_endpoints)
        waits = [self.plan.endpoints[name].follow_up or 0 for name in (source, *kind_of(self.plan).sources)]
        return Values(tuple(arms), which.ravel(), entry + timed * max(waits), clusters)

    def comparison(self) -> SimulatedTest:
        design = self.design
        return ByValues(design.primary, self.sides.control, self.sides.treated, design.test, design.null_probability)

    def left_out(self) -> Iterator[str]:
        yield from super().left_out()
        if self.plan.primary.components:
            yield "components"
        if kind_of(self.plan).has_replicates:
            yield "units of unequal size" if assumed_clusters(self.design) else "replicates or clusters"

    def _control_arm(self, others: Sequence[EndpointModel]) -> Arm:
        from scipy import stats

        halved = any(own.design.primary_test.needs_two_levels for own in others)
        if not self.control(self.design.primary):
            return np.array([0.5, 0.5]) if halved else stats.norm()
        control = assumed_arms(self.plan)[0]
        if halved and np.size(control) != 2:
            raise Refusal(
                f"plan.toml, hypotheses.{self.name}: its endpoint is tested by the score test too, so give the assumed "
                "`control` as a probability for each of the two levels."
            )
        return control

    def _arm(self, source: str, control: Arm, gain: float, origin: EndpointModel | None) -> Arm:
        if origin and self.control(source) and origin.control(source) == self.control(source):
            as_assumed = math.isclose(origin.assumed_gain(source) or 0.0, gain, abs_tol=1e-12)
            if as_assumed:
                return assumed_arms(origin.plan)[1]
        try:
            return with_effect(control, 0.5 + gain) if gain else control
        except ValueError:
            raise Refusal(
                f"plan.toml: the margins and assumptions for {source!r} give some subjects an effect of "
                f"{0.5 + gain:.3f}, which its control arm does not allow. Check them, and each `population_share`."
            ) from None


class OfWins(OfValues):
    """A win ratio without times. The composite is drawn as one continuous value, whose win ratio is p / (1 − p)."""

    tests = ("win_ratio",)

    def null_gain(self, source: str) -> float:
        return self.design.null_value / (1 + self.design.null_value) - 0.5

    def assumed_gain(self, source: str) -> float | None:
        return self.assumed.effect - 0.5 if self.assumed and self.assumed.effect else None

    def comparison(self) -> SimulatedTest:
        return ByWins(self.design.primary, self.sides.control, self.sides.treated, "win_ratio", self.design.null_value)


class Controls(NamedTuple):
    """Hazards are per day."""

    hazard: float
    loss: float
    ending: float
    dispersion: float


class OfTimes(EndpointModel):
    tests = ("logrank", "corrected_logrank", "win_ratio", "gray", "rate")

    def __init__(self, trial: Plan, name: str, sides: ComparedSubjects) -> None:
        super().__init__(trial, name, sides)
        prospect = assumed_course(self.plan)
        self._course, self._days = prospect and prospect.course, DAYS[planning_unit(self.plan)]

    @property
    def sources(self) -> Sources:
        return kind_of(self.plan).times

    @property
    def accrual(self) -> float | None:
        return self._course.accrual * self._days if self._course else None

    @property
    def delay(self) -> float:
        return self._course.delay * self._days if self._course else 0.0

    def null_gain(self, source: str) -> float:
        # One hazard ratio on every component gives the inverse win ratio.
        return math.log(self.design.null_value) * (1 if self.design.test == "win_ratio" else self._sign(source))

    def assumed_gain(self, source: str) -> float | None:
        return self._sign(source) * math.log(self._course.ratios[self.sources.index(source)]) if self._course else None

    def control(self, source: str) -> Controls | None:
        """To ten figures."""
        if not (self._course and self.assumed):
            return None
        hazard, year = self._course.hazards[self.sources.index(source)] / self._days, DAYS["years"]
        found = hazard, hazard_from(self.assumed.loss, year), ending_hazard(self.plan, year), self.assumed.dispersion
        return Controls(*(float(f"{own or 0:.10g}") for own in found))

    def variable(self, source: str, gains: Gains, entry: Floats, others: Sequence[EndpointModel]) -> Times:
        endpoint, delays = self.plan.endpoints[source], [getattr(own, "delay", 0.0) for own in gains.origins]
        if (control := self.control(source)) is None:
            keys = "`hazard_ratio`, `accrual` (how long entry lasts), and `control_median` or `control_risk`"
            if endpoint.recurrent:
                keys = "`rate_ratio`, `control_rate`, `dispersion` and `accrual` (how long entry lasts)"
            raise Refusal(
                f"plan.toml, hypotheses.{self.name}: its events can be foreseen only from assumptions. Add "
                f"[hypotheses.{self.name}.assumptions] with {keys}."
            )
        shared: dict[str, Any] = {
            "hazard": control.hazard,
            "ratios": np.exp(self._sign(source) * gains.sizes),
            "delays": np.array(delays)[gains.origin],
            "loss": control.loss,
            "horizon": endpoint.horizon * endpoint.unit_days if endpoint.horizon else math.inf,
            "later_is_better": self._sign(source) < 0,
            "never_after": never_after(self.trial, source),
            "ending": control.ending,
        }
        if endpoint.recurrent:
            return Recurrences(**shared, dispersion=control.dispersion)
        if control.ending:
            arms = [own.sides.arm & (own.design.test == "gray") for own in others]
            return CompetingTimes(**shared, by_incidence=np.any(arms, axis=0))
        return Times(**shared)

    def comparison(self) -> SimulatedTest:
        return ByEvents(self.sources, self.sides.control, self.sides.treated, self.design.test, self.design.null_value)

    def left_out(self) -> Iterator[str]:
        yield from super().left_out()
        if self.plan.primary.thresholds:
            yield "thresholds"
        if kind_of(self.plan).uncounted_sources:
            yield "components that are no times"
        if self.plan.primary.ending_columns and self.assumed and self.assumed.competing_risk is None:
            yield f"{'deaths' if self.plan.primary.recurrent else 'competing events'} (give `competing_risk`)"

    def _sign(self, source: str) -> int:
        """Turns a log hazard ratio toward benefit."""
        return 1 if self.plan.endpoints[source].better == "lower" else -1


MODELS: Mapping[KindName, type[EndpointModel]] = {
    "single_value": OfValues,
    "replicated": OfValues,
    "composite": OfValues,
    "replicated_composite": OfValues,
    "time_to_event": OfTimes,
    "competing_risks": OfTimes,
    "cause_specific": OfTimes,
    "recurrent_events": OfTimes,
    "prioritised": OfWins,
    "censored_prioritised": OfTimes,
}


def model_of(plan: Plan, name: str, sides: ComparedSubjects) -> EndpointModel:
    own = hypothesis_plan(plan, name)
    model = MODELS.get(kind_name(own, own.design.primary))
    if model is None or own.design.test not in model.tests:
        raise Refusal(
            f"plan.toml, hypotheses.{name}: the {own.design.primary_test.title} cannot be simulated on an endpoint "
            f"such as {own.design.primary!r}. For a guide, simulate a copy of the plan that gives it a rank test."
        )
    return model(plan, name, sides)
