"""The tables of the hazard ratio, the weighted tests, the restricted mean and survival at chosen times."""

from schemas.plan.analyses.survival import Survival
from schemas.results.analyses.survival import AtTime, RestrictedMean, Result, Test
from tasks.report.displays.ratios import CAUTIONS, NO_ESTIMATE, correction_note, ratio_cells, ratio_headings
from tasks.report.measures import hazard_ratio
from tasks.report.typesetting import Table, Wording, fmt
from tasks.report.views.arms import View

_say = Wording("notes/survival")


def present(result: Result, analysis: Survival, view: View) -> dict[str, object]:
    measure, endpoint = hazard_ratio.ShownHazardRatio(view, analysis.endpoint), view.plan.endpoints[analysis.endpoint]
    headings = ratio_headings(measure, result.hazard_ratio, analysis.confidence, view)
    correction = correction_note(result.hazard_ratio)
    note = _say("hazard_ratio", measure=measure.definition, stratified=bool(endpoint.strata)), correction, NO_ESTIMATE
    title = "Corrected log-rank tests" if correction else "Log-rank tests"
    tests = [
        [_name(test), fmt.number(view.signed(test.statistic), 2), fmt.pvalue(test.pvalue)] for test in result.tests
    ]
    mean = result.restricted_mean
    return {
        "hazard_ratio": Table(
            "hazard-ratio", "Hazard ratio", headings, [ratio_cells(measure, result.hazard_ratio, view)], note, 0
        ),
        "tests": Table("tests", title, ["Test", "z", "Two-sided p"], tests, _say("tests", arm=view.label(view.first))),
        "restricted_mean": mean and _restricted_mean(mean, endpoint.time_unit, analysis.confidence, view),
        "survival": _at_times(result, endpoint.time_unit, analysis, view) if result.survival else None,
        "cautions": [CAUTIONS[code][0] for code in result.warnings],
    }


def _name(test: Test) -> str:
    if not (test.rho or test.gamma):
        return "Log-rank"
    stress = "middle" if test.rho and test.gamma else "early" if test.rho else "late"
    return f"Weighted toward {stress} events (ρ = {test.rho:g}, γ = {test.gamma:g})"


def _restricted_mean(mean: RestrictedMean, unit: str, confidence: float, view: View) -> Table:
    means = dict(zip(view.plan.arms.compared, (mean.mean_control, mean.mean_treatment), strict=True))
    digits = fmt.digits_for(mean.horizon / 10)
    interval = fmt.interval(view.signed_interval(mean.ci), digits, clear_of=[0])
    row = [*(fmt.number(means[arm], digits) for arm in view.compared), fmt.number(view.signed(mean.difference), digits)]
    headings = [*map(view.label, view.compared), "Difference", f"{fmt.level(confidence)} interval", "Two-sided p"]
    note = _say(
        "restricted_mean",
        first=view.label(view.first),
        second=view.label(view.second),
        too_short=mean.difference is None,
        few_events=mean.few_events,
    )
    title = f"Mean time free of the event in the first {mean.horizon:g} {unit}"
    return Table("restricted-mean", title, headings, [[*row, interval, fmt.pvalue(mean.pvalue)]], note, 0)


def _at_times(result: Result, unit: str, analysis: Survival, view: View) -> Table:
    def cell(own: AtTime) -> str:
        return fmt.percent(own.survival) + (f" ({fmt.percent_interval(own.ci)})" if own.ci else "")

    found = {(own.time, own.arm): own for own in result.survival}
    rows = [[f"{time:g}", *(cell(found[time, arm]) for arm in view.compared)] for time in analysis.times]
    title = f"Share still free of the event, with its {fmt.level(analysis.confidence)} interval"
    return Table("survival", title, [unit.capitalize(), *map(view.label, view.compared)], rows, _say("survival"))
