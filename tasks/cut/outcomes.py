"""An endpoint's outcomes as of a cut-off. Nothing here depends on who is in which of the compared arms.

"Turned" values are negated where lower is better, so that larger is always better.
"""

import re

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.plan.endpoints import Endpoint, as_number, code_key
from schemas.trial_data import Cut
from stats_core.composite import subject_summaries
from stats_core.composite.ordering import cumulative_orders
from tasks.cut.data_cut import among

# Why a subject has no outcome: randomised less than `follow_up` days ago; no record by the cut-off; a missing code;
# a blank; too few visits for the summary; another subject of the cluster is still within `follow_up`.
MISSING_REASONS = ("follow_up", "no_record", "code", "blank", "too_few_visits", "cluster_incomplete")


def outcome_values(cut: Cut, plan: Plan, name: str, *, turned: bool = True) -> pd.Series:
    """The outcomes of all declared arms, indexed by subject; those without one are left out.

    A subject appears once, but for replicates and for visits without a `summary`. A composite's value is the
    subject's place among the distinct outcomes, higher being better whatever `turned` says.
    """
    endpoint = plan.endpoints[name]
    if endpoint.components:
        components = component_values(cut, plan, name)
        *_, places = cumulative_orders(components.to_numpy())
        return pd.Series(places, index=components.index)
    values = _own_values(cut, endpoint, name)
    values = values[among(values.index, _admitted(cut, plan, name))]
    return _turn(values, endpoint) if turned else values


def component_values(cut: Cut, plan: Plan, name: str) -> pd.DataFrame:
    """Turned subjects × components, of those with a composite outcome. Components past the settling one are 0."""
    table = _composite(cut, plan, name)[0].dropna()
    return table[among(table.index, _admitted(cut, plan, name))]


def visit_matrix(cut: Cut, plan: Plan, name: str, *, turned: bool = True) -> pd.DataFrame:
    """Subjects with any value × visits in order of time, NaN where missed."""
    endpoint = plan.endpoints[name]
    matrix = _by_visit(cut.endpoints[name], endpoint)
    matrix = matrix[among(matrix.index, _admitted(cut, plan, name))]
    return _turn(matrix, endpoint) if turned else matrix


def missing_reasons(cut: Cut, plan: Plan, name: str) -> pd.Series:
    """For every subject of the cut, "" if there is an outcome, and else one of `MISSING_REASONS`."""
    endpoint = plan.endpoints[name]
    reasons = _composite(cut, plan, name)[1] if endpoint.components else _own_reasons(cut, endpoint, name)
    reasons[(reasons == "") & ~among(reasons.index, _admitted(cut, plan, name))] = "cluster_incomplete"
    reasons[~among(reasons.index, cut.eligible[name])] = "follow_up"
    return reasons


def compared_outcomes(cut: Cut, plan: Plan, name: str) -> pd.DataFrame:
    """The two compared arms, one row a value, indexed by subject: turned `value`, and `unit` (subject or cluster)."""
    values = outcome_values(cut, plan, name)
    values = values[among(values.index, cut.subjects.index[cut.subjects["arm"].isin(plan.arms.compared)])]
    units = cut.subjects["cluster"].reindex(values.index).array if plan.subjects.cluster else values.index
    return pd.DataFrame({"value": values.to_numpy(), "unit": units}, index=values.index)


def count_units(cut: Cut, plan: Plan) -> int:
    """Complete, independent units with a primary outcome, in the two compared arms together."""
    return int(compared_outcomes(cut, plan, plan.design.primary)["unit"].nunique())


def natural_order(code: str) -> tuple[object, ...]:
    """A sort key: numbers by value, then text with "Week 4" before "Week 12"."""
    if (number := as_number(code)) is not None:
        return (0, number, code)
    parts = re.split(r"([0-9]{1,18})", code.casefold())
    return (1, [int(part) if index % 2 else part for index, part in enumerate(parts)], code)


def _turn(values: pd.Series | pd.DataFrame, endpoint: Endpoint) -> pd.Series | pd.DataFrame:
    # Subtracting from 0 never gives -0.0.
    return 0.0 - values if endpoint.better == "lower" else values


def _admitted(cut: Cut, plan: Plan, name: str) -> pd.Index:
    """Subjects whose follow-up is over, and that of everyone else in their cluster."""
    eligible = cut.eligible[name]
    if not plan.subjects.cluster:
        return eligible
    clusters = cut.subjects["cluster"]
    waiting = clusters[~among(clusters.index, eligible)]
    return clusters.index[~clusters.isin(waiting.unique())]


def _by_visit(rows: pd.DataFrame, endpoint: Endpoint) -> pd.DataFrame:
    rows = rows[rows["value"].notna()]
    visits = list(endpoint.visit_codes) or sorted(rows["visit"].unique(), key=natural_order)
    matrix = rows[rows["visit"].isin(visits)].pivot(index="id", columns="visit", values="value")
    return matrix.reindex(columns=visits).astype(float)


def _own_values(cut: Cut, endpoint: Endpoint, name: str) -> pd.Series:
    rows = cut.endpoints[name]
    if endpoint.summary is None:
        return rows.set_index("id")["value"].dropna()
    matrix = _by_visit(rows, endpoint)
    times = endpoint.visit_times if endpoint.summary in ("slope", "area") else None
    summaries = np.empty(0) if matrix.empty else subject_summaries(matrix.to_numpy(), endpoint.summary, times=times)
    return pd.Series(summaries, index=matrix.index).dropna()


def _own_reasons(cut: Cut, endpoint: Endpoint, name: str) -> pd.Series:
    rows, subjects = cut.endpoints[name], cut.subjects.index
    reasons = np.full(len(subjects), "no_record", dtype=object)
    # Of a subject's several rows, the most informative is written last.
    for missing, reason in (("blank", "blank"), ("code", "code"), ("", "too_few_visits")):
        reasons[subjects.get_indexer(rows["id"][rows["missing"] == missing])] = reason
    reasons[subjects.get_indexer(_own_values(cut, endpoint, name).index)] = ""
    return pd.Series(reasons, index=subjects, dtype=str)


def _composite(cut: Cut, plan: Plan, name: str) -> tuple[pd.DataFrame, pd.Series]:
    """Components, NaN where one is needed and missing, and the reason that the first such is missing."""
    composite, subjects = plan.endpoints[name], cut.subjects.index
    columns, reasons = {}, pd.Series("", index=subjects, dtype=str)
    going_on = np.ones(len(subjects), dtype=bool)
    for part in composite.components:
        endpoint = plan.endpoints[part]
        values = _turn(_own_values(cut, endpoint, part), endpoint).reindex(subjects)
        columns[part] = values.where(going_on, 0.0)
        reasons = reasons.mask(going_on & values.isna(), _own_reasons(cut, endpoint, part))
        going_on = going_on & values.notna().to_numpy()
        if codes := (composite.continue_if or {}).get(part):
            going_on &= among(subjects, _subjects_with(cut.endpoints[part], endpoint, codes))
    return pd.DataFrame(columns, index=subjects), reasons


def _subjects_with(rows: pd.DataFrame, endpoint: Endpoint, codes: tuple[str, ...]) -> pd.Index:
    if endpoint.levels:
        levels = [code_key(level) for level in endpoint.levels]
        found = rows["level"].isin([levels.index(code_key(code)) for code in codes])
    else:
        found = rows["value"].isin([float(code) for code in codes])
    return pd.Index(rows["id"][found])
