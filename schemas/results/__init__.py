"""The results of a meeting: all that its reports are drawn from."""

import datetime as dt
from typing import Literal

from schemas.base import Model, unless_absent, unless_default
from schemas.meeting import OfMeeting
from schemas.results.analyses import AnalysisResult
from schemas.results.by_arm import ByArm
from schemas.results.changes import Changes
from schemas.results.contrasts import Contrasts
from schemas.results.crosschecks import Crosschecks
from schemas.results.description import Pooled
from schemas.results.hypotheses import DroppedArm, HypothesisResult
from schemas.results.primary import PrimaryResult
from schemas.results.safety import Listings

FinalCause = Literal["requested", "final_date", "information", "overrun"]


class PastLook(Model):
    """An earlier stage as first recorded. A correction never alters it: `corrected` stands beside it."""

    stage: int
    cutoff: dt.date
    primary: PrimaryResult
    corrected: PrimaryResult | None = None


class PastMeeting(OfMeeting):
    cutoff: dt.date


class MeetingResults(OfMeeting):
    """All that a safety review holds. Its arms are described without their outcomes."""

    cutoff: dt.date
    pooled: Pooled
    by_arm: ByArm
    # Against the previous meeting's export, of either kind.
    changes: Changes | None
    # Subjects whose arm differs from that export's. Closed.
    arms_changed: int | None
    # Every earlier meeting, in order. Stages of earlier releases have only their `history`.
    meetings: tuple[PastMeeting, ...] = ()
    listings: Listings | None = unless_absent()
    # Closed: the arms that had been dropped by the cut-off.
    dropped: tuple[DroppedArm, ...] = unless_default(())
    # Closed: with hypotheses, each arm and each hypothesis's subjects against the control.
    contrasts: Contrasts | None = unless_absent()

    @property
    def earlier(self) -> tuple[PastMeeting, ...]:
        return self.meetings


class StageResults(MeetingResults):
    stage: int
    final: bool
    final_cause: FinalCause | None
    # "early_ending": `--final` below 80% of the maximum. "maximum_changed": an amendment moved the maximum.
    # "ran_dry": the count had not risen. This look takes the last one's place, unless it has the flag "alpha_left".
    warnings: tuple[str, ...]
    # With hypotheses, the first one's result. Stored keys are sorted, so take their order from the plan.
    primary: PrimaryResult
    hypotheses: dict[str, HypothesisResult] = unless_default({})
    crosschecks: Crosschecks | None = unless_absent()
    # Set in a corrected analysis: this stage's result as first recorded.
    original: PrimaryResult | None = None
    history: tuple[PastLook, ...]
    analyses: tuple[AnalysisResult, ...]

    @property
    def earlier(self) -> tuple[PastMeeting, ...]:
        return self.meetings or tuple(PastMeeting(stage=look.stage, cutoff=look.cutoff) for look in self.history)
