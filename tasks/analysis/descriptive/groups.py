"""Accrual, flow, baseline and completeness, for any set of subjects."""

import datetime as dt

import numpy as np
import pandas as pd

from schemas.blind_cut import BlindCut
from schemas.plan import Plan
from schemas.plan.kinds import kind_of
from schemas.results.description import Completeness, Covariate, Group
from tasks.analysis.descriptive.conduct import count_deviations
from tasks.analysis.descriptive.summaries import counts, numbers
from tasks.cut.ids import among
from tasks.cut.imputed import imputed_subjects, marks_imputed
from tasks.cut.kinds import kind_of as cut_kind
from tasks.cut.missing import MISSING_REASONS

# Whole numbers with no more distinct values than this are codes, such as sex as 1 and 2.
_MOST_CODES = 5
_ACCRUAL_STEPS = 120


class Describer:
    """Settles from all subjects what every group shares, such as which columns are categories."""

    def __init__(self, cut: BlindCut, plan: Plan) -> None:
        self._plan = plan
        self._subjects = cut.subjects
        self._milestones = cut.milestones
        self._baseline = {column: _codes_as_text(cut.covariates[column]) for column in plan.subjects.baseline}
        self._days = _accrual_days(self._subjects["randomised"], cut.cutoff)
        kinds = {name: cut_kind(plan, name) for name in _counted_endpoints(plan)}
        self._reasons = {name: kind.missing_reasons(cut) for name, kind in kinds.items()}
        self._seen = {name: kinds[name].by_visit(cut).notna() for name in kinds if plan.endpoints[name].has_visits}
        self._imputed = {name: imputed_subjects(cut, plan, name) for name in kinds if marks_imputed(plan, name)}
        self._deviations = cut.conduct.get("deviations") if plan.deviations else None

    def describe(self, chosen: np.ndarray) -> Group:
        """`chosen` marks rows of the cut's subjects."""
        columns, subjects = self._plan.subjects, self._subjects[chosen]
        disposition = subjects["disposition"]
        completed = disposition.isin(columns.completed)
        ongoing = ~completed & disposition.isin(["", *columns.ongoing])
        dates = np.sort(subjects["randomised"].dropna().to_numpy().astype("datetime64[D]"))
        totals = np.searchsorted(dates, np.array(self._days, dtype="datetime64[D]"), side="right")
        observed = self._reasons[self._plan.design.primary][chosen] == ""
        return Group(
            randomised=len(subjects),
            clusters=int(subjects["cluster"].nunique()) if columns.cluster else None,
            accrual=tuple(zip(self._days, totals.tolist(), strict=True)),
            sites=counts(subjects["site"]) if columns.site else (),
            site_outcomes=counts(subjects["site"][observed]) if columns.site else (),
            ongoing=int(ongoing.sum()),
            completed=int(completed.sum()),
            left=counts(disposition[~completed & ~ongoing]),
            milestones=tuple((label, int(self._milestones[label][chosen].sum())) for label in columns.milestones),
            baseline=tuple(_covariate(column, values[chosen]) for column, values in self._baseline.items()),
            completeness=tuple(self._completeness(name, chosen) for name in self._reasons),
            deviations=count_deviations(self._deviations, subjects.index),
        )

    def _completeness(self, name: str, chosen: np.ndarray) -> Completeness:
        reasons = self._reasons[name][chosen]
        found = reasons.value_counts()
        seen = self._seen.get(name, pd.DataFrame())
        by_visit = seen[among(seen.index, reasons.index)].sum()
        return Completeness(
            endpoint=name,
            observed=int(found.get("", 0)),
            missing={reason: int(found.get(reason, 0)) for reason in MISSING_REASONS},
            visits=tuple((str(visit), int(count)) for visit, count in by_visit.items()),
            imputed=int(among(self._imputed[name], reasons.index).sum()) if name in self._imputed else None,
        )


def conditional_components(plan: Plan) -> set[str]:
    """Endpoints recorded only for those who, say, survived. Counting their records would count the deaths."""
    hidden = {source for name in plan.endpoints for source in kind_of(plan, name).conditional_sources}
    return hidden - {plan.design.primary}


def _counted_endpoints(plan: Plan) -> list[str]:
    hidden = conditional_components(plan)
    return [name for name in dict.fromkeys([plan.design.primary, *plan.endpoints]) if name not in hidden]


def _accrual_days(randomised: pd.Series, cutoff: dt.date) -> list[dt.date]:
    """The eve of the first randomisation, the cut-off, and evenly spaced days between."""
    if randomised.isna().all():
        return []
    start = randomised.min().date() - dt.timedelta(days=1)
    span = (cutoff - start).days
    steps = min(span, _ACCRUAL_STEPS)
    return [start + dt.timedelta(days=span * step // steps) for step in range(steps + 1)]


def _codes_as_text(values: pd.Series) -> pd.Series:
    if values.dtype.kind != "f":
        return values
    distinct = values.dropna().unique()
    if len(distinct) > min(_MOST_CODES, values.count() / 2) or any(value != int(value) for value in distinct):
        return values
    return values.map(lambda value: "" if np.isnan(value) else str(int(value))).astype(str)


def _covariate(column: str, values: pd.Series) -> Covariate:
    if values.dtype.kind == "f":
        return Covariate(column=column, missing=int(values.isna().sum()), numbers=numbers(values))
    blank = values == ""
    return Covariate(column=column, missing=int(blank.sum()), counts=counts(values[~blank]))
