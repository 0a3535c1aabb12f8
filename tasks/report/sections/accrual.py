"""Accrual against the target, over time and by site."""

from __future__ import annotations

import datetime as dt
import statistics
from collections.abc import Sequence
from typing import TYPE_CHECKING

from schemas.plan import Plan
from tasks.report.findings.planned_entry import against_plan, draw_planned
from tasks.report.typesetting import Figure, Row, Section, Table, Text, Wording, figure, fmt, series_style
from tasks.report.typesetting.figures import GREY, INK
from tasks.report.typesetting.labels import LONGEST_LABEL, TopLegend
from tasks.report.views.audiences import BlindData, SubjectGroup, randomised_headings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SITES = 20
_say = Wording("sections/accrual")


def accrual(blind: BlindData, columns: Sequence[SubjectGroup]) -> Section:
    told = _progress(blind), against_plan(blind)
    return Section("accrual", "Accrual", [told, _over_time(blind, columns), _by_site(blind, columns)])


def _target(plan: Plan) -> int | None:
    """Where the plan counts the compared arms only, scaling it up tells less than counting those arms would."""
    scale = 1 if plan.counts_all_arms else len(plan.arms.declared) / 2
    return None if plan.subjects.cluster else round(plan.design.max_subjects * scale)


def _progress(blind: BlindData) -> str:
    plan, pooled = blind.plan, blind.pooled
    group = pooled.subjects
    text = f"By the cut-off, {fmt.counted(group.randomised, 'subject')} had been randomised"
    if group.clusters is not None:
        text += f" in {fmt.counted(group.clusters, 'cluster')}"
    if sites := sum(site != "" for site, _ in group.sites):
        text += f" at {fmt.counted(sites, 'site')}"
    if pooled.first_randomised:
        text += f", from {fmt.date(pooled.first_randomised)} to {fmt.date(pooled.last_randomised)}"
    text += f". The plan calls for {fmt.counted(plan.design.max_subjects, plan.unit)}{plan.progress.qualifier}"
    target = _target(plan)
    if plan.arms.other and plan.counts_all_arms:
        text += f" in all {len(plan.arms.declared)} arms together"
    elif plan.arms.other:
        text += " in the two compared arms"
        if target:
            text += f", or about {fmt.count(target)} in all {len(plan.arms.declared)} arms if they are of equal size"
    return text + (f". Those randomised are {fmt.percent(group.randomised / target)} of that." if target else ".")


def _over_time(blind: BlindData, columns: Sequence[SubjectGroup]) -> Figure | None:
    days = [day for day, _ in blind.pooled.subjects.accrual]
    if not days:
        return None
    target, x = _target(blind.plan), [day.toordinal() for day in days]
    legend = TopLegend(fmt.told_apart([column.label for column in columns], LONGEST_LABEL))

    def draw(ax: Axes) -> None:
        lines = []
        for index, column in enumerate(columns):
            style = {"color": INK, "linewidth": 1.8} if column is columns[-1] else series_style(index)
            lines += ax.plot(x, [total for _, total in column.subjects.accrual], markevery=(5 * index, 20), **style)
        if target:
            ax.axhline(target, color=GREY, linewidth=0.8, linestyle="--")
            about = "" if blind.plan.counts_all_arms else "about "
            ax.annotate(f"Target: {about}{fmt.count(target)}", (x[0], target), (4, 3), textcoords="offset points")
        ticks = _date_ticks(days[0], days[-1])
        ax.set_xticks([day.toordinal() for day in ticks], list(ticks.values()))
        top = 1.1 * max(target or 0, blind.pooled.subjects.randomised)
        ax.set(xlim=(x[0], x[-1]), ylim=(0, top), ylabel="Subjects randomised")
        ax.locator_params(axis="y", integer=True, nbins=5)
        ax.yaxis.set_major_formatter(lambda value, _: fmt.count(value))
        ax.grid(axis="y")
        draw_planned(ax, blind)
        if len(columns) > 1:
            legend.draw(ax, lines)

    dated = blind.pooled.subjects.accrual[-1][1]
    return figure(
        f"Subjects randomised over time (N = {fmt.count(dated)})",
        draw,
        1.9 + (0.06 + legend.inches) * (len(columns) > 1),
    )


def _date_ticks(first: dt.date, last: dt.date) -> dict[dt.date, str]:
    span = (last - first).days
    if span < 100:
        days = [first + dt.timedelta(days=offset) for offset in range(0, span + 1, span // 5 + 1)]
        return {day: fmt.short_date(day) for day in days}
    step = next((months for months in (1, 2, 3, 6) if span / 30.4 / months <= 7), 12 * (span // 2556 + 1))
    months = range(12 * first.year + first.month, 12 * last.year + last.month)
    days = [dt.date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0]
    return {day: fmt.short_date(day).removeprefix("1 ") for day in days}


def _by_site(blind: BlindData, columns: Sequence[SubjectGroup]) -> Table | None:
    column = blind.plan.subjects.site
    if not column:
        return None
    everyone = blind.pooled.subjects
    sites = [site for site, _ in sorted(everyone.sites, key=lambda entry: -entry[1])]
    counts, outcomes = [dict(column.subjects.sites) for column in columns], dict(everyone.site_outcomes)

    def row(label: str, chosen: Sequence[str]) -> list[str]:
        *arms, total = (sum(count.get(site, 0) for site in chosen) for count in counts)
        observed = sum(outcomes.get(site, 0) for site in chosen)
        return [label, *map(fmt.count, arms), fmt.share(total, everyone.randomised), fmt.share(observed, total)]

    full = [row(site or "Not recorded", [site]) for site in sites]
    shown = full
    note: Text = _say("sites_note")
    if len(rest := sites[_MOST_SITES:]) > 1:
        shown = [*full[:_MOST_SITES], row(f"{fmt.count(len(rest))} other sites", rest)]
        sizes = [size for _, size in everyone.sites]
        median, smallest = f"{statistics.median(sizes):,g}", fmt.count(min(sizes))
        note = (note, _say("many_sites", median=median, smallest=smallest, sites=fmt.count(len(sites))))
    total = Row(row("All sites", sites), "strong")
    headings = [
        blind.plan.subjects.labels.get(column, "Site"),
        *randomised_headings(columns),
        blind.plan.progress.analysed.replace(" outcome", "\noutcome"),
    ]
    return Table("sites", "Subjects randomised, by site", headings, [*shown, total], note, full_rows=[*full, total])
