"""The primary effect above the main harms. Their scales differ, but share the line of no difference and its sides."""

import math
from collections.abc import Sequence

from tasks.report.findings.harms import ComparedHarm, in_points
from tasks.report.findings.shown_look import ShownLook
from tasks.report.typesetting import Figure, Wording, fmt, series_style
from tasks.report.typesetting.canvas import (
    POINTS_ACROSS,
    AxisScale,
    Canvas,
    broken,
    fitted,
    round_ticks,
    tick_label,
    width_of,
)
from tasks.report.typesetting.figures import GREY, RULE
from tasks.report.views.audiences import ArmsData, ClosedData

_LEFT, _RIGHT, _PITCH = 172, 388, 23
_MIDDLE = (_LEFT + _RIGHT) / 2
# A ratio farther from 1 than this runs to the edge.
_FARTHEST_RATIO = 20
_say = Wording("sections/benefit_and_harm")


def benefit_and_harm_plot(
    closed: ArmsData, looks: Sequence[tuple[str, ShownLook]], harms: Sequence[ComparedHarm]
) -> Figure:
    """Each of `looks` has a remark to stand under its outcome's name."""
    view, canvas = closed.view, Canvas()
    first, second = view.brief(view.first, 30), view.brief(view.second, 30)
    canvas.text(_MIDDLE - 6, 7, f"← Favours {second}", "end", bold=True)
    canvas.text(_MIDDLE + 6, 7, f"Favours {first} →", bold=True)
    y = 16.0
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
    bottom = _axis(canvas, top, 1, scale, ticks, measure.axis_label)
    label = look.view.plan.endpoint_label(look.view.plan.design.primary)
    text = f"{measure.number(look.estimate)} ({measure.interval(look.ci)})"
    _row(canvas, top + _PITCH / 2, scale, (label, fitted(remark, _LEFT - 6, 7.5), text), value, limits, 1)
    return bottom + 4


def _harms(canvas: Canvas, top: float, closed: ArmsData, harms: Sequence[ComparedHarm]) -> float:
    view, found = closed.view, [harm.difference(closed) for harm in harms]
    reach = 1.05 * max([5, *(abs(limit) for own in found if own for limit in own[1])])
    scale = AxisScale(-reach, reach, _RIGHT, _LEFT)
    label = f"Percentage points more subjects harmed with {view.brief(view.first)}"
    bottom = _axis(canvas, top, len(harms), scale, round_ticks(-reach, reach, 7), label)
    for place, (harm, difference) in enumerate(zip(harms, found, strict=True)):
        counts = (map(fmt.count, harm.counts[arm]) for arm in view.compared)
        texts = (
            harm.label,
            " vs ".join("no figure" if n == "0" else f"{k} of {n}" for k, n in counts),
            in_points(difference),
        )
        value, limits = difference or (None, ())
        _row(canvas, top + _PITCH * (place + 0.5), scale, texts, value, limits, 2)
    return bottom


def _axis(canvas: Canvas, top: float, rows: int, scale: AxisScale, ticks: Sequence[float], label: str) -> float:
    bottom = top + _PITCH * rows
    canvas.lines([[(scale(tick), top), (scale(tick), bottom)] for tick in ticks], RULE, 0.5)
    canvas.lines([[(_MIDDLE, top), (_MIDDLE, bottom)]], GREY, 0.8, "--")
    canvas.lines([[(_LEFT, bottom), (_RIGHT, bottom)]], GREY)
    for tick in ticks:
        canvas.text(scale(tick), bottom + 7, tick_label(tick), "middle", size=8)
    canvas.text(_MIDDLE, bottom + 18, fitted(" ".join(label.split()), 400, 8), "middle", size=8, colour=GREY)
    return bottom + 26


def _row(
    canvas: Canvas,
    y: float,
    scale: AxisScale,
    texts: tuple[str, str, str],
    value: float | None,
    limits: Sequence[float],
    series: int,
) -> None:
    style, (label, remark, figures) = series_style(series), texts
    if width_of(label) <= _LEFT - 6:
        canvas.text(_LEFT - 6, y - 4.5, label, "end")
        canvas.text(_LEFT - 6, y + 5, remark, "end", size=7.5, colour=GREY)
    else:
        lines = broken(label, _LEFT - 6, 7, lines=2)
        for place, line in enumerate(lines):
            canvas.text(_LEFT - 6, y + 7.3 * (place + 1 - len(lines)), line, "end", size=7)
        canvas.text(_LEFT - 6, y + 7.3, remark, "end", size=7, colour=GREY)
    canvas.lines([[(scale(limit), y) for limit in limits]], style["color"], 1.4)
    if value is not None and scale.low <= value <= scale.high:
        canvas.marks([(scale(value), y)], style | {"marker": "o"}, 2.8)
    canvas.text(POINTS_ACROSS, y, figures, "end", size=8)
