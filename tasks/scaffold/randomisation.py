"""Proposing a randomisation list as the source of the arms."""

from dataclasses import replace
from pathlib import Path

from schemas.errors import Refusal
from tasks.record import disk, paths
from tasks.record.store import secure_closed
from tasks.scaffold.codes import are_unequal, propose_arms
from tasks.scaffold.course import drawn
from tasks.scaffold.draft import Blank, DraftPlan, PlanSection, Value
from tasks.scaffold.export import open_export
from tasks.scaffold.keys import arm_column
from tasks.scaffold.link import counterparts, slot_columns


def with_list(draft: DraftPlan, source: Path, folder: Path) -> DraftPlan:
    listed = open_export(source, folder, option="--list")
    arm = arm_column(listed, listed.columns)
    slot = slot_columns(listed, arm)
    table = listed.section(slot if isinstance(slot, Blank) else _one_or_list(slot), None)
    subject = draft.tables["subjects"]["id"]
    columns = {name: own for name, own in draft.columns.items() if name != draft.subjects["arm"]}
    key: list[str | Blank] = [Blank()]
    is_long = False
    if draft.subjects_file:
        export = open_export(draft.subjects_file, folder)
        key = counterparts(listed, slot, export, subject)
        is_long = isinstance(subject, str) and not export.is_unique(subject)
    if is_long:
        # The stratum may be entered at screening, and the number at a later visit.
        named = [own if isinstance(own, str) else f"list_key_{place}" for place, own in enumerate(key, 1)]
        columns |= {name: drawn(own) for name, own in zip(named, key, strict=True) if own != subject}
        key = list(named)
    subjects: PlanSection = {"arm": arm, "received": None, "arm_table": "list"}
    subjects["arm_key"] = None if key == [subject] and isinstance(subject, str) else _as_value(key, slot)
    return replace(
        draft,
        tables=draft.tables | {"list": table | {"file": f"{paths.INPUTS}/{source.name}"}},
        columns=columns,
        subjects=draft.subjects | subjects,
        arms=propose_arms(listed, arm),
        unequal_arms=are_unequal(listed, arm),
    )


def store_list(source: Path, folder: Path) -> Path:
    """Copy the list to where only the owner can read it."""
    target, content = folder / paths.INPUTS / source.name, source.read_bytes()
    if target.exists() and target.read_bytes() != content:
        raise Refusal(f"{target} exists already, and is never overwritten. Move it away, or rename the list.")
    secure_closed(folder)
    disk.make_folder(target.parent, private=True)
    if not target.exists():
        disk.write_at(target, content, private=True)
    return target


def _one_or_list(names: list[str]) -> Value:
    return names if len(names) > 1 else names[0]


def _as_value(key: list[str | Blank], slot: list[str] | Blank) -> Value:
    known = [own for own in key if isinstance(own, str)]
    if len(known) == len(key):
        return _one_or_list(known)
    if len(key) == 1 or isinstance(slot, Blank):
        return key[0]
    choices = dict.fromkeys(name for own in key for name in (own.choices if isinstance(own, Blank) else [own]))
    return Blank(list(choices), f"Give a list: the columns that match {' and '.join(slot)}, in that order.")
