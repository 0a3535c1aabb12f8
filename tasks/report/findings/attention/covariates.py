"""Where the adjustment for covariates must not have the last word."""

from collections.abc import Iterator

from tasks.report.findings.attention.phrases import nominal_p
from tasks.report.findings.attention.point import Point, Weight
from tasks.report.findings.attention.sides import Sides
from tasks.report.findings.attention.thresholds import worse_outcome
from tasks.report.findings.shown_look import shown_looks
from tasks.report.typesetting import fmt
from tasks.report.views.audiences import ClosedData

_DOUBTS = {"covariates_differ", "covariates_explain_all"}


def hidden_harm(closed: ClosedData, sides: Sides, comparisons: int) -> Iterator[Point]:
    """A covariate that was in truth measured after treatment can take a harm away."""
    now = shown_looks(closed)[-1]
    found, view = now.result.covariates, closed.view
    if not (found and found.applied) or now.hides_statistic:
        return
    z = found.unadjusted_z
    better, worse = closed.plan.arms.compared[:: 1 if z < 0 else -1]
    weight = worse_outcome(-abs(z), comparisons)
    already = now.result.z * z > 0 and worse_outcome(-abs(now.result.z), comparisons)
    if weight is None or already or (worse, better) not in sides.pairs:
        return
    label, estimate = (
        fmt.shortened(closed.plan.endpoint_label(closed.plan.design.primary), 40),
        found.unadjusted_estimate,
    )
    detail = (
        f"Unadjusted, the estimate is {now.measure.plain(now.measure.shown(estimate))} for {view.brief(view.first)} "
        f"({nominal_p(z)}). Check that every covariate was measured before treatment."
    )
    finding = f"without the covariates, “{label}” is worse with {view.brief(worse)}"
    yield Point("covariates", weight, finding, detail, (worse,), None if sides.known else better)


def in_doubt(closed: ClosedData) -> Iterator[Point]:
    if _DOUBTS.intersection(closed.results.primary.warnings):
        detail = "A covariate looks as if it was measured after treatment began. Have that checked before any decision."
        yield Point("covariates", Weight.CAUTION, "the adjusted result is in doubt", detail)
