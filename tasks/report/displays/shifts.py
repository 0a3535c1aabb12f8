"""Shifts out of the normal range, by arm."""

from collections.abc import Sequence
from itertools import accumulate, product

from schemas.results.measurements import AFTERWARDS, AT_BASELINE, MeasuredTest
from tasks.report.displays.over_time import Panel, name_of
from tasks.report.typesetting import Figure, Row, Table, Wording, fmt
from tasks.report.typesetting.canvas import AxisScale, Canvas, broken, round_ticks, tick_label
from tasks.report.typesetting.figures import GREY, RULE
from tasks.report.views.arms import View

_MOST_TESTS = 36
# In points: the rows of a figure that fills a page.
_TALLEST = 560
_SIDES = {"low": ("Fell below the range, %", 168, 316), "high": ("Rose above the range, %", 334, 482)}
_say = Wording("sections/measurements")


def newly(test: MeasuredTest, end: str) -> tuple[int, int]:
    """Those who went past that end of the range, and all who were known not to be past it at baseline."""
    rows = [row for start, row in zip(AT_BASELINE, test.shifts, strict=True) if start not in (end, "unknown")]
    past = sum(count for row in rows for later, count in zip(AFTERWARDS, row, strict=True) if end in later)
    return past, sum(map(sum, rows))


def shifts_plot(view: View, label: str, panels: Sequence[Panel], ends: Sequence[str]) -> Figure | None:
    judged = [panel for panel in panels if any(newly(test, end)[1] for test in panel.values() for end in ends)]
    if not judged:
        return None
    canvas, shown, least = Canvas(), judged[:_MOST_TESTS], max(12, min(15, 4.5 * len(view.arms)))
    top = canvas.legend([(view.figure_label(arm), view.style(arm)) for arm in view.arms])
    for size in (8, 7, 6):
        names = [broken(name_of(panel[view.first]), 152, size) for panel in shown]
        pitches = [max(least, (size + 1) * len(name) + 3) for name in names]
        if sum(pitches) <= _TALLEST:
            break
    # The note counts the tests that the page has no room for.
    shown = shown[: sum(end <= _TALLEST for end in accumulate(pitches))]
    *edges, bottom = accumulate(pitches[: len(shown)], initial=top)
    for edge, pitch, name in zip(edges, pitches, names, strict=False):
        canvas.stack(160, edge + (pitch - (size + 1) * len(name)) / 2, name, "end", size=size)
    counts = {(end, arm): [newly(panel[arm], end) for panel in shown] for end in ends for arm in view.arms}
    most = 1.06 * max([5, *(100 * k / n for column in counts.values() for k, n in column if n)])
    for end in ends:
        title, left, right = _SIDES[end]
        x, ticks = AxisScale(0, most, left, right), round_ticks(0, most)
        canvas.lines([[(left, edge), (right, edge)] for edge in edges], RULE, 0.4)
        canvas.lines([[(x(tick), top), (x(tick), bottom)] for tick in ticks], RULE, 0.4)
        canvas.lines([[(left, bottom), (right, bottom)]], GREY)
        for tick in ticks:
            canvas.text(x(tick), bottom + 7, tick_label(tick), "middle", size=8)
        canvas.text((left + right) / 2, bottom + 19, title, "middle")
        for place, arm in enumerate(view.arms):
            down = (place + 1) / (len(view.arms) + 1)
            rows = enumerate(counts[end, arm])
            canvas.marks(
                [(x(100 * k / n), edges[row] + pitches[row] * down) for row, (k, n) in rows if n], view.style(arm), 2.1
            )
    note = _say("shifts", left_out=len(judged) - len(shown))
    return canvas.figure(f"{label}: shifts out of the normal range", bottom + 26, note)


def shifts_table(view: View, name: str, label: str, panels: Sequence[Panel]) -> Table:
    rows = []
    for panel in panels:
        rows.append(Row([name_of(panel[view.first])], "group"))
        for (row, start), (column, later) in product(enumerate(AT_BASELINE), enumerate(AFTERWARDS)):
            counts = (fmt.count(test.shifts[row][column]) for test in panel.values())
            rows.append(Row([f"{start} to {later}", *counts], "indent"))
    return Table(name, f"{label}: shifts from baseline", ["Subjects", *map(view.label, view.arms)], rows)
