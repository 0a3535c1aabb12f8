"""Laboratory values, vital signs and ECG: a section for each `[[measurements]]`."""

from collections.abc import Iterator, Sequence

from schemas.plan.measurements import Measurements
from schemas.results.measurements import Measured, Outliers
from tasks.report.displays.liver import liver_plot
from tasks.report.displays.over_time import Panel, name_of, over_time_plots
from tasks.report.displays.shifts import shifts_plot, shifts_table
from tasks.report.sections.listings import pointer
from tasks.report.typesetting import Block, Fragment, Row, Section, Table, Text, Wording, fmt
from tasks.report.typesetting.canvas import tick_label
from tasks.report.views.audiences import ArmsData, BlindData, headed

_MOST_ROWS = 60
_THRESHOLDS = {
    "times_high": "above {} times the upper limit",
    "above": "above {}",
    "below": "below {}",
    "rise": "rise of more than {}",
    "fall": "fall of more than {}",
    "high": "above the normal range",
    "low": "below the normal range",
}
_say = Wording("sections/measurements")


def pooled_measurements(blind: BlindData) -> Iterator[Section]:
    stored = {found.label: found for found in blind.pooled.measurements or ()}
    for number, own in enumerate(blind.plan.measurements, 1):
        key, found = f"measurements-{number}", stored.get(own.label)
        if found is None:
            yield Section(key, own.label, [_say("many_undosed" if blind.withheld.dosed else "withheld")])
        else:
            introduction = _introduction([found], dosed=bool(blind.plan.subjects.first_dose))
            yield Section(key, own.label, [introduction, _outliers(key, own, ["All subjects"], [found])])


def measurements_by_arm(closed: ArmsData) -> Iterator[Section]:
    view = closed.view
    for number, own in enumerate(closed.plan.measurements, 1):
        arms = {code: (arm.measurements or ())[number - 1] for code, arm in closed.arms.items()}
        key, groups = f"measurements-{number}", list(arms.values())
        panels = [dict(zip(arms, tests, strict=True)) for tests in zip(*(group.tests for group in groups), strict=True)]
        ends = [end for end in ("low", "high") if getattr(own, end)]
        blocks: list[Block] = [_introduction(groups, dosed=bool(closed.plan.subjects.first_dose))]
        if undosed := [column.label for column in closed.columns if column.undosed]:
            blocks.append(_say("undosed_arms", arms=fmt.listed(undosed)))
        if own.liver:
            enzymes = " or ".join(role.upper() for role in ("alt", "ast") if role in own.liver.tests)
            plots = {code: group.liver for code, group in arms.items() if group.liver}
            blocks.append(liver_plot(view, own.label, enzymes, plots))
        blocks += [shifts_plot(view, own.label, panels, ends), *over_time_plots(view, own.label, panels)]
        blocks.append(_outliers(key, own, list(map(view.label, arms)), groups))
        blocks.append(pointer(closed, liver=True) if own.liver else None)
        unprinted = [_changes(closed, f"{key}-changes", own.label, panels)]
        unprinted += [shifts_table(view, f"{key}-shifts", own.label, panels)] if ends else []
        yield Section(key, own.label, [*blocks, Fragment("files.html.j2", {"tables": unprinted})])


def _introduction(groups: Sequence[Measured], *, dosed: bool) -> Text:
    def results(field: str) -> str:
        count = sum(getattr(group, field) for group in groups)
        return fmt.counted(count, "result") if count else ""

    left_out = groups[0].visits_left_out if groups else None
    return _say(
        "introduction",
        results=results("results"),
        has_first_dose=dosed,
        bounded=results("bounded"),
        undated=results("undated"),
        without_range=results("without_range"),
        visits_left_out=fmt.listed([f"“{visit}”" for visit in left_out]) if left_out else "",
    )


def _outliers(key: str, own: Measurements, labels: Sequence[str], groups: Sequence[Measured]) -> Table | None:
    """In print, the plan's thresholds; or, if it has none, the normal range."""
    if not (own.limits or own.liver or own.low or own.high):
        return None

    def cell(found: Outliers) -> str:
        share = f" ({fmt.percent(found.subjects / found.of)})" if found.subjects else ""
        return f"{fmt.count(found.subjects)}/{fmt.count(found.of)}{share}" if found.of else fmt.DASH

    def rows(*, ranges: bool) -> Iterator[Row]:
        for tests in zip(*(group.tests for group in groups), strict=True):
            lines = zip(*(test.outliers for test in tests), strict=True)
            if wanted := [line for line in lines if ranges or line[0].threshold is not None]:
                yield Row([name_of(tests[0])], "group")
            for line in wanted:
                words = _THRESHOLDS[line[0].kind].format(tick_label(line[0].threshold or 0))
                yield Row([words.capitalize(), *map(cell, line)], "indent")

    shown, everything = list(rows(ranges=not (own.limits or own.liver))), list(rows(ranges=True))
    is_whole = 0 < len(shown) <= _MOST_ROWS
    if len(shown) > _MOST_ROWS:
        shown = shown[: max(place for place, row in enumerate(shown[: _MOST_ROWS + 1]) if row.spans) or _MOST_ROWS]
    name = f"{key}-outliers"
    headings = [
        "Subjects with a value",
        *(headed(label, own.subjects) for label, own in zip(labels, groups, strict=True)),
    ]
    note = _say("outliers", file=f"{name}.csv" if len(everything) > len(shown) else "")
    beyond = "any of the plan’s limits" if own.limits or own.liver else "the normal range"
    # In a table that is cut short, the rows beyond the cut may count someone.
    none = f"{own.label}: no result after baseline lies beyond {beyond}; see {name}.csv." * is_whole
    title = f"{own.label}: outliers after baseline"
    return Table(name, title, headings, shown, note, full_rows=everything, if_none=none)


def _changes(closed: ArmsData, name: str, label: str, panels: Sequence[Panel]) -> Table:
    def figure(value: float | None) -> str:
        return "" if value is None else f"{value + 0.0:.6g}"

    rows = [
        [name_of(test), closed.view.label(arm), own.visit, *map(figure, (own.day, own.n, own.mean, *(own.ci or ())))]
        for panel in panels
        for arm, test in panel.items()
        for own in test.changes
    ]
    headings = ["Test", "Arm", "Visit", "Median day", "Subjects", "Mean change", "Lower 95% limit", "Upper 95% limit"]
    return Table(name, f"{label}: change from baseline", headings, rows)
