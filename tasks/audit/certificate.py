"""The reproduction certificate: plain text, on the record wherever that can be written."""

from collections.abc import Sequence
from pathlib import Path

from schemas.ledger import Reran
from schemas.meeting import Meeting
from tasks.audit.as_recorded.recipes import made_entries
from tasks.audit.as_recorded.reproduce import Reproduction
from tasks.audit.as_recorded.workshop import Rebuilt
from tasks.audit.outputs import require_free
from tasks.audit.rerun import Finding, overall
from tasks.looks.plan_file import accepted_plan
from tasks.record import disk, paths
from tasks.record.compare import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE
from tasks.record.environment import PACKAGES, differences, own_packages, requirements_path, software
from tasks.record.ledger import DamagedRecord, current_user, now
from tasks.record.packages import parse_pins
from tasks.record.store import Record, Writer

UNRECORDED = "This copy of the trial is read-only, so its ledger has no entry for this."
CONCLUSIONS = {
    "identical": "Reproduced byte for byte.",
    "equivalent": (
        f"Reproduced under other software: every number agrees within {RELATIVE_TOLERANCE:g} relative, "
        f"or {ABSOLUTE_TOLERANCE:g} absolute."
    ),
    "different": "NOT reproduced.",
}
THEN, TODAY = "With the software of the day", "With today's software"
NOT_REBUILT = "The processor and the system's libraries cannot be rebuilt. What differs from the record's:"
_CONCLUSIONS_THEN = CONCLUSIONS | {
    "equivalent": (
        f"Reproduced, but not all byte for byte on this system: every number agrees within {RELATIVE_TOLERANCE:g} "
        f"relative, or {ABSOLUTE_TOLERANCE:g} absolute."
    )
}


def finding_line(finding: Finding) -> str:
    verdict = {"identical": "identical, ", "equivalent": "", "different": "DIFFERENT: "}[finding.verdict]
    return f"{finding.subject}: {verdict}{finding.remark}"


def software_changes(findings: Sequence[Finding]) -> list[str]:
    return sorted({line for finding in findings for line in finding.software})


def conclusions(findings: Sequence[Finding], then: Reproduction | None) -> list[str]:
    today = CONCLUSIONS[overall(findings)]
    return [f"{THEN}: {_CONCLUSIONS_THEN[overall(then.findings)]}", f"{TODAY}: {today}"] if then else [today]


def certify(
    record: Record,
    meetings: Sequence[Meeting],
    findings: Sequence[Finding],
    copy: Path | None,
    then: Reproduction | None = None,
) -> list[Path]:
    """Store the certificate if the record can take it, and at `copy` if given. Returns where it is."""
    verdict, current = overall(findings), software()
    content, places = _compose(record, meetings, findings, current, then), []
    if isinstance(record, Writer):
        path = paths.certificate(len(record.history.entries) + 1)
        stages, reviews = (tuple(own.number for own in meetings if own.kind == kind) for kind in ("stage", "review"))
        as_recorded = overall(then.findings) if then else None
        event = Reran(stages=stages, reviews=reviews, verdict=verdict, software=current, as_recorded=as_recorded)
        record.commit(event, {path: content})
        places.append(record.folder / path)
    if copy is not None:
        # Again, since a rerun takes time.
        require_free(record.folder, copy)
        disk.write_at(copy, content, private=True)
        places.append(copy)
    return places


def _compose(
    record: Record,
    meetings: Sequence[Meeting],
    findings: Sequence[Finding],
    current: dict[str, str],
    then: Reproduction | None,
) -> bytes:
    lines = [
        "REPRODUCTION CERTIFICATE (CLOSED)",
        "",
        f"Trial:       {_trial_id(record)}",
        f"Made:        {now():%Y-%m-%d %H:%M:%S} UTC by {current_user()}",
        f"Ledger head: {record.history.head}",
        "Conclusion:  " + "\n             ".join(conclusions(findings, then)),
        *([] if isinstance(record, Writer) else [UNRECORDED]),
        "",
        "Each item was computed or drawn again from the plan, data and templates stored with it.",
        "",
    ]
    if then:
        lines += [THEN.upper(), "", "The record was verified. Then the software below was rebuilt apart, and run.", ""]
        lines += [*_itemise(then.findings), "", NOT_REBUILT, *_indent(software_changes(then.findings) or ["nothing"])]
        lines += [line for rebuilt in then.rebuilt for line in ["", *_describe(rebuilt)]]
        lines += ["", TODAY.upper(), ""]
    lines += [*_itemise(findings), "", "Software that differs from the record's:"]
    lines += _indent([*software_changes(findings), *_other_packages(record, meetings)] or ["none"])
    lines += [
        "",
        "Software used:",
        *(f"    {name}: {version}" for name, version in sorted(current.items())),
        "",
    ]
    return "\n".join(lines).encode()


def _itemise(findings: Sequence[Finding]) -> list[str]:
    return [line for finding in findings for line in [finding_line(finding), *_indent(finding.details)]]


def _indent(lines: Sequence[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def _describe(rebuilt: Rebuilt) -> list[str]:
    recipe = rebuilt.recipe
    pins = [
        f"{name}: {version}{'' if name in recipe.pins else ' (the record names no version)'}"
        for name, version in sorted(rebuilt.pins.items())
    ]
    lines = ", ".join(str(entry.seq) for entry in recipe.entries)
    own = [f"source: {recipe.origin}", f"python: {recipe.python}"]
    return [f"{recipe.title}, for the ledger's lines {lines}:", *_indent([*own, *pins])]


def _other_packages(record: Record, meetings: Sequence[Meeting]) -> list[str]:
    """The changes in those that an entry names only by their joint fingerprint."""
    lists = {requirements_path(own.event.software) for own in made_entries(record) if own.event.meeting in meetings}
    stored = [parse_pins(record.fetch(path), strict=False) for path in lists if record.is_intact(path)]
    changes = {line for pins in stored for line in differences(pins, own_packages())}
    return sorted(line for line in changes if line.partition(":")[0] not in PACKAGES)


def _trial_id(record: Record) -> str:
    try:
        accepted = accepted_plan(record)
    except DamagedRecord:
        accepted = None
    return accepted.plan.trial.id if accepted else "unknown: its stored plan is damaged"
