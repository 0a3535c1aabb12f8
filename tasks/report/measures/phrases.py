"""Words that all measures use."""

from schemas.results.primary import PrimaryResult
from tasks.report.views.arms import View

Limits = tuple[float, float]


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
