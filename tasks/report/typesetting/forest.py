"""Estimates with their intervals, one above the other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from tasks.report.typesetting.blocks import Figure, Text
from tasks.report.typesetting.figures import GREY, figure, name_row, series_style, wrap
from tasks.report.typesetting.text_metrics import text_width

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TALLEST = 8.0
# Digits that fit across a figure.
_ACROSS = 92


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
    labels = [wrap(estimate.label, 36, lines=3) for estimate in estimates]
    names = list(dict.fromkeys(estimate.series for estimate in estimates))
    # The axis's label is centred under the plot, which long row labels push to the right.
    widest = max((text_width(line) for label in labels for line in label.split("\n")), default=0)
    axis = wrap(axis, max(30, min(62, int(_ACROSS - widest))), lines=3)
    pitch = (0.2, 0.3, 0.42)[max((label.count("\n") for label in labels), default=0)]
    height = min(_TALLEST, 0.6 + 0.14 * axis.count("\n") + 0.25 * any(names) + pitch * max(len(estimates), 2))

    def draw(ax: Axes) -> None:
        for value in references:
            ax.axvline(value, color=GREY, linewidth=0.8, linestyle="--")
        marks = []
        for index, name in enumerate(names):
            style = series_style(index + (len(names) == 1))
            rows = [(row, estimate) for row, estimate in enumerate(estimates) if estimate.series == name]
            spans = [(row, *estimate.ci) for row, estimate in rows if estimate.ci is not None]
            if spans:
                ax.hlines(*zip(*spans, strict=True), color=style["color"], linewidth=1.3)
            points = [(estimate.value, row) for row, estimate in rows if estimate.value is not None]
            marks += ax.plot([x for x, _ in points], [y for _, y in points], **style | {"linestyle": "none"})
        for row, (label, estimate) in enumerate(zip(labels, estimates, strict=True)):
            name_row(ax, row, label)
            if estimate.text:
                text = wrap(estimate.text, 40, lines=1)
                ax.annotate(text, (1, row), (8, 0), ax.get_yaxis_transform(), "offset points", va="center")
        ax.set(ylim=(max(len(estimates), 1) - 0.4, -0.6), yticks=[], xlabel=axis)
        ax.spines["left"].set_visible(False)
        if span:
            _log_axis(ax, *span)
        else:
            ax.locator_params(axis="x", nbins=6)
        ax.xaxis.set_inverted(not rises)
        ax.grid(axis="x")
        if any(names):
            ax.figure.legend(marks, [wrap(name, 24, 1) for name in names], loc="outside upper center", ncols=4)

    return figure(title, draw, height, note)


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
