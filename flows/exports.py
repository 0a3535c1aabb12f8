"""The first steps of every meeting."""

from collections.abc import Mapping

from flows.steps import step
from tasks.ingest import Snapshot, take_snapshots
from tasks.looks import rules
from tasks.looks.amendments import require_accepted
from tasks.looks.inputs import fingerprints
from tasks.looks.plan_file import PlanFile, read_plan
from tasks.record.store import Record
from tasks.record.verify import require_whole_ledger


def open_exports(record: Record, settled: Mapping[str, str] | None = None) -> tuple[PlanFile, dict[str, Snapshot]]:
    """The accepted plan, and its files' bytes. `settled` holds the fingerprints of those that a tick saw at rest."""
    require_whole_ledger(record)
    plan_file = step(read_plan, record.folder)
    step(require_accepted, record, plan_file.plan)
    snapshots = step(take_snapshots, record.folder, plan_file.plan)
    if settled is not None and fingerprints(snapshots) != settled:
        raise rules.NoLook("An export changed during this tick.", "")
    return plan_file, snapshots
