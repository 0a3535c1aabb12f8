"""The effect at each visit, which the analyses over visits store and show alike."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.trial_data import Cut
from stats_core.ranks import two_sample
from tasks.analysis.secondary._thin_data import Unsupported
from tasks.cut.outcomes import visit_matrix
from tasks.report.arms import View
from tasks.report.displays.effects import estimate_cells, estimate_headings, size_headings, sizes
from tasks.report.typesetting import Estimate, Figure, figure, fmt, forest, series_style, wrap
from tasks.report.typesetting.figures import GREY

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More visits than this do not fit side by side.
_ACROSS = 10


def chosen_visits(cut: Cut, plan: Plan, name: str, visits: Sequence[str], *, turned: bool) -> pd.DataFrame:
    """Subjects × `visits` (or all visits), in order of time, of the subjects seen at any of them."""
    matrix = visit_matrix(cut, plan, name, turned=turned)
    matrix = matrix[[visit for visit in matrix.columns if not visits or visit in visits]].dropna(how="all")
    if matrix.empty:
        raise Unsupported("No subject has a value at any of the visits yet.")
    return matrix


def visit_effects(control: pd.DataFrame, treatment: pd.DataFrame, confidence: float) -> list[dict[str, Any]]:
    """From turned values. The estimate and its log win odds interval are None where the data give none."""
    effects = []
    for visit in control.columns:
        arms = [arm[visit].dropna().to_numpy() for arm in (control, treatment)]
        effect = {"visit": visit, "n_control": len(arms[0]), "n_treatment": len(arms[1]), "estimate": None, "ci": None}
        if min(map(len, arms)) > 1:
            result = two_sample(*arms, confidence=confidence)
            effect |= {"estimate": result.estimate, "ci": None if result.degenerate else result.ci}
        effects.append(effect)
    return effects


def visit_headings(view: View, confidence: float) -> list[str]:
    return ["Visit", *size_headings(view), *estimate_headings(confidence)]


def visit_cells(effect: dict[str, Any], view: View) -> list[str]:
    return [effect["visit"], *sizes(effect, view), *estimate_cells(effect, view)]


def effect_figure(effects: Sequence[dict[str, Any]], view: View, confidence: float) -> Figure:
    title, axis = "Effect by visit", f"Chance that {view.better}"
    arms = [view.label(arm) for arm in view.compared]
    note = f"Each {fmt.level(confidence)} interval is for its own visit; 0.5 is no difference."
    shown = [
        Estimate(
            effect["visit"],
            view.probability(effect["estimate"]),
            view.interval(effect["ci"]),
            " and ".join(sizes(effect, view)),
        )
        for effect in effects
    ]
    if len(shown) > _ACROSS:
        return forest(title, shown, 0.5, axis, f"{note} On the right are the numbers observed in {fmt.listed(arms)}.")

    def draw(ax: Axes) -> None:
        style = series_style(1)
        ax.axhline(0.5, color=GREY, linewidth=0.8, linestyle="--")
        ax.plot([np.nan if own.value is None else own.value for own in shown], **style)
        for place, own in enumerate(shown):
            if own.ci is not None:
                ax.vlines(place, own.ci[0], own.ci[1], color=style["color"], linewidth=1.3)
        names = [wrap(own.label, max(6, 60 // len(shown)), 2) for own in shown]
        ax.set(xlim=(-0.5, len(shown) - 0.5), ylim=(-0.02, 1.02), ylabel=wrap(axis, 30, 4))
        ax.set_xticks(range(len(shown)), names)
        ax.grid(axis="y")

        top = -22 - 10 * any("\n" in name for name in names)
        below: dict[str, Any] = {"textcoords": "offset points", "va": "top", "annotation_clip": False}
        ax.annotate("Visit", (0, 0), (-6, -7), xycoords="axes fraction", ha="right", **below)
        for line, arm in enumerate(arms):
            drop = top - 11 * line
            ax.annotate(f"{wrap(arm, 18, 1)}, n", (0, 0), (-6, drop), xycoords="axes fraction", ha="right", **below)
            for place, effect in enumerate(effects):
                count = sizes(effect, view)[line]
                ax.annotate(count, (place, 0), (0, drop), xycoords=ax.get_xaxis_transform(), ha="center", **below)

    return figure(title, draw, 2.9, f"{note} Below each visit are the numbers observed.", f"{axis}, by visit")
