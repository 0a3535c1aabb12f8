"""The data as of a cut-off."""

import datetime as dt
from collections.abc import Sequence

import pandas as pd

from schemas.blind_cut import BlindCut
from schemas.plan import Plan
from schemas.trial_data import Cut, TrialData
from tasks.cut.conduct import conduct_as_of
from tasks.cut.ids import dated_by
from tasks.cut.kinds import kind_of
from tasks.cut.known import as_known_on
from tasks.cut.safety import events_as_of, treatment_as_of


def cut_data(data: TrialData, plan: Plan, cutoff: dt.date) -> Cut:
    """Keep what is dated on or before `cutoff`, or undated."""
    day = pd.Timestamp(cutoff)
    data = as_known_on(data, plan, day)
    randomised = ~(data.subjects["randomised"] > day)
    subjects = treatment_as_of(data.subjects[randomised], day)

    # Whoever left or finished after the cut-off was still in the trial on that day.
    later = subjects["disposition_date"] > day
    milestones = data.milestones[randomised].copy()
    if later.any():
        subjects.loc[later, "disposition"] = ""
        subjects.loc[later, "disposition_date"] = pd.NaT
        milestones.loc[later, :] = False

    eligible = {name: _followed(subjects, endpoint.follow_up, day) for name, endpoint in plan.endpoints.items()}
    return Cut(
        subjects=subjects,
        covariates=data.covariates[randomised],
        milestones=milestones,
        endpoints={name: kind_of(plan, name).as_of(rows, eligible[name], day) for name, rows in data.endpoints.items()},
        events=None if data.events is None else events_as_of(data.events, data.subjects[randomised], day),
        measurements={label: dated_by(rows, subjects.index, day) for label, rows in data.measurements.items()},
        conduct=conduct_as_of(data.conduct, subjects.index, day),
        cutoff=cutoff,
        eligible=eligible,
    )


def with_arms(cut: BlindCut, arms: Sequence[str]) -> Cut:
    """For a rehearsal. Whoever has a dose is given that of the arm."""
    subjects = treatment_as_of(cut.subjects.assign(arm=arms, received=arms), pd.Timestamp(cut.cutoff))
    return Cut(**vars(cut) | {"subjects": subjects})


def _followed(subjects: pd.DataFrame, follow_up: int | None, day: pd.Timestamp) -> pd.Index:
    if follow_up is None:
        return subjects.index
    # Without a randomisation date, nothing shows that the subject has been followed long enough.
    return subjects.index[(day - subjects["randomised"]).dt.days >= follow_up]
