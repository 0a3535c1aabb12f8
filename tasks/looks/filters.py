"""Filters on a column that stands for the arm in the data, as a dose does. A refusal tells no row and no count."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import pandas as pd

from schemas.errors import Refusal
from schemas.meeting import Meeting
from schemas.plan import Plan
from schemas.plan.fields import columns_of
from schemas.plan.filters import Filter, filters_of, leaves_out_compared
from schemas.plan.trial import Safety
from schemas.trial_data import Cut, TrialData
from tasks.cut.data_cut import cut_data
from tasks.cut.undosed_arms import as_treated, undosed_arms
from tasks.ingest import Snapshot, load_trial
from tasks.looks.baseline_columns import refuse_categories_of_arms, refuse_copies_of_arms
from tasks.looks.inputs import Inputs, restore_to_compare
from tasks.looks.plan_file import refuse_selections_by_arm, stored_plan
from tasks.record.store import Record

# A real difference between the arms must not stop a meeting, so it takes all of an arm's rows or none, but for slips.
_SLIPS = 0.05
_BY_CHANCE = 1e-4
# Flags that only a dosed subject's rows can have.
_OF_DOSED = re.compile(r"trtem|teae|emergent|on_?(trt|treat)|saffl", re.IGNORECASE)
_PROBE = "rows before the filter"


def vet_filters(folder: Path, inputs: Inputs, cut: Cut) -> None:
    refuse_selections_by_arm(folder, _stand_ins(inputs, cut))
    refuse_copies_of_arms(cut, inputs.plan)
    refuse_categories_of_arms(cut, inputs.plan)


def vet_stored_filters(record: Record, meeting: Meeting) -> None:
    """An earlier release may have held the meeting under such a filter."""
    past = record.history.current_analysis(meeting).event
    if any(filters_of(stored_plan(record, past.plan).plan)):
        inputs = restore_to_compare(record, past)
        refuse_to_report(meeting, _stand_ins(inputs, cut_data(inputs.data, inputs.plan, past.cutoff)))


def refuse_to_report(meeting: Meeting, problems: Iterable[str]) -> None:
    if problem := next(iter(problems), None):
        raise Refusal(
            f"{meeting.title} was analysed under a plan that selects by arm, so it can have no new open report: "
            f'{problem}\nOnce the plan is amended, run `stagewise correct DIR {meeting.option} --reason "…"`.'
        )


def _stand_ins(inputs: Inputs, cut: Cut) -> Iterator[str]:
    plan = inputs.plan
    if _lacks_a_compared_arm(inputs):
        yield leaves_out_compared("tables.subjects.where")
    for own in filters_of(plan):
        # To see what a filter leaves out takes another reading, which few call for.
        if any(_is_lopsided(cut, ids) for ids in _kept_subjects(inputs.data, plan, cut, own)):
            yield from _by_column(inputs, cut, own)


def _lacks_a_compared_arm(inputs: Inputs) -> bool:
    plan, kept = inputs.plan, inputs.data.subjects
    absent = {plan.arms.control, *plan.treated_arms}.difference(kept["arm"].unique())
    if not (absent and inputs.readings["subjects"].get("subjects_left_out")):
        return False
    tables = plan.tables | {"subjects": plan.tables["subjects"].model_copy(update={"where": {}})}
    arms = _reread(inputs, tables=tables, safety=None).subjects["arm"]
    arms = arms[arms.isin(plan.arms.declared)]
    return _is_beyond_chance(arms.isin(absent), pd.Series(arms.index.isin(kept.index), arms.index))


def _kept_subjects(data: TrialData, plan: Plan, cut: Cut, own: Filter) -> Iterator[pd.Series | pd.Index]:
    """Those with a row that passed. A filter that says what happened to a subject, such as a death, is left alone."""
    whole_table = own.key == f"tables.{own.table}.where" and own.table != "subjects"

    def reads(table: str | None, key: str) -> bool:
        return own.key == key or (whole_table and table == own.table)

    for name, rows in data.endpoints.items():
        endpoint = plan.endpoints[name]
        if reads(endpoint.table, f"endpoints.{name}.where") and not endpoint.event_date:
            yield rows["id"]
        elif own.key == f"endpoints.{name}.imputed":
            yield rows["id"][rows["imputed"]]
    for section, conduct in plan.conduct.items():
        rows = data.conduct[section]
        if reads(conduct.table, f"{section}.where"):
            yield rows["id"]
        elif own.key == f"{section}.{conduct.filter_key}":
            yield rows["id"][rows[conduct.filter_key]]
    for number, measured in enumerate(plan.measurements, 1):
        if reads(measured.table, f"measurements[{number}].where"):
            yield data.measurements[measured.label]["id"]
    if plan.safety and data.events is not None:
        if reads(plan.safety.table, "safety.where"):
            yield data.events["id"]
        elif own.key.startswith("safety.special."):
            yield data.events["id"][data.events[own.key.removeprefix("safety.")]]
    # Otherwise the open report has no milestones.
    if own.key.startswith("subjects.milestones.") and not cut.has_many_undosed:
        yield data.milestones.index[data.milestones[own.key.removeprefix("subjects.milestones.")]]


def _is_lopsided(cut: Cut, kept: pd.Series | pd.Index) -> bool:
    arms = cut.subjects["arm"]
    shares = pd.Series(arms.index.isin(kept.unique()), arms.index).groupby(arms).mean()
    return bool(shares.min() < shares.max() / 4)


def _by_column(inputs: Inputs, cut: Cut, own: Filter) -> Iterator[str]:
    plan, safety = inputs.plan, inputs.plan.safety
    describing = [safety.term, safety.body_system, safety.severity] if safety else []
    for flag in (safety.serious, safety.fatal) if safety else ():
        describing += list(flag) if isinstance(flag, dict) else [flag]
    columns = [name for name in own.where if name.casefold() not in map(str.casefold, filter(None, describing))]
    if not columns:
        return
    # Read as adverse events, each row says which of the filter's columns it passes.
    table = plan.tables[own.table].model_copy(update={"where": {}, "date": None})
    probe = Safety(
        table=_PROBE, term=columns_of(table.id)[0], special={name: {name: own.where[name]} for name in columns}
    )
    rows = _reread(
        inputs, {_PROBE: inputs.snapshots[own.table]}, tables=plan.tables | {_PROBE: table}, safety=probe
    ).events
    assert rows is not None
    rows = rows.set_index("id").join(cut.subjects[["arm", "received"]], how="inner")
    rows["given"] = as_treated(cut, plan).subjects["received"].reindex(rows.index)
    undosed = rows["arm"].isin(undosed_arms(cut, plan)) & (rows["received"] == "")
    for name in columns:
        kept = rows[f"special.{name}"]
        if own.key.endswith(".where") and _drops_undosed(name, undosed, kept):
            yield (
                f"{own.key} keeps hardly a row of the arm that has no dose, by the column {name!r}. Pooled counts "
                "would unblind, and that arm would seem free of harm; pick rows in a way that holds for every arm."
            )
        elif _follows(rows["arm"], kept) or _follows(rows["given"], kept):
            yield (
                f"{own.key} picks rows by the column {name!r}, which in the data stands for the arm, so pooled counts "
                "would unblind; remove it."
            )


def _drops_undosed(column: str, undosed: pd.Series, kept: pd.Series) -> bool:
    # A few stray rows must not hide it.
    if not undosed.any() or 4 * kept[undosed].mean() > kept[~undosed].mean():
        return False
    return bool(_OF_DOSED.search(column)) or (kept[~undosed].mean() >= 0.5 and _is_beyond_chance(undosed, kept))


def _follows(arms: pd.Series, kept: pd.Series) -> bool:
    arms, kept = arms[arms != ""], kept[arms != ""]
    shares = kept.groupby(arms.to_numpy()).mean()
    out = shares <= _SLIPS
    return bool((out | (shares >= 1 - _SLIPS)).all()) and _is_beyond_chance(arms.isin(shares.index[out]), kept)


def _is_beyond_chance(out: pd.Series, kept: pd.Series) -> bool:
    """Whether so few of the subjects marked `out` have a kept row that chance cannot explain it."""
    from scipy.stats import hypergeom  # slow to import, and most looks never get here

    out, kept = (flags.groupby(level=0).any() for flags in (out, kept))
    return bool(hypergeom.cdf((out & kept).sum(), len(out), out.sum(), kept.sum()) < _BY_CHANCE)


def _reread(inputs: Inputs, more: Mapping[str, Snapshot] | None = None, **changes: object) -> TrialData:
    plan = inputs.plan.model_copy(update={"endpoints": {}, "analyses": (), "measurements": ()} | changes)
    plan = plan.model_copy(update={"deviations": None, "screening": None})
    return load_trial(plan, {**inputs.snapshots, **(more or {})}, inputs.readings, tolerant=True)[0]
