"""Reading a trial folder's plan."""

from dataclasses import dataclass
from pathlib import Path

from schemas.errors import Refusal
from schemas.plan import Plan, parse_plan
from tasks.record import paths
from tasks.record.canonical import sha256
from tasks.record.store import Record, require_trial


@dataclass(frozen=True)
class PlanFile:
    plan: Plan
    raw: bytes

    @property
    def sha256(self) -> str:
        return sha256(self.raw)


def read_plan(folder: Path) -> PlanFile:
    require_trial(folder)
    try:
        raw = (folder / paths.PLAN).read_bytes()
    except FileNotFoundError:
        raise Refusal(
            f"{folder} has no {paths.PLAN}. Put it back; {paths.CLOSED}/objects/ keeps each accepted version, "
            f"under the fingerprint that {paths.LEDGER} gives as `plan`."
        ) from None
    return PlanFile(parse_plan(raw), raw)


def load_plan(folder: Path) -> Plan:
    return read_plan(folder).plan


def stored_plan(record: Record, fingerprint: str) -> PlanFile:
    raw = record.fetch_object(fingerprint)
    return PlanFile(parse_plan(raw), raw)


def accepted_plan(record: Record) -> PlanFile | None:
    fingerprint = record.history.accepted_plan
    return None if fingerprint is None else stored_plan(record, fingerprint)
