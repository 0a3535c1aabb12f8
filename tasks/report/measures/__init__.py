"""How an effect is shown and put into words."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Protocol

from schemas.plan.primary_tests import MeasureName
from schemas.results.primary import PrimaryResult
from tasks.report.measures.hazard_ratio import ShownHazardRatio
from tasks.report.measures.phrases import Limits
from tasks.report.measures.probability import ShownProbability
from tasks.report.measures.rate_ratio import ShownRateRatio
from tasks.report.measures.risk_difference import ShownRiskDifference
from tasks.report.measures.subdistribution_ratio import ShownSubdistributionRatio
from tasks.report.measures.win_ratio import ShownWinRatio
from tasks.report.views.arms import View


class ShownMeasure(Protocol):
    """Stored figures compare treatment with control. `shown` turns one round where the view asks for it."""

    # It counts the pairs of subjects won, tied and lost.
    by_pairs: bool
    logarithmic: bool

    @property
    def rises(self) -> bool:
        """A larger value favours the first arm."""

    @property
    def title(self) -> str:
        """Its name alone, as in "Hazard ratio"."""

    @property
    def definition(self) -> str:
        """As in "The estimate is the ..."."""

    @property
    def axis_label(self) -> str: ...

    @property
    def nulls(self) -> list[float]:
        """No difference, and the margin: on both sides if masked."""

    @property
    def margin_rule(self) -> str:
        """When the treatment counts as non-inferior."""

    @property
    def margin(self) -> str:
        """The null value that the margin gives."""

    def shown(self, value: float) -> float: ...

    def favours_first(self, shown: float) -> bool: ...

    def plotted(self, shown: float) -> float:
        """In the units of `axis_label`."""

    def number(self, shown: float | None) -> str:
        """For a table."""

    def interval(self, shown: Limits | None) -> str: ...

    def plain(self, shown: float) -> str:
        """For running text."""

    def plain_interval(self, shown: Limits | None) -> str: ...

    def at_distance(self, result: PrimaryResult, errors: float) -> float | None:
        """The effect that lies so many of this look's standard errors from the null value, toward benefit."""

    def of_treatment(self, effect: float) -> str:
        """An effect of the treatment, whichever letter it has, for running text."""

    def in_words(self, result: PrimaryResult) -> str:
        """A few sentences on the estimate and its repeated interval."""

    def rows(self, result: PrimaryResult) -> Sequence[Sequence[str]]:
        """For each way to give the effect: its name, its value if there is no difference, the estimate and interval."""

    def key_figures(self, result: PrimaryResult) -> Iterator[tuple[str, str, str]]:
        """For page one: a name, a value and a remark."""

    def console_rows(self, result: PrimaryResult) -> Iterator[tuple[str, str]]: ...


SHOWN: Mapping[MeasureName, Callable[[View], ShownMeasure]] = {
    "probability": ShownProbability,
    "risk_difference": ShownRiskDifference,
    "hazard_ratio": ShownHazardRatio,
    "subdistribution_ratio": ShownSubdistributionRatio,
    "rate_ratio": ShownRateRatio,
    "win_ratio": ShownWinRatio,
}


def measure_of(view: View) -> ShownMeasure:
    return SHOWN[view.plan.design.measure.name](view)
