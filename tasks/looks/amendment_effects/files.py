"""Which of the last meeting's stored files an amended plan's tables stand for."""

from collections.abc import Mapping
from pathlib import Path

from schemas.errors import Refusal
from schemas.plan import Plan
from tasks.ingest import Snapshot, StillChanging, take_snapshots
from tasks.looks.amendment_effects.comparing import ExportAndPlan


def files_in_place(folder: Path, plan: Plan) -> dict[str, Snapshot]:
    """Of the tables whose export is there. A plan may be amended ahead of its delivery."""
    found: dict[str, Snapshot] = {}
    for name, table in plan.tables.items():
        try:
            found |= take_snapshots(folder, plan.model_copy(update={"tables": {name: table}}))
        except StillChanging:
            raise
        except Refusal:
            continue
    return found


def stored_counterparts(
    stored: ExportAndPlan, stored_now: Mapping[str, Snapshot], new: ExportAndPlan
) -> dict[str, Snapshot]:
    """The stored file of each table of `new` that reads what one of the meeting's tables did, or would read today."""

    def same(name: str, old: str) -> bool:
        if name in new.files:
            return new.files[name].sha256 in {files[old].sha256 for files in (stored.files, stored_now) if old in files}
        return old not in stored_now and new.plan.tables[name].file == stored.plan.tables[old].file

    found = {}
    for name in new.plan.tables:
        if matches := [old for old in stored.plan.tables if same(name, old)]:
            found[name] = stored.files[name if name in matches else matches[0]]
    return found
