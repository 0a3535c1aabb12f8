"""The tables of recurrent events: the rate ratio with deaths beside it, and the means at chosen times."""

from schemas.plan.analyses.rate import Rate
from schemas.results.analyses.rate import Result
from tasks.report.displays.ratios import CAUTIONS, NO_ESTIMATE
from tasks.report.displays.rising_curves import rows_at_times, tested_cells, tested_headings
from tasks.report.measures import rate_ratio
from tasks.report.typesetting import Table, Wording, fmt
from tasks.report.views.arms import View

_say = Wording("notes/recurrent_events")


def present(result: Result, analysis: Rate, view: View) -> dict[str, object]:
    measure, endpoint = rate_ratio.ShownRateRatio(view, analysis.endpoint), view.plan.endpoints[analysis.endpoint]
    compared = {
        "Mean number of events" if endpoint.has_terminal else "Rate of events": result.rate_ratio,
        "Hazard of death": result.deaths,
    }
    rows = [tested_cells(label, measure, row, view) for label, row in compared.items() if row]
    first, second = view.label(view.first), view.label(view.second)
    note = _say("ratios", first=first, second=second, stratified=bool(endpoint.strata)), NO_ESTIMATE
    means = Table(
        "means",
        f"Mean number of events, with its {fmt.level(analysis.confidence)} interval",
        [endpoint.time_unit.capitalize(), *map(view.label, view.compared)],
        rows_at_times(result.means, view, in_percent=False),
        _say("times"),
    )
    return {
        "ratios": Table("ratios", "Rate ratio", tested_headings(view, analysis.confidence), rows, note),
        "times": means if analysis.times else None,
        "cautions": [CAUTIONS[code][0] for code in result.warnings],
    }
