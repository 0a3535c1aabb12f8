"""Figures written straight as SVG. A page of small plots takes matplotlib seconds, and this a few milliseconds."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from markupsafe import escape

from tasks.report.typesetting.blocks import Figure, Text
from tasks.report.typesetting.figures import INK, WIDTH, hand_drawn
from tasks.report.typesetting.fmt import shortened
from tasks.report.typesetting.labels import LONGEST_PHRASE
from tasks.report.typesetting.text_metrics import text_width

POINTS_ACROSS = WIDTH * 72
Position = tuple[float, float]

_DASHES = {"-": "", "--": "4 2", ":": "1.2 1.8", "-.": "5 2 1.2 2"}
# The outlines of `series_style`'s markers, in radii. Any other is a circle.
_OUTLINES: dict[str, Sequence[Position]] = {
    "s": [(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    "^": [(0, -1.2), (1.15, 0.9), (-1.15, 0.9)],
    "v": [(0, 1.2), (1.15, -0.9), (-1.15, -0.9)],
    "D": [(0, -1.25), (1.25, 0), (0, 1.25), (-1.25, 0)],
    "P": [(0, -1.5), (0.4, -0.4), (1.5, 0), (0.4, 0.4), (0, 1.5), (-0.4, 0.4), (-1.5, 0), (-0.4, -0.4)],
    "X": [(-1.1, -1.1), (0, -0.5), (1.1, -1.1), (0.5, 0), (1.1, 1.1), (0, 0.5), (-1.1, 1.1), (-0.5, 0)],
}
# The width of a digit, as a part of the font's size, in the widest font that a browser is likely to take.
_DIGIT = 0.54
# How much wider than that a full line may run in DejaVu Sans, where a browser has no other font.
_SLACK, _BOLD_SLACK = 1.06, 1.3


def width_of(text: str, size: float = 8.5) -> float:
    return text_width(text) * size * _DIGIT


def broken(text: str, points: float, size: float = 8.5, *, bold: bool = False) -> list[str]:
    """As lines that fit. A word is broken only if it is longer than a line."""
    points /= _BOLD_SLACK if bold else _SLACK
    found: list[str] = []
    for word in shortened(text, LONGEST_PHRASE).split():
        if found and width_of(f"{found[-1]} {word}", size) <= points:
            found[-1] += f" {word}"
            continue
        found.append("")
        for letter in word:
            if found[-1] and width_of(found[-1] + letter, size) > points:
                found.append("")
            found[-1] += letter
    return found or [""]


def round_ticks(low: float, high: float, most: int = 5) -> list[float]:
    """
    >>> round_ticks(-3, 12), round_ticks(0.01, 0.058, 3)
    ([0.0, 5.0, 10.0], [0.02, 0.04])
    """
    power = math.floor(math.log10((high - low) / most))
    step = next(step for step in (k * 10.0**power for k in (1, 2, 5, 10)) if (high - low) / step <= most)
    return [round(k * step, 1 - power) + 0.0 for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def tick_label(value: float) -> str:
    return f"{value:,.10g}".replace("-", "−")


@dataclass(frozen=True)
class AxisScale:
    """From values to points. What lies beyond `low` or `high` is put there."""

    low: float
    high: float
    start: float
    end: float
    log: bool = False

    def __call__(self, value: float) -> float:
        turn = math.log if self.log else float
        share = (turn(min(max(value, self.low), self.high)) - turn(self.low)) / (turn(self.high) - turn(self.low))
        # Rounded, so that the last bit of a value turned under a mask moves nothing.
        return self.start + round(share, 9) * (self.end - self.start)


class Canvas:
    def __init__(self) -> None:
        self._elements: list[str] = []

    def figure(self, title: str, points_high: float, note: Text = "") -> Figure:
        return hand_drawn(title, "".join(self._elements), math.ceil(points_high) / 72, note)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        anchor: Literal["start", "middle", "end"] = "start",
        *,
        size: float = 8.5,
        colour: str = INK,
        bold: bool = False,
        upward: bool = False,
    ) -> None:
        """`y` is the middle of the line."""
        style = f"font-size: {size:g}px; text-anchor: {anchor}; fill: {colour}{'; font-weight: 600' * bold}"
        place = (
            f'transform="translate({x:.1f} {y:.1f}) rotate(-90)"' if upward else f'x="{x:.1f}" y="{y + size / 3:.1f}"'
        )
        self._elements.append(f'<text style="{style}" {place}>{escape(text)}</text>')

    def stack(
        self,
        x: float,
        top: float,
        lines: Sequence[str],
        anchor: Literal["start", "middle", "end"] = "start",
        *,
        size: float = 8.5,
        colour: str = INK,
        bold: bool = False,
    ) -> float:
        """Lines of text, each a point higher than its `size`. Returns their lower edge."""
        for place, line in enumerate(lines):
            self.text(x, top + (size + 1) * (place + 0.5), line, anchor, size=size, colour=colour, bold=bold)
        return top + (size + 1) * len(lines)

    def lines(self, lines: Iterable[Sequence[Position]], colour: str, width: float = 0.6, dashes: str = "-") -> None:
        if path := "".join(map(_path, lines)):
            dashed = f' stroke-dasharray="{_DASHES[dashes]}"' if _DASHES[dashes] else ""
            self._elements.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width:g}"{dashed}/>')

    def box(self, x: float, y: float, width: float, height: float, fill: str, edge: str = "none") -> None:
        path = _path([(x, y), (x + width, y), (x + width, y + height), (x, y + height)])
        self._elements.append(f'<path d="{path}Z" fill="{fill}" stroke="{edge}" stroke-width="0.6"/>')

    def marks(
        self, points: Iterable[Position], style: Mapping[str, Any], radius: float = 2.3, *, hollow: bool = False
    ) -> None:
        """`style` is a `series_style`."""
        if path := "".join(_mark(x, y, style["marker"], radius) for x, y in points):
            colour = style["color"]
            paint = f'fill="none" stroke="{colour}" stroke-width="0.8"' if hollow else f'fill="{colour}"'
            self._elements.append(f'<path d="{path}" {paint}/>')

    def legend(self, series: Sequence[tuple[str, Mapping[str, Any]]], *, lines: bool = False) -> float:
        """Across the top. Returns the height that it takes."""
        x, y = 0.0, 7.0
        for label, style in series:
            width = 34 + 1.05 * width_of(label)
            if x and x + width > POINTS_ACROSS:
                x, y = 0.0, y + 12
            if lines:
                self.lines([[(x, y), (x + 22, y)]], style["color"], 1.1, style["linestyle"])
            self.marks([(x + (11 if lines else 18), y)], style)
            y = self.stack(x + 26, y - 4.75, broken(label, POINTS_ACROSS - 50)) - 4.75
            x += width
        return y + 11


def _path(points: Sequence[Position]) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points) if points else ""


def _mark(x: float, y: float, marker: str, radius: float) -> str:
    if marker in _OUTLINES:
        return _path([(x + radius * dx, y + radius * dy) for dx, dy in _OUTLINES[marker]]) + "Z"
    left, right, arc = f"{x - radius:.1f} {y:.1f}", f"{x + radius:.1f} {y:.1f}", f"A{radius:g} {radius:g} 0 1 0 "
    return f"M{left}{arc}{right}{arc}{left}Z"
