"""The tables and figure of an endpoint's rank association with another variable."""

from collections.abc import Sequence

from schemas.plan.analyses.association import Association
from schemas.results.analyses.association import Coefficient, CoefficientDifference, CoefficientName, Measures, Result
from tasks.report.displays.contrasts import contrast_cells, contrast_table
from tasks.report.displays.effects import column_label
from tasks.report.typesetting import Estimate, Row, Table, Wording, fmt, forest
from tasks.report.views.arms import View

_NAMES: dict[CoefficientName, str] = {
    "tau_a": "Kendall's τa",
    "tau_b": "Kendall's τb",
    "somers_d": "Somers' D",
    "gamma": "Gamma",
}
# The covariance of more estimates does not fit across the page.
_MOST_COVARIANCES = 8
_say = Wording("notes/association")


def present(result: Result, analysis: Association, view: View) -> dict[str, object]:
    level = fmt.level(analysis.confidence)
    visits = list(dict.fromkeys(own.visit for own in result.estimates))
    arms = [None, *view.arms]
    estimates = sorted(result.estimates, key=lambda own: (visits.index(own.visit), arms.index(own.arm)))
    return {
        "against": view.plan.endpoint_label(analysis.against_endpoint)
        if analysis.against_endpoint
        else column_label(str(analysis.against), view),
        "endpoint": view.plan.endpoint_label(analysis.endpoint),
        "is_endpoint": analysis.against_endpoint is not None,
        "pooled": analysis.compare != "arms",
        "problem": result.problem,
        "turned": _signs_turned(analysis, view),
        "estimates": Table(
            "estimates",
            f"Measures of association, with {level} intervals",
            ["Visit" if visits[0] else "Subjects in", "Subjects", *_NAMES.values()],
            [[_name(own, view), fmt.count(own.n), *(_cell(own.measure(name)) for name in _NAMES)] for own in estimates],
            _say("estimates"),
        ),
        "figure": forest(
            f"{_NAMES[analysis.measure]}, with {level} intervals",
            [_point(own, analysis.measure, view) for own in estimates],
            0.0,
            _NAMES[analysis.measure],
        ),
        "contrasts": _contrast_table(result.contrasts, analysis, view) if result.contrasts else None,
        "covariance": _covariance_table(result.estimates, result.covariance, analysis, view)
        if result.covariance and visits[0]
        else None,
    }


def _signs_turned(analysis: Association, view: View) -> bool:
    """The signs are the opposite of those of the values as recorded."""
    return sum(view.plan.endpoints[name].better == "lower" for name in analysis.endpoint_names()) % 2 == 1


def _name(estimate: Measures, view: View) -> str:
    parts = [estimate.visit, estimate.arm and view.label(estimate.arm)]
    return ", ".join(filter(None, parts)) or "Both arms"


def _cell(measure: Coefficient | None) -> str:
    if measure is None:
        return fmt.DASH
    if measure.ci is None:
        return fmt.number(measure.estimate, 2)
    return f"{fmt.number(measure.estimate, 2)} ({fmt.interval(measure.ci, 2, clear_of=[0])})"


def _point(estimate: Measures, name: CoefficientName, view: View) -> Estimate:
    measure = estimate.measure(name)
    value, ci = (measure.estimate, measure.ci) if measure else (None, None)
    series = view.label(estimate.arm) if estimate.arm and estimate.visit else ""
    return Estimate(_name(estimate, view), value, ci, f"n = {fmt.count(estimate.n)}", series)


def _contrast_table(contrasts: Sequence[CoefficientDifference], analysis: Association, view: View) -> Table:
    rows = []
    for own in contrasts:
        if analysis.compare == "arms":
            name = ", ".join(filter(None, [own.visit, f"{view.label(view.first)} less {view.label(view.second)}"]))
            cells = contrast_cells(name, view.signed(own.estimate), view.signed_interval(own.ci), own.pvalue)
        else:
            cells = contrast_cells(f"{own.visit} less {own.against_visit}", own.estimate, own.ci, own.pvalue)
        rows.append(Row(cells))
    return contrast_table(f"Differences in {_NAMES[analysis.measure]}", "Comparison", rows, analysis.confidence)


def _covariance_table(
    estimates: Sequence[Measures], covariance: Sequence[Sequence[float]], analysis: Association, view: View
) -> Table:
    """The stored matrix has a row for each estimate that exists. Arms are independent, so each has its own block."""
    existing = [own for own in estimates if own.measure(analysis.measure)]
    place = {(own.visit, own.arm): index for index, own in enumerate(existing)}
    visits = list(dict.fromkeys(own.visit for own in existing))
    shown = visits[:_MOST_COVARIANCES]

    def cells(own: Measures) -> list[str]:
        row = covariance[place[own.visit, own.arm]]
        columns = [place.get((visit, own.arm)) for visit in shown]
        return [_name(own, view), *(fmt.number(None if at is None else 1000 * row[at], 2) for at in columns)]

    ordered = sorted(existing, key=lambda own: [None, *view.arms].index(own.arm))
    note = (_say("covariance"), _say("first_visits", shown=len(shown), visits=len(visits)) if shown != visits else "")
    title = f"Covariance of the estimates of {_NAMES[analysis.measure]}, times 1,000"
    return Table(
        "covariance", title, ["Visit", *map(str, shown)], [cells(own) for own in ordered if own.visit in shown], note
    )
