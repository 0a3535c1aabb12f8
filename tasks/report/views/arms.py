"""How a closed report names, orders and compares the arms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from schemas.plan import Plan
from tasks.report.typesetting import fmt
from tasks.report.typesetting.figures import series_style
from tasks.report.typesetting.labels import LONGEST_LABEL


@dataclass(frozen=True)
class View:
    """Stored figures compare treatment with control. Shown ones compare `first` with `second`.

    Under a mask these are A and B, whichever is the treatment, so that neither an order nor a sign tells.
    """

    plan: Plan
    mask: Mapping[str, str] | None = None
    # The whole trial's, where `plan` is that of one comparison in it. An arm keeps its colour and its short name.
    trial: Plan | None = None

    @property
    def masked(self) -> bool:
        return self.mask is not None

    @property
    def arms(self) -> tuple[str, ...]:
        declared = self.plan.arms.declared
        return declared if self.mask is None else tuple(sorted(declared, key=self.mask.__getitem__))

    @property
    def compared(self) -> tuple[str, ...]:
        return tuple(arm for arm in self.arms if arm in self.plan.arms.compared)

    @property
    def first(self) -> str:
        return self.compared[0] if self.masked else self.plan.arms.treatment

    @property
    def second(self) -> str:
        return self.compared[1] if self.masked else self.plan.arms.control

    @property
    def turned(self) -> bool:
        return self.first != self.plan.arms.treatment

    @property
    def better(self) -> str:
        return f"{self.label(self.first)} does better than {self.label(self.second)}"

    def in_order(self, control: str, treatment: str) -> dict[str, str]:
        """A figure of each compared arm, by its code, in the one order in which arms are shown."""
        figures = dict(zip(self.plan.arms.compared, (control, treatment), strict=True))
        return {arm: figures[arm] for arm in self.compared}

    def label(self, arm: str) -> str:
        return self.plan.arms.label(arm) if self.mask is None else f"Arm {self.mask[arm]}"

    def brief(self, arm: str, most: int = 40) -> str:
        """The label for a tight place."""
        return fmt.told_apart([self.label(code) for code in self._all_arms], most)[self._all_arms.index(arm)]

    def figure_label(self, arm: str) -> str:
        return self.brief(arm, LONGEST_LABEL)

    def style(self, arm: str) -> dict[str, Any]:
        return series_style(self._all_arms.index(arm))

    @property
    def _all_arms(self) -> tuple[str, ...]:
        return View(self.trial, self.mask).arms if self.trial else self.arms

    def probability(self, value: Any) -> Any:
        return 1 - value if self.turned and value is not None else value

    def signed(self, value: Any) -> Any:
        return -value if self.turned and value is not None else value

    def ratio(self, value: float | None) -> float | None:
        """Odds or a win ratio. A mask shows neither 0 nor infinity, since only one of the two is stored."""
        if self.masked and not value:
            return None
        return 1 / value if self.turned and value else value

    def pairs(self, wins: float | None, ties: float | None, losses: float | None) -> tuple[float, float, float] | None:
        """The shares of pairs that the first arm wins, ties and loses."""
        if wins is None or ties is None or losses is None:
            return None
        return (losses, ties, wins) if self.turned else (wins, ties, losses)

    def interval(self, limits: Sequence[float] | None) -> tuple[float, float] | None:
        if limits is None:
            return None
        return (1 - limits[1], 1 - limits[0]) if self.turned else (limits[0], limits[1])

    def signed_interval(self, limits: Sequence[float] | None) -> tuple[float, float] | None:
        if limits is None:
            return None
        return (-limits[1], -limits[0]) if self.turned else (limits[0], limits[1])
