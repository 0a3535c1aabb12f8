"""The rate ratio of recurrent events, the hazard ratio of death beside it, and the means at chosen times."""

from schemas.plan import Plan
from schemas.plan.analyses.rate import Rate
from schemas.results.analyses.rate import Result
from schemas.trial_data import Cut
from tasks.analysis.descriptive.rising_curves import mean_steps
from tasks.analysis.kinds.recurrent_events import RecurrentEvents
from tasks.analysis.kinds.time_to_event import TimeToEvent
from tasks.analysis.kinds.with_endings import of_ending
from tasks.analysis.secondary.followed import at_times, sample_and_test, tested_ratio


def run(cut: Cut, plan: Plan, analysis: Rate) -> Result:
    kind = RecurrentEvents(plan, analysis.endpoint)
    (sample, tested), deaths = sample_and_test(cut, kind), None
    if kind.endpoint.has_terminal:
        ending = of_ending(sample)
        deaths = tested_ratio(ending, TimeToEvent(plan, analysis.endpoint).test(ending), analysis.confidence)
    return Result(
        rate_ratio=tested_ratio(sample, tested, analysis.confidence),
        deaths=deaths,
        means=tuple(at_times(plan, sample, analysis, mean_steps)),
        warnings=tested.warnings,
    )
