"""What page one says of safety, at a look and at a review alike."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from tasks.report.findings.harms import ComparedHarm, in_points
from tasks.report.findings.prespecified import more_prespecified, page_one_harms
from tasks.report.sections.adverse_events import unmarked_deaths
from tasks.report.sections.risk_differences import difference_headings, differences, heading_sizes
from tasks.report.summary.every_arm import count_cell, every_arm
from tasks.report.summary.page import Summary, findings_after, spare_lines
from tasks.report.typesetting import fmt
from tasks.report.typesetting.document import Report
from tasks.report.views.audiences import ArmsData
from tasks.report.views.contrasts import contrasts

_MOST_TERMS = 3
SAVED_BY_SMALL_TYPE = 6
# Below this ratio of mean exposures, percentages alone mislead.
_UNEQUAL = 0.9
_GRAVEST = {
    "death": ("death", "deaths"),
    "fatal": ("fatal event", "fatal events"),
    "left": ("left for an adverse event",) * 2,
    "liver": ("liver case", "liver cases"),
}


def safety_fields(closed: ArmsData, *, with_terms: bool = True) -> dict[str, Any]:
    """Those fields of `Summary`."""
    harms = page_one_harms(closed)
    if closed.plan.hypotheses and closed.plan.arms.other:
        table = every_arm(closed, _MOST_TERMS * with_terms)
        fields: dict[str, Any] = {"safety_widths": table.widths}
        columns, rows, said = table.columns, table.rows, _sentences(closed, closed.view.arms, table.about, table.terms)
    else:
        terms = differences(closed)[1] if with_terms else []
        rows = [_cells(closed, harm) for harm in harms] + [entry.cells for entry in terms[:_MOST_TERMS]]
        fields, columns, view = {}, difference_headings(closed), closed.view
        about = f"Differences are {view.brief(view.first)} minus {view.brief(view.second)}."
        about *= any(harm.difference(closed) for harm in harms)
        said = _sentences(closed, view.compared, about, len(terms), _other_arms(closed, harms))
    return fields | {
        "safety": " ".join(filter(None, said)),
        "safety_columns": columns if rows else [],
        "safety_rows": [[fmt.shortened(label, 70), *cells] for label, *cells in rows],
    }


def within_a_page(
    summary: Summary, closed: ArmsData, report: Report, room: float = 0, *, saved: float = SAVED_BY_SMALL_TYPE
) -> Summary:
    """The rows of single terms give way where smaller type alone would not do, or if that frees `room` lines.

    `saved` is how many lines the smallest type that the page may have would save.
    """
    shorter = replace(summary, **safety_fields(closed, with_terms=False))
    spare, freed = (spare_lines(page, report, closed.plan.report.paper) for page in (summary, shorter))
    if spare >= -SAVED_BY_SMALL_TYPE:
        return shorter if room and spare < room <= freed else summary
    # Then the list gives up its figures, from the end. The report has them all.
    for kept in range(len(shorter.attention) - 1, 0, -1):
        if spare_lines(shorter, report, closed.plan.report.paper) < -saved:
            shorter = replace(shorter, attention=findings_after(shorter.attention, kept))
    return shorter


def _cells(closed: ArmsData, harm: ComparedHarm) -> list[str]:
    counts = (count_cell(harm.counts[arm], size) for arm, size in heading_sizes(closed).items())
    return [harm.label, *counts, in_points(harm.difference(closed))]


def _sentences(closed: ArmsData, arms: Sequence[str], about: str, terms: int, others: str = "") -> Iterator[str]:
    """`arms` are those in the table, and `about` says what its differences are."""
    view = closed.view
    if closed.plan.safety is None:
        yield "The plan supplies no adverse events, so this report says nothing of them."
    elif not all(pair.results.by_arm.differences for pair in contrasts(closed)):
        yield "One of the compared treatments has been received by nobody, so risks cannot be compared."
    if undosed := [view.brief(code, 24) for code, arm in closed.arms.items() if arm.undosed]:
        yield f"With {fmt.listed(undosed)}, subjects without a dose count from randomisation."
        if closed.plan.safety and (days := closed.plan.safety.days_after_dose) is not None:
            yield (
                f"Their events count up to the cut-off, but those of the dosed only until {fmt.counted(days, 'day')} "
                "after the last dose, so the table may understate the harm of dosing."
            )
    if not any(closed.arms[arm].undosed for arm in arms):
        yield _exposure(closed, arms)
    yield about
    if terms > _MOST_TERMS:
        yield (
            f"The last {_MOST_TERMS} rows are the largest differences among {fmt.count(terms)} kinds of event; picking "
            "the largest favours chance findings."
        )
    yield others
    if events := closed.results.by_arm.untreated_events.events:
        yield f"The rows of events leave out {fmt.count(events)} in untreated subjects."
    yield more_prespecified(closed)
    yield _unmarked_in_upper_right(closed)
    yield unmarked_deaths(closed.results.pooled)


def _exposure(closed: ArmsData, arms: Sequence[str]) -> str:
    view, exposures = closed.view, {arm: closed.arms[arm].exposure for arm in arms}
    means = {arm: own.days.mean for arm, own in exposures.items() if own and own.days}
    if len(means) < 2:
        return ""
    text = fmt.listed([f"{fmt.counted(round(days), 'day')} with {view.brief(arm, 24)}" for arm, days in means.items()])
    shorter = [view.brief(arm, 24) for arm, days in means.items() if days < _UNEQUAL * max(means.values())]
    if closed.plan.safety and shorter:
        text += f", so percentages may understate the harm of {fmt.listed(shorter)}"
    return f"Mean exposure is {text}."


def _other_arms(closed: ArmsData, harms: Sequence[ComparedHarm]) -> str:
    others = [arm for arm in closed.view.arms if arm not in closed.view.compared]
    harms = [harm for harm in harms if harm.kind in _GRAVEST]
    if not (others and harms):
        return ""
    counts = [fmt.counted(sum(harm.counts[arm][0] for arm in others), *_GRAVEST[harm.kind]) for harm in harms]
    whose = closed.view.brief(others[0], 24) if len(others) == 1 else "the other arms"
    return f"Not in the table, with {whose}: {', '.join(counts)}."


def _unmarked_in_upper_right(closed: ArmsData) -> str:
    plots = (own.liver for arm in closed.arms.values() for own in arm.measurements or ())
    count = sum(plot.upper_right - plot.cases for plot in plots if plot)
    return f"Besides any liver case, the liver plot’s upper right holds {fmt.counted(count, 'subject')}." * bool(count)
