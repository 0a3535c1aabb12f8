"""Cumulative incidences and mean numbers of events. What competes with the event, or ends it, is always beside it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from schemas.plan.direction.mortality import competing_label
from schemas.results.by_arm import Outcome
from schemas.results.ratios import TestedRatio
from schemas.results.rising_curves import AtTime, Incidences, Recurrences, RisingCurve
from tasks.report.displays.curves import FEWEST_FOR_BANDS, CurvePanel, DrawnCurve, event_axis, panels_figure, time_axis
from tasks.report.displays.ratios import ratio_cells
from tasks.report.measures.ratio import ShownRatio
from tasks.report.typesetting import Figure, Row, Table, Text, Wording, fmt
from tasks.report.views.arms import View
from tasks.report.views.audiences import ArmsData, ClosedData, headed

_say = Wording("notes/rising_curves")


class _Panel(NamedTuple):
    upward: str
    curves: Mapping[str, RisingCurve]
    in_percent: bool = True


def _outcomes(closed: ClosedData, name: str, compact: bool) -> dict[str, Outcome]:
    arms = closed.view.compared if compact else closed.view.arms
    return {arm: own for arm in arms for own in closed.arms[arm].outcomes if own.endpoint == name}


def incidences_of(closed: ClosedData, name: str, *, compact: bool = False) -> dict[str, Incidences]:
    """By arm, in the order of display. The compact form has the compared arms only."""
    return {arm: own.incidences for arm, own in _outcomes(closed, name, compact).items() if own.incidences}


def recurrences_of(closed: ClosedData, name: str, *, compact: bool = False) -> dict[str, Recurrences]:
    return {arm: own.recurrences for arm, own in _outcomes(closed, name, compact).items() if own.recurrences}


def competing_name(closed: ClosedData, name: str) -> str:
    endpoint = closed.plan.endpoints[name]
    return (competing_label(endpoint) or "Competing event") if endpoint.has_competing else "Death"


def outcome_incidences(closed: ClosedData, name: str, *, compact: bool = False) -> Figure | None:
    title = f"{closed.plan.endpoint_label(name)}: cumulative incidence"
    labels = event_axis(closed, name), f"{competing_name(closed, name)} first (%)"
    curves = incidences_of(closed, name, compact=compact)
    return incidence_figure(closed, curves, title, time_axis(closed, name), labels, compact=compact)


def incidence_figure(
    closed: ArmsData, curves: Mapping[str, Incidences], title: str, across: str, labels: Sequence[str], *, compact: bool
) -> Figure | None:
    panels = [
        _Panel(labels[0], {arm: own.event for arm, own in curves.items()}),
        _Panel(labels[1], {arm: own.competing for arm, own in curves.items()}),
    ]
    return _side_by_side(closed.view, panels, title, across, _say("incidence"), compact)


def outcome_means(closed: ClosedData, name: str, *, compact: bool = False) -> Figure | None:
    found = recurrences_of(closed, name, compact=compact)
    panels = [_Panel("Events a subject", {arm: own.mean for arm, own in found.items()}, in_percent=False)]
    deaths = {arm: own.deaths for arm, own in found.items() if own.deaths}
    if died := any(own.events for own in deaths.values()):
        panels.append(_Panel("Dead (%)", deaths))
    note = _say("means", terminal=died and closed.plan.endpoints[name].has_terminal, deaths=died)
    title = f"{closed.plan.endpoint_label(name)}: mean number of events"
    return _side_by_side(closed.view, panels, title, time_axis(closed, name), note, compact)


def _side_by_side(
    view: View, panels: Sequence[_Panel], title: str, across: str, note: Text, compact: bool
) -> Figure | None:
    if not panels[0].curves:
        return None

    def drawn(curve: RisingCurve, panel: _Panel) -> DrawnCurve:
        banded = max(own.events for own in panel.curves.values()) >= FEWEST_FOR_BANDS
        scale = 100 if panel.in_percent else 1
        steps = np.array([(0, 0, 0, 0), *curve.steps])[:, [0, 1, 2, 3] if banded else [0, 1, 1, 1]]
        return DrawnCurve(steps * [1, scale, scale, scale], curve.last_time, curve.at_risk)

    shown = [
        CurvePanel(panel.upward, {arm: drawn(own, panel) for arm, own in panel.curves.items()}, panel.in_percent)
        for panel in panels
    ]
    return panels_figure(view, shown, title, across, note, compact=compact)


def incidence_table(closed: ClosedData, name: str, file: str) -> Table | None:
    if not (curves := incidences_of(closed, name)):
        return None
    unit, other = closed.plan.endpoints[name].time_unit, competing_name(closed, name)
    # The last round time at which every arm has a tenth of its subjects at risk: the tails are mostly chance.
    ticks = zip(*(own.event.at_risk for own in curves.values()), strict=True)
    sizes = [own.event.n for own in curves.values()]
    enough = (line for line in ticks if all(10 * count >= n for (_, count), n in zip(line, sizes, strict=True)))
    time = max((line[0][0] for line in enough), default=0)

    def by_then(curve: RisingCurve) -> str:
        steps = [step for step in curve.steps if step[0] <= time]
        return f"{fmt.percent(steps[-1][1])} ({fmt.percent_interval(steps[-1][2:])})" if steps else fmt.percent(0)

    def cells(own: Incidences) -> list[str]:
        n, events, competing = own.event.n, own.event.events, own.competing.events
        counts = [fmt.share(events, n), fmt.share(competing, n), fmt.count(n - events - competing)]
        return [*counts, *map(by_then, (own.event, own.competing) if time else ())]

    labels = ["With the event", f"{other} first", "Censored"]
    labels += [f"{label} by {time:g} {unit} (95% interval)" for label in labels[:2] if time]
    headings = ["Subjects", *(headed(closed.view.label(arm), own.event.n) for arm, own in curves.items())]
    rows = list(zip(labels, *map(cells, curves.values()), strict=True))
    return Table(file, f"{closed.plan.endpoint_label(name)}, by arm", headings, rows, _say("incidence_table"))


def recurrence_table(closed: ClosedData, name: str, file: str) -> Table | None:
    if not (found := recurrences_of(closed, name)):
        return None
    arms = list(found.values())
    last = len(arms[0].subjects_by_count) - 1
    names = ["No event", *(fmt.counted(count, "event") for count in range(1, last)), f"{last} or more"]

    def row(label: str, cell: Callable[[Recurrences], str]) -> Row:
        return Row([label, *map(cell, arms)])

    rows = [
        row("Events", lambda own: fmt.count(own.mean.events)),
        row("Years of follow-up", lambda own: fmt.number(own.years, 1)),
        row(
            "Events a year of follow-up", lambda own: fmt.number(own.mean.events / own.years if own.years else None, 2)
        ),
        *[row("Deaths", lambda own: fmt.share(own.deaths.events, own.deaths.n) if own.deaths else fmt.DASH)]
        * any(own.deaths for own in arms),
        Row(["Subjects with"], "group"),
        *(
            Row([label, *(fmt.share(own.subjects_by_count[count], own.mean.n) for own in arms)], "indent")
            for count, label in enumerate(names)
        ),
        row("Most events in one subject", lambda own: fmt.count(own.most)),
        row("Dispersion", lambda own: fmt.number(own.dispersion, 2)),
    ]
    headings = ["Figure", *(headed(closed.view.label(arm), own.mean.n) for arm, own in found.items())]
    return Table(file, f"{closed.plan.endpoint_label(name)}, by arm", headings, rows, _say("recurrence_table"))


def tested_headings(view: View, confidence: float) -> list[str]:
    arms = (f"{view.label(arm)}\n(events / n)" for arm in view.compared)
    return ["Comparison", *arms, "Ratio", f"{fmt.level(confidence)} interval", "Two-sided p"]


def tested_cells(label: str, measure: ShownRatio, row: TestedRatio, view: View) -> list[str]:
    return [label, *ratio_cells(measure, row, view), fmt.pvalue(row.pvalue)]


def rows_at_times(found: Sequence[AtTime], view: View, *, in_percent: bool) -> list[list[str]]:
    def cell(own: AtTime) -> str:
        value = fmt.percent(own.value) if in_percent else fmt.number(own.value, 2)
        return (
            f"{value} ({fmt.percent_interval(own.ci) if in_percent else fmt.interval(own.ci, 2)})" if own.ci else value
        )

    cells = {(own.time, own.arm): cell(own) for own in found}
    times = dict.fromkeys(own.time for own in found)
    return [[f"{time:g}", *(cells[time, arm] for arm in view.compared)] for time in times]
