"""The results of a stage: all that its reports are drawn from."""

import datetime as dt
from typing import Literal

from schemas.base import Model
from schemas.results.analyses import AnalysisResult
from schemas.results.changes import Changes
from schemas.results.description import ByArm, Pooled
from schemas.results.primary import PrimaryResult

FinalCause = Literal["requested", "final_date", "information"]


class PastLook(Model):
    """An earlier stage as first recorded. A correction never alters it: `corrected` stands beside it."""

    stage: int
    cutoff: dt.date
    primary: PrimaryResult
    corrected: PrimaryResult | None = None


class StageResults(Model):
    stage: int
    cutoff: dt.date
    final: bool
    final_cause: FinalCause | None
    # "early_ending": `--final` below 80% of the maximum. "maximum_changed": an amendment moved the maximum.
    warnings: tuple[str, ...]
    primary: PrimaryResult
    # Set in a corrected analysis: this stage's result as first recorded.
    original: PrimaryResult | None = None
    history: tuple[PastLook, ...]
    analyses: tuple[AnalysisResult, ...]
    pooled: Pooled
    by_arm: ByArm
    changes: Changes | None
    # Subjects whose arm differs from the previous look's export. Closed.
    arms_changed: int | None
