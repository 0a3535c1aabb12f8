"""What the primary analysis itself says besides its verdict."""

from collections.abc import Iterator

from schemas.results.breakdowns import CompositeLevel
from tasks.report.findings.attention.phrases import nominal_p
from tasks.report.findings.attention.point import Point, Weight
from tasks.report.findings.attention.sides import Sides
from tasks.report.findings.attention.thresholds import is_very_low, worse_outcome
from tasks.report.findings.shown_look import ShownLook, last_tested, shown_looks
from tasks.report.typesetting import fmt
from tasks.report.views.audiences import ClosedData


def against_treatment(closed: ClosedData, sides: Sides, comparisons: int) -> Iterator[Point]:
    now = shown_looks(closed)[-1]
    yield from _favours_control(closed, now, sides, comparisons)
    for level in now.result.details.levels[:-1]:
        yield from _higher_level(closed, level, sides, comparisons)


def _favours_control(closed: ClosedData, now: ShownLook, sides: Sides, comparisons: int) -> Iterator[Point]:
    design, result, view = closed.plan.design, now.result, closed.view
    z = _against_no_difference(closed, now)
    worse, better = _worse_and_better(closed, z)
    weight = worse_outcome(-abs(z), comparisons)
    # The verdict itself says as much.
    said = result.crossed_bound == "harm" or (result.crossed and now.hides_side)
    if weight is None or said or (worse, better) not in sides.pairs:
        return
    detail = f"The estimate is {now.measure.plain(now.estimate)} for {view.brief(view.first)} ({nominal_p(z)})."
    # Under a mask, whether the result holds after a stop would tell on which side the margin lies.
    holds = result.overrun and result.overrun.holds and not now.hides_statistic
    if (result.crossed or holds) and design.margin:
        weight, detail = Weight.CAUTION, f"{detail} Any loss with the treatment lies within the margin."
    label = fmt.shortened(closed.plan.endpoint_label(design.primary), 40)
    finding = f"the primary outcome, “{label}”, is worse with {view.brief(worse)}"
    yield Point("primary", weight, finding, detail, (worse,), None if sides.known else better)


def _against_no_difference(closed: ClosedData, now: ShownLook) -> float:
    """The normal score, positive where the treatment does better."""
    design, result, checks = closed.plan.design, now.result, closed.crosschecks
    if not design.margin:
        return min(result.z, (result.second_test or result).z, key=abs)
    if checks and checks.z_without_margin is not None:
        return checks.z_without_margin
    # A stage of an earlier release has only its interval to go by.
    if not (now.ci and result.bound) or now.ci[0] <= design.measure.no_difference <= now.ci[1]:
        return 0.0
    return result.bound if now.leading_arm == closed.plan.arms.treatment else -result.bound


def _higher_level(closed: ClosedData, level: CompositeLevel, sides: Sides, comparisons: int) -> Iterator[Point]:
    crossed, checks, lead = last_tested(closed).result.crossed_bound, closed.crosschecks, level.wins - level.losses
    z = checks.endpoints.get(level.component, 0.0) if checks else 0.0
    worse, better = _worse_and_better(closed, lead)
    stands_out = worse_outcome(-abs(z), comparisons) if z * lead > 0 else None
    harm = stands_out if (worse, better) in sides.pairs else None
    if crossed in ("efficacy", "harm") and not closed.plan.design.margin:
        # Beside a finding that one arm is better, the board should hear of any lead for the other.
        against_verdict = lead < 0 if crossed == "efficacy" else lead > 0
    else:
        against_verdict = bool(harm or (stands_out and crossed in ("futility", "harm")))
    if not against_verdict:
        return
    label, name = fmt.shortened(closed.plan.endpoint_label(level.component), 40), closed.view.brief(worse)
    won, lost = map(fmt.percent, sorted((level.wins, level.losses)))
    detail = f"It ranks higher in the composite. On it {name} wins {won} of pairs and loses {lost}"
    detail += f" (tested alone, {nominal_p(z)})." if z * lead > 0 else "."
    finding = f"“{label}” is worse with {name}"
    yield Point("component", harm or Weight.CAUTION, finding, detail, (worse,), None if sides.known else better)


def second_test(closed: ClosedData, sides: Sides) -> Iterator[Point]:
    now = shown_looks(closed)[-1]
    result, second = now.result, now.result.second_test
    if second is None:
        return
    if sides.known or result.crossed_bound or now.hides_side:
        disagrees, crossing = second.crossed_bound != result.crossed_bound, now.named(second.crossed_bound)
    else:
        # To say what it crosses would lift the mask. Measured from a margin, even its size would.
        disagrees = not now.hides_statistic and result.bound is not None and abs(second.z) >= result.bound
        crossing = "the efficacy boundary, if the arm that leads is the treatment"
    if disagrees:
        p = "" if now.hides_statistic else f" (p-value {now.p_of(second.pvalue)}, against {now.p_and_level[0]})"
        detail = f"The {second.name} test{p} would cross {crossing or 'no boundary'}. It is the safer on such data."
        yield Point("second_test", Weight.CAUTION, "a second test disagrees", detail)


def low_power(closed: ClosedData, sides: Sides) -> Iterator[Point]:
    result = closed.results.primary
    # Under a mask it must hold whichever letter is the treatment.
    powers = [result.conditional_power] if sides.known else [result.conditional_power, result.mirrored_power]
    low = [power for power in powers if power and is_very_low(power.observed, power.planned)]
    if len(low) < len(powers) or result.futility_bound is not None or result.crossed_bound:
        return
    observed, planned = max(power.observed for power in low), max(power.planned for power in low)
    at_most = "" if sides.known else "at most "
    detail = (
        f"Conditional power is {at_most}{fmt.percent(observed, 0)} on the trend so far, and {at_most}"
        f"{fmt.percent(planned, 0)} on the planned effect. There is no futility boundary."
    )
    yield Point("power", Weight.CAUTION, "the trial is unlikely to succeed", detail)


def _worse_and_better(closed: ClosedData, treatment_lead: float) -> tuple[str, str]:
    control, treatment = closed.plan.arms.compared
    return (treatment, control) if treatment_lead < 0 else (control, treatment)
