"""Gray's test and the cause-specific log-rank test, for the event and for its competing event."""

from schemas.plan import Plan
from schemas.plan.analyses.incidence import Incidence
from schemas.results.analyses.incidence import Cause, Result
from schemas.trial_data import Cut
from tasks.analysis.descriptive.rising_curves import incidence_steps
from tasks.analysis.kinds.competing_risks import CauseSpecific, CompetingRisks
from tasks.analysis.kinds.with_endings import of_ending
from tasks.analysis.ratios import Followed
from tasks.analysis.secondary.followed import at_times, sample_and_test, tested_ratio


def run(cut: Cut, plan: Plan, analysis: Incidence) -> Result:
    gray, logrank = CompetingRisks(plan, analysis.endpoint), CauseSpecific(plan, analysis.endpoint)
    sample, tested = sample_and_test(cut, gray)

    def cause(own: Followed) -> Cause:
        return Cause(
            subdistribution=tested_ratio(own, gray.test(own), analysis.confidence),
            cause_specific=tested_ratio(own, logrank.test(own), analysis.confidence),
            incidence=tuple(at_times(plan, own, analysis, incidence_steps)),
        )

    return Result(event=cause(sample), competing=cause(of_ending(sample)), warnings=tested.warnings)
