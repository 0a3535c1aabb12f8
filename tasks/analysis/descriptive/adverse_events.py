"""The adverse events of any set of subjects."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from schemas.blind_cut import BlindCut
from schemas.plan import Plan
from schemas.plan.trial import Safety
from schemas.results.description import Events, Tally, TermTally
from tasks.analysis.descriptive.first_onsets import describe_special, incidence_rates
from tasks.cut.ids import among


def events_of(cut: BlindCut, subjects: pd.Index) -> pd.DataFrame | None:
    return None if cut.events is None else cut.events[among(cut.events["id"], subjects)]


def tally(events: pd.DataFrame | None) -> Tally:
    return Tally() if events is None else Tally(subjects=int(events["id"].nunique()), events=len(events))


def describe_events(cut: BlindCut, plan: Plan, subjects: pd.Index) -> Events | None:
    events = events_of(cut, subjects)
    if events is None or plan.safety is None:
        return None
    serious, fatal = events[events["serious"]], events[events["fatal"]]
    return Events(
        subjects=len(subjects),
        any=tally(events),
        serious=tally(serious),
        fatal=tally(fatal),
        severity=_by_severity(events, plan.safety.severity_levels),
        terms=tuple(_by_term(events)),
        serious_terms=tuple(_by_term(serious)),
        fatal_terms=tuple(_by_term(fatal)),
    )


def with_details(
    described: Events | None, cut: BlindCut, plan: Plan, subjects: pd.Index, *, curves: bool
) -> Events | None:
    """Add the related events, those that stopped treatment or are of special interest, and the rates."""
    events = events_of(cut, subjects)
    if described is None or events is None or plan.safety is None:
        return described
    kinds = dict(_kinds(events, plan.safety))
    details: dict[str, Any] = {kind: tally(rows) for kind, rows in kinds.items()}
    if plan.safety.led_to_stop:
        details["led_to_stop_terms"] = tuple(_by_term(kinds["led_to_stop"]))
    if plan.safety.special:
        details["special"] = tuple(describe_special(cut, plan, subjects, curves=curves))
    if plan.subjects.last_dose:
        details["rates"] = tuple(incidence_rates(cut, plan, subjects, kinds))
    return Events(**dict(described) | details)


def _kinds(events: pd.DataFrame, safety: Safety) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "any", events
    for kind in ("serious", "fatal", "related", "led_to_stop"):
        if getattr(safety, kind):
            yield kind, events[events[kind]]
    if safety.serious and safety.related:
        yield "serious_related", events[events["serious"] & events["related"]]


def _by_severity(events: pd.DataFrame, levels: tuple[str, ...]) -> tuple[Tally, ...]:
    if not levels:
        return ()
    # An ungraded event is -1: a subject counts as ungraded only if no event of theirs has a grade.
    grades = pd.Series(pd.Index(levels).get_indexer(events["severity"]), index=events["id"])
    worst = grades.groupby(level=0).max()
    return tuple(
        Tally(subjects=int((worst == grade).sum()), events=int((grades == grade).sum()))
        for grade in (*range(len(levels)), -1)
    )


def _by_term(events: pd.DataFrame) -> Iterator[TermTally]:
    if events.empty:
        return
    for system, subjects, size in events.groupby("body_system")["id"].agg(["nunique", "size"]).itertuples():
        yield TermTally(body_system=system, term=None, subjects=subjects, events=size)
    by_term = events.groupby(["body_system", "term"])["id"].agg(["nunique", "size"])
    for (system, term), subjects, size in by_term.itertuples():
        yield TermTally(body_system=system, term=term, subjects=subjects, events=size)
