"""Differences with simultaneous intervals."""

from collections.abc import Sequence

from tasks.report.displays.effects import Stored
from tasks.report.typesetting import Row, Table, fmt


def contrast_cells(label: str, contrast: Stored) -> list[str]:
    interval = fmt.interval(contrast["ci"], clear_of=[0])
    return [label, fmt.number(contrast["estimate"]), interval, fmt.pvalue(contrast["pvalue"])]


def contrast_table(title: str, heading: str, rows: Sequence[Row], confidence: float, note: str = "") -> Table:
    return Table(
        "contrasts",
        title,
        [heading, "Difference", f"Simultaneous {fmt.level(confidence)} interval", "Two-sided p"],
        rows,
        f"{note} Intervals and p-values allow for all rows of this table, but not for repeated looks.".strip(),
    )
