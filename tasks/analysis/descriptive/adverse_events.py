"""Adverse events, and the differences in their risk."""

import math
from collections.abc import Iterator

import pandas as pd
from scipy.special import ndtri

from schemas.plan import Plan
from schemas.results.description import Events, RiskDifference, Tally, TermTally
from schemas.trial_data import Cut
from tasks.cut.ids import among

_Z = float(ndtri(0.975))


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


def newcombe(control: int, n_control: int, treatment: int, n_treatment: int) -> tuple[float, tuple[float, float]]:
    """The difference of two shares, with the 95% interval that squares and adds their Wilson intervals."""
    p1, p2 = control / n_control, treatment / n_treatment
    (low1, high1), (low2, high2) = _wilson(p1, n_control), _wilson(p2, n_treatment)
    difference = p2 - p1
    lower, upper = difference - math.hypot(p2 - low2, high1 - p1), difference + math.hypot(high2 - p2, p1 - low1)
    return difference, (max(-1.0, lower), min(1.0, upper))


def _wilson(share: float, n: int) -> tuple[float, float]:
    pull = _Z**2 / n
    half = _Z * math.sqrt(share * (1 - share) / n + pull / (4 * n))
    return (share + pull / 2 - half) / (1 + pull), (share + pull / 2 + half) / (1 + pull)
