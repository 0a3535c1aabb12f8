"""Whether the data show death to be an endpoint's good outcome. No arm is read, and no count is told."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from schemas.plan import Plan
from schemas.plan.kinds import kind_of
from schemas.trial_data import TrialData
from tasks.cut.histories import competing_of
from tasks.looks.plan_file import refuse_good_deaths

# Short of all, since two forms seldom agree on every subject.
_NEARLY_ALL = 0.9
# Were death and the outcome unrelated, so large an overlap would be rarer than this.
_BY_CHANCE = 1e-4


class _Overlap(NamedTuple):
    best_are_dead: bool
    dead_are_best: bool


def vet_direction(folder: Path, data: TrialData, plan: Plan) -> list[str]:
    """Refuses if the dead are just those with the best outcome. Returns a warning where that holds one way only.

    It takes the whole export, because a cut censors the later events of a flag that is the wrong way round.
    """
    problems, warnings = [], []
    for name, overlap in _overlaps(data, plan):
        endpoint = plan.endpoints[name]
        best = "the best outcome"
        if endpoint.is_time:
            best = "the event, which the plan calls good" if endpoint.better == "lower" else "no event"
        keys = "`better` and `event`" if endpoint.event else "`better` and `levels`" if endpoint.levels else "`better`"
        mend = f"Compare {keys} with the protocol, and with the codes in this export."
        confirm = f"If the plan is right, add `direction_confirmed = true` under [endpoints.{name}]."
        if all(overlap):
            cause = f"endpoints.{name}: in the data, the subjects who died are those with {best}. {mend}"
            if endpoint.direction_confirmed:
                warnings.append(cause)
            else:
                problems.append(f"{cause}\n    {confirm}")
        elif not endpoint.direction_confirmed:
            who = f"with {best}," if "," in best else f"with {best}"
            seen = f"subjects {who} have died" if overlap.best_are_dead else f"subjects who died have {best}"
            warnings.append(f"endpoints.{name}: nearly all {seen}, so deaths would count as benefit. {mend} {confirm}")
    refuse_good_deaths(folder, problems)
    return warnings


def _overlaps(data: TrialData, plan: Plan) -> Iterator[tuple[str, _Overlap]]:
    dead = _dead(data)
    # These are not read for the dead.
    gated = {source for name in plan.endpoints for source in kind_of(plan, name).conditional_sources}
    for name, rows in data.endpoints.items() if dead.any() else ():
        if name in gated.difference(plan.tested_endpoints):
            continue
        endpoint, rows = plan.endpoints[name], rows[rows["value"].notna()]
        if endpoint.is_time:
            is_best = (rows["event"] == (endpoint.better == "lower")) & ~(competing_of(rows) & ~rows["event"])
        else:
            is_best = rows["value"] == (rows["value"].min() if endpoint.better == "lower" else rows["value"].max())
        best = is_best.groupby(rows["id"].astype(str)).any()
        died = dead[best.index]
        if not endpoint.is_time:
            died &= ~_died_afterwards(data, plan, name, rows)[best.index]
        both = int((best & died).sum())
        # It is usual for death to censor the time to another bad event.
        censors = endpoint.is_time and endpoint.better == "higher"
        overlap = _Overlap(both >= _NEARLY_ALL * best.sum(), both >= _NEARLY_ALL * died.sum())
        if not both or not (overlap.best_are_dead or (overlap.dead_are_best and not censors)):
            continue
        from scipy.stats import hypergeom  # slow to import, and most looks never get here

        if hypergeom.sf(both - 1, len(best), died.sum(), best.sum()) <= _BY_CHANCE:
            yield name, overlap


def _dead(data: TrialData) -> pd.Series:
    subjects = data.subjects
    fatal = subjects.index.isin([] if data.events is None else data.events["id"][data.events["fatal"]])
    return pd.Series(fatal, subjects.index) | subjects.get("died", False)


def _died_afterwards(data: TrialData, plan: Plan, name: str, rows: pd.DataFrame) -> pd.Series:
    """A death after the outcome was due and recorded is no part of it."""
    subjects, ends = data.subjects, []
    if plan.has_own_date(name):
        ends.append(rows["date"].groupby(rows["id"].astype(str)).max().reindex(subjects.index))
    for own in plan.endpoints:
        if name in kind_of(plan, own).sources and (days := plan.endpoints[own].follow_up):
            ends.append(subjects["randomised"] + pd.Timedelta(days=days))
    if not ends or "death_date" not in subjects:
        return pd.Series(False, subjects.index)
    return subjects["death_date"] > pd.concat(ends, axis=1).max(axis=1)
