"""An endpoint that is followed over time, in each arm. Wherever death censors it, death is taken to compete."""

import numpy as np
import pandas as pd

from schemas.blind_cut import BlindCut
from schemas.plan import Plan
from schemas.plan.direction.deaths import death_in, is_of_a_cause
from schemas.results.by_arm import Outcome
from tasks.analysis.descriptive.curves import describe_curve, tick_times
from tasks.analysis.descriptive.deaths import dead_by_any_sign
from tasks.analysis.descriptive.rising_curves import describe_incidences, describe_recurrences
from tasks.cut.ids import among
from tasks.cut.kinds import kind_of


class TimeDescriber:
    """What is drawn, and over which times, is settled on all arms together."""

    def __init__(self, cut: BlindCut, plan: Plan, name: str) -> None:
        self._name, self._endpoint = name, plan.endpoints[name]
        self._rows = rows = kind_of(plan, name).outcomes(cut)
        self._ticks = tick_times(rows["value"], self._endpoint.time_unit)
        self._ended = rows if self._endpoint.ending_columns else _with_deaths(cut, plan, name, rows)

    def describe(self, ids: pd.Index) -> Outcome:
        chosen, axis = among(self._rows.index, ids), (self._endpoint.time_unit, self._ticks)
        rows, ended = self._rows[chosen], None if self._ended is None else self._ended[chosen]
        if self._endpoint.recurrent:
            return Outcome(endpoint=self._name, numbers=None, recurrences=describe_recurrences(rows, ended, *axis))
        return Outcome(
            endpoint=self._name,
            numbers=None,
            survival=None if self._endpoint.has_competing else describe_curve(rows, *axis),
            incidences=None if ended is None else describe_incidences(ended, *axis),
        )


def _with_deaths(cut: BlindCut, plan: Plan, name: str, rows: pd.DataFrame) -> pd.DataFrame | None:
    """The outcomes with `competing` for those who died without the event. None if nobody did."""
    if death_in(plan, name) and not is_of_a_cause(plan, name):
        return None
    days, dead = _days_to_death(cut, plan).reindex(rows.index), dead_by_any_sign(cut, plan)
    # Follow-up may end at a fixed time, which only the longest one shows. A death after that censors nothing.
    competing = ~rows["observed"] & among(rows.index, cut.subjects.index[dead]) & ~(days > rows["value"].max())
    if not competing.any():
        return None
    return rows.assign(value=rows["value"].mask(competing, np.fmax(rows["value"], days)), competing=competing)


def _days_to_death(cut: BlindCut, plan: Plan) -> pd.Series:
    """From randomisation; NaN where nothing dates it."""
    subjects = cut.subjects
    days = pd.Series(np.nan, subjects.index)
    if "death_date" in subjects:
        days = (subjects["death_date"] - subjects["randomised"]).dt.days
    for name, rows in cut.endpoints.items():
        endpoint, death = plan.endpoints[name], death_in(plan, name)
        if endpoint.has_terminal or (endpoint.is_time and death and death.alone):
            days = days.fillna(rows[rows["competing" if endpoint.has_terminal else "event"]].set_index("id")["value"])
    return days
