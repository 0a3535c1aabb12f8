"""Putting a meeting's numbers on the record, with all that they came from."""

from collections.abc import Sequence
from typing import Any

from schemas.ledger import Corrected, Looked, Reviewed
from schemas.report_version import Superseded
from schemas.results import MeetingResults, StageResults
from tasks.cut.data_cut import cut_data
from tasks.cut.outcomes import count_tested
from tasks.looks.inputs import Inputs
from tasks.looks.mended_faults import FAULTS
from tasks.looks.mortality import guess_to_record
from tasks.record import paths
from tasks.record.canonical import canonical_json
from tasks.record.draft import Draft
from tasks.record.environment import software
from tasks.record.store import Writer


def record_look(
    record: Writer, inputs: Inputs, results: StageResults, *, final_requested: bool, reason: str | None
) -> Looked:
    path = paths.results(results.meeting)
    guess = guess_to_record(record.history, inputs.plan)
    event = Looked(
        **_provenance(inputs, results, path),
        final_requested=final_requested,
        overrun=results.final_cause == "overrun",
        reason=reason,
        guessed_death=guess,
    )
    record.commit(event, inputs.as_files() | {path: canonical_json(results)})
    return event


def record_review(record: Writer, inputs: Inputs, results: MeetingResults) -> Reviewed:
    path = paths.results(results.meeting)
    guess = guess_to_record(record.history, inputs.plan)
    event = Reviewed(**_provenance(inputs, results, path), reason=None, guessed_death=guess)
    record.commit(event, inputs.as_files() | {path: canonical_json(results)})
    return event


def record_correction(
    record: Writer | Draft,
    inputs: Inputs,
    results: MeetingResults,
    *,
    reason: str,
    open_wording: str | None,
    follows: int | None = None,
    erratum: bool = False,
    lacking: Sequence[Superseded] = (),
) -> None:
    path = paths.results(results.meeting, correction=len(record.history.of(Corrected, results.meeting)) + 1)
    event = Corrected(
        **_provenance(inputs, results, path),
        reason=reason,
        open_wording=open_wording,
        follows=follows,
        erratum=erratum,
        lacking=tuple(lacking),
    )
    record.commit(event, inputs.as_files() | {path: canonical_json(results)})


def _provenance(inputs: Inputs, results: MeetingResults, path: str) -> dict[str, Any]:
    plan = inputs.plan
    seeds = {f"analyses[{n}]": getattr(analysis, "seed", None) for n, analysis in enumerate(plan.analyses, 1)}
    seeds["design"] = plan.design.seed
    if isinstance(results, StageResults) and not plan.hypotheses:
        counts = {plan.design.primary: results.primary.progress}
    else:
        counts = count_tested(cut_data(inputs.data, plan, results.cutoff), plan)
    return {
        **results.meeting.keys,
        "cutoff": results.cutoff,
        "final": isinstance(results, StageResults) and results.final,
        "outcomes": counts.pop(plan.design.primary),
        "further_outcomes": counts,
        "plan": inputs.plan_file.sha256,
        "tables": inputs.tables,
        "readings": inputs.readings,
        "results": path,
        "software": software(),
        "seeds": {key: seed for key, seed in seeds.items() if seed is not None},
        "mended": tuple(fault.name for fault in FAULTS),
    }
