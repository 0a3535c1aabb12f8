"""What the record says of the software behind each entry, and where that software's source is to be had."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import cast

from schemas.errors import Refusal
from schemas.ledger import Made
from tasks.record.bundled import Bundled
from tasks.record.environment import ALL_PACKAGES, PACKAGES, SOURCE, requirements_path, source_path
from tasks.record.ledger import Entry
from tasks.record.packages import format_pins, parse_pins
from tasks.record.source import SourceCode, as_stored, read_checkout, read_wheel
from tasks.record.store import Record

# The releases that stored no source, by fingerprint. Both call themselves 0.1.0.
EARLY_COMMITS = {"d4695b7c583c607f": "d6ab7e7", "15f10a84a9ab3ed2": "c728b5d"}
# These come from a ledger, and go into a file's name and an installer's arguments.
_VERSION = re.compile(r"\d[\w.+]*", re.ASCII)
_FINGERPRINT = re.compile(r"[0-9a-f]{16}")


class NoSource(Refusal):
    pass


@dataclass(frozen=True)
class EnvironmentRecipe:
    software: Mapping[str, str]
    source: SourceCode
    # Where the source came from, in words.
    origin: str
    pins: Mapping[str, str]
    # Whether `pins` has every package. Version 0.1.0 recorded the main ones only.
    complete: bool
    entries: list[Entry[Made]] = field(default_factory=list)

    @property
    def version(self) -> str:
        return self.software["stagewise"]

    @property
    def python(self) -> str:
        return self.software["python"]

    @property
    def title(self) -> str:
        return _title(self.software)


def made_entries(record: Record) -> list[Entry[Made]]:
    """Every analysis, report version and set of PDFs. Each has its own software, which need not be its meeting's."""
    return [cast(Entry[Made], entry) for entry in record.history.entries if isinstance(entry.event, Made)]


def by_software(entries: Iterable[Entry[Made]]) -> list[list[Entry[Made]]]:
    groups: dict[tuple[str | None, ...], list[Entry[Made]]] = {}
    for entry in entries:
        names = ("stagewise", SOURCE, "python", "system", ALL_PACKAGES, *PACKAGES)
        groups.setdefault(tuple(map(entry.event.software.get, names)), []).append(entry)
    return list(groups.values())


class SoftwareSources:
    """Those in the record, those that came with a bundle, and those that the user supplies."""

    def __init__(self, record: Record, supplied: Sequence[Path]) -> None:
        self._record = record
        self._others: dict[str, tuple[SourceCode, str]] = {}
        bundled = Bundled(record)
        for name in bundled.paths:
            if PurePosixPath(name).match("stagewise-*.whl"):
                self._offer(_read_stored(name, bundled.fetch(name)), f"{name}, in the bundle")
        recorded = {entry.event.software.get(SOURCE, "") for entry in made_entries(record)}
        for path in supplied:
            source = _read_supplied(path)
            if recorded.isdisjoint({source.fingerprint, source.early_fingerprint}):
                raise Refusal(
                    f"--software {path} made nothing in this trial, whose entries have the source "
                    f"{' or '.join(map(_with_commit, sorted(recorded)))}. Supply that very source, with no edit."
                )
            self._offer(source, "supplied with --software")

    def _offer(self, source: SourceCode, origin: str) -> None:
        self._others |= dict.fromkeys((source.fingerprint, source.early_fingerprint), (source, origin))

    def recipes(self, entries: Iterable[Entry[Made]]) -> list[EnvironmentRecipe]:
        """Refuses once for all the sources that are lacking."""
        recipes, lacking = [], []
        for group in by_software(entries):
            try:
                recipes.append(self.recipe(group))
            except NoSource as refusal:
                lacking.append(str(refusal))
        if lacking:
            raise NoSource("\n".join(lacking))
        return recipes

    def recipe(self, entries: list[Entry[Made]]) -> EnvironmentRecipe:
        """For entries of one software."""
        software, record = entries[0].event.software, self._record
        complete = requirements_path(software) in record.history.files
        main = {name: software[name] for name in PACKAGES if software.get(name, "absent") != "absent"}
        try:
            if not all(_VERSION.fullmatch(software.get(name, "")) for name in ("stagewise", "python")):
                raise ValueError("it gives no plain version of Stagewise or of Python")
            if not _FINGERPRINT.fullmatch(software.get(SOURCE, "")):
                raise ValueError("it gives no fingerprint of the source")
            pins = parse_pins(record.fetch(requirements_path(software)) if complete else format_pins(main))
        except ValueError as error:
            raise Refusal(
                f"The software of the ledger's line {entries[0].seq} cannot be rebuilt: {error}. "
                "A rerun without --as-recorded does not need it."
            ) from None
        return EnvironmentRecipe(software, *self._source(entries), pins, complete, entries)

    def _source(self, entries: list[Entry[Made]]) -> tuple[SourceCode, str]:
        software = entries[0].event.software
        path, fingerprint = source_path(software), software[SOURCE]
        if path in self._record.history.files:
            source = _read_stored(path, self._record.fetch(path))
            if source.fingerprint != fingerprint:
                raise Refusal(f"{path} is not the source {fingerprint} that the ledger names, so it is not run.")
            return source, path
        if fingerprint in self._others:
            return self._others[fingerprint]
        meetings = ", ".join(dict.fromkeys(str(entry.event.meeting) for entry in entries))
        commit = EARLY_COMMITS.get(fingerprint)
        raise NoSource(
            f"For {meetings}, the record has only the fingerprint of {_title(software)}. Add --software PATH, with a "
            f"checkout or a wheel of {f'the commit {commit}' if commit else 'that source'}."
        )


def _title(software: Mapping[str, str]) -> str:
    return f"Stagewise {software['stagewise']} (source {software[SOURCE]})"


def _with_commit(fingerprint: str) -> str:
    return f"{fingerprint} (commit {EARLY_COMMITS[fingerprint]})" if fingerprint in EARLY_COMMITS else fingerprint


def _read_stored(path: str, content: bytes) -> SourceCode:
    try:
        return read_wheel(content)
    except ValueError as error:
        raise Refusal(f"{path} is not a source that Stagewise stored, so it is not run: {error}.") from None


def _read_supplied(path: Path) -> SourceCode:
    try:
        if not path.exists():
            raise ValueError("there is no such file or folder")
        return read_checkout(path) if path.is_dir() else as_stored(read_wheel(path.read_bytes()))
    except ValueError as error:
        raise Refusal(
            f"--software {path} cannot be used: {error}. Give the top folder of a checkout of Stagewise, or its wheel."
        ) from None
