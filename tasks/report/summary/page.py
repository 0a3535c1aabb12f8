"""What page one holds, and how much room that leaves for plots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup

from tasks.report.findings.attention import Point
from tasks.report.typesetting.document import Report
from tasks.report.typesetting.text_metrics import text_width

# The page is measured in lines of running text, cautiously: what each paper holds, and what a plot takes.
_PAGE_LINES = {"A4": 56.6, "Letter": 52.9}
LINES_AN_INCH = 5.7
_LINE_LETTERS = 97
# Letters across a table in small type, the lines that a row of them takes, and the shares of the hypotheses' columns.
_SMALL_LETTERS, _SMALL_LINE = 122, 0.72
_HYPOTHESIS_WIDTHS = (28, 8, 22, 12, 30)
_MOST_POINTS, _ALSO = 5, "Also:"


@dataclass(frozen=True)
class HypothesisRow:
    label: str
    # Its arm, outcome and population.
    compared: str
    # Under `Summary.hypothesis_columns`, between the first and the last. A cell may have several lines.
    cells: Sequence[str]
    decision: str
    remark: str
    tone: str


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
    # Even the smaller type of a crowded page would not do.
    very_crowded: bool = False
    # With several hypotheses. `findings` then says the same in sentences, for a template that does not know these.
    hypothesis_columns: Sequence[str] = ()
    hypotheses: Sequence[HypothesisRow] = ()
    hypotheses_note: str = ""
    # In percent, where the table of harms has more than two arms.
    safety_widths: Sequence[float] = ()

    @property
    def hypothesis_widths(self) -> Sequence[float]:
        return _HYPOTHESIS_WIDTHS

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
    if summary.hypotheses:
        figures, paragraphs = _hypothesis_lines(summary), []
    else:
        remarks = (sum(lines(line, 25) for line in remark.split("\n")) for _, _, remark in summary.figures)
        figures, paragraphs = 2.6 + 0.75 * max(remarks), [f"{name}. {text}" for name, text in summary.findings]
    paragraphs.append(f"Safety. {summary.safety}")
    paragraphs.append(f"{summary.news_heading}. {summary.news}")
    text = sum(0.45 + lines(paragraph) for paragraph in paragraphs)
    notices = sum(0.9 + lines(notice, 94) for notice in summary.notices)
    if summary.attention:
        notices += 1.6 + sum(0.15 + lines(" ".join(point), 90) for point in summary.attention)
    table = sum(0.32 + 0.85 * lines(row[0], 42) for row in summary.safety_rows)
    table += max((1.6 + 0.85 * lines(column.split("\n")[0], 19) for column in summary.safety_columns), default=0)
    if summary.safety_widths and summary.safety_rows:
        table = _table_lines([summary.safety_columns, *summary.safety_rows], summary.safety_widths)
    return heading + headline + figures + text + notices + table + 1.8


def _hypothesis_lines(summary: Summary) -> float:
    rows = [[f"{own.label}\n{own.compared}", *own.cells, f"{own.decision}\n{own.remark}"] for own in summary.hypotheses]
    note = 0.5 + 0.8 * math.ceil(text_width(summary.hypotheses_note) / _SMALL_LETTERS)
    return _table_lines([summary.hypothesis_columns, *rows], summary.hypothesis_widths) + note


def _table_lines(rows: Sequence[Sequence[str]], widths: Sequence[float]) -> float:
    def lines(cell: str, width: float) -> int:
        return sum(math.ceil(text_width(line) / (_SMALL_LETTERS * width / 100 - 1)) for line in cell.split("\n"))

    return 0.5 + sum(0.22 + _SMALL_LINE * max(map(lines, row, widths)) for row in rows)
