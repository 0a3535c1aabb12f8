"""Change from baseline by arm, as a small plot for each test."""

from collections.abc import Mapping, Sequence

from schemas.results.measurements import MeasuredTest
from tasks.report.typesetting import Figure, Wording, fmt
from tasks.report.typesetting.canvas import POINTS_ACROSS, AxisScale, Canvas, round_ticks, tick_label
from tasks.report.typesetting.figures import GREY, RULE
from tasks.report.views.arms import View

# By arm, in the order of display.
Panel = Mapping[str, MeasuredTest]

_ACROSS, _ON_A_PAGE, _MOST = 3, 18, 54
_HIGH, _AXIS = 94, 28
# An interval from fewer subjects is drawn as far as it fits, and does not stretch the axis.
_FEW = 5
_say = Wording("sections/measurements")


def name_of(test: MeasuredTest) -> str:
    return f"{test.test} ({test.unit})" if test.unit and f"({test.unit})" not in test.test else test.test


def over_time_plots(view: View, label: str, panels: Sequence[Panel]) -> list[Figure]:
    drawn = [panel for panel in panels if any(test.changes for test in panel.values())]
    figures = []
    for start in range(0, min(len(drawn), _MOST), _ON_A_PAGE):
        canvas, page = Canvas(), drawn[start : start + _ON_A_PAGE]
        top = canvas.legend([(view.brief(arm, 30), view.style(arm)) for arm in view.arms], lines=True)
        names = fmt.told_apart([name_of(panel[view.first]) for panel in page], 36)
        for place, (name, panel) in enumerate(zip(names, page, strict=True)):
            row, column = divmod(place, _ACROSS)
            _panel(canvas, column * POINTS_ACROSS / _ACROSS, top + row * _HIGH, name, panel, view)
        bottom = top + _HIGH * -(-len(page) // _ACROSS)
        canvas.text(POINTS_ACROSS / 2, bottom + 2, "Study day", "middle")
        title = f"{label}: mean change from baseline{', continued' * bool(start)}"
        figures.append(canvas.figure(title, bottom + 9, _say("over_time", left_out=max(0, len(drawn) - _MOST))))
    return figures


def _panel(canvas: Canvas, left: float, top: float, name: str, panel: Panel, view: View) -> None:
    changes = [change for test in panel.values() for change in test.changes]
    values = [0.0, *(own.mean for own in changes if own.mean is not None)]
    values += [limit for own in changes if own.ci and own.n >= _FEW for limit in own.ci]
    margin = 0.08 * (max(values) - min(values)) or 1
    y = AxisScale(min(values) - margin, max(values) + margin, top + _HIGH - 18, top + 14)
    x = AxisScale(0, 1.04 * max(own.day for own in changes), left + _AXIS, left + POINTS_ACROSS / _ACROSS - 8)

    canvas.text(left + 2, top + 6, name, size=8, bold=True)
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
