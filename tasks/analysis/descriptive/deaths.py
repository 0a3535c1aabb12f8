"""Deaths in the subjects table, reconciled with the fatal adverse events."""

import numpy as np
import pandas as pd

from schemas.blind_cut import BlindCut
from schemas.plan import Plan
from schemas.plan.direction.deaths import death_in
from schemas.plan.direction.words import vital_status_of
from schemas.results.description import Total
from schemas.results.safety import Deaths
from tasks.analysis.descriptive.exposure import has_ended
from tasks.cut.kinds.composite import subjects_with


def describe_deaths(cut: BlindCut, plan: Plan, subjects: pd.Index) -> Deaths | None:
    if not plan.subjects.has_deaths:
        return None
    died, fatal = cut.subjects["died"].reindex(subjects).to_numpy(bool), has_fatal_event(cut, subjects)
    return Deaths(
        subjects=len(subjects),
        recorded=int(died.sum()),
        with_fatal_event=int((died & fatal).sum()),
        only_fatal_event=int((~died & fatal).sum()),
    )


def has_fatal_event(cut: BlindCut, subjects: pd.Index) -> np.ndarray:
    return subjects.isin([] if cut.events is None else cut.events["id"][cut.events["fatal"]])


def mostly_fatal(cut: BlindCut, plan: Plan) -> tuple[Total, ...] | None:
    """The totals that would come close to a count of the deaths."""
    ids, events = cut.subjects.index, cut.events
    totals: dict[Total, np.ndarray] = {"ended": has_ended(cut, plan).to_numpy()} if plan.subjects.disposition else {}
    if events is not None:
        totals |= {"any": ids.isin(events["id"]), "serious": ids.isin(events["id"][events["serious"]])}
    if not totals:
        return None
    dead = dead_by_any_sign(cut, plan)
    return tuple(name for name, counted in totals.items() if 2 * (dead & counted).sum() > counted.sum())


def dead_by_any_sign(cut: BlindCut, plan: Plan) -> np.ndarray:
    """A plan need name no column for deaths, and still count them through an outcome, a term or a disposition."""

    def says_dead(codes: pd.Series) -> pd.Series:
        return codes.isin([code for code in codes.unique() if vital_status_of(code) == "dead"])

    ids = cut.subjects.index
    dead = (
        has_fatal_event(cut, ids)
        | (says_dead(cut.subjects["disposition"]) | cut.subjects.get("died", False)).to_numpy()
    )
    if cut.events is not None:
        dead |= ids.isin(cut.events["id"][says_dead(cut.events["term"])])
    for name, rows in cut.endpoints.items():
        if (death := death_in(plan, name)) and death.alone:
            own = plan.endpoints[name]
            dead |= ids.isin(rows["id"][rows["event"]] if own.is_time else subjects_with(rows, own, death.levels))
        if plan.endpoints[name].has_terminal:
            dead |= ids.isin(rows["id"][rows["competing"]])
    return dead
