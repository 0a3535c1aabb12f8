"""A treated arm has more deaths, or more of another grave harm, than the control."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from schemas.plan.direction.deaths import death_in
from tasks.report.findings.attention import phrases
from tasks.report.findings.attention.endings import endings_in_outcomes
from tasks.report.findings.attention.follow_up import lost_sooner
from tasks.report.findings.attention.outcome_deaths import deaths_in_outcomes
from tasks.report.findings.attention.point import Point, Weight
from tasks.report.findings.attention.sides import Sides
from tasks.report.findings.attention.thresholds import TAIL, Shares, worse_outcome
from tasks.report.findings.harms import ComparedHarm, main_harms
from tasks.report.typesetting import fmt
from tasks.report.views.audiences import ArmsData
from tasks.report.views.contrasts import against_control

_MORE = {
    "death": "more deaths",
    "fatal": "more fatal adverse events",
    "serious": "more serious adverse events",
    "left": "more withdrawals for an adverse event",
    "led_to_stop": "more adverse events that stopped treatment",
    "liver": "more liver cases",
}
_DEATHS = ("death", "fatal", "death_or_other")


class _Excess(NamedTuple):
    arm: str
    control: str
    weight: Weight
    figures: str


def watched_harms(closed: ArmsData) -> list[ComparedHarm]:
    of_outcomes = [*deaths_in_outcomes(closed), *endings_in_outcomes(closed)]
    return [*of_outcomes, *(harm for harm in main_harms(closed) if harm.kind != "any")]


def points(closed: ArmsData, sides: Sides, harms: Sequence[ComparedHarm], comparisons: int) -> Iterator[Point]:
    specials = sum(harm.kind == "special" for harm in harms)
    by_finding: dict[str, Point] = {}
    # With hypotheses each arm has comparisons of its own, and a dropped one has controls of its own.
    data = {arm: against_control(closed, arm) for arm, _ in sides.pairs}
    counted = {arm: harms if own is closed else watched_harms(own) for arm, own in data.items()}
    for index, harm in enumerate(harms):
        # A plan may name many events of special interest, so they share one interval's error.
        tail = TAIL / specials if harm.kind == "special" else TAIL
        pairs = [pair for pair in sides.pairs if not _is_tested_as_it_stands(closed, harm.endpoint, pair[0])]
        excesses = (_excess(data[arm], counted[arm][index], arm, other, tail, comparisons) for arm, other in pairs)
        if found := [own for own in excesses if own]:
            point = _point(closed, sides, harm, found)
            # Two sources may know of the same deaths, and the weightier speaks for both.
            by_finding[point.finding] = max(by_finding.get(point.finding, point), point, key=lambda own: own.weight)
    yield from by_finding.values()


def _excess(
    closed: ArmsData, harm: ComparedHarm, arm: str, control: str, tail: float, comparisons: int
) -> _Excess | None:
    plan, other = closed.plan, closed.view.brief(control)
    # Under a mask, a further arm is held against a letter that may not be the control.
    compared = {arm, control} == {*plan.arms.compared} and not (closed.trial and _is_further(closed, arm))
    key = f"special.{harm.label}" if harm.kind == "special" else harm.kind
    shares = Shares.of(harm.counts[arm], harm.counts[control], closed.results.by_arm.clustering, key)
    shorter = lost_sooner(closed) if compared else None
    # An arm that is followed longer has more deaths for that reason alone, which only their times can allow for.
    if shorter and (z := _score_of_times(closed, harm)) is not None:
        weight = worse_outcome(z if arm == plan.arms.treatment else -z, comparisons)
        figures = weight and f"{phrases.counts(shares, other)}; allowing for follow-up, {phrases.nominal_p(z)}."
    else:
        weight = shares.excess(tail, comparisons)
        caveat = " This arm is also followed longer." * (shorter == control)
        figures = weight and f"{phrases.excess(shares, other, tail)}.{caveat}"
    return _Excess(arm, control, weight, figures) if weight and figures else None


def _is_further(closed: ArmsData, arm: str) -> bool:
    return closed.view.masked and closed.trial is not None and arm in closed.trial.arms.other


def _is_tested_as_it_stands(closed: ArmsData, name: str | None, arm: str) -> bool:
    """The plan's own test then speaks for the arm, and knows of strata."""
    if closed.results.review:
        return False
    plan = closed.plan
    tested = [
        (plan.endpoint_of(key), plan.treatment_of(key)) for key, own in plan.hypotheses.items() if not own.population
    ]
    tested = tested if plan.hypotheses else [(plan.design.primary, plan.arms.treatment)]
    if name is None or not any(name == endpoint and arm in (own, plan.arms.control) for endpoint, own in tested):
        return False
    return plan.endpoints[name].is_time or len(plan.endpoints[name].levels) <= 2


def _score_of_times(closed: ArmsData, harm: ComparedHarm) -> float | None:
    plan, scores = closed.plan, closed.crosschecks.endpoints if closed.crosschecks else {}
    for name, z in scores.items():
        death = plan.endpoints[name].is_time and death_in(plan, name)
        if death and (name == harm.endpoint if harm.endpoint else death.alone and harm.kind in _DEATHS):
            return z
    return None


def _point(closed: ArmsData, sides: Sides, harm: ComparedHarm, found: Sequence[_Excess]) -> Point:
    def name(arm: str) -> str:
        return closed.view.brief(arm)

    weight = max(own.weight for own in found)
    arms = tuple(dict.fromkeys(own.arm for own in found if own.weight == weight))
    controls = {own.control for own in found if own.weight == weight}
    lesser = list(dict.fromkeys(name(own.arm) for own in found if own.arm not in arms))
    label = f"“{fmt.shortened(harm.label, 40)}”"
    more = _MORE.get(harm.kind) or (f"more cases of {label}" if harm.kind == "special" else f"{label} is worse")
    if harm.kind == "competing":
        more = "more competing events" + f" ({label})" * bool(harm.label)
        more = "more deaths before the event" if harm.label.casefold() == "death" else more
    return Point(
        "deaths" if harm.kind in _DEATHS else "harm",
        weight,
        f"{more} with {fmt.listed(list(map(name, arms)))}" + f", and possibly {fmt.listed(lesser)}" * bool(lesser),
        " ".join(f"{name(own.arm)}: " * (len(found) > 1) + own.figures for own in found),
        arms,
        None if sides.known or len(controls) > 1 else controls.pop(),
    )
