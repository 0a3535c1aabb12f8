"""The values of each subject with replicates, or of each cluster."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from schemas.plan.endpoints import Endpoint
from schemas.results.breakdowns import ArmUnits
from tasks.report.typesetting import Figure, Table, Wording, figure, fmt, wrap
from tasks.report.typesetting.labels import UpwardLabel, further_inches, line_count
from tasks.report.views.arms import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_say = Wording("notes/units")


def units_blocks(arms: Sequence[ArmUnits], name: str, axis_label: str, view: View) -> tuple[Table, Figure]:
    endpoint, noun = view.plan.endpoints[name], view.plan.unit
    ordered = sorted(arms, key=lambda row: view.compared.index(row.arm))
    table = Table(
        "units",
        f"{noun.capitalize()}s and their values",
        ["Arm", f"{noun.capitalize()}s", "Values", f"Fewest in a {noun}", f"Most in a {noun}"],
        [[view.label(row.arm), *map(fmt.count, (row.units, row.values, row.smallest, row.largest))] for row in ordered],
    )

    levels, upward = _level_labels(endpoint), UpwardLabel(axis_label, 34, 52)
    names = [wrap(view.figure_label(row.arm), 24 if levels else 36) for row in ordered]

    def draw(ax: Axes) -> None:
        start, centres = 0, []
        for row in ordered:
            style, units = view.style(row.arm), row.shown
            places = range(start, start + len(units))
            ax.vlines(
                places, [min(unit) for unit in units], [max(unit) for unit in units], color=style["color"], lw=0.7
            )
            dots = [
                (x, *dot)
                for x, unit in zip(places, units, strict=True)
                for dot in zip(*np.unique(unit, return_counts=True), strict=True)
            ]
            x, y, count = np.array(dots).T
            ax.scatter(x, y, s=7 * np.minimum(count, 8), color=style["color"], marker=style["marker"], linewidths=0)
            centres.append(start + (len(units) - 1) / 2)
            start += len(units) + max(2, len(units) // 8)
        ax.set_xticks(centres, names)
        ax.tick_params(axis="x", length=0)
        upward.draw(ax)
        if levels:
            ax.set_yticks(endpoint.level_values, levels)
        ax.grid(axis="y")

    thinned = any(len(row.shown) < row.units or max(map(len, row.shown)) < row.largest for row in arms)
    note = _say("figure", unit=noun, better=endpoint.better, thinned=thinned)
    plot = max(2.4, 0.16 * line_count(*levels) * len(levels))
    height = min(8.0, 0.3 + plot + upward.inches + further_inches(*names))
    return table, figure(f"Values by {noun} and arm", draw, height, note)


def _level_labels(endpoint: Endpoint) -> list[str]:
    if endpoint.levels and not endpoint.summary and len(endpoint.levels) <= 12:
        return [wrap(label, 30) for label in endpoint.level_labels or endpoint.levels]
    return []
