"""Carrying a correction through the stages after it."""

from tasks.cut.data_cut import cut_data
from tasks.looks.inputs import restore_inputs
from tasks.looks.recording import record_correction
from tasks.looks.stage import analyse_stage
from tasks.record.store import Writer


def carry_corrections(record: Writer, *, before: int | None = None) -> list[int]:
    """Analyse each outdated stage again on its own data, and return those stages.

    It is done whether or not anything changes, since to skip it would tell that nothing was crossed.
    """
    outdated = {stage: cause for stage, cause in record.history.outdated().items() if before is None or stage < before}
    for stage, cause in sorted(outdated.items()):
        history, corrected = record.history, cause.follows or cause.stage
        past = history.current_analysis(stage).event
        inputs = restore_inputs(record, past)
        results = analyse_stage(record, history, stage, inputs, cut_data(inputs.data, inputs.plan, past.cutoff))
        reason = f"Follows the correction of stage {corrected}. This stage’s own data are unchanged."
        record_correction(record, inputs, results, reason=reason, open_wording=cause.open_wording, follows=corrected)
    return sorted(outdated)
