"""What page one says of safety, at a look and at a review alike."""

from typing import Any

from tasks.report.audiences import ArmsData
from tasks.report.sections.adverse_events import difference_headings, differences, unmarked_deaths
from tasks.report.typesetting import fmt

_MOST_TERMS = 3


def safety_fields(closed: ArmsData) -> dict[str, Any]:
    """Those fields of `Summary`."""
    totals, terms = differences(closed)
    rows = [[fmt.shortened(entry.label, 70), *entry.cells[1:]] for entry in (*totals, *terms[:_MOST_TERMS])]
    columns = difference_headings(closed) if rows else []
    return {"safety": _safety(closed, len(terms)), "safety_columns": columns, "safety_rows": rows}


def _safety(closed: ArmsData, terms: int) -> str:
    if closed.plan.safety is None:
        return "The plan supplies no adverse events, so this report says nothing of them."
    if not closed.results.by_arm.differences:
        return "One of the compared treatments has been received by nobody, so risks cannot be compared."
    first, second = (closed.view.brief(arm) for arm in (closed.view.first, closed.view.second))
    text = f"Differences are {first} minus {second}."
    if terms > _MOST_TERMS:
        text += f" The last {_MOST_TERMS} rows are the largest differences among {fmt.count(terms)} kinds of event"
        text += "; picking the largest favours chance findings."
    return f"{text} {unmarked_deaths(closed.results.pooled)}".strip()
