"""The private folder that holds Prefect's database, password and log."""

import os
import secrets
from pathlib import Path

from tasks.record import disk
from tasks.record.locks import file_lock


def prefect_home() -> Path:
    """The folder, made if need be and closed to all but its owner."""
    root = Path(os.environ.get("STAGEWISE_HOME") or "~/.stagewise").expanduser().absolute()
    home = root / "prefect"
    disk.make_folder(home, private=True)
    disk.make_private(home)
    return home


def password_file(home: Path) -> Path:
    """Holds `user:password` for every server of this home, so that a browser stays signed in."""
    path = home / "password"
    with file_lock(home / "password.lock"):
        if not path.exists() or not path.read_bytes().strip():
            disk.write_at(path, f"stagewise:{secrets.token_urlsafe(24)}\n".encode(), private=True)
    return path
