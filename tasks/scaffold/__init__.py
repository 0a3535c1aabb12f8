"""A first plan for a trial. It lies outside closed/, so it holds names and codes but no count and no subject."""

from dataclasses import dataclass, field
from pathlib import Path

from schemas.errors import Refusal
from tasks.record import disk, paths
from tasks.scaffold.draft import DraftPlan
from tasks.scaffold.writing import render


@dataclass(frozen=True)
class Started:
    plan: Path
    # What the export was taken for, if there was one.
    layout: str | None
    to_fill_in: list[str]
    # Where the randomisation list was put.
    listed: Path | None = None
    # Files in a folder of exports that the plan does not name.
    unused: list[str] = field(default_factory=list)


def start_trial(folder: Path, export: Path | None = None, listed: Path | None = None) -> Started:
    """Write the plan of a new trial in `folder`, from `export`, a file or a folder. Nothing is overwritten."""
    plan = folder / paths.PLAN
    if folder.exists() and not folder.is_dir():
        raise Refusal(f"{folder} is a file. Name a folder for the trial, and give the export with --from.")
    if plan.exists() or plan.is_symlink():
        raise Refusal(f"{plan} exists already, and is never overwritten. Edit it, or name another folder.")
    if (folder / paths.LEDGER).exists():
        raise Refusal(f"{folder} holds a trial's record. Put its {paths.PLAN} back, or name another folder.")

    draft, unused = DraftPlan(), list[str]()
    if export:
        # A blank plan need not wait for pandas.
        from tasks.scaffold.sources import propose_from

        draft, unused = propose_from(export, folder, listed)
    if listed:
        from tasks.scaffold.randomisation import store_list, with_list

        draft = with_list(draft, listed, folder)
    text, to_fill_in = render(draft, folder.resolve().name)
    disk.make_folder(folder, private=False)
    stored = store_list(listed, folder) if listed else None
    with plan.open("xb") as file:
        file.write(text.encode("utf-8", "replace"))
    return Started(plan, draft.layout, to_fill_in, stored, unused)
