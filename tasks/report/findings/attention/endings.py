"""What competes with an endpoint's event, or ends its recurrences. More of it can pass for a benefit."""

from collections.abc import Iterator

from schemas.plan.direction.mortality import competing_label
from schemas.plan.direction.words import names_good_event
from schemas.results.rising_curves import RisingCurve
from tasks.report.findings.harms import ComparedHarm
from tasks.report.views.audiences import ArmsData


def endings_in_outcomes(closed: ArmsData) -> Iterator[ComparedHarm]:
    plan = closed.plan
    curves: list[RisingCurve | None]
    for name, endpoint in plan.endpoints.items():
        outcomes = {code: own for code, arm in closed.arms.items() for own in arm.outcomes if own.endpoint == name}
        if endpoint.has_terminal and not plan.subjects.has_deaths:
            kind, curves = "death", [own.recurrences.deaths if own.recurrences else None for own in outcomes.values()]
        elif endpoint.has_competing and not _is_good(closed, name):
            kind, curves = (
                "competing",
                [own.incidences.competing if own.incidences else None for own in outcomes.values()],
            )
        else:
            continue
        counts = [(curve.events, curve.n) if curve else (0, 0) for curve in curves]
        if outcomes:
            yield ComparedHarm(kind, competing_label(endpoint) or "", dict(zip(outcomes, counts, strict=True)))


def _is_good(closed: ArmsData, name: str) -> bool:
    """As a discharge is, which competes with death in hospital."""
    endpoint = closed.plan.endpoints[name]
    codes = [code for own in endpoint.competing.values() for code in own]
    each = [*codes, *endpoint.ending_dates, *endpoint.ending_days]
    return all(map(names_good_event, [endpoint.competing_label] if endpoint.competing_label else each))
