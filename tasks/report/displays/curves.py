"""Kaplan-Meier curves with their bands and numbers at risk, and the table beside them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from schemas.results.ratios import Curve
from tasks.report.typesetting import Figure, Table, Wording, figure, fmt, wrap
from tasks.report.typesetting.figures import GREY
from tasks.report.views.arms import View
from tasks.report.views.audiences import ArmsData, ClosedData, headed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

_say = Wording("notes/curves")
# Points below the axis: its ticks and label, and then each row of those at risk.
_AXIS, _ROW = 41, 10.5
# With fewer events in every arm, the bands would fill the plot.
FEWEST_FOR_BANDS = 10


class DrawnCurve(NamedTuple):
    # A row a step, from time 0: its time, the curve, and its lower and upper limit.
    steps: np.ndarray
    last_time: float
    at_risk: Sequence[tuple[float, int]]


def curves_of(closed: ClosedData, name: str) -> dict[str, Curve | None]:
    """By arm, in the order of display."""
    return {code: own.survival for code, arm in closed.arms.items() for own in arm.outcomes if own.endpoint == name}


def outcome_curves(closed: ClosedData, name: str, *, compact: bool = False) -> Figure | None:
    """The compact form has the compared arms only."""
    shown = closed.view.compared if compact else closed.view.arms
    curves = {arm: curve for arm, curve in curves_of(closed, name).items() if curve and arm in shown}
    label, endpoint = closed.plan.endpoint_label(name), closed.plan.endpoints[name]
    title = f"{label}: cumulative incidence of {endpoint.event_name} (Kaplan-Meier curves)"
    event = fmt.shortened(endpoint.event_label or "with the event", 22 if compact else 36)
    upward = f"{event[0].upper()}{event[1:]} (%)"
    drawn = curves_figure(closed, curves, title, time_axis(closed, name), upward, compact=compact)
    return drawn and replace(drawn, note=(drawn.note, _say("direction", bad=endpoint.better == "higher")))


def time_axis(closed: ClosedData, name: str) -> str:
    """The curves rise, so an endpoint's own name, such as "Survival", would misname their other axis."""
    label, unit = closed.plan.endpoint_label(name), closed.plan.endpoints[name].time_unit
    if closed.plan.endpoints[name].event_label:
        return f"{unit.capitalize()} since randomisation"
    return f"{fmt.shortened(label, 40)}: {unit} since randomisation"


def curves_figure(
    closed: ArmsData, curves: dict[str, Curve], title: str, across: str, upward: str, *, compact: bool = False
) -> Figure | None:
    """The curves rise from 0, which shows a rare event better than curves that fall from 100%."""
    if not curves:
        return None

    banded = max(curve.events for curve in curves.values()) >= FEWEST_FOR_BANDS

    def drawn(curve: Curve) -> DrawnCurve:
        steps = np.array([(0, 1, 1, 1), *curve.steps])
        shares = steps[:, [1, 3, 2] if banded else [1, 1, 1]]
        return DrawnCurve(np.column_stack([steps[:, 0], 100 * (1 - shares)]), curve.last_time, curve.at_risk)

    def draw(ax: Axes) -> None:
        lines = draw_curves(ax, closed.view, {arm: drawn(curve) for arm, curve in curves.items()}, compact=compact)
        ax.set(xlabel=across, ylabel=upward)
        add_legend(ax, closed.view, lines)

    return figure(title, draw, (1.65 if compact else 2.7) + 0.15 * len(curves), _say("figure"))


def draw_curves(
    ax: Axes,
    view: View,
    curves: Mapping[str, DrawnCurve],
    *,
    compact: bool,
    counted: bool = True,
    in_percent: bool = True,
) -> dict[str, Line2D]:
    """With the numbers at risk below, if `counted`."""
    top, lines = 1.0 if in_percent else 0.01, {}
    for row, (arm, curve) in enumerate(curves.items()):
        time, value, low, high = np.vstack([curve.steps, [curve.last_time, *curve.steps[-1, 1:]]]).T
        style = view.style(arm)
        ax.fill_between(time, low, high, step="post", color=style["color"], alpha=0.16, linewidth=0)
        # Over the axis, which would hide a curve without events.
        (lines[arm],) = ax.plot(time, value, drawstyle="steps-post", clip_on=False, zorder=3, **style | {"marker": ""})
        top = max(top, min(high.max(), 1.4 * value.max()))
        if counted:
            _count_row(ax, row + 1, view.brief(arm, 16), [(at, fmt.count(n)) for at, n in curve.at_risk])
    if counted:
        _count_row(ax, 0, "At risk", [])
    longest = max(curve.last_time for curve in curves.values())
    ticks = [time for time, _ in next(iter(curves.values())).at_risk][:: 1 if counted else 2]
    ax.set(xlim=(0, 1.02 * longest or 1), ylim=(0, min(100, 1.05 * top) if in_percent else 1.05 * top))
    ax.set_xticks(ticks, [f"{tick:,g}" for tick in ticks])
    ax.locator_params(axis="y", nbins=4 if compact else 6)
    ax.grid(axis="y")
    return lines


def add_legend(ax: Axes, view: View, lines: Mapping[str, Line2D]) -> None:
    labels = [wrap(view.brief(arm), 18, 2) for arm in lines]
    ax.legend(list(lines.values()), labels, loc="center left", bbox_to_anchor=(1, 0.5))


def _count_row(ax: Axes, row: int, label: str, counts: list[tuple[float, str]]) -> None:
    down = _ROW - _AXIS - _ROW * row + 3
    ax.annotate(label, (0, 0), (-18, down), "axes fraction", "offset points", ha="right", va="center", color=GREY)
    for time, count in counts:
        ax.annotate(count, (time, 0), (0, down), ax.get_xaxis_transform(), "offset points", ha="center", va="center")


def curves_table(closed: ClosedData, name: str, file: str) -> Table:
    curves, unit = curves_of(closed, name), closed.plan.endpoints[name].time_unit
    digits = {"days": 0, "years": 2}.get(unit, 1)

    def time(value: float | None) -> str:
        return "not reached" if value is None else fmt.number(value, digits)

    def cells(curve: Curve | None) -> list[str]:
        if curve is None:
            return [fmt.DASH] * 4
        low, high = curve.median_ci
        limits = fmt.DASH if low is None else f"{time(low)} to {time(high)}"
        return [fmt.share(curve.events, curve.n), fmt.count(curve.n - curve.events), time(curve.median), limits]

    event = closed.plan.endpoints[name].event_label
    labels = [
        "With the event" + f": {event}" * bool(event),
        "Censored",
        f"Median time, {unit}",
        "95% interval of the median",
    ]
    headings = [headed(closed.view.label(arm), curve.n if curve else 0) for arm, curve in curves.items()]
    rows = list(zip(labels, *map(cells, curves.values()), strict=True))
    return Table(file, f"{closed.plan.endpoint_label(name)}, by arm", ["Subjects", *headings], rows, _say("table"))
