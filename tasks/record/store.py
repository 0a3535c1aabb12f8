"""Reading the record, and adding to it all or nothing.

A commit writes its files under closed/pending/, appends its ledger line, and then moves the files into place.
The line is the moment of truth: after a crash the next writer moves on what the ledger lists and drops the rest.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import cast

from schemas.errors import Refusal
from schemas.ledger import Event, Made, Recovered, Restored
from tasks.record import disk, paths
from tasks.record.accidents import CONVERTED, is_converted
from tasks.record.canonical import sha256
from tasks.record.disk import is_exposed
from tasks.record.history import E, History
from tasks.record.ledger import DamagedRecord, Entry, compose_line, parse_ledger, parse_line
from tasks.record.locks import locked


class Record:
    """The record as it stood when opened. Reading needs no lock, because nothing listed ever changes."""

    def __init__(self, folder: Path) -> None:
        require_trial(folder)
        self.folder = folder
        try:
            raw = (folder / paths.LEDGER).read_bytes()
        except FileNotFoundError:
            raw = b""
        self.ledger = parse_ledger(raw)
        self.history = History(self.ledger.entries)
        disk.require_room(folder, [paths.staged(""), *self.history.files])

    def locate(self, path: str) -> Path:
        """Where a listed file is now: in place, or still staged after a crash."""
        last = self.history.entries[-1]
        target, staged = self.folder / path, self._staged(path, last.event, last.seq)
        if path in last.files and staged.exists() and (not target.exists() or self._is_set_aside(path, last.event)):
            return staged
        return target

    def fetch(self, path: str) -> bytes:
        """A listed file's content, checked against the ledger."""
        if path not in self.history.files:
            raise DamagedRecord(f"{paths.LEDGER} refers to {path} without listing it.")
        try:
            content = self.locate(path).read_bytes()
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
            raise DamagedRecord(f"{path} is missing.") from None
        except PermissionError:
            # So Windows answers a read of a folder.
            if self.locate(path).is_dir():
                raise DamagedRecord(f"{path} is missing.") from None
            raise
        if sha256(content) != self.history.files[path]:
            converted = is_converted(content, self.history.files[path])
            raise DamagedRecord(f"{path} {CONVERTED if converted else 'was changed after it was stored.'}")
        return content

    def fetch_object(self, fingerprint: str) -> bytes:
        return self.fetch(paths.stored_object(fingerprint))

    def is_intact(self, path: str) -> bool:
        try:
            self.fetch(path)
        except DamagedRecord:
            return False
        return True

    def _staged(self, path: str, event: Event, seq: int) -> Path:
        # A restore stages paths that the entry before may list too, and they must not pass for that entry's.
        return self.folder / paths.staged(f"{path} {seq}" if isinstance(event, Restored) else path)

    def _is_set_aside(self, path: str, event: Event) -> bool:
        """Whether `event` keeps a copy of the very file that lies at `path`. Only such a file may be replaced."""
        target = self.folder / path
        kept = event.found.get(path) if isinstance(event, Restored) else None
        return kept is not None and target.is_file() and sha256(target.read_bytes()) == kept


class Writer(Record):
    """The record under its lock. Get one from `writing`."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self._length = self.ledger.length
        if self.ledger.unterminated:
            self._append(b"\n")
        self._settle()
        if self.ledger.torn:
            self.commit(Recovered(), paths.as_objects(self.ledger.torn))

    def commit(self, event: E, files: Mapping[str, bytes] | None = None) -> Entry[E]:
        files = {**(files or {}), **self._software_for(event)}
        disk.require_room(self.folder, [paths.LEDGER, *files])
        new = {
            path: content
            for path, content in files.items()
            if self._is_set_aside(path, event) or not self._holds(path, content)
        }
        seq, previous = len(self.history.entries) + 1, self.history.head
        line = compose_line(seq, previous, event, {path: sha256(data) for path, data in files.items()})
        # Never write a line that could not be read back.
        entry = parse_line(line, seq, previous)
        disk.make_folder(self.folder / paths.PENDING, private=True)
        try:
            for path, content in new.items():
                disk.write_at(self._staged(path, event, seq), content, private=paths.is_closed(path))
            self._append(line)
        except OSError:
            # Give the space back, unless the line may have reached the disk after all.
            with suppress(OSError):
                if len(Record(self.folder).history.entries) < seq:
                    disk.remove_folder(self.folder / paths.PENDING)
            raise
        self.history = History((*self.history.entries, entry))
        self._settle()
        return cast(Entry[E], entry)

    def _software_for(self, event: Event) -> dict[str, bytes]:
        """The first entry that an installation makes brings what is needed to rebuild it."""
        if not isinstance(event, Made):
            return {}
        from tasks.record.environment import software_files  # slow to import, and `status` writes nothing

        return software_files(but=self.history.files)

    def _holds(self, path: str, content: bytes) -> bool:
        """Whether this very file is there already. Another under its name is never replaced."""
        target = self.folder / path
        if not target.exists():
            return False
        if target.is_file() and target.read_bytes() == content:
            return True
        if path in self.history.files:
            raise DamagedRecord(f"{path} was changed after it was stored.")
        raise Refusal(
            f"{path} exists, but the ledger does not list it, and Stagewise overwrites nothing. If the ledger has "
            "lost lines, restore it from a backup; if the file is a stray, move it away. Then repeat the command."
        )

    def _append(self, data: bytes) -> None:
        disk.write_at(self.folder / paths.LEDGER, data, offset=self._length, private=True)
        self._length += len(data)

    def _settle(self) -> None:
        if not (self.folder / paths.PENDING).exists():
            return
        for path in self.history.entries[-1].files if self.history.entries else ():
            source, target = self.locate(path), self.folder / path
            if source != target:
                disk.make_folder(target.parent, private=paths.is_closed(path))
                place = disk.move if paths.is_closed(path) else disk.publish
                place(source, target)
        disk.remove_folder(self.folder / paths.PENDING)


def require_trial(folder: Path) -> None:
    if not (folder / paths.PLAN).exists() and not (folder / paths.CLOSED).is_dir():
        raise Refusal(
            f"{folder} is not a trial folder: it has no {paths.PLAN}. "
            f"Check the path, or start a trial with `stagewise init {folder}`."
        )


def secure_closed(folder: Path) -> None:
    """Make closed/ exist, for its owner alone. Unzipping or copying a trial often loosens it."""
    closed = folder / paths.CLOSED
    disk.make_folder(closed, private=True)
    disk.make_private(closed)


def exposure_warnings(folder: Path) -> list[str]:
    """For a command that has tried `secure_closed`."""
    if not is_exposed(folder / paths.CLOSED):
        return []
    return [
        f"{folder / paths.CLOSED} holds unblinded data, and could not be closed to other users. Have its permissions "
        "set for you alone, or move the trial to a disk of your own."
    ]


def is_read_only(folder: Path) -> bool:
    """Whether this user can add nothing to the record: it is on read-only media, protected, or someone else's."""
    closed = folder / paths.CLOSED
    if not closed.is_dir():
        return False
    # Only the owner could close it to others.
    if os.name == "posix" and is_exposed(closed) and os.geteuid() not in (0, closed.stat().st_uid):
        return True
    needed = [path for path in (closed, folder / paths.LEDGER, folder / paths.LOCK) if path.exists()]
    return not all(map(disk.may_write, needed))


@contextmanager
def writing(folder: Path) -> Iterator[Writer]:
    require_trial(folder)
    if is_read_only(folder):
        raise Refusal(
            f"{folder / paths.CLOSED} is read-only or belongs to someone else, and this command adds to the record. "
            "Run it as the owner, or on a copy of your own. `verify`, `log`, `export` and `rerun --certificate` "
            "need only read."
        )
    secure_closed(folder)
    with locked(folder):
        yield Writer(folder)


@contextmanager
def inspecting(folder: Path) -> Iterator[Record]:
    """A `Writer` wherever the access can be recorded, and else the record to read."""
    if is_read_only(folder):
        yield Record(folder)
    else:
        with writing(folder) as record:
            yield record
