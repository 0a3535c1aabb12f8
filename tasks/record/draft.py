"""Entries that build on one another, tried out in memory so that a refusal of the last records none."""

from collections.abc import Mapping

from schemas.ledger import Event
from tasks.record.canonical import sha256
from tasks.record.history import History
from tasks.record.ledger import compose_line, parse_line
from tasks.record.store import Record, Writer


class Draft(Record):
    """Reads as the record would after its commits. Nothing reaches the disk before `keep`."""

    def __init__(self, writer: Writer) -> None:
        self.folder, self.ledger, self.history = writer.folder, writer.ledger, writer.history
        self._writer = writer
        self._commits: list[tuple[Event, Mapping[str, bytes]]] = []

    def commit(self, event: Event, files: Mapping[str, bytes]) -> None:
        seq, previous = len(self.history.entries) + 1, self.history.head
        line = compose_line(seq, previous, event, {path: sha256(data) for path, data in files.items()})
        self.history = History((*self.history.entries, parse_line(line, seq, previous)))
        self._commits.append((event, files))

    def fetch(self, path: str) -> bytes:
        drafted = next((files[path] for _, files in self._commits if path in files), None)
        return self._writer.fetch(path) if drafted is None else drafted

    def keep(self) -> None:
        """Add the entries to the record, one by one. A crash can leave the first few."""
        for event, files in self._commits:
            self._writer.commit(event, files)
