"""Where an unblinded file for an inspector may go."""

from pathlib import Path

from schemas.errors import Refusal
from tasks.record import disk, paths
from tasks.system.places import is_within


def require_free(folder: Path, target: Path) -> None:
    if target.exists() or target.is_symlink():
        raise Refusal(f"{target} exists, and Stagewise overwrites nothing. Give another name.")
    if not target.parent.is_dir():
        raise Refusal(f"There is no folder {target.parent}. Create it, or give another path.")
    require_outside(folder, target)
    if not disk.may_write(target.parent):
        raise Refusal(f"You cannot write to {target.parent}. Give a path in a folder of your own.")


def require_outside(folder: Path, target: Path) -> None:
    if any(is_within(target, folder / top) for top in (paths.OPEN, paths.CLOSED)):
        raise Refusal(f"{target} would lie inside the record. It is unblinded: put it somewhere private.")
