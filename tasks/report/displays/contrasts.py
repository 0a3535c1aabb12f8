"""Differences with simultaneous intervals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from tasks.report.typesetting import Row, Table, Text, Wording, fmt
from tasks.report.views.arms import View

_say = Wording("notes/contrasts")


class BetweenArms(Protocol):
    """A stored difference of `arm` from `against`."""

    @property
    def arm(self) -> str: ...
    @property
    def against(self) -> str: ...


Difference = TypeVar("Difference", bound=BetweenArms)


@dataclass(frozen=True)
class ShownDifference(Generic[Difference]):
    """`turned` if `label` names the two arms the other way round from `stored`."""

    label: str
    stored: Difference
    turned: bool

    def signed(self, value: float) -> float:
        return 0.0 - value if self.turned else value

    def interval(self, limits: tuple[float, float]) -> tuple[float, float]:
        return (self.signed(limits[1]), self.signed(limits[0])) if self.turned else limits


def shown_differences(stored: Sequence[Difference], view: View) -> Iterator[ShownDifference[Difference]]:
    """In the order of the view's arms. Under a mask, neither order nor sign tells."""
    for own in sorted(stored, key=lambda own: sorted(map(view.arms.index, (own.arm, own.against)))):
        turned = view.masked and view.arms.index(own.arm) > view.arms.index(own.against)
        arm, against = (own.against, own.arm) if turned else (own.arm, own.against)
        yield ShownDifference(f"{view.label(arm)} against {view.label(against)}", own, turned)


def contrast_cells(label: str, estimate: float, ci: tuple[float, float] | None, pvalue: float) -> list[str]:
    return [label, fmt.number(estimate), fmt.interval(ci, clear_of=[0]), fmt.pvalue(pvalue)]


def contrast_table(title: str, heading: str, rows: Sequence[Row], confidence: float, note: Text = "") -> Table:
    columns = [heading, "Difference", f"Simultaneous {fmt.level(confidence)} interval", "Two-sided p"]
    return Table("contrasts", title, columns, rows, (note, _say("table")))
