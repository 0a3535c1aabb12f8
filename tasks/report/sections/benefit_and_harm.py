"""Benefit beside the main harms; at a review, the harms alone."""

from dataclasses import replace

from tasks.report.displays.benefit_and_harm import benefit_and_harm_plot
from tasks.report.findings.attention import needs_attention
from tasks.report.findings.harms import main_harms
from tasks.report.findings.hypotheses.shown import shown_hypotheses
from tasks.report.findings.shown_look import shown_looks
from tasks.report.typesetting import Block, Bullets, Figure, Section, Wording
from tasks.report.views.audiences import ArmsData, ClosedData
from tasks.report.views.contrasts import concurrent_note, contrasts

# As many as a page holds.
_MOST_HARMS, _MOST_BENEFITS = 20, 4
_say = Wording("sections/benefit_and_harm")


def benefit_and_harm(closed: ArmsData) -> Section | None:
    if not (harms := main_harms(closed)[:_MOST_HARMS]):
        return None
    look = closed if isinstance(closed, ClosedData) else None
    # Page one may have had to shorten the list, which a look gives in full under efficacy.
    points = [] if look else [point.text for point in needs_attention(closed)]
    blocks: list[Block] = [Bullets(points) if points else None]
    if closed.plan.hypotheses:
        blocks += [_of_one_arm(closed, pair) for pair in contrasts(closed)]
    else:
        benefit = [("The primary outcome", shown_looks(look)[-1])] if look else []
        if look and look.is_overrun:
            benefit = [("On all the data, plain interval", shown_looks(look)[-1].with_plain_interval())]
        blocks.append(benefit_and_harm_plot(closed, benefit, harms))
    return Section("benefit_and_harm", "Benefit and harm" if look else "The main harms", blocks)


def _of_one_arm(closed: ArmsData, pair: ArmsData) -> Figure:
    hypotheses = shown_hypotheses(closed) if isinstance(closed, ClosedData) else []
    looks = [
        (f"{own.label}, stage {look.stage}" + ", plain interval" * own.has_plain_interval, look)
        for own in hypotheses
        if own.arm == pair.plan.arms.treatment and (look := own.newest)
    ]
    drawn = benefit_and_harm_plot(pair, looks[:_MOST_BENEFITS], main_harms(pair)[:_MOST_HARMS])
    of_benefits = _say("hypotheses", left_out=max(0, len(looks) - _MOST_BENEFITS)) if looks else ""
    title = f"{drawn.title}: {pair.view.label(pair.view.first)}"
    return replace(drawn, title=title, note=(drawn.note, of_benefits, concurrent_note(pair)))
