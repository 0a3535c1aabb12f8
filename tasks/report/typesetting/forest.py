"""Estimates with their intervals, one above the other."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import TYPE_CHECKING

from tasks.report.typesetting.blocks import Figure, Text
from tasks.report.typesetting.figures import GREY, figure, series_style
from tasks.report.typesetting.labels import (
    DIGITS_ACROSS,
    TopLegend,
    further_inches,
    line_count,
    name_row,
    widest_line,
    wrap,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In inches: a figure, and the rows of one that can go on in another.
_TALLEST, _ROWS_A_PART = 8.0, 7.2
# The width in digits and the size of the rows' labels. The first at which the figure fits a page is taken.
_SETTINGS = ((36, 8.5), (44, 8.5), (54, 7.0), (64, 6.0))


@dataclass(frozen=True)
class Estimate:
    label: str
    value: float | None
    ci: Sequence[float] | None = None
    # Printed to the right of the plot.
    text: str = ""
    series: str = ""


def forest(
    title: str,
    estimates: Sequence[Estimate],
    reference: float | Sequence[float] | None = 0.5,
    axis: str = "",
    note: Text = "",
    *,
    log: bool = False,
    rises: bool = True,
) -> Figure:
    """A forest plot, the first estimate on top, with a dashed line at each `reference`.

    On a `log` scale, what is 0, infinite or far out runs to the edge. Benefit lies to the right in every figure, so
    the axis runs backward unless the benefit `rises` with the value.
    """
    references = [] if reference is None else [reference] if isinstance(reference, int | float) else list(reference)
    span = _log_span(estimates, references) if log else None
    estimates = [_within(estimate, *span) for estimate in estimates] if span else estimates
    names = list(dict.fromkeys(estimate.series for estimate in estimates))
    legend = TopLegend(names if any(names) else [])
    for width, size in _SETTINGS:
        labels = [wrap(estimate.label, width) for estimate in estimates]
        # The axis's label is centred under the plot, which long row labels push to the right.
        below = wrap(axis, max(30, min(62, int(DIGITS_ACROSS - widest_line(*labels) * size / 8.5))))
        pitches = [_pitch(label, size) for label in labels]
        height = 0.64 + further_inches(below) + legend.inches + max(sum(pitches), 0.4)
        if height <= _TALLEST:
            break
    places = [end - pitch / 2 for end, pitch in zip(accumulate(pitches), pitches, strict=True)]

    def draw(ax: Axes) -> None:
        for value in references:
            ax.axvline(value, color=GREY, linewidth=0.8, linestyle="--")
        marks = []
        for index, name in enumerate(names):
            style = series_style(index + (len(names) == 1))
            rows = [(row, estimate) for row, estimate in zip(places, estimates, strict=True) if estimate.series == name]
            spans = [(row, *estimate.ci) for row, estimate in rows if estimate.ci is not None]
            if spans:
                ax.hlines(*zip(*spans, strict=True), color=style["color"], linewidth=1.3)
            points = [(estimate.value, row) for row, estimate in rows if estimate.value is not None]
            marks += ax.plot([x for x, _ in points], [y for _, y in points], **style | {"linestyle": "none"})
        for row, label, estimate in zip(places, labels, estimates, strict=True):
            name_row(ax, row, label, size)
            if estimate.text:
                ax.annotate(
                    estimate.text, (1, row), (8, 0), ax.get_yaxis_transform(), "offset points", va="center", size=size
                )
        ax.set(ylim=(max(sum(pitches), 0.2) + 0.02, -0.02), yticks=[], xlabel=below)
        ax.spines["left"].set_visible(False)
        if span:
            _log_axis(ax, *span)
        else:
            ax.locator_params(axis="x", nbins=6 if widest_line(*labels) < 30 else 4)
        ax.xaxis.set_inverted(not rises)
        ax.grid(axis="x")
        if any(names):
            legend.draw(ax, marks)

    return figure(title, draw, min(height, _TALLEST), note)


def in_parts(estimates: Sequence[Estimate]) -> Iterator[list[Estimate]]:
    """As many at a time as a page has room for."""
    part: list[Estimate] = []
    room, (width, size) = _ROWS_A_PART, _SETTINGS[0]
    for estimate in estimates:
        pitch = _pitch(wrap(estimate.label, width), size)
        if round(room - pitch, 6) < 0:
            yield part
            part, room = [], _ROWS_A_PART
        part.append(estimate)
        room -= pitch
    yield part


def _pitch(label: str, size: float) -> float:
    """The height of a row, in inches."""
    return (0.065 + 0.135 * line_count(label)) * size / 8.5


def _log_span(estimates: Sequence[Estimate], references: Sequence[float]) -> tuple[float, float]:
    values = [value for own in estimates for value in (own.value, *(own.ci or ())) if value is not None]
    return max(min(0.7, *values, *references) / 1.1, 0.02), min(max(1.4, *values, *references) * 1.1, 50.0)


def _within(estimate: Estimate, low: float, high: float) -> Estimate:
    inside = estimate.value is not None and low <= estimate.value <= high
    ci = estimate.ci and [min(max(limit, low), high) for limit in estimate.ci]
    return replace(estimate, value=estimate.value if inside else None, ci=ci)


def _log_axis(ax: Axes, low: float, high: float) -> None:
    ticks: Sequence[float] = (
        (0.03, 0.1, 0.3, 1, 3, 10, 30) if high / low > 60 else (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20)
    )
    ticks = (0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 3, 4) if high / low < 6 else ticks
    ax.set_xscale("log")
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.minorticks_off()
    ax.set_xlim(low, high)
