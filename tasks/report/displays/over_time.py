"""Change from baseline by arm, as a small plot for each test."""

from collections.abc import Mapping, Sequence

from schemas.results.measurements import MeasuredTest
from tasks.report.typesetting import Figure, Wording
from tasks.report.typesetting.canvas import POINTS_ACROSS, AxisScale, Canvas, broken, round_ticks, tick_label
from tasks.report.typesetting.figures import GREY, RULE
from tasks.report.views.arms import View

# By arm, in the order of display.
Panel = Mapping[str, MeasuredTest]

_ACROSS, _MOST = 3, 54
# In points. A panel is `_HIGH` with a name of one line, and the last of a figure ends within `_TALLEST`.
_HIGH, _AXIS, _TALLEST = 94, 28, 600
# An interval from fewer subjects is drawn as far as it fits, and does not stretch the axis.
_FEW = 5
_say = Wording("sections/measurements")


def name_of(test: MeasuredTest) -> str:
    return f"{test.test} ({test.unit})" if test.unit and f"({test.unit})" not in test.test else test.test


def over_time_plots(view: View, label: str, panels: Sequence[Panel]) -> list[Figure]:
    drawn = [panel for panel in panels if any(test.changes for test in panel.values())]
    names = [broken(name_of(panel[view.first]), POINTS_ACROSS / _ACROSS - 4, 8, bold=True) for panel in drawn[:_MOST]]
    rows = [range(start, min(start + _ACROSS, len(names))) for start in range(0, len(names), _ACROSS)]
    figures: list[Figure] = []
    while rows:
        canvas = Canvas()
        top = canvas.legend([(view.figure_label(arm), view.style(arm)) for arm in view.arms], lines=True)
        first = rows[0]
        while rows:
            further = 9 * (max(len(names[index]) for index in rows[0]) - 1)
            if top + further + _HIGH > _TALLEST and rows[0] != first:
                break
            for column, index in enumerate(rows.pop(0)):
                left = column * POINTS_ACROSS / _ACROSS
                canvas.stack(left + 2, top + further + 10.5 - 9 * len(names[index]), names[index], size=8, bold=True)
                _panel(canvas, left, top + further, drawn[index], view)
            top += further + _HIGH
        canvas.text(POINTS_ACROSS / 2, top + 2, "Study day", "middle")
        title = f"{label}: mean change from baseline{', continued' * bool(figures)}"
        figures.append(canvas.figure(title, top + 9, _say("over_time", left_out=max(0, len(drawn) - _MOST))))
    return figures


def _panel(canvas: Canvas, left: float, top: float, panel: Panel, view: View) -> None:
    changes = [change for test in panel.values() for change in test.changes]
    values = [0.0, *(own.mean for own in changes if own.mean is not None)]
    values += [limit for own in changes if own.ci and own.n >= _FEW for limit in own.ci]
    margin = 0.08 * (max(values) - min(values)) or 1
    y = AxisScale(min(values) - margin, max(values) + margin, top + _HIGH - 18, top + 14)
    x = AxisScale(0, 1.04 * max(own.day for own in changes), left + _AXIS, left + POINTS_ACROSS / _ACROSS - 8)

    levels = round_ticks(y.low, y.high, 5)
    canvas.lines([[(x.start, y(level)), (x.end, y(level))] for level in levels if level], RULE, 0.5)
    canvas.lines([[(x.start, y(0)), (x.end, y(0))], [(x.start, y.end), (x.start, y.start), (x.end, y.start)]], GREY)
    for level in levels:
        canvas.text(x.start - 3, y(level), tick_label(level), "end", size=7)
    for day in round_ticks(0, max(x.high, 5), 5):
        if day <= x.high:
            canvas.text(x(day), y.start + 6, tick_label(day), "middle", size=7)

    for place, (arm, test) in enumerate(panel.items()):
        # Side by side, so that no interval hides another.
        style, aside = view.style(arm), (place - (len(panel) - 1) / 2) * min(2, 6 / len(panel))
        points = [(x(own.day) + aside, y(own.mean)) for own in test.changes if own.mean is not None]
        bars = [[(x(own.day) + aside, y(limit)) for limit in own.ci] for own in test.changes if own.ci]
        canvas.lines(bars, style["color"], 0.4)
        canvas.lines([[(x(1), y(0)), *points]] if points else [], style["color"], 1, style["linestyle"])
        canvas.marks(points, style, 1.5)
