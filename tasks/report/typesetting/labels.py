"""Labels in figures: broken into lines, with the room that these take."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from tasks.report.typesetting.fmt import shortened
from tasks.report.typesetting.text_metrics import text_width

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In characters: a label that a figure shows whole, and a phrase that holds two of them.
LONGEST_LABEL, LONGEST_PHRASE = 100, 250
LINE_INCHES = 0.145
# In digits: what fits across a figure, and a legend's key with the gaps beside it.
DIGITS_ACROSS, _KEY = 90, 6


def wrap(label: str, width: int = 32, lines: int | None = None) -> str:
    """A label as lines about `width` digits wide: as many as it needs, unless `lines` cuts it short."""
    label = shortened(label, LONGEST_PHRASE)
    width = max(2, int(width / max(1, text_width(label) / (len(label) or 1))))
    wrapped = textwrap.wrap(label, width)
    if lines and len(wrapped) > lines:
        wrapped[lines - 1 :] = [wrapped[lines - 1][: width - 1] + "…"]
    return "\n".join(wrapped)


def line_count(*labels: str) -> int:
    """Of the tallest."""
    return 1 + max((label.count("\n") for label in labels), default=0)


def further_inches(*labels: str) -> float:
    """What the tallest takes beyond its first line."""
    return LINE_INCHES * (line_count(*labels) - 1)


def widest_line(*labels: str) -> float:
    return max((text_width(line) for label in labels for line in label.split("\n")), default=0)


def name_row(ax: Axes, row: float, label: str, size: float = 8.5) -> None:
    """Name a row to the left of the plot, line by line: as one text, the lines would not end flush in another font.

    It is also several times quicker than laying out an axis's ticks.
    """
    lines = label.split("\n")
    for place, line in enumerate(lines):
        offset = (-6, (size + 1) * ((len(lines) - 1) / 2 - place))
        ax.annotate(
            line, (0, row), offset, ax.get_yaxis_transform(), "offset points", ha="right", va="center", size=size
        )


class TopLegend:
    """A legend above the plot, in as many columns as its labels allow. Its height is known before it is drawn."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._labels = [wrap(label, DIGITS_ACROSS - _KEY) for label in labels]
        widths = [_KEY + widest_line(label) for label in self._labels]
        fitting = (
            count
            for count in range(len(labels), 1, -1)
            if sum(max(widths[column::count]) for column in range(count)) <= DIGITS_ACROSS
        )
        self._columns = columns = next(fitting, 1)
        rows = (self._labels[start : start + columns] for start in range(0, len(labels), columns))
        self.inches = sum(0.19 + further_inches(*row) for row in rows)

    def draw(self, ax: Axes, keys: Sequence[Any]) -> None:
        # A legend fills its columns first; this order makes it read along the rows.
        order = sorted(range(len(keys)), key=lambda place: place % self._columns)
        labels = [self._labels[place] for place in order]
        ax.figure.legend([keys[place] for place in order], labels, loc="outside upper center", ncols=self._columns)


class UpwardLabel:
    """The name of the vertical axis: beside it in lines of `beside` digits, or above the plot if it is long."""

    def __init__(self, label: str, beside: int, above: int) -> None:
        self._above = line_count(wrap(label, beside)) > 3
        self._label = wrap(label, above if self._above else beside)
        self.inches = 0.2 + further_inches(self._label) if self._above else 0

    def draw(self, ax: Axes) -> None:
        if self._above:
            ax.set_title(self._label, loc="left")
        else:
            ax.set_ylabel(self._label)
