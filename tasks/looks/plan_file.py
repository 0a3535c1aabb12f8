"""Reading a trial folder's plan."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from schemas.errors import Refusal
from schemas.plan import Plan, parse_plan
from schemas.plan.direction import direction_problems
from schemas.plan.filters import selections_by_arm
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
    """The plan to act on. It is held to more than a stored one, which must always open."""
    require_trial(folder)
    try:
        raw = (folder / paths.PLAN).read_bytes()
    except FileNotFoundError:
        raise Refusal(
            f"{folder} has no {paths.PLAN}. Put it back; {paths.CLOSED}/objects/ keeps each accepted version, "
            f"under the fingerprint that {paths.LEDGER} gives as `plan`."
        ) from None
    # This comes first, or a margin would be blamed for being on the wrong side.
    plan = parse_plan(raw, vet=lambda plan: refuse_good_deaths(folder, direction_problems(plan)))
    refuse_selections_by_arm(folder, selections_by_arm(plan))
    return PlanFile(plan, raw)


def refuse_good_deaths(folder: Path, problems: Iterable[str]) -> None:
    _refuse(folder, "makes death the good outcome, so a harmful treatment would seem to work", problems)


def refuse_selections_by_arm(folder: Path, problems: Iterable[str]) -> None:
    _refuse(folder, "selects by arm, so the open report would give results by arm", problems)


def _refuse(folder: Path, fault: str, problems: Iterable[str]) -> None:
    if not (problems := list(problems)):
        return
    message = "\n  - ".join([f"{paths.PLAN} {fault}:", *problems])
    # Whoever rehearses may not be allowed into closed/.
    with suppress(PermissionError):
        if (folder / paths.LEDGER).exists():
            message += (
                "\nThe plan was fixed at the first meeting. Once it is mended, record that with "
                '`stagewise amend DIR --erratum --reason "…"`.'
            )
            message += " A confirmation needs only a plain `amend`." * ("direction_confirmed" in message)
    raise Refusal(message)


def load_plan(folder: Path) -> Plan:
    return read_plan(folder).plan


def stored_plan(record: Record, fingerprint: str) -> PlanFile:
    raw = record.fetch_object(fingerprint)
    return PlanFile(parse_plan(raw), raw)


def accepted_plan(record: Record) -> PlanFile | None:
    fingerprint = record.history.accepted_plan
    return None if fingerprint is None else stored_plan(record, fingerprint)
