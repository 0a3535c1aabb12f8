"""The values of each subject with replicates, or of each cluster."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from schemas.plan.endpoints import Endpoint
from tasks.report.arms import View
from tasks.report.displays.effects import Stored
from tasks.report.typesetting import Figure, Table, figure, fmt, wrap

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def units_blocks(arms: Sequence[Stored], name: str, view: View) -> tuple[Table, Figure]:
    endpoint, noun = view.plan.endpoints[name], view.plan.unit
    ordered = sorted(arms, key=lambda row: view.compared.index(row["arm"]))
    table = Table(
        "units",
        f"{noun.capitalize()}s and their values",
        ["Arm", f"{noun.capitalize()}s", "Values", f"Fewest in a {noun}", f"Most in a {noun}"],
        [
            [view.label(row["arm"]), *(fmt.count(row[key]) for key in ("units", "values", "smallest", "largest"))]
            for row in ordered
        ],
    )

    def draw(ax: Axes) -> None:
        start, centres = 0, []
        for row in ordered:
            style, units = view.style(row["arm"]), row["shown"]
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
        ax.set_xticks(centres, [wrap(view.label(row["arm"]), 36, 2) for row in ordered])
        ax.tick_params(axis="x", length=0)
        ax.set_ylabel(wrap(view.plan.endpoint_label(name) + (" (rank)" if endpoint.components else ""), 34, 2))
        _label_levels(ax, endpoint)
        ax.grid(axis="y")

    thinned = any(len(row["shown"]) < row["units"] or max(map(len, row["shown"])) < row["largest"] for row in arms)
    note = (
        f"Each line is one {noun}, in order of its median; a larger mark is a repeated value. "
        f"{'Lower' if endpoint.better == 'lower' else 'Higher'} is better."
        + (f" Not all {noun}s and values fit, so an evenly spaced selection is drawn." if thinned else "")
    )
    return table, figure(f"Values by {noun} and arm", draw, 2.7, note)


def _label_levels(ax: Axes, endpoint: Endpoint) -> None:
    if endpoint.levels and not endpoint.summary and len(endpoint.levels) <= 12:
        labels = [wrap(label, 24, 1) for label in endpoint.level_labels or endpoint.levels]
        ax.set_yticks(endpoint.level_values, labels)
