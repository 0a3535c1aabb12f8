"""What the guideline says, in plain words."""

from tasks.report.audiences import ClosedData
from tasks.report.shown_look import ShownLook
from tasks.report.typesetting import fmt


def verdict(closed: ClosedData, now: ShownLook) -> tuple[str, str]:
    """A headline, and a few sentences that explain it."""
    result, final = now.result, closed.results.final
    opening = "Final analysis: " if final else ""
    if result.descriptive:
        headline = f"{opening}a boundary was crossed at an earlier look"
        state = f"At this look {now.boundary or 'no boundary'} is crossed."
        explanation = f"{state} {_position(now)}"
    elif now.boundary:
        headline = f"{opening}{now.boundary} is crossed"
        explanation = f"{_meaning(closed, now)} {_position(now)}"
    elif final:
        headline = f"{opening}no boundary is crossed"
        explanation = f"{_not_shown(closed)}. {_position(now)}"
    elif result.bound is None:
        headline = "No efficacy boundary applies at this look: the guideline says continue"
        explanation = "This look spends none of the false-positive rate, so it cannot establish efficacy."
    else:
        headline = "No boundary is crossed: the guideline says continue"
        explanation = f"The evidence so far is not enough to stop the trial by its guideline. {_position(now)}"
    return headline[0].upper() + headline[1:], explanation.strip()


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
        finding, action = f"The evidence is that {treatment} does better than {control}", "allows stopping for benefit"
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
