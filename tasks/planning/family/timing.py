"""How far each hypothesis is expected to be at each planned look: by the plan, or else by its assumptions."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.hypotheses.derived import clock_maximum, clock_of, hypothesis_plan, planned_times
from tasks.planning.family.assumed import AssumedTrial

# An expected count this far from a hypothesis's maximum changes its power enough to be told.
_FAR = 0.05


@dataclass(frozen=True)
class Timing:
    """One entry for each look that analyses a hypothesis. None where it is not known."""

    source: Literal["plan", "assumptions", "nothing"]
    stages: tuple[int, ...]
    times: tuple[float | None, ...]
    # Of its own two arms and population.
    counts: tuple[float | None, ...]

    @property
    def known(self) -> list[float]:
        """The times up to the first unknown one. A later bound depends on that one."""
        return [time for look, time in enumerate(self.times) if time and all(self.times[:look])]


class Foresight:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.trial: AssumedTrial | None = None
        # Why there is no `trial`.
        self._lack = ""
        try:
            self.trial = AssumedTrial(plan)
        except Refusal as refusal:
            self._lack = str(refusal)
        self._dates = self.trial.expected_dates() if self.trial else []

    def timing(self, name: str) -> Timing:
        plan, clock = self.plan, clock_of(self.plan, name)
        times = planned_times(plan, name)
        times = times[: times.index(1) + 1]
        counted = plan.endpoint_of(clock) in plan.design.last_counts
        most = clock_maximum(plan, name) if clock == name else plan.hypotheses[name].max_count
        stages, counts = tuple(range(1, len(times) + 1)), tuple(time and most and time * most for time in times)
        if self.trial is None:
            return Timing("plan" if all(times) else "nothing", stages, times, counts)
        expected = self._by_assumptions(self.trial, name)
        if not (counted and all(times)) or (clock != name and expected.stages != stages):
            return expected
        return Timing("plan", stages, times, counts if clock == name else expected.counts)

    def cautions(self) -> Iterator[str]:
        plan = self.plan
        if self.trial is None:
            if unsure := [plan.hypothesis_label(name) for name in plan.hypotheses if self._needs_assumptions(name)]:
                yield f"The plan does not tell how far {', '.join(unsure)} will be at each look. {self._lack}"
            return
        yield from self.trial.disagreements()
        if math.inf in self._dates:
            yield (
                f"Look {self._dates.index(math.inf) + 1} waits for more events than the subjects are expected ever to "
                "have. Raise design.max_subjects, or lower the count."
            )
        elif self._dates != sorted(self._dates):
            order = ", ".join(str(look + 1) for look in self._order())
            yield f"By the assumptions, the looks come in the order {order}. List design.looks in that order."
        if (end := self.trial.final_date) is not None and max(self._dates) > end:
            yield (
                "By the assumptions, design.final_date comes before the last planned look. The figures here suppose "
                "that every look is reached; `stagewise simulate` ends its trials on that date."
            )
        for name in plan.hypotheses:
            yield from self._off_its_maximum(self.trial, name)

    def _needs_assumptions(self, name: str) -> bool:
        timing, clock = self.timing(name), clock_of(self.plan, name)
        uncounted = self.plan.endpoint_of(clock) not in self.plan.design.last_counts and len(timing.stages) > 1
        return uncounted or not all(timing.counts)

    def _off_its_maximum(self, trial: AssumedTrial, name: str) -> Iterator[str]:
        most, last = self.plan.hypotheses[name].max_count, self._last_date(name)
        if (
            most
            and clock_of(self.plan, name) == name
            and abs((count := trial.expected_count(name, last)) / most - 1) > _FAR
        ):
            counted = hypothesis_plan(self.plan, name).progress.counted
            yield (
                f"{self.plan.hypothesis_label(name)} is planned to end at {most:,} {counted}, but is expected to have "
                f"{count:,.0f} by its last planned look. Check its maximum, design.looks and `control_share`; "
                "`stagewise simulate` gives the power as things stand."
            )

    def _order(self) -> list[int]:
        return sorted(range(len(self._dates)), key=self._dates.__getitem__)

    def _last_date(self, name: str) -> float:
        """Of the last look that counts its clock's endpoint, or else of the last of all."""
        endpoint, looks = self.plan.endpoint_of(clock_of(self.plan, name)), self.plan.design.triggers
        return max(
            [date for date, own in zip(self._dates, looks, strict=True) if own.endpoint == endpoint] or self._dates
        )

    def _by_assumptions(self, trial: AssumedTrial, name: str) -> Timing:
        """As a look would: one with nothing new is no analysis, unless it is final."""
        clock, maximum, last = clock_of(self.plan, name), clock_maximum(self.plan, name), self._last_date(name)
        rows: list[tuple[int, float, float]] = []
        for look in self._order():
            date = self._dates[look]
            count, fraction = trial.expected_count(name, date), trial.expected_count(clock, date) / maximum
            before = rows[-1][2] if rows else 0.0
            grows = count >= before + 0.5
            if date >= last or fraction * maximum > maximum - 0.5:
                rows.append((look + 1, 1.0, count if grows else before))
                break
            if grows and fraction:
                rows.append((look + 1, fraction, count))
        return Timing("assumptions", *zip(*rows, strict=True))
