"""The scenarios of a plan that has covariates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from schemas.errors import Refusal
from schemas.plan import Plan
from schemas.plan.covariates import why_not_adjustable
from stats_core.simulation.adjusted import CovariateTrials
from tasks.planning.covariates import assumed_gain
from tasks.planning.simulated_covariates import adjusted, unadjusted
from tasks.simulation.case import Case


def with_covariates(plan: Plan, cases: Sequence[Case]) -> Iterator[Case]:
    """Every case adjusted; and after that of the planned effect, the same without the covariates."""
    gain = assumed_gain(plan)
    for case in cases:
        if gain.columns and (why := why_not_adjustable(case.scenario.test)):
            raise Refusal(f"--test {case.scenario.test}: {why}.")
        yield replace(case, scenario=adjusted(case.scenario, gain))
        if gain.columns and case.truth == "planned":
            yield replace(case, truth="planned_unadjusted", scenario=unadjusted(case.scenario))


def covariate_cautions(plan: Plan, cases: Sequence[Case]) -> Iterator[str]:
    gain = assumed_gain(plan)
    if gain.columns and not gain.correlation:
        yield "The simulated covariates predict nothing. Give design.assumptions.covariate_correlation if they should."
    planned = next((case.scenario for case in cases if case.truth == "planned"), None)
    if isinstance(planned, CovariateTrials) and (most := planned.greatest_correlation) < gain.correlation - 0.01:
        yield (
            f"A normal covariate can correlate with this outcome by about {most:.2f} at most, so the simulated one "
            f"does that, and not the {gain.correlation:g} assumed."
        )
