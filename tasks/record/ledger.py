"""The ledger's lines: writing one, and reading them back with the chain checked."""

import datetime as dt
import getpass
import json
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from schemas.errors import Refusal
from schemas.ledger import EVENTS, Event
from tasks.record import paths
from tasks.record.accidents import CONVERTED, with_line_feeds
from tasks.record.canonical import canonical_json, sha256

FORMAT = 1
NO_ENTRY = "0" * 64

E = TypeVar("E", bound=Event, covariant=True)


class DamagedRecord(Refusal):
    def __init__(self, problem: str) -> None:
        super().__init__(f"{problem} Restore it from a backup; `stagewise verify` lists all that is affected.")
        self.problem = problem


@dataclass(frozen=True)
class Entry(Generic[E]):
    seq: int
    time: dt.datetime
    user: str
    event: E
    # Path to SHA-256.
    files: dict[str, str]
    hash: str


@dataclass(frozen=True)
class Ledger:
    entries: tuple[Entry[Event], ...]
    # Bytes taken by whole entries, and what a crash left after them.
    length: int
    torn: bytes
    # The last entry is whole but for its line end.
    unterminated: bool


def now() -> dt.datetime:
    return dt.datetime.now(dt.UTC).replace(microsecond=0)


def current_user() -> str:
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):  # containers and Windows services may run under no name
        return "unknown"


def compose_line(seq: int, previous: str, event: Event, files: dict[str, str]) -> bytes:
    body = {
        "format": FORMAT,
        "seq": seq,
        "previous": previous,
        "time": now(),
        "user": current_user(),
        "action": event.action,
        "details": event.model_dump(),
        "files": files,
    }
    return canonical_json(body | {"hash": _seal(body)})


def parse_ledger(raw: bytes) -> Ledger:
    # No entry holds a bare carriage return, so if the chain is whole without them, they are the only change.
    if b"\r" in raw and (plain := _parse(with_line_feeds(raw))).entries and b"\r" in raw[: plain.length]:
        raise DamagedRecord(f"{paths.LEDGER} {CONVERTED}")
    return _parse(raw)


def _parse(raw: bytes) -> Ledger:
    *lines, tail = raw.split(b"\n")
    # A torn line is the start of an entry. One that holds a whole entry is not torn, and must pass as one.
    unterminated = _starts_with_object(tail)
    if unterminated:
        lines, tail = [*lines, tail], b""
    entries: list[Entry[Event]] = []
    for seq, line in enumerate(lines, 1):
        entries.append(parse_line(line + b"\n", seq, entries[-1].hash if entries else NO_ENTRY))
    return Ledger(tuple(entries), len(raw) - len(tail), tail, unterminated)


def parse_line(line: bytes, seq: int, previous: str) -> Entry[Event]:
    place = f"{paths.LEDGER}, line {seq},"
    try:
        body = json.loads(line)
        _refuse_newer(body, place)
        if canonical_json(body) != line or body["format"] != FORMAT or body["hash"] != _seal(body):
            raise DamagedRecord(f"{place} was changed after it was written.")
        if (body["seq"], body["previous"]) != (seq, previous):
            raise DamagedRecord(f"{place} does not follow the line before: a line was removed, added or moved.")
        if not all(map(paths.is_inside, body["files"])):
            raise DamagedRecord(f"{place} lists a file outside open/ and closed/.")
        event = EVENTS[body["action"]].model_validate(body["details"])
        time = dt.datetime.fromisoformat(body["time"])
        return Entry(seq, time, body["user"], event, body["files"], body["hash"])
    except (ValueError, KeyError, TypeError, AttributeError):
        raise DamagedRecord(f"{place} is not a ledger entry.") from None


def _seal(body: dict[str, Any]) -> str:
    return sha256(canonical_json({key: value for key, value in body.items() if key != "hash"}))


def _refuse_newer(body: dict[str, Any], place: str) -> None:
    if body["format"] <= FORMAT:
        return
    if body.get("hash") == _seal(body | {"format": FORMAT}):
        raise DamagedRecord(f"{place} says record format {body['format']}, but was written in format {FORMAT}.")
    raise Refusal(
        f"{place} is in record format {body['format']}, and this Stagewise reads up to format {FORMAT}. "
        "Upgrade Stagewise to open this trial."
    )


def _starts_with_object(tail: bytes) -> bool:
    try:
        json.JSONDecoder().raw_decode(tail.decode("utf-8", "replace"))
    except ValueError:
        return False
    return True
