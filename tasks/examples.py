"""The example trials that ship with Stagewise."""

import datetime as dt
from pathlib import Path

from schemas.errors import Refusal
from tasks.record.accidents import is_litter

# The last look of each is final.
_EXAMPLES = {
    "cdisc": ("cdisc_pilot", ("2013-07-31", "2014-02-28", "2015-03-31")),
    "simulated": ("simulated", ("2024-10-31", "2025-04-30", "2025-12-31")),
    "events": ("event_driven", ("2023-12-31", "2024-07-31", "2025-02-28")),
    "progression": ("progression_survival", ("2023-03-31", "2023-10-31", "2025-04-30")),
}


def data_folder() -> Path:
    """In a wheel the data lie inside this package; in a checkout, beside it."""
    package = Path(__file__).parent
    return package / "_data" if (package / "_data").is_dir() else package.parent / "data"


def lay_out_example(name: str, folder: Path) -> list[dt.date]:
    """Copy an example into `folder`, and return its cut-offs."""
    source, cutoffs = _EXAMPLES[name]
    files = {path.name: path.read_bytes() for path in _contents(data_folder() / source) if path.is_file()}
    present = [path for path in _contents(folder) if path.name not in ("open", "closed")]
    # The same example may be there already, whole or in part; a user's own files are never touched.
    if folder.is_file() or any(not path.is_file() or files.get(path.name) != path.read_bytes() for path in present):
        raise Refusal(f"{folder} holds files that are not this example's. Name a new or empty folder.")
    if not present and (folder / "closed").exists():
        raise Refusal(f"{folder} holds another trial's record. Name a new or empty folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for file_name, content in files.items():
        if not (folder / file_name).exists():
            (folder / file_name).write_bytes(content)
    return [dt.date.fromisoformat(cutoff) for cutoff in cutoffs]


def _contents(folder: Path) -> list[Path]:
    return [path for path in folder.iterdir() if not is_litter(path.name)] if folder.is_dir() else []
