"""The liver plot, and its cases."""

from collections.abc import Mapping

from schemas.plan.measurements import BILIRUBIN_LINE, CASE_DAYS, ENZYME_LINE
from schemas.results.measurements import LiverPlot
from tasks.report.typesetting import Figure, Wording, fmt
from tasks.report.typesetting.canvas import AxisScale, Canvas, broken, tick_label
from tasks.report.typesetting.figures import GREY, INK, RULE
from tasks.report.views.arms import View

_LEFT, _RIGHT, _HIGH = 40, 480, 170
_LEAST, _MOST = 0.1, 1000
_say = Wording("sections/measurements")


def liver_plot(view: View, label: str, enzymes: str, plots: Mapping[str, LiverPlot]) -> Figure:
    canvas, points = Canvas(), [point for plot in plots.values() for point in plot.points]
    names = [
        (f"{view.figure_label(arm)} (n = {fmt.count(plot.subjects)})", view.style(arm)) for arm, plot in plots.items()
    ]
    top = canvas.legend(names)
    widest, highest = (min(_MOST, 1.3 * max([10, *(point[axis] for point in points)])) for axis in (0, 1))
    x, y = AxisScale(_LEAST, widest, _LEFT, _RIGHT, log=True), AxisScale(_LEAST, highest, top + _HIGH, top, log=True)

    canvas.box(x(ENZYME_LINE), y.end, x.end - x(ENZYME_LINE), y(BILIRUBIN_LINE) - y.end, "#fdf3e7")
    across, up = (
        [tick for tick in (0.1, 0.3, 1, line, 10, 30, 100, 300) if tick <= scale.high]
        for line, scale in ((ENZYME_LINE, x), (BILIRUBIN_LINE, y))
    )
    canvas.lines([[(x(tick), y.start), (x(tick), y.end)] for tick in across], RULE, 0.5)
    canvas.lines([[(x.start, y(tick)), (x.end, y(tick))] for tick in up], RULE, 0.5)
    canvas.lines([[(x.start, y.end), (x.start, y.start), (x.end, y.start)]], GREY)
    limits = [
        [(x(ENZYME_LINE), y.start), (x(ENZYME_LINE), y.end)],
        [(edge, y(BILIRUBIN_LINE)) for edge in (x.start, x.end)],
    ]
    canvas.lines(limits, INK, 0.8, "--")
    for tick in across:
        canvas.text(x(tick), y.start + 8, tick_label(tick), "middle", size=8)
    for tick in up:
        canvas.text(x.start - 4, y(tick), tick_label(tick), "end", size=8)
    across_label = broken(f"Peak {enzymes}, times the upper limit", _RIGHT - _LEFT - 20)
    bottom = canvas.stack((x.start + x.end) / 2, y.start + 16, across_label, "middle")
    canvas.text(12, top + _HIGH / 2, "Peak bilirubin, times the upper limit", "middle", upward=True)

    for arm, plot in plots.items():
        canvas.marks([(x(enzyme), y(bilirubin)) for enzyme, bilirubin, _ in plot.points], view.style(arm), 1.8)
    cases = [(x(enzyme), y(bilirubin)) for enzyme, bilirubin, case in points if case]
    canvas.marks(cases, {"marker": "o", "color": INK}, 5.5, hollow=True)
    note = _say("liver", enzymes=enzymes, enzyme_line=ENZYME_LINE, bilirubin_line=BILIRUBIN_LINE, days=CASE_DAYS)
    return canvas.figure(f"{label}: the liver plot", bottom + 2.5, note)
