"""From the files that a plan names to validated `TrialData`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from tasks.ingest.exports import Snapshot, StillChanging, find_exports, take_snapshots
from tasks.ingest.inferred_settings import describe_readings, doubts_in
from tasks.ingest.passed_over import files_passed_over
from tasks.ingest.problems import InvalidData

if TYPE_CHECKING:
    from schemas.plan import Plan
    from schemas.trial_data import TrialData

__all__ = [
    "InvalidData",
    "Snapshot",
    "StillChanging",
    "describe_readings",
    "doubts_in",
    "files_passed_over",
    "find_exports",
    "load_trial",
    "take_snapshots",
]


def load_trial(
    plan: Plan,
    snapshots: Mapping[str, Snapshot],
    readings: Mapping[str, Any] | None = None,
    *,
    tolerant: bool = False,
    made_up: bool = False,
) -> tuple[TrialData, dict[str, Any]]:
    """The validated data, and what was inferred to read them. `InvalidData` holds every problem found.

    Given the `readings` of an earlier load, it follows them rather than infer anew. It touches no file.
    `tolerant` passes over problems, to compare with an export that an earlier release accepted, never to analyse it.
    With `made_up`, no arm is read, and each subject is given one at random.
    """
    # Finding exports must not cost an import of pandas.
    from tasks.ingest.loading import load

    return load(plan, snapshots, readings or {}, tolerant=tolerant, made_up=made_up)
