"""What the guideline says of several hypotheses, led by any evidence of harm."""

from collections.abc import Iterator, Sequence

from schemas.plan.hypotheses.graph import edges_of, weights_of
from tasks.report.findings.after_stop import NOTHING_TESTED
from tasks.report.findings.attention import Point, Weight
from tasks.report.findings.hypotheses import words
from tasks.report.findings.hypotheses.alpha import testing
from tasks.report.findings.hypotheses.shown import ShownHypothesis, shown_hypotheses
from tasks.report.sections.verdict import Tone, Verdict, as_sentence, harm_clause, tone_of
from tasks.report.typesetting import fmt
from tasks.report.views.audiences import ClosedData
from tasks.report.views.contrasts import drop_of

# Beyond so many letters, a headline counts the hypotheses instead of naming them.
_LONGEST = 140
_MOST_NEW = 4


def verdict(closed: ClosedData, points: Sequence[Point]) -> Verdict:
    """`points` are what needs attention, the weightiest first."""
    hypotheses, ended = shown_hypotheses(closed), closed.results.final
    shown, first = [own for own in hypotheses if own.is_shown], points[0] if points else None
    explanation = " ".join(_explanation(closed, hypotheses))
    tone: Tone = "benefit" if shown and not _awaited(hypotheses) else "neutral"
    if first is None:
        headline = _state(closed, hypotheses, _LONGEST, alone=True)
        if not (shown or ended):
            headline, tone = (
                (f"{headline}: the guideline says continue", tone) if testing(closed) else (headline, "caution")
            )
    elif first.weight is Weight.CAUTION:
        state = _state(closed, hypotheses, _LONGEST - len(first.finding))
        headline, tone = f"{state}, {'and' if state.startswith('no hypothesis') else 'but'} {first.finding}", "caution"
    else:
        headline, tone = _harm(closed, first), tone_of(first)
        state = _state(closed, hypotheses, _LONGEST - len(headline) * bool(shown))
        if shown and first.weight is Weight.HARM:
            # What is shown must not be read first, nor as a reason to go on.
            advice = _stopping_for_harm(closed, hypotheses) or _beyond(closed, hypotheses, first)
            explanation = f"{as_sentence(_state(closed, hypotheses, 2 * _LONGEST, alone=True))}. {advice}".strip()
            headline = f"{headline}, though {state}"
        elif shown:
            headline = f"{state}, but there is {headline}"
            explanation = f"{_stopping_for_harm(closed, hypotheses)} {explanation}".strip()
        else:
            advice = _stopping_for_harm(closed, hypotheses) or _beyond(closed, hypotheses, first)
            explanation = f"{as_sentence(state)}. {advice}".strip()
    if closed.is_overrun:
        return _after_stop(hypotheses, Verdict(headline, explanation, tone))
    if not ended:
        return Verdict(as_sentence(headline), explanation, tone)
    return Verdict(f"{'Last look' if cut_short(hypotheses) else 'Final analysis'}: {headline}", explanation, tone)


def _after_stop(hypotheses: Sequence[ShownHypothesis], at_stop: Verdict) -> Verdict:
    headline, explanation, tone = at_stop
    sentences = ["Every decision stays with the looks before.", NOTHING_TESTED]
    if weakened := [own for own in hypotheses if own.is_weakened]:
        headline += f"; the later outcomes weaken the result for {words.named(weakened)}"
        tone = "harm" if tone == "harm" else "caution"
        sentences.append(f"On all the data it is no longer statistically significant for {words.named(weakened)}.")
    if held := [own for own in hypotheses if own.after_stop and own.after_stop.holds]:
        sentences.append(f"The result holds on all the data for {words.named(held)}.")
    return Verdict(f"After the stop: {headline}", " ".join([*sentences, explanation]).strip(), tone)


def cut_short(hypotheses: Sequence[ShownHypothesis]) -> list[ShownHypothesis]:
    """Those that the end of the trial has left without a final analysis."""
    return [
        own
        for own in hypotheses
        if own.meeting.results.final and not (own.stored.final or own.stored.dropped or own.is_shown)
    ]


def _harm(closed: ClosedData, point: Point) -> str:
    clause = f"{point.finding}: evidence of harm" if point.rule == "harm_boundary" else harm_clause(closed, point)
    return clause + " (already dropped)" * _is_of_dropped_arms(closed, point)


def _is_of_dropped_arms(closed: ClosedData, point: Point) -> bool:
    return all(drop_of(closed, arm) for arm in point.arms)


def _has_crossed(hypotheses: Sequence[ShownHypothesis]) -> bool:
    return any(own.lower_crossing for own in hypotheses)


def _state(closed: ClosedData, hypotheses: Sequence[ShownHypothesis], room: int, *, alone: bool = False) -> str:
    """As a clause of about `room` letters at most. It names what is not shown too, if nothing is to follow it."""
    shown, rest = [own for own in hypotheses if own.is_shown], [own for own in hypotheses if not own.is_shown]
    goes_on = bool(testing(closed))
    if not shown:
        if not (goes_on or closed.results.final):
            return "no hypothesis is shown, and none can be any more"
        return "no boundary is crossed" if goes_on and not _has_crossed(hypotheses) else "no hypothesis is shown"
    new = any(own.stored.rejected_at == closed.results.stage for own in shown)
    # Superiority includes non-inferiority.
    better = {own.data_key for own in shown if own.aim == "benefit"}
    best = [own for own in shown if own.aim == "benefit" or own.data_key not in better]
    claims = _claims(best, " is shown" if new else " was shown earlier")
    count = f"{len(shown)} of the {len(hypotheses)} hypotheses"
    if rest:
        yet = "yet " * (goes_on and not all(own.stored.final or own.stored.dropped for own in rest))
        same_aim = len({own.aim for own in (*best, *rest)}) == 1
        whole = f"{claims}, but not {yet}{_where(rest, 'or') if same_aim else _claims(rest, '', 'or')}"
        claims = whole if alone and len(whole) <= room else f"{claims} ({count})"
    if len(claims) <= room:
        return claims
    verb = ("is" if len(shown) == 1 else "are") if new else ("was" if len(shown) == 1 else "were")
    every = {1: "the hypothesis", 2: "both hypotheses"}.get(len(shown), f"all {len(shown)} hypotheses")
    return f"{count if rest else every} {verb} shown{'' if new else ' earlier'}"


def _claims(hypotheses: Sequence[ShownHypothesis], verb: str, joint: str = "and") -> str:
    aims = dict.fromkeys(own.aim for own in hypotheses)
    return f", {joint} ".join(
        f"{aim}{verb * (index == 0)} {_where([own for own in hypotheses if own.aim == aim], joint)}"
        for index, aim in enumerate(aims)
    )


def _where(hypotheses: Sequence[ShownHypothesis], joint: str) -> str:
    *others, last = map(_telling_apart, hypotheses)
    return f"{', '.join(others)} {joint} {last}" if others else last


def _telling_apart(own: ShownHypothesis) -> str:
    """As in "with High on “Survival”": only what the trial's hypotheses differ in."""
    plan, others = own.meeting.plan, [other for other in shown_hypotheses(own.meeting) if other.name != own.name]
    if any((other.data_key, other.aim) == (own.data_key, own.aim) for other in others):
        return f"for {words.named([own])}"
    outcomes = len(plan.tested_endpoints) > 1
    arm = f"with {words.treated(own, 24)}" * (len(plan.treated_arms) > 1 or not outcomes)
    has_part = any(other.population and other.data_key[:2] == own.data_key[:2] for other in others)
    among = words.among(own) or " in all subjects" * has_part
    return f"{arm}{f' on “{words.brief_outcome(own, 32)}”' * outcomes}{among}".strip()


def _awaited(hypotheses: Sequence[ShownHypothesis]) -> list[ShownHypothesis]:
    """Another outcome of the same arm that gets alpha only after a shown one. A plan writes co-primaries so."""
    plan = hypotheses[0].meeting.plan
    edges, weights = edges_of(plan), weights_of(plan)
    return [
        own
        for own in hypotheses
        if not (own.is_shown or weights[own.name])
        and any(
            before.is_shown
            and edges[before.name].get(own.name) == 1
            and (before.arm, before.population) == (own.arm, own.population)
            and before.plan.design.primary != own.plan.design.primary
            for before in hypotheses
        )
    ]


def _explanation(closed: ClosedData, hypotheses: Sequence[ShownHypothesis]) -> Iterator[str]:
    results, shown = closed.results, [own for own in hypotheses if own.is_shown]
    new = [own for own in shown if own.stored.rejected_at == results.stage]
    if not shown:
        if results.final:
            yield "The trial has not shown any of what it set out to show."
        elif testing(closed):
            yield "The evidence so far is not enough to show any hypothesis, by the trial’s guideline."
    elif new:
        yield f"Newly shown at this look: {words.named(new, _MOST_NEW)}."
    elif not closed.is_overrun:
        yield "Nothing further is shown at this look."
    if awaited := _awaited(hypotheses):
        arms = {own.arm: words.treated(own) for own in awaited}
        whose = "" if arms.keys() >= {own.arm for own in shown} else f" for {fmt.listed(list(arms.values()))}"
        yield f"If {words.named(awaited)} must be shown too (co-primary), the trial has no success to claim{whose}" + (
            " yet." if testing(closed) else "."
        )
    if results.final:
        return
    if futile := [own for own in hypotheses if own.lower_crossing == "futility" and own.name in testing(closed)]:
        whole = len(futile) == len(testing(closed))
        yield f"The guideline allows {'stopping' if whole else f'giving up {words.named(futile)}'} for futility."
    elif not testing(closed):
        left = "Every hypothesis is shown" if len(shown) == len(hypotheses) else "Nothing more can be shown"
        yield f"{left}, so the guideline {'allows stopping' if shown else 'gives no reason to go on'}."
    elif shown:
        yield (
            f"{'Otherwise the' if awaited else 'The'} guideline allows stopping for what is shown, but to stop now "
            "would leave the rest unproven."
        )


def _stopping_for_harm(closed: ClosedData, hypotheses: Sequence[ShownHypothesis]) -> str:
    crossed = [own for own in hypotheses if own.lower_crossing == "harm" and not own.stored.dropped]
    arms = list(dict.fromkeys(words.treated(own) for own in crossed))
    return f"The guideline allows stopping {fmt.listed(arms)} for harm." if arms and not closed.results.final else ""


def _beyond(closed: ClosedData, hypotheses: Sequence[ShownHypothesis], harm: Point) -> str:
    """Why no crossing is no reassurance."""
    if closed.results.final:
        return ""
    if _is_of_dropped_arms(closed, harm):
        return "The board must weigh what that means for the arms still open."
    if any(own.plan.design.harm or own.plan.design.sided == 2 for own in hypotheses):
        return "The boundaries judge the tested outcomes alone, so the board must weigh this for itself."
    return "The plan sets no harm boundary, so the board must weigh this for itself."
