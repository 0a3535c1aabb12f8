"""A dry run of a look, up to the point where arms would be compared. Everything here is blind."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from schemas.plan import Plan
from schemas.plan.kinds import kind_of
from schemas.trial_data import Cut
from tasks.cut.data_cut import cut_data
from tasks.cut.outcomes import count_progress, outcome_values
from tasks.ingest import describe_readings, take_snapshots
from tasks.looks import rules
from tasks.looks.amendments import has_own_date, require_accepted
from tasks.looks.inputs import fingerprints, validate_exports
from tasks.looks.plan_file import read_plan
from tasks.planning.advice import level_warnings, margin_in_words
from tasks.planning.assumptions import assumed_prospect
from tasks.record.store import Record
from tasks.record.verify import require_whole_ledger

_ENOUGH = 20


@dataclass(frozen=True)
class Check:
    readings: list[str]
    counts: str
    verdict: str
    warnings: list[str]


def check_trial(folder: Path, cutoff: dt.date) -> Check:
    record = Record(folder)
    require_whole_ledger(record)
    plan_file = read_plan(folder)
    plan, history = plan_file.plan, record.history
    require_accepted(record, plan)
    assumed_prospect(plan)
    inputs = validate_exports(folder, plan_file, take_snapshots(folder, plan))
    cut = cut_data(inputs.data, plan, cutoff)
    outcomes = count_progress(cut, plan)
    last = history.looks[-1] if history.looks else None
    try:
        if repeat := rules.find_repeat(record, plan, fingerprints(inputs.snapshots), cutoff, final=False):
            raise rules.NoLook(f"Stage {repeat} was already taken at {cutoff} with these data and this plan.", "")
        rules.require_open_cutoff(history, cutoff)
        rules.require_due(plan, last, outcomes, cutoff)
        rules.require_new_outcomes(plan, last, outcomes, cutoff)
        verdict = f"A look is due: stage {len(history.looks) + 1}."
    except rules.NoLook as why_not:
        verdict = f"No look is due. {why_not.cause}"
    counts = (
        f"By {cutoff}: {len(cut.subjects):,} subjects randomised; {outcomes:,} of the planned "
        f"{plan.progress.maximum:,} {plan.progress.have('a primary outcome')}."
    )
    # Once the test is fixed, the closed report's cautions take over.
    advice = [] if history.looks else [*level_warnings(plan), *_undeclared_levels(cut, plan)]
    summary = "\n".join(filter(None, [margin_in_words(plan), counts]))
    return Check(describe_readings(inputs.readings), summary, verdict, [*_warnings(plan), *advice])


def _undeclared_levels(cut: Cut, plan: Plan) -> Iterator[str]:
    name = plan.design.primary
    values = outcome_values(cut, plan, name)
    if kind_of(plan).has_scale and not plan.primary.levels and len(values) >= _ENOUGH and values.nunique() <= 2:
        yield (
            f"endpoints.{name} has at most two different values so far. If it is a yes/no outcome, declare its "
            '`levels` and take test = "score", so that the reports speak of risks and the test holds its level.'
        )


def _warnings(plan: Plan) -> Iterator[str]:
    if plan.tables["subjects"].date is None:
        yield "tables.subjects has no `date`, so the cut-off cannot leave out subjects randomised after it."
    parts = {source for name in plan.endpoints for source in kind_of(plan, name).sources if source != name}
    for name, endpoint in plan.endpoints.items():
        if endpoint.table is None or endpoint.follow_up is not None or name in parts:
            continue
        if not has_own_date(plan, name):
            yield (
                f"endpoints.{name} has neither `follow_up` nor a `date` other than the randomisation. Outcomes that "
                "arrive early, such as deaths, will bias an interim look, and later ones are not cut off. Add one."
            )
    if plan.safety and not (plan.safety.date or plan.tables[plan.safety.table].date):
        yield "[safety] has no `date`, so the cut-off cannot leave out later adverse events. Add one."
