"""The bounds, as the estimates that would cross them."""

from collections.abc import Sequence

from schemas.results.primary import EstimatesNeeded, PrimaryResult, ProjectedLook
from tasks.report.measures import ShownMeasure
from tasks.report.typesetting import Table, Text


def needed_table(
    looks: Sequence[tuple[str, PrimaryResult | ProjectedLook]], measure: ShownMeasure, aim: str, note: Text
) -> Table:
    """`aim` names the upper bound."""
    better, worse = ("at least", "at most")[:: 1 if measure.rises else -1]
    columns = {"efficacy": f"{aim}: {better}"}
    for name, bound in (("futility", "futility_bound"), ("harm", "harm_bound")):
        if any(getattr(look, bound) is not None for _, look in looks):
            columns[name] = f"{name.capitalize()}: {worse}"
    rows = [
        [label, *(measure.number(getattr(look.estimate_needed or EstimatesNeeded(), name)) for name in columns)]
        for label, look in looks
    ]
    return Table(
        "estimates-needed", "The estimate needed to cross each boundary", ["Look", *columns.values()], rows, note
    )
