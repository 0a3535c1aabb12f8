"""Which arms a report may treat as the treated ones."""

from collections.abc import Sequence
from typing import NamedTuple

from schemas.results.primary import PrimaryResult
from tasks.report.views.audiences import ArmsData, ClosedData


class Sides(NamedTuple):
    # False while a mask hides which of the two compared arms is the control.
    known: bool
    # Each treated arm with the control; under such a mask, with each arm that may be the control.
    pairs: tuple[tuple[str, str], ...]

    @classmethod
    def of(cls, closed: ArmsData) -> "Sides":
        view = closed.view
        # The report has to say which arm has no dose.
        undosed = any(closed.arms[arm].undosed for arm in view.compared)
        known = not view.masked or undosed or (isinstance(closed, ClosedData) and _boundary_has_told(closed))
        return cls.among(view.arms, (closed.plan.arms.control,) if known else view.compared)

    @classmethod
    def among(cls, arms: Sequence[str], controls: Sequence[str]) -> "Sides":
        return cls(len(controls) == 1, tuple((arm, control) for arm in arms for control in controls if arm != control))

    def comparisons(self, harms: int, outcomes: int) -> int:
        """Harms are compared in every pair, and outcomes in the two compared arms."""
        return harms * len(self.pairs) + outcomes * (1 if self.known else 2)


def _boundary_has_told(closed: ClosedData) -> bool:
    """A one-sided design gives the key away once the two letters would not have crossed the same boundary."""
    design, results = closed.plan.design, closed.results

    def tells(look: PrimaryResult) -> bool:
        lower = [bound for bound in (look.harm_bound, look.futility_bound) if bound is not None]
        beyond = look.bound is not None and abs(look.z) >= look.bound
        return beyond or any((look.z <= bound) != (-look.z <= bound) for bound in lower)

    looks = [results.primary, *(past.corrected or past.primary for past in results.history)]
    return design.sided == 1 and not design.margin and any(map(tells, looks))
