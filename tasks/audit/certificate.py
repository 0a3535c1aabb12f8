"""The reproduction certificate: plain text, on the record wherever that can be written."""

from collections.abc import Sequence
from pathlib import Path

from schemas.ledger import Reran
from schemas.meeting import Meeting
from tasks.audit.compare import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE
from tasks.audit.outputs import require_free
from tasks.audit.rerun import Finding, overall
from tasks.looks.plan_file import accepted_plan
from tasks.record import disk, paths
from tasks.record.environment import software
from tasks.record.ledger import DamagedRecord, current_user, now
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


def finding_line(finding: Finding) -> str:
    verdict = {"identical": "identical, ", "equivalent": "", "different": "DIFFERENT: "}[finding.verdict]
    return f"{finding.subject}: {verdict}{finding.remark}"


def software_changes(findings: Sequence[Finding]) -> list[str]:
    return sorted({line for finding in findings for line in finding.software})


def certify(record: Record, meetings: Sequence[Meeting], findings: Sequence[Finding], copy: Path | None) -> list[Path]:
    """Store the certificate if the record can take it, and at `copy` if given. Returns where it is."""
    verdict, current = overall(findings), software()
    content, places = _compose(record, findings, current), []
    if isinstance(record, Writer):
        path = paths.certificate(len(record.history.entries) + 1)
        stages, reviews = (tuple(own.number for own in meetings if own.kind == kind) for kind in ("stage", "review"))
        record.commit(Reran(stages=stages, reviews=reviews, verdict=verdict, software=current), {path: content})
        places.append(record.folder / path)
    if copy is not None:
        # Again, since a rerun takes time.
        require_free(record.folder, copy)
        disk.write_at(copy, content, private=True)
        places.append(copy)
    return places


def _compose(record: Record, findings: Sequence[Finding], current: dict[str, str]) -> bytes:
    lines = [
        "REPRODUCTION CERTIFICATE (CLOSED)",
        "",
        f"Trial:       {_trial_id(record)}",
        f"Made:        {now():%Y-%m-%d %H:%M:%S} UTC by {current_user()}",
        f"Ledger head: {record.history.head}",
        f"Conclusion:  {CONCLUSIONS[overall(findings)]}",
        *([] if isinstance(record, Writer) else [UNRECORDED]),
        "",
        "Each item was computed or drawn again from the plan, data and templates stored with it.",
        "",
    ]
    for finding in findings:
        lines += [finding_line(finding), *(f"    {detail}" for detail in finding.details)]
    lines += ["", "Software that differs from the record's:"]
    lines += [f"    {line}" for line in software_changes(findings) or ["none"]]
    lines += [
        "",
        "Software used:",
        *(f"    {name}: {version}" for name, version in sorted(current.items())),
        "",
    ]
    return "\n".join(lines).encode()


def _trial_id(record: Record) -> str:
    try:
        accepted = accepted_plan(record)
    except DamagedRecord:
        accepted = None
    return accepted.plan.trial.id if accepted else "unknown: its stored plan is damaged"
