"""The tables of an event and its competing event: their ratios, and their incidences at chosen times."""

from schemas.plan.analyses.incidence import Incidence
from schemas.plan.direction.mortality import competing_label
from schemas.results.analyses.incidence import Result
from tasks.report.displays.ratios import CAUTIONS, NO_ESTIMATE
from tasks.report.displays.rising_curves import rows_at_times, tested_cells, tested_headings
from tasks.report.measures import subdistribution_ratio
from tasks.report.typesetting import Row, Table, Wording, fmt
from tasks.report.views.arms import View

_say = Wording("notes/competing_risks")


def present(result: Result, analysis: Incidence, view: View) -> dict[str, object]:
    measure, endpoint = (
        subdistribution_ratio.ShownSubdistributionRatio(view, analysis.endpoint),
        view.plan.endpoints[analysis.endpoint],
    )
    ratios, times = [], []
    for label, cause in (
        ("The event", result.event),
        (competing_label(endpoint) or "Competing event", result.competing),
    ):
        ratios += [
            Row([label], "group"),
            Row(tested_cells("Subdistribution", measure, cause.subdistribution, view), "indent"),
            Row(tested_cells("Cause-specific", measure, cause.cause_specific, view), "indent"),
        ]
        times.append(Row([label], "group"))
        times += [Row(cells, "indent") for cells in rows_at_times(cause.incidence, view, in_percent=True)]
    note = _say(
        "ratios", first=view.label(view.first), second=view.label(view.second), stratified=bool(endpoint.strata)
    )
    title = f"Cumulative incidence, with its {fmt.level(analysis.confidence)} interval"
    headings = [endpoint.time_unit.capitalize(), *map(view.label, view.compared)]
    return {
        "ratios": Table(
            "ratios", "Hazard ratios", tested_headings(view, analysis.confidence), ratios, (note, NO_ESTIMATE)
        ),
        "times": Table("incidence", title, headings, times, _say("times")) if analysis.times else None,
        "cautions": [CAUTIONS[code][0] for code in result.warnings],
    }
