"""Exposure to treatment."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from schemas.results.description import Exposure
from tasks.report.displays.curves import curves_figure
from tasks.report.displays.measurements import measurement_rows
from tasks.report.typesetting import Figure, Row, Section, Table, Wording, fmt
from tasks.report.views.audiences import ArmsData, BlindData, SubjectGroup, headed

_say = Wording("sections/exposure")


def exposure(blind: BlindData, columns: Sequence[SubjectGroup], lead: Figure | None = None) -> Section | None:
    if not blind.plan.subjects.last_dose:
        return None
    groups = {column.label: column.exposure for column in columns if column.exposure}
    if not groups:
        return Section("exposure", "Exposure", [_say("withheld" if blind.withheld.deaths else "many_undosed")])
    headings = ["Treated subjects", *(headed(label, own.subjects) for label, own in groups.items())]
    table = Table("exposure", "Exposure to treatment", headings, list(_rows(list(groups.values()))), _say("note"))
    return Section("exposure", "Exposure", [lead, table])


def stopping_curves(closed: ArmsData) -> Figure | None:
    curves = {code: arm.exposure.curve for code, arm in closed.arms.items() if arm.exposure and arm.exposure.curve}
    drawn = curves_figure(closed, curves, "Time to stopping treatment", "Days since the first dose", "Stopped (%)")
    return drawn and replace(drawn, note=_say("curves"))


def _rows(groups: Sequence[Exposure]) -> Iterator[Row]:
    yield Row(["Person-years", *(fmt.number(own.years, 1 if own.years >= 1 else 2) for own in groups)], "strong")
    yield Row(["Still on treatment", *(fmt.share(own.on_treatment, own.subjects) for own in groups)])
    if any(own.days for own in groups):
        yield Row(["Days of treatment"], "group")
        yield from measurement_rows([own.days for own in groups])
    for place, (days, _) in enumerate(groups[0].at_least):
        length = fmt.counted(days // 7, "week") if days < 365 else fmt.counted(days // 365, "year")
        yield Row(
            [f"At least {length}", *(fmt.share(own.at_least[place][1], own.subjects) for own in groups)], "indent"
        )
