"""The wheels that `export --with-packages` puts beside the record. The export's entry lists their fingerprints."""

import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress

from schemas.ledger import Exported
from tasks.record import paths
from tasks.record.canonical import sha256
from tasks.record.ledger import DamagedRecord
from tasks.record.store import Record

_LINE = re.compile(rf"^([0-9a-f]{{64}})  ({paths.BUNDLED}(?:/\w[\w.!+-]*)+)$", re.ASCII | re.MULTILINE)


def listing(fingerprints: Mapping[str, str]) -> bytes:
    return "".join(f"{fingerprint}  {path}\n" for path, fingerprint in sorted(fingerprints.items())).encode()


class Bundled:
    """Those that are here. The trial that was exported has none, and a file that no export listed does not count."""

    def __init__(self, record: Record) -> None:
        self._folder = record.folder
        self._listed: dict[str, set[str]] = defaultdict(set)
        for entry in record.history.of(Exported) if (record.folder / paths.BUNDLED).is_dir() else ():
            # `verify` names a damaged list, as it does any stored file.
            with suppress(DamagedRecord):
                text = record.fetch_object(entry.event.packages) if entry.event.packages else b""
                for fingerprint, path in _LINE.findall(text.decode("ascii", "replace")):
                    self._listed[path].add(fingerprint)
        self.paths = sorted(path for path in self._listed if (record.folder / path).is_file())

    def fetch(self, path: str) -> bytes:
        content = (self._folder / path).read_bytes()
        if sha256(content) not in self._listed[path]:
            raise DamagedRecord(f"{path} was changed after it was exported.")
        return content
