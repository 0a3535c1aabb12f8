"""Deaths in the subjects table, reconciled with the fatal adverse events."""

import numpy as np
import pandas as pd

from schemas.plan import Plan
from schemas.results.safety import Deaths
from schemas.trial_data import Cut


def describe_deaths(cut: Cut, plan: Plan, subjects: pd.Index) -> Deaths | None:
    if not plan.subjects.has_deaths:
        return None
    died, fatal = cut.subjects["died"].reindex(subjects).to_numpy(bool), has_fatal_event(cut, subjects)
    return Deaths(
        subjects=len(subjects),
        recorded=int(died.sum()),
        with_fatal_event=int((died & fatal).sum()),
        only_fatal_event=int((~died & fatal).sum()),
    )


def has_fatal_event(cut: Cut, subjects: pd.Index) -> np.ndarray:
    return subjects.isin([] if cut.events is None else cut.events["id"][cut.events["fatal"]])
