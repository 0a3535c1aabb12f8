"""The hypotheses one below the other, with arrows for the alpha that each passes on."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

from schemas.plan import Plan
from schemas.plan.hypotheses.graph import edges_of, weights_of
from tasks.report.findings.hypotheses.alpha import as_alpha
from tasks.report.typesetting import Figure, Wording, fmt
from tasks.report.typesetting.canvas import POINTS_ACROSS, Canvas, Position, broken, width_of
from tasks.report.typesetting.figures import GREY
from tasks.report.typesetting.labels import LONGEST_LABEL

_WIDTH, _GAP = 220, 8
_LEFT = (POINTS_ACROSS - _WIDTH) / 2
_GREEN = "#17693a"
_FILLS = {"open": "#eaf1f8", "shown": "#e7f4ec", "closed": "#f1f3f6"}
# In points: the least room between two arrows whose shares are printed, and the most that they are given.
_LABEL_ROOM, _WIDEST_STEP = 14, 40
# What keeps the nearest label off the boxes.
_CLEAR = 10
_MOST_LABELLED = 24
_say = Wording("notes/graph")


class Node(NamedTuple):
    """What a hypothesis's box says under its label."""

    text: str
    state: Literal["open", "shown", "closed"] = "open"


def graph_figure(
    plan: Plan, nodes: Mapping[str, Node] | None = None, moved: Mapping[tuple[str, str], float] | None = None
) -> Figure:
    """From the plan alone, the graph at the start, which is blind.

    A closed report gives `nodes` by hypothesis, and the alpha that has `moved` from one to another.
    """
    names, canvas, moved = list(plan.hypotheses), Canvas(), moved or {}
    labels = fmt.told_apart([plan.hypothesis_label(name) for name in names], LONGEST_LABEL)
    middles, top = [], 2.0
    for row, (name, weight) in enumerate(weights_of(plan).items()):
        text = f"Starts with an alpha of {as_alpha(weight * plan.design.alpha)}" if weight else "Starts with no alpha"
        bottom = _box(canvas, top, labels[row], nodes[name] if nodes else Node(text))
        middles.append((top + bottom) / 2)
        top = bottom + _GAP
    planned = {(name, other): share for name, own in edges_of(plan).items() for other, share in own.items()}
    rows = {edge: (names.index(edge[0]), names.index(edge[1])) for edge in (*planned, *moved)}
    spans = sorted({abs(end - start) for start, end in rows.values()})
    step = min(_WIDEST_STEP, (_LEFT - 22 - _CLEAR) / max(len(spans), 1))
    labelled = step >= _LABEL_ROOM and len(rows) <= _MOST_LABELLED
    apexes = {}
    for edge in sorted(rows, key=lambda edge: edge in moved):
        start, end = rows[edge]
        apexes[edge] = _arrow(
            canvas,
            middles[start],
            middles[end],
            _CLEAR + step * (1 + spans.index(abs(end - start))),
            moved=edge in moved,
        )
    for edge, apex in apexes.items() if labelled else ():
        share = "all" if planned.get(edge) == 1 else f"{100 * planned.get(edge, 0):.3g}%"
        _label(canvas, apex, as_alpha(moved[edge]) if edge in moved else share, moved=edge in moved)
    title = (
        "The hypotheses, and where alpha has moved" if nodes else "The hypotheses, and how alpha passes between them"
    )
    note = _say("figure", labelled=labelled, moved=bool(moved), two_sided=plan.design.sided == 2)
    return canvas.figure(title, top - _GAP + 2, note)


def _box(canvas: Canvas, top: float, label: str, node: Node) -> float:
    """Returns its lower edge."""
    name, text = broken(label, _WIDTH - 8, bold=True), broken(node.text, _WIDTH - 4, 8)
    height = 8.5 + 9.5 * len(name) + 9 * len(text)
    canvas.box(_LEFT, top, _WIDTH, height, _FILLS[node.state], _GREEN if node.state == "shown" else GREY)
    below = canvas.stack(POINTS_ACROSS / 2, top + 3.5, name, "middle", bold=True)
    canvas.stack(POINTS_ACROSS / 2, below + 1.5, text, "middle", size=8)
    return top + height


def _arrow(canvas: Canvas, start: float, end: float, reach: float, *, moved: bool) -> Position:
    """Downward on the right and upward on the left, so that none runs through a box. Returns its farthest point."""
    side = 1 if end > start else -1
    x, top, bottom = POINTS_ACROSS / 2 + side * _WIDTH / 2, start + side * 6, end - side * 6
    turns = [math.pi * index / 24 for index in range(25)]
    arc = [(x + side * reach * math.sin(turn), top + (bottom - top) * (1 - math.cos(turn)) / 2) for turn in turns]
    head = [(x + side * 5, bottom - 2.8), (x, bottom), (x + side * 5, bottom + 2.8)]
    canvas.lines([arc, head], _GREEN if moved else GREY, 1.8 if moved else 0.7)
    return arc[len(arc) // 2]


def _label(canvas: Canvas, at: Position, text: str, *, moved: bool) -> None:
    width = width_of(text, 7.5) + 2
    canvas.box(at[0] - width / 2, at[1] - 4.5, width, 9, "#ffffff")
    canvas.text(*at, text, "middle", size=7.5, colour=_GREEN if moved else GREY, bold=moved)
