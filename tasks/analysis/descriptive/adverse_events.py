"""Adverse events, and the differences in their risk."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from schemas.plan import Plan
from schemas.plan.trial import Safety
from schemas.results.description import Events, RiskDifference, Tally, TermTally
from schemas.trial_data import Cut
from stats_core.proportions.newcombe import newcombe
from tasks.analysis.descriptive.first_onsets import describe_special, incidence_rates
from tasks.cut.ids import among


def events_of(cut: Cut, subjects: pd.Index) -> pd.DataFrame | None:
    return None if cut.events is None else cut.events[among(cut.events["id"], subjects)]


def tally(events: pd.DataFrame | None) -> Tally:
    return Tally() if events is None else Tally(subjects=int(events["id"].nunique()), events=len(events))


def describe_events(cut: Cut, plan: Plan, subjects: pd.Index) -> Events | None:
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


def with_details(described: Events | None, cut: Cut, plan: Plan, subjects: pd.Index, *, curves: bool) -> Events | None:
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


def risk_differences(cut: Cut, plan: Plan) -> Iterator[RiskDifference]:
    """Between the subjects who received the two compared treatments."""
    groups = [cut.subjects.index[cut.subjects["received"] == arm] for arm in plan.arms.compared]
    if plan.safety is None or cut.events is None or not all(map(len, groups)):
        return
    sides = [cut.events[among(cut.events["id"], group)] for group in groups]

    def difference(kind: str, control: int, treatment: int, term: str = "") -> RiskDifference:
        value, ci = newcombe(control, len(groups[0]), treatment, len(groups[1]))
        return RiskDifference(kind=kind, term=term, control=control, treatment=treatment, difference=value, ci=ci)

    yield difference("any", tally(sides[0]).subjects, tally(sides[1]).subjects)
    for kind in ("serious", "fatal"):
        if getattr(plan.safety, kind):
            control, treatment = (tally(side[side[kind]]).subjects for side in sides)
            yield difference(kind, control, treatment)
    in_control, in_treatment = (side.groupby("term")["id"].nunique().to_dict() for side in sides)
    for term in sorted(in_control | in_treatment):
        yield difference("term", int(in_control.get(term, 0)), int(in_treatment.get(term, 0)), term)
