"""Adverse events against time: rates, and the time to the first event of special interest."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from schemas.results.description import Events
from schemas.results.safety import ExposureRate
from tasks.report.displays.curves import curves_figure
from tasks.report.displays.rising_curves import incidence_figure
from tasks.report.findings.harms import EVENT_KINDS
from tasks.report.typesetting import Block, Heading, Row, Table, Text, Wording, fmt
from tasks.report.views.audiences import ArmsData, SubjectGroup, headed
from tasks.report.views.contrasts import concurrent_note, contrasts

_MOST_TERMS = 8
_say = Wording("sections/first_onsets")


def rates_table(columns: Sequence[SubjectGroup]) -> Table | None:
    groups = {column.label: (column.events.rates, column.exposure) for column in columns if column.events}
    if not groups or not all(rates and exposure for rates, exposure in groups.values()):
        return None
    lines = list(zip(*(rates or () for rates, _ in groups.values()), strict=True))
    order = [*EVENT_KINDS, "special"]
    kinds = sorted((line for line in lines if line[0].kind != "term"), key=lambda line: order.index(line[0].kind))
    terms = sorted((line for line in lines if line[0].kind == "term"), key=lambda line: -sum(r.subjects for r in line))

    def rows(most: int | None, *, counts: bool) -> Iterator[Row]:
        for line in kinds:
            yield Row([EVENT_KINDS.get(line[0].kind, line[0].name), *(_rate(own, counts) for own in line)])
        if terms:
            yield Row(["The commonest terms" if most and len(terms) > most else "Terms"], "group")
        for line in terms[:most]:
            yield Row([line[0].name or "Not coded", *(_rate(own, counts) for own in line)], "indent")

    headings = ["Subjects with", *(headed(column.label, _at_risk(column)) for column in columns if column.events)]
    title = "Rates per 100 person-years, with 95% intervals"
    shown, everything = list(rows(_MOST_TERMS, counts=False)), list(rows(None, counts=True))
    return Table("event-rates", title, headings, shown, _say("rates"), full_rows=everything)


def _at_risk(column: SubjectGroup) -> int:
    counted = column.events if column.undosed else column.exposure
    return counted.subjects if counted else 0


def _rate(own: ExposureRate, counts: bool) -> str:
    if own.rate is None or own.ci is None:
        return fmt.DASH
    digits = 0 if own.rate >= 100 or own.ci[1] >= 1000 else 1 if own.ci[1] >= 1 else 2
    text = f"{fmt.number(own.rate, digits)} ({fmt.interval(own.ci, digits)})"
    return f"{text} [{own.subjects} in {fmt.number(own.years, 4)} years]" if counts else text


def special_curves(closed: ArmsData) -> Iterator[Block]:
    plan = closed.plan
    if not (plan.safety and plan.safety.special):
        return
    yield Heading("Events of special interest")
    groups: dict[str, Events] = {code: arm.events for code, arm in closed.arms.items() if arm.events}
    across = f"Days since {'the first dose' if plan.subjects.first_dose else 'randomisation'}"
    for line in zip(*(events.special or () for events in groups.values()), strict=True):
        label, curves = line[0].label, {code: own.curve for code, own in zip(groups, line, strict=True) if own.curve}
        incidences = {code: own.incidences for code, own in zip(groups, line, strict=True) if own.incidences}
        title, upward = f"{label}: time to the first", ("Affected (%)", "Death first (%)")
        if not any(curve.events for curve in curves.values()):
            yield _say("no_special", label=label)
        elif drawn := (
            incidence_figure(closed, incidences, title, across, upward, compact=True)
            or curves_figure(closed, curves, title, across, upward[0], compact=True)
        ):
            about = _say("incidences") if incidences else _say("curves")
            yield replace(drawn, note=(about, *(_log_rank(pair, label) for pair in contrasts(closed))))


def _log_rank(closed: ArmsData, label: str) -> Text:
    view = closed.view
    test = next((own for own in closed.results.by_arm.special_tests or () if own.label == label), None)
    if test is None:
        return ""
    first, second = view.label(view.first), view.label(view.second)
    chi_square, p = fmt.number(test.chi_square, 2), fmt.pvalue(test.pvalue)
    return _say("log_rank", first=first, second=second, chi_square=chi_square, p=p), concurrent_note(closed)
