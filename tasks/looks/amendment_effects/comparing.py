"""The primary analysis's data as two plans read them. What differs is told in words, never in counts or subjects."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from schemas.ledger import Analysed
from schemas.plan import Plan
from schemas.plan.drawn.roles import without_arms
from schemas.plan.fields import as_list
from schemas.plan.kinds import tested_sources
from schemas.trial_data import Cut, TrialData
from tasks.analysis.samples import cross_strata
from tasks.cut.data_cut import cut_data
from tasks.cut.hypotheses import in_population
from tasks.ingest import InvalidData, Snapshot, load_trial
from tasks.looks.amendment_effects.primary_part import primary_part, with_values
from tasks.looks.amendments import KeyPath
from tasks.looks.inputs import stored_snapshots
from tasks.looks.plan_file import stored_plan
from tasks.record.store import Record

# By then every row of an export is due.
_END_OF_TIME = dt.date(2200, 1, 1)


@dataclass(frozen=True, repr=False)
class ExportAndPlan:
    """An export, and a plan to read it by."""

    plan: Plan
    files: Mapping[str, Snapshot]
    readings: Mapping[str, Any] | None = None

    @classmethod
    def of(cls, record: Record, past: Analysed) -> "ExportAndPlan":
        return cls(stored_plan(record, past.plan).plan, stored_snapshots(record, past), past.readings)

    def primary(self) -> "ExportAndPlan":
        return replace(self, plan=primary_part(self.plan))

    @property
    def listed(self) -> Snapshot | None:
        return self.files.get(self.plan.subjects.arm_table or "")


@dataclass(frozen=True)
class AmendmentEffect:
    # Such as "values" or "strata".
    differences: tuple[str, ...] = ()
    # Some of them show in the data up to the cut-off.
    by_cutoff: bool = False
    # The keys that could not be tried on the export.
    untried: tuple[KeyPath, ...] = ()


class Comparer:
    """Without `arms` it reads none, and so nothing that it finds depends on them."""

    def __init__(self, cutoff: dt.date, *, arms: bool) -> None:
        self.cutoff, self.arms = cutoff, arms
        self._read: dict[str, TrialData | None] = {}

    def compare(self, one: ExportAndPlan, other: ExportAndPlan) -> AmendmentEffect | None:
        """None unless both can be read."""
        then, later = (self.differences(one, other, day) for day in (self.cutoff, _END_OF_TIME))
        if then is None or later is None:
            return None
        found = tuple(dict.fromkeys([*then, *later]))
        if self.arms and not found and _other_slots(one, other):
            found = ("arms",)
        return AmendmentEffect(found, bool(then))

    def try_values(
        self, source: ExportAndPlan, values: Mapping[KeyPath, Any], files: Mapping[str, Snapshot]
    ) -> AmendmentEffect:
        """The effect of as many of these keys as `files` can be read with, so that a new name hides no other change."""

        def changed(keys: list[KeyPath]) -> ExportAndPlan | None:
            plan = with_values(source.plan, {key: values[key] for key in keys})
            return ExportAndPlan(plan, files) if plan and self.read(ExportAndPlan(plan, files)) else None

        if not values or self.read(source.primary()) is None:
            return AmendmentEffect(untried=tuple(values))
        tried = list(values) if changed(list(values)) else []
        while key := next((key for key in values if key not in tried and changed([*tried, key])), None):
            tried.append(key)
        other = changed(tried) if tried else None
        effect = self.compare(source.primary(), other) if other else None
        return replace(effect or AmendmentEffect(), untried=tuple(key for key in values if key not in tried))

    def differences(self, one: ExportAndPlan, other: ExportAndPlan, day: dt.date) -> list[str] | None:
        found = []
        for source in (one, other):
            if (data := self.read(source)) is None:
                return None
            found.append(self._describe(cut_data(data, source.plan, day), source.plan))
        names = [name for name in found[0] if found[0][name] != found[1][name]]
        # All else follows from other subjects, and a value that goes takes its date along.
        if "subjects" in names:
            return ["subjects"]
        return [name for name in names if name != "dates" or "values" not in names]

    def read(self, source: ExportAndPlan) -> TrialData | None:
        plan = source.plan if self.arms else without_arms(source.plan)
        if not plan.tables.keys() <= source.files.keys():
            return None
        key = f"{plan.model_dump_json()} {[source.files[name].sha256 for name in plan.tables]} {source.readings}"
        if key not in self._read:
            try:
                self._read[key] = load_trial(plan, source.files, source.readings, made_up=not self.arms)[0]
            except InvalidData:
                self._read[key] = None
        return self._read[key]

    def _describe(self, cut: Cut, plan: Plan) -> dict[str, object]:
        """Over all arms, or a difference would tell who is in the compared two."""
        subjects = cut.subjects
        records = [_records(cut, plan, name) for name in tested_sources(plan)]
        values = [sorted(_rows(own.drop(columns="date"))) for own in records]
        dates = [sorted(set(_rows(own[["id", "visit", "date"]]))) for own in records]
        strata = [plan.endpoints[name].strata for name in plan.tested_endpoints]
        return {
            "subjects": subjects.index.tolist(),
            "values": values,
            "dates": [_rows(subjects[["randomised"]]), dates],
            # What a stratum or a cluster is called does not matter, only who is in it.
            "strata": [pd.factorize(cross_strata(cut, subjects.index, own)[1])[0].tolist() for own in strata],
            "populations": [in_population(cut, plan, name).tolist() for name in plan.hypotheses],
            "covariates": [_as_adjusted_for(cut.covariates[column]) for column in plan.adjusting_columns()],
            "clusters": pd.factorize(subjects["cluster"])[0].tolist(),
            "arms": subjects["arm"].tolist() if self.arms else None,
        }


def _as_adjusted_for(covariate: pd.Series) -> tuple[bool, list[object]]:
    """Numbers as they are, and text by who shares it."""
    if pd.api.types.is_float_dtype(covariate):
        return True, covariate.fillna(math.inf).tolist()
    return False, pd.factorize(covariate)[0].tolist()


def _records(cut: Cut, plan: Plan, name: str) -> pd.DataFrame:
    """Those that have a value. A visit goes by its place, since a wide table's are named by its columns."""
    rows = cut.endpoints[name].dropna(subset="value").drop(columns=["missing", "extended", "imputed"], errors="ignore")
    places = {code: str(place) for place, code in enumerate(plan.endpoints[name].visit_codes)}
    return rows.assign(visit=[places.get(visit, visit) for visit in rows["visit"]])


def _rows(frame: pd.DataFrame) -> list[tuple[object, ...]]:
    # As numbers, two missing dates are equal.
    dates = {name: frame[name].to_numpy("datetime64[D]").view("int64") for name in frame.select_dtypes("datetime")}
    return list(frame.assign(**dates).itertuples(index=False, name=None))


def _other_slots(one: ExportAndPlan, other: ExportAndPlan) -> bool:
    """Whether a subject gets another row of the same list. To allow that within an arm would tell who shares one."""
    if one.listed is None or other.listed is None or one.listed.sha256 != other.listed.sha256:
        return False

    def slots(source: ExportAndPlan, column: str) -> list[str]:
        """The list's key is read in the place of its arm."""
        plan = primary_part(source.plan)
        plan = plan.model_copy(update={"subjects": plan.subjects.model_copy(update={"arm": column})})
        return list(load_trial(plan, source.files, source.readings, tolerant=True)[0].subjects["arm"])

    columns = as_list(one.plan.tables[one.plan.subjects.arm_table or ""].id)
    return any(slots(one, column) != slots(other, column) for column in columns)
