"""What the open report may show."""

import datetime as dt
from collections.abc import Iterator

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.overlap import primary_includes_death, primary_reads_adverse_events
from schemas.results.description import Finding, Pooled, Recent
from schemas.trial_data import Cut
from tasks.analysis.descriptive.adverse_events import describe_events, tally, with_details
from tasks.analysis.descriptive.deaths import describe_deaths
from tasks.analysis.descriptive.exposure import describe_exposure, has_ended
from tasks.analysis.descriptive.follow_up import describe_waiting
from tasks.analysis.descriptive.groups import Describer, conditional_components
from tasks.analysis.descriptive.measurements import measured_pooled
from tasks.cut.data_cut import first_randomised


def describe_pooled(cut: Cut, plan: Plan, previous_cutoff: dt.date | None = None) -> Pooled:
    """Every arm is pooled: were the compared two pooled alone, subtraction would give a third away."""
    dates = cut.subjects["randomised"].dropna()
    # Treatment ends at death, so exposure would show how long subjects live.
    everyone, mortality = cut.subjects.index, primary_includes_death(plan)
    events = describe_events(cut, plan, everyone)
    if not (mortality or primary_reads_adverse_events(plan)):
        events = with_details(events, cut, plan, everyone, curves=False)
    return Pooled(
        subjects=Describer(cut, plan).describe(np.ones(len(cut.subjects), dtype=bool)),
        first_randomised=first_randomised(cut),
        last_randomised=dates.max().date() if len(dates) else None,
        quality=tuple(_findings(cut, plan)),
        events=events,
        recent=_recent(cut, pd.Timestamp(previous_cutoff)) if previous_cutoff else None,
        waiting=describe_waiting(cut, plan),
        exposure=None if mortality else describe_exposure(cut, plan, everyone, curve=False),
        deaths=None if mortality else describe_deaths(cut, plan, everyone),
        measurements=measured_pooled(cut, plan) or None,
    )


def _recent(cut: Cut, since: pd.Timestamp) -> Recent:
    events = None if cut.events is None else cut.events[cut.events["date"] > since]
    return Recent(
        randomised=int((cut.subjects["randomised"] > since).sum()),
        any=tally(events),
        serious=tally(None if events is None else events[events["serious"]]),
        fatal=tally(None if events is None else events[events["fatal"]]),
    )


def _findings(cut: Cut, plan: Plan) -> Iterator[Finding]:
    subjects, dated = cut.subjects, plan.tables["subjects"].date is not None

    def finding(check: str, failing: pd.Series, endpoint: str | None = None) -> Finding:
        return Finding(check=check, endpoint=endpoint, count=int(failing.sum()), total=len(failing))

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
    if plan.subjects.has_deaths and not primary_includes_death(plan):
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
