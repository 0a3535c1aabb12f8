"""What the guideline says, in plain words, led by any evidence of harm."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from tasks.report.findings.after_stop import NOTHING_TESTED, AfterStop, after_stop
from tasks.report.findings.attention import Point, Weight
from tasks.report.findings.shown_look import ShownLook, earlier_crossings
from tasks.report.typesetting import fmt
from tasks.report.views.audiences import ArmsData, ClosedData

Tone = Literal["neutral", "benefit", "caution", "harm"]


class Verdict(NamedTuple):
    headline: str
    # A few sentences that explain it.
    guideline: str
    tone: Tone


def verdict(closed: ClosedData, now: ShownLook, points: Sequence[Point]) -> Verdict:
    """`points` are what needs attention, the weightiest first."""
    if after := after_stop(closed):
        return _after_stop(closed, after, points)
    result, final = now.result, closed.results.final
    state, explanation = _guideline(closed, now)
    decided = next(look for look in earlier_crossings(closed) if look.binds) if result.descriptive else now
    crossed = decided.result.crossed_bound
    tone: Tone = "caution" if crossed == "futility" else "neutral"
    if crossed in ("efficacy", "harm") and not decided.hides_side:
        tone = "harm" if "harm" in (crossed, result.crossed_bound) else "benefit"
    first = _weightiest(decided, points)

    if crossed == "harm" and tone == "harm":
        headline = f"{state}: evidence of harm"
    elif first is None:
        headline = state if crossed or final else f"{state}: the guideline says continue"
    elif first.weight is Weight.CAUTION:
        headline, tone = f"{state}, but {first.finding}", "caution" if tone != "harm" else tone
    elif crossed in ("efficacy", "harm"):
        headline, tone = f"{state}, but there is {harm_clause(closed, first)}", tone_of(first)
    else:
        headline, tone = harm_clause(closed, first), tone_of(first)
        explanation = f"{as_sentence(state)}. {explanation if crossed or final else _beyond(closed, now)}"
    return Verdict(f"Final analysis: {headline}" if final else as_sentence(headline), explanation.strip(), tone)


def _weightiest(decided: ShownLook, points: Sequence[Point]) -> Point | None:
    if decided.hides_side and decided.binds:
        # That the losing arm has more harms too takes nothing from the verdict.
        losing = {*decided.view.compared} - {decided.leading_arm}
        points = [point for point in points if {*point.arms} != losing]
    return points[0] if points else None


def _after_stop(closed: ClosedData, after: AfterStop, points: Sequence[Point]) -> Verdict:
    stop = after.stop
    headline = f"{stop.boundary or 'no boundary'} was crossed at stage {stop.stage}"
    tone: Tone = "caution" if stop.result.crossed_bound == "futility" else "neutral"
    if after.holds is False:
        headline, tone = f"{headline}, but the later outcomes weaken that result", "caution"
    elif after.holds:
        headline, tone = f"{headline}, and the result holds on all the data", "benefit"
    elif stop.binds and not after.still_crossed:
        headline, tone = f"{headline}, but not at stage {closed.results.history[-1].stage}", "caution"
    if stop.result.crossed_bound == "harm" and not stop.hides_side:
        headline, tone = f"{headline}: evidence of harm", "harm"
    elif first := _weightiest(stop, points):
        finding = first.finding if first.weight is Weight.CAUTION else f"there is {harm_clause(closed, first)}"
        headline, tone = f"{headline}; {'but ' * bool(after.holds)}{finding}", tone_of(first)
    stays = f"The decision stays with stage {stop.stage}." + f" {_not_shown(closed)}." * (not stop.binds)
    return Verdict(f"After the stop: {headline}", f"{stays} {NOTHING_TESTED} {after.reading}", tone)


def review_verdict(closed: ArmsData, points: Sequence[Point]) -> Verdict:
    guideline = "No boundary applies. This review spends none of the false-positive rate, and moves no boundary."
    if not points or points[0].weight is Weight.CAUTION:
        return Verdict("Safety review: the arms are not compared on efficacy", guideline, "neutral")
    guideline = f"This is a safety review, so the arms are not compared on efficacy. {guideline}"
    return Verdict(as_sentence(harm_clause(closed, points[0])), guideline, tone_of(points[0]))


def _guideline(closed: ClosedData, now: ShownLook) -> tuple[str, str]:
    """Where the trial stands against its boundaries, as a clause, and what that means."""
    result = now.result
    if result.descriptive:
        first = next(look for look in earlier_crossings(closed) if look.binds)
        state = f"At this look {now.boundary or 'no boundary'} is crossed."
        return f"{first.boundary} was crossed at an earlier look", f"{state} {_position(now)}"
    if now.boundary:
        return f"{now.boundary} is crossed", f"{_meaning(closed, now)} {_position(now)}"
    if closed.results.final:
        return "no boundary is crossed", f"{_not_shown(closed)}. {_position(now)}"
    if result.bound is None:
        explanation = "This look spends none of the false-positive rate, so it cannot establish efficacy."
        return "no efficacy boundary applies at this look", explanation
    explanation = f"The evidence so far is not enough to stop the trial by its guideline. {_position(now)}"
    return "no boundary is crossed", explanation


def harm_clause(closed: ArmsData, point: Point) -> str:
    condition = f" if {closed.view.label(point.if_control)} is the control" if point.if_control else ""
    return f"{'evidence of' if point.weight is Weight.HARM else 'possible'} harm{condition}: {point.finding}"


def tone_of(point: Point) -> Tone:
    return "harm" if point.weight is Weight.HARM else "caution"


def _beyond(closed: ClosedData, now: ShownLook) -> str:
    """Why no crossing is no reassurance."""
    design = closed.plan.design
    why = "The boundaries judge the primary outcome alone"
    if not (design.harm or design.sided == 2):
        why = "But the plan sets no harm boundary"
    return f"{why}, so the board must weigh this for itself. {_position(now)}"


def as_sentence(clause: str) -> str:
    return clause[0].upper() + clause[1:]


def _not_shown(closed: ClosedData) -> str:
    design = closed.plan.design
    control, treatment = _names(closed)
    aim = "non-inferior to" if design.margin else "better or worse than" if design.sided == 2 else "better than"
    return f"The trial has not shown that {treatment} is {aim} {control}"


def _names(closed: ClosedData) -> tuple[str, ...]:
    """Of the control and the treatment."""
    if closed.view.masked:
        return "the control", "the treatment"
    return tuple(closed.view.brief(arm) for arm in closed.plan.arms.compared)


def _meaning(closed: ClosedData, now: ShownLook) -> str:
    crossed, margin = now.result.crossed_bound, closed.plan.design.margin
    control, treatment = _names(closed)
    if crossed == "futility":
        finding = _not_shown(closed) if closed.results.final else "The trial is unlikely to show what it set out to"
        action = "allows stopping for futility"
    elif now.hides_side:
        finding, action = f"{now.leader} does better; the key tells whether that is benefit or harm", "allows stopping"
    elif crossed == "harm":
        finding = f"The evidence is that {treatment} does worse than {control}"
        finding, action = finding + (" by more than the margin" if margin else ""), "allows stopping for harm"
    elif margin:
        finding, action = f"The evidence is that {treatment} is non-inferior to {control}", "allows stopping"
    else:
        finding, action = (
            f"The evidence is that {treatment} does better than {control} on the primary outcome",
            "allows stopping for benefit",
        )
    return f"{finding}." if closed.results.final else f"{finding}. The guideline {action}."


def _position(now: ShownLook) -> str:
    result, z = now.result, now.on_z_scale(now.z)
    if now.hides_statistic:
        return ""
    if now.view.masked:
        text = f"On the z scale, the evidence for Arm A over Arm B stands at {z}"
        if result.bound is None:
            return f"{text}."
        side = "in either direction" if now.hides_side else "in the treatment’s direction"
        text += f"; the efficacy boundary lies {now.on_z_scale(result.bound)} from 0, {side}."
        if result.crossed_bound == "futility":
            text += f" Futility is below {now.on_z_scale(result.futility_bound)}, for the treatment over the control."
        return text
    aim = "non-inferiority" if now.view.plan.design.margin else "benefit"
    named = {aim: result.bound, "futility": result.futility_bound, "harm": result.harm_bound}
    bounds = [f"{now.on_z_scale(bound)} for {name}" for name, bound in named.items() if bound is not None]
    text = f"On the z scale, the evidence stands at {z}"
    if now.view.plan.design.margin:
        text += " (measured from the margin, not from no difference)"
    if not bounds:
        return f"{text}."
    return f"{text}, against {'a boundary' if len(bounds) == 1 else 'boundaries'} of {fmt.listed(bounds)}."
