"""What the open report keeps back of the pooled figures. They alone decide, whichever release stored them."""

from dataclasses import replace
from typing import get_args

from schemas.blind_cut import are_many
from schemas.results.changes import Changes
from schemas.results.description import Pooled, Total
from tasks.report.views.audiences import BlindData, Withheld
from tasks.report.views.withheld_conduct import open_deviations, without_telling_conduct

# Data-quality checks whose count or total would give away what is withheld.
_OF_DEATHS = (
    "fatal_not_serious",
    "undated_death",
    "event_after_last_seen",
    "undated_outcome_event",
    "early_death",
    "dose_after_death",
    "event_after_death",
)
_OF_DOSED = ("no_first_dose", "no_last_dose", "early_dose", "dose_after_death")
_OF_TOTALS: dict[Total, tuple[str, ...]] = {
    "ended": ("undated_disposition", "no_last_dose"),
    "any": (
        "undated_event",
        "early_event",
        "no_term",
        "no_severity",
        "fatal_not_serious",
        "identical_event",
        "event_after_death",
    ),
}


def for_open_report(blind: BlindData) -> BlindData:
    plan, withheld = blind.plan, _withheld(blind)
    hidden = [*_OF_DEATHS * withheld.deaths, *_OF_DOSED * withheld.dosed]
    hidden += [check for total in withheld.totals for check in _OF_TOTALS.get(total, ())]
    quality, oddities = (
        tuple(own for own in found if own.check not in hidden)
        for found in (blind.pooled.quality, blind.pooled.oddities or ())
    )
    pooled = blind.pooled.model_copy(update={"quality": quality, "oddities": oddities or None})
    if withheld.deaths:
        pooled = pooled.model_copy(update={"exposure": None, "deaths": None})
    if withheld.dosed:
        pooled = _without_dosed(pooled)
    if not plan.counts_all_arms and pooled.waiting and not pooled.waiting.with_further_arms:
        pooled = pooled.model_copy(update={"waiting": None})
    pooled = without_telling_conduct(blind, pooled, withheld)
    return replace(
        blind,
        pooled=pooled,
        changes=_changes(blind, withheld),
        # Two fingerprints tell that a list has changed, and a short list can be guessed from one.
        inputs=tuple(own for own in blind.inputs if own.role != plan.subjects.arm_table),
        withheld=withheld,
    )


def _withheld(blind: BlindData) -> Withheld:
    pooled = blind.pooled
    dosed = any(own.check == "no_first_dose" and are_many(own.count, own.total) for own in pooled.quality)
    totals: list[Total] = ["any", "serious"] if dosed and pooled.events_of_dosed_only is not False else []
    if blind.mortality:
        totals += get_args(Total) if pooled.mostly_fatal is None else pooled.mostly_fatal
    return Withheld(blind.mortality, dosed, tuple(totals))


def _without_dosed(pooled: Pooled) -> Pooled:
    """Only a dosed subject has a baseline, a related event or a treatment to stop; and a milestone may be the dose."""
    of_dosed = dict.fromkeys(("related", "serious_related", "led_to_stop", "led_to_stop_terms", "rates"))
    return pooled.model_copy(
        update={
            "subjects": pooled.subjects.model_copy(update={"milestones": ()}),
            "events": pooled.events and pooled.events.model_copy(update=of_dosed),
            "exposure": None,
            "measurements": None,
        }
    )


def _changes(blind: BlindData, withheld: Withheld) -> Changes | None:
    """The changes to a time are those of its events, which may be deaths."""
    changes, endpoints = blind.changes, blind.plan.endpoints
    if changes is None:
        return None
    kept = {name: own for name, own in changes.endpoints.items() if not (withheld.deaths and endpoints[name].is_time)}
    events = None if "any" in withheld.totals else changes.events
    conduct = {
        key: own for key, own in changes.conduct.items() if key == "screening" or open_deviations(blind, withheld)
    }
    return changes.model_copy(update={"endpoints": kept, "events": events, "conduct": conduct})
