"""All arms together, from a cut that has none."""

import datetime as dt
from collections.abc import Iterator

import numpy as np
import pandas as pd

from schemas.blind_cut import BlindCut
from schemas.plan import Plan
from schemas.plan.direction.mortality import primary_includes_death
from schemas.plan.overlap import primary_reads_adverse_events
from schemas.plan.served import SinceLook
from schemas.results.description import Pooled, QualityFinding, Recent
from tasks.analysis.descriptive.adverse_events import describe_events, tally, with_details
from tasks.analysis.descriptive.conduct import count_screened
from tasks.analysis.descriptive.deaths import describe_deaths, mostly_fatal
from tasks.analysis.descriptive.exposure import describe_exposure, has_ended
from tasks.analysis.descriptive.follow_up import describe_waiting
from tasks.analysis.descriptive.groups import Describer, conditional_components
from tasks.analysis.descriptive.measurements import measured_pooled
from tasks.analysis.descriptive.oddities import count_oddities


def describe_pooled(
    cut: BlindCut,
    plan: Plan,
    previous_cutoff: dt.date | None = None,
    *,
    mortality: bool | None = None,
    since: SinceLook | None = None,
) -> Pooled:
    """`mortality` is whether the primary outcome includes death, if the record has settled that."""
    everyone, dates = cut.subjects.index, cut.subjects["randomised"].dropna()
    mortality = primary_includes_death(plan) if mortality is None else mortality
    events = describe_events(cut, plan, everyone)
    if not (mortality or primary_reads_adverse_events(plan)):
        events = with_details(events, cut, plan, everyone, curves=False)
    return Pooled(
        subjects=Describer(cut, plan).describe(np.ones(len(cut.subjects), dtype=bool)),
        first_randomised=cut.first_randomised,
        last_randomised=dates.max().date() if len(dates) else None,
        quality=tuple(_findings(cut, plan, mortality)),
        events=events,
        recent=_recent(cut, pd.Timestamp(previous_cutoff)) if previous_cutoff else None,
        waiting=describe_waiting(cut, plan, since),
        # Treatment ends at death, so exposure would show how long subjects live.
        exposure=None if mortality else describe_exposure(cut, plan, everyone, curve=False),
        deaths=None if mortality else describe_deaths(cut, plan, everyone),
        measurements=measured_pooled(cut, plan) or None,
        mostly_fatal=mostly_fatal(cut, plan),
        events_of_dosed_only=cut.has_only_dosed(cut.events)
        if cut.has_many_undosed and cut.events is not None
        else None,
        oddities=count_oddities(cut, mortality=mortality) or None,
        screening=count_screened(cut),
    )


def lacks_deaths(pooled: Pooled, plan: Plan) -> bool:
    """Whether it is without something that `mortality` leaves out."""
    events, wanted = pooled.events, plan.safety and plan.safety.filters and not primary_reads_adverse_events(plan)
    details = events and (events.related or events.led_to_stop or events.special)
    parts = [(plan.subjects.has_deaths, pooled.deaths), (plan.subjects.last_dose, pooled.exposure), (wanted, details)]
    return any(supplied and not found for supplied, found in parts)


def _recent(cut: BlindCut, since: pd.Timestamp) -> Recent:
    events = None if cut.events is None else cut.events[cut.events["date"] > since]
    return Recent(
        randomised=int((cut.subjects["randomised"] > since).sum()),
        any=tally(events),
        serious=tally(None if events is None else events[events["serious"]]),
        fatal=tally(None if events is None else events[events["fatal"]]),
    )


def _findings(cut: BlindCut, plan: Plan, mortality: bool) -> Iterator[QualityFinding]:
    subjects, dated = cut.subjects, plan.tables["subjects"].date is not None

    def finding(check: str, failing: pd.Series, endpoint: str | None = None) -> QualityFinding:
        return QualityFinding(check=check, endpoint=endpoint, count=int(failing.sum()), total=len(failing))

    def before_randomisation(rows: pd.DataFrame) -> pd.Series:
        return rows["date"] < subjects["randomised"].reindex(rows["id"]).to_numpy()

    yield finding("undated_subject", subjects["randomised"].isna())
    if plan.subjects.site:
        yield finding("no_site", subjects["site"] == "")
    if plan.subjects.disposition:
        yield finding("undated_disposition", subjects["disposition_date"][has_ended(cut, plan)].isna())
    if plan.subjects.first_dose:
        yield finding("no_first_dose", subjects["first_dose"].isna())
    if plan.subjects.last_dose and plan.subjects.disposition:
        yield finding(
            "no_last_dose", subjects["last_dose"][has_ended(cut, plan) & subjects["first_dose"].notna()].isna()
        )
    if plan.subjects.has_deaths and not mortality:
        yield finding("undated_death", subjects["death_date"][subjects["died"]].isna())
    hidden = conditional_components(plan)
    for name, endpoint in plan.endpoints.items():
        if name in cut.endpoints and name not in hidden:
            rows = cut.endpoints[name]
            yield finding("undated_record", rows["date"].isna(), name)
            if endpoint.contact_column:
                yield finding("event_after_last_seen", rows["extended"], name)
            # A series of visits may begin before randomisation.
            elif dated and not endpoint.has_visits:
                yield finding("early_record", before_randomisation(rows), name)
    if plan.safety and cut.events is not None:
        yield finding("undated_event", cut.events["date"].isna())
        if dated:
            yield finding("early_event", before_randomisation(cut.events))
        yield finding("no_term", cut.events["term"] == "")
        if plan.safety.severity:
            yield finding("no_severity", cut.events["severity"] == "")
        if plan.safety.serious and plan.safety.fatal:
            yield finding("fatal_not_serious", ~cut.events["serious"][cut.events["fatal"]])
