"""The outcomes themselves, by arm: stacked bars for an ordinal one, distributions for a continuous one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from schemas.plan.endpoints import Endpoint
from schemas.results.by_arm import Outcome
from tasks.report.displays.measurements import measurement_digits, measurement_rows, median_and_quartiles
from tasks.report.typesetting import Figure, Row, Table, Wording, figure, fmt, wrap
from tasks.report.typesetting.figures import GREY, INK
from tasks.report.typesetting.labels import TopLegend, further_inches, line_count, name_row
from tasks.report.views.audiences import ClosedData, headed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More shades than this cannot be told apart, so a longer scale is drawn as a distribution.
_MOST_SHADES = 9
_say = Wording("notes/distributions")


def outcome_plot(closed: ClosedData, name: str, *, compact: bool) -> Figure:
    """The compact form has the compared arms only."""
    visits = _outcomes(closed, name)
    shown = closed.view.compared if compact else closed.view.arms
    by_arm = {arm: outcome for arm, outcome in zip(closed.arms, visits[0], strict=True) if arm in shown}
    shaded = 0 < len(visits[0][0].levels) <= _MOST_SHADES
    return (_bars if shaded else _curves)(closed, name, by_arm, compact)


def _outcomes(closed: ClosedData, name: str) -> list[tuple[Outcome, ...]]:
    """For each visit, or just once, the outcome in each arm."""
    by_arm = ([outcome for outcome in arm.outcomes if outcome.endpoint == name] for arm in closed.arms.values())
    return list(zip(*by_arm, strict=True))


def _size(outcome: Outcome) -> int:
    return outcome.numbers.n if outcome.numbers else 0


def _level_names(endpoint: Endpoint) -> Sequence[str]:
    return endpoint.level_labels or endpoint.levels


def outcome_table(closed: ClosedData, name: str, file: str, runs: str, counted: str) -> Table:
    """`runs` says which way the endpoint runs, and `counted` what N counts."""
    plan, endpoint, visits = closed.plan, closed.plan.endpoints[name], _outcomes(closed, name)
    labels = [closed.view.label(arm) for arm in closed.arms]
    title, direction = f"{plan.endpoint_label(name)}, by arm", f"{runs[0].upper()}{runs[1:]}."
    if endpoint.has_visits and not endpoint.summary:
        note = direction, _say("visits")
        return Table(
            file, title, ["Visit", *labels], [row for visit in visits for row in _visit(endpoint, visit)], note
        )
    outcomes = visits[0]
    note = direction, _say("counts", counted=counted)
    headings = [headed(label, _size(outcome)) for label, outcome in zip(labels, outcomes, strict=True)]
    if outcomes[0].levels:
        rows = [Row(cells) for cells in _levels(endpoint, outcomes)]
    else:
        rows = [Row(row.cells) for row in measurement_rows([outcome.numbers for outcome in outcomes])]
    return Table(file, title, ["Outcome", *headings], rows, note)


def _levels(endpoint: Endpoint, outcomes: Sequence[Outcome]) -> Iterator[list[str]]:
    for index, level in enumerate(_level_names(endpoint)):
        yield [level, *(fmt.share(outcome.levels[index], _size(outcome)) for outcome in outcomes)]


def _visit(endpoint: Endpoint, outcomes: Sequence[Outcome]) -> Iterator[Row]:
    yield Row([outcomes[0].visit or "", *(f"n = {fmt.count(_size(outcome))}" for outcome in outcomes)], "group")
    if outcomes[0].levels:
        yield from (Row(cells, "indent") for cells in _levels(endpoint, outcomes))
        return
    summaries = [outcome.numbers for outcome in outcomes]
    digits = measurement_digits(summaries)
    cells = [median_and_quartiles(numbers, digits) if numbers else fmt.DASH for numbers in summaries]
    yield Row(["Median (quartiles)", *cells], "indent")


def _bars(closed: ClosedData, name: str, by_arm: Mapping[str, Outcome], compact: bool) -> Figure:
    endpoint, outcomes = closed.plan.endpoints[name], list(by_arm.values())
    names = _level_names(endpoint)
    worst_first = sorted(range(len(names)), reverse=endpoint.better == "lower")
    legend = TopLegend([names[level] for level in worst_first])
    arms = [headed(wrap(closed.view.figure_label(arm), 30), _size(outcome)) for arm, outcome in by_arm.items()]

    def draw(ax: Axes) -> None:
        from matplotlib import colormaps

        rows, left = range(len(outcomes)), [0.0] * len(outcomes)
        bars: list[Any] = []
        for place, level in enumerate(worst_first):
            depth = 0.95 - 0.87 * place / (len(names) - 1)
            widths = [100 * outcome.levels[level] / max(1, _size(outcome)) for outcome in outcomes]
            bars.append(ax.barh(rows, widths, 0.68, left, color=colormaps["Blues"](depth), ec=GREY, lw=0.5))
            for row, width in enumerate(widths):
                if width >= 5.5:
                    colour = "white" if depth > 0.58 else INK
                    ax.text(left[row] + width / 2, row, f"{width:.0f}%", ha="center", va="center", color=colour)
                left[row] += width
        for row, label in enumerate(arms):
            name_row(ax, row, label)
        ax.set_yticks([])
        ax.set(xlim=(0, 100), ylim=(len(outcomes) - 0.5, -0.5), xlabel="Percentage, from the worst outcome to the best")
        ax.spines["left"].set_visible(False)
        legend.draw(ax, bars)

    pitch = max(0.33 if compact else 0.47, 0.05 + 0.14 * line_count(*arms))
    height = min(8.0, 0.6 + pitch * len(outcomes) + legend.inches)
    return figure(f"{closed.plan.endpoint_label(name)}, by arm", draw, height, _say("bars"))


def _curves(closed: ClosedData, name: str, by_arm: Mapping[str, Outcome], compact: bool) -> Figure:
    endpoint, label = closed.plan.endpoints[name], closed.plan.endpoint_label(name)
    drawn = {arm: outcome for arm, outcome in by_arm.items() if _size(outcome)}
    legend = TopLegend([f"{closed.view.figure_label(arm)} (N = {fmt.count(_size(own))})" for arm, own in drawn.items()])
    across = wrap(f"{label} ({endpoint.better} is better)", 80)
    names = _level_names(endpoint) if any(outcome.levels for outcome in by_arm.values()) else ()
    # Fewer levels are named where their names are long.
    most = 8 if all(len(name) <= 22 for name in names) else 4
    ticks = {tick: wrap(names[tick], 72 // most + 2) for tick in range(0, len(names), -(-len(names) // most) or 1)}

    def draw(ax: Axes) -> None:
        lines = []
        for arm, outcome in drawn.items():
            steps = outcome.curve or [(x, y / _size(outcome)) for x, y in enumerate(accumulate(outcome.levels))]
            x, y = [steps[0][0], *(x for x, _ in steps)], [0, *(100 * y for _, y in steps)]
            lines += ax.step(x, y, where="post", markevery=max(1, len(x) // 6), **closed.view.style(arm))
        if ticks:
            ax.set_xticks(list(ticks), list(ticks.values()))
        ax.set(ylim=(0, 102), xlabel=across, ylabel="% at or below")
        ax.grid(axis="y")
        legend.draw(ax, lines)

    side = "right" if endpoint.better == "higher" else "left"
    note = _say("curves", better=endpoint.better, side=side)
    height = (1.51 if compact else 2.51) + legend.inches + further_inches(across) + further_inches(*ticks.values())
    return figure(f"Distribution of {label}, by arm", draw, height, note)
