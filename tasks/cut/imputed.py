"""The outcomes that rest on a value which the export filled in."""

from dataclasses import replace
from typing import TypeVar

import pandas as pd

from schemas.blind_cut import AnyCut
from schemas.plan import Plan
from schemas.plan.kinds import kind_of as planned_kind
from tasks.cut.ids import among
from tasks.cut.kinds import kind_of
from tasks.cut.kinds.composite import subjects_with

C = TypeVar("C", bound=AnyCut)


def marks_imputed(plan: Plan, name: str) -> bool:
    """Whether the plan does, in the endpoint or in one of its components."""
    return any(plan.endpoints[source].imputed for source in planned_kind(plan, name).sources)


def imputed_subjects(cut: AnyCut, plan: Plan, name: str) -> pd.Index:
    """Among those who have the outcome, in all arms. A component counts only for those who go on to it."""
    if not marks_imputed(plan, name):
        return cut.subjects.index[:0]
    reasons = kind_of(plan, name).missing_reasons(cut)
    going_on, found = reasons.index[reasons == ""], reasons.index[:0]
    for source in planned_kind(plan, name).sources:
        rows, endpoint = _used_rows(cut, plan, source), plan.endpoints[source]
        if endpoint.imputed:
            found = found.union(going_on[going_on.isin(rows["id"][rows["imputed"]])])
        if codes := (plan.endpoints[name].continue_if or {}).get(source):
            going_on = going_on[~going_on.isin(rows["id"]) | going_on.isin(subjects_with(rows, endpoint, codes))]
    return found


def without_outcomes(cut: C, plan: Plan, name: str, subjects: pd.Index) -> C:
    """As if these subjects had no record of the endpoint."""
    sources = {source: cut.endpoints[source] for source in planned_kind(plan, name).sources}
    kept = {source: rows[~among(rows["id"], subjects)].reset_index(drop=True) for source, rows in sources.items()}
    return replace(cut, endpoints={**cut.endpoints, **kept})


def _used_rows(cut: AnyCut, plan: Plan, name: str) -> pd.DataFrame:
    endpoint, rows = plan.endpoints[name], cut.endpoints[name].dropna(subset="value")
    if endpoint.summary == "change":
        return rows[rows["visit"].isin([endpoint.visit_codes[0], endpoint.visit_codes[-1]])]
    # A subject's rows are in the order of the visits.
    return rows.drop_duplicates("id", keep="last") if endpoint.summary == "last" else rows
