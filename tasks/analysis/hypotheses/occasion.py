"""What the record tells the hypotheses of a look."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from schemas.plan import Plan
from schemas.results.hypotheses import DroppedArm, HypothesisResult
from schemas.trial_data import Cut


@dataclass(frozen=True, repr=False)
class Occasion:
    stage: int
    # An earlier stage's data and plan, as last corrected.
    data_of: Callable[[int], tuple[Cut, Plan]]
    # The endpoints whose last planned look has come.
    completed: Collection[str] = ()
    # No look follows. That makes the analyses final only if the results so far had no part in it.
    ends_trial: bool = False
    ends_unprompted: bool = False
    # It only describes the outcomes that came after the stop.
    overrun: bool = False
    # By hypothesis, where its clock ends, if not as the plan now says.
    maxima: Mapping[str, int] = field(default_factory=dict)
    # The same by endpoint, for the last planned look.
    last_counts: Mapping[str, int] = field(default_factory=dict)
    dropped: Sequence[DroppedArm] = ()
    # The stage before, as it now stands.
    previous: Mapping[str, HypothesisResult] = field(default_factory=dict)
    # In a correction: this stage as it has been recorded so far, the first analysis first.
    recorded: Sequence[Mapping[str, HypothesisResult]] = ()
