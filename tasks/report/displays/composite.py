"""The share of pairs that each component of a composite decides."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from schemas.results.breakdowns import CompositeLevel
from tasks.report.typesetting import Figure, Row, Table, Wording, figure, fmt, wrap
from tasks.report.typesetting.labels import TopLegend, line_count, name_row
from tasks.report.views.arms import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_say = Wording("notes/composite_levels")


def levels_table(levels: Sequence[CompositeLevel], view: View) -> Table | None:
    if not levels:
        return None
    rows, undecided = [], 1.0
    for level in levels:
        undecided -= level.wins + level.losses
        shares = (*_in_view(level, view), level.wins + level.losses, undecided if undecided > 1e-12 else 0.0)
        rows.append(Row([view.plan.endpoint_label(level.component), *map(fmt.percent, shares)]))
    won, lost = (sum(shares) for shares in zip(*(_in_view(level, view) for level in levels), strict=True))
    rows.append(Row(["All", *map(fmt.percent, (won, lost, round(won + lost, 12))), rows[-1].cells[-1]], "strong"))
    still = "Still tied" if levels[0].pairs_won is None else "Still undecided"
    return Table(
        "composite-levels",
        "Pairs decided at each level of the composite",
        ["Component", *(f"Won by {view.label(arm)}" for arm in view.compared), "Decided", still],
        rows,
        _say("table"),
    )


def levels_figure(levels: Sequence[CompositeLevel], view: View) -> Figure | None:
    if not levels:
        return None

    legend = TopLegend([f"Won by {view.figure_label(arm)}" for arm in view.compared])
    names = [wrap(view.plan.endpoint_label(level.component), 36) for level in levels]

    def draw(ax: Axes) -> None:
        shares = 100 * np.array([_in_view(level, view) for level in levels])
        rows = np.arange(len(levels))
        for place, arm in enumerate(view.compared):
            bars = ax.barh(rows + 0.38 * place - 0.19, shares[:, place], 0.36, color=view.style(arm)["color"])
            ax.bar_label(bars, [fmt.percent(share / 100) for share in shares[:, place]], padding=3)
        for row, name in enumerate(names):
            name_row(ax, row, name)
        ax.set_yticks([])
        ax.set(xlabel="Share of all pairs (%)", xlim=(0, 1.12 * shares.max() or 1), ylim=(len(levels) - 0.5, -0.5))
        legend.draw(ax, ax.containers)

    height = 0.7 + legend.inches + 0.14 * max(3, line_count(*names) + 0.5) * len(levels)
    return figure("Pairs won at each level of the composite", draw, min(8.0, height))


def _in_view(level: CompositeLevel, view: View) -> tuple[float, float]:
    """The share that each arm wins, in the order shown."""
    won = {view.plan.arms.control: level.losses, view.plan.arms.treatment: level.wins}
    left, right = view.compared
    return won[left], won[right]
