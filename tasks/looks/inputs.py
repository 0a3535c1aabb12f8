"""The inputs of a look: fresh from the trial folder, or back from the record."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from schemas.errors import Refusal
from schemas.ledger import Analysed, StoredInput
from schemas.plan import Plan
from schemas.trial_data import TrialData
from tasks.ingest import InvalidData, Snapshot, load_trial
from tasks.looks.mended_faults import CONTRADICTED
from tasks.looks.plan_file import PlanFile, stored_plan
from tasks.looks.queries import describe_stops, stopping
from tasks.record import paths
from tasks.record.diagnostics import save_diagnostic
from tasks.record.store import Record


@dataclass(frozen=True, repr=False)
class Inputs:
    plan_file: PlanFile
    snapshots: Mapping[str, Snapshot]
    data: TrialData
    readings: dict[str, Any]

    @property
    def plan(self) -> Plan:
        return self.plan_file.plan

    @property
    def tables(self) -> dict[str, StoredInput]:
        return {table: _as_stored(file) for table, file in self.snapshots.items()}

    def as_files(self) -> dict[str, bytes]:
        files = [file.data for table in self.snapshots.values() for file in table.files]
        return paths.as_objects(self.plan_file.raw, *files)


def _as_stored(file: Snapshot) -> StoredInput:
    return StoredInput(name=file.name, sha256=file.sha256, parts=tuple(map(_as_stored, file.parts)))


def fingerprints(snapshots: Mapping[str, Snapshot]) -> dict[str, str]:
    return {table: file.sha256 for table, file in snapshots.items()}


def validate_exports(folder: Path, plan_file: PlanFile, snapshots: Mapping[str, Snapshot]) -> Inputs:
    try:
        return Inputs(plan_file, snapshots, *load_trial(plan_file.plan, snapshots))
    except InvalidData as invalid:
        listing = save_diagnostic(folder, "problems.csv", invalid.problems_csv())
        raise Refusal(f"{invalid}\nEvery problem, with its values, is listed in {listing} (unblinded).") from None


def restore_inputs(record: Record, past: Analysed) -> Inputs:
    """What `past` was computed from. Refused if this release finds a problem in it."""
    try:
        inputs = _restore(record, past, tolerant=False)
    except InvalidData as invalid:
        raise _not_again(past, str(invalid)) from None
    # Only a release that raised no queries can have held a meeting despite one.
    unvetted = inputs.data.queries if CONTRADICTED not in past.mended else ()
    if stops := stopping(unvetted, past.cutoff, review=bool(past.review)):
        raise _not_again(past, describe_stops(stops))
    return inputs


def _not_again(past: Analysed, why: str) -> Refusal:
    return Refusal(
        f"{past.meeting.title} cannot be analysed again. {why}\nMend the export, or amend the plan, and run "
        f'`stagewise correct DIR {past.meeting.option} --reason "…"`.'
    )


def restore_to_compare(record: Record, past: Analysed, at_hand: Inputs | None = None) -> Inputs:
    """The rows that `past` used, even if they would now be refused. `at_hand` saves reading the same export twice."""
    wanted = (past.plan, past.tables, past.readings)
    if at_hand and (at_hand.plan_file.sha256, at_hand.tables, at_hand.readings) == wanted:
        return at_hand
    return _restore(record, past, tolerant=True)


def stored_snapshots(record: Record, past: Analysed) -> dict[str, Snapshot]:
    def fetch(file: StoredInput) -> Snapshot:
        data = b"" if file.parts else record.fetch_object(file.sha256)
        return Snapshot(file.name, data, tuple(map(fetch, file.parts)))

    return {table: fetch(file) for table, file in past.tables.items()}


def _restore(record: Record, past: Analysed, *, tolerant: bool) -> Inputs:
    snapshots, plan_file = stored_snapshots(record, past), stored_plan(record, past.plan)
    return Inputs(plan_file, snapshots, *load_trial(plan_file.plan, snapshots, past.readings, tolerant=tolerant))
