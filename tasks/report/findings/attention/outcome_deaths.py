"""Deaths that only an endpoint knows of, where the subjects table names none."""

from collections.abc import Iterator

from schemas.plan.direction.deaths import DeathIn, death_in
from schemas.results.by_arm import Outcome
from tasks.report.findings.harms import ComparedHarm
from tasks.report.views.audiences import ArmsData


def deaths_in_outcomes(closed: ArmsData) -> Iterator[ComparedHarm]:
    plan = closed.plan
    if plan.subjects.has_deaths:
        return
    for name, endpoint in plan.endpoints.items():
        death = death_in(plan, name)
        outcomes = {code: own for code, arm in closed.arms.items() for own in arm.outcomes if own.endpoint == name}
        if death is None or not outcomes or endpoint.replicates:
            continue
        counts = {code: _count(own, death, endpoint.levels) for code, own in outcomes.items()}
        yield ComparedHarm("death" if death.alone else "death_or_other", plan.endpoint_label(name), counts, name)


def _count(outcome: Outcome, death: DeathIn, levels: tuple[str, ...]) -> tuple[int, int]:
    if curve := outcome.survival or (outcome.incidences and outcome.incidences.event):
        return curve.events, curve.n
    if outcome.levels:
        return sum(n for level, n in zip(levels, outcome.levels, strict=True) if level in death.levels), sum(
            outcome.levels
        )
    numbers = outcome.numbers
    # Without levels, only a column of 0 and 1 can be counted.
    if numbers is None or {numbers.minimum, numbers.maximum} - {0, 1} or {*death.levels} - {"0", "1"}:
        return 0, 0
    ones = round(numbers.mean * numbers.n)
    return ones if "1" in death.levels else numbers.n - ones, numbers.n
