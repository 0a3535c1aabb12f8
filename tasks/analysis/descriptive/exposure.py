"""How long subjects were treated, and how long they were followed."""

import pandas as pd

from schemas.blind_cut import BlindCut
from schemas.plan import Plan
from schemas.plan.times import DAYS
from schemas.results.description import Exposure
from tasks.analysis.descriptive.curves import describe_curve, tick_times
from tasks.analysis.descriptive.summaries import numbers

# 4, 12 and 24 weeks, and whole years.
_DURATIONS = (28, 84, 168, 365, 730, 1095, 1826)
# A first dose longer before randomisation than any run-in is a slip, such as a wrong year.
_LONGEST_RUN_IN = pd.Timedelta(days=90)


def has_ended(cut: BlindCut, plan: Plan) -> pd.Series:
    return ~cut.subjects["disposition"].isin(["", *plan.subjects.ongoing])


def start_dates(cut: BlindCut) -> pd.Series:
    """Each subject's day 1: the first dose, if the plan supplies it, or else the randomisation."""
    randomised = cut.subjects["randomised"]
    start = cut.subjects.get("first_dose", randomised)
    return start.mask(start < randomised - _LONGEST_RUN_IN, randomised)


def days_followed(cut: BlindCut, plan: Plan) -> pd.Series:
    """From day 1 until the subject left, finished or died, or else the cut-off."""
    return _days_until(cut, _last_day(cut, plan))


def exposure_of(cut: BlindCut, plan: Plan) -> pd.DataFrame:
    """For each subject with a dose: the days as `value`, and as `observed` whether treatment has stopped."""
    subjects = cut.subjects
    gone = has_ended(cut, plan) | subjects.get("died", False)
    last = subjects["last_dose"].fillna(_last_day(cut, plan))
    if "death_date" in subjects:
        last = last.mask(subjects["death_date"] < last, subjects["death_date"])
    exposure = pd.DataFrame(
        {
            "value": _days_until(cut, last),
            "observed": (subjects["last_dose"].notna() & ~subjects["on_treatment"]) | gone,
        }
    )
    return exposure[subjects["first_dose"].notna()]


def describe_exposure(cut: BlindCut, plan: Plan, subjects: pd.Index, *, curve: bool) -> Exposure | None:
    if not plan.subjects.last_dose:
        return None
    everyone = exposure_of(cut, plan)
    own, longest = everyone[everyone.index.isin(subjects)], everyone["value"].max()
    return Exposure(
        subjects=len(own),
        on_treatment=int((~own["observed"]).sum()),
        days=numbers(own["value"]),
        years=float(own["value"].sum()) / DAYS["years"],
        at_least=tuple((days, int((own["value"] >= days).sum())) for days in _DURATIONS if days <= longest),
        curve=describe_curve(own, "days", tick_times(everyone["value"], "days")) if curve else None,
    )


def _last_day(cut: BlindCut, plan: Plan) -> pd.Series:
    day = pd.Timestamp(cut.cutoff)
    last = cut.subjects["disposition_date"].where(has_ended(cut, plan)).fillna(day)
    return (
        last.mask(cut.subjects["death_date"] < last, cut.subjects["death_date"]) if plan.subjects.has_deaths else last
    )


def _days_until(cut: BlindCut, dates: pd.Series) -> pd.Series:
    return ((dates - start_dates(cut)).dt.days + 1.0).clip(lower=1)
