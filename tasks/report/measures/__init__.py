"""How an effect is shown and put into words. A measure is the module of its name."""

import importlib
from collections.abc import Iterator, Sequence
from typing import Protocol

from schemas.results.primary import PrimaryResult
from tasks.report.arms import View

Limits = tuple[float, float]


class Measure(Protocol):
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


def measure_of(view: View) -> Measure:
    measure: Measure = importlib.import_module(f"{__name__}.{view.plan.design.measure.name}").Shown(view)
    return measure


def compatible_with(span: str, favoured: str | None) -> str:
    """The sentence on a repeated interval. `favoured` names the arm on whose side all of it lies."""
    reading = "so either arm could be the better" if favoured is None else f"all of which favours {favoured}"
    return f"Allowing for repeated looks, the data are compatible with {span}, {reading}."


def gives_no_interval(result: PrimaryResult) -> str:
    return f"gives no {'repeated ' * bool(result.plain_ci)}interval."


def how_compared(view: View, result: PrimaryResult) -> str:
    """What tells a stratified or adjusted estimate from the crude counts beside it."""
    return ", within strata" * bool(view.plan.primary.strata) + ", adjusted" * result.uses_covariates


def if_adjusted(result: PrimaryResult) -> str:
    """The same for running text, to follow an estimate."""
    return ", adjusted for baseline covariates" * result.uses_covariates


def if_unadjusted(result: PrimaryResult) -> str:
    """For a crude figure that stands among adjusted ones."""
    return ", unadjusted" * result.uses_covariates
