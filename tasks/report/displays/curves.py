"""Kaplan-Meier curves with their bands and numbers at risk, and the table beside them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from schemas.results.ratios import Curve
from tasks.report.typesetting import Figure, Table, Text, Wording, figure, fmt, wrap
from tasks.report.typesetting.figures import GREY
from tasks.report.typesetting.labels import LONGEST_LABEL, TopLegend, UpwardLabel, line_count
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
# A band ends where it would cover more of the plot's height than this: in a small arm, or with few left at risk.
_WIDEST_BAND = 0.7
# Arms with longer names than this are named above the plot, and their numbers at risk are marked by their lines.
_LONGEST_BESIDE = 24


class DrawnCurve(NamedTuple):
    # A row a step, from time 0: its time, the curve, and its lower and upper limit.
    steps: np.ndarray
    last_time: float
    at_risk: Sequence[tuple[float, int]]


class CurvePanel(NamedTuple):
    upward: str
    curves: Mapping[str, DrawnCurve]
    in_percent: bool = True


def curves_of(closed: ClosedData, name: str) -> dict[str, Curve | None]:
    """By arm, in the order of display."""
    return {code: own.survival for code, arm in closed.arms.items() for own in arm.outcomes if own.endpoint == name}


def outcome_curves(closed: ClosedData, name: str, *, compact: bool = False) -> Figure | None:
    """The compact form has the compared arms only."""
    shown = closed.view.compared if compact else closed.view.arms
    curves = {arm: curve for arm, curve in curves_of(closed, name).items() if curve and arm in shown}
    label, endpoint = closed.plan.endpoint_label(name), closed.plan.endpoints[name]
    title = f"{label}: cumulative incidence of {endpoint.event_name} (Kaplan-Meier curves)"
    drawn = curves_figure(closed, curves, title, time_axis(closed, name), event_axis(closed, name), compact=compact)
    return drawn and replace(drawn, note=(drawn.note, _say("direction", bad=endpoint.better == "higher")))


def event_axis(closed: ClosedData, name: str) -> str:
    event = fmt.shortened(closed.plan.endpoints[name].event_label or "with the event", LONGEST_LABEL)
    return f"{event[0].upper()}{event[1:]} (%)"


def time_axis(closed: ClosedData, name: str) -> str:
    """The curves rise, so an endpoint's own name, such as "Survival", would misname their other axis."""
    label, unit = closed.plan.endpoint_label(name), closed.plan.endpoints[name].time_unit
    if closed.plan.endpoints[name].event_label:
        return f"{unit.capitalize()} since randomisation"
    return f"{fmt.shortened(label, LONGEST_LABEL)}: {unit} since randomisation"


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

    panel = CurvePanel(upward, {arm: drawn(curve) for arm, curve in curves.items()})
    return panels_figure(closed.view, [panel], title, across, _say("figure"), compact=compact)


def panels_figure(
    view: View, panels: Sequence[CurvePanel], title: str, across: str, note: Text, *, compact: bool
) -> Figure:
    """One plot, or two side by side. The numbers at risk stand below the first."""
    names = [view.figure_label(arm) for arm in panels[0].curves]
    legend = TopLegend(names) if max(map(len, names)) > _LONGEST_BESIDE else None
    room = 52 if len(panels) == 1 else 28
    upward = [UpwardLabel(panel.upward, 18 if compact else 30, room) for panel in panels]
    across = wrap(across, 60)
    # "At risk" shares a line with a short name of the axis, and goes below a long one.
    skipped = line_count(across) - (len(across) <= (48 if len(panels) == 1 else 32))

    def draw(whole: Axes) -> None:
        drawing = whole.figure
        whole.remove()
        axes = drawing.subplots(1, len(panels), squeeze=False, width_ratios=[3, 2][: len(panels)])[0]
        for ax, panel, label in zip(axes, panels, upward, strict=True):
            lines = _draw_curves(ax, view, panel, compact=compact, first=ax is axes[0])
            label.draw(ax)
        axes[0].set_xlabel(across)
        _count_row(axes[0], skipped, "At risk", [])
        for place, (arm, curve) in enumerate(panels[0].curves.items()):
            _count_row(axes[0], skipped + place + 1, "" if legend else names[place], curve.at_risk)
            if legend:
                _mark_row(axes[0], skipped + place + 1, view.style(arm))
        if legend:
            legend.draw(axes[-1], lines)
        else:
            axes[-1].legend(lines, [wrap(name, 18) for name in names], loc="center left", bbox_to_anchor=(1, 0.5))

    height = (1.65 if compact else 2.7) + 0.15 * (len(names) + skipped) + max(label.inches for label in upward)
    return figure(title, draw, height + (legend.inches if legend else 0), note)


def _draw_curves(ax: Axes, view: View, panel: CurvePanel, *, compact: bool, first: bool) -> list[Line2D]:
    curves, lines = panel.curves, []
    reach = max(min(curve.steps[:, 3].max(), 1.4 * curve.steps[:, 1].max()) for curve in curves.values())
    top = min(100, 1.05 * max(1, reach)) if panel.in_percent else 1.05 * max(0.01, reach)
    for arm, curve in curves.items():
        time, value, low, high = np.vstack([curve.steps, [curve.last_time, *curve.steps[-1, 1:]]]).T
        style = view.style(arm)
        ended = np.logical_or.accumulate(np.minimum(high, top) - low > _WIDEST_BAND * top)
        low, high = np.where(ended, value, [low, high])
        ax.fill_between(time, low, high, step="post", color=style["color"], alpha=0.16, linewidth=0)
        # Over the axis, which would hide a curve without events.
        lines += ax.plot(time, value, drawstyle="steps-post", clip_on=False, zorder=3, **style | {"marker": ""})
    longest = max(curve.last_time for curve in curves.values())
    ticks = [time for time, _ in next(iter(curves.values())).at_risk][:: 1 if first else 2]
    ax.set(xlim=(0, 1.02 * longest or 1), ylim=(0, top))
    ax.set_xticks(ticks, [f"{tick:,g}" for tick in ticks])
    ax.locator_params(axis="y", nbins=4 if compact else 6)
    ax.grid(axis="y")
    return lines


def _height_of(row: int) -> float:
    return _ROW - _AXIS - _ROW * row + 3


def _count_row(ax: Axes, row: int, label: str, counts: Sequence[tuple[float, int]]) -> None:
    down = _height_of(row)
    ax.annotate(label, (0, 0), (-18, down), "axes fraction", "offset points", ha="right", va="center", color=GREY)
    for time, count in counts:
        place = ax.get_xaxis_transform()
        ax.annotate(fmt.count(count), (time, 0), (0, down), place, "offset points", ha="center", va="center")


def _mark_row(ax: Axes, row: int, style: Mapping[str, Any]) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.transforms import ScaledTranslation

    # matplotlib takes any transform here, though its stubs ask for an affine one.
    inches = ax.figure.dpi_scale_trans + ScaledTranslation(0, 0, ax.transAxes)  # type: ignore[arg-type]
    key = Line2D([-40 / 72, -18 / 72], [_height_of(row) / 72] * 2, transform=inches, clip_on=False)
    key.set(color=style["color"], linestyle=style["linestyle"])
    ax.add_artist(key)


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
