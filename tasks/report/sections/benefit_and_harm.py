"""Benefit beside the main harms; at a review, the harms alone."""

from tasks.report.attention import needs_attention
from tasks.report.audiences import ArmsData, ClosedData
from tasks.report.displays.benefit_and_harm import benefit_and_harm_plot
from tasks.report.harms import main_harms
from tasks.report.shown_look import shown_looks
from tasks.report.typesetting import Block, Bullets, Section

# As many as a page holds.
_MOST_HARMS = 20


def benefit_and_harm(closed: ArmsData) -> Section | None:
    if not (harms := main_harms(closed)[:_MOST_HARMS]):
        return None
    look = shown_looks(closed)[-1] if isinstance(closed, ClosedData) else None
    title = "Benefit and harm" if look else "The main harms"
    # Page one may have had to shorten the list, which a look gives in full under efficacy.
    points = [] if look else [point.text for point in needs_attention(closed)]
    blocks: list[Block] = [Bullets(points) if points else None, benefit_and_harm_plot(closed, look, harms)]
    return Section("benefit_and_harm", title, blocks)
