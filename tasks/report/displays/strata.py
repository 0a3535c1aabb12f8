"""The comparison within each stratum."""

from collections.abc import Sequence

from schemas.results.analyses.statistics import Interaction
from schemas.results.breakdowns import Stratum
from tasks.report.displays.effects import (
    NO_INTERVAL,
    column_label,
    estimate_cells,
    estimate_headings,
    point,
    size_headings,
    sizes,
    stratum_label,
)
from tasks.report.typesetting import Estimate, Figure, Table, Wording, fmt, forest
from tasks.report.views.arms import View

# Beyond this a report shows the largest strata, and the CSV file has them all.
MOST_STRATA_SHOWN = 30
# With fewer subjects in an arm of a stratum, the interaction test rejects too often.
FEWEST_FOR_INTERACTION = 50

_say = Wording("notes/strata")


def strata_blocks(
    columns: Sequence[str], strata: Sequence[Stratum], pooled: Estimate, confidence: float, view: View
) -> tuple[Table, Figure]:
    def cells(row: Stratum) -> list[str]:
        weight = "left out" if row.weight is None else fmt.percent(row.weight)
        return [stratum_label(row), *sizes(row, view), weight, *estimate_cells(row, view)]

    largest = sorted(range(len(strata)), key=lambda index: -strata[index].n_control - strata[index].n_treatment)
    shown = [strata[index] for index in sorted(largest[:MOST_STRATA_SHOWN])]
    part = _say("largest", shown=len(shown), strata=f"{len(strata):,}") if len(shown) < len(strata) else ""
    heading = " / ".join(column_label(column, view) for column in columns)
    table = Table(
        "strata",
        "The comparison within each stratum",
        [heading, *size_headings(view), "Weight", *estimate_headings(confidence)],
        [cells(row) for row in shown],
        (_say("table", comparison=view.better), NO_INTERVAL, part),
        full_rows=[cells(row) for row in strata],
    )
    points = [
        point(stratum_label(row), row.estimate, row.ci, view, "Stratum") for row in shown if row.estimate is not None
    ]
    note = (_say("figure", level=fmt.level(confidence)), part)
    return table, forest(f"Effect by {heading}", [*points, pooled], axis=f"Chance that {view.better}", note=note)


def left_out(strata: Sequence[Stratum]) -> str:
    """A sentence on the strata that lack an arm, or nothing."""
    dropped = [row.n_control + row.n_treatment for row in strata if row.estimate is None]
    if not dropped:
        return ""
    return (
        f"Left out because only one arm is represented: {fmt.counted(len(dropped), 'stratum', 'strata')} with "
        f"{fmt.counted(sum(dropped), 'subject')}."
    )


def are_small(strata: Sequence[Stratum]) -> bool:
    return any(0 < min(row.n_control, row.n_treatment) < FEWEST_FOR_INTERACTION for row in strata)


def interaction_pvalue(test: Interaction | None, strata: Sequence[Stratum]) -> str:
    """One that holds its level. A stage of an earlier release has none for small strata."""
    return fmt.pvalue(None if test is None else test.cautious_pvalue if are_small(strata) else test.pvalue)


def interaction_caution(strata: Sequence[Stratum], plural: str) -> str:
    """A sentence if the strata are too small for the plain interaction test, or nothing."""
    if not are_small(strata):
        return ""
    return (
        f"Some {plural} have fewer than {FEWEST_FOR_INTERACTION} subjects in an arm, where the usual interaction test "
        "finds too many differences. There the p-value is that of a more cautious test, or is withheld."
    )
