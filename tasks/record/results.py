"""Stored results, read back."""

from schemas.ledger import Analysed
from schemas.meeting import Meeting
from schemas.results import MeetingResults, PastLook, StageResults
from tasks.record.history import History
from tasks.record.store import Record


def stored_results(record: Record, analysed: Analysed) -> MeetingResults:
    return (MeetingResults if analysed.review else StageResults).model_validate_json(record.fetch(analysed.results))


def stored_stage(record: Record, analysed: Analysed) -> StageResults:
    return StageResults.model_validate_json(record.fetch(analysed.results))


def past_looks(record: Record, history: History, before_stage: int) -> tuple[PastLook, ...]:
    """The earlier stages as `history` knows them."""
    looks = []
    for stage in range(1, before_stage):
        results = stored_stage(record, history.current_analysis(Meeting("stage", stage)).event)
        looks.append(
            PastLook(
                stage=stage,
                cutoff=results.cutoff,
                primary=results.original or results.primary,
                corrected=results.primary if results.original else None,
            )
        )
    return tuple(looks)
