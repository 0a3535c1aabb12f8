"""The subjects' way through the trial, as boxes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from schemas.plan import Plan
from schemas.results.conduct import Screened
from schemas.results.description import Group
from tasks.report.typesetting import Figure, Wording, fmt
from tasks.report.typesetting.canvas import POINTS_ACROSS, Canvas, broken, width_of
from tasks.report.typesetting.figures import GREY
from tasks.report.typesetting.labels import LONGEST_LABEL
from tasks.report.views.audiences import SubjectGroup, Withheld

_MOST_ARMS, _MOST_REASONS = 4, 3
_WIDEST, _GAP, _LINE, _PADDING, _SIZE = 220, 12, 10.5, 5, 8
_say = Wording("sections/flow")


class _Line(NamedTuple):
    label: str
    number: int
    bold: bool = False
    indent: int = 0


def flow_diagram(
    plan: Plan, columns: Sequence[SubjectGroup], untreated: Sequence[int], withheld: Withheld, screened: Screened | None
) -> Figure:
    """The last column is that of all subjects; any before it are arms, and `untreated` has a count for each."""
    everyone, arms = columns[-1].subjects, columns[:-1][:_MOST_ARMS]
    reasons = [reason for reason, _ in sorted(everyone.left, key=lambda pair: -pair[1])]
    shown = [column.subjects for column in arms] or [everyone]
    width = min(_WIDEST, (POINTS_ACROSS - 1 - _GAP * (len(shown) - 1)) / len(shown))
    centres = [POINTS_ACROSS / 2 + (place - (len(shown) - 1) / 2) * (width + _GAP) for place in range(len(shown))]
    names = fmt.told_apart([column.label for column in arms], LONGEST_LABEL)

    rows = [[list(_standing(plan, group, reasons, withheld)) for group in shown]]
    rows.append([[_Line(plan.progress.analysed, group.completeness[0].observed)] for group in shown])
    if arms:
        allotted = [[_Line(name, group.randomised, bold=True)] for name, group in zip(names, shown, strict=True)]
        for lines, count in zip(allotted, untreated, strict=False):
            lines += [_Line("Not treated", count, indent=1)]
        rows.insert(0, allotted)

    canvas = Canvas()
    y = _screening(canvas, plan, screened, everyone.randomised, width) if screened else 1
    y = _box(canvas, POINTS_ACROSS / 2, y, width, [_Line("Randomised", everyone.randomised, bold=True)])
    canvas.lines(
        [[(POINTS_ACROSS / 2, y), (POINTS_ACROSS / 2, y + 5)], [(centres[0], y + 5), (centres[-1], y + 5)]], GREY
    )
    y += 5
    for row in (row for row in rows if row[0]):
        canvas.lines([[(x, y), (x, y + 8)] for x in centres], GREY)
        canvas.marks([(x, y + 8.6) for x in centres], {"marker": "v", "color": GREY}, 2)
        y = max(_box(canvas, x, y + 11, width, lines) for x, lines in zip(centres, row, strict=True))
    note = _say("diagram_note", more_arms=len(columns) - 1 > _MOST_ARMS)
    return canvas.figure("The flow of subjects", y + 1, note)


def _screening(canvas: Canvas, plan: Plan, found: Screened, randomised: int, width: float) -> float:
    """Those who were not randomised branch off to the right. Returns the top of the next box."""
    middle, left = POINTS_ACROSS / 2, POINTS_ACROSS / 2 + 2 * _GAP
    top = _box(canvas, middle, 1, width, [_Line("Screened", randomised + found.failed + found.waiting, bold=True)])
    reasons = found.reasons if plan.screening and plan.screening.reason else ()
    named = reasons if len(reasons) <= _MOST_REASONS + 1 else reasons[:_MOST_REASONS]
    lines = [_Line("Failed screening", found.failed)]
    lines += [_Line(reason or "No reason given", count, indent=1) for reason, count in named]
    if len(named) < len(reasons):
        lines.append(_Line("Other reasons", sum(count for _, count in reasons[len(named) :]), indent=1))
    if found.waiting:
        lines.append(_Line("Neither failed nor randomised", found.waiting))
    bottom = _box(canvas, (left + POINTS_ACROSS - 1) / 2, top + 6, POINTS_ACROSS - 1 - left, lines)
    branch = (top + 6 + bottom) / 2
    canvas.lines([[(middle, top), (middle, bottom + 3)], [(middle, branch), (left, branch)]], GREY)
    canvas.marks([(middle, bottom + 3.6)], {"marker": "v", "color": GREY}, 2)
    return bottom + 6


def _standing(plan: Plan, group: Group, reasons: Sequence[str], withheld: Withheld) -> Iterator[_Line]:
    if not plan.subjects.disposition or "ended" in withheld.totals:
        return
    yield _Line("Still in the trial", group.ongoing)
    if withheld.deaths:
        yield _Line("No longer in the trial", group.randomised - group.ongoing)
        return
    left = dict(group.left)
    yield _Line("Completed", group.completed)
    yield _Line("Left early", sum(left.values()))
    named = reasons if len(reasons) <= _MOST_REASONS + 1 else reasons[:_MOST_REASONS]
    yield from (_Line(reason, left.pop(reason, 0), indent=1) for reason in named)
    if len(named) < len(reasons):
        yield _Line("Other reasons", sum(left.values()), indent=1)


def _box(canvas: Canvas, centre: float, top: float, width: float, lines: Sequence[_Line]) -> float:
    """Returns its lower edge."""
    left, room = centre - width / 2, width - 2 * _PADDING
    labels = []
    for line in lines:
        beside = 7 * line.indent + width_of(fmt.count(line.number), _SIZE) + 4 * line.bold
        labels.append(broken(line.label, room - beside, _SIZE - line.indent, bold=line.bold))
    height, y = _LINE * sum(map(len, labels)) + _PADDING, top + (_PADDING + _LINE) / 2
    canvas.box(left, top, width, height, "#eaf1f8" if lines[0].bold else "none", GREY)
    for line, label in zip(lines, labels, strict=True):
        size = _SIZE - line.indent
        canvas.text(left + width - _PADDING, y, fmt.count(line.number), "end", size=size, bold=line.bold)
        for part in label:
            canvas.text(left + _PADDING + 7 * line.indent, y, part, size=size, bold=line.bold)
            y += _LINE
    return top + height
