"""Proposing a randomisation list as the source of the arms."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from schemas.errors import Refusal
from tasks.record import disk, paths
from tasks.record.store import secure_closed
from tasks.scaffold import names
from tasks.scaffold.codes import are_unequal, propose_arms
from tasks.scaffold.draft import Blank, Draft, Section
from tasks.scaffold.export import Export, open_export


def with_list(draft: Draft, source: Path, folder: Path) -> Draft:
    listed = open_export(source, folder, option="--list")
    arm = listed.first(*names.ARM, among=[name for name in listed.columns if listed.codes(name)])
    slot = listed.first(names.SLOT, "usubjid", names.SUBJECT)
    table: Section = listed.section(slot or Blank(listed.columns), None) | {"file": f"{paths.INPUTS}/{source.name}"}
    file = draft.tables["subjects"]["file"]
    # The trial folder may not exist yet, so a path through it is shortened first.
    export = open_export((folder / file).resolve(), folder) if isinstance(file, str) else None
    key = _matching_column(listed, slot, export) if slot and export else None
    subjects: Section = {"arm": arm or Blank(listed.columns), "received": None, "arm_table": "list"}
    subjects["arm_key"] = (
        None if key and key == draft.tables["subjects"]["id"] else key or Blank(export.columns if export else ())
    )
    return replace(
        draft,
        tables=draft.tables | {"list": table},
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


def _matching_column(listed: Export, slot: str, export: Export) -> str | None:
    """The export's column of that name, or else one that is named like it and holds only the list's slots."""
    slots = pd.Index(listed.rows.text(slot).categories)
    fitting = [
        name
        for name in export.columns
        if pd.Index(export.rows.text(name).categories).difference([""]).isin(slots).all()
    ]
    same = [name for name in export.columns if name.casefold() == slot.casefold()]
    return same[0] if same else export.first(names.SLOT, names.SUBJECT, among=list(filter(export.is_filled, fitting)))
