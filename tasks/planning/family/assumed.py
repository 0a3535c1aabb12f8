"""One trial that has every hypothesis's assumptions, as far as they agree. Dates are days from the first entry."""

import math
from collections.abc import Collection, Iterator
from functools import cached_property

import numpy as np

from schemas.errors import Refusal
from schemas.plan import Plan
from stats_core.simulation.family.cohort import Cohort, Sources
from stats_core.simulation.family.endings import Recurrences
from stats_core.simulation.family.variables import Times, Values
from tasks.planning.family.models import EndpointModel, Gains, model_of
from tasks.planning.family.subjects import expected_sides

# A variable, and a treated arm.
Pair = tuple[str, str]
# Two hypotheses' gains this close are the same assumption, rounded.
_ALIKE = 0.002


class AssumedTrial:
    """Refuses a plan that does not say enough."""

    def __init__(self, plan: Plan) -> None:
        self.plan, count = plan, plan.design.max_subjects
        self.models = {name: model_of(plan, name, sides) for name, sides in expected_sides(plan).items()}
        self._accruals = [own.accrual for own in self.models.values() if own.accrual]
        self._entry = (np.arange(count) + 0.5) / count * (self._accruals or [1.0])[0]
        self._readers: dict[str, list[EndpointModel]] = {}
        for own in self.models.values():
            for source in own.sources:
                self._readers.setdefault(source, []).append(own)
        self._planned = {source: self._as_assumed(source) for source in self._readers}
        self.planned = self.cohort()

    @cached_property
    def triggers(self) -> list[tuple[Sources, int]]:
        sources = {own.design.primary: own.sources for own in self.models.values()}
        return [(sources[own.endpoint], own.count) for own in self.plan.design.triggers]

    @cached_property
    def pairs(self) -> list[Pair]:
        tested = ((source, own.plan.arms.treatment) for own in self.models.values() for source in own.sources)
        return list(dict.fromkeys(tested))

    @property
    def final_date(self) -> float | None:
        """None if the plan has none, and infinite without a `start` to place it by."""
        if (date := self.plan.design.final_date) is None:
            return None
        assumed = (own.design.assumptions for own in self.models.values())
        start = next((own.start for own in assumed if own and own.start), None)
        return float((date - start).days) if start else math.inf

    def cohort(self, nulls: Collection[Pair] = (), *, at_margin: bool = True) -> Cohort:
        """As assumed, but that in `nulls` the arm lies at its widest margin, or else does nothing."""
        variables = {
            source: self._leader(source).variable(source, self._gains(source, nulls, at_margin), self._entry, readers)
            for source, readers in self._readers.items()
        }
        values = {name: own for name, own in variables.items() if isinstance(own, Values)}
        return Cohort(self._entry, values, {name: own for name, own in variables.items() if isinstance(own, Times)})

    def true_nulls(self, nulls: Collection[Pair] = (), *, at_margin: bool = True) -> dict[str, bool]:
        gains = {source: self._gains(source, nulls, at_margin).sizes for source in self._readers}
        return {
            name: all(gains[source][own.sides.treated].mean() <= own.null_gain(source) + 1e-9 for source in own.sources)
            for name, own in self.models.items()
        }

    def expected_dates(self) -> list[float]:
        """Of each planned look, in the plan's order. Infinite for a count that is not expected ever."""
        return [self.planned.expected_date(*trigger) for trigger in self.triggers]

    def expected_count(self, name: str, date: float) -> float:
        own, cohort = self.models[name], self.planned
        count = cohort.expected_count(own.sources, date, own.sides.both)
        # Recurrent events need never end, but a trial that waits in vain for another count does.
        return count if count < math.inf else self.expected_count(name, cohort.expected_end(self.triggers))

    def disagreements(self) -> Iterator[str]:
        """Where one trial cannot have all that the hypotheses assume."""
        if self._accruals and max(self._accruals) > 1.001 * min(self._accruals):
            yield "The hypotheses assume different lengths of `accrual`. The first is taken for all."
        for source, readers in self._readers.items():
            leader, label = self._leader(source), self.plan.endpoint_label(source)
            if any(own.control(source) not in (None, leader.control(source)) for own in readers):
                yield (
                    f"The hypotheses assume different controls for “{label}”. Those of hypotheses.{leader.name} are "
                    "taken for all, with each one's own effect."
                )
            for own in readers:
                assumed, taken = own.assumed_gain(source), self._planned[source].sizes[own.sides.treated].mean()
                if assumed is not None and abs(assumed - taken) > _ALIKE:
                    yield (
                        f"hypotheses.{own.name} assumes another effect on “{label}” than other hypotheses do for the "
                        "same subjects. Theirs is taken."
                    )
            by_gray = {own.plan.arms.treatment for own in readers if own.design.test == "gray"}
            for own in readers:
                if own.design.test != "gray" and own.plan.arms.treatment in by_gray:
                    yield (
                        f"Gray’s test also judges the arm of hypotheses.{own.name} on “{label}”, so its ratio is taken "
                        "as one of subdistribution hazards. Its figures are only a guide, unless that ratio is 1."
                    )

    def _leader(self, source: str) -> EndpointModel:
        """Of the hypotheses that describe the controls, the first with the largest population."""
        return max(self._readers[source], key=lambda own: (bool(own.control(source)), own.sides.control.sum()))

    def _as_assumed(self, source: str) -> Gains:
        """From the smallest population up. Each gives its other subjects what makes its own effect as assumed."""
        readers = sorted(self._readers[source], key=lambda own: own.sides.treated.sum())
        sizes, origin = np.zeros(len(self._entry)), np.zeros(len(self._entry), np.intp)
        for place, own in enumerate(readers, 1):
            treated, assumed = own.sides.treated, own.assumed_gain(source)
            if assumed is not None and (others := treated & (origin == 0)).any():
                lacking = (assumed - sizes[treated & ~others]).sum()
                sizes[others], origin[others] = assumed + lacking / others.sum(), place
        return Gains(sizes, [None, *readers], origin)

    def _gains(self, source: str, nulls: Collection[Pair], at_margin: bool) -> Gains:
        planned = self._planned[source]
        sizes, origin = planned.sizes.copy(), planned.origin.copy()
        idle = [own for own in self._readers[source] if (source, own.plan.arms.treatment) in nulls]
        for own in sorted(idle, key=lambda own: -own.null_gain(source)):
            sizes[own.sides.arm], origin[own.sides.arm] = own.null_gain(source) if at_margin else 0.0, 0
        return Gains(sizes, planned.origins, origin)


def require_order(cohort: Cohort) -> None:
    """Refuses hazards under which an event could not come before the one that it is `never_after`."""
    for name, own in cohort.times.items():
        if own.never_after and own.never_after not in cohort.times:
            raise Refusal(f"plan.toml: `never_after` names {own.never_after!r}, which no hypothesis tests; remove it.")
        pair = (name, own.never_after) if own.never_after else ()
        for key in (key for key in pair if cohort.times[key].ending or isinstance(cohort.times[key], Recurrences)):
            raise Refusal(
                f"plan.toml: `never_after` makes the event of {own.never_after!r} one of {name!r} too. That holds "
                f"only for plain times, and {key!r} has competing or recurrent events. Remove it, and tie the two by "
                "`correlation`."
            )
        if own.never_after and not (own.excess_over(cohort.times[own.never_after])[1] > 0).all():
            raise Refusal(
                f"plan.toml: {name!r} is `never_after` {own.never_after!r}, so it needs the higher hazard, and the "
                "shorter median, in every arm and population. Check the two endpoints' assumptions."
            )
