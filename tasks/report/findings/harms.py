"""The main harms, compared between the two arms: for page one, and for the figure that sets them beside benefit."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from schemas.plan.direction.words import vital_status_of
from schemas.results.by_arm import ArmDescription
from stats_core.proportions.newcombe import newcombe
from tasks.report.typesetting import fmt
from tasks.report.views.audiences import ArmsData

EVENT_KINDS = {
    "any": "Any adverse event",
    "serious": "Serious adverse event",
    "fatal": "Fatal adverse event",
    "related": "Related adverse event",
    "serious_related": "Serious and related adverse event",
    "led_to_stop": "Adverse event that stopped treatment",
}


class ComparedHarm(NamedTuple):
    # "death", "left", "liver", "special", "competing", or a key of `EVENT_KINDS`.
    kind: str
    label: str
    # For every arm: the subjects affected, and how many could have been.
    counts: Mapping[str, tuple[int, int]]
    # Where it is counted from an endpoint.
    endpoint: str | None = None

    def difference(self, closed: ArmsData) -> tuple[float, tuple[float, float]] | None:
        """The first arm less the second, in percentage points."""
        first, second = self.counts[closed.view.first], self.counts[closed.view.second]
        if not (first[1] and second[1]):
            return None
        value, (low, high) = newcombe(*second, *first)
        return 100 * value, (100 * low, 100 * high)


def in_points(difference: tuple[float, tuple[float, float]] | None) -> str:
    if difference is None:
        return fmt.DASH
    return f"{fmt.number(difference[0], 1)} ({fmt.interval(difference[1], 1, clear_of=[0])})"


def main_harms(closed: ArmsData) -> list[ComparedHarm]:
    """The gravest first. Which there are depends on the plan and on pooled counts, never on an arm."""
    by_arm = {code: list(_counts(closed, arm)) for code, arm in closed.arms.items()}
    return [
        ComparedHarm(rows[0][0], rows[0][1], {code: row[2] for code, row in zip(by_arm, rows, strict=True)})
        for rows in zip(*by_arm.values(), strict=True)
    ]


def _counts(closed: ArmsData, arm: ArmDescription) -> Iterator[tuple[str, str, tuple[int, int]]]:
    plan, events = closed.plan, arm.events

    def of_events(kind: str) -> Iterator[tuple[str, str, tuple[int, int]]]:
        if events and plan.safety and (kind == "any" or getattr(plan.safety, kind)):
            # Without a treatment to stop, an arm's zero says nothing of harm.
            possible = not (kind == "led_to_stop" and arm.undosed)
            yield kind, EVENT_KINDS[kind], (getattr(events, kind).subjects, events.subjects) if possible else (0, 0)

    if arm.deaths:
        yield "death", "Death", (arm.deaths.total, arm.deaths.subjects)
    else:
        if any(map(_is_death, dict(closed.results.pooled.subjects.left))):
            died = sum(count for reason, count in arm.subjects.left if _is_death(reason))
            yield "death", "Left the trial by death", (died, arm.subjects.randomised)
        yield from of_events("fatal")
    yield from of_events("serious")
    reasons = [*plan.subjects.left_for_adverse_event, *dict(closed.results.pooled.subjects.left)]
    if any(map(plan.subjects.is_adverse_event, reasons)):
        left = sum(count for reason, count in arm.subjects.left if plan.subjects.is_adverse_event(reason))
        yield "left", "Left the trial for an adverse event", (left, arm.subjects.randomised)
    yield from of_events("led_to_stop")
    plots = [(own.label, own.liver) for own in arm.measurements or () if own.liver]
    for label, plot in plots:
        yield "liver", "Liver case" + f" ({label})" * (len(plots) > 1), (plot.cases, plot.subjects)
    for special in (events.special if events else None) or ():
        yield "special", special.label, (special.subjects, events.subjects if events else 0)
    yield from of_events("any")


def _is_death(disposition: str) -> bool:
    return vital_status_of(disposition) == "dead"
