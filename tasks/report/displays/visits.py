"""The effect at each visit, as rows of a table and as a figure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from schemas.results.analyses.visits import VisitEffect
from tasks.report.displays.effects import estimate_cells, estimate_headings, size_headings, sizes
from tasks.report.typesetting import Estimate, Figure, Wording, figure, fmt, forest, series_style, wrap
from tasks.report.typesetting.figures import GREY
from tasks.report.typesetting.labels import UpwardLabel, line_count
from tasks.report.views.arms import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More visits than this do not fit side by side, nor does an arm's longer name fit beside its counts.
_ACROSS, _LONGEST_ARM = 10, 24
_say = Wording("notes/visits")


def visit_headings(view: View, confidence: float) -> list[str]:
    return ["Visit", *size_headings(view), *estimate_headings(confidence)]


def visit_cells(effect: VisitEffect, view: View) -> list[str]:
    return [effect.visit, *sizes(effect, view), *estimate_cells(effect, view)]


def effect_figure(effects: Sequence[VisitEffect], view: View, confidence: float) -> Figure:
    title, axis = "Effect by visit", f"Chance that {view.better}"
    arms = [view.label(arm) for arm in view.compared]
    note = _say("intervals", level=fmt.level(confidence))
    shown = [
        Estimate(
            effect.visit,
            view.probability(effect.estimate),
            view.interval(effect.ci),
            " and ".join(sizes(effect, view)),
        )
        for effect in effects
    ]
    width = max(6, 60 // max(1, len(shown)))
    names, upward = [wrap(own.label, width) for own in shown], UpwardLabel(axis, 30, 70)
    if len(shown) > _ACROSS or line_count(*names) > 2 or max(map(len, arms)) > _LONGEST_ARM:
        return forest(title, shown, 0.5, axis, (note, _say("counts_beside", arms=fmt.listed(arms))))

    def draw(ax: Axes) -> None:
        style = series_style(1)
        ax.axhline(0.5, color=GREY, linewidth=0.8, linestyle="--")
        ax.plot([np.nan if own.value is None else own.value for own in shown], **style)
        for place, own in enumerate(shown):
            if own.ci is not None:
                ax.vlines(place, own.ci[0], own.ci[1], color=style["color"], linewidth=1.3)
        ax.set(xlim=(-0.5, len(shown) - 0.5), ylim=(-0.02, 1.02))
        upward.draw(ax)
        ax.set_xticks(range(len(shown)), names)
        ax.grid(axis="y")

        top = -22 - 10 * any("\n" in name for name in names)
        below: dict[str, Any] = {"textcoords": "offset points", "va": "top", "annotation_clip": False}
        ax.annotate("Visit", (0, 0), (-6, -7), xycoords="axes fraction", ha="right", **below)
        for line, arm in enumerate(arms):
            drop = top - 11 * line
            ax.annotate(f"{arm}, n", (0, 0), (-6, drop), xycoords="axes fraction", ha="right", **below)
            for place, effect in enumerate(effects):
                count = sizes(effect, view)[line]
                ax.annotate(count, (place, 0), (0, drop), xycoords=ax.get_xaxis_transform(), ha="center", **below)

    return figure(title, draw, 2.9 + upward.inches, (note, _say("counts_below")), f"{axis}, by visit")
