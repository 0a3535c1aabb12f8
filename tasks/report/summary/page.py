"""What page one holds, and how much room that leaves for plots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup

from tasks.report.attention import Point
from tasks.report.typesetting.document import Report
from tasks.report.typesetting.text_metrics import text_width

# The page is measured in lines of running text, cautiously: what each paper holds, and what a plot takes.
_PAGE_LINES = {"A4": 56.6, "Letter": 52.9}
LINES_AN_INCH = 5.7
_LINE_LETTERS = 97
_MOST_POINTS, _ALSO = 5, "Also:"


@dataclass(frozen=True)
class Summary:
    """What summary.html.j2 knows as `summary`."""

    headline: str
    guideline: str
    # "neutral", "benefit", "caution" or "harm".
    tone: str
    crossed: bool
    # What needs the board's attention: each finding, and its figures.
    attention: Sequence[tuple[str, str]]
    notices: Sequence[str]
    figures: Sequence[tuple[str, str, str]]
    findings: Sequence[tuple[str, str]]
    safety: str
    safety_columns: Sequence[str]
    safety_rows: Sequence[Sequence[str]]
    news_heading: str
    news: str
    plots: Sequence[Markup] = ()
    crowded: bool = False

    @property
    def cautions(self) -> list[str]:
        """For a template that does not know `attention`, so that it cannot drop a harm."""
        return [*map(" ".join, self.attention), *self.notices]


def as_attention(points: Sequence[Point]) -> list[tuple[str, str]]:
    entries = [(point.lead, point.detail) for point in points]
    return entries if len(entries) <= _MOST_POINTS else findings_after(entries, _MOST_POINTS - 1)


def findings_after(entries: Sequence[tuple[str, str]], kept: int) -> list[tuple[str, str]]:
    """The first entries in full, and one with the others' findings alone."""
    rest = (detail if lead == _ALSO else lead for lead, detail in entries[kept:])
    return [*entries[:kept], (_ALSO, " ".join(rest))]


def spare_lines(summary: Summary, report: Report, paper: str) -> float:
    return _PAGE_LINES[paper] - _lines(summary, report)


def _lines(summary: Summary, report: Report) -> float:
    """The height of page one without its plots."""

    def lines(text: str, letters: float = _LINE_LETTERS) -> int:
        return math.ceil(text_width(text) / letters)

    narrowed = 0.75 if report.logo else 1
    title = (
        1.1 * lines(report.title, 75 * narrowed)
        if len(report.title) > 110
        else 1.55 * lines(report.title, 52 * narrowed)
    )
    facts = 2 * lines("".join(f"{value:18}" for _, value in report.facts), 90)
    heading = 5.2 + title + facts + 1.1 * lines(report.subtitle, 86 * narrowed)
    headline = 1.7 + 1.2 * lines(summary.headline, 70) + lines(summary.guideline, 93)
    figures = 2.6 + 0.75 * max(sum(lines(line, 25) for line in remark.split("\n")) for _, _, remark in summary.figures)
    paragraphs = [*(f"{name}. {text}" for name, text in summary.findings), f"Safety. {summary.safety}"]
    paragraphs.append(f"{summary.news_heading}. {summary.news}")
    text = sum(0.45 + lines(paragraph) for paragraph in paragraphs)
    notices = sum(0.9 + lines(notice, 94) for notice in summary.notices)
    if summary.attention:
        notices += 1.6 + sum(0.15 + lines(" ".join(point), 90) for point in summary.attention)
    table = sum(0.32 + 0.85 * lines(row[0], 42) for row in summary.safety_rows)
    table += max((1.6 + 0.85 * lines(column.split("\n")[0], 19) for column in summary.safety_columns), default=0)
    return heading + headline + figures + text + notices + table + 1.8
