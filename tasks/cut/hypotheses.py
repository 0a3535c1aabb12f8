"""The subjects that one hypothesis is about."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from schemas.blind_cut import AnyCut
from schemas.plan import Plan
from schemas.plan.endpoints import as_number, code_key
from schemas.results.hypotheses import DroppedArm
from schemas.trial_data import Cut
from tasks.cut.ids import among


def hypothesis_cut(cut: Cut, plan: Plan, name: str, dropped: Sequence[DroppedArm] = ()) -> Cut:
    """Its population, in every arm. It goes with `hypothesis_plan`, which picks the two arms."""
    cut = concurrent_with(cut, plan.treatment_of(name), dropped)
    return _only(cut, in_population(cut, plan, name))


def concurrent_with(cut: Cut, arm: str, dropped: Sequence[DroppedArm]) -> Cut:
    """A dropped arm is compared only with those who could still have been randomised to it."""
    day = min((own.date for own in dropped if own.arm == arm), default=dt.date.max)
    return cut if day >= cut.cutoff else _only(cut, ~(cut.subjects["randomised"] > pd.Timestamp(day)).to_numpy())


def in_population(cut: AnyCut, plan: Plan, name: str) -> NDArray[np.bool_]:
    """For each subject of the cut. It reads no arm."""
    kept = np.ones(len(cut.subjects), dtype=bool)
    for column, codes in plan.hypotheses[name].population.items():
        kept &= has_any_of(cut, plan, column, codes)
    return kept


def has_any_of(cut: AnyCut, plan: Plan, column: str, codes: Sequence[str]) -> NDArray[np.bool_]:
    """A code may be given by its label too, and "" is a blank."""
    values = cut.covariates[column]
    if values.dtype.kind == "f":
        numbers = [number for number in map(as_number, codes) if number is not None]
        return np.asarray(values.isin(numbers) | (values.isna() & ("" in codes)))
    labels = {code_key(code): label for code, label in plan.subjects.labels_of(column).items()}
    wanted = {code_key(labels.get(code_key(code), code)) for code in codes}
    return np.asarray(values.isin([value for value in values.unique() if code_key(value) in wanted]))


def _only(cut: Cut, kept: NDArray[np.bool_]) -> Cut:
    if kept.all():
        return cut
    ids = cut.subjects.index[kept]

    def theirs(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[among(rows["id"], ids)].reset_index(drop=True)

    return replace(
        cut,
        subjects=cut.subjects[kept],
        covariates=cut.covariates[kept],
        milestones=cut.milestones[kept],
        endpoints={name: theirs(rows) for name, rows in cut.endpoints.items()},
        events=None if cut.events is None else theirs(cut.events),
        measurements={label: theirs(rows) for label, rows in cut.measurements.items()},
        conduct={key: theirs(rows) for key, rows in cut.conduct.items()},
        eligible={name: own[among(own, ids)] for name, own in cut.eligible.items()},
    )
