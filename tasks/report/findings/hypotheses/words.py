"""A hypothesis in a clinician's words. One whose null is rejected is "shown", since "rejected" reads as a failure."""

from collections.abc import Collection, Sequence

from tasks.report.findings.hypotheses.alpha import as_alpha
from tasks.report.findings.hypotheses.shown import DescribedHypothesis, ShownHypothesis
from tasks.report.findings.shown_look import ShownLook
from tasks.report.typesetting import fmt

_MOST_NAMED = 3


def named(hypotheses: Sequence[DescribedHypothesis], most: int = _MOST_NAMED) -> str:
    """By their labels; or by their number, if they are more than `most`."""
    if len(hypotheses) > most:
        return f"{len(hypotheses)} hypotheses"
    return fmt.listed([f"“{brief_label(own)}”" for own in hypotheses])


def brief_label(own: DescribedHypothesis, most: int = 40) -> str:
    plan = own.meeting.plan
    names = list(plan.hypotheses)
    return fmt.told_apart([plan.hypothesis_label(name) for name in names], most)[names.index(own.name)]


def brief_outcome(own: DescribedHypothesis, most: int = 40) -> str:
    plan = own.meeting.plan
    labels = fmt.told_apart([plan.endpoint_label(name) for name in plan.tested_endpoints], most)
    return labels[plan.tested_endpoints.index(own.plan.design.primary)]


def treated(own: DescribedHypothesis, most: int = 40) -> str:
    return "the treatment" if own.view.masked else own.view.brief(own.arm, most)


def among(own: DescribedHypothesis) -> str:
    return f" among subjects with {fmt.shortened(own.population, 40)}" if own.population else ""


def compared(own: DescribedHypothesis) -> str:
    """As in "High · Survival · Stage 3"."""
    parts = [treated(own, 24) * (not own.view.masked), brief_outcome(own, 32), fmt.shortened(own.population, 28)]
    return " · ".join(filter(None, [*parts, "non-inferiority" * bool(own.plan.design.margin)]))


def estimate(own: ShownHypothesis) -> str:
    """With its measure's name and its interval; after a stop, that on all the data too."""
    if (look := own.newest) is None:
        return fmt.DASH
    title = f"{look.measure.title}, adjusted," if look.result.uses_covariates else look.measure.title
    text = f"{title} {_with_interval(look, plain=own.has_plain_interval)}"
    if own.meeting.is_overrun and own.stored.analyses and own.stored.update:
        text += f"\nOn all the data {_with_interval(own.plain_looks[-1], plain=True)}"
    return text


def _with_interval(look: ShownLook, *, plain: bool) -> str:
    level = f"{'plain ' * plain}{fmt.level(look.result.confidence)}"
    interval = f"{level}: {look.measure.interval(look.ci)}" if look.ci else "no interval"
    return f"{look.measure.number(look.estimate)}\n({interval})"


def counted(own: ShownHypothesis) -> str:
    """What its row rests on. Its progress may be another's clock, and say nothing of that."""
    return fmt.counted(own.newest.result.progress, own.plan.progress.noun) if own.newest else ""


def alpha_held(own: ShownHypothesis) -> str:
    stored = own.stored
    if stored.dropped and stored.level and not own.is_shown:
        return f"{as_alpha(stored.level)}\n(lost)"
    moved = stored.level_before is not None and as_alpha(stored.level_before) != as_alpha(stored.level)
    return as_alpha(stored.level) + (f"\n(was {as_alpha(stored.level_before or 0)})" if moved else "")


def progress(own: ShownHypothesis) -> str:
    """How far its clock is, and which look's analysis its row gives, if not this one's."""
    stored = own.stored
    text = "Stopped" if stored.dropped else "Final" if stored.final else fmt.percent(stored.spending_time, 0)
    return text if own.is_current or not stored.analyses else f"{text}\n(stage {stored.analyses[-1].stage})"


def decision(own: ShownHypothesis, reachable: Collection[str]) -> tuple[str, str]:
    """In a few words, and what else must be known of it. More alpha may yet come to those in `reachable`."""
    stored, lower = own.stored, own.lower_crossing
    if own.is_shown:
        return f"{own.aim.capitalize()} shown", _how_shown(own)
    why = "" if lower == "harm" and not stored.dropped else _why_not(own, reachable)
    more = [why, "a correction undid the finding" * bool(stored.undone_at)]
    remark = "; ".join(filter(None, more))
    if lower:
        return f"{lower.capitalize()} boundary crossed", remark
    if not stored.analyses:
        return "Not analysed" if _is_over(own) else "Not yet analysed", remark
    if not stored.level:
        return "Not tested", remark
    return "Not shown" if _is_over(own) else "Not yet shown", remark


def decision_in_line(own: ShownHypothesis, reachable: Collection[str]) -> str:
    text, remark = decision(own, reachable)
    return f"{text} ({remark})" if remark else text


def _is_over(own: ShownHypothesis) -> bool:
    return own.stored.final or own.stored.dropped or own.meeting.results.final


def _how_shown(own: ShownHypothesis) -> str:
    stored, now = own.stored, own.meeting.results.stage
    text = "at this look" if stored.rejected_at == now else f"at stage {stored.rejected_at}"
    if stored.crossed_at != stored.rejected_at:
        text += f", on the data of stage {stored.crossed_at}"
    if own.lower_crossing:
        return f"{text}; now crosses the {own.lower_crossing} boundary"
    if own.after_stop and own.after_stop.deletion:
        return f"{text}; {'the later outcomes weaken it' if own.is_weakened else 'it holds on all the data'}"
    return text if stored.latest_crosses else f"{text}; no longer crosses"


def _why_not(own: ShownHypothesis, reachable: Collection[str]) -> str:
    stored, may_gain = own.stored, own.name in reachable
    if stored.dropped:
        return "its arm was dropped"
    if not own.contrast.arms and not stored.analyses:
        return "nobody is in its population"
    if not stored.analyses:
        return "its clock has not started" if stored.update else "too few outcomes to compare"
    if not stored.level:
        return (
            "it holds no alpha yet"
            if may_gain
            else "no alpha reached it" + ", and none can" * (not own.meeting.results.final)
        )
    if stored.final:
        return "only more alpha could change that" * may_gain
    if own.meeting.results.final:
        return "by its interim boundary"
    if not own.is_current:
        return "nothing new to analyse"
    return _outlook(own)


def _outlook(own: ShownHypothesis) -> str:
    """Under a mask there is a chance for each letter, which only its section has room for."""
    look = own.newest
    if look is None or look.result.bound is None:
        return "this look spends no alpha"
    if own.view.masked or (power := look.result.conditional_power) is None:
        return ""
    return f"{fmt.percent(power.observed, 0)} chance on trend, {fmt.percent(power.planned, 0)} as planned"


def directions(hypotheses: Sequence[ShownHypothesis]) -> str:
    """Which way each measure runs. Its outcomes are named if it runs both ways."""
    ways: dict[str, dict[str, list[str]]] = {}
    for own in hypotheses:
        if look := own.newest:
            measure, null = look.measure, own.plan.design.measure.no_difference
            way = f"{'above' if measure.rises else 'below'} {measure.plotted(null):g}"
            ways.setdefault(measure.title, {}).setdefault(way, []).append(f"“{brief_outcome(own, 24)}”")
    said = [
        f"{title.lower()} {way}" + f" for {fmt.listed(list(dict.fromkeys(outcomes)))}" * (len(own) > 1)
        for title, own in ways.items()
        for way, outcomes in own.items()
    ]
    view = hypotheses[0].meeting.view
    favoured = f"{view.label(view.first)} over {view.label(view.second)}" if view.masked else "the treated arm"
    return f"In favour of {favoured}: {'; '.join(said)}." if said else ""
