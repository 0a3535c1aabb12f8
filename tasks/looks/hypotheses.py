"""A stage of a trial with several hypotheses: what the record and the blind counts tell them."""

from functools import cache
from itertools import islice

from schemas.ledger import Analysed
from schemas.meeting import Meeting
from schemas.plan import Plan
from schemas.plan.hypotheses.derived import clock_maximum
from schemas.results import FinalCause, StageResults
from schemas.results.hypotheses import HypothesisResult
from schemas.results.primary import PrimaryResult
from schemas.trial_data import Cut
from tasks.analysis.hypotheses import Occasion, judge_hypotheses
from tasks.analysis.primary.estimate import cannot_compute
from tasks.cut.data_cut import cut_data
from tasks.cut.outcomes import count_tested
from tasks.looks.dropping import dropped_arms
from tasks.looks.due import completed_endpoints, is_complete
from tasks.looks.inputs import restore_to_compare
from tasks.looks.plan_file import stored_plan
from tasks.looks.rules import reaches_final_date
from tasks.record.history import History
from tasks.record.results import stored_stage
from tasks.record.store import Record


def analyse_hypotheses(
    record: Record, history: History, stage: int, data: tuple[Cut, Plan], cause: FinalCause | None
) -> tuple[dict[str, HypothesisResult], bool]:
    """Each one's result, and whether the look ends the trial. `cause` is why it does so whatever the counts."""
    (cut, plan), meeting = data, Meeting("stage", stage)

    def latest(number: int) -> Analysed:
        return history.current_analysis(Meeting("stage", number)).event

    @cache
    def data_of(number: int) -> tuple[Cut, Plan]:
        then = restore_to_compare(record, latest(number))
        return cut_data(then.data, then.plan, latest(number).cutoff), then.plan

    recorded = [stored_stage(record, entry.event) for entry in history.of(Analysed, meeting)]
    counts = count_tested(cut, plan)
    final = recorded[0].final if recorded else is_complete(plan, counts) or cause is not None
    told = [(entry, stored_stage(record, entry.event)) for entry in history.of(Analysed) if entry.event.stage]
    # To shorten the plan after a rejection is to stop for it, so the plan of that day must have run its course too.
    rejecting = (entry for entry, results in told if any(own.rejected_at for own in results.hypotheses.values()))
    plans = [plan, *(stored_plan(record, entry.event.plan).plan for entry in islice(rejecting, 1))]
    as_planned = all(is_complete(own, counts) or reaches_final_date(own, cut.cutoff) for own in plans)
    occasion = Occasion(
        stage=stage,
        data_of=data_of,
        completed=set.intersection(*(completed_endpoints(own, counts) for own in plans)),
        maxima={name: max(clock_maximum(own, name) for own in plans) for name in plan.hypotheses},
        last_counts={
            name: max(own.design.last_counts.get(name, 0) for own in plans) for name in plan.design.last_counts
        },
        ends_trial=final,
        overrun=cause == "overrun",
        ends_unprompted=as_planned or (final and not any(_shows_a_crossing(results) for _, results in told)),
        dropped=dropped_arms(history, meeting, cut.cutoff),
        previous=stored_stage(record, latest(stage - 1)).hypotheses if stage > 1 else {},
        recorded=[own.hypotheses for own in recorded],
    )
    return judge_hypotheses(cut, plan, occasion), final


def rehearse_hypotheses(cut: Cut, plan: Plan) -> tuple[dict[str, HypothesisResult], bool]:
    """As a first look, which has no record behind it."""
    counts = count_tested(cut, plan)
    final = is_complete(plan, counts)
    occasion = Occasion(1, lambda _: (cut, plan), completed_endpoints(plan, counts), final, final)
    return judge_hypotheses(cut, plan, occasion), final


def first_result(plan: Plan, results: dict[str, HypothesisResult]) -> PrimaryResult:
    first = results[next(iter(plan.hypotheses))]
    if (result := first.result or first.update) is None:
        raise cannot_compute()
    return result


def _shows_a_crossing(results: StageResults) -> bool:
    """Of any bound. The board saw it, even if a correction has undone it since."""
    return any(past.result.crossed_bound for own in results.hypotheses.values() for past in own.analyses)
