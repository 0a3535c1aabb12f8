"""When the next look's events will be reached, in words."""

import datetime as dt

from schemas.plan import Plan
from schemas.plan.kinds import kind_of
from schemas.results.ratios import FORECAST_CONFIDENCE, Waiting
from tasks.report.typesetting import fmt


def forecast_sentence(plan: Plan, waiting: Waiting | None, cutoff: dt.date, *, final: bool) -> str:
    if waiting is None or waiting.with_further_arms or waiting.none_ahead or final:
        return ""
    counted = waiting.next_counts
    if not kind_of(plan, counted).times or (counted is None and waiting.events >= plan.design.max_count):
        return ""
    look = "the look after the one that is due" if waiting.look_due else "the next look"
    if (forecast := waiting.forecast) is None:
        return f"There are too few dated events to forecast {look}."
    events = f"The {fmt.count(forecast.events)} events of {look}" + (
        f" ({plan.endpoint_label(counted)})" if counted else ""
    )
    if forecast.date is None:
        return f"{events} are unlikely ever to be reached with {fmt.count(plan.design.max_subjects)} subjects."
    # The forecast runs from the last news in the export, which can be long before the cut-off.
    stale = "Follow-up in the data ends before the cut-off, and {} have occurred since, unreported."
    if forecast.date <= cutoff:
        return f"{events} cannot be forecast. {stale.format('at the pace so far they would')} Ask for newer data."
    latest = fmt.date(forecast.latest) if forecast.latest else "never"
    opening = f"{events} are forecast for {fmt.date(forecast.date)} ({fmt.level(FORECAST_CONFIDENCE)} interval"
    if forecast.earliest and forecast.earliest <= cutoff:
        return f"{opening} from the cut-off to {latest}). {stale.format('they may')}"
    return f"{opening} {fmt.date(forecast.earliest)} to {latest})."
