"""The reproduction certificate: plain text, on the record."""

from collections.abc import Sequence

from schemas.ledger import Reran
from tasks.audit.compare import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE
from tasks.audit.rerun import Finding, overall
from tasks.looks.plan_file import accepted_plan
from tasks.record import paths
from tasks.record.environment import software
from tasks.record.ledger import DamagedRecord, current_user, now
from tasks.record.store import Writer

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


def certify(record: Writer, stages: Sequence[int], findings: Sequence[Finding]) -> str:
    """Store the certificate, and return its path."""
    verdict, current = overall(findings), software()
    lines = [
        "REPRODUCTION CERTIFICATE (CLOSED)",
        "",
        f"Trial:       {_trial_id(record)}",
        f"Made:        {now():%Y-%m-%d %H:%M:%S} UTC by {current_user()}",
        f"Ledger head: {record.history.head}",
        f"Conclusion:  {CONCLUSIONS[verdict]}",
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
    path = paths.certificate(len(record.history.entries) + 1)
    event = Reran(stages=tuple(stages), verdict=verdict, software=current)
    record.commit(event, {path: "\n".join(lines).encode()})
    return path


def _trial_id(record: Writer) -> str:
    try:
        accepted = accepted_plan(record)
    except DamagedRecord:
        accepted = None
    return accepted.plan.trial.id if accepted else "unknown: its stored plan is damaged"
