"""Where each of several hypotheses stands after a look, as stored. All of it is closed, its counts too."""

import datetime as dt

from schemas.base import Model, unless_absent
from schemas.results.primary import PrimaryResult


class DroppedArm(Model):
    arm: str
    # The last day on which a subject could be randomised to it.
    date: dt.date
    reason: str


class HypothesisAnalysis(Model):
    stage: int
    cutoff: dt.date
    # As it now stands: corrected, and against the bound at the level now held. Its `information_fraction` is the
    # spending time. Unless it is the newest, it loses its repeated interval when that level changes.
    result: PrimaryResult
    # If it was corrected: as first recorded, at the level of that day.
    original: PrimaryResult | None = unless_absent()


class HypothesisResult(Model):
    """Levels and p-values compare with the plan's `alpha`, so they are two-sided in a two-sided design."""

    # The newest analysis, which may be an earlier look's. None if there has been none.
    result: PrimaryResult | None
    analyses: tuple[HypothesisAnalysis, ...]
    # If this look has no analysis of it: the present data, described and not tested. None if they are too thin.
    update: PrimaryResult | None
    # The alpha held when the look began (None once rejected), and when it ended or at the rejection.
    level_before: float | None
    level: float
    # One for each stage so far, all at `level`.
    bounds: tuple[float | None, ...]
    sequential_pvalue: float
    adjusted_pvalue: float
    rejected_at: int | None
    # Its place, from 1, in the order in which hypotheses were rejected.
    rejection_order: int | None
    # The first stage that reaches its bound at `level`. It is before `rejected_at` if the alpha came later.
    crossed_at: int | None
    latest_crosses: bool
    # The stage at which a report gave it as rejected, if a correction has since undone that.
    undone_at: int | None = unless_absent()
    # The largest fraction that its clock has shown; 1 once it is `final`.
    spending_time: float
    # It has had its final analysis, and gets no other.
    final: bool
    dropped: bool
