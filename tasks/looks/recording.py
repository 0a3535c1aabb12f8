"""Putting a stage's numbers on the record, with all that they came from."""

from typing import Any

from schemas.ledger import Corrected, Looked
from schemas.results import StageResults
from tasks.looks.inputs import Inputs
from tasks.looks.mended_faults import FAULTS
from tasks.record import paths
from tasks.record.canonical import canonical_json
from tasks.record.environment import software
from tasks.record.store import Writer


def record_look(
    record: Writer, inputs: Inputs, results: StageResults, *, final_requested: bool, reason: str | None
) -> Looked:
    path = paths.results(results.stage)
    event = Looked(**_provenance(inputs, results, path), final_requested=final_requested, reason=reason)
    record.commit(event, inputs.as_files() | {path: canonical_json(results)})
    return event


def record_correction(
    record: Writer,
    inputs: Inputs,
    results: StageResults,
    *,
    reason: str,
    open_wording: str | None,
    follows: int | None = None,
) -> None:
    path = paths.results(results.stage, correction=len(record.history.of(Corrected, results.stage)) + 1)
    event = Corrected(**_provenance(inputs, results, path), reason=reason, open_wording=open_wording, follows=follows)
    record.commit(event, inputs.as_files() | {path: canonical_json(results)})


def _provenance(inputs: Inputs, results: StageResults, path: str) -> dict[str, Any]:
    seeds = {f"analyses[{n}]": getattr(analysis, "seed", None) for n, analysis in enumerate(inputs.plan.analyses, 1)}
    seeds["design"] = inputs.plan.design.seed
    return {
        "stage": results.stage,
        "cutoff": results.cutoff,
        "final": results.final,
        "outcomes": results.primary.progress,
        "plan": inputs.plan_file.sha256,
        "tables": inputs.tables,
        "readings": inputs.readings,
        "results": path,
        "software": software(),
        "seeds": {key: seed for key, seed in seeds.items() if seed is not None},
        "mended": tuple(fault.name for fault in FAULTS),
    }
