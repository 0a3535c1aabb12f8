"""The table and the figure of docs/choosing-a-test.md, from the rates of every scenario."""

import itertools
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

TESTS = ("permutation", "score", "log_win_odds", "perme_manevski", "brunner_munzel_t", "brunner_munzel", "wmw")
ALPHA = 0.025
TIMINGS = ("subjects", "information")
FAMILIES = {"large": "144 to 1,008 subjects", "small": "7 to 25 an arm a look", "rare": "Rare outcome"}
COLOURS = {
    "equal spread": "#0072B2",
    "unequal spread": "#D55E00",
    "equal arms": "#555555",
    "fewer treated": "#CC79A7",
    "fewer controls": "#009E73",
}
HIGHEST = 8.0


def _read(table: Path) -> pd.DataFrame:
    rows = pd.read_csv(table)
    spread = np.where(rows.outcome.str.contains("wider"), "unequal spread", "equal spread")
    smaller = np.where(rows.controls > rows.treated, "fewer treated", "fewer controls")
    smaller = np.where(rows.controls == rows.treated, "equal arms", smaller)
    return rows.assign(group=np.where(rows.family == "rare", smaller, spread))


def summary_table(table: Path, measure: str) -> str:
    """The lowest and highest "rate" or "coverage" over the scenarios of each group, in per cent."""
    rows = _read(table)
    tests = [test for test in TESTS if f"{test}_{measure}" in rows]
    lines = [["Scenarios", "Timing", *(f"`{test}`" for test in tests)], ["---"] * (len(tests) + 2)]
    for timing, (family, title) in itertools.product(TIMINGS, FAMILIES.items()):
        for group, part in rows[(rows.timing == timing) & (rows.family == family)].groupby("group"):
            percents = (100 * part[f"{test}_{measure}"] for test in tests)
            lines.append(
                [
                    f"{title}, {group}",
                    timing,
                    *(f"{p.min():.1f}–{p.max():.1f}" if p.notna().any() else "" for p in percents),
                ]
            )
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def draw_figure(table: Path, target: Path) -> None:
    rows, rng = _read(table), np.random.default_rng(0)
    figure = Figure(figsize=(11, 8.4), layout="constrained")
    panels = figure.subplots(len(TIMINGS), len(FAMILIES), sharey=True)
    for (timing, family), axes in zip(itertools.product(TIMINGS, FAMILIES), panels.flat, strict=True):
        _draw_panel(axes, rows[(rows.timing == timing) & (rows.family == family)], rng)
        axes.set_title(f"{FAMILIES[family]}, timed by {timing}", size=9.5)
    for axes in panels[-1]:
        axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.08),
            ncols=3,
            columnspacing=0.4,
            handletextpad=0,
            frameon=False,
            markerscale=2,
            fontsize=9,
        )
    caption = "False-positive rate in %: one dot a simulated scenario, a line at the nominal 2.5, an arrow beyond"
    figure.supxlabel(f"{caption} {HIGHEST:g}", size=10)
    figure.savefig(target, dpi=130, metadata={"Software": None})


def _draw_panel(axes: Axes, rows: pd.DataFrame, rng: np.random.Generator) -> None:
    axes.axvline(100 * ALPHA, color="black", linewidth=0.8)
    groups = rows.groupby("group")
    for offset, (group, part) in zip(np.linspace(-0.22, 0.22, groups.ngroups), groups, strict=True):
        rates = 100 * part[[f"{test}_rate" for test in TESTS]].to_numpy()
        heights = np.arange(len(TESTS)) + offset + rng.uniform(-0.09, 0.09, rates.shape)
        style: dict[str, Any] = {"color": COLOURS[str(group)], "linewidths": 0, "alpha": 0.55}
        axes.scatter(rates, heights, s=9, label=group, **style)
        beyond = heights[rates > HIGHEST]
        axes.scatter(np.full(len(beyond), HIGHEST), beyond, s=24, marker=">", clip_on=False, **style)
    axes.set(xlim=(0, HIGHEST), ylim=(len(TESTS) - 0.5, -0.5))
    axes.set_yticks(range(len(TESTS)), list(TESTS), family="monospace")
    axes.grid(axis="x", color="0.92")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
