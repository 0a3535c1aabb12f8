"""The primary effect above the main harms. Their scales differ, but share the line of no difference and its sides."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tasks.report.findings.harms import ComparedHarm, in_points
from tasks.report.findings.shown_look import ShownLook
from tasks.report.typesetting import Figure, Wording, fmt, series_style
from tasks.report.typesetting.canvas import (
    POINTS_ACROSS,
    AxisScale,
    Canvas,
    broken,
    round_ticks,
    tick_label,
)
from tasks.report.typesetting.figures import GREY, RULE
from tasks.report.views.audiences import ArmsData, ClosedData

_LEFT, _RIGHT, _PITCH = 172, 388, 23
_MIDDLE = (_LEFT + _RIGHT) / 2
# A ratio farther from 1 than this runs to the edge.
_FARTHEST_RATIO = 20
_say = Wording("sections/benefit_and_harm")


class _RowName(NamedTuple):
    label: list[str]
    size: float
    remark: list[str]

    @property
    def height(self) -> float:
        return max(_PITCH, (self.size + 1) * len(self.label) + 8.5 * len(self.remark) + 4)


def _row_name(label: str, remark: str) -> _RowName:
    size = 8.5 if len(broken(label, _LEFT - 6)) == 1 else 7.5
    return _RowName(broken(label, _LEFT - 6, size), size, broken(remark, _LEFT - 6, 7.5))


def benefit_and_harm_plot(
    closed: ArmsData, looks: Sequence[tuple[str, ShownLook]], harms: Sequence[ComparedHarm]
) -> Figure:
    """Each of `looks` has a remark to stand under its outcome's name."""
    view, canvas = closed.view, Canvas()
    room = POINTS_ACROSS - _MIDDLE - 10
    left = broken(f"← Favours {view.figure_label(view.second)}", room, bold=True)
    right = broken(f"Favours {view.figure_label(view.first)} →", room, bold=True)
    y = 4 + max(canvas.stack(_MIDDLE - 6, 2, left, "end", bold=True), canvas.stack(_MIDDLE + 6, 2, right, bold=True))
    for remark, look in looks:
        y = _benefit(canvas, y, remark, look)
    y = _harms(canvas, y, closed, harms)
    after_stop = isinstance(closed, ClosedData) and closed.is_overrun
    note = _say(
        "note",
        first=view.label(view.first),
        second=view.label(view.second),
        has_benefit=bool(looks) and not (closed.trial or closed.plan.hypotheses or after_stop),
        clustered=bool(closed.plan.subjects.cluster),
    )
    plain = _say("after_stop") if after_stop and not closed.trial else ""
    counts = _say("counts", arms=" vs ".join(map(view.label, view.compared)))
    return canvas.figure(
        "Benefit beside the main harms" if looks else "Differences in the main harms", y, (note, plain, counts)
    )


def _benefit(canvas: Canvas, top: float, remark: str, look: ShownLook) -> float:
    measure = look.measure
    null, value = measure.plotted(look.view.plan.design.measure.no_difference), measure.plotted(look.estimate)
    limits = [measure.plotted(limit) for limit in look.ci or ()]
    ends = (_LEFT, _RIGHT) if measure.rises else (_RIGHT, _LEFT)
    if measure.logarithmic:
        reach = min(1.1 * max(1.5, *(max(x, 1 / x) if x else math.inf for x in (value, *limits))), _FARTHEST_RATIO)
        scale = AxisScale(1 / reach, reach, *ends, log=True)
        steps = [step for step in (1.25, 2, 5, 10) if step <= reach][-2:]
        ticks = [1.0, *steps, *(1 / step for step in steps)]
    else:
        reach = 1.1 * max(abs(x - null) for x in (value, *limits)) or 1
        scale = AxisScale(null - reach, null + reach, *ends)
        ticks = [null + step for step in round_ticks(-reach, reach, 6)]
    name = _row_name(look.view.plan.endpoint_label(look.view.plan.design.primary), remark)
    bottom = _axis(canvas, top, name.height, scale, ticks, measure.axis_label)
    text = f"{measure.number(look.estimate)} ({measure.interval(look.ci)})"
    _row(canvas, top, scale, name, text, value, limits, 1)
    return bottom + 4


def _harms(canvas: Canvas, top: float, closed: ArmsData, harms: Sequence[ComparedHarm]) -> float:
    view, found = closed.view, [harm.difference(closed) for harm in harms]
    reach = 1.05 * max([5, *(abs(limit) for own in found if own for limit in own[1])])
    scale = AxisScale(-reach, reach, _RIGHT, _LEFT)
    label = f"Percentage points more subjects harmed with {view.figure_label(view.first)}"
    names = []
    for harm in harms:
        counts = (map(fmt.count, harm.counts[arm]) for arm in view.compared)
        names.append(_row_name(harm.label, " vs ".join("no figure" if n == "0" else f"{k} of {n}" for k, n in counts)))
    bottom = _axis(canvas, top, sum(name.height for name in names), scale, round_ticks(-reach, reach, 7), label)
    for name, difference in zip(names, found, strict=True):
        value, limits = difference or (None, ())
        _row(canvas, top, scale, name, in_points(difference), value, limits, 2)
        top += name.height
    return bottom


def _axis(canvas: Canvas, top: float, height: float, scale: AxisScale, ticks: Sequence[float], label: str) -> float:
    bottom = top + height
    canvas.lines([[(scale(tick), top), (scale(tick), bottom)] for tick in ticks], RULE, 0.5)
    canvas.lines([[(_MIDDLE, top), (_MIDDLE, bottom)]], GREY, 0.8, "--")
    canvas.lines([[(_LEFT, bottom), (_RIGHT, bottom)]], GREY)
    for tick in ticks:
        canvas.text(scale(tick), bottom + 7, tick_label(tick), "middle", size=8)
    return 3.5 + canvas.stack(_MIDDLE, bottom + 13.5, broken(label, 380, 8), "middle", size=8, colour=GREY)


def _row(
    canvas: Canvas,
    top: float,
    scale: AxisScale,
    name: _RowName,
    figures: str,
    value: float | None,
    limits: Sequence[float],
    series: int,
) -> None:
    style, y = series_style(series), top + name.height / 2
    below = canvas.stack(_LEFT - 6, top + 2, name.label, "end", size=name.size)
    canvas.stack(_LEFT - 6, below, name.remark, "end", size=7.5, colour=GREY)
    canvas.lines([[(scale(limit), y) for limit in limits]], style["color"], 1.4)
    if value is not None and scale.low <= value <= scale.high:
        canvas.marks([(scale(value), y)], style | {"marker": "o"}, 2.8)
    canvas.text(POINTS_ACROSS, y, figures, "end", size=8)
