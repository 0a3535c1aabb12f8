"""Entry against the planned course, over all arms."""

from __future__ import annotations

import datetime as dt
from typing import TYPE_CHECKING

import numpy as np

from tasks.report.typesetting import fmt
from tasks.report.typesetting.figures import GREY
from tasks.report.views.audiences import BlindData

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def planned_by(blind: BlindData, day: dt.date) -> float:
    """On straight lines between the plan's dates. Before the first, the line rises from the start of entry."""
    course = {own.toordinal(): count for own, count in blind.plan.trial.accrual.items()}
    start = blind.pooled.first_randomised
    if start and start.toordinal() <= min(course) and course[min(course)]:
        course = {start.toordinal() - 1: 0} | course
    return float(np.interp(day.toordinal(), list(course), list(course.values()), left=0))


def against_plan(blind: BlindData) -> str:
    if not (course := blind.plan.trial.accrual):
        return ""
    planned, randomised = round(planned_by(blind, blind.cutoff)), blind.pooled.subjects.randomised
    total = max(course.values())
    end = min(day for day, count in course.items() if count == total)
    gap = f"{fmt.count(abs(randomised - planned))} {'ahead' if randomised > planned else 'behind'}"
    standing = "on course" if randomised == planned else gap
    if planned and randomised != planned:
        standing += f", at {fmt.percent(randomised / planned, 0)} of that"
    if end <= blind.cutoff:
        return f"The planned course had {fmt.count(total)} by {fmt.date(end)}: entry is {standing}."
    return (
        f"The planned course has {fmt.count(planned)} by the cut-off: entry is {standing}. "
        f"It is to reach {fmt.count(total)} by {fmt.date(end)}."
    )


def draw_planned(ax: Axes, blind: BlindData) -> None:
    """Into the plot of entry, whose days are ordinals, up to the cut-off."""
    if not (course := blind.plan.trial.accrual):
        return
    start = blind.pooled.subjects.accrual[0][0]
    days = [start, *(day for day in course if start < day < blind.cutoff), blind.cutoff]
    x, y = [day.toordinal() for day in days], [planned_by(blind, day) for day in days]
    (line,) = ax.plot(x, y, color=GREY, linewidth=1.6, linestyle=":", zorder=1)
    ax.set_ylim(0, max(ax.get_ylim()[1], 1.1 * y[-1]))
    ax.legend([line], ["Planned, all arms"], loc="upper left", bbox_to_anchor=(0, 0.86), frameon=False)
